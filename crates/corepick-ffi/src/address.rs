//! Socket addresses, to and from C.

use std::net::{IpAddr, Ipv6Addr, SocketAddr};

use libc::{AF_INET, AF_INET6, sockaddr, sockaddr_in, sockaddr_in6, sockaddr_storage};

use crate::boundary::{Fallible, given, invalid};

/// No address is all zeros, which is `AF_UNSPEC`.
pub(crate) fn to_c(address: Option<SocketAddr>) -> sockaddr_storage {
    // SAFETY: zeros are valid for each of these structs, and the storage fits any of them.
    unsafe {
        let mut storage: sockaddr_storage = std::mem::zeroed();
        match address {
            Some(SocketAddr::V4(address)) => {
                let c = &mut *(&raw mut storage).cast::<sockaddr_in>();
                c.sin_family = AF_INET as _;
                c.sin_port = address.port().to_be();
                c.sin_addr.s_addr = address.ip().to_bits().to_be();
            }
            Some(SocketAddr::V6(address)) => {
                let c = &mut *(&raw mut storage).cast::<sockaddr_in6>();
                c.sin6_family = AF_INET6 as _;
                c.sin6_port = address.port().to_be();
                c.sin6_addr.s6_addr = address.ip().octets();
            }
            None => {}
        }
        storage
    }
}

/// A dual-stack socket shows an IPv4 peer as `::ffff:a.b.c.d`, which is the IPv4 address here.
pub(crate) unsafe fn from_c(address: *const sockaddr) -> Fallible<IpAddr> {
    let address = given(address, "address")?;
    unsafe {
        match address.read_unaligned().sa_family.into() {
            AF_INET => {
                let c = address.cast::<sockaddr_in>().read_unaligned();
                Ok(c.sin_addr.s_addr.to_ne_bytes().into())
            }
            AF_INET6 => {
                let c = address.cast::<sockaddr_in6>().read_unaligned();
                Ok(Ipv6Addr::from(c.sin6_addr.s6_addr).to_canonical())
            }
            other => Err(invalid(
                "address",
                &format!("family {other} is neither AF_INET nor AF_INET6"),
            )),
        }
    }
}
