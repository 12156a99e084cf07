//! The state of a computation that lies outside the heap, for its spaces and its host to share.

use std::any::Any;
use std::fmt::Display;
use std::iter::Peekable;
use std::sync::Weak;
use std::task::Waker;

use deepguard_code::ProcRef;
use deepguard_scheduler::sync::{Arc, AtomicBool, AtomicUsize, Condvar, Mutex, Ordering};
use deepguard_spaces::raw::{Account, Mutator, Root, Space};

use super::computation::{Outcome, abort_with};
use super::limits::{Limits, Spent};
use super::path::{Branch, Path};
use super::reasons::Reasons;
use crate::deferred::Wakers;
use crate::{Abort, Error};

/// An observer's account of why a root has failed.
pub trait Cause: Any + Display + Send {}

pub struct Status {
    /// No other computation of the engine has it.
    pub account: Account,
    pub limits: Limits,
    pub(crate) spent: Spent,
    pub(crate) state: Mutex<State>,
    pub(crate) changed: Condvar,
    /// The host tells no more, so the root can be stable.
    is_sealed: AtomicBool,
    /// No answer is waiting to be seen, so it is worth looking for the next.
    pub(crate) is_wanted: AtomicBool,
    pub(crate) has_split: AtomicBool,
    /// Some of [`State::route`] is left.
    is_replaying: AtomicBool,
    has_ports: AtomicBool,
    has_denials: AtomicBool,
    /// Rust code has acted in one of its spaces.
    has_rust_agents: AtomicBool,
    /// The tasks that tell the root's denials again. It means nothing once the root is sealed.
    retells: AtomicUsize,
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
pub(crate) struct State {
    pub(crate) outcome: Option<Outcome>,
    /// The top space, until the host lets go.
    pub(super) top: Option<Root>,
    /// The id of the last root that gave an answer.
    answered: Option<i64>,
    /// The rest of a path that the only root is to follow.
    route: Option<Peekable<Box<dyn Iterator<Item = Branch> + Send>>>,
    pub(crate) cause: Option<Box<dyn Cause>>,
    /// Its arguments are the variables in the environment of each root.
    pub(crate) goal: Option<ProcRef>,
    /// What the Rust API reports once the computation has ended, if that is not `cause`.
    error: Option<Error>,
    reasons: Reasons,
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
    pub(crate) fn new(account: Account, limits: Limits, is_sealed: bool) -> Arc<Status> {
        Arc::new_cyclic(|this| Status {
            account,
            limits,
            spent: Spent::default(),
            state: Mutex::new(State::default()),
            changed: Condvar::new(),
            is_sealed: AtomicBool::new(is_sealed),
            is_wanted: AtomicBool::new(true),
            has_split: AtomicBool::new(false),
            is_replaying: AtomicBool::new(false),
            has_ports: AtomicBool::new(false),
            has_denials: AtomicBool::new(false),
            has_rust_agents: AtomicBool::new(false),
            retells: AtomicUsize::new(0),
            this: this.clone(),
        })
    }

    pub fn shared(&self) -> Arc<Status> {
        self.this.upgrade().expect("a status is reached through its `Arc`")
    }

    /// Only for a thread that is in the root, so that leaving it leads to an inspection.
    pub(crate) fn seal(&self) {
        self.is_sealed.store(true, Ordering::Release);
    }

    /// Relaxed for the same reason as [`Status::has_ports`].
    pub(crate) fn has_rust_agents(&self) -> bool {
        self.has_rust_agents.load(Ordering::Relaxed)
    }

    pub(crate) fn note_rust_agents(&self) -> Arc<Status> {
        if !self.has_rust_agents() {
            self.has_rust_agents.store(true, Ordering::Relaxed);
        }
        self.shared()
    }

    pub(crate) fn linger(&self) -> Lingering {
        self.state.lock().lingering += 1;
        Lingering(self.shared())
    }

    pub(crate) fn is_lingering(&self) -> bool {
        self.state.lock().lingering > 0
    }

    pub(crate) fn listen(&self, news: News, waker: Waker) -> usize {
        self.state.lock().listeners(news).insert(waker)
    }

    pub(crate) fn stop_listening(&self, news: News, key: usize) -> Option<Waker> {
        self.state.lock().listeners(news).remove(key)
    }

    pub fn outcome(&self) -> Option<Outcome> {
        self.state.lock().outcome.clone()
    }

    /// What has ended the computation, if anything has.
    pub(crate) fn error(&self) -> Option<Error> {
        let state = self.state.lock();
        state
            .error
            .clone()
            .or_else(|| state.cause.as_ref().map(|it| Error::failure(it.to_string())))
    }

    /// Reads or sets what has failed the only root. It runs under a lock.
    pub fn with_cause<R>(&self, work: impl FnOnce(&mut Option<Box<dyn Cause>>) -> R) -> R {
        work(&mut self.state.lock().cause)
    }

    /// It runs under a lock.
    pub fn with_reasons<R>(&self, work: impl FnOnce(&mut Reasons) -> R) -> R {
        work(&mut self.state.lock().reasons)
    }

    pub fn goal(&self) -> Option<ProcRef> {
        self.state.lock().goal
    }

    /// The first reason stands.
    pub(crate) fn note_error(&self, error: &Error) {
        let mut state = self.state.lock();
        if state.error.is_none() && state.cause.is_none() {
            state.error =
                Some(if state.is_closed { error.without_source() } else { error.clone() });
        }
    }

    /// The host lets go, outside the world. A user's error may hold a term, which holds this status,
    /// so only its message is kept from now on.
    pub(crate) fn close(&self) {
        let mut state = self.state.lock();
        let plain = state.error.as_ref().map(Error::without_source);
        let original = std::mem::replace(&mut state.error, plain);
        (state.is_closed, state.top) = (true, None);
        drop(state);
        drop(original);
    }

    /// The top space, unless the computation has been aborted or closed. Only inside the world.
    pub(crate) fn top(&self) -> Option<Space> {
        let top = self.state.lock().top.as_ref().map(|top| Space::from_word(top.get()));
        top.filter(|top| !top.is_failed())
    }

    /// Ends the computation for a limit on its work, unless it has an outcome. One lock decides
    /// between the two, so a host that has seen it finish can go on reading.
    pub(crate) fn interrupt(&self, m: &mut Mutator, error: &Error) {
        let mut state = self.state.lock();
        if state.outcome.is_none() {
            self.set(&mut state, Outcome::Aborted(Abort::Refused(error.clone())));
            drop(state);
            self.top().into_iter().for_each(|top| abort_with(m, top, error));
        }
    }

    /// Whether a sealed root is solved or stuck, so that its store is final.
    pub(crate) fn is_at_rest(&self) -> bool {
        matches!(self.state.lock().outcome, Some(Outcome::Solved | Outcome::Suspended))
    }

    pub(crate) fn is_sealed(&self) -> bool {
        self.is_sealed.load(Ordering::Acquire)
    }

    pub(crate) fn is_wanted(&self) -> bool {
        self.is_wanted.load(Ordering::Relaxed)
    }

    /// Before the computation starts: has it search only the alternative that `path` names.
    pub(crate) fn replay(&self, path: Path) {
        let mut route =
            (Box::new(path.branches()) as Box<dyn Iterator<Item = _> + Send>).peekable();
        self.is_replaying.store(route.peek().is_some(), Ordering::Relaxed);
        self.state.lock().route = Some(route);
    }

    /// The only branch to follow at the split that the root has come to, if there is one.
    #[inline]
    pub(crate) fn forced_branch(&self) -> Option<Branch> {
        if !self.is_replaying.load(Ordering::Relaxed) {
            return None;
        }
        let mut state = self.state.lock();
        let route = state.route.as_mut()?;
        let branch = route.next();
        self.is_replaying.store(route.peek().is_some(), Ordering::Relaxed);
        branch
    }

    pub(crate) fn note_split(&self) {
        if !self.has_split.load(Ordering::Relaxed) {
            self.has_split.store(true, Ordering::Relaxed);
        }
    }

    /// Whoever finds a scope idle is ordered after all that ran in it, so this can be relaxed.
    pub(crate) fn has_ports(&self) -> bool {
        self.has_ports.load(Ordering::Relaxed)
    }

    /// Relaxed for the same reason as [`Status::has_ports`].
    pub(crate) fn has_denials(&self) -> bool {
        self.has_denials.load(Ordering::Relaxed)
    }

    pub fn note_denial(&self) {
        if !self.has_denials() {
            self.has_denials.store(true, Ordering::Relaxed);
        }
    }

    pub(crate) fn begin_retell(&self) {
        if !self.is_sealed() {
            self.retells.fetch_add(1, Ordering::Relaxed);
        }
    }

    pub(crate) fn end_retell(&self) {
        if !self.is_sealed() && self.retells.fetch_sub(1, Ordering::Release) == 1 {
            self.notify();
        }
    }

    /// False once the denials of an open root have taken in all that it has been told.
    pub(crate) fn is_retelling(&self) -> bool {
        self.retells.load(Ordering::Acquire) > 0
    }

    pub(crate) fn note_port(&self) {
        if !self.has_ports() {
            self.has_ports.store(true, Ordering::Relaxed);
        }
    }

    pub(crate) fn report(&self, outcome: Outcome) {
        self.set(&mut self.state.lock(), outcome);
    }

    /// Reports the answer of a root, once.
    pub(crate) fn answer(&self, root: Space, outcome: Outcome) {
        let mut state = self.state.lock();
        if state.answered.replace(root.id()) != Some(root.id()) {
            self.set(&mut state, outcome);
        }
    }

    fn set(&self, state: &mut State, mut outcome: Outcome) {
        if self.is_replaying.load(Ordering::Relaxed) && !matches!(outcome, Outcome::Aborted(_)) {
            let message = "the search ends before the path does, so that is not one of its paths";
            outcome = Outcome::Aborted(Abort::Error(message.to_owned()));
        }
        if !matches!(state.outcome, Some(Outcome::Aborted(_))) {
            state.outcome = Some(outcome);
        }
        self.is_wanted.store(false, Ordering::Relaxed);
        state.listeners.wake_all();
        state.outcome_listeners.wake_all();
        self.changed.notify_all();
    }

    pub(crate) fn notify(&self) {
        self.state.lock().listeners.wake_all();
    }
}
