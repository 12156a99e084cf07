//! Finds the leftmost candidate in the *agenda* of a scope: the places of its agents that search.
//!
//! A scope keeps a *cursor*, a place before which there is no candidate. Each live place that the
//! cursor has passed is marked, and so is whatever is forked from one. Only a candidate or a choice in
//! a marked place sends the cursor back. So a split walks neither dead agents nor earlier ones that wait.

use deepguard_spaces::raw::{Link, Mutator, Object, Space, Tag, Word};
use deepguard_syntax::kernel::GuardOp;

use crate::objects::{Candidate, Choice, ChoiceMode, Goal, Place, Scope, Situation, kinds};

/// The goal, choice or space in a place, unless it is spent.
#[inline(always)]
fn live(occupant: Word) -> Option<Object> {
    occupant.is(Tag::Object).then(|| occupant.object()).filter(|object| !object.is_spent())
}

/// As [`leftmost_candidate`], for a thread that has the scope to itself. It moves the cursor.
#[inline(always)]
pub fn advance_to_candidate(m: &mut Mutator, scope: Scope) -> Option<Candidate> {
    let cursor = scope.object().load(Scope::CURSOR);
    // The cell that leads to the next place.
    let mut link =
        (scope.object(), if cursor == Word::NONE { Scope::AGENDA } else { Scope::CURSOR });
    for (place, occupant) in Place::walk(link.0.load(link.1)) {
        if link.0.load(link.1) != place.0.word() {
            m.store(link.0, link.1, place.0.word());
        }
        let agent = live(occupant);
        let goal = agent.filter(|agent| agent.kind() == kinds::GOAL).map(Goal);
        let is_passed = agent.is_none() || goal.is_some_and(|goal| !goal.progress().is_candidate);
        place.set_passed(m, is_passed);
        if !is_passed {
            // From the place before it, those that are released here can be unlinked.
            if link.0 != scope.object() && link.0.word() != cursor {
                m.store(scope.object(), Scope::CURSOR, link.0.word());
            }
            return goal.map(Candidate::Flat).or_else(|| first_candidate(place.0.word()));
        }
        link = (place.0, Link::NEXT);
    }
    None
}

/// Walks the agents in program order, and the guards of each before the next.
pub fn leftmost_candidate(space: Space) -> Option<Candidate> {
    first_candidate(space.0.load(Scope::AGENDA))
}

#[inline(never)]
fn first_candidate(places: Word) -> Option<Candidate> {
    // The rest of each list of places that has been entered: agents and alternatives in turn.
    let mut lists: smallvec::SmallVec<[Word; 8]> = smallvec::smallvec![places];
    while let Some(list) = lists.pop() {
        let Some((place, occupant)) = Place::walk(list).next() else { continue };
        lists.push(place.0.load(Link::NEXT));
        let Some(occupant) = live(occupant) else { continue };
        match occupant.kind() {
            kinds::GOAL if Goal(occupant).progress().is_candidate => {
                return Some(Candidate::Flat(Goal(occupant)));
            }
            kinds::GOAL => {}
            kinds::CHOICE if Choice(occupant).mode() == ChoiceMode::FirstClass => {
                return Some(Candidate::Merge(Choice(occupant)));
            }
            kinds::CHOICE => lists.push(occupant.load(Choice::FIRST)),
            _ => match Space(occupant) {
                guard if guard.as_scope().is_some_and(|scope| !scope.has_its_turn()) => {}
                guard if is_candidate(guard) => return Some(Candidate::Deep(guard)),
                guard => lists.extend(guard.as_scope().map(|_| occupant.load(Scope::AGENDA))),
            },
        }
    }
    None
}

/// A clause that could be taken as it is has been taken already.
pub fn is_candidate(guard: Space) -> bool {
    guard.is_solved()
        && match guard.choice().mode() {
            ChoiceMode::Clauses(GuardOp::Wait | GuardOp::Cut) => true,
            ChoiceMode::Clauses(GuardOp::QuietWait) => guard.is_quiet(),
            _ => false,
        }
}
