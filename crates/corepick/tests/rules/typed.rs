//! What a program reads as a type, where JSON has text.

use std::error::Error as _;

use corepick::{
    ApnContext, Capability, ErrorKind, Input, Interface, PdnRule, Procedure, Protocol, Request,
    Service, Subscription, UsageType, WarningKind,
};

use crate::net::*;

#[test]
fn a_service_gives_its_interface_protocol_and_suffixes() {
    for (tag, interface, protocol) in [
        ("x-s2a-mipv4", Some(Interface::S2a), Some(Protocol::Mipv4)),
        ("x-s1-u", Some(Interface::S1U), None),
        ("x-n4mb", Some(Interface::N4mb), None),
        ("x-s11", Some(Interface::S11), None),
        ("x-other", None, None),
    ] {
        let service: Service = v(&format!("x-3gpp-pgw:{tag}+ue-8+nc-nr"));
        assert_eq!(
            (service.interface(), service.mobility_protocol()),
            (interface, protocol)
        );
        assert_eq!(service.usage_types(), [UsageType::new(8)]);
        assert_eq!(service.capabilities(), [v::<Capability>("nr")]);
    }
}

#[test]
fn a_selection_gives_its_rule_warnings_and_protocol() {
    let net = Net::new(
        "web.apn 1 pgw:s5-pmip topoff.s5.a.node\nweb.apn 1 pgw:s5-gtp topoff.s5.dead.node",
    );
    let pdn = || Request::pdn(Subscription::new(v("web")).context(ApnContext::new(v("web"))));
    let selection = net.select(pdn());
    assert_eq!(selection.decision().unwrap().pdn_rule(), PdnRule::HomePlmn);
    assert_eq!(selection.warnings()[0].kind(), Some(WarningKind::NoAddress));
    let first = selection.first();
    let binding = first.binding().unwrap();
    let expected = (Some(Interface::S5), Some(Protocol::Pmip));
    assert_eq!((first.interface(), first.mobility_protocol()), expected);
    assert_eq!((binding.interface(), binding.mobility_protocol()), expected);
    let rejection = net.fails(pdn().apn(v("ims")), ErrorKind::Rejected, "ims");
    assert_eq!(rejection.pdn_rule(), Some(PdnRule::ApnNotSubscribed));
}

#[test]
fn an_error_gives_its_input_its_dns_name_and_its_source() {
    let net = Net::new("");
    let error = net.fails(
        Request::new(Procedure::Attach),
        ErrorKind::InvalidInput,
        "missing",
    );
    assert_eq!((error.input(), error.name()), (Some(Input::Apn), None));
    let error = net.fails(pgw(), ErrorKind::NoSuchName, "does not exist");
    assert_eq!(error.name(), Some(&full("web.apn")));
    assert!(error.source().is_none());
    let error = Request::from_json(Procedure::Pgw, "{").unwrap_err();
    assert!(error.source().unwrap().is::<serde_json::Error>());
}

#[test]
fn a_refused_value_leaves_the_request_as_it_was() {
    let net = Net::new("web.apn 1 pgw:s5-gtp topoff.s5.a.node");
    let mut request = pgw();
    assert!(request.set("capability", "nr,toolong").is_err());
    assert!(request.set("exclude", "a.node,a..b").is_err());
    let selection = net.select(request);
    assert_eq!((&*order(&selection), selection.suffix()), ("a", None));
}
