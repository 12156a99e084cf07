//! Finds the leftmost candidate of a stable space, and moves it.

use deepguard_spaces::raw::{Link, Mutator, Space, Tag, Word};

use super::copy::Omit;
use crate::code::ProcRef;
use crate::engine::activation::{TOKEN, Task};
use crate::engine::choice::{Choice, Mode, prune};
use crate::engine::goal::{Goal, Progress};
use crate::engine::native::{Call, Stop, internal};
use crate::engine::scope::{Place, Scope, Situation};
use crate::engine::trial::Verdict;
use crate::engine::{Machine, kinds};
use crate::kernel::GuardOp;

/// A solved clause that only the lack of a decision holds back.
#[derive(Clone, Copy)]
pub enum Candidate {
    /// The first clause left to a goal, whose guard is flat.
    Flat(Goal),
    /// The space of a guard.
    Deep(Space),
}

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
fn is_candidate(guard: Space) -> bool {
    guard.is_solved()
        && match guard.choice().mode() {
            Mode::Clauses(GuardOp::Wait | GuardOp::Cut) => true,
            Mode::Clauses(GuardOp::QuietWait) => guard.is_quiet(),
            _ => false,
        }
}

fn without_candidate(m: &mut Mutator, goal: Goal) -> Goal {
    goal.advanced(m, Progress::at(goal.progress().from.next()))
}

internal!(TAKE_FLAT, 1, take_flat);
internal!(TAKE_DEEP, 1, |call| {
    let guard = Space::from_word(call.raw_arg(0));
    call.machine.take(guard);
    Ok(())
});

fn take_flat(call: &mut Call<'_>) -> Result<(), Stop> {
    let goal = Goal(call.raw_arg(0).object());
    let (proc, clause) = (goal.proc(), goal.progress().from);
    call.load_args(goal.args());
    // The space is stable, so the trial ends as it did before.
    let verdict = call.machine.try_clause(proc, clause);
    if !matches!(verdict, Verdict::Entailed | Verdict::Noisy) {
        return Err(Stop::Fail);
    }
    let body = call.machine.take_tried(proc, clause);
    call.continue_at(body);
    Ok(())
}

impl Machine {
    /// Has the candidate's clause taken. Unless it is a cut, a copy of its space keeps the others.
    pub(super) fn move_candidate(&mut self, candidate: Candidate) {
        match candidate {
            Candidate::Flat(goal) => self.move_flat(goal),
            Candidate::Deep(guard) => self.move_deep(guard),
        }
    }

    fn move_flat(&mut self, goal: Goal) {
        let space = goal.space();
        let mut frame = [goal.0.word(), ProcRef::of_static(&TAKE_FLAT).word()];
        if goal.proc().choice().op != GuardOp::Cut {
            self.note_split(space);
            if self.is_doomed(goal) {
                frame = without_candidate(&mut self.m, goal).resumption();
            } else {
                self.split(space, Candidate::Flat(goal));
            }
        }
        goal.0.claim();
        space.hold(TOKEN - 1);
        let task = Task::new(&mut self.m, space, &frame);
        self.schedule(task);
    }

    fn move_deep(&mut self, guard: Space) {
        let choice = guard.choice();
        if choice.mode() != Mode::Clauses(GuardOp::Cut) {
            self.note_split(choice.space());
            self.split(choice.space(), Candidate::Deep(guard));
            for rival in choice.alternatives().filter(|&other| other != guard) {
                prune(rival);
                Place(rival.0.get(Space::PLACE).object()).release();
                choice.count(-1);
            }
        }
        let task =
            self.new_task(choice.space(), &[guard.word(), ProcRef::of_static(&TAKE_DEEP).word()]);
        self.schedule(task);
    }

    fn note_split(&mut self, space: Space) {
        tracing::debug!(space = space.id(), "split");
        self.counters.splits += 1;
        space.status().note_split();
    }

    fn split(&mut self, space: Space, candidate: Candidate) {
        let (m, copier) = (&mut self.m, &mut self.copier);
        let (copy, frame) = match candidate {
            Candidate::Flat(goal) => {
                let copy = copier.space(m, space, Omit::Goal(goal));
                let rest = Goal(copier.term(m, goal.0.word()).object());
                (copy, without_candidate(m, rest).resumption())
            }
            Candidate::Deep(guard) => {
                let copy = copier.space(m, space, Omit::Guard(guard));
                (copy, Choice(copier.term(m, guard.choice().0.word()).object()).review())
            }
        };

        self.ports.young.append(&mut copier.ports);
        let (choice, task) = (space.choice(), Task::new(m, copy, &frame));
        if choice.mode().is_lazy() {
            let parked = m.new_link(task.0, Word::NONE);
            m.store(copy.0, Scope::PARKED, parked.0.word());
        }
        let own = Place(space.0.get(Space::PLACE).object());
        let place = Place::new(m, copy.word(), own.0.load(Link::NEXT)).0.word();
        copy.0.init(Space::PLACE, place);
        // Counted before it can be found, and checked after: see `Machine::take`.
        choice.count(1);
        m.store(own.0, Link::NEXT, place);
        choice.count(0);
        if choice.0.is_spent() || !space.is_open() {
            prune(copy);
        } else if !choice.mode().is_lazy() {
            self.schedule(task);
        }
    }
}
