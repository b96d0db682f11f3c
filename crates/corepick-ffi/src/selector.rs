//! The selector, as its queues and failovers share it.

use std::ffi::{OsStr, c_char};
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::os::unix::ffi::OsStrExt;
use std::sync::{Arc, Mutex};

use arc_swap::{ArcSwap, Guard};
use corepick::{Config, Name, Selector};

use crate::boundary::{Fallible, borrow, free, make, octets, read, utf8};
use crate::process::{Process, on_own_thread};
use crate::ready::lock;
use crate::text::{lines, owned};
use crate::{COREPICK_FORKED, corepick_error, corepick_result};

/// Answers requests, with one cache and one view of node health. Make one for the process.
pub struct corepick_selector(pub(crate) Arc<Shared>);

/// Makes a selector from a TOML file. It reads files, but does not wait for DNS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selector_from_file(
    path: *const c_char,
    selector: *mut *mut corepick_selector,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        make((selector, "selector"), error, || {
            start(Config::from_file(OsStr::from_bytes(octets(path, "path")?))?)
        })
    }
}

/// Makes a selector from TOML text. With no server and no zone, it uses the system's resolvers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selector_from_toml(
    toml: *const c_char,
    selector: *mut *mut corepick_selector,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        make((selector, "selector"), error, || {
            start(utf8(toml, "toml")?.parse()?)
        })
    }
}

/// Makes a selector for the built-in demo network, PLMN 001-01. It asks no server.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selector_demo(
    selector: *mut *mut corepick_selector,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe { make((selector, "selector"), error, || start(Config::demo())) }
}

/// Whether the warm-up of `cache.warm` has ended, and not everything in it failed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selector_is_ready(selector: *const corepick_selector) -> bool {
    unsafe { read(selector, |it| Some(it.0.get().ok()?.is_ready())) }.unwrap_or(false)
}

/// What was wrong with the zones, the snapshot or the state file, as lines of "code: message".
/// NULL if nothing was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selector_warnings(
    selector: *const corepick_selector,
) -> *mut c_char {
    owned(unsafe { read(selector, |it| lines(it.0.get().ok()?.warnings())) })
}

/// Frees a selector. Its queues and failovers keep working. Freeing the last of them all ends the
/// selector's threads and waits for that, but not for DNS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selector_free(selector: *mut corepick_selector) {
    unsafe { free_unless_forked(selector, |it| &it.0) }
}

/// What a selector's handle, queues and failovers all point to, so that a reload reaches them all.
pub(crate) struct Shared {
    current: ArcSwap<Joining>,
    /// Held through a reload or a flush. A reload copies the cache, and would undo a flush beside it.
    changing: Mutex<()>,
    process: Process,
}

/// The selector of one call. It stays usable through a reload.
pub(crate) type Current = Guard<Arc<Joining>>;

/// A selector whose drop waits for its threads, so that leak checkers and `dlclose` find nothing
/// running.
pub(crate) struct Joining(ManuallyDrop<Selector>);

impl Joining {
    fn new(selector: Selector) -> Arc<Self> {
        Arc::new(Self(ManuallyDrop::new(selector)))
    }
}

impl Deref for Joining {
    type Target = Selector;

    fn deref(&self) -> &Selector {
        &self.0
    }
}

impl Drop for Joining {
    fn drop(&mut self) {
        // SAFETY: the field is not used again.
        unsafe { ManuallyDrop::take(&mut self.0) }.close();
    }
}

impl Shared {
    /// A child has no look-up thread, so a selection there would wait for ever.
    pub(crate) fn check_process(&self) -> Fallible<()> {
        if self.process.is_current() {
            return Ok(());
        }
        Err(corepick_error::new(
            COREPICK_FORKED,
            "the selector was made before a fork; make it in the process that uses it",
        ))
    }

    pub(crate) fn get(&self) -> Fallible<Current> {
        self.check_process()?;
        Ok(self.current.load())
    }

    pub(crate) fn reload(&self, config: Config) -> Fallible<()> {
        self.check_process()?;
        let _changing = lock(&self.changing);
        let old = self.current.load_full();
        let new = on_own_thread(move || old.reconfigured(config))??;
        self.current.store(Joining::new(new));
        Ok(())
    }

    pub(crate) fn flush(&self, below: Option<&Name>) -> Fallible<usize> {
        self.check_process()?;
        let _changing = lock(&self.changing);
        Ok(self.current.load().flush(below))
    }
}

pub(crate) unsafe fn live(selector: *const corepick_selector) -> Fallible<Current> {
    unsafe { borrow(selector, "selector") }?.0.get()
}

/// See [`Process`] for why a child must leave the handle alone.
pub(crate) unsafe fn free_unless_forked<T>(handle: *mut T, shared: fn(&T) -> &Arc<Shared>) {
    if unsafe { handle.as_ref() }.is_some_and(|handle| shared(handle).process.is_current()) {
        unsafe { free(handle) }
    }
}

fn start(config: Config) -> Fallible<corepick_selector> {
    let process = Process::current();
    let selector = on_own_thread(|| Selector::new(config))??;
    Ok(corepick_selector(Arc::new(Shared {
        current: ArcSwap::new(Joining::new(selector)),
        changing: Mutex::default(),
        process,
    })))
}
