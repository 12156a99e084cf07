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
pub use split::Candidate;

use super::choice::Mode;
use super::computation::Outcome;
use super::scope::{Scope, Situation};
use super::{Machine, agent};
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
            let outcome = if space.is_solved() {
                (is_root && !self.end_streams(scope)).then_some(Outcome::Solved)
            } else if self.is_stable(scope, witness) {
                let _door = is_root.then(|| agent::exclude_host(space));
                if self.search(scope) {
                    return;
                }
                self.log_rest(space);
                Some(Outcome::Suspended)
            } else {
                None
            };
            if let Some(outcome) = outcome.filter(|_| is_root && scope.has_its_turn()) {
                space.status().answer(space, outcome);
                agent::wake_watchers(space);
            }
        }
        if mode.is_lazy() && !(mode.wants_first() && space.is_open()) {
            self.pass_turn(scope);
        }
    }

    /// Moves something in a scope that seems stable. False if it is stable and nothing can move.
    fn search(&mut self, scope: Scope) -> bool {
        let leftmost = split::leftmost_candidate(scope.0);
        let is_own_split = leftmost.is_some_and(|own| own.space() == scope.0 && own.has_rivals());
        let early = is_own_split.then(|| guards_first::early_candidate(scope.0)).flatten();
        if early.is_none() && self.end_streams(scope) || !scope.is_undisturbed() {
            return true;
        }
        early.or(leftmost).map(|candidate| self.move_candidate(candidate)).is_some()
    }
}
