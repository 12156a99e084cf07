//! Searches the guards of don't-know choices before splitting the space that holds them.
//!
//! Programs use such guards to prune: one whose search leaves a single alternative makes its choice
//! determinate, and the space need not be split at all. Only a guard's very first agent is split
//! early. That split is the one that the guard would come to anyway, so answers keep their order.

use deepguard_spaces::raw::{Mutator, Space, Word};

use super::agenda::is_candidate;
use crate::objects::{Candidate, Choice, Goal, Place, Scope, Situation, kinds};

/// The early splits for one choice. A guard's search may be endless until the outside narrows it.
const BUDGET: i64 = 256;

fn dont_know(agent: Word) -> Option<Choice> {
    let is_open = |choice: &Choice| !choice.0.is_spent();
    let waits = |choice: &Choice| choice.mode().is_dont_know();
    agent.as_object(kinds::CHOICE).map(Choice).filter(is_open).filter(waits)
}

/// A clause of the first agent of `guard`, if that is a don't-know choice and the clause its first.
fn opening_candidate(mut guard: Space) -> Option<Candidate> {
    loop {
        let (_, agent) = Place::walk(guard.as_scope()?.object().load(Scope::AGENDA)).next()?;
        if let Some(goal) = agent.as_object(kinds::GOAL).map(Goal) {
            let is_ready = !goal.0.is_spent() && goal.progress().is_candidate;
            return Some(Candidate::Flat(goal))
                .filter(|candidate| is_ready && candidate.has_rivals());
        }
        guard = dont_know(agent)?.alternatives().next()?;
        if is_candidate(guard) {
            return Some(Candidate::Deep(guard));
        }
    }
}

/// For the thread that has found `scope` stable: the candidate to move instead of one of its own.
#[inline]
pub fn early_candidate(m: &mut Mutator, scope: Scope) -> Option<Candidate> {
    scope.may_have_deep_choices().then(|| find(m, scope))?
}

fn find(m: &mut Mutator, scope: Scope) -> Option<Candidate> {
    let agents = Place::walk(scope.object().load(Scope::AGENDA)).map(|(_, agent)| agent);
    let mut has_budget = false;
    for choice in agents.filter_map(dont_know) {
        // A choice among clauses has no other use for its result.
        let spent = choice.0.load(Choice::RESULT).as_int().unwrap_or(0);
        if spent < BUDGET && choice.alternatives().any(|guard| guard.as_scope().is_some()) {
            has_budget = true;
            if let Some(candidate) = choice.alternatives().find_map(opening_candidate) {
                m.store_immediate(choice.0, Choice::RESULT, Word::small(spent + 1));
                return Some(candidate);
            }
        }
    }
    scope.set_deep_choices(m, has_budget);
    None
}
