//! Selections for an event loop. Each is a future that the caller's thread polls once it is woken.

use std::collections::HashMap;
use std::ffi::{c_int, c_void};
use std::pin::{Pin, pin};
use std::ptr::null_mut;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use corepick::{Request, Selection};

use crate::boundary::{Fallible, borrow, caught, handle, make, read};
use crate::ready::{Ready, lock};
use crate::selector::{Shared, free_unless_forked};
use crate::{
    COREPICK_NULL_ARGUMENT, COREPICK_OK, COREPICK_PENDING, corepick_error, corepick_request,
    corepick_result, corepick_selection, corepick_selector,
};

/// The selections that one event loop is waiting for. No call on it waits for DNS.
pub struct corepick_queue {
    table: Mutex<Table>,
    ready: Arc<Ready>,
    shared: Arc<Shared>,
}

/// The outcome of a selection that was started on a queue. The caller frees what it holds.
#[repr(C)]
pub struct corepick_answer {
    /// COREPICK_OK, a failure, or from `corepick_queue_start` also COREPICK_PENDING.
    pub result: corepick_result,
    /// Names a selection that had to wait, and is never used again by its queue. Else it is 0.
    pub ticket: u64,
    /// The pointer that the selection was started with.
    pub user: *mut c_void,
    /// The selection if the result is COREPICK_OK, and else NULL.
    pub selection: *mut corepick_selection,
    /// The error if the result is a failure, and else NULL.
    pub error: *mut corepick_error,
}

/// Makes a queue.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_queue_new(
    selector: *const corepick_selector,
    queue: *mut *mut corepick_queue,
    error: *mut *mut corepick_error,
) -> corepick_result {
    let refuse = |why| corepick_error::limit("open a socket pair", &why);
    unsafe {
        make((queue, "queue"), error, || {
            let shared = &borrow(selector, "selector")?.0;
            shared.check_process()?;
            Ok(corepick_queue {
                table: Mutex::default(),
                ready: Ready::new().map_err(refuse)?,
                shared: shared.clone(),
            })
        })
    }
}

/// The queue's one descriptor, readable while there is an answer to collect. Only watch it: do
/// not read or close it, and stop watching before the queue is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_queue_fd(queue: *const corepick_queue) -> c_int {
    unsafe {
        read(queue, |it| {
            it.shared.check_process().ok().map(|()| it.ready.fd())
        })
    }
    .unwrap_or(-1)
}

/// Starts a selection, writes `answer` and returns its result. Unless that is COREPICK_PENDING,
/// the answer is final. The request may be freed at once. `user` is any value, NULL included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_queue_start(
    queue: *const corepick_queue,
    request: *const corepick_request,
    user: *mut c_void,
    answer: *mut corepick_answer,
) -> corepick_result {
    if answer.is_null() {
        return COREPICK_NULL_ARGUMENT;
    }
    unsafe {
        let started =
            caught(|| borrow(queue, "queue")?.start(&borrow(request, "request")?.0, user));
        answer.write(started.unwrap_or_else(|why| corepick_answer::done(0, user, Err(why))));
        (*answer).result
    }
}

/// Writes the next final answer, or returns false if there is none. When the descriptor is
/// readable, call it until it returns false. Each comes within `dns.deadline_ms` of its start.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_queue_collect(
    queue: *const corepick_queue,
    answer: *mut corepick_answer,
) -> bool {
    !answer.is_null()
        && unsafe { read(queue, corepick_queue::collect).map(|next| answer.write(next)) }.is_some()
}

/// Gives up a selection, so that its `user` is never handed back. It returns false if the ticket
/// is not waiting, as when it has been collected. The look-ups go on, and fill the cache.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_queue_cancel(queue: *const corepick_queue, ticket: u64) -> bool {
    unsafe { read(queue, |it| it.cancel(ticket)) }.is_some()
}

/// Frees a queue, and cancels all that has not been collected.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_queue_free(queue: *mut corepick_queue) {
    unsafe { free_unless_forked(queue, |it| &it.shared) }
}

#[derive(Default)]
struct Table {
    waiting: HashMap<u64, Waiting>,
    last_ticket: u64,
}

struct Waiting {
    future: Pin<Box<dyn Future<Output = Fallible<Selection>> + Send>>,
    user: *mut c_void,
}

impl corepick_queue {
    fn start(&self, request: &Request, user: *mut c_void) -> Fallible<corepick_answer> {
        // Not `try_select`, which would keep a failure for a second call that never comes.
        let selector = self.shared.get()?;
        let first = pin!(selector.select(request));
        Ok(match first.poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(result) => corepick_answer::done(0, user, result.map_err(Into::into)),
            Poll::Pending => self.wait(request.clone(), user),
        })
    }

    /// The lock is held from the first poll on, so that `collect` cannot miss an early wake.
    fn wait(&self, request: Request, user: *mut c_void) -> corepick_answer {
        let shared = self.shared.clone();
        let future = Box::pin(async move {
            let selector = Arc::clone(&*shared.get()?);
            Ok(selector.select(&request).await?)
        });
        let mut table = lock(&self.table);
        table.last_ticket += 1;
        let ticket = table.last_ticket;
        match self.poll(&mut table, ticket, Waiting { future, user }) {
            Some(result) => corepick_answer::done(0, user, result),
            None => corepick_answer::pending(ticket, user),
        }
    }

    fn collect(&self) -> Option<corepick_answer> {
        self.shared.check_process().ok()?;
        let mut table = lock(&self.table);
        loop {
            let ticket = self.ready.pop()?;
            // A wake can cross a cancel, and leave a ticket that is no longer waiting.
            let Some(waiting) = table.waiting.remove(&ticket) else {
                continue;
            };
            let user = waiting.user;
            if let Some(result) = self.poll(&mut table, ticket, waiting) {
                return Some(corepick_answer::done(ticket, user, result));
            }
        }
    }

    fn cancel(&self, ticket: u64) -> Option<()> {
        self.shared.check_process().ok()?;
        lock(&self.table).waiting.remove(&ticket)?;
        self.ready.remove(ticket);
        Some(())
    }

    /// Gives the result, or else puts the selection in the table.
    fn poll(&self, table: &mut Table, ticket: u64, mut it: Waiting) -> Option<Fallible<Selection>> {
        let waker = self.ready.waker(ticket);
        match caught(|| Ok(it.future.as_mut().poll(&mut Context::from_waker(&waker)))) {
            Ok(Poll::Ready(result)) => Some(result),
            Ok(Poll::Pending) => {
                table.waiting.insert(ticket, it);
                None
            }
            Err(panic) => Some(Err(panic)),
        }
    }
}

impl corepick_answer {
    fn pending(ticket: u64, user: *mut c_void) -> Self {
        Self {
            result: COREPICK_PENDING,
            ticket,
            user,
            selection: null_mut(),
            error: null_mut(),
        }
    }

    fn done(ticket: u64, user: *mut c_void, result: Fallible<Selection>) -> Self {
        match result {
            Ok(selection) => Self {
                result: COREPICK_OK,
                selection: handle(corepick_selection(selection)),
                ..Self::pending(ticket, user)
            },
            Err(error) => Self {
                result: error.result,
                error: handle(error),
                ..Self::pending(ticket, user)
            },
        }
    }
}
