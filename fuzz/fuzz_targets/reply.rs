//! Any message, read as the reply to each kind of question about `lab.test`, and as its transfer.
#![no_main]

use corepick_core::dns::{Answer, Question, RecordType};
use corepick_dns::fuzzing::{read_reply, read_transfer};
use libfuzzer_sys::fuzz_target;

fuzz_target!(|message: &[u8]| {
    let question = |rtype| Question::new("lab.test".parse().unwrap(), rtype);
    for rtype in [
        RecordType::Naptr,
        RecordType::Srv,
        RecordType::A,
        RecordType::Aaaa,
    ] {
        match read_reply(&question(rtype), message) {
            Some(Ok(reply)) => {
                let (truncated, rcode) = (message[2] & 2 != 0, message[3] & 15);
                assert!(!truncated && matches!(rcode, 0 | 3));
                let chain = reply.chain.iter().map(|step| (&step.answer, step.ttl));
                for (answer, ttl) in chain.chain([(&reply.answer, reply.ttl)]) {
                    assert!(ttl <= Some(604_800));
                    assert!(fits(&question(rtype), rcode, answer), "{reply:?}");
                }
            }
            Some(Err(why)) => assert!(is_printable(&why)),
            None => {}
        }
    }
    let text = read_transfer(&question(RecordType::A), message).unwrap_or_default();
    assert!(text.split('\n').all(is_printable), "{text:?}");
});

fn fits(question: &Question, rcode: u8, answer: &Answer) -> bool {
    let holds = |rtype, count| question.rtype == rtype && rcode == 0 && count > 0;
    match answer {
        Answer::Naptr(set) => holds(RecordType::Naptr, set.len()),
        Answer::Srv(set) => holds(RecordType::Srv, set.len()),
        Answer::Addresses(set) if set.iter().all(|ip| ip.is_ipv4()) => {
            holds(RecordType::A, set.len())
        }
        Answer::Addresses(set) => holds(RecordType::Aaaa, set.len()) && set[0].is_ipv6(),
        Answer::Alias(_) => true,
        Answer::NoData => rcode == 0,
        Answer::NoName => rcode == 3,
        Answer::Failed(_) => false,
    }
}

fn is_printable(text: &str) -> bool {
    text.bytes().all(|octet| matches!(octet, b' '..=b'~'))
}
