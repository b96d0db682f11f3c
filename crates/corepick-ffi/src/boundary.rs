//! What every call does at the edge: check pointers, catch panics and hand back the outcome.
//!
//! Each `unsafe` function here needs its pointers to be NULL, or valid as the header describes.

use std::ffi::{CStr, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{NonNull, null_mut};

use corepick::Error;

use crate::{
    COREPICK_INTERNAL_ERROR, COREPICK_NULL_ARGUMENT, COREPICK_OK, corepick_error, corepick_result,
};

pub(crate) type Fallible<T> = Result<T, corepick_error>;

pub(crate) fn caught<T>(body: impl FnOnce() -> Fallible<T>) -> Fallible<T> {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let why = formatted.or(panic.downcast_ref::<&str>().copied());
        Err(corepick_error::new(
            COREPICK_INTERNAL_ERROR,
            &format!("a bug in corepick, please report it: {}", why.unwrap_or("")),
        ))
    })
}

/// Runs a call that gives its own result code.
pub(crate) unsafe fn call(
    error: *mut *mut corepick_error,
    body: impl FnOnce() -> Fallible<corepick_result>,
) -> corepick_result {
    let (result, failure) = match caught(body) {
        Ok(result) => (result, None),
        Err(failure) => (failure.result, Some(failure)),
    };
    if !error.is_null() {
        unsafe { error.write(failure.map_or(null_mut(), handle)) };
    }
    result
}

/// Runs a call that makes a handle, for the argument called `name`.
pub(crate) unsafe fn make<T>(
    (out, name): (*mut *mut T, &str),
    error: *mut *mut corepick_error,
    body: impl FnOnce() -> Fallible<T>,
) -> corepick_result {
    unsafe {
        call(error, || {
            let out = given(out, name)?;
            out.write(null_mut());
            out.write(handle(body()?));
            Ok(COREPICK_OK)
        })
    }
}

/// Runs a call that has no result code. NULL and a panic both give `None`.
pub(crate) unsafe fn read<T, R>(from: *const T, body: impl FnOnce(&T) -> Option<R>) -> Option<R> {
    let from = unsafe { from.as_ref() }?;
    catch_unwind(AssertUnwindSafe(|| body(from))).ok()?
}

pub(crate) fn handle<T>(value: T) -> *mut T {
    Box::into_raw(Box::new(value))
}

pub(crate) unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        let _ = catch_unwind(AssertUnwindSafe(|| drop(unsafe { Box::from_raw(handle) })));
    }
}

/// An argument that may not be NULL. Outputs stay pointers, as C need not initialise them.
pub(crate) fn given<T>(pointer: *const T, name: &str) -> Fallible<NonNull<T>> {
    NonNull::new(pointer.cast_mut())
        .ok_or_else(|| corepick_error::new(COREPICK_NULL_ARGUMENT, &format!("`{name}` is NULL")))
}

pub(crate) unsafe fn borrow<'a, T>(pointer: *const T, name: &str) -> Fallible<&'a T> {
    Ok(unsafe { given(pointer, name)?.as_ref() })
}

pub(crate) unsafe fn borrow_mut<'a, T>(pointer: *mut T, name: &str) -> Fallible<&'a mut T> {
    Ok(unsafe { given(pointer, name)?.as_mut() })
}

pub(crate) unsafe fn octets<'a>(pointer: *const c_char, name: &str) -> Fallible<&'a [u8]> {
    Ok(unsafe { CStr::from_ptr(given(pointer, name)?.as_ptr()) }.to_bytes())
}

pub(crate) unsafe fn utf8<'a>(pointer: *const c_char, name: &'static str) -> Fallible<&'a str> {
    str::from_utf8(unsafe { octets(pointer, name) }?)
        .map_err(|why| invalid(name, &format!("the text is not UTF-8: {why}")))
}

pub(crate) unsafe fn parsed<T: std::str::FromStr<Err = Error>>(
    pointer: *const c_char,
    name: &'static str,
) -> Fallible<T> {
    let parsed = unsafe { utf8(pointer, name) }?.parse();
    parsed.map_err(|why: Error| why.in_field(name).into())
}

pub(crate) fn invalid(name: &'static str, why: &str) -> corepick_error {
    Error::invalid(why).in_field(name).into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::corepick_error_message;

    #[test]
    fn a_panic_becomes_a_result_with_its_text() {
        let mut out = NonNull::<u8>::dangling().as_ptr();
        let mut error = null_mut();
        unsafe {
            let result = make((&mut out, "out"), &mut error, || panic!("boom {}", 1));
            assert_eq!((result, out), (COREPICK_INTERNAL_ERROR, null_mut()));
            let message = utf8(corepick_error_message(error), "message").ok();
            assert!(message.unwrap().ends_with("boom 1"));
            free(error);
            assert_eq!(read(&0, |_| -> Option<u8> { panic!("boom") }), None);
        }
    }
}
