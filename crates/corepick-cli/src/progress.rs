//! A line on the terminal, for work that lasts.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use corepick_audit::progress;
use indicatif::ProgressBar;

const QUIET: Duration = Duration::from_secs(1);
const REFRESH: Duration = Duration::from_millis(200);

/// Does `work`, which must print nothing. If that takes over a second and standard error is a
/// terminal, shows there how far it has come.
pub(crate) fn during<T>(work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    thread::scope(|scope| {
        // The display ends when the sender is dropped.
        let (_working, ended) = mpsc::channel();
        // Without a thread, the work is only silent.
        let _ = thread::Builder::new().spawn_scoped(scope, move || show(&ended));
        work()
    })
}

fn show(ended: &Receiver<()>) {
    let start = Instant::now();
    let line = ProgressBar::new_spinner();
    let mut wait = QUIET;
    while ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
        let seconds = start.elapsed().as_secs();
        line.set_message(match progress::steps() {
            (done, known) if 0 < done && done < known => {
                format!("{done} of {known} steps, {seconds} s")
            }
            _ => format!("working, {seconds} s"),
        });
        line.tick();
        wait = REFRESH;
    }
    line.finish_and_clear();
}
