//! Stepping through a selection as attempts fail.

use std::ffi::c_char;
use std::ptr::null;
use std::sync::Arc;

use corepick::{Attempt, Binding, Failover, Side};
use corepick_core::host::Form;
use libc::sockaddr_storage;

use crate::address::to_c;
use crate::boundary::{Fallible, borrow, borrow_mut, call, given, invalid, make};
use crate::selector::{Shared, free_unless_forked};
use crate::{COREPICK_OK, corepick_error, corepick_result, corepick_selection, corepick_selector};

/// Which node of an attempt failed: a `COREPICK_SIDE_` number.
pub type corepick_side = u32;

/// The node that was contacted: the SGW of an attach, or the only node of other procedures.
pub const COREPICK_SIDE_NODE: corepick_side = 0;
/// The PGW behind an SGW that did answer.
pub const COREPICK_SIDE_PARTNER: corepick_side = 1;

/// One session's way through a selection: every address of a host before the next host, and the
/// same SGW for as long as only PGWs fail.
pub struct corepick_failover {
    failover: Failover,
    current: Option<CurrentAttempt>,
    /// Dropped last, when it may hold the only clone of the selector.
    shared: Arc<Shared>,
}

/// A host at one address. The library allocates it.
#[repr(C)]
pub struct corepick_binding {
    /// The host name.
    pub host: *const c_char,
    /// The canonical node name.
    pub node: *const c_char,
    /// The protocol, such as "x-s5-gtp".
    pub protocol: *const c_char,
    /// The address and port.
    pub address: sockaddr_storage,
}

/// One try. The library allocates it.
#[repr(C)]
pub struct corepick_attempt {
    /// Where to send the request: the S11 or S4 host of an SGW, or else the node itself.
    pub contact: *const corepick_binding,
    /// The chosen host. Copy its `host` and `protocol` for `corepick_request_set_fixed`.
    pub node: *const corepick_binding,
    /// The PGW, where the procedure chooses two nodes, and else NULL.
    pub partner: *const corepick_binding,
}

/// Starts trying a selection's candidates in turn. The selection may be freed at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_failover_new(
    selector: *const corepick_selector,
    selection: *const corepick_selection,
    failover: *mut *mut corepick_failover,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        make((failover, "failover"), error, || {
            let shared = &borrow(selector, "selector")?.0;
            let selection = &borrow(selection, "selection")?.0;
            Ok(corepick_failover {
                failover: shared.get()?.failover(selection.clone()),
                current: None,
                shared: shared.clone(),
            })
        })
    }
}

/// What to try now, or COREPICK_EXHAUSTED. The attempt stays the same, and valid, until
/// `corepick_failover_failed`, `corepick_failover_skip` or `corepick_failover_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_failover_attempt(
    failover: *mut corepick_failover,
    attempt: *mut *const corepick_attempt,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            let out = given(attempt, "attempt")?;
            out.write(null());
            out.write(live(failover)?.attempt()?);
            Ok(COREPICK_OK)
        })
    }
}

/// Reports that the attempt failed, and quarantines that side's address for all sessions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_failover_failed(
    failover: *mut corepick_failover,
    side: corepick_side,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            let it = live(failover)?;
            it.failover.failed(side_from_c(side)?);
            it.current = None;
            Ok(COREPICK_OK)
        })
    }
}

/// Moves on to the next node on that side, and quarantines nothing. It is for a node that answered,
/// but rejected this one session.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_failover_skip(
    failover: *mut corepick_failover,
    side: corepick_side,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            let it = live(failover)?;
            it.failover.skip(side_from_c(side)?);
            it.current = None;
            Ok(COREPICK_OK)
        })
    }
}

/// Reports that the attempt worked, which ends any quarantine of its hosts and addresses.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_failover_succeeded(
    failover: *mut corepick_failover,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            live(failover)?.failover.succeeded();
            Ok(COREPICK_OK)
        })
    }
}

/// Frees a failover and its attempt.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_failover_free(failover: *mut corepick_failover) {
    unsafe { free_unless_forked(failover, |it| &it.shared) }
}

fn side_from_c(side: corepick_side) -> Fallible<Side> {
    match side {
        COREPICK_SIDE_NODE => Ok(Side::Node),
        COREPICK_SIDE_PARTNER => Ok(Side::Partner),
        _ => Err(invalid("side", "give a COREPICK_SIDE_ number")),
    }
}

unsafe fn live<'a>(failover: *mut corepick_failover) -> Fallible<&'a mut corepick_failover> {
    let failover = unsafe { borrow_mut(failover, "failover") }?;
    failover.shared.check_process()?;
    Ok(failover)
}

impl corepick_failover {
    fn attempt(&mut self) -> Fallible<*const corepick_attempt> {
        let current = match &mut self.current {
            Some(current) => current,
            none => none.insert(CurrentAttempt::new(&self.failover.attempt()?)),
        };
        Ok(&raw const current.attempt)
    }
}

/// An attempt, and what it points to. The items stay where they are when their `Vec` moves.
struct CurrentAttempt {
    attempt: corepick_attempt,
    _bindings: Vec<corepick_binding>,
    _text: Vec<u8>,
}

impl CurrentAttempt {
    fn new(attempt: &Attempt) -> Self {
        let all = || {
            [attempt.contact(), attempt.node()]
                .into_iter()
                .chain(attempt.partner())
        };
        let size = |it: &Binding| it.host().as_str().len() + it.protocol().len() + 2;
        let mut text = Vec::with_capacity(all().map(size).sum());
        for part in all().flat_map(|it| [it.host().as_str(), it.protocol()]) {
            text.extend_from_slice(part.as_bytes());
            text.push(0);
        }
        let mut next: *const c_char = text.as_ptr().cast();
        let mut bindings = Vec::with_capacity(3);
        for binding in all() {
            let host = binding.host().as_str();
            let (_, node) = Form::of(host);
            bindings.push(corepick_binding {
                host: next,
                // The node name is the end of the host name.
                node: next.wrapping_add(host.len() - node.len()),
                protocol: next.wrapping_add(host.len() + 1),
                address: to_c(Some(binding.address())),
            });
            next = next.wrapping_add(size(binding));
        }
        let binding = |index| bindings.get(index).map_or(null(), std::ptr::from_ref);
        Self {
            attempt: corepick_attempt {
                contact: binding(0),
                node: binding(1),
                partner: binding(2),
            },
            _bindings: bindings,
            _text: text,
        }
    }
}
