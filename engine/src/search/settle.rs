//! How a first-class space learns that it is stable, and how it is merged.

use deepguard_code::{ClauseIndex, ProcRef, atoms};
use deepguard_spaces::raw::{Object, Space, Word};

use super::Search;
use super::agenda::leftmost_candidate;
use super::split::adopt_copy;
use super::stability::Dependency;
use crate::execution::Failure;
use crate::objects::{
    Choice, ChoiceMode, FirstClass, Goal, Place, Scope, Situation, is_merging, kinds, prune,
};
use crate::scheduling::Worker;

impl Search<'_> {
    /// [`Search::inspect`] for a first-class space.
    pub(super) fn settle(&mut self, scope: Scope, dependency: &mut Option<Dependency>) {
        let (space, handle) = (scope.0, FirstClass::behind(scope.0.choice()));
        let Some(pending) = handle.pending() else { return };
        let status = if space.is_failed() {
            Word::atom(atoms::FAILED)
        } else if space.is_solved() && is_merging(pending) {
            return self.merge(pending, space);
        } else if !self.is_stable(scope, dependency) || self.end_streams(scope) {
            return;
        } else {
            let candidate = leftmost_candidate(space);
            if !scope.is_undisturbed(&mut self.worker().m) {
                return;
            }
            match candidate.map(|candidate| (candidate, candidate.alternatives_in(space))) {
                Some((_, Some(count))) => {
                    self.executor.worker.m.new_term(atoms::ALTERNATIVES, &[Word::small(count)])
                }
                Some((candidate, None)) => return self.move_candidate(candidate),
                None => Word::atom(if space.is_solved() { atoms::ENTAILED } else { atoms::STUCK }),
            }
        };
        if is_merging(pending) {
            return self.merge(pending, space);
        }
        // Read first: once the choice has ended, the status is bound, and then it may be replaced.
        let var = handle.0.load(FirstClass::STATUS);
        if self.executor.end(pending).is_some() {
            let result = self.executor.worker.m.tell(pending.space(), var, status);
            self.executor.told(result);
        }
    }

    /// Makes `space` part of its parent. It is failed or solved, or nothing can wake it meanwhile.
    pub(super) fn merge(&mut self, pending: Choice, space: Space) {
        let is_solved = space.is_open() && space.is_solved();
        if is_solved && !self.worker().m.close(space, 0) {
            return;
        }
        let Some(call) = self.executor.end(pending) else { return };
        let (parent, place) = (pending.space(), call.place().expect("a merge has a place"));
        self.worker().m.store_immediate(
            FirstClass::behind(pending).0,
            FirstClass::SPACE,
            Word::NONE,
        );
        let environment = match space.is_open() {
            false => return self.executor.fail(Failure::Discarded),
            true if is_solved => self.executor.promote(space),
            true => self.absorb(space, place),
        };
        place.release(&mut self.worker().m);
        if let Some((environment, root)) = environment.zip(call.args().next()) {
            let result = self.executor.worker.m.tell(parent, root, environment.get(0));
            self.executor.told(result);
        }
    }

    /// Copies the agents and bindings of `space` into the current one, after `place`, and prunes it.
    fn absorb(&mut self, space: Space, place: Place) -> Option<Object> {
        let parent = self.worker().space();
        let absorbed = self.copier.absorb(&mut self.executor.worker.m, space, parent, place);
        adopt_copy(&mut self.executor.worker, self.copier);
        prune(&mut self.worker().m, space);
        absorbed.agents.iter().for_each(|&agent| self.worker().leave_waiting(agent));
        // A built-in waits for nothing if its port belongs to another space, which may be this one.
        let goals = absorbed.agents.iter().rev().filter(|agent| agent.kind() == kinds::GOAL);
        goals
            .map(|&goal| Goal(goal))
            .filter(|goal| goal.proc().native.is_some() && goal.waits().next().is_none())
            .for_each(|goal| self.worker().wake(goal));
        absorbed.environment.filter(|_| self.executor.told(absorbed.told))
    }
}

/// Makes the space an agent of the current one, for the call in the registers. Its scope has
/// been entered, so whoever leaves that last will find this choice.
pub fn pend(worker: &mut Worker, proc: ProcRef, handle: FirstClass) {
    let pending =
        worker.new_choice(proc, ChoiceMode::FirstClass, ClauseIndex::FIRST, handle.0.word());
    handle.set_pending(&mut worker.m, pending);
}
