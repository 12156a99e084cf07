//! Search: what happens when a [scope](super::scope) has nothing left to run.
//!
//! If it is [stable](stability), its leftmost candidate [moves](split), mostly by a [copy]. Copies
//! wait for [their turn](turn), unless a worker has nothing better to do. A [first-class space](handle)
//! leaves the copying to its parent's [operations].

mod copy;
mod copy_terms;
mod foresee;
mod guards_first;
mod handle;
mod operations;
mod senders;
mod split;
mod stability;
mod turn;

pub use copy::Copier;
pub use handle::Handle;

use super::Machine;
use super::choice::Mode;
use super::computation::Outcome;
use super::scope::{Scope, Situation};
use stability::Witness;

impl Machine {
    /// Called by the last thread to leave `scope`. `witness` is what kept the scope just below from
    /// being stable, if anything, and is updated for the next.
    pub(super) fn inspect(&mut self, scope: Scope, witness: &mut Option<Witness>) {
        let space = scope.0;
        if space.depth() == 0 {
            return;
        }
        let mode = space.choice().mode();
        if mode == Mode::FirstClass {
            return self.settle(scope, witness);
        }
        let is_root = mode == Mode::Answers;
        if space.is_open() && (!is_root || space.status().is_sealed()) {
            let mut outcome = space.is_solved().then_some(Outcome::Solved);
            let is_stable = outcome.is_none() && self.is_stable(scope, witness);
            if (is_stable || is_root && outcome.is_some()) && self.end_streams(scope) {
                return;
            }
            if is_stable {
                let candidate = split::leftmost_candidate(space);
                if !scope.is_undisturbed() {
                    return;
                }
                match candidate {
                    Some(own) if own.space() == space && own.has_rivals() => {
                        return self
                            .move_candidate(guards_first::early_candidate(space).unwrap_or(own));
                    }
                    Some(candidate) => return self.move_candidate(candidate),
                    None => outcome = Some(Outcome::Suspended),
                }
            }
            if let Some(outcome) = outcome.filter(|_| is_root && scope.has_its_turn()) {
                space.status().answer(space, outcome);
            }
        }
        if mode.is_lazy() && !(mode.wants_first() && space.is_open()) {
            self.pass_turn(scope);
        }
    }
}
