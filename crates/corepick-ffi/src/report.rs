//! Telling the selector about failures, load and maintenance.

use std::ffi::c_char;

use corepick::{GatewayRole, Load, Name, NodeName, Selector, Status, Target};
use libc::sockaddr;

use crate::address::from_c;
use crate::boundary::{Fallible, call, given, invalid, parsed};
use crate::selector::live;
use crate::{COREPICK_OK, COREPICK_OUTDATED, corepick_error, corepick_result, corepick_selector};

/// What became of a peer: a `COREPICK_PEER_` number.
pub type corepick_peer = u32;

/// It failed. It goes last, for a time that doubles with each relapse.
pub const COREPICK_PEER_FAILED: corepick_peer = 0;
/// It answered. Its quarantine and back-off end.
pub const COREPICK_PEER_SUCCEEDED: corepick_peer = 1;

/// How fit a host is: a `COREPICK_STATUS_` number.
pub type corepick_status = u32;

/// Nothing is known against it.
pub const COREPICK_STATUS_UP: corepick_status = 0;
/// It failed lately, and goes after those that are up.
pub const COREPICK_STATUS_QUARANTINED: corepick_status = 1;
/// The operator is emptying it, and it goes after all others that may answer.
pub const COREPICK_STATUS_DRAINED: corepick_status = 2;
/// It is left out.
pub const COREPICK_STATUS_DOWN: corepick_status = 3;
/// It does not answer GTP Echo, and goes last. Only `[probe]` gives this.
pub const COREPICK_STATUS_SILENT: corepick_status = 4;

/// Which function of a combined gateway: a `COREPICK_ROLE_` number.
pub type corepick_role = u32;

/// The Serving Gateway.
pub const COREPICK_ROLE_SGW: corepick_role = 1;
/// The PDN Gateway.
pub const COREPICK_ROLE_PGW: corepick_role = 2;

/// The load of one APN on a PGW.
#[repr(C)]
pub struct corepick_apn_load {
    /// The APN, as dotted text.
    pub apn: *const c_char,
    /// Its load, in percent.
    pub load: u8,
    /// The percentage of the node that it may use.
    pub capacity: u8,
}

/// Reports on one address, whatever its port and host.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_report_address(
    selector: *const corepick_selector,
    address: *const sockaddr,
    peer: corepick_peer,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            report(&*live(selector)?, Target::Address(from_c(address)?), peer)
        })
    }
}

/// Reports on one host, with all its addresses. Names are given in full, as candidates have them.
/// Here and below, an address as text stands for the whole node that has it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_report_host(
    selector: *const corepick_selector,
    host: *const c_char,
    peer: corepick_peer,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            let selector = live(selector)?;
            let is_address = parsed::<NodeName>(host, "host")?.address().is_some();
            let target = if is_address {
                Target::Node
            } else {
                Target::Host
            };
            report(&selector, target(full_name(&selector, host, "host")?), peer)
        })
    }
}

/// Reports on one node, with all its hosts, by its full canonical name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_report_node(
    selector: *const corepick_selector,
    node: *const c_char,
    peer: corepick_peer,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            let selector = live(selector)?;
            report(
                &selector,
                Target::Node(full_name(&selector, node, "node")?),
                peer,
            )
        })
    }
}

/// Stores the Load Control Information of a node or host, by its full name. `sequence` may be
/// NULL, and so may `apns` if `apn_count` is 0. An old sequence number gives COREPICK_OUTDATED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_report_load(
    selector: *const corepick_selector,
    name: *const c_char,
    percent: u8,
    sequence: *const u32,
    apns: *const corepick_apn_load,
    apn_count: usize,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            store_load(
                selector,
                name,
                read_load(percent, sequence, apns, apn_count)?,
            )
        })
    }
}

/// As `corepick_report_load`, for one role of a combined node. Each role has its own sequence
/// numbers. A report without a role applies to both.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_report_role_load(
    selector: *const corepick_selector,
    name: *const c_char,
    role: corepick_role,
    percent: u8,
    sequence: *const u32,
    apns: *const corepick_apn_load,
    apn_count: usize,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            let role = match role {
                COREPICK_ROLE_SGW => GatewayRole::Sgw,
                COREPICK_ROLE_PGW => GatewayRole::Pgw,
                _ => return Err(invalid("role", "give a COREPICK_ROLE_ number")),
            };
            let load = read_load(percent, sequence, apns, apn_count)?;
            store_load(selector, name, load.role(role))
        })
    }
}

/// Forgets the load reports of all roles and their sequence numbers, as when the node has restarted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_forget_load(
    selector: *const corepick_selector,
    name: *const c_char,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            let selector = live(selector)?;
            selector.forget_load(&full_name(&selector, name, "name")?);
            Ok(COREPICK_OK)
        })
    }
}

/// Marks a node or host, by its full name, as drained or down until it is marked up again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_set_status(
    selector: *const corepick_selector,
    name: *const c_char,
    status: corepick_status,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            let selector = live(selector)?;
            selector.set_status(&full_name(&selector, name, "name")?, mark(status)?)?;
            Ok(COREPICK_OK)
        })
    }
}

/// Marks one address, whatever its port and host, as drained or down until it is marked up again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_set_address_status(
    selector: *const corepick_selector,
    address: *const sockaddr,
    status: corepick_status,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            live(selector)?.set_address_status(from_c(address)?, mark(status)?)?;
            Ok(COREPICK_OK)
        })
    }
}

fn mark(status: corepick_status) -> Fallible<Status> {
    match status {
        COREPICK_STATUS_UP => Ok(Status::Up),
        COREPICK_STATUS_DRAINED => Ok(Status::Drained),
        COREPICK_STATUS_DOWN => Ok(Status::Down),
        _ => Err(invalid(
            "status",
            "give COREPICK_STATUS_UP, _DRAINED or _DOWN",
        )),
    }
}

/// A name as it is written, or the node of an address.
unsafe fn full_name(
    selector: &Selector,
    text: *const c_char,
    field: &'static str,
) -> Fallible<Name> {
    let node: NodeName = unsafe { parsed(text, field) }?;
    match node.address() {
        Some(address) => Ok(selector
            .node_at(address)
            .map_err(|why| why.in_field(field))?),
        None => Ok(node.as_written().clone()),
    }
}

unsafe fn read_load(
    percent: u8,
    sequence: *const u32,
    apns: *const corepick_apn_load,
    apn_count: usize,
) -> Fallible<Load> {
    let mut load = Load::new(percent);
    unsafe {
        if let Some(&sequence) = sequence.as_ref() {
            load = load.sequence(sequence);
        }
        for index in 0..apn_count {
            let one = given(apns, "apns")?.add(index).as_ref();
            load = load.apn(parsed(one.apn, "apn")?, one.load, one.capacity);
        }
    }
    Ok(load)
}

unsafe fn store_load(
    selector: *const corepick_selector,
    name: *const c_char,
    load: Load,
) -> Fallible<corepick_result> {
    let selector = unsafe { live(selector) }?;
    let name = unsafe { full_name(&selector, name, "name") }?;
    Ok(match selector.report_load(&name, load)? {
        true => COREPICK_OK,
        false => COREPICK_OUTDATED,
    })
}

fn report(selector: &Selector, target: Target, peer: corepick_peer) -> Fallible<corepick_result> {
    match peer {
        COREPICK_PEER_FAILED => selector.report_failure(target),
        COREPICK_PEER_SUCCEEDED => selector.report_success(target),
        _ => return Err(invalid("peer", "give a COREPICK_PEER_ number")),
    }
    Ok(COREPICK_OK)
}

pub(crate) fn status_to_c(status: Status) -> corepick_status {
    match status {
        Status::Up => COREPICK_STATUS_UP,
        Status::Quarantined => COREPICK_STATUS_QUARANTINED,
        Status::Drained => COREPICK_STATUS_DRAINED,
        Status::Silent => COREPICK_STATUS_SILENT,
        _ => COREPICK_STATUS_DOWN,
    }
}
