//! Attach, PGW and SGW selection from typed identities to socket addresses.

use std::ffi::c_char;

use corepick::{MncDigits, Plmn, Request, Tac};

use crate::blocking::block_on;
use crate::boundary::{Fallible, invalid, make, parsed};
use crate::selection::fill;
use crate::selector::live;
use crate::{
    corepick_addresses, corepick_error, corepick_request, corepick_result, corepick_selector,
};

/// A network. 001-01 is {1, 1, 2}.
#[repr(C)]
pub struct corepick_plmn {
    /// The mobile country code.
    pub mcc: u16,
    /// The mobile network code.
    pub mnc: u16,
    /// 2 or 3.
    pub mnc_digits: u8,
}

/// Makes a request for an SGW and a PGW together, with S11. `serving` may be NULL for the
/// configured PLMN, and `home` is NULL unless the UE is roaming. `apn` is dotted text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_request_attach(
    serving: *const corepick_plmn,
    home: *const corepick_plmn,
    tac: u16,
    apn: *const c_char,
    request: *mut *mut corepick_request,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe { build(request, error, (serving, home), || attach(tac, apn)) }
}

/// Makes a request for a PGW. The arguments are as for `corepick_request_attach`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_request_pgw(
    serving: *const corepick_plmn,
    home: *const corepick_plmn,
    apn: *const c_char,
    request: *mut *mut corepick_request,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe { build(request, error, (serving, home), || pgw(apn)) }
}

/// Makes a request for an SGW, with S11. The arguments are as for `corepick_request_attach`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_request_sgw(
    serving: *const corepick_plmn,
    home: *const corepick_plmn,
    tac: u16,
    request: *mut *mut corepick_request,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe { build(request, error, (serving, home), || sgw(tac)) }
}

/// `corepick_request_attach`, `corepick_select` and `corepick_selection_addresses` in one call,
/// with nothing to free. It may block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_select_attach(
    selector: *const corepick_selector,
    serving: *const corepick_plmn,
    home: *const corepick_plmn,
    tac: u16,
    apn: *const c_char,
    addresses: *mut corepick_addresses,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        select(selector, addresses, error, (serving, home), || {
            attach(tac, apn)
        })
    }
}

/// As `corepick_select_attach`, for a PGW.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_select_pgw(
    selector: *const corepick_selector,
    serving: *const corepick_plmn,
    home: *const corepick_plmn,
    apn: *const c_char,
    addresses: *mut corepick_addresses,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe { select(selector, addresses, error, (serving, home), || pgw(apn)) }
}

/// As `corepick_select_attach`, for an SGW.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_select_sgw(
    selector: *const corepick_selector,
    serving: *const corepick_plmn,
    home: *const corepick_plmn,
    tac: u16,
    addresses: *mut corepick_addresses,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe { select(selector, addresses, error, (serving, home), || sgw(tac)) }
}

/// The serving and the home network.
type Networks = (*const corepick_plmn, *const corepick_plmn);

unsafe fn build(
    out: *mut *mut corepick_request,
    error: *mut *mut corepick_error,
    networks: Networks,
    request: impl FnOnce() -> Fallible<Request>,
) -> corepick_result {
    unsafe {
        make((out, "request"), error, || {
            within(networks, request()?).map(corepick_request)
        })
    }
}

unsafe fn select(
    selector: *const corepick_selector,
    out: *mut corepick_addresses,
    error: *mut *mut corepick_error,
    networks: Networks,
    request: impl FnOnce() -> Fallible<Request>,
) -> corepick_result {
    unsafe {
        fill(out, error, || {
            let selector = live(selector)?;
            let request = within(networks, request()?)?;
            Ok(block_on(selector.select(&request))?)
        })
    }
}

unsafe fn attach(tac: u16, apn: *const c_char) -> Fallible<Request> {
    Ok(Request::attach(Tac::new(tac), unsafe {
        parsed(apn, "apn")
    }?))
}

unsafe fn pgw(apn: *const c_char) -> Fallible<Request> {
    Ok(Request::pgw(unsafe { parsed(apn, "apn") }?))
}

fn sgw(tac: u16) -> Fallible<Request> {
    Ok(Request::sgw(Tac::new(tac)))
}

unsafe fn within((serving, home): Networks, mut request: Request) -> Fallible<Request> {
    if let Some(serving) = unsafe { serving.as_ref() } {
        request = request.plmn(plmn(serving, "serving")?);
    }
    if let Some(home) = unsafe { home.as_ref() } {
        request = request.home_plmn(plmn(home, "home")?);
    }
    Ok(request)
}

fn plmn(plmn: &corepick_plmn, name: &'static str) -> Fallible<Plmn> {
    let digits = match plmn.mnc_digits {
        2 => MncDigits::Two,
        3 => MncDigits::Three,
        other => return Err(invalid(name, &format!("mnc_digits is {other}, not 2 or 3"))),
    };
    Plmn::new(plmn.mcc, plmn.mnc, digits).map_err(|why| why.in_field(name).into())
}
