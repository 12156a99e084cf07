//! Search: what happens when a [`Scope`] has nothing left to run.
//!
//! If it is [stable](stability), its [leftmost](agenda) candidate [moves](split). Mostly one worker
//! then searches it [in place](in_place), and makes a [copy] only for an alternative that has to stand
//! beside the current one. Copies wait for their turn, unless a worker has nothing better to do. A [first-class space](settle)
//! leaves the copying to its parent's [operations].

mod agenda;
mod copy;
mod copy_terms;
mod guards_first;
mod in_place;
mod look_ahead;
mod operations;
mod senders;
mod settle;
mod split;
mod stability;

pub use self::copy::Copier;
pub use self::in_place::{InPlace, Shelf, Upkeep};
pub use self::operations::{
    ask_space, clone_space, commit_space, inject_space, kill_space, merge_space, new_space,
};
use self::stability::Dependency;
use crate::execution::Executor;
use crate::objects::{ChoiceMode, Outcome, RustRecord, Scope, Situation};
use crate::scheduling::Worker;

/// What search needs of a machine.
pub struct Search<'m> {
    pub executor: &'m mut Executor,
    pub copier: &'m mut Copier,
    pub in_place: &'m mut InPlace,
}

#[inline(always)]
fn note_leaving(scope: Scope) {
    RustRecord::of(scope.0).into_iter().for_each(|record| record.hook().has_been_left());
}

impl Search<'_> {
    /// Counts one activation less in `scope`, and inspects each scope that this leaves idle.
    #[inline]
    pub fn leave(&mut self, mut scope: Scope) {
        let mut dependency = None;
        while !scope.leave_unless_last(&mut self.worker().m) {
            self.inspect(scope, &mut dependency);
            if scope.go_idle(&mut self.worker().m) {
                let Some(outer) = scope.outer() else { return scope.0.status().notify() };
                note_leaving(scope);
                scope = outer;
            }
        }
        note_leaving(scope);
    }

    #[inline(always)]
    fn worker(&mut self) -> &mut Worker {
        &mut self.executor.worker
    }

    /// Called by the last thread to leave `scope`. `dependency` is what kept the scope just below from
    /// being stable, if anything, and is updated for the next.
    pub(super) fn inspect(&mut self, scope: Scope, dependency: &mut Option<Dependency>) {
        let space = scope.0;
        // An owned scope is idle only while its search waits on the shelf.
        if space.depth() == 0 || scope.is_owned() && space.is_open() {
            return;
        }
        let mode = space.choice().mode();
        if mode == ChoiceMode::FirstClass {
            return self.settle(scope, dependency);
        } else if mode == ChoiceMode::Hypothesis {
            return;
        }
        let is_root = mode == ChoiceMode::Answers;
        if space.is_open() && (!is_root || space.status().is_sealed()) {
            let outcome = if space.is_solved() {
                (is_root && !self.end_streams(scope)).then_some(Outcome::Solved)
            } else if self.is_stable(scope, dependency) {
                let _door =
                    RustRecord::of(space).filter(|_| is_root).map(|it| it.hook().door().lock());
                if self.search(scope) {
                    return;
                }
                self.executor.observe_rest(space);
                Some(Outcome::Suspended)
            } else {
                None
            };
            if let Some(outcome) = outcome.filter(|_| is_root && scope.has_its_turn()) {
                space.status().answer(space, outcome);
                // What they wait for will never be told.
                RustRecord::of(space).into_iter().for_each(|it| it.hook().wake_watchers(None));
            }
        }
        if mode.is_lazy() && !(mode.wants_first() && space.is_open()) {
            self.worker().pass_turn(scope);
        }
    }

    /// Moves something in a scope that seems stable. False if it is stable and nothing can move.
    fn search(&mut self, scope: Scope) -> bool {
        let m = &mut self.executor.worker.m;
        if !scope.is_undisturbed(m) {
            return true;
        }
        let leftmost = agenda::advance_to_candidate(m, scope);
        let is_own_split = leftmost.is_some_and(|own| own.space() == scope.0 && own.has_rivals());
        let early = is_own_split.then(|| guards_first::early_candidate(m, scope)).flatten();
        if early.is_none() && self.end_streams(scope) {
            return true;
        }
        let Some(candidate) = early.or(leftmost) else { return false };
        let is_under_way = early.is_none()
            && (is_own_split && self.replay(candidate) || self.schedule_in_place(scope, candidate));
        if !is_under_way {
            self.move_candidate(candidate);
        }
        true
    }
}
