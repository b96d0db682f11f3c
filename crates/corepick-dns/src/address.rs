//! Server addresses, from text and from the system.

use std::fs;
use std::net::{IpAddr, SocketAddr, SocketAddrV6};

use corepick_core::{Error, ErrorKind};
use resolv_conf::{Config, ScopedIp};

const PORT: u16 = 53;
const RESOLV_CONF: &str = "/etc/resolv.conf";

/// Reads `ADDR` or `ADDR:PORT`. An IPv6 address needs brackets only when a port follows.
///
/// # Errors
/// If it is a host name, or the port is 0.
pub fn parse_server(text: &str) -> Result<SocketAddr, Error> {
    let spellings = [
        text.into(),
        format!("{text}:{PORT}"),
        format!("[{text}]:{PORT}"),
    ];
    let server = spellings.iter().find_map(|s| s.parse::<SocketAddr>().ok());
    server.filter(|server| server.port() != 0).ok_or_else(|| {
        Error::invalid(format!(
            "\"{text}\" is not a DNS server's address; give an IP address, not a host name, and \
             perhaps a port from 1 to 65535, as in 192.0.2.53, 192.0.2.53:5353 or \
             [2001:db8::53]:5353"
        ))
    })
}

/// The servers in `/etc/resolv.conf`. Its search list and options are not used.
///
/// # Errors
/// If the file cannot be read, or names no server.
pub fn system_servers() -> Result<Vec<SocketAddr>, Error> {
    let refuse = |why: String| {
        let message = format!("{RESOLV_CONF} {why}; name a DNS server or a zone file instead");
        Error::new(ErrorKind::DnsFailure, message)
    };
    let text = fs::read(RESOLV_CONF).map_err(|why| refuse(format!("cannot be read: {why}")))?;
    Some(servers_in(&text))
        .filter(|servers| !servers.is_empty())
        .ok_or_else(|| refuse("has no usable nameserver line".into()))
}

/// Like the C library, passes over lines that it does not understand.
fn servers_in(resolv_conf: &[u8]) -> Vec<SocketAddr> {
    // An editor's byte-order mark or line ends must not hide a server.
    let text = String::from_utf8_lossy(resolv_conf).replace(['\u{feff}', '\r'], "\n");
    let (config, _) = Config::parse_with_errors(text.as_bytes());
    let server = |ip: &ScopedIp| match ip {
        ScopedIp::V6(ip, Some(zone)) => {
            Some(SocketAddrV6::new(*ip, PORT, 0, interface_index(zone)?).into())
        }
        _ => Some(SocketAddr::new(IpAddr::from(ip), PORT)),
    };
    config.nameservers.iter().filter_map(server).collect()
}

fn interface_index(zone: &str) -> Option<u32> {
    zone.parse().ok().or_else(|| {
        let index = fs::read_to_string(format!("/sys/class/net/{zone}/ifindex")).ok()?;
        index.trim().parse().ok()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_port_is_optional() {
        for (text, server) in [
            ("192.0.2.1", "192.0.2.1:53"),
            ("192.0.2.1:5353", "192.0.2.1:5353"),
            ("2001:db8::1:53", "[2001:db8::1:53]:53"),
            ("[2001:db8::1]", "[2001:db8::1]:53"),
            ("[2001:db8::1]:54", "[2001:db8::1]:54"),
            ("fe80::1%2", "[fe80::1%2]:53"),
        ] {
            assert_eq!(parse_server(text).unwrap().to_string(), server);
        }
    }

    #[test]
    fn host_names_and_bad_ports_are_refused() {
        for text in [
            "",
            "ns.example",
            "192.0.2.1:0",
            "192.0.2.1:65536",
            "192.0.2.1:",
            "192.0.2",
        ] {
            assert_eq!(
                parse_server(text).unwrap_err().kind(),
                ErrorKind::InvalidInput
            );
        }
    }

    #[test]
    fn only_the_servers_of_resolv_conf_count() {
        let text = b"# \xff\nsearch corp.example\nnameserver 192.0.2.1\noptions novel\n\
            nameserver bad\nnameserver 2001:db8::1 # second\nnameserver fe80::1%3\n";
        let servers: Vec<_> = servers_in(text).iter().map(|s| s.to_string()).collect();
        assert_eq!(
            servers,
            ["192.0.2.1:53", "[2001:db8::1]:53", "[fe80::1%3]:53"]
        );
        assert_eq!(servers_in(b"search corp.example\n"), []);
        let edited = "\u{feff}nameserver 192.0.2.1\rnameserver\t192.0.2.2\r\n";
        assert_eq!(servers_in(edited.as_bytes()).len(), 2);
    }
}
