//! The one allocation of an agent, and the word that says who may touch it.
//!
//! The word names every owner: [`Listed`], [`Running`], [`JoinHandle`], and the [wakers](super::waker).
//! The last to go frees the cell. Until the agent is `DONE` its job belongs to whoever holds
//! `Running`, which is a poller or a canceller. Afterwards it belongs to the handle, if there is one.
#![allow(unsafe_code)]

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::panic::{self, AssertUnwindSafe, Location};
use std::pin::Pin;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::task::{Context, Poll, Waker};

use deepguard_scheduler::sync::Ordering::{AcqRel, Acquire, Relaxed};
use deepguard_scheduler::sync::{AtomicU64, Mutex};
use deepguard_spaces::raw::Word;

use super::home::{Home, Rooted};
use super::job::{Job, Stage};
use crate::{Error, Result, deferred};

const LISTED: u64 = 1;
const RUNNING: u64 = 1 << 1;
const HANDLE: u64 = 1 << 2;
/// A waker has been called since the last poll began.
const NOTIFIED: u64 = 1 << 3;
/// Its space has failed. Whoever holds `Running` drops the future.
const CANCELLED: u64 = 1 << 4;
const DONE: u64 = 1 << 5;
/// These two say that a field of [`Links`] may be set.
const PARKED: u64 = 1 << 6;
const JOINED: u64 = 1 << 7;
/// Its next poll drops the future instead.
const ABORTED: u64 = 1 << 8;
const FLAGS: u64 = ABORTED | NOTIFIED | CANCELLED | DONE | PARKED | JOINED;

/// The wakers of one kind have this many bits for their count.
const COUNT_BITS: u32 = 27;
/// One waker held by an agent of the same space that this one is joining.
pub(super) const INNER: u64 = 1 << 9;
/// One waker held by anything else.
pub(super) const OUTER: u64 = INNER << COUNT_BITS;

#[repr(C)]
struct Cell<J: ?Sized> {
    header: Header,
    job: UnsafeCell<J>,
}

struct Header {
    state: AtomicU64,
    /// Lets a thin pointer, which fits in a word of the heap, find the job.
    widen: fn(NonNull<Header>) -> NonNull<Cell<dyn Job>>,
    origin: &'static Location<'static>,
    /// Its position among its owned tasks, whose lock guards it.
    key: AtomicU32,
    links: Mutex<MaybeLinks>,
}

/// It is packed so that it shares two words with its lock and the key.
#[derive(Default)]
#[repr(Rust, packed(4))]
struct MaybeLinks(Option<Box<Links>>);

/// What only some agents need.
#[derive(Default)]
struct Links {
    /// The goal that a waker has to wake.
    parked: Option<Rooted>,
    joiner: Option<Waker>,
}

/// The address of a cell. It is used only while some owner is known to keep the cell alive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Address(NonNull<Header>);

// SAFETY: the header is `Sync`, and the job is `Send` and has one user at a time.
unsafe impl Send for Address {}
// SAFETY: as above.
unsafe impl Sync for Address {}

/// An agent that is in no space yet, and the right to its result.
pub fn new_agent<F, Fut, T, E>(
    origin: &'static Location<'static>,
    start: F,
) -> (Listed, JoinHandle<T>)
where
    F: FnOnce(Arc<Home>) -> Fut + Send + 'static,
    Fut: Future<Output = Result<T, E>> + Send + 'static,
    T: Send + 'static,
    E: Into<Error>,
{
    let header = Header {
        state: AtomicU64::new(LISTED | HANDLE),
        widen: |header| header.cast::<Cell<Stage<F, Fut, T>>>(),
        origin,
        key: AtomicU32::new(0),
        links: Mutex::new(MaybeLinks(None)),
    };
    let job = UnsafeCell::new(Stage::<F, Fut, T>::Unstarted(Some(start)));
    let address = Address(NonNull::from(Box::leak(Box::new(Cell { header, job }))).cast());
    (Listed(address), JoinHandle(address, PhantomData))
}

impl Address {
    /// # Safety
    ///
    /// `word` comes from [`Listed::word`], and the cell is alive for as long as the address is used.
    pub(super) unsafe fn from_word(word: Word) -> Address {
        // SAFETY: the caller's promise is the same.
        unsafe { Address::from_data(std::ptr::with_exposed_provenance(word.int() as usize)) }
    }

    /// # Safety
    ///
    /// `data` comes from [`Address::data`], and the cell is alive for as long as the address is used.
    pub(super) unsafe fn from_data(data: *const ()) -> Address {
        // SAFETY: it is the address of a cell, so it is not null.
        Address(unsafe { NonNull::new_unchecked(data.cast_mut().cast()) })
    }

    pub(super) fn data(self) -> *const () {
        self.0.as_ptr().cast()
    }

    pub(super) fn word(self) -> Word {
        Word::small(self.data().expose_provenance() as i64)
    }

    fn header(&self) -> &Header {
        // SAFETY: by the type's invariant the cell is alive.
        unsafe { self.0.as_ref() }
    }

    pub(super) fn origin(self) -> &'static Location<'static> {
        self.header().origin
    }

    fn links<R>(self, change: impl FnOnce(&mut Links) -> R) -> R {
        let mut slot = self.header().links.lock();
        let mut links = std::mem::take(&mut *slot).0.unwrap_or_default();
        let result = change(&mut links);
        *slot = MaybeLinks(Some(links));
        result
    }

    /// # Safety
    ///
    /// The job belongs to the caller, as the module comment says.
    unsafe fn job<'a>(self) -> Pin<&'a mut dyn Job> {
        // SAFETY: the cell is alive and never moves, and nobody else uses the job.
        unsafe { Pin::new_unchecked(&mut *(self.header().widen)(self.0).as_ref().job.get()) }
    }

    /// Changes the state, unless `change` gives `None`. Returns the old state either way.
    fn update(self, change: impl FnMut(u64) -> Option<u64>) -> Result<u64, u64> {
        self.header().state.fetch_update(AcqRel, Acquire, change)
    }

    /// Adds a waker of the kind `unit`.
    pub(super) fn acquire(self, unit: u64) {
        let count = self.header().state.fetch_add(unit, Relaxed) / unit;
        if count & 1 << (COUNT_BITS - 1) != 0 {
            // As `Arc` does, rather than let the count wrap.
            std::process::abort();
        }
    }

    /// Removes an owner.
    pub(super) fn release(self, owner: u64) {
        let old = self.header().state.fetch_sub(owner, AcqRel);
        if (old - owner) & !FLAGS == 0 {
            // SAFETY: `new_agent` boxed it with this type, and no owner is left.
            drop(unsafe { Box::from_raw((self.header().widen)(self.0).as_ptr()) });
        }
    }

    /// Records a wake-up, and returns the goal to wake if no poll is sure to notice it.
    pub(super) fn notify(self) -> Option<Rooted> {
        let old = self.header().state.fetch_or(NOTIFIED, AcqRel);
        let is_asleep = old & (PARKED | NOTIFIED | RUNNING | DONE) == PARKED;
        // A poll may have begun meanwhile, and so have noticed. The goal is then that poll's next,
        // and if it were woken before the poll has ended, its one call would be refused.
        let is_running = || self.header().state.load(Acquire) & RUNNING != 0;
        is_asleep.then(|| self.links(|links| links.parked.take_if(|_| !is_running()))).flatten()
    }

    /// As [`Address::notify`], and the poll that follows ends the agent.
    pub(super) fn abort(self) -> Option<Rooted> {
        self.header().state.fetch_or(ABORTED, AcqRel);
        self.notify()
    }

    /// With the world stopped, for an agent that sleeps as `goal`: as if it had been parked with that.
    pub(super) fn keep_goal(self, goal: impl FnOnce() -> Rooted) {
        if self.header().state.load(Acquire) & PARKED == 0 {
            self.links(|links| links.parked = Some(goal()));
            self.header().state.fetch_or(PARKED, AcqRel);
        }
    }

    /// Takes the right to poll, unless the agent has been cancelled.
    #[inline(always)]
    pub(super) fn begin_poll(self) -> Option<Running> {
        let begin = |state| {
            let is_free = state & (RUNNING | CANCELLED | DONE) == 0;
            is_free.then_some(state & !(NOTIFIED | PARKED) | RUNNING)
        };
        if self.update(begin).ok()? & PARKED != 0 {
            // A spent goal would keep what it waited for alive.
            drop(self.links(|links| links.parked.take()));
        }
        Some(Running(self))
    }
}

/// The ownership of a space's tasks.
pub struct Listed(Address);

impl Listed {
    /// The argument of the call that polls it.
    pub(super) fn word(&self) -> Word {
        self.0.word()
    }

    pub(super) fn set_key(&self, key: usize) {
        self.0.header().key.store(key.try_into().expect("memory ends before 2^32 agents"), Relaxed);
    }

    /// The size of the allocation, for an agent that has yet to start.
    pub(super) fn bytes(&self) -> usize {
        // SAFETY: the cell is alive, and nobody is using its job.
        size_of_val(unsafe { (self.0.header().widen)(self.0.0).as_ref() })
    }

    /// Drops the future, or has its poller do that. Only for a thread outside the world.
    pub fn cancel(&self, error: &Error) {
        let cancel =
            |state| (state & (CANCELLED | DONE) == 0).then_some(state | CANCELLED | RUNNING);
        if self.0.update(cancel).is_ok_and(|old| old & RUNNING == 0) {
            Running(self.0).abandon(error.clone());
        }
    }
}

impl Drop for Listed {
    fn drop(&mut self) {
        self.0.release(LISTED);
    }
}

/// The right to the job of an agent that has not ended.
pub(super) struct Running(Address);

/// Who could wake an agent that is about to sleep.
pub(super) struct WakersHeld {
    pub any: bool,
    pub outside: bool,
}

/// What has happened during a poll that left the agent pending.
pub(super) enum Parked {
    Asleep,
    Notified,
    Cancelled(Running),
}

impl Running {
    pub(super) fn address(&self) -> Address {
        self.0
    }

    pub(super) fn key(&self) -> usize {
        self.0.header().key.load(Relaxed) as usize
    }

    fn job(&mut self) -> Pin<&mut dyn Job> {
        // SAFETY: the agent is not done, since `complete` consumes this right.
        unsafe { self.0.job() }
    }

    /// A panic becomes an error, and the agent's result.
    #[inline]
    pub(super) fn poll(&mut self, home: &Arc<Home>, cx: &mut Context<'_>) -> Poll<Result<()>> {
        // An abort that this misses has yet to set `NOTIFIED`, or has set it since the poll began.
        if self.0.header().state.load(Relaxed) & ABORTED != 0 {
            deferred::shielded(|| self.job().abandon(Some(Error::aborted())));
            return Poll::Ready(Ok(()));
        }
        panic::catch_unwind(AssertUnwindSafe(|| self.job().poll(home, cx))).unwrap_or_else(
            |panic| {
                let error = Error::panicked(&*panic, self.0.origin());
                deferred::shielded(|| self.job().abandon(Some(error.clone())));
                deferred::shielded(|| drop(panic));
                Poll::Ready(Err(error))
            },
        )
    }

    pub(super) fn abandon(mut self, error: Error) {
        deferred::shielded(|| self.job().abandon(Some(error)));
        self.complete();
    }

    /// Hands over the result, which the job has stored.
    pub(super) fn complete(self) -> Completed {
        let address = self.0;
        std::mem::forget(self);
        let old = address.header().state.fetch_or(DONE, AcqRel);
        let completed = Completed(Running(address));
        if old & HANDLE == 0 {
            // SAFETY: there is no handle to take the job over.
            deferred::shielded(|| unsafe { address.job() }.abandon(None));
        }
        if old & (JOINED | PARKED) != 0 {
            let Links { joiner, .. } = address.links(std::mem::take);
            deferred::shielded(|| joiner.into_iter().for_each(Waker::wake));
        }
        completed
    }

    /// Between two polls a waker can only be cloned from another, so a count of zero stays zero.
    #[inline]
    pub(super) fn wakers(&self) -> WakersHeld {
        let state = self.0.header().state.load(Acquire);
        WakersHeld { any: state >= INNER, outside: state >= OUTER }
    }

    /// Ends a poll that left the agent pending. From then on a waker wakes `goal`.
    #[inline]
    pub(super) fn park(self, goal: Option<Rooted>) -> Parked {
        let parked = if goal.is_some() { PARKED } else { 0 };
        if goal.is_some() {
            self.0.links(|links| links.parked = goal);
        }
        // The tasks keep the cell until the agent is done or cancelled, so this frees nothing.
        let park = |state| {
            Some(if state & CANCELLED == 0 { state & !RUNNING | parked } else { state | parked })
        };
        let (Ok(old) | Err(old)) = self.0.update(park);
        if old & CANCELLED != 0 {
            return Parked::Cancelled(self);
        }
        std::mem::forget(self);
        if old & NOTIFIED == 0 { Parked::Asleep } else { Parked::Notified }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.release(RUNNING);
    }
}

/// Keeps the cell of an agent that is done, with no right to its job.
pub(super) struct Completed(Running);

impl Completed {
    pub(super) fn key(&self) -> usize {
        self.0.key()
    }
}

/// The right to an agent's result.
pub struct JoinHandle<T>(Address, PhantomData<fn() -> T>);

impl<T> JoinHandle<T> {
    pub(super) fn address(&self) -> Address {
        self.0
    }

    pub fn is_done(&self) -> bool {
        self.0.header().state.load(Acquire) & DONE != 0
    }

    /// Has `waker` woken when the agent is done. False if it already is.
    pub fn subscribe(&mut self, waker: Waker) -> bool {
        drop(self.0.links(|links| links.joiner.replace(waker)));
        let is_waiting = self.0.header().state.fetch_or(JOINED, AcqRel) & DONE == 0;
        if !is_waiting {
            drop(self.0.links(|links| links.joiner.take()));
        }
        is_waiting
    }

    /// The result, once, if the agent is done.
    pub fn take(&mut self) -> Option<Result<T>>
    where
        T: 'static,
    {
        // SAFETY: the job of an agent that is done belongs to its handle.
        let job = self.is_done().then(|| unsafe { self.0.job() })?;
        job.result()?.downcast_mut::<Option<Result<T>>>()?.take()
    }
}

impl<T> Drop for JoinHandle<T> {
    fn drop(&mut self) {
        if self.0.header().state.load(Relaxed) & JOINED != 0 {
            drop(self.0.links(|links| links.joiner.take()));
        }
        // An agent is done before it stops being listed, so this frees nothing.
        if self.0.update(|state| (state & DONE == 0).then_some(state & !HANDLE)).is_err() {
            // SAFETY: the job of an agent that is done belongs to its handle.
            unsafe { self.0.job() }.abandon(None);
            self.0.release(HANDLE);
        }
    }
}
