//! User code that a thread has come to owe while inside the world, and runs when it has left.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::panic::{self, AssertUnwindSafe};
use std::task::Waker;

struct Chores {
    wakers: Vec<Waker>,
    cancellations: Vec<Box<dyn FnOnce()>>,
    events: Vec<Box<dyn FnOnce()>>,
    /// The thread holds a lock that user code may want.
    is_deferring: bool,
}

per_thread! {
    /// It has no destructor, so it serves those of other thread-locals. Running empties it.
    static CHORES: RefCell<ManuallyDrop<Chores>> = RefCell::new(ManuallyDrop::new(Chores {
        wakers: Vec::new(),
        cancellations: Vec::new(),
        events: Vec::new(),
        is_deferring: false,
    }));
}

pub fn wake(waker: Waker) {
    CHORES.with(|chores| chores.borrow_mut().wakers.push(waker));
}

/// Puts off dropping futures.
pub fn cancel(chore: impl FnOnce() + 'static) {
    CHORES.with(|chores| chores.borrow_mut().cancellations.push(Box::new(chore)));
}

/// Puts off sending an [event](crate::engine::events).
#[cold]
pub fn log(send: impl FnOnce() + 'static) {
    CHORES.with(|chores| chores.borrow_mut().events.push(Box::new(send)));
}

/// Puts off work that may block. Like a cancellation, it never runs in the course of a poll.
pub fn block(chore: impl FnOnce() + 'static) {
    cancel(chore);
}

#[inline]
pub fn are_due() -> bool {
    CHORES.with(|chores| {
        let chores = chores.borrow();
        !chores.wakers.is_empty() || !chores.cancellations.is_empty() || !chores.events.is_empty()
    })
}

/// An agent may hold a lock that another's destructor takes, so futures are dropped between polls.
#[inline]
pub fn run() {
    if are_due() {
        run_due();
    }
}

/// Each list is taken whole, so the chores of a chore do not recurse over the rest.
fn run_due() {
    if CHORES.with(|chores| chores.borrow().is_deferring) {
        return;
    }
    let events = CHORES.with(|chores| std::mem::take(&mut chores.borrow_mut().events));
    events.into_iter().for_each(shielded);
    if !super::is_in_agent() {
        let all = CHORES.with(|chores| std::mem::take(&mut chores.borrow_mut().cancellations));
        all.into_iter().for_each(shielded);
    }
    let wakers = CHORES.with(|chores| std::mem::take(&mut chores.borrow_mut().wakers));
    wakers.into_iter().for_each(|waker| shielded(|| waker.wake()));
}

/// Runs no chore until `work` has returned.
pub fn deferred<R>(work: impl FnOnce() -> R) -> R {
    let defer =
        |is_deferring| CHORES.with(|chores| chores.borrow_mut().is_deferring = is_deferring);
    defer(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    defer(false);
    run();
    result.unwrap_or_else(|panic| panic::resume_unwind(panic))
}

/// Runs user code whose panic has nobody to go to. The panic hook has reported it.
pub fn shielded(work: impl FnOnce()) {
    if let Err(panic) = panic::catch_unwind(AssertUnwindSafe(work)) {
        // The payload is user data too.
        let _ = panic::catch_unwind(AssertUnwindSafe(|| drop(panic))).map_err(std::mem::forget);
    }
}
