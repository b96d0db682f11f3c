//! Why one server gave no answer: the cause and the remedy, worded to follow its address.

use std::net::IpAddr;
use std::time::Duration;
use std::{fmt, io};

use corepick_core::Name;
use domain::base::iana::OptRcode;

#[derive(Debug)]
pub(crate) enum Fault {
    Silent(Duration),
    /// No socket could be opened; perhaps from this source address.
    Socket(Option<IpAddr>, io::Error),
    Udp(io::Error),
    Tcp(String),
    Rcode(OptRcode),
    Referral(Name),
    Lame,
    /// TC is set, or the message ends before its records do.
    Truncated,
    Malformed,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (cause, remedy) = match self {
            Self::Silent(wait) => (
                format!("did not answer in {} ms", wait.as_millis()),
                "check that it runs and that no firewall is in the way",
            ),
            Self::Socket(Some(source), error) => (
                format!("cannot be asked from {source}: {error}"),
                "check that the source address is this host's and has a route to the server",
            ),
            Self::Socket(None, error) => (
                format!("cannot be asked: {error}"),
                "check this host's routes and its limit on open files",
            ),
            Self::Udp(error) if error.kind() == io::ErrorKind::ConnectionRefused => (
                "has its port closed".into(),
                "check the address and that the server runs",
            ),
            Self::Udp(error) => (
                format!("cannot be reached: {error}"),
                "check the address and the route to it",
            ),
            Self::Tcp(why) => (
                format!("has an answer too large for UDP, and TCP failed: {why}"),
                "allow TCP to the server",
            ),
            Self::Rcode(rcode) => (
                format!("answered {rcode}"),
                match *rcode {
                    OptRcode::REFUSED => "check that it serves this domain and allows this client",
                    OptRcode::SERVFAIL => "check that it has loaded the zone or can reach it",
                    _ => "see the server's log",
                },
            ),
            Self::Referral(zone) => (
                format!("only referred us to the servers of \"{zone}\""),
                "ask those, or a recursive server",
            ),
            Self::Lame => (
                "neither serves the name nor recurses".into(),
                "ask the zone's own server, or a recursive one",
            ),
            Self::Truncated => ("sent an incomplete reply".into(), "see the server's log"),
            Self::Malformed => ("sent a malformed answer".into(), "check the name's records"),
        };
        write!(f, "{cause} ({remedy})")
    }
}
