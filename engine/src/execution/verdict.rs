//! What a choice does when one of its guards is solved or fails.
//!
//! A choice takes no lock. Whoever finds a guard solved or failed records that, then touches the
//! choice's count of alternatives with a read-modify-write, and only then looks at the others. Of
//! two such threads the later sees what the earlier recorded. An alternative is taken by the thread
//! that closes its space, and a choice is ended by the thread that claims it.

use deepguard_code::ClauseIndex;
use deepguard_spaces::raw::{Link, Object, Space, Word};
use deepguard_syntax::kernel::GuardOp;

use super::Executor;
use super::observer::Teller;
use crate::events::event;
use crate::objects::{Aggregate, Choice, ChoiceMode, Goal, Outcome, Place, Situation, prune};

impl Executor {
    pub(crate) fn guard_failed(&mut self, space: Space) {
        event!(DEBUG, "verdict: disentailed", space = space.id());
        self.remove(space);
    }

    fn remove(&mut self, alternative: Space) {
        let place = Place(alternative.0.get(Space::PLACE).object());
        place.release(&mut self.worker.m);
        // A depth-first search releases places in order. Nobody else changes what follows a released
        // place, so the first of such a run can skip the others, and spare the collector a walk.
        match *self.released {
            _ if self.worker.m.is_owner() => {}
            Some(first) if first.0.load(Link::NEXT) == place.0.word() => {
                self.worker.m.store(first.0, Link::NEXT, place.0.load(Link::NEXT));
            }
            _ => *self.released = Some(place),
        }
        self.review(alternative.choice(), -1);
    }

    /// No agent is left in `space`. This is called again each time a binding of it is told again.
    pub(crate) fn guard_solved(&mut self, space: Space) {
        event!(DEBUG, "verdict: solved", space = space.id(), quiet = space.is_quiet());
        self.observe_rest(space);
        match space.choice().mode() {
            ChoiceMode::Clauses(GuardOp::Commit) if space.is_quiet() => self.take(space),
            ChoiceMode::Aggregate(Aggregate::Unordered | Aggregate::Count) if space.is_quiet() => {
                if self.collect(space) {
                    self.remove(space);
                }
            }
            _ => self.review(space.choice(), 0),
        }
    }

    /// Changes the count of alternatives, and does what the choice can do now.
    pub(crate) fn review(&mut self, choice: Choice, mut change: i64) {
        let is_entailed = |space: &Space| space.is_solved() && space.is_quiet();
        loop {
            let count = choice.count(&mut self.worker.m, change);
            if count == 0 {
                return self.exhaust(choice);
            }
            let m = &mut self.worker.m;
            // A guard may be split and solved after the count is read. Once solved it is split no
            // more, so a second count is final.
            let winner = match choice.mode() {
                ChoiceMode::Clauses(GuardOp::Conditional | GuardOp::Cut) => {
                    choice.first(m).filter(is_entailed)
                }
                ChoiceMode::Clauses(GuardOp::QuietWait) if count == 1 => {
                    choice.first(m).filter(is_entailed).filter(|_| choice.count(m, 0) == 1)
                }
                ChoiceMode::Clauses(GuardOp::Wait) if count == 1 => {
                    choice.first(m).filter(|it| it.is_solved() && choice.count(m, 0) == 1)
                }
                ChoiceMode::Aggregate(Aggregate::Ordered) => {
                    if let Some(space) =
                        choice.first(m).filter(|space| is_entailed(space) && self.collect(*space))
                    {
                        Place(space.0.get(Space::PLACE).object()).release(&mut self.worker.m);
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
    pub(crate) fn end(&mut self, choice: Choice) -> Option<Goal> {
        if !self.worker.m.claim(choice.0) {
            return None;
        }
        let call = self.worker.m.swap_immediate(choice.0, Choice::CALL, Word::NONE);
        self.worker.go_to(choice.space());
        self.worker.activation().agents -= 1;
        (!choice.space().is_failed()).then(|| Goal(call.object()))
    }

    /// Commits to a solved alternative, unless another thread is at work in it or has committed.
    pub(crate) fn take(&mut self, space: Space) {
        let choice = space.choice();
        let Some(call) = self.worker.m.close(space, 0).then(|| self.end(choice)).flatten() else {
            return;
        };
        // A split that this count comes before sees that the choice is spent, and prunes its copy.
        let m = &mut self.worker.m;
        if choice.count(m, 0) > 1 {
            choice.alternatives().filter(|&other| other != space).for_each(|it| prune(m, it));
        }
        self.worker.m.store_immediate(choice.0, Choice::FIRST, Word::NONE);
        if let Some(environment) = self.promote(space) {
            if call.is_rust_choice() {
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
            self.worker
                .stack
                .push_call(body, values.chain(call.place().map(|place| place.0.word())));
        }
    }

    /// Makes a closed space part of the current one. Returns its environment, unless either fails.
    pub(crate) fn promote(&mut self, space: Space) -> Option<Object> {
        event!(TRACE, "commit", space = space.id());
        let environment = space.environment();
        let propagators = space.has_constraints().then(|| self.take_propagators(space));
        let result = self.worker.m.commit(space);
        if let Some(propagators) = propagators.filter(|_| matches!(result, Ok(true))) {
            self.inherit_propagators(propagators);
        }
        self.worker.inherit_streams(space);
        space.retire(&mut self.worker.m);
        environment.filter(|_| self.told(result.map(drop)) && matches!(result, Ok(true)))
    }

    /// Adds an entailed alternative to its aggregate, unless another thread is at work in it.
    fn collect(&mut self, space: Space) -> bool {
        let choice = space.choice();
        if !self.worker.m.close(space, 0) {
            return false;
        }
        if choice.mode() == ChoiceMode::Aggregate(Aggregate::Count) {
            self.worker.m.add(choice.0, Choice::RESULT, 1);
            prune(&mut self.worker.m, space);
            return true;
        }
        self.worker.go_to(choice.space());
        if let Some(environment) = self.promote(space) {
            // A search in place delivers a whole open list.
            let (list, tail) = match environment.length() {
                1 => self.worker.m.new_open_list(environment.get(0), choice.space()),
                _ => (environment.get(0), environment.get(1)),
            };
            let end = self.worker.m.swap(choice.0, Choice::RESULT, tail);
            let result = self.worker.m.tell_value(choice.space(), end, list);
            self.told_by(result, || Teller::Aggregate(choice.call()));
        }
        true
    }

    /// No alternative is left.
    fn exhaust(&mut self, choice: Choice) {
        if choice.mode() == ChoiceMode::Answers {
            return choice.space().status().report(Outcome::Failed);
        } else if choice.mode() == ChoiceMode::Hypothesis {
            return;
        }
        let Some(call) = self.end(choice) else { return };
        if call.is_rust_choice() {
            return self.decide_rust_choice(choice, call, None);
        }
        let ChoiceMode::Aggregate(aggregate) = choice.mode() else {
            return self.worker.stack.extend(call.resumption());
        };
        call.release_place(&mut self.worker.m);
        let collected = self.worker.m.swap_immediate(choice.0, Choice::RESULT, Word::NONE);
        let rest = match aggregate {
            Aggregate::Count => {
                call.args().nth(call.proc().arity() - 1).expect("an aggregate has a result")
            }
            Aggregate::Ordered | Aggregate::Unordered => Word::NIL,
        };
        let result = self.worker.m.tell(choice.space(), collected, rest);
        self.told_by(result, || Teller::Aggregate(Some(call)));
    }

    /// For the thread that has ended the choice, and is in its space.
    pub(crate) fn decide_rust_choice(
        &mut self,
        choice: Choice,
        call: Goal,
        winner: Option<ClauseIndex>,
    ) {
        call.release_place(&mut self.worker.m);
        let decision = winner.map_or(Word::NIL, |clause| Word::small(clause.0.into()));
        let result =
            self.worker.m.tell_value(choice.space(), choice.0.get(Choice::RESULT), decision);
        self.told(result);
    }
}
