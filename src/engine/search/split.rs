//! Finds the leftmost candidate of a stable space, and moves it.

use std::ops::RangeInclusive;

use deepguard_spaces::raw::{Link, Mutator, Space, Tag, Word};

use super::copy::Omit;
use crate::builtins::is_in_library;
use crate::code::{ProcRef, Role};
use crate::engine::activation::{TOKEN, Task};
use crate::engine::choice::{Choice, Mode, prune};
use crate::engine::events::event;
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
    /// A first-class space that is to be merged, and could be woken from outside until now.
    Merge(Choice),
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
            Candidate::Flat(goal) => goal.proc().choice().op != GuardOp::Cut,
            Candidate::Deep(guard) => guard.choice().mode() != Mode::Clauses(GuardOp::Cut),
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
        Some(bounds.next()??..=bounds.next()??).filter(|_| is_choose && is_in_library(proc))
    }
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
            kinds::CHOICE if Choice(occupant).mode() == Mode::FirstClass => {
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
            Mode::Clauses(GuardOp::Wait | GuardOp::Cut) => true,
            Mode::Clauses(GuardOp::QuietWait) => guard.is_quiet(),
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

internal!(TAKE_FLAT, 1, take_flat);
internal!(TAKE_DEEP, 1, |call| {
    let guard = Space::from_word(call.raw_arg(0));
    call.machine.take(guard);
    Ok(())
});

fn take_flat(call: &mut Call<'_>) -> Result<(), Stop> {
    let goal = Goal(call.raw_arg(0).object());
    let (proc, clause) = (goal.proc(), goal.progress().from);
    goal.load(call.machine.file.regs());
    match call.machine.try_clause(proc, clause) {
        Verdict::Entailed | Verdict::Noisy => {}
        Verdict::Disentailed => return Err(Stop::Fail),
        // Another space has constrained an outer variable of the guard meanwhile.
        _ => {
            call.machine.descend(proc, &[clause]);
            return Ok(());
        }
    }
    let body = call.machine.take_tried(proc, clause);
    call.continue_at(body);
    Ok(())
}

impl Machine {
    /// Has the candidate's clause taken. If it has rivals, a copy of its space keeps those.
    pub(super) fn move_candidate(&mut self, candidate: Candidate) {
        if candidate.has_rivals() {
            let space = candidate.space();
            event!(DEBUG, "split", space = space.id());
            self.counters.splits += 1;
            if space.depth() == 1 {
                space.status().note_split();
            }
            if let Candidate::Flat(goal) = candidate
                && self.as_if_in(space, |machine| machine.is_doomed(goal))
            {
                self.log_split(candidate, None);
                return self.drop_candidate(candidate);
            }
            self.split(space, candidate);
        }
        self.take_candidate(candidate);
    }

    /// Goes on with one of the [alternatives](Candidate::alternatives_in), counted from 1.
    pub(super) fn pick(&mut self, candidate: Candidate, alternative: i64) {
        match (candidate, candidate.range()) {
            (Candidate::Flat(goal), Some(range)) => {
                let number = Word::small(range.start() + alternative - 1);
                let args = [number; 2].into_iter().chain(goal.args().skip(2));
                self.replace_goal(goal, &args.chain([goal.proc().word()]).collect::<Vec<_>>());
            }
            _ if alternative == 1 => self.take_candidate(candidate),
            _ => self.drop_candidate(candidate),
        }
    }

    fn take_candidate(&mut self, candidate: Candidate) {
        match candidate {
            Candidate::Flat(goal) => {
                self.replace_goal(goal, &[goal.0.word(), ProcRef::of_static(&TAKE_FLAT).word()])
            }
            Candidate::Deep(guard) => {
                if candidate.has_rivals() {
                    guard.choice().alternatives().filter(|&other| other != guard).for_each(strike);
                }
                let task = self.new_task(
                    candidate.space(),
                    &[guard.word(), ProcRef::of_static(&TAKE_DEEP).word()],
                );
                self.schedule(task);
            }
            Candidate::Merge(pending) => {
                pending.alternatives().for_each(|space| self.merge(pending, space))
            }
        }
    }

    fn drop_candidate(&mut self, candidate: Candidate) {
        match candidate {
            Candidate::Flat(goal) => {
                let rest = without_candidate(&mut self.m, goal);
                self.replace_goal(goal, &rest.resumption());
            }
            Candidate::Deep(guard) => {
                strike(guard);
                let task = self.new_task(candidate.space(), &guard.choice().review());
                self.schedule(task);
            }
            Candidate::Merge(_) => unreachable!("a merge has no rivals"),
        }
    }

    /// Nothing else can wake a goal of a stable space, so the claim succeeds.
    fn replace_goal(&mut self, goal: Goal, frame: &[Word]) {
        goal.0.claim();
        goal.space().hold(TOKEN - 1);
        let task = Task::new(&mut self.m, goal.space(), frame);
        self.schedule(task);
    }

    /// Takes over what the copier has left for its machine.
    pub(super) fn adopt_copy(&mut self) {
        self.ports.young.append(&mut self.copier.ports);
        while let Some(waiter) = self.copier.woken.pop() {
            self.wake_elsewhere(Goal(waiter));
        }
    }

    fn split(&mut self, space: Space, candidate: Candidate) {
        let (m, copier) = (&mut self.m, &mut self.copier);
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

        self.adopt_copy();
        self.log_split(candidate, Some(copy));
        let m = &mut self.m;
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
