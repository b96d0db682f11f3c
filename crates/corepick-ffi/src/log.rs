//! Log lines, kept until the program collects them.

use std::collections::VecDeque;
use std::ffi::{c_char, c_int};
use std::fmt::{self, Write};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Once, Weak};

use tracing::field::Field;
use tracing::subscriber::Interest;
use tracing::{Event, Level, Metadata, Subscriber, span};

use crate::boundary::{free, invalid, make, read};
use crate::process::Process;
use crate::ready::{Ready, lock};
use crate::text::owned;
use crate::{corepick_error, corepick_result};

/// How grave a line is: a `COREPICK_LOG_` number. Each includes those below it.
pub type corepick_log_level = u32;

/// Something does not work.
pub const COREPICK_LOG_ERROR: corepick_log_level = 1;
/// A server or gateway has failed, or a file was not written.
pub const COREPICK_LOG_WARNING: corepick_log_level = 2;
/// A recovery, or another change.
pub const COREPICK_LOG_INFO: corepick_log_level = 3;
/// Details for finding a fault.
pub const COREPICK_LOG_DEBUG: corepick_log_level = 4;

const MAX_LINES: usize = 1024;

/// The log lines of every selector in the process, from when it is made. It keeps the latest 1024.
pub struct corepick_log(Arc<Log>);

struct Log {
    level: corepick_log_level,
    lines: Mutex<Lines>,
    /// Its one ticket is ready while there are lines.
    ready: Arc<Ready>,
    process: Process,
}

#[derive(Default)]
struct Lines {
    waiting: VecDeque<(corepick_log_level, String)>,
    lost: u64,
}

static LOGS: Mutex<Vec<Weak<Log>>> = Mutex::new(Vec::new());
/// The highest level that any log has asked for.
static MOST_DETAIL: AtomicU32 = AtomicU32::new(0);

/// Starts keeping log lines of this level and graver ones. Make it before the selector, to get the
/// lines of its start.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_log_new(
    level: corepick_log_level,
    log: *mut *mut corepick_log,
    error: *mut *mut corepick_error,
) -> corepick_result {
    static INSTALL: Once = Once::new();
    let new = || {
        if !(COREPICK_LOG_ERROR..=COREPICK_LOG_DEBUG).contains(&level) {
            return Err(invalid("level", "give a COREPICK_LOG_ number"));
        }
        let log = Arc::new(Log {
            level,
            lines: Mutex::default(),
            ready: Ready::new().map_err(|why| corepick_error::limit("open a socket pair", &why))?,
            process: Process::current(),
        });
        // It fails only in a Rust program that has its own subscriber, which then gets the lines.
        INSTALL.call_once(|| drop(tracing::subscriber::set_global_default(ToLogs)));
        let mut logs = lock(&LOGS);
        logs.retain(|other| other.strong_count() > 0);
        logs.push(Arc::downgrade(&log));
        MOST_DETAIL.fetch_max(level, Relaxed);
        Ok(corepick_log(log))
    };
    unsafe { make((log, "log"), error, new) }
}

/// A descriptor that is readable while there is a line to collect. Only watch it: do not read or
/// close it, and stop watching before the log is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_log_fd(log: *const corepick_log) -> c_int {
    let fd = |it: &corepick_log| it.0.process.is_current().then(|| it.0.ready.fd());
    unsafe { read(log, fd) }.unwrap_or(-1)
}

/// The oldest line, with no newline, or NULL if there is none. It never waits. `level` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_log_collect(
    log: *const corepick_log,
    level: *mut corepick_log_level,
) -> *mut c_char {
    let next = unsafe { read(log, |it| it.0.pop()) };
    if let Some((found, _)) = next.as_ref().filter(|_| !level.is_null()) {
        unsafe { level.write(*found) };
    }
    owned(next.map(|(_, line)| line))
}

/// Frees a log and its lines.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_log_free(log: *mut corepick_log) {
    if unsafe { log.as_ref() }.is_some_and(|it| it.0.process.is_current()) {
        unsafe { free(log) }
    }
}

impl Log {
    fn push(&self, level: corepick_log_level, line: &str) {
        if level > self.level || !self.process.is_current() {
            return;
        }
        let mut lines = lock(&self.lines);
        if lines.waiting.len() == MAX_LINES {
            lines.waiting.pop_front();
            lines.lost += 1;
        }
        lines.waiting.push_back((level, line.to_owned()));
        self.ready.waker(0).wake();
    }

    fn pop(&self) -> Option<(corepick_log_level, String)> {
        if !self.process.is_current() {
            return None;
        }
        let mut lines = lock(&self.lines);
        let next = match std::mem::take(&mut lines.lost) {
            0 => lines.waiting.pop_front(),
            lost => Some((
                COREPICK_LOG_WARNING,
                format!("{lost} log lines were not collected in time"),
            )),
        };
        if lines.waiting.is_empty() {
            self.ready.remove(0);
        }
        next
    }
}

fn level_of(metadata: &Metadata<'_>) -> corepick_log_level {
    match *metadata.level() {
        Level::ERROR => COREPICK_LOG_ERROR,
        Level::WARN => COREPICK_LOG_WARNING,
        Level::INFO => COREPICK_LOG_INFO,
        Level::DEBUG => COREPICK_LOG_DEBUG,
        _ => COREPICK_LOG_DEBUG + 1,
    }
}

/// Hands events to every log. The library has no spans.
struct ToLogs;

impl Subscriber for ToLogs {
    /// A later log may ask for more detail.
    fn register_callsite(&self, _: &'static Metadata<'static>) -> Interest {
        Interest::sometimes()
    }

    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_event() && level_of(metadata) <= MOST_DETAIL.load(Relaxed)
    }

    fn event(&self, event: &Event<'_>) {
        let mut message = String::new();
        let mut fields = String::new();
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            let _ = match field.name() {
                "message" => write!(message, "{value:?}"),
                name => write!(fields, " {name}={value:?}"),
            };
        });
        let line = corepick_core::printable(&(message + &fields));
        for log in lock(&LOGS).iter().filter_map(Weak::upgrade) {
            log.push(level_of(event.metadata()), line.trim_start());
        }
    }

    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}

    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}

    fn enter(&self, _: &span::Id) {}

    fn exit(&self, _: &span::Id) {}
}
