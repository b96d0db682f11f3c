//! The output of `host` and `nslookup`, turned line for line into a master file.

use std::fmt::Write;

use crate::code;
use crate::diagnostic::{Log, Position};

/// What stands between an owner and its data, and the type that it means.
#[rustfmt::skip]
const PHRASES: &[(&str, &str)] = &[
    (" has NAPTR record ", "NAPTR"), (" has SRV record ", "SRV"), (" has address ", "A"),
    (" has IPv6 address ", "AAAA"), (" is an alias for ", "CNAME"), (" has DNAME record ", "DNAME"),
    (" descriptive text ", "TXT"), (" mail is handled by ", "MX"), (" domain name pointer ", "PTR"),
    (" naptr = ", "NAPTR"), (" service = ", "SRV"), (" canonical name = ", "CNAME"), (" dname = ", "DNAME"),
    (" internet address = ", "A"), (" has AAAA address ", "AAAA"), (" text = ", "TXT"),
    (" mail exchanger = ", "MX"), (" name = ", "PTR"),
];

/// These only say who answered. NS records would turn the answers into a delegation.
#[rustfmt::skip]
const REMARK_STARTS: &[&str] = &[
    "Using domain server:", "Aliases:", "Server:", "Default server:", "Non-authoritative answer:",
    "Authoritative answers can be found from:", "Trying \"", "Received ", "> ", "origin = ", "mail addr = ",
    "serial = ", "refresh = ", "retry = ", "expire = ", "minimum = ", "*** Can't find ",
];
const REMARK_MIDDLES: [&str; 4] = [
    " name server ",
    " nameserver = ",
    " has SOA record ",
    " has no ",
];

/// `None` if the text is not from these programs. Lines that they do not write stay as they are.
pub(super) fn as_master_file(text: &str, file: u32, log: &mut Log) -> Option<String> {
    let is_theirs = |line: &str| {
        let line = spaced(line);
        record(&line).is_some()
            || [
                "Using domain server:",
                "Server: ",
                "Trying \"",
                "Name: ",
                "** server can't find",
            ]
            .iter()
            .any(|start| line.starts_with(start))
    };
    if !text
        .lines()
        .filter(|line| !line.trim().is_empty())
        .take(20)
        .any(is_theirs)
    {
        return None;
    }
    let mut master = String::with_capacity(text.len());
    // The name whose addresses follow, unless they are the server's own.
    let mut named: Option<String> = None;
    let mut about_server = false;
    for (written, number) in text.lines().zip(1..) {
        let line = spaced(written);
        let address = ["Address: ", "Addresses: ", ""]
            .iter()
            .find_map(|label| line.strip_prefix(label)?.parse::<std::net::IpAddr>().ok());
        if let Some((owner, rtype, data)) = record(&line) {
            // Both programs leave the final dot off an owner.
            let _ = write!(master, "{}. {rtype} {data}", owner.trim_end_matches('.'));
        } else if let Some(name) = line.strip_prefix("Name: ") {
            named = (!about_server).then(|| name.trim_end_matches('.').into());
        } else if let Some((name, address)) = named.as_ref().zip(address) {
            let rtype = if address.is_ipv4() { "A" } else { "AAAA" };
            let _ = write!(master, "{name}. {rtype} {address}");
        } else if is_failure(&line) {
            if !line.contains("NXDOMAIN") && !line.contains("Non-existent") {
                let message = "this query failed, so records may be missing";
                log.add(
                    Position { file, line: number },
                    code::FAILED_QUERY.fault(message),
                );
            }
        } else if is_remark(&line) {
            named = None;
        } else {
            master.push_str(written);
        }
        about_server = line.starts_with("Using domain server:");
        master.push('\n');
    }
    Some(master)
}

fn spaced(line: &str) -> String {
    line.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn record(line: &str) -> Option<(&str, &'static str, &str)> {
    let (owner, rest) = line.split_at(line.find(' ').filter(|_| !line.starts_with(';'))?);
    PHRASES
        .iter()
        .find_map(|(phrase, rtype)| Some((owner, *rtype, rest.strip_prefix(phrase)?)))
}

fn is_failure(line: &str) -> bool {
    line.starts_with("Host ") && line.contains(" not found: ")
        || line.starts_with("** server can't find")
        || line.starts_with("*** ") && line.contains(" can't find ")
}

fn is_remark(line: &str) -> bool {
    let after_first_word = line.find(' ').map(|at| &line[at..]);
    // nslookup puts the owner of an SOA record alone on its line.
    let is_lone_name = after_first_word.is_none() && line.contains('.') && !line.starts_with(';');
    let is_command = ["host ", "nslookup "].iter().any(|program| {
        line.split_once(program).is_some_and(|(prompt, _)| {
            prompt.is_empty() || prompt.trim_end().ends_with(['$', '#', '%', '>'])
        })
    });
    is_lone_name
        || is_command
        || line == ">"
        || line.starts_with("Address:")
        || REMARK_STARTS.iter().any(|start| line.starts_with(start))
        || after_first_word
            .is_some_and(|rest| REMARK_MIDDLES.iter().any(|middle| rest.starts_with(middle)))
}
