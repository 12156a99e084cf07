//! Whose turn it is among the alternatives of a [lazy](crate::objects::ChoiceMode::is_lazy) choice.
//!
//! The copy from a split is born with its task parked. Its turn comes when the alternative before it
//! has ended or, in an aggregate, has nothing to run. An idle worker may start it sooner, as
//! speculation, but then it is parked again rather than have an effect, raise an error, or fill the
//! heap. So a search gives the same result as it would on one worker.

use deepguard_code::ProcRef;
use deepguard_scheduler::sync::Ordering;
use deepguard_spaces::raw::{Link, Word};

use super::Worker;
use crate::objects::{Scope, Situation, TOKEN, Task, frames};

/// How many alternatives, and how many enclosing scopes, are looked at for one to spare.
const HORIZON: usize = 64;

fn is_parked(scope: &Scope) -> bool {
    scope.object().load(Scope::PARKED).is_pointer() && !scope.is_owned()
}

impl Worker {
    /// `scope` has ended or gone idle, so the next alternative runs: in its turn, if this one had it.
    pub(crate) fn pass_turn(&mut self, scope: Scope) {
        let Some(next) = scope.successors().next().filter(|_| !scope.0.choice().0.is_spent())
        else {
            return;
        };
        if !scope.has_its_turn() {
            if self.may_run_early(next) {
                let parked = next.take_early(&mut self.m);
                self.unpark(parked);
            }
            return;
        }
        match self.m.swap_immediate(next.object(), Scope::PARKED, Word::SPENT) {
            Word::SPENT => {}
            // It may have gone idle already, and has to notice that its turn has come.
            parked if self.unpark(parked) != Some(next) && self.try_enter(next) => {
                let task = self.new_task(next.0, &[]);
                self.schedule_entered(task);
            }
            _ => {}
        }
    }

    /// Returns the scope of the last task.
    fn unpark(&mut self, parked: Word) -> Option<Scope> {
        let tasks = Link::items(parked).map(Task);
        tasks.fold(None, |_, task| {
            self.schedule(task);
            Some(task.space().scope())
        })
    }

    /// An aggregate needs all its alternatives, so running one early is never wasted.
    fn may_run_early(&self, scope: Scope) -> bool {
        !scope.0.choice().mode().wants_first()
            || self.may_speculate() && scope.0.status().is_wanted()
    }

    /// False is only a hint that some alternative may have to be parked.
    #[inline]
    fn may_speculate(&self) -> bool {
        self.shared.has_room.load(Ordering::Relaxed)
            && self.activations.last().is_none_or(|current| current.space.status().is_wanted())
    }

    /// Starts an alternative early, for another worker. Later alternatives are higher in the search
    /// tree, and so likely larger, but a search for the first answer is less likely to need them.
    pub(crate) fn spare_alternatives(&mut self) -> Vec<Task> {
        let scopes: Vec<Scope> = self.space().scope().enclosing().take(HORIZON).collect();
        for scope in scopes.into_iter().rev().filter(|scope| scope.0.choice().mode().is_lazy()) {
            let parked: Vec<Scope> = scope.successors().take(HORIZON).filter(is_parked).collect();
            let wants_first = scope.0.choice().mode().wants_first();
            let chosen = if wants_first { parked.get(parked.len() / 2) } else { parked.last() };
            if let Some(&chosen) = chosen.filter(|&&chosen| self.may_run_early(chosen)) {
                let (first, parked) = (self.ready.len(), chosen.take_early(&mut self.m));
                self.unpark(parked);
                return self.ready.drain(first..).collect();
            }
        }
        Vec::new()
    }

    /// Whether an idle worker could be given the alternative after `scope`.
    pub(crate) fn has_spare_successor(&self, scope: Scope) -> bool {
        let next = scope.successors().next().filter(|_| scope.0.choice().mode().is_lazy());
        next.is_some_and(|next| is_parked(&next) && self.may_run_early(next))
    }

    /// Whether `scope` runs early for a choice that may not need it, and should not now.
    #[inline]
    pub(crate) fn must_park(&self, scope: Scope) -> bool {
        !self.may_speculate() && scope.is_speculative()
    }

    /// Parks the call in the registers, and those beneath it, if they run before their turn.
    pub(crate) fn park_if_speculative(&mut self, proc: ProcRef) -> bool {
        let scope = self.space().scope();
        // Most effects are those of a root.
        if scope.0.depth() == 1 && scope.has_its_turn() {
            return false;
        }
        let height = self.stack.len();
        self.push_current(proc);
        let is_parked = self.park();
        if !is_parked {
            self.stack.truncate(height);
        }
        is_parked
    }

    /// Parks the current activation's calls with the nearest scope whose turn has not come, if any.
    pub(crate) fn park(&mut self) -> bool {
        let space = self.space();
        let Some(early) = space.scope().enclosing().find(|scope| !scope.has_its_turn()) else {
            return false;
        };
        if self.m.is_owner() {
            self.is_early = true;
            self.must_disown |= early.0.depth() > 1 || self.anchor != Some(early.0);
            self.m.drain_fuel();
            return true;
        }
        let frames = self.stack[self.frames_of(self.activations.len() - 1)].to_vec();
        // A parked task may be copied, unless it is a root's, and these steps mean nothing in a copy.
        let steps = [&frames::RETELL, &frames::SEARCH].map(|step| ProcRef::of_static(step).word());
        let is_shelved_root = space == early.0 && space.depth() == 1 && early.is_owned();
        if frames.is_empty() || !is_shelved_root && frames.iter().any(|it| steps.contains(it)) {
            return true;
        }
        self.drop_calls();
        // Another thread may own the root again before this activation has ended.
        let token = if is_shelved_root { self.take_token() } else { 0 };
        self.m.hold(space, TOKEN - token);
        let task = Task::new(&mut self.m, space, &frames);
        if !self.m.push(early.object(), Scope::PARKED, task.0) {
            self.schedule(task);
        }
        true
    }
}
