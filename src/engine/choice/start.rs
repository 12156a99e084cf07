//! Turns a call into a choice, and starts its guards.

use deepguard_spaces::raw::{Space, Word};

use super::{Aggregate, Choice, Mode};
use crate::code::{ClauseIndex, ProcRef};
use crate::engine::goal::{Goal, Progress};
use crate::engine::native::{Call, Stop};
use crate::engine::scope::{Birth, Place, Scope, Situation};
use crate::engine::{Closure, Machine, kinds};

impl Call<'_> {
    /// Becomes the aggregate of the solutions of `generator`, an abstraction of one parameter. The
    /// result is the agent's last argument.
    pub fn aggregate(&mut self, aggregate: Aggregate, generator: Word) -> Result<(), Stop> {
        let generator =
            Closure::of(self.value(generator)?).filter(|it| it.arity() == 1).ok_or(Stop::Fail)?;
        let result = if aggregate == Aggregate::Count {
            Word::ZERO
        } else {
            self.raw_arg(self.proc.arity() - 1)
        };
        let machine = &mut *self.machine;
        let choice =
            machine.new_choice(self.proc, Mode::Aggregate(aggregate), ClauseIndex::FIRST, result);
        let space =
            Birth { choice, clause: ClauseIndex::FIRST, is_scope: true }.space(&mut machine.m);
        let solution = machine.m.new_var(space);
        let environment = machine.m.new_object(kinds::TUPLE, [solution]);
        machine.m.store(space.0, Space::ENVIRONMENT, environment.word());
        choice.prepend(&mut machine.m, space);
        machine.run_guard(
            space,
            generator.proc(),
            [solution].into_iter().chain(generator.captured()),
        );
        Ok(())
    }
}

impl Machine {
    /// Turns the call in the registers into a choice that waits in the current space.
    pub(in crate::engine) fn new_choice(
        &mut self,
        proc: ProcRef,
        mode: Mode,
        next: ClauseIndex,
        result: Word,
    ) -> Choice {
        let (space, args) = (self.space(), self.file.regs().args(proc.frame));
        let call = Goal::new(&mut self.m, space, proc, Progress::at(next), Word::NIL, args);
        let choice = Choice::new(&mut self.m, space, mode, call.0.word(), result);
        self.leave_waiting(choice.0);
        if let Some(place) = call.place() {
            place.occupy(&mut self.m, choice.0);
        }
        choice
    }

    /// Runs the guards of `clauses` in spaces, for the call in the registers.
    #[inline(never)]
    pub(in crate::engine) fn descend(&mut self, proc: ProcRef, clauses: &[ClauseIndex]) {
        let (definition, args) = (proc.choice(), self.file.regs().args(proc.arity()));
        let mode = Mode::Clauses(definition.op);
        let next = if mode.wants_first() { clauses[0].next() } else { definition.end() };
        let choice = self.new_choice(proc, mode, next, Word::NONE);
        for &clause in clauses.iter().rev() {
            let guard = definition.get(clause).general.expect("the guard may need a space").guard;
            let space =
                Birth { choice, clause, is_scope: guard.traits.searches }.space(&mut self.m);
            let environment = self.m.blank_object(kinds::TUPLE, guard.arity());
            let mut args = args.clone();
            for index in 0..guard.arity() {
                environment.init(index, args.next().unwrap_or_else(|| self.m.new_var(space)));
            }
            self.m.store(space.0, Space::ENVIRONMENT, environment.word());
            choice.prepend(&mut self.m, space);
            self.run_guard(space, guard, (0..guard.arity()).map(|index| environment.get(index)));
        }
    }

    /// Begins an activation in a new space, with its first call.
    pub(in crate::engine) fn run_guard(
        &mut self,
        space: Space,
        guard: ProcRef,
        args: impl Iterator<Item = Word>,
    ) {
        self.counters.spaces += 1;
        let place = guard.traits.searches.then(|| {
            let place = Place::new(&mut self.m, Word::ZERO, Word::NONE).0.word();
            self.m.store(space.0, Scope::AGENDA, place);
            place
        });
        self.begin_nested(space);
        self.stack.push_call(guard, args.chain(place));
    }
}
