//! Propagation after a tell, and what becomes of propagators when their space is committed.

use deepguard_code::ProcRef;
use deepguard_propagation::{Conflict, Instance, Listener};
use deepguard_spaces::raw::{Kind, Object, Space, Word};

use super::{Executor, Failure};
use crate::natives::{TOO_LARGE, function_of};
use crate::objects::{Branch, frames};

impl Executor {
    /// One of the current space runs at once, with all others that have been woken there.
    #[inline(never)]
    pub(super) fn wake_propagator(&mut self, woken: Object) {
        let is_listener = woken.kind() == Kind::LISTENER;
        let space = if is_listener { Listener(woken).space() } else { Instance(woken).space() };
        if space != self.worker.space() {
            self.worker.wake_propagator_elsewhere(woken);
        } else if !self.worker.has_failed() {
            self.worker.m.wake(woken);
            self.propagate();
        }
    }

    /// Runs the propagators in `list`, which belong to the current space.
    pub(crate) fn resume_propagation(&mut self, mut list: Word) {
        let mut cx = self.worker.context(Word::NONE);
        while list != Word::NIL {
            cx.schedule(Instance(list.head().object()));
            list = list.tail();
        }
        self.propagate();
        self.wake_all();
    }

    fn propagate(&mut self) {
        if let Err((conflict, source)) = self.worker.propagate() {
            self.conflict(conflict, source);
        }
    }

    pub(super) fn conflict(&mut self, conflict: Conflict, source: Word) {
        match conflict {
            Conflict::Empty => self.fail(Failure::Constraint(source)),
            Conflict::TooLarge => self.worker.push_urgent(frames::frame(&TOO_LARGE, Word::NIL)),
        }
    }

    /// Takes the propagators out of a closed space, before it is committed. Oldest first.
    #[cold]
    pub(super) fn take_propagators(&mut self, space: Space) -> Vec<Instance> {
        let mut all: Vec<Instance> = Instance::all(space).collect();
        all.iter().for_each(|instance| instance.retire(&mut self.worker.m));
        all.reverse();
        all
    }

    /// Posts them again in the current space, and wakes them.
    #[cold]
    pub(super) fn inherit_propagators(&mut self, all: Vec<Instance>) {
        let (space, m) = (self.worker.space(), &mut self.worker.m);
        for original in all {
            let instance = original.renamed(m, space, |var| var);
            instance.enlist(m);
            m.wake(instance.0);
        }
    }

    /// Makes the call in the registers, which has [stood](crate::natives::Call::stand) as a candidate.
    #[inline(never)]
    pub(super) fn run_branch(&mut self, proc: ProcRef, branch: Branch) {
        self.native(proc, |call| {
            call.branch = Some(branch);
            function_of(proc)(call)
        });
    }
}
