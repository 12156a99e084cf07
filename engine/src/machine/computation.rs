//! The host's end of a computation: starting it, and taking its answers.

use std::task::Waker;
use std::time::Instant;

use deepguard_code::ProcRef;
use deepguard_scheduler::sync::{Arc, Ordering};
use deepguard_spaces::raw::{Mutator, Root, Space, Word};

use super::Machine;
use super::engine::Engine;
use crate::execution::Failure;
use crate::objects::{
    Limits, News, Outcome, Path, Scope, Situation, Status, kinds, new_root, prune,
};

/// The host's handle. Dropping it ends the computation.
pub struct Computation {
    engine: Arc<Engine>,
    status: Arc<Status>,
    top: Root,
}

impl Computation {
    /// Calls `goal` with new variables.
    pub fn start(engine: &Arc<Engine>, goal: ProcRef) -> Computation {
        Computation::start_at(engine, goal, Path::default())
    }

    /// As [`Computation::start`], for just the answers of the alternative that `path` names.
    pub fn start_at(engine: &Arc<Engine>, goal: ProcRef, path: Path) -> Computation {
        Computation::start_with(engine, goal, path, |m, root| {
            (0..goal.arity()).map(|_| m.new_var(root)).collect()
        })
    }

    /// As [`Computation::start_at`], with the arguments that `args` makes in the root.
    pub fn start_with(
        engine: &Arc<Engine>,
        goal: ProcRef,
        path: Path,
        args: impl FnOnce(&mut Mutator, Space) -> Vec<Word>,
    ) -> Computation {
        Computation::start_within(engine, Limits::default(), goal, path, args)
    }

    /// As [`Computation::start_with`]. A deadline needs the [timer](crate::Threads::add_timer).
    pub fn start_within(
        engine: &Arc<Engine>,
        limits: Limits,
        goal: ProcRef,
        path: Path,
        args: impl FnOnce(&mut Mutator, Space) -> Vec<Word>,
    ) -> Computation {
        let status = engine.new_status(limits, true);
        status.replay(path);
        status.state.lock().goal = Some(goal);
        let top = engine.with_machine(|machine| {
            let m = machine.m();
            let root = new_root(m, status.clone());
            let vars = args(m, root);
            root.0.init(Space::ENVIRONMENT, m.object_of(kinds::TUPLE, &vars, &[]).word());
            machine.worker().run_guard(root, goal, vars.into_iter());
            machine.spill();
            machine.m().root_for(status.account, root.choice().space().word())
        });
        engine.timer.add(&status);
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
        let top = m.root_for(root.status().account, root.choice().space().word());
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

    /// Has `waker` woken by the next outcome. Gives the key to [`Computation::stop_listening`].
    pub fn listen(&self, waker: Waker) -> usize {
        self.status.listen(News::Outcome, waker)
    }

    pub fn stop_listening(&self, key: usize) {
        drop(self.status.stop_listening(News::Outcome, key));
    }

    /// Writes out what the computation has left in buffers, and reports any error in that.
    pub fn settle(&self) -> std::io::Result<()> {
        self.engine.library.settle(&self.status)
    }

    pub fn status(&self) -> &Status {
        &self.status
    }

    /// Looks at the current root, if it is open, with the world stopped.
    pub fn paused<R>(&self, look: impl FnOnce(&mut Machine, Space) -> R) -> Option<R> {
        self.engine.stop(|machines| {
            let root = Space::from_word(self.top.get()).choice().first(machines[0].m())?;
            root.is_open().then(|| look(machines[0], root))
        })
    }

    /// Looks at the current root, if there is one, and the values of the goal's variables in it.
    pub fn with_root<R>(&self, look: impl FnOnce(&mut Machine, Space, &[Word]) -> R) -> Option<R> {
        self.engine.with_machine(|machine| {
            let root = Space::from_word(self.top.get()).choice().first(machine.m())?;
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
                machine.visit(root, |machine| match Scope(root).is_owned() {
                    true => machine.worker().push_search(),
                    false => machine.executor.fail(Failure::Discarded),
                })
            });
        }
    }
}

impl Drop for Computation {
    fn drop(&mut self) {
        self.engine.timer.remove(&self.status);
        self.engine.with_machine(|machine| prune(machine.m(), Space::from_word(self.top.get())));
        self.status.close();
    }
}
