//! The state of a computation that lies outside the heap, for its spaces and its host to share.

use std::sync::Weak;
use std::task::Waker;

use deepguard_scheduler::sync::{Arc, AtomicBool, Condvar, Mutex, Ordering};
use deepguard_spaces::raw::Space;

use super::Outcome;
use crate::Error;
use crate::code::ProcRef;
use crate::engine::agent::Wakers;
use crate::engine::worker::Engine;
use crate::explain;

pub struct Status {
    pub(super) state: Mutex<State>,
    pub(super) changed: Condvar,
    /// The host tells no more, so the root can be stable.
    is_sealed: AtomicBool,
    /// No answer is waiting to be seen, so it is worth looking for the next.
    pub(super) is_wanted: AtomicBool,
    pub(super) has_split: AtomicBool,
    has_ports: AtomicBool,
    has_denials: AtomicBool,
    /// Rust code has acted in one of its spaces.
    has_residents: AtomicBool,
    this: Weak<Status>,
}

/// Counts as futures that have been cancelled and not yet dropped.
pub struct Lingering(Arc<Status>);

impl Drop for Lingering {
    fn drop(&mut self) {
        let mut state = self.0.state.lock();
        state.lingering -= 1;
        if state.lingering == 0 {
            state.listeners.wake_all();
        }
    }
}

#[derive(Default)]
pub(super) struct State {
    pub(super) outcome: Option<Outcome>,
    /// The id of the last root that gave an answer.
    answered: Option<i64>,
    pub(super) cause: Option<explain::Failure>,
    /// Its arguments are the variables in the environment of each root.
    pub(super) goal: Option<ProcRef>,
    /// What the Rust API reports once the computation has ended, if that is not `cause`.
    error: Option<Error>,
    /// The host has let go of the computation.
    is_closed: bool,
    lingering: usize,
    /// Woken with `changed`.
    listeners: Wakers,
    /// Woken only with an outcome. They may be many, and a computation goes idle often.
    outcome_listeners: Wakers,
}

/// What a listener is woken by.
#[derive(Clone, Copy)]
pub enum News {
    Any,
    Outcome,
}

impl State {
    fn listeners(&mut self, news: News) -> &mut Wakers {
        match news {
            News::Any => &mut self.listeners,
            News::Outcome => &mut self.outcome_listeners,
        }
    }
}

impl Status {
    pub(in crate::engine) fn new(engine: &Engine, is_sealed: bool) -> Arc<Status> {
        let status = Arc::new_cyclic(|this| Status {
            state: Mutex::new(State::default()),
            changed: Condvar::new(),
            is_sealed: AtomicBool::new(is_sealed),
            is_wanted: AtomicBool::new(true),
            has_split: AtomicBool::new(false),
            has_ports: AtomicBool::new(false),
            has_denials: AtomicBool::new(false),
            has_residents: AtomicBool::new(false),
            this: this.clone(),
        });
        engine.enlist(&status);
        status
    }

    pub fn shared(&self) -> Arc<Status> {
        self.this.upgrade().expect("a status is reached through its `Arc`")
    }

    /// Only for a thread that is in the root, so that leaving it leads to an inspection.
    pub(in crate::engine) fn seal(&self) {
        self.is_sealed.store(true, Ordering::Release);
    }

    /// Relaxed for the same reason as [`Status::has_ports`].
    pub(in crate::engine) fn has_residents(&self) -> bool {
        self.has_residents.load(Ordering::Relaxed)
    }

    pub(in crate::engine) fn note_residents(&self) -> Arc<Status> {
        if !self.has_residents() {
            self.has_residents.store(true, Ordering::Relaxed);
        }
        self.shared()
    }

    pub(in crate::engine) fn linger(&self) -> Lingering {
        self.state.lock().lingering += 1;
        Lingering(self.shared())
    }

    pub(in crate::engine) fn is_lingering(&self) -> bool {
        self.state.lock().lingering > 0
    }

    pub(in crate::engine) fn listen(&self, news: News, waker: Waker) -> usize {
        self.state.lock().listeners(news).insert(waker)
    }

    pub(in crate::engine) fn stop_listening(&self, news: News, key: usize) -> Option<Waker> {
        self.state.lock().listeners(news).remove(key)
    }

    pub fn outcome(&self) -> Option<Outcome> {
        self.state.lock().outcome.clone()
    }

    /// What has ended the computation, if anything has.
    pub(in crate::engine) fn error(&self) -> Option<Error> {
        let state = self.state.lock();
        state.error.clone().or_else(|| state.cause.as_ref().map(Error::explained))
    }

    pub(in crate::engine) fn failure(&self) -> Option<explain::Failure> {
        self.state.lock().cause.clone()
    }

    pub(in crate::engine) fn amend_failure(&self, amend: impl FnOnce(&mut explain::Failure)) {
        if let Some(failure) = &mut self.state.lock().cause {
            amend(failure);
        }
    }

    pub(in crate::engine) fn goal(&self) -> Option<ProcRef> {
        self.state.lock().goal
    }

    /// The first reason stands.
    pub(in crate::engine) fn note_error(&self, error: &Error) {
        let mut state = self.state.lock();
        if state.error.is_none() && state.cause.is_none() {
            state.error =
                Some(if state.is_closed { error.without_source() } else { error.clone() });
        }
    }

    /// The host lets go, outside the world. A user's error may hold a term, which holds this status,
    /// so only its message is kept from now on.
    pub(in crate::engine) fn close(&self) {
        let mut state = self.state.lock();
        let plain = state.error.as_ref().map(Error::without_source);
        let original = std::mem::replace(&mut state.error, plain);
        state.is_closed = true;
        drop(state);
        drop(original);
    }

    /// Whether a sealed root is solved or stuck, so that its store is final.
    pub(in crate::engine) fn is_at_rest(&self) -> bool {
        matches!(self.state.lock().outcome, Some(Outcome::Solved | Outcome::Suspended))
    }

    pub(in crate::engine) fn is_sealed(&self) -> bool {
        self.is_sealed.load(Ordering::Acquire)
    }

    pub(in crate::engine) fn is_wanted(&self) -> bool {
        self.is_wanted.load(Ordering::Relaxed)
    }

    pub(in crate::engine) fn note_split(&self) {
        if !self.has_split.load(Ordering::Relaxed) {
            self.has_split.store(true, Ordering::Relaxed);
        }
    }

    /// Whoever finds a scope idle is ordered after all that ran in it, so this can be relaxed.
    pub(in crate::engine) fn has_ports(&self) -> bool {
        self.has_ports.load(Ordering::Relaxed)
    }

    /// Relaxed for the same reason as [`Status::has_ports`].
    pub(in crate::engine) fn has_denials(&self) -> bool {
        self.has_denials.load(Ordering::Relaxed)
    }

    pub fn note_denial(&self) {
        if !self.has_denials() {
            self.has_denials.store(true, Ordering::Relaxed);
        }
    }

    pub(in crate::engine) fn note_port(&self) {
        if !self.has_ports() {
            self.has_ports.store(true, Ordering::Relaxed);
        }
    }

    pub(in crate::engine) fn report(&self, outcome: Outcome) {
        self.set(&mut self.state.lock(), outcome);
    }

    /// Reports the answer of a root, once.
    pub(in crate::engine) fn answer(&self, root: Space, outcome: Outcome) {
        let mut state = self.state.lock();
        if state.answered.replace(root.id()) != Some(root.id()) {
            self.set(&mut state, outcome);
        }
    }

    fn set(&self, state: &mut State, outcome: Outcome) {
        if !matches!(state.outcome, Some(Outcome::Aborted(_))) {
            state.outcome = Some(outcome);
        }
        self.is_wanted.store(false, Ordering::Relaxed);
        state.listeners.wake_all();
        state.outcome_listeners.wake_all();
        self.changed.notify_all();
    }

    /// Nothing in the computation can run.
    pub(in crate::engine) fn went_idle(&self) {
        self.notify();
    }

    pub(in crate::engine) fn notify(&self) {
        self.state.lock().listeners.wake_all();
    }
}
