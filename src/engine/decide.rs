//! Makes a choice by [trials](super::trial) of its clauses, where the inline code could not.

use smallvec::SmallVec;

use super::computation::Abort;
use super::goal::{Goal, Progress};
use super::native::Stop;
use super::observe::Teller;
use super::trial::Verdict;
use super::{Machine, kinds};
use crate::code::{ClauseIndex, Pc, ProcRef};
use crate::engine::events::event;
use crate::kernel::GuardOp;

pub enum Decision {
    /// Take the clause that was tried last.
    Take(ClauseIndex),
    /// Wait. The clauses before this one are disentailed.
    Wait(ClauseIndex),
    /// Wait, with this clause for search to move.
    Offer(ClauseIndex),
    /// Give a space to each of these clauses.
    Descend(SmallVec<[ClauseIndex; 4]>),
    Stop(Stop),
}

/// A clause that a trial has not ruled out.
#[derive(Clone, Copy)]
struct Survivor {
    clause: ClauseIndex,
    verdict: Verdict,
}

impl Machine {
    /// Chooses among the clauses from `from` on, for the call in the registers, and returns the body
    /// to run. If the call has to wait, it will start again at `restart`.
    #[inline(never)]
    pub(super) fn decide(
        &mut self,
        proc: ProcRef,
        from: ClauseIndex,
        restart: ClauseIndex,
    ) -> Option<Pc> {
        self.trial.forget_waits();
        match self.decision(proc, from) {
            Decision::Take(clause) => return self.take_tried(proc, clause),
            // Inline code rules out a flat guard again sooner than a trial goes on from it.
            Decision::Wait(first) => {
                let restart = if proc.choice().first_deep <= first { first } else { restart };
                self.suspend_on_trials(proc, Progress::at(restart))
            }
            Decision::Offer(from) => {
                self.suspend_on_trials(proc, Progress { from, is_candidate: true })
            }
            Decision::Descend(clauses) => self.descend(proc, &clauses),
            Decision::Stop(stop) => self.stop(proc, stop),
        }
        None
    }

    /// As [`Machine::decide`], for a conditional whose inline code has come to a deep guard.
    #[inline(never)]
    pub(super) fn decide_deep(&mut self, proc: ProcRef, clause: ClauseIndex) -> Option<Pc> {
        if self.is_worth_trying(proc.choice().get(clause)) {
            return self.decide(proc, clause, clause);
        }
        self.descend(proc, &[clause]);
        None
    }

    #[inline]
    pub(super) fn decision(&mut self, proc: ProcRef, from: ClauseIndex) -> Decision {
        match (self.survivor(proc, from), proc.choice().op) {
            (None, _) => Decision::Stop(Stop::Fail),
            (Some(first), op @ (GuardOp::Conditional | GuardOp::Cut)) => in_order(first, op),
            (Some(first), GuardOp::Commit) => self.any_entailed(proc, first),
            (Some(first), GuardOp::Wait | GuardOp::QuietWait) => self.only_survivor(proc, first),
        }
    }

    /// The first clause at or after `from` whose trial does not fail.
    fn survivor(&mut self, proc: ProcRef, mut from: ClauseIndex) -> Option<Survivor> {
        let clauses = proc.choice();
        let indexed = clauses
            .index
            .as_ref()
            .map(|index| (index, self.space().deref(self.file.regs().get(index.arg))));
        loop {
            let clause = match indexed {
                Some((index, value)) if !value.is_var() => index.next(kinds::key(value), from)?,
                _ => Some(from).filter(|&from| from < clauses.end())?,
            };
            match self.try_clause(proc, clause) {
                Verdict::Disentailed => from = clause.next(),
                verdict => return Some(Survivor { clause, verdict }),
            }
        }
    }

    fn any_entailed(&mut self, proc: ProcRef, first: Survivor) -> Decision {
        let (mut clauses, mut needs_spaces, mut next) = (SmallVec::new(), false, Some(first));
        while let Some(Survivor { clause, verdict }) = next {
            match verdict {
                // A trial is repeated, and must then not commit to an earlier clause instead.
                Verdict::Entailed if self.trial.is_running() && clause != first.clause => {
                    return Decision::Descend(clauses);
                }
                Verdict::Entailed => return Decision::Take(clause),
                _ => needs_spaces |= matches!(verdict, Verdict::NeedsSpace | Verdict::TooLarge),
            }
            clauses.push(clause);
            next = self.survivor(proc, clause.next());
        }
        if needs_spaces { Decision::Descend(clauses) } else { Decision::Wait(first.clause) }
    }

    fn only_survivor(&mut self, proc: ProcRef, first: Survivor) -> Decision {
        let is_noisy_enough = proc.choice().op == GuardOp::Wait;
        let is_ready =
            |verdict| verdict == Verdict::Entailed || verdict == Verdict::Noisy && is_noisy_enough;
        let is_decided = |verdict| !matches!(verdict, Verdict::NeedsSpace | Verdict::TooLarge);
        let mut next = self.survivor(proc, first.clause.next());
        match next {
            None if is_ready(first.verdict) => {
                let is_last_tried = first.clause.next() == proc.choice().end();
                return match is_last_tried || is_ready(self.try_clause(proc, first.clause)) {
                    true => Decision::Take(first.clause),
                    // The store has grown meanwhile.
                    false => Decision::Descend([first.clause].into_iter().collect()),
                };
            }
            // While these two stand, no other clause can make a difference. But from a deep guard
            // on the choice may get spaces, and must depend on the outside as it would then.
            Some(rival)
                if is_ready(first.verdict)
                    && is_decided(rival.verdict)
                    && (rival.clause < proc.choice().first_deep || self.trial.is_running()) =>
            {
                return Decision::Offer(first.clause);
            }
            _ => {}
        }
        let mut clauses: SmallVec<_> = [first.clause].into_iter().collect();
        let mut needs_spaces = !is_decided(first.verdict);
        let is_offered = is_ready(first.verdict);
        while let Some(Survivor { clause, verdict }) = next {
            needs_spaces |= !is_decided(verdict) || is_ready(verdict) && !is_offered;
            clauses.push(clause);
            next = self.survivor(proc, clause.next());
        }
        match (needs_spaces, is_offered) {
            (true, _) => Decision::Descend(clauses),
            (false, true) => Decision::Offer(first.clause),
            (false, false) => Decision::Wait(first.clause),
        }
    }

    /// Tells what the last trial has told, and returns the body of its clause.
    pub(super) fn take_tried(&mut self, proc: ProcRef, clause: ClauseIndex) -> Option<Pc> {
        let (space, clause) = (self.space(), proc.choice().get(clause));
        event!(TRACE, "commit", space = space.id(), agent = format!("{proc:?}"));
        if self.is_recording() {
            self.record_trial(clause);
        }
        let result =
            self.trial.bindings.iter().try_for_each(|&(var, value)| self.m.tell(space, var, value));
        let is_consistent = self.told_by(result, || Teller::Clause(clause.text.span));
        is_consistent.then(|| self.tried_body(proc, clause))
    }

    fn suspend_on_trials(&mut self, proc: ProcRef, progress: Progress) {
        let waits = Goal::waits_word(&mut self.m, &self.trial.waits);
        let goal = self.suspend(proc, progress, waits);
        // Whoever first constrains a variable wakes its waiters, but may have come before this one.
        if self.trial.unconstrained.iter().any(|var| var.is_constrained()) {
            self.wake(goal);
        }
    }
}

fn in_order(Survivor { clause, verdict }: Survivor, op: GuardOp) -> Decision {
    match verdict {
        Verdict::Entailed => Decision::Take(clause),
        Verdict::Noisy if op == GuardOp::Cut => Decision::Offer(clause),
        Verdict::Noisy | Verdict::Unsolved => Decision::Wait(clause),
        Verdict::NeedsSpace => Decision::Descend([clause].into_iter().collect()),
        Verdict::TooLarge => Decision::Stop(Stop::Abort(Abort::IntegerTooLarge)),
        Verdict::Disentailed => unreachable!("the clause survived"),
    }
}
