//! Moves a candidate of a stable space, and leaves its rivals to a copy of that space.

use deepguard_spaces::raw::{Link, Mutator, Space, Word};

use super::Search;
use super::copy::{Copier, Omit};
use super::look_ahead::is_doomed;
use crate::events::event;
use crate::execution::Executor;
use crate::objects::{
    Branch, Candidate, Choice, Goal, Path, Place, Progress, Scope, Situation, TOKEN, Task, adopt,
    frames, prune,
};
use crate::scheduling::Worker;

/// A copy of a space that is to go on without its candidate, and is not yet part of the tree.
pub struct Sibling {
    copy: Space,
    /// Its first step.
    frame: [Word; 2],
}

impl Sibling {
    /// `is_undoable` says that the space has bindings which a trail may take back.
    pub fn new(m: &mut Mutator, copier: &mut Copier, of: Candidate, is_undoable: bool) -> Sibling {
        let sibling = match of {
            Candidate::Flat(goal) => {
                let (copy, rest) =
                    copier.split(m, of.space(), Omit::Goal(goal), goal.0, is_undoable);
                Sibling { copy, frame: without_candidate(m, Goal(rest)).resumption() }
            }
            Candidate::Deep(guard) => {
                let (copy, rest) =
                    copier.split(m, of.space(), Omit::Guard(guard), guard.choice().0, is_undoable);
                Sibling { copy, frame: Choice(rest).review() }
            }
            Candidate::Merge(_) => unreachable!("a merge has no rivals"),
        };
        if of.space().depth() == 1 {
            Path::extend(m, sibling.copy, of.space(), Branch::Drop);
        }
        sibling
    }
}

/// Notes which way `space` goes on from a split.
#[inline]
pub fn note_branch(m: &mut Mutator, space: Space, branch: Branch) {
    if space.depth() == 1 {
        Path::extend(m, space, space, branch);
    }
}

/// Takes an alternative out of a choice in a stable space.
fn strike(m: &mut Mutator, guard: Space) {
    prune(m, guard);
    Place(guard.0.get(Space::PLACE).object()).release(m);
    guard.choice().count(m, -1);
}

fn without_candidate(m: &mut Mutator, goal: Goal) -> Goal {
    goal.advanced(m, Progress::at(goal.progress().from.next()))
}

impl Search<'_> {
    /// Has the candidate's clause taken. If it has rivals, a copy of its space keeps those.
    #[inline(never)]
    pub(super) fn move_candidate(&mut self, candidate: Candidate) {
        if let Candidate::Merge(pending) = candidate {
            return pending.alternatives().for_each(|space| self.merge(pending, space));
        }
        if candidate.has_rivals() {
            let space = candidate.space();
            self.count_split(space);
            if let Candidate::Flat(goal) = candidate
                && is_doomed(self.executor, goal)
            {
                self.observe_split(candidate, None);
                note_branch(&mut self.worker().m, space, Branch::Drop);
                return drop_candidate(self.worker(), candidate);
            }
            let m = &mut self.executor.worker.m;
            let sibling = Sibling::new(m, self.copier, candidate, m.is_owner());
            self.activate_siblings(std::slice::from_ref(&sibling));
            self.observe_split(candidate, Some(sibling.copy));
            self.link_sibling(space, &sibling);
            note_branch(&mut self.worker().m, space, Branch::Take);
        }
        take_candidate(self.worker(), candidate);
    }

    /// Goes on with just one alternative of a split, if its space is a root that replays a path.
    #[inline]
    pub(super) fn replay(&mut self, candidate: Candidate) -> bool {
        let space = candidate.space();
        let Some(branch) = (space.depth() == 1).then(|| space.status().forced_branch()).flatten()
        else {
            return false;
        };
        self.count_split(space);
        note_branch(&mut self.worker().m, space, branch);
        match branch {
            Branch::Take => take_candidate(self.worker(), candidate),
            Branch::Drop => drop_candidate(self.worker(), candidate),
        }
        true
    }

    #[inline]
    pub(super) fn count_split(&mut self, space: Space) {
        event!(DEBUG, "split", space = space.id());
        self.executor.worker.counters.splits += 1;
        if space.depth() == 1 {
            space.status().note_split();
        }
    }

    fn observe_split(&mut self, candidate: Candidate, copy: Option<Space>) {
        let Executor { worker, trial, observer, .. } = self.executor;
        if worker.shared.observed.search.is_on() {
            observer.split(worker, trial, candidate, copy);
        }
    }

    /// Makes each of the copier's last copies the alternative after `space`.
    pub(super) fn add_siblings(&mut self, space: Space, siblings: &[Sibling]) {
        if !siblings.is_empty() {
            self.activate_siblings(siblings);
            siblings.iter().for_each(|sibling| self.link_sibling(space, sibling));
        }
    }

    fn activate_siblings(&mut self, siblings: &[Sibling]) {
        let worker = &mut self.executor.worker;
        siblings.iter().for_each(|sibling| adopt(&mut worker.m, sibling.copy));
        self.copier.activate_copies(&mut worker.m);
        adopt_copy(worker, self.copier);
    }

    fn link_sibling(&mut self, space: Space, &Sibling { copy, frame }: &Sibling) {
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
        choice.count(m, 1);
        m.store(own.0, Link::NEXT, place);
        choice.count(m, 0);
        if choice.0.is_spent() || !space.is_open() {
            prune(m, copy);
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

pub fn take_candidate(worker: &mut Worker, candidate: Candidate) {
    match candidate {
        Candidate::Flat(goal) => {
            replace_goal(worker, goal, &frames::frame(&frames::TAKE_FLAT, goal.0.word()))
        }
        Candidate::Deep(guard) => {
            if candidate.has_rivals() {
                let rivals = guard.choice().alternatives().filter(|&other| other != guard);
                rivals.for_each(|rival| strike(&mut worker.m, rival));
            }
            let task = worker
                .new_task(candidate.space(), &frames::frame(&frames::TAKE_DEEP, guard.word()));
            worker.schedule(task);
        }
        Candidate::Merge(_) => unreachable!("a merge has no clause"),
    }
}

pub fn drop_candidate(worker: &mut Worker, candidate: Candidate) {
    match candidate {
        Candidate::Flat(goal) => {
            let rest = without_candidate(&mut worker.m, goal);
            replace_goal(worker, goal, &rest.resumption());
        }
        Candidate::Deep(guard) => {
            strike(&mut worker.m, guard);
            let task = worker.new_task(candidate.space(), &guard.choice().review());
            worker.schedule(task);
        }
        Candidate::Merge(_) => unreachable!("a merge has no rivals"),
    }
}

/// Nothing else can wake a goal of a stable space, so the claim succeeds.
fn replace_goal(worker: &mut Worker, goal: Goal, frame: &[Word]) {
    worker.m.claim(goal.0);
    worker.m.hold(goal.space(), TOKEN - 1);
    let task = Task::new(&mut worker.m, goal.space(), frame);
    worker.schedule(task);
}

/// Takes over what the copier has left for its worker.
pub fn adopt_copy(worker: &mut Worker, copier: &mut Copier) {
    copier.ports.drain(..).for_each(|port| worker.watch_port(port));
    while let Some(waiter) = copier.woken.pop() {
        worker.wake_elsewhere(Goal(waiter));
    }
}
