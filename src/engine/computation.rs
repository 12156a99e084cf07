//! Top-level computations: starting one, learning its answers, and ending it.
//!
//! A computation is a *top* space with nothing in it but the choice among its answers. The goal runs
//! in the first alternative of that choice, the *root*, and a split of the root adds alternatives.

use std::sync::Weak;
use std::task::Waker;
use std::time::Instant;

use deepguard_scheduler::sync::{Arc, AtomicBool, Condvar, Mutex, Ordering};
use deepguard_spaces::raw::{Clash, Mutator, Root, Space, Word};

use super::agent::Wakers;
use super::choice::{Choice, Mode, prune};
use super::observe::{Teller, goal_of};
use super::scope::{Birth, Situation, top_space};
use super::worker::Engine;
use super::{Machine, kinds};
use crate::Error;
use crate::code::{ClauseIndex, ProcRef};
use crate::explain;
use crate::syntax::Span;
use crate::syntax::ast::Name;

/// Why a computation has ended without an answer to its goal.
#[derive(Clone, Debug)]
pub enum Abort {
    Undefined {
        name: Name,
        arity: usize,
        span: Option<Span>,
    },
    /// Any other run-time error.
    Error(String),
    /// The program has called `halt`, or nobody reads its output any longer.
    Halted,
    HeapExhausted,
    IntegerTooLarge,
}

#[derive(Clone, Debug)]
pub enum Outcome {
    /// Every agent of the current root has finished.
    Solved,
    /// Agents remain in the current root, and none can ever run.
    Suspended,
    /// There are no further answers.
    Failed,
    Aborted(Abort),
}

/// Why a space fails.
#[derive(Clone, Copy)]
pub enum Failure {
    Clash(Clash),
    /// A clash, and who has told it.
    Told(Clash, Teller),
    /// The call whose arguments are in the registers.
    Call(ProcRef),
    /// Its answer has been seen.
    Discarded,
}

/// What a computation's spaces and its host share.
pub struct Status {
    state: Mutex<State>,
    changed: Condvar,
    /// The host tells no more, so the root can be stable.
    is_sealed: AtomicBool,
    /// No answer is waiting to be seen, so it is worth looking for the next.
    is_wanted: AtomicBool,
    has_split: AtomicBool,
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
struct State {
    outcome: Option<Outcome>,
    /// The id of the last root that gave an answer.
    answered: Option<i64>,
    cause: Option<explain::Failure>,
    /// Its arguments are the variables in the environment of each root.
    goal: Option<ProcRef>,
    /// What the Rust API reports once the computation has ended, if that is not `cause`.
    error: Option<Error>,
    lingering: usize,
    /// Woken with `changed`.
    listeners: Wakers,
}

impl Status {
    pub(super) fn new(engine: &Engine, is_sealed: bool) -> Arc<Status> {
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

    fn shared(&self) -> Arc<Status> {
        self.this.upgrade().expect("a status is reached through its `Arc`")
    }

    /// Only for a thread that is in the root, so that leaving it leads to an inspection.
    pub(super) fn seal(&self) {
        self.is_sealed.store(true, Ordering::Release);
    }

    /// Relaxed for the same reason as [`Status::has_ports`].
    pub(super) fn has_residents(&self) -> bool {
        self.has_residents.load(Ordering::Relaxed)
    }

    pub(super) fn note_residents(&self) -> Arc<Status> {
        if !self.has_residents() {
            self.has_residents.store(true, Ordering::Relaxed);
        }
        self.shared()
    }

    pub(super) fn linger(&self) -> Lingering {
        self.state.lock().lingering += 1;
        Lingering(self.shared())
    }

    pub(super) fn is_lingering(&self) -> bool {
        self.state.lock().lingering > 0
    }

    pub(super) fn listen(&self, waker: Waker) -> usize {
        self.state.lock().listeners.insert(waker)
    }

    pub(super) fn stop_listening(&self, key: usize) -> Option<Waker> {
        self.state.lock().listeners.remove(key)
    }

    pub(super) fn outcome(&self) -> Option<Outcome> {
        self.state.lock().outcome.clone()
    }

    /// What has ended the computation, if anything has.
    pub(super) fn error(&self) -> Option<Error> {
        let state = self.state.lock();
        state.error.clone().or_else(|| state.cause.as_ref().map(Error::explained))
    }

    pub(super) fn failure(&self) -> Option<explain::Failure> {
        self.state.lock().cause.clone()
    }

    pub(super) fn amend_failure(&self, amend: impl FnOnce(&mut explain::Failure)) {
        if let Some(failure) = &mut self.state.lock().cause {
            amend(failure);
        }
    }

    pub(super) fn goal(&self) -> Option<ProcRef> {
        self.state.lock().goal
    }

    /// The first reason stands.
    pub(super) fn note_error(&self, error: &Error) {
        let mut state = self.state.lock();
        if state.error.is_none() && state.cause.is_none() {
            state.error = Some(error.clone());
        }
    }

    pub(super) fn is_sealed(&self) -> bool {
        self.is_sealed.load(Ordering::Acquire)
    }

    pub(super) fn is_wanted(&self) -> bool {
        self.is_wanted.load(Ordering::Relaxed)
    }

    pub(super) fn note_split(&self) {
        if !self.has_split.load(Ordering::Relaxed) {
            self.has_split.store(true, Ordering::Relaxed);
        }
    }

    /// Whoever finds a scope idle is ordered after all that ran in it, so this can be relaxed.
    pub(super) fn has_ports(&self) -> bool {
        self.has_ports.load(Ordering::Relaxed)
    }

    /// Relaxed for the same reason as [`Status::has_ports`].
    pub(super) fn has_denials(&self) -> bool {
        self.has_denials.load(Ordering::Relaxed)
    }

    pub fn note_denial(&self) {
        if !self.has_denials() {
            self.has_denials.store(true, Ordering::Relaxed);
        }
    }

    pub(super) fn note_port(&self) {
        if !self.has_ports() {
            self.has_ports.store(true, Ordering::Relaxed);
        }
    }

    pub(super) fn report(&self, outcome: Outcome) {
        self.set(&mut self.state.lock(), outcome);
    }

    /// Reports the answer of a root, once.
    pub(super) fn answer(&self, root: Space, outcome: Outcome) {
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
        self.changed.notify_all();
    }

    /// Nothing in the computation can run.
    pub(super) fn went_idle(&self) {
        self.notify();
    }

    pub(super) fn notify(&self) {
        self.state.lock().listeners.wake_all();
    }
}

/// The host's handle. Dropping it ends the computation.
pub struct Computation {
    engine: Arc<Engine>,
    status: Arc<Status>,
    top: Root,
}

impl Computation {
    /// Calls `goal` with new variables.
    pub fn start(engine: &Arc<Engine>, goal: ProcRef) -> Computation {
        let status = Status::new(engine, true);
        status.state.lock().goal = Some(goal);
        let top = engine.with_machine(|machine| {
            let (root, m) = (machine.new_root(status.clone()), &mut machine.m);
            let vars: Vec<Word> = (0..goal.arity()).map(|_| m.new_var(root)).collect();
            root.0.init(Space::ENVIRONMENT, m.object_of(kinds::TUPLE, &vars, &[]).word());
            machine.run_guard(root, goal, vars.into_iter());
            machine.spill();
            machine.m.root(root.choice().space().word())
        });
        Computation { engine: engine.clone(), status, top }
    }

    /// Takes over an idle root that the host is about to seal. Each answer shows `values`.
    pub fn adopt(
        engine: &Arc<Engine>,
        m: &mut Mutator,
        root: Space,
        values: &[Word],
    ) -> Computation {
        let environment = m.object_of(kinds::TUPLE, values, &[]);
        m.store(root.0, Space::ENVIRONMENT, environment.word());
        let top = m.root(root.choice().space().word());
        Computation { engine: engine.clone(), status: root.status().shared(), top }
    }

    /// The outcome, or `None` if `deadline` comes first.
    pub fn wait(&self, deadline: Option<Instant>) -> Option<Outcome> {
        let mut state = self.status.state.lock();
        while state.outcome.is_none() {
            match deadline {
                None => self.status.changed.wait(&mut state),
                Some(deadline)
                    if self.status.changed.wait_until(&mut state, deadline).timed_out() =>
                {
                    break;
                }
                Some(_) => {}
            }
        }
        state.outcome.clone()
    }

    /// What failed the root, unless it was ever split.
    pub fn cause(&self) -> Option<String> {
        self.failure().map(|failure| failure.to_string())
    }

    /// As [`Computation::cause`], as data.
    pub fn failure(&self) -> Option<explain::Failure> {
        self.status.failure()
    }

    /// The tree below the current root, if there is one. The world is stopped meanwhile.
    pub fn survey(&self, detail: explain::Detail) -> Option<explain::Spaces> {
        self.engine.stop(|machines| {
            machines.iter_mut().for_each(|machine| machine.hand_over_all());
            let root = Space::from_word(self.top.get()).choice().first(&mut machines[0].m)?;
            root.is_open().then(|| machines[0].survey(root, &goal_of(root).1, detail))
        })
    }

    /// Looks at the current root, if there is one, and the values of the goal's variables in it.
    pub fn with_root<R>(&self, look: impl FnOnce(&mut Machine, Space, &[Word]) -> R) -> Option<R> {
        self.engine.with_machine(|machine| {
            let root = Space::from_word(self.top.get()).choice().first(&mut machine.m)?;
            let environment = root.environment()?;
            let values: Vec<Word> =
                (0..environment.length()).map(|index| environment.get(index)).collect();
            Some(look(machine, root, &values))
        })
    }

    /// Discards the current answer, and looks for the next.
    pub fn advance(&self) {
        let answer = self
            .status
            .state
            .lock()
            .outcome
            .take_if(|it| matches!(it, Outcome::Solved | Outcome::Suspended));
        if answer.is_some() {
            self.status.is_wanted.store(true, Ordering::Relaxed);
            self.with_root(|machine, root, _| {
                machine.visit(root, |machine| machine.fail(Failure::Discarded))
            });
        }
    }
}

impl Drop for Computation {
    fn drop(&mut self) {
        self.engine.with_machine(|_| prune(Space::from_word(self.top.get())));
    }
}

impl Machine {
    /// The root of a new computation. It holds a token, and has no environment yet.
    pub(super) fn new_root(&mut self, status: Arc<Status>) -> Space {
        let m = &mut self.m;
        let foreign = m.new_foreign(kinds::STATUS, status);
        let top = top_space(m, foreign);
        let choice = Choice::new(m, top, Mode::Answers, Word::NONE, Word::NONE);
        top.0.init(Space::CHOICE, choice.0.word());
        let root = Birth { choice, clause: ClauseIndex::FIRST, is_scope: true }.space(m);
        choice.prepend(m, root);
        root
    }

    /// Ends the computation of the current space.
    pub(super) fn abort(&mut self, abort: Abort) {
        let space = self.space();
        space.status().note_error(&Error::aborted(&abort, &self.engine));
        end(space, abort);
        self.drop_calls();
    }

    /// As [`Machine::note_failure`], for a reason that Rust code gives.
    pub(super) fn note_cause(&mut self, space: Space, error: &Error) {
        if is_only_root(space) {
            space.status().note_error(error);
        }
    }

    /// Keeps the reason for the host, if `space` is the only root that there has been.
    pub(super) fn note_failure(&mut self, space: Space, failure: Failure) {
        self.log_failure(space, failure);
        if is_only_root(space) {
            let cause = self.explain_failure(space, failure);
            let mut state = space.status().state.lock();
            state.cause = state.cause.take().or(cause);
        }
    }
}

fn is_only_root(space: Space) -> bool {
    space.depth() == 1 && !space.status().has_split.load(Ordering::Relaxed) && space.is_open()
}

/// Ends the computation of `space`, unless that space has lost already.
pub(super) fn abort_with(space: Space, error: &Error) {
    if !space.is_failed() {
        space.status().note_error(error);
        end(space, Abort::Error(error.message().to_owned()));
    }
}

fn end(space: Space, abort: Abort) {
    space.status().report(Outcome::Aborted(abort));
    let top = std::iter::successors(Some(space.scope()), |scope| scope.outer()).last();
    top.into_iter().for_each(|top| prune(top.0));
}
