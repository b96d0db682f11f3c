//! The blocking call, and reading a selection.

use std::borrow::Borrow;
use std::ffi::c_char;

use corepick::{Candidate, Selection};
use libc::sockaddr_storage;

use crate::address::to_c;
use crate::blocking::block_on;
use crate::boundary::{Fallible, borrow, call, free, given, make, parsed, read};
use crate::selector::live;
use crate::text::{lines, owned};
use crate::{COREPICK_OK, corepick_error, corepick_request, corepick_result, corepick_selector};

/// At least one candidate, in the order to try them. It never changes.
pub struct corepick_selection(pub(crate) Selection);

/// The first choice, with ports. An address that it lacks has the family AF_UNSPEC.
#[repr(C)]
pub struct corepick_addresses {
    /// Where to send the request: the S11 or S4 address of an SGW, or else `node`.
    pub contact: sockaddr_storage,
    /// The chosen host. For an SGW this is its S5 or S8 address.
    pub node: sockaddr_storage,
    /// The PGW, where the procedure chooses two nodes.
    pub partner: sockaddr_storage,
}

/// Selects. If the answer is not cached, it blocks for `dns.deadline_ms` at most.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_select(
    selector: *const corepick_selector,
    request: *const corepick_request,
    selection: *mut *mut corepick_selection,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        make((selection, "selection"), error, || {
            let selector = live(selector)?;
            let request = borrow(request, "request")?;
            Ok(corepick_selection(block_on(selector.select(&request.0))?))
        })
    }
}

/// Writes the addresses of the first choice. After a failure all three are AF_UNSPEC.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selection_addresses(
    selection: *const corepick_selection,
    addresses: *mut corepick_addresses,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe { fill(addresses, error, || Ok(&borrow(selection, "selection")?.0)) }
}

/// Asks whether the UE's current node, given by a name or an address as text, still serves the area
/// that was selected for, and no candidate is fitter. If so, `*kept` is true and `addresses` are that
/// node's. If not, they are those of the first choice.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selection_keep(
    selector: *const corepick_selector,
    selection: *const corepick_selection,
    current: *const c_char,
    kept: *mut bool,
    addresses: *mut corepick_addresses,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            let kept = given(kept, "kept")?;
            let out = given(addresses, "addresses")?;
            kept.write(false);
            out.write_bytes(0, 1);
            let selection = &borrow(selection, "selection")?.0;
            let current = live(selector)?.keep(selection, &parsed(current, "current")?);
            kept.write(current.is_some());
            write_addresses(out.as_ptr(), current.unwrap_or_else(|| selection.first()));
            Ok(COREPICK_OK)
        })
    }
}

/// Whether expired records or a fall-back zone stood in for DNS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selection_is_stale(selection: *const corepick_selection) -> bool {
    unsafe { selection.as_ref() }.is_some_and(|it| it.0.is_stale())
}

/// Whether a branch was lost to a DNS failure or a limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selection_is_incomplete(
    selection: *const corepick_selection,
) -> bool {
    unsafe { read(selection, |it| Some(it.0.is_incomplete())) }.unwrap_or(false)
}

/// What was wrong on the way, as lines of "code: message". NULL if nothing was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selection_warnings(
    selection: *const corepick_selection,
) -> *mut c_char {
    owned(unsafe { read(selection, |it| lines(it.0.warnings())) })
}

/// Every step, for people to read. NULL unless the request had "explain".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selection_explanation(
    selection: *const corepick_selection,
) -> *mut c_char {
    owned(unsafe { read(selection, |it| Some(it.0.explanation()?.to_string())) })
}

/// The command line's JSON, with at most `limit` hosts in each list, or all of them for 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selection_json(
    selection: *const corepick_selection,
    limit: usize,
) -> *mut c_char {
    let limit = (limit > 0).then_some(limit);
    owned(unsafe { read(selection, |it| Some(it.0.to_json(limit))) })
}

/// Frees a selection.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selection_free(selection: *mut corepick_selection) {
    unsafe { free(selection) }
}

/// Runs a call that writes the addresses of a selection.
pub(crate) unsafe fn fill<S: Borrow<Selection>>(
    out: *mut corepick_addresses,
    error: *mut *mut corepick_error,
    selection: impl FnOnce() -> Fallible<S>,
) -> corepick_result {
    unsafe {
        call(error, || {
            let out = given(out, "addresses")?;
            let selection = selection().inspect_err(|_| out.write_bytes(0, 1))?;
            write_addresses(out.as_ptr(), selection.borrow().first());
            Ok(COREPICK_OK)
        })
    }
}

unsafe fn write_addresses(out: *mut corepick_addresses, chosen: Candidate<'_>) {
    let node = chosen.socket_addr();
    let address = |host: Candidate<'_>| host.socket_addr();
    unsafe {
        (&raw mut (*out).contact).write(to_c(chosen.control().map_or(node, address)));
        (&raw mut (*out).node).write(to_c(node));
        (&raw mut (*out).partner).write(to_c(chosen.partner().and_then(address)));
    }
}
