//! Choices whose guards run in spaces, and aggregates, which collect where a choice commits.
//!
//! A choice takes no lock. Whoever finds a guard solved or failed records that, then touches the
//! choice's count of alternatives with a read-modify-write, and only then looks at the others. Of
//! two such threads the later sees what the earlier recorded. An alternative is taken by the thread
//! that closes its space, and a choice is ended by the thread that claims it.

use deepguard_spaces::raw::{Link, Mutator, Object, Space, Word};

use super::agent::is_rust_choice;
use super::computation::Outcome;
use super::goal::{Goal, Progress};
use super::native::{Call, Stop, internal};
use super::observe::Teller;
use super::scope::{Birth, Place, Scope, Situation};
use super::{Closure, Machine, kinds};
use crate::code::{ClauseIndex, ProcRef};
use crate::kernel::GuardOp;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Aggregate {
    /// The list of the solutions, in program order.
    Ordered,
    /// The list of the solutions, as they are found.
    Unordered,
    Count,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Mode {
    Clauses(GuardOp),
    Aggregate(Aggregate),
    /// The alternatives are the root of a computation and its copies.
    Answers,
    /// The one alternative is a first-class space.
    FirstClass,
}

impl Mode {
    const ALL: [Mode; 10] = [
        Mode::Clauses(GuardOp::Conditional),
        Mode::Clauses(GuardOp::Commit),
        Mode::Clauses(GuardOp::Wait),
        Mode::Clauses(GuardOp::QuietWait),
        Mode::Clauses(GuardOp::Cut),
        Mode::Aggregate(Aggregate::Ordered),
        Mode::Aggregate(Aggregate::Unordered),
        Mode::Aggregate(Aggregate::Count),
        Mode::Answers,
        Mode::FirstClass,
    ];

    fn word(self) -> Word {
        Word::small(Mode::ALL.iter().take_while(|&&mode| mode != self).count() as i64)
    }

    /// Whether an alternative matters only once those before it are gone.
    pub fn wants_first(self) -> bool {
        matches!(self, Mode::Answers | Mode::Clauses(GuardOp::Conditional | GuardOp::Cut))
    }

    /// Whether the copy from a split waits for its turn. That keeps a search depth-first.
    pub fn is_lazy(self) -> bool {
        self.wants_first() || matches!(self, Mode::Aggregate(_))
    }
}

/// It is spent once it has committed or run out of alternatives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Choice(pub Object);

impl Choice {
    const SPACE: usize = 1;
    const MODE: usize = 2;
    /// The call that it stands for, as a goal that goes on with the clauses that have no space yet.
    pub const CALL: usize = 3;
    /// The places of the alternatives, in order.
    pub const FIRST: usize = 4;
    pub const ALTERNATIVES: usize = 5;
    /// What an aggregate has collected: the open end of its list, or its count.
    pub const RESULT: usize = 6;

    pub fn new(m: &mut Mutator, space: Space, mode: Mode, call: Word, result: Word) -> Choice {
        let fields = [Word::ZERO, space.word(), mode.word(), call, Word::NONE, Word::ZERO, result];
        Choice(m.new_object(kinds::CHOICE, fields))
    }

    #[inline]
    pub fn space(self) -> Space {
        Space::from_word(self.0.get(Choice::SPACE))
    }

    #[inline]
    pub fn mode(self) -> Mode {
        Mode::ALL[self.0.get(Choice::MODE).int() as usize]
    }

    /// `None` once the choice is spent.
    pub fn call(self) -> Option<Goal> {
        Some(self.0.load(Choice::CALL))
            .filter(|&call| call != Word::NONE)
            .map(|call| Goal(call.object()))
    }

    /// Changes the number of alternatives and returns it, ordering this thread among all that do.
    #[inline]
    pub fn count(self, change: i64) -> i64 {
        self.0.add(Choice::ALTERNATIVES, change)
    }

    pub fn alternatives(self) -> impl Iterator<Item = Space> {
        Place::walk(self.0.load(Choice::FIRST)).map(|(_, space)| Space::from_word(space))
    }

    /// The first alternative. The list is shortened to start there.
    pub fn first(self, m: &mut Mutator) -> Option<Space> {
        let list = self.0.load(Choice::FIRST);
        let (place, space) = Place::walk(list).next()?;
        if place.0.word() != list {
            m.store(self.0, Choice::FIRST, place.0.word());
        }
        Some(Space::from_word(space))
    }

    /// Puts a new space before the other alternatives of a choice that is not yet shared.
    pub fn prepend(self, m: &mut Mutator, space: Space) {
        let place = Place::new(m, space.word(), self.0.get(Choice::FIRST)).0.word();
        space.0.init(Space::PLACE, place);
        self.0.init(Choice::FIRST, place);
        self.0.init(Choice::ALTERNATIVES, Word::small(self.0.get(Choice::ALTERNATIVES).int() + 1));
    }

    /// The frame that makes a machine look at the choice again.
    pub fn review(self) -> [Word; 2] {
        [self.0.word(), ProcRef::of_static(&REVIEW).word()]
    }
}

internal!(REVIEW, 1, |call| {
    let choice = Choice(call.raw_arg(0).object());
    call.machine.review(choice, 0);
    Ok(())
});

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
    pub(super) fn new_choice(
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
    pub(super) fn descend(&mut self, proc: ProcRef, clauses: &[ClauseIndex]) {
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
    pub(super) fn run_guard(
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

    pub(super) fn guard_failed(&mut self, space: Space) {
        tracing::debug!(space = space.id(), "verdict: disentailed");
        self.remove(space);
    }

    fn remove(&mut self, alternative: Space) {
        let place = Place(alternative.0.get(Space::PLACE).object());
        place.release();
        // A depth-first search releases places in order. Nobody else changes what follows a released
        // place, so the first of such a run can skip the others, and spare the collector a walk.
        match self.released {
            Some(first) if first.0.load(Link::NEXT) == place.0.word() => {
                self.m.store(first.0, Link::NEXT, place.0.load(Link::NEXT));
            }
            _ => self.released = Some(place),
        }
        self.review(alternative.choice(), -1);
    }

    /// No agent is left in `space`. This is called again each time a binding of it is told again.
    pub(super) fn guard_solved(&mut self, space: Space) {
        tracing::debug!(space = space.id(), quiet = space.is_quiet(), "verdict: solved");
        self.log_rest(space);
        match space.choice().mode() {
            Mode::Clauses(GuardOp::Commit) if space.is_quiet() => self.take(space),
            Mode::Aggregate(Aggregate::Unordered | Aggregate::Count) if space.is_quiet() => {
                if self.collect(space) {
                    self.remove(space);
                }
            }
            _ => self.review(space.choice(), 0),
        }
    }

    /// Changes the count of alternatives, and does what the choice can do now.
    pub(super) fn review(&mut self, choice: Choice, mut change: i64) {
        let is_entailed = |space: &Space| space.is_solved() && space.is_quiet();
        // A guard may be split and solved after the count is read. Once solved it is split no more,
        // so a second count is final.
        let is_alone = |_: &Space| choice.count(0) == 1;
        loop {
            let count = choice.count(change);
            if count == 0 {
                return self.exhaust(choice);
            }
            let mut first = || choice.first(&mut self.m);
            let winner = match choice.mode() {
                Mode::Clauses(GuardOp::Conditional | GuardOp::Cut) => first().filter(is_entailed),
                Mode::Clauses(GuardOp::QuietWait) if count == 1 => {
                    first().filter(is_entailed).filter(is_alone)
                }
                Mode::Clauses(GuardOp::Wait) if count == 1 => {
                    first().filter(|space| space.is_solved()).filter(is_alone)
                }
                Mode::Aggregate(Aggregate::Ordered) => {
                    if let Some(space) =
                        first().filter(|space| is_entailed(space) && self.collect(*space))
                    {
                        Place(space.0.get(Space::PLACE).object()).release();
                        change = -1;
                        continue;
                    }
                    None
                }
                _ => None,
            };
            return winner.into_iter().for_each(|space| self.take(space));
        }
    }

    /// Claims the choice, and goes to its space to carry on for it.
    pub(super) fn end(&mut self, choice: Choice) -> Option<Goal> {
        if !choice.0.claim() {
            return None;
        }
        let call = choice.0.swap_immediate(Choice::CALL, Word::NONE);
        self.go_to(choice.space());
        self.activation().agents -= 1;
        (!choice.space().is_failed()).then(|| Goal(call.object()))
    }

    /// Commits to a solved alternative, unless another thread is at work in it or has committed.
    pub(super) fn take(&mut self, space: Space) {
        let choice = space.choice();
        let Some(call) = space.close(0).then(|| self.end(choice)).flatten() else { return };
        // A split that this count comes before sees that the choice is spent, and prunes its copy.
        if choice.count(0) > 1 {
            choice.alternatives().filter(|&other| other != space).for_each(prune);
        }
        choice.0.store_immediate(Choice::FIRST, Word::NONE);
        if let Some(environment) = self.promote(space) {
            if is_rust_choice(call) {
                return self.decide_rust_choice(choice, call, Some(space.clause()));
            }
            let body = call
                .proc()
                .choice()
                .get(space.clause())
                .general
                .expect("the guard had a space")
                .body;
            let values = (0..environment.length()).map(|index| environment.get(index));
            self.stack.push_call(body, values.chain(call.place().map(|place| place.0.word())));
        }
    }

    /// Makes a closed space part of the current one. Returns its environment, unless either fails.
    pub(super) fn promote(&mut self, space: Space) -> Option<Object> {
        let environment = space.environment();
        let result = self.m.commit(space);
        self.inherit_streams(space);
        space.retire();
        environment.filter(|_| self.told(result.map(drop)) && matches!(result, Ok(true)))
    }

    /// Adds an entailed alternative to its aggregate, unless another thread is at work in it.
    fn collect(&mut self, space: Space) -> bool {
        let choice = space.choice();
        if !space.close(0) {
            return false;
        }
        if choice.mode() == Mode::Aggregate(Aggregate::Count) {
            choice.0.add(Choice::RESULT, 1);
            prune(space);
            return true;
        }
        self.go_to(choice.space());
        if let Some(environment) = self.promote(space) {
            let (list, tail) = self.m.new_open_list(environment.get(0), choice.space());
            let end = self.m.swap(choice.0, Choice::RESULT, tail);
            let result = self.m.tell_value(choice.space(), end, list);
            self.told_by(result, || Teller::Aggregate(choice.call()));
        }
        true
    }

    /// No alternative is left.
    fn exhaust(&mut self, choice: Choice) {
        if choice.mode() == Mode::Answers {
            return choice.space().status().report(Outcome::Failed);
        }
        let Some(call) = self.end(choice) else { return };
        if is_rust_choice(call) {
            return self.decide_rust_choice(choice, call, None);
        }
        let Mode::Aggregate(aggregate) = choice.mode() else {
            return self.stack.extend(call.resumption());
        };
        call.place().into_iter().for_each(Place::release);
        let collected = choice.0.swap_immediate(Choice::RESULT, Word::NONE);
        let rest = match aggregate {
            Aggregate::Count => {
                call.args().nth(call.proc().arity() - 1).expect("an aggregate has a result")
            }
            Aggregate::Ordered | Aggregate::Unordered => Word::NIL,
        };
        let result = self.m.tell(choice.space(), collected, rest);
        self.told_by(result, || Teller::Aggregate(Some(call)));
    }
}

/// Fails a space without telling its choice.
pub fn prune(space: Space) {
    space.fail(Situation::retire);
}
