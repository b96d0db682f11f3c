//! Living inside a C program's process: its forks and its signals.

use std::mem::MaybeUninit;
use std::panic::resume_unwind;
use std::sync::Once;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread;

use crate::boundary::Fallible;
use crate::corepick_error;

/// How many forks lie between the process that made the first handle and this one.
static FORKS: AtomicU32 = AtomicU32::new(0);

/// The process that a handle was made in. In a child its threads are missing, a lock may be held
/// for ever, and its descriptors are the parent's too.
#[derive(Clone, Copy)]
pub(crate) struct Process(u32);

impl Process {
    pub(crate) fn current() -> Self {
        extern "C" fn count_fork() {
            FORKS.fetch_add(1, Relaxed);
        }
        static WATCH: Once = Once::new();
        // SAFETY: the handler only touches an atomic.
        WATCH.call_once(|| unsafe {
            libc::pthread_atfork(None, None, Some(count_fork));
        });
        Self(FORKS.load(Relaxed))
    }

    pub(crate) fn is_current(self) -> bool {
        self.0 == FORKS.load(Relaxed)
    }
}

/// Runs work that starts threads or parks its own, and waits for it. Its threads take no signals,
/// and the caller's thread is not parked: see `blocking`.
pub(crate) fn on_own_thread<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Fallible<T> {
    let blocked = BlockedSignals::new();
    let thread = thread::Builder::new().spawn(work);
    drop(blocked);
    let thread = thread.map_err(|why| corepick_error::limit("start a thread", &why))?;
    Ok(thread.join().unwrap_or_else(|panic| resume_unwind(panic)))
}

/// A new thread inherits the mask. With all blocked, it takes no signal that was meant for the
/// program's `signalfd` or to interrupt its `poll`.
struct BlockedSignals(MaybeUninit<libc::sigset_t>);

impl BlockedSignals {
    fn new() -> Self {
        let mut all = MaybeUninit::zeroed();
        let mut before = MaybeUninit::zeroed();
        // SAFETY: both sets have room, and the first is filled before it is read.
        unsafe {
            libc::sigfillset(all.as_mut_ptr());
            libc::pthread_sigmask(libc::SIG_BLOCK, all.as_ptr(), before.as_mut_ptr());
        }
        Self(before)
    }
}

impl Drop for BlockedSignals {
    fn drop(&mut self) {
        // SAFETY: `new` filled the set.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, self.0.as_ptr(), std::ptr::null_mut()) };
    }
}
