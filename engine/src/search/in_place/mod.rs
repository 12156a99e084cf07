//! Search in place: alternatives are taken in the space itself, and undone from a trail.
//!
//! Nothing outside a stable scope can reach into it, so one worker may take it for its own. That
//! scope is the *anchor*. The rest of the engine runs in it unchanged, but each write is a plain
//! store that the [trail](deepguard_spaces::raw::Trail) can undo, and no work is offered to others.
//!
//! A split then leaves a *choice point* instead of a copy. The choice points of one space, the
//! *subject*, form a *level*. A search in a guard below the subject is a further level. Each has a
//! [`Context`] of its own, and the activation that it has interrupted, its *holder*, keeps the subject
//! from counting as solved or idle.
//!
//! To [step] is to split, take an answer or backtrack. Whatever a level cannot do in place it leaves to
//! the rest of search: it [ends](ending), and each choice point that is left becomes the copy that a
//! split would have made. The oldest can also be [copied](copies) alone, for an idle worker. Between
//! turns a search lies on the [shelf].

mod copies;
mod ending;
mod shelf;
mod step;

use std::collections::VecDeque;

use deepguard_spaces::raw::{Mark, Scratch, Space, Word, trace_fields};
use deepguard_syntax::kernel::GuardOp;

pub use self::ending::Upkeep;
pub use self::shelf::Shelf;
use super::Search;
use crate::objects::{Candidate, ChoiceMode, RustRecord, Scope, Situation, Task, frames};
use crate::scheduling::Context;

/// A split whose second alternative has yet to be taken.
#[derive(Clone, Copy)]
struct ChoicePoint {
    /// The subject is stable there, and `candidate` is its leftmost.
    mark: Mark,
    candidate: Candidate,
    /// The number of ports that had been opened in the anchor.
    ports: usize,
}

trace_fields!(ChoicePoint { mark, candidate, ports });

struct Level {
    subject: Space,
    /// The depth of the stable scope for which the subject is split: its own, or one above it.
    floor: i64,
    /// The context and the [reach](deepguard_spaces::raw::Mutator::reach) that it has interrupted.
    outer: Context,
    outer_reach: i64,
    /// Oldest first.
    points: VecDeque<ChoicePoint>,
    /// What it has found for an aggregate, and has yet to deliver.
    count: i64,
    solutions: Vec<Word>,
}

trace_fields!(Level { subject, floor, outer, outer_reach, points, count, solutions });

/// A search in place. It has no levels unless there is one.
#[derive(Default)]
pub struct InPlace {
    /// The first has the anchor as its subject.
    #[allow(clippy::vec_box, reason = "levels come and go often, and are large")]
    levels: Vec<Box<Level>>,
    #[allow(clippy::vec_box, reason = "as above")]
    spare: Scratch<Vec<Box<Level>>>,
    /// The nodes that it may copy for the sake of others. It earns them by running.
    credit: i64,
    /// The least size of the heap since it began.
    baseline: usize,
}

trace_fields!(InPlace { levels, spare, credit, baseline });

impl InPlace {
    #[inline(always)]
    fn top(&mut self) -> &mut Level {
        self.levels.last_mut().expect("a search is under way")
    }
}

/// Whether a space at or below `space` has had a Rust agent, which may still hold its terms.
fn is_known_to_rust(space: Space) -> bool {
    let mut spaces: Vec<Space> = Vec::from_iter(space.status().has_rust_agents().then_some(space));
    while let Some(space) = spaces.pop() {
        if RustRecord::of(space).is_some() {
            return true;
        }
        spaces.extend(space.children());
    }
    false
}

/// Whether `candidate` is a cut of `stable` itself. Such cuts come in long runs, and an owner need not
/// look for stability between them.
fn is_own_cut(candidate: Candidate, stable: Space) -> bool {
    matches!(candidate, Candidate::Flat(goal) if goal.space() == stable) && !candidate.has_rivals()
}

/// Whether splitting `candidate` in place, for the stable space `stable`, keeps the order of events.
///
/// A guard that is not stable itself would have its copy run, and its streams looked at from
/// outside, before its next split. Only the copies of a conditional or a cut wait for it to fail.
#[inline]
fn keeps_order(candidate: Candidate, stable: Space) -> bool {
    let space = candidate.space();
    candidate.has_rivals() && (space == stable || has_waiting_copies(space))
}

fn has_waiting_copies(guard: Space) -> bool {
    matches!(guard.choice().mode(), ChoiceMode::Clauses(GuardOp::Conditional | GuardOp::Cut))
        && !guard.status().has_ports()
        && !Scope(guard).may_have_deep_choices()
}

impl Search<'_> {
    /// For the thread that has found `scope` stable: has it searched in place, if it can be.
    /// Explanations follow copies, so they rule that out.
    pub(super) fn schedule_in_place(&mut self, scope: Scope, candidate: Candidate) -> bool {
        let worker = self.worker();
        let observed = &worker.shared.observed;
        let is_possible = (keeps_order(candidate, scope.0) || is_own_cut(candidate, scope.0))
            && !(observed.steps.is_on() || observed.search.is_on())
            && (worker.m.is_owner() || !is_known_to_rust(scope.0));
        if is_possible {
            let task = worker.new_task(scope.0, &frames::frame(&frames::SEARCH, Word::NIL));
            scope.stay(&mut worker.m);
            worker.schedule_entered(task);
        }
        is_possible
    }

    /// Takes the step that [`Search::schedule_in_place`] has scheduled. If anything has entered the
    /// space since, it does nothing, and the space is inspected again.
    pub fn begin_in_place(&mut self) {
        let worker = &mut self.executor.worker;
        let space = worker.space();
        if worker.m.is_owner() {
            if !Scope(space).is_alone() {
                return;
            }
        } else if Scope(space).own(&mut worker.m) && worker.m.own(space) {
            worker.anchor = Some(space);
            self.in_place.credit = self.in_place.credit.min(0);
            self.in_place.baseline = usize::MAX;
        } else {
            return;
        }
        self.push_level(space.depth());
    }

    /// Begins a level whose holder is the current activation.
    #[inline(never)]
    fn push_level(&mut self, floor: i64) {
        let worker = &mut self.executor.worker;
        let (subject, outer_reach) = (worker.space(), worker.m.reach());
        let mut level = self.in_place.spare.pop().unwrap_or_else(|| {
            let (outer, points, solutions) = Default::default();
            Box::new(Level { subject, floor, outer, outer_reach, points, count: 0, solutions })
        });
        (level.subject, level.floor, level.outer_reach) = (subject, floor, outer_reach);
        worker.swap_context(&mut level.outer);
        worker.subject = subject.word();
        worker.m.set_reach(i64::MAX);
        self.in_place.levels.push(level);
    }

    /// The next task of the current context.
    #[inline]
    fn next_task(&mut self) -> Option<Task> {
        let worker = self.worker();
        worker.ready.pop_back().or_else(|| worker.private.pop_front())
    }
}
