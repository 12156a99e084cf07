//! What the built-ins need of a call, beyond its arguments.

use deepguard_spaces::raw::{Atom, Functor, Word};

use super::computation::Failure;
use super::{Abort, Call, Closure, Counters, Machine, Situation, Stop, kinds};
use crate::code::ProcRef;

impl Machine {
    /// An agent of the library, whatever the program defines.
    pub fn library(&mut self, name: Atom, arity: usize) -> ProcRef {
        let engine = self.engine;
        engine.system.find_in_library(&mut self.m, Functor::new(name, arity))
    }
}

impl Call<'_> {
    /// The procedure that a goal with this functor would call in the latest program.
    pub fn find(&mut self, functor: Functor) -> Option<ProcRef> {
        let engine = self.machine.engine;
        engine.system.find(self.m(), functor)
    }

    /// This call as an abstraction without parameters. It must not search.
    pub fn closure(&mut self) -> Closure {
        let args = self.machine.file.regs().args(self.proc.arity());
        Closure::new(&mut self.machine.m, self.proc, args)
    }

    /// Whether the call is part of a [trial](super::trial), which keeps nothing that waits.
    #[inline]
    pub fn is_in_trial(&self) -> bool {
        self.machine.trial.is_running()
    }

    /// Waits until one of two variables is bound.
    pub fn wait_for_either(&mut self, a: Word, b: Word) -> Stop {
        Stop::Wait(self.m().new_object(kinds::TUPLE, [a, b]).word())
    }

    /// For an agent whose traits do not say that it has effects. If false, the call has been
    /// dropped or put off until its turn, and must return at once.
    pub fn may_have_effect(&mut self) -> bool {
        !self.space().is_failed() && !self.machine.park_if_speculative(self.proc)
    }

    /// Fails the space, and has the host's explanation end in `reason`. The call must then return.
    pub fn fail_because(&mut self, reason: &str) {
        let space = self.space();
        let is_first_cause = space.depth() == 1 && space.status().failure().is_none();
        self.machine.fail(Failure::Call(self.proc));
        if is_first_cause {
            space.status().amend_failure(|failure| failure.summary += &format!(": {reason}"));
        }
    }

    /// Makes the call again after the worker has looked up from its work.
    pub fn retry(&mut self) {
        let machine = &mut *self.machine;
        machine.stack.push_call(self.proc, machine.file.regs().args(self.proc.frame));
        machine.m.drain_fuel();
    }

    /// Refuses to build `count` items of `cells` words each if they alone would exceed the heap.
    pub fn check_room(&self, count: usize, cells: usize) -> Result<(), Stop> {
        let bytes = count.saturating_mul(cells * size_of::<Word>());
        let engine = &self.machine.engine;
        let fits = engine.heap.has_room_for(bytes, engine.config.workers.get() - 1);
        if fits { Ok(()) } else { Err(Stop::Abort(Abort::HeapExhausted)) }
    }

    /// What all machines have done, as far as they have reported it.
    pub fn counters(&mut self) -> Counters {
        self.machine.flush_counters();
        *self.machine.engine.counters.lock()
    }
}
