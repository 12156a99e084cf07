//! Top-level computations: starting one, learning its answers, and ending it.
//!
//! A computation is a *top* space with nothing in it but the choice among its answers. The goal runs
//! in the first alternative of that choice, the *root*, and a split of the root adds alternatives.

use std::time::Instant;

use deepguard_scheduler::sync::{Arc, AtomicBool, Condvar, Mutex, Ordering};
use deepguard_spaces::raw::{Clash, Root, Space, Word};

use super::choice::{Choice, Mode, prune};
use super::scope::{Birth, Situation, top_space};
use super::worker::Engine;
use super::{Machine, kinds};
use crate::code::{ClauseIndex, ProcRef};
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
}

#[derive(Default)]
struct State {
    outcome: Option<Outcome>,
    /// The id of the last root that gave an answer.
    answered: Option<i64>,
    cause: Option<String>,
}

impl Status {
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
        self.changed.notify_all();
    }

    /// Nothing in the computation can run.
    pub(super) fn went_idle(&self) {
        drop(self.state.lock());
        self.changed.notify_all();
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
        let [is_sealed, is_wanted, has_split, has_ports] =
            [true, true, false, false].map(AtomicBool::new);
        let (state, changed) = (Mutex::new(State::default()), Condvar::new());
        let status =
            Arc::new(Status { state, changed, is_sealed, is_wanted, has_split, has_ports });
        let top = engine.with_machine(|machine| {
            let m = &mut machine.m;
            let foreign = m.new_foreign(kinds::STATUS, status.clone());
            let top = top_space(m, foreign);
            let choice = Choice::new(m, top, Mode::Answers, Word::NONE, Word::NONE);
            top.0.init(Space::CHOICE, choice.0.word());
            let root = Birth { choice, clause: ClauseIndex::FIRST, is_scope: true }.space(m);
            let vars: Vec<Word> = (0..goal.arity()).map(|_| m.new_var(root)).collect();
            root.0.init(Space::ENVIRONMENT, m.object_of(kinds::TUPLE, &vars, &[]).word());
            choice.prepend(m, root);
            machine.run_guard(root, goal, vars.into_iter());
            machine.spill();
            machine.m.root(top.word())
        });
        Computation { engine: engine.clone(), status, top }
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
        self.status.state.lock().cause.clone()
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
    /// Ends the computation of the current space.
    pub(super) fn abort(&mut self, abort: Abort) {
        let space = self.space();
        space.status().report(Outcome::Aborted(abort));
        let top = std::iter::successors(Some(space.scope()), |scope| scope.outer()).last();
        top.into_iter().for_each(|top| prune(top.0));
        self.drop_calls();
    }

    /// Keeps the reason for the host, if `space` is the only root that there has been.
    pub(super) fn note_failure(&mut self, space: Space, failure: Failure) {
        if space.depth() == 1
            && !space.status().has_split.load(Ordering::Relaxed)
            && space.is_open()
        {
            let cause = self.describe_failure(space, failure);
            let mut state = space.status().state.lock();
            state.cause = state.cause.take().or(cause);
        }
    }
}
