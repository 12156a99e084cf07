//! A *candidate* is a solved clause of a waiting choice. Search can *move* it, that is, go on with
//! it although nothing has decided the choice.

use std::ops::RangeInclusive;

use deepguard_code::{GuardOp, Layer, Role};
use deepguard_spaces::raw::{Collection, Space, Trace};

use super::choice::{Choice, ChoiceMode};
use super::goal::Goal;
use super::space::Situation;

/// A solved clause that only the lack of a decision holds back.
#[derive(Clone, Copy)]
pub enum Candidate {
    /// The first clause left to a goal, whose guard is flat. Or else the first branch of a native agent.
    Flat(Goal),
    /// The space of a guard.
    Deep(Space),
    /// A first-class space that is to be merged, and could be woken from outside until now.
    Merge(Choice),
}

impl Trace for Candidate {
    fn trace(&mut self, collection: &mut Collection<'_>) {
        match self {
            Candidate::Flat(Goal(object)) | Candidate::Merge(Choice(object)) => {
                object.trace(collection)
            }
            Candidate::Deep(guard) => guard.trace(collection),
        }
    }
}

impl Candidate {
    /// The space that directly holds the choice.
    pub fn space(self) -> Space {
        match self {
            Candidate::Flat(goal) => goal.space(),
            Candidate::Deep(guard) => guard.choice().space(),
            Candidate::Merge(pending) => pending.space(),
        }
    }

    /// Whether it is a don't-know choice, so that the clauses that are not taken matter.
    pub fn has_rivals(self) -> bool {
        match self {
            Candidate::Flat(goal) => {
                let proc = goal.proc();
                proc.clauses.get().map_or(proc.has_rivals, |clauses| clauses.op != GuardOp::Cut)
            }
            Candidate::Deep(guard) => guard.choice().mode() != ChoiceMode::Clauses(GuardOp::Cut),
            Candidate::Merge(_) => false,
        }
    }

    /// The numbers that a call of `choose/2` offers.
    pub fn range(self) -> Option<RangeInclusive<i64>> {
        let Candidate::Flat(goal) = self else { return None };
        let proc = goal.proc();
        let is_choose = matches!(&proc.role, Role::Named(name) if &**name == "$choose");
        let mut bounds = goal.args().map(|bound| goal.space().deref(bound).as_int());
        // The library's is private, and has had its bounds checked.
        Some(bounds.next()??..=bounds.next()??).filter(|_| is_choose && proc.layer == Layer::System)
    }

    /// The number of ways to go on, if this is a don't-know choice of `space` itself.
    pub fn alternatives_in(self, space: Space) -> Option<i64> {
        let count = self.range().map_or(2, |range| range.end() - range.start() + 1);
        (self.space() == space && self.has_rivals()).then_some(count)
    }
}
