//! Running a selector for a long time: reloading, flushing and counters.

use std::ffi::{OsStr, c_char};
use std::os::unix::ffi::OsStrExt;

use corepick::{Config, Name};

use crate::boundary::{borrow, call, given, invalid, octets, parsed, read, utf8};
use crate::selector::live;
use crate::text::owned;
use crate::{COREPICK_OK, corepick_error, corepick_result, corepick_selector};

/// Reads a TOML file and its zones again. The selector and its queues use them from then on, and
/// keep the cache, health, load and counters. After a failure nothing has changed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selector_reload_file(
    selector: *const corepick_selector,
    path: *const c_char,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            let shared = &borrow(selector, "selector")?.0;
            shared.reload(Config::from_file(OsStr::from_bytes(octets(path, "path")?))?)?;
            Ok(COREPICK_OK)
        })
    }
}

/// As `corepick_selector_reload_file`, from TOML text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selector_reload_toml(
    selector: *const corepick_selector,
    toml: *const c_char,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            let shared = &borrow(selector, "selector")?.0;
            shared.reload(utf8(toml, "toml")?.parse()?)?;
            Ok(COREPICK_OK)
        })
    }
}

/// Forgets the cached answers at and below a full name, or all of them if `name` is NULL. `count`
/// gets their number, and may be NULL. With `cache.snapshot`, it returns once that is rewritten.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selector_flush(
    selector: *const corepick_selector,
    name: *const c_char,
    count: *mut usize,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            let shared = &borrow(selector, "selector")?.0;
            let name = (!name.is_null()).then(|| parsed::<Name>(name, "name"));
            let flushed = shared.flush(name.transpose()?.as_ref())?;
            if !count.is_null() {
                count.write(flushed);
            }
            Ok(COREPICK_OK)
        })
    }
}

/// Reads one counter, such as "selections" or "dns_timeouts".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selector_counter(
    selector: *const corepick_selector,
    name: *const c_char,
    value: *mut u64,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            let out = given(value, "value")?;
            let found = live(selector)?.stats().get(utf8(name, "name")?);
            let unknown = "no counter has this name; corepick_selector_counters lists them";
            out.write(found.ok_or_else(|| invalid("name", unknown))?);
            Ok(COREPICK_OK)
        })
    }
}

/// Every counter, as lines of "name value".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selector_counters(
    selector: *const corepick_selector,
) -> *mut c_char {
    let lines = |it: &corepick_selector| {
        let stats = it.0.get().ok()?.stats();
        Some(
            stats
                .iter()
                .map(|(name, value)| format!("{name} {value}\n"))
                .collect(),
        )
    };
    owned(unsafe { read(selector, lines) })
}
