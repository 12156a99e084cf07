//! Turns a call into a choice, and starts its guards.

use deepguard_code::{ClauseIndex, ProcRef};
use deepguard_spaces::raw::{Newer, Space, Word};

use super::Worker;
use crate::objects::{Birth, Choice, ChoiceMode, Goal, Place, Progress, Scope, Situation, kinds};

/// What the trial of a guard had done when it came to need a space.
pub struct Outgrown {
    /// All that it has made. Its variables are still those of the space around it.
    pub made: Newer,
    pub environment: Vec<Word>,
    /// The first place of its agents, or `NONE` if they do not search.
    pub agenda: Word,
    /// The calls that it has yet to make.
    pub frames: Vec<Word>,
}

impl Worker {
    /// Turns the call in the registers into a choice that waits in the current space.
    pub(crate) fn new_choice(
        &mut self,
        proc: ProcRef,
        mode: ChoiceMode,
        next: ClauseIndex,
        result: Word,
    ) -> Choice {
        let (space, args) = (self.space(), self.regs().args(proc.frame));
        let call = Goal::new(&mut self.m, space, proc, Progress::at(next), Word::NIL, args);
        let choice = Choice::new(&mut self.m, space, mode, call.0.word(), result);
        self.leave_waiting(choice.0);
        if let Some(place) = call.place() {
            place.occupy(&mut self.m, choice.0);
            Scope(space).note_candidate(&mut self.m, place);
        }
        choice
    }

    /// Runs the guards of `clauses` in spaces, for the call in the registers.
    #[inline(never)]
    pub(crate) fn descend(&mut self, proc: ProcRef, clauses: &[ClauseIndex]) {
        let (definition, args) = (proc.choice(), self.regs().args(proc.arity()));
        let mode = ChoiceMode::Clauses(definition.op);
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

    /// As [`Worker::descend`], for one clause whose guard goes on from where its trial has stopped.
    /// The caller tells what the trial has told.
    pub(crate) fn take_over(&mut self, proc: ProcRef, clause: ClauseIndex, trial: Outgrown) {
        let mode = ChoiceMode::Clauses(proc.choice().op);
        let (choice, is_scope) =
            (self.new_choice(proc, mode, clause.next(), Word::NONE), trial.agenda != Word::NONE);
        let space = Birth { choice, clause, is_scope }.space(&mut self.m);
        trial.made.rehome(choice.space(), space);
        let environment = self.m.object_of(kinds::TUPLE, &trial.environment, &[]);
        self.m.store(space.0, Space::ENVIRONMENT, environment.word());
        if is_scope {
            self.m.store(space.0, Scope::AGENDA, trial.agenda);
        }
        choice.prepend(&mut self.m, space);
        self.counters.spaces += 1;
        self.begin_nested(space);
        self.stack.extend(trial.frames);
    }

    /// Begins an activation in a new space, with its first call.
    pub(crate) fn run_guard(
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
