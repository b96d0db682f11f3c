//! Requests for any procedure, by the names that the command line and HTTP use.

use std::ffi::c_char;
use std::net::{Ipv4Addr, SocketAddr};

use corepick::{Binding, NodeName, Procedure, Request};

use crate::boundary::{Fallible, borrow_mut, call, free, make, parsed, utf8};
use crate::{COREPICK_OK, corepick_error, corepick_result};

/// A procedure and its inputs. It can be selected any number of times.
pub struct corepick_request(pub(crate) Request);

/// Makes a request with no inputs for a procedure of `corepick select`, such as "mme", or "resolve".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_request_new(
    procedure: *const c_char,
    request: *mut *mut corepick_request,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        make((request, "request"), error, || {
            let procedure = parsed(procedure, "procedure")?;
            Ok(corepick_request(Request::new(procedure)))
        })
    }
}

/// Makes a request from a JSON object of inputs, such as {"tac": 1, "apn": "internet"}.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_request_from_json(
    procedure: *const c_char,
    json: *const c_char,
    request: *mut *mut corepick_request,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        make((request, "request"), error, || {
            let procedure = parsed(procedure, "procedure")?;
            let json = utf8(json, "json")?;
            Ok(corepick_request(Request::from_json(procedure, json)?))
        })
    }
}

/// Sets an input by its JSON name: ("usage_type", "128") or ("explain", "true"). A repeatable one
/// is added to. After a failure the request is as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_request_set(
    request: *mut corepick_request,
    field: *const c_char,
    value: *const c_char,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            let request = &mut borrow_mut(request, "request")?.0;
            request.set(utf8(field, "field")?, utf8(value, "value")?)?;
            Ok(COREPICK_OK)
        })
    }
}

/// Hands back a stored gateway as the fixed node: ranks by closeness to it, on its protocol.
/// `host` and `protocol` are those of its binding or candidate. `host` may also be an address.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_request_set_fixed(
    request: *mut corepick_request,
    host: *const c_char,
    protocol: *const c_char,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        edit(request, error, |request| {
            let unused = SocketAddr::from((Ipv4Addr::UNSPECIFIED, 0));
            let host: NodeName = parsed(host, "host")?;
            let gateway = Binding::new(
                host.as_written().clone(),
                unused,
                utf8(protocol, "protocol")?,
            );
            let request = request.fixed(&gateway);
            // `fixed` ranks nothing by a bare address. Nor is a PGW behind S8 one of our nodes.
            let abroad =
                request.procedure() == Procedure::Sgw && gateway.protocol().starts_with("x-s8-");
            Ok(match host.address() {
                Some(_) if !abroad => request.near(host),
                _ => request,
            })
        })
    }
}

/// Frees a request.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_request_free(request: *mut corepick_request) {
    unsafe { free(request) }
}

unsafe fn edit(
    request: *mut corepick_request,
    error: *mut *mut corepick_error,
    change: impl FnOnce(Request) -> Fallible<Request>,
) -> corepick_result {
    unsafe {
        call(error, || {
            let request = borrow_mut(request, "request")?;
            request.0 = change(request.0.clone())?;
            Ok(COREPICK_OK)
        })
    }
}
