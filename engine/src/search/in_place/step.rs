//! What a level does when its subject has failed or has nothing left to run.

use deepguard_code::{Proc, ProcRef};
use deepguard_spaces::raw::Space;
use deepguard_syntax::kernel::GuardOp;

use super::{ChoicePoint, has_waiting_copies, keeps_order};
use crate::objects::{
    Aggregate, Branch, Candidate, ChoiceMode, Goal, Outcome, Scope, Situation, TOKEN, frames,
};
use crate::search::guards_first::early_candidate;
use crate::search::split::{drop_candidate, note_branch, take_candidate};
use crate::search::{Search, agenda};

impl Search<'_> {
    /// Steps until the worker has calls to run, or the root has an answer.
    #[inline(always)]
    pub fn step_in_place(&mut self) -> Option<Outcome> {
        loop {
            if self.worker().has_lost {
                self.backtrack();
            } else if !self.worker().activations.is_empty() {
                return None;
            } else if let Some(task) = self.next_task() {
                self.worker().start(task);
            } else if let Some(outcome) = self.at_rest() {
                return Some(outcome);
            }
        }
    }

    /// Takes the other alternative of the newest choice point. Without one the subject fails.
    #[inline]
    pub fn backtrack(&mut self) {
        let worker = &mut self.executor.worker;
        worker.clear_context();
        let Some(ChoicePoint { mark, candidate, ports }) = self.in_place.top().points.pop_back()
        else {
            return self.fail_level();
        };
        worker.m.undo(mark);
        worker.m.set_reach(i64::MAX);
        worker.ports.held.truncate(ports);
        note_branch(&mut worker.m, Space::from_word(worker.subject), Branch::Drop);
        match candidate {
            Candidate::Flat(goal) => self.resume(goal, &frames::RETRY_FLAT),
            _ => drop_candidate(worker, candidate),
        }
    }

    /// Runs `step` on a goal of the subject.
    #[inline(always)]
    fn resume(&mut self, goal: Goal, step: &'static Proc) {
        let worker = self.worker();
        worker.m.claim(goal.0);
        worker.begin_borrowed(goal.space());
        worker.activation().agents = -1;
        worker.stack.push_indexed(ProcRef::of_static(step), 1, |_| goal.0.word());
    }

    /// As [`Search::inspect`], for the subject.
    #[inline(always)]
    fn at_rest(&mut self) -> Option<Outcome> {
        let (worker, level) = (&mut self.executor.worker, self.in_place.top());
        let (subject, floor) = (level.subject, level.floor);
        let is_stable = worker.m.reach() >= floor;
        if worker.m.has_withheld() {
            // The tick that is due sees to that.
            worker.begin_borrowed(subject);
        } else if subject.holds() == TOKEN {
            return self.solved(subject, is_stable);
        } else if is_stable && (floor == subject.depth() || has_waiting_copies(subject)) {
            return self.search_subject(Scope(subject), floor);
        } else {
            self.end_level();
        }
        None
    }

    /// As [`Search::search`].
    #[inline(always)]
    fn search_subject(&mut self, scope: Scope, floor: i64) -> Option<Outcome> {
        let m = &mut self.executor.worker.m;
        let leftmost = agenda::advance_to_candidate(m, scope);
        let is_own_split = leftmost.is_some_and(|own| own.space() == scope.0 && own.has_rivals());
        if let Some(early) = is_own_split.then(|| early_candidate(m, scope)).flatten() {
            self.move_candidate(early);
        } else if !self.end_streams(scope) {
            match leftmost {
                Some(candidate) if is_own_split && self.replay(candidate) => {}
                Some(candidate) if is_own_split => self.branch(candidate),
                Some(Candidate::Flat(cut)) if cut.space() == scope.0 => {
                    self.resume(cut, &frames::TAKE_FLAT)
                }
                Some(candidate) if keeps_order(candidate, scope.0) => {
                    self.worker().go_to(candidate.space());
                    self.push_level(floor);
                }
                Some(candidate) => self.move_candidate(candidate),
                None => return self.answer(scope, Outcome::Suspended),
            }
        }
        None
    }

    /// Splits the subject, and takes the first alternative.
    #[inline(always)]
    fn branch(&mut self, candidate: Candidate) {
        self.count_split(candidate.space());
        let worker = &mut self.executor.worker;
        let (mark, ports) = (worker.m.mark(), worker.ports.held.len());
        self.in_place.top().points.push_back(ChoicePoint { mark, candidate, ports });
        note_branch(&mut worker.m, Space::from_word(worker.subject), Branch::Take);
        match candidate {
            Candidate::Flat(goal) => self.resume(goal, &frames::TAKE_FLAT),
            _ => take_candidate(worker, candidate),
        }
    }

    /// No agent is left in the subject.
    #[inline(never)]
    fn solved(&mut self, subject: Space, is_stable: bool) -> Option<Outcome> {
        use GuardOp::{Commit, Conditional, Cut};
        let (level, is_quiet) = (self.in_place.top(), subject.is_quiet());
        match subject.choice().mode() {
            _ if level.points.is_empty() => {}
            ChoiceMode::Answers => {
                let has_changed = self.end_streams(Scope(subject));
                return if has_changed {
                    None
                } else {
                    self.answer(Scope(subject), Outcome::Solved)
                };
            }
            // It or an earlier alternative will be taken.
            ChoiceMode::Clauses(Conditional | Cut | Commit) if is_quiet => level.points.clear(),
            // It is the leftmost candidate of a stable space.
            ChoiceMode::Clauses(Cut) if is_stable && !subject.status().has_ports() => {
                level.points.clear()
            }
            ChoiceMode::Aggregate(Aggregate::Count) if is_quiet => {
                level.count += 1;
                self.backtrack();
                return None;
            }
            ChoiceMode::Aggregate(_) if is_quiet => {
                if let Some(solution) = self.copier.solution(&mut self.executor.worker.m, subject) {
                    level.solutions.push(solution);
                    self.backtrack();
                    return None;
                }
            }
            _ => {}
        }
        self.end_level();
        None
    }

    /// The subject can do no more. A root keeps its choice points while it waits for its turn, and
    /// while the host looks at it.
    #[inline(never)]
    fn answer(&mut self, scope: Scope, outcome: Outcome) -> Option<Outcome> {
        let is_root = scope.0.choice().mode() == ChoiceMode::Answers;
        if !is_root || self.in_place.top().points.is_empty() {
            self.end_level();
            return None;
        }
        self.worker().begin_borrowed(scope.0);
        (!self.worker().park()).then_some(outcome)
    }
}
