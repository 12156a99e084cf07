//! Deferred callbacks: user code that falls due while a thread is inside the safepoint world, where it
//! must not run. The thread runs it once it has left.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::panic::{self, AssertUnwindSafe};
use std::task::Waker;

use slab::Slab;

/// A thread-local with a constant initialiser, which loom's macro does not take.
macro_rules! per_thread {
    ($(#[$doc:meta])* static $name:ident: $type:ty = $value:expr;) => {
        #[cfg(not(loom))]
        std::thread_local!($(#[$doc])* static $name: $type = const { $value });
        #[cfg(loom)]
        deepguard_scheduler::sync::thread_local!($(#[$doc])* static $name: $type = $value);
    };
}
pub(crate) use per_thread;

struct Callbacks {
    wakers: Vec<Waker>,
    cancellations: Vec<Box<dyn FnOnce()>>,
    events: Vec<Box<dyn FnOnce()>>,
    /// The thread holds a lock that user code may want.
    is_deferring: bool,
}

per_thread! {
    /// It has no destructor, so it serves those of other thread-locals. Running empties it.
    static CALLBACKS: RefCell<ManuallyDrop<Callbacks>> = RefCell::new(ManuallyDrop::new(Callbacks {
        wakers: Vec::new(),
        cancellations: Vec::new(),
        events: Vec::new(),
        is_deferring: false,
    }));
}

per_thread! {
    static IS_POLLING: Cell<bool> = Cell::new(false);
}

/// Says whether this thread is polling an agent.
#[inline]
pub(crate) fn set_polling(is_polling: bool) {
    IS_POLLING.with(|flag| flag.set(is_polling));
}

pub fn wake(waker: Waker) {
    CALLBACKS.with(|callbacks| callbacks.borrow_mut().wakers.push(waker));
}

/// Puts off dropping futures.
pub fn cancel(callback: impl FnOnce() + 'static) {
    CALLBACKS.with(|callbacks| callbacks.borrow_mut().cancellations.push(Box::new(callback)));
}

/// Puts off sending an [event](crate::events).
#[cold]
pub fn log(send: impl FnOnce() + 'static) {
    CALLBACKS.with(|callbacks| callbacks.borrow_mut().events.push(Box::new(send)));
}

/// Puts off work that may block. Like a cancellation, it never runs in the course of a poll.
pub fn block(callback: impl FnOnce() + 'static) {
    cancel(callback);
}

#[inline]
pub fn are_due() -> bool {
    CALLBACKS.with(|callbacks| {
        let callbacks = callbacks.borrow();
        !callbacks.wakers.is_empty()
            || !callbacks.cancellations.is_empty()
            || !callbacks.events.is_empty()
    })
}

/// An agent may hold a lock that another's destructor takes, so futures are dropped between polls.
#[inline]
pub fn run() {
    if are_due() {
        run_due();
    }
}

/// Each list is taken whole, so the callbacks of a callback do not recurse over the rest.
fn run_due() {
    if CALLBACKS.with(|callbacks| callbacks.borrow().is_deferring) {
        return;
    }
    let events = CALLBACKS.with(|callbacks| std::mem::take(&mut callbacks.borrow_mut().events));
    events.into_iter().for_each(shielded);
    if !IS_POLLING.with(Cell::get) {
        let all =
            CALLBACKS.with(|callbacks| std::mem::take(&mut callbacks.borrow_mut().cancellations));
        all.into_iter().for_each(shielded);
    }
    let wakers = CALLBACKS.with(|callbacks| std::mem::take(&mut callbacks.borrow_mut().wakers));
    wakers.into_iter().for_each(|waker| shielded(|| waker.wake()));
}

/// Runs no callback until `work` has returned.
pub fn postponed<R>(work: impl FnOnce() -> R) -> R {
    let defer = |is_deferring| {
        CALLBACKS.with(|it| std::mem::replace(&mut it.borrow_mut().is_deferring, is_deferring))
    };
    let was_deferring = defer(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    defer(was_deferring);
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

/// Wakers that their owners can take back. Wakers are only moved here, so no user code runs.
#[derive(Default)]
pub struct Wakers(Slab<Option<Waker>>);

impl Wakers {
    pub fn insert(&mut self, waker: Waker) -> usize {
        self.0.insert(Some(waker))
    }

    #[must_use = "dropping a waker runs user code"]
    pub fn remove(&mut self, key: usize) -> Option<Waker> {
        self.0.remove(key)
    }

    /// The key may have passed to another owner, who is then woken for nothing.
    pub fn wake(&mut self, key: usize) {
        self.0.get_mut(key).and_then(Option::take).into_iter().for_each(wake);
    }

    pub fn wake_all(&mut self) {
        self.0.iter_mut().filter_map(|(_, waker)| waker.take()).for_each(wake);
    }
}
