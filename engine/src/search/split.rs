//! Finds the leftmost candidate of a stable space, and moves it.

use deepguard_spaces::raw::{Link, Mutator, Space, Tag, Word};
use deepguard_syntax::kernel::GuardOp;

use super::Search;
use super::copy::{Copier, Omit};
use super::look_ahead::is_doomed;
use crate::events::event;
use crate::execution::Executor;
use crate::objects::{
    Candidate, Choice, ChoiceMode, Goal, Place, Progress, Scope, Situation, TOKEN, Task, frames,
    kinds, prune,
};
use crate::scheduling::Worker;

/// Walks the agents in program order, and the guards of each before the next.
pub fn leftmost_candidate(space: Space) -> Option<Candidate> {
    // The rest of each list of places that has been entered: agents and alternatives in turn.
    let mut lists: smallvec::SmallVec<[Word; 8]> = smallvec::smallvec![space.0.load(Scope::AGENDA)];
    while let Some(list) = lists.pop() {
        let Some((place, occupant)) = Place::walk(list).next() else { continue };
        lists.push(place.0.load(Link::NEXT));
        if !occupant.is(Tag::Object) || occupant.object().is_spent() {
            continue;
        }
        let occupant = occupant.object();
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

/// Takes an alternative out of a choice in a stable space.
fn strike(guard: Space) {
    prune(guard);
    Place(guard.0.get(Space::PLACE).object()).release();
    guard.choice().count(-1);
}

fn without_candidate(m: &mut Mutator, goal: Goal) -> Goal {
    goal.advanced(m, Progress::at(goal.progress().from.next()))
}

impl Search<'_> {
    /// Has the candidate's clause taken. If it has rivals, a copy of its space keeps those.
    pub(super) fn move_candidate(&mut self, candidate: Candidate) {
        if let Candidate::Merge(pending) = candidate {
            return pending.alternatives().for_each(|space| self.merge(pending, space));
        }
        if candidate.has_rivals() {
            let space = candidate.space();
            event!(DEBUG, "split", space = space.id());
            self.executor.worker.counters.splits += 1;
            if space.depth() == 1 {
                space.status().note_split();
            }
            if let Candidate::Flat(goal) = candidate
                && is_doomed(self.executor, goal)
            {
                self.observe_split(candidate, None);
                return drop_candidate(self.worker(), candidate);
            }
            self.split(space, candidate);
        }
        take_candidate(self.worker(), candidate);
    }

    fn observe_split(&mut self, candidate: Candidate, copy: Option<Space>) {
        let Executor { worker, trial, observer, .. } = self.executor;
        if worker.shared.observed.search.is_on() {
            observer.split(worker, trial, candidate, copy);
        }
    }

    fn split(&mut self, space: Space, candidate: Candidate) {
        let (m, copier) = (&mut self.executor.worker.m, &mut *self.copier);
        let (copy, frame) = match candidate {
            Candidate::Flat(goal) => {
                let (copy, rest) = copier.split(m, space, Omit::Goal(goal), goal.0);
                (copy, without_candidate(m, Goal(rest)).resumption())
            }
            Candidate::Deep(guard) => {
                let (copy, rest) = copier.split(m, space, Omit::Guard(guard), guard.choice().0);
                (copy, Choice(rest).review())
            }
            Candidate::Merge(_) => unreachable!("a merge has no rivals"),
        };

        adopt_copy(&mut self.executor.worker, self.copier);
        self.observe_split(candidate, Some(copy));
        let m = &mut self.executor.worker.m;
        let (choice, task) = (space.choice(), Task::new(m, copy, &frame));
        if choice.mode().is_lazy() {
            let parked = m.new_link(task.0, Word::NONE);
            m.store(copy.0, Scope::PARKED, parked.0.word());
        }
        let own = Place(space.0.get(Space::PLACE).object());
        let place = Place::new(m, copy.word(), own.0.load(Link::NEXT)).0.word();
        copy.0.init(Space::PLACE, place);
        // Counted before it can be found, and checked after: see `Executor::take`.
        choice.count(1);
        m.store(own.0, Link::NEXT, place);
        choice.count(0);
        if choice.0.is_spent() || !space.is_open() {
            prune(copy);
        } else if !choice.mode().is_lazy() {
            self.worker().schedule(task);
        }
    }
}

/// Goes on with one of the [alternatives](Candidate::alternatives_in), counted from 1.
pub fn pick(worker: &mut Worker, candidate: Candidate, alternative: i64) {
    match (candidate, candidate.range()) {
        (Candidate::Flat(goal), Some(range)) => {
            let number = Word::small(range.start() + alternative - 1);
            let args = [number; 2].into_iter().chain(goal.args().skip(2));
            replace_goal(worker, goal, &args.chain([goal.proc().word()]).collect::<Vec<_>>());
        }
        _ if alternative == 1 => take_candidate(worker, candidate),
        _ => drop_candidate(worker, candidate),
    }
}

fn take_candidate(worker: &mut Worker, candidate: Candidate) {
    match candidate {
        Candidate::Flat(goal) => {
            replace_goal(worker, goal, &frames::frame(&frames::TAKE_FLAT, goal.0.word()))
        }
        Candidate::Deep(guard) => {
            if candidate.has_rivals() {
                guard.choice().alternatives().filter(|&other| other != guard).for_each(strike);
            }
            let task = worker
                .new_task(candidate.space(), &frames::frame(&frames::TAKE_DEEP, guard.word()));
            worker.schedule(task);
        }
        Candidate::Merge(_) => unreachable!("a merge has no clause"),
    }
}

fn drop_candidate(worker: &mut Worker, candidate: Candidate) {
    match candidate {
        Candidate::Flat(goal) => {
            let rest = without_candidate(&mut worker.m, goal);
            replace_goal(worker, goal, &rest.resumption());
        }
        Candidate::Deep(guard) => {
            strike(guard);
            let task = worker.new_task(candidate.space(), &guard.choice().review());
            worker.schedule(task);
        }
        Candidate::Merge(_) => unreachable!("a merge has no rivals"),
    }
}

/// Nothing else can wake a goal of a stable space, so the claim succeeds.
fn replace_goal(worker: &mut Worker, goal: Goal, frame: &[Word]) {
    goal.0.claim();
    goal.space().hold(TOKEN - 1);
    let task = Task::new(&mut worker.m, goal.space(), frame);
    worker.schedule(task);
}

/// Takes over what the copier has left for its worker.
pub fn adopt_copy(worker: &mut Worker, copier: &mut Copier) {
    worker.ports.young.append(&mut copier.ports);
    while let Some(waiter) = copier.woken.pop() {
        worker.wake_elsewhere(Goal(waiter));
    }
}
