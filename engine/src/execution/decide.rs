//! Carries out the [`Decision`] of trials, where inline code could not choose a clause.

use deepguard_code::{Clause, ClauseIndex, Pc, ProcRef, Traits};

use super::Executor;
use super::observer::{Failure, Moment, Teller};
use crate::Abort;
use crate::events::event;
use crate::natives::Stop;
use crate::objects::{Goal, Progress};
use crate::scheduling::MANY_VARIABLES;
use crate::trial::Decision;

impl Executor {
    /// Chooses among the clauses from `from` on, for the call in the registers, and returns the body
    /// to run. If the call has to wait, it will start again at `restart`.
    #[inline]
    pub(super) fn decide(
        &mut self,
        proc: ProcRef,
        from: ClauseIndex,
        restart: ClauseIndex,
    ) -> Option<Pc> {
        self.decide_or_put_off(proc, from, restart, true)
    }

    /// Decides a call that has been put off.
    pub(super) fn reconsider(&mut self, goal: Goal) -> Option<Pc> {
        let (proc, from) = (goal.proc(), goal.progress().from);
        self.worker.regs().load(goal);
        let body = self.decide_or_put_off(proc, from, from, false);
        self.trial.backoff.account_delay(proc, body.is_some());
        body
    }

    #[inline(never)]
    fn decide_or_put_off(
        &mut self,
        proc: ProcRef,
        from: ClauseIndex,
        restart: ClauseIndex,
        may_put_off: bool,
    ) -> Option<Pc> {
        self.trial.forget_waits();
        let progress = match self.trial.decision(&mut self.worker, proc, from) {
            Decision::Take(clause) => return self.take_tried(proc, clause),
            // Inline code rules out a flat guard again sooner than a trial goes on from it.
            Decision::Wait(first) if proc.choice().first_deep <= first => Progress::at(first),
            Decision::Wait(_) => Progress::at(restart),
            Decision::Offer(from) => Progress { from, is_candidate: true },
            Decision::Descend(clauses) => {
                self.descend(proc, &clauses);
                return None;
            }
            Decision::Fail => {
                self.fail(Failure::Call(proc, None));
                return None;
            }
            Decision::TooLarge => {
                self.stop(proc, Stop::Abort(Abort::IntegerTooLarge));
                return None;
            }
        };
        match may_put_off && self.is_worth_putting_off(proc) {
            true => self.worker.put_off_call(proc, progress),
            false => self.suspend_on_trials(proc, progress),
        }
        None
    }

    #[inline(never)]
    fn descend(&mut self, proc: ProcRef, clauses: &[ClauseIndex]) {
        let Some(trial) = self.trial.take_outgrown() else {
            return self.worker.descend(proc, clauses);
        };
        self.worker.take_over(proc, clauses[0], trial);
        let (space, m) = (self.worker.space(), &mut self.worker.m);
        let result =
            self.trial.bindings.iter().try_for_each(|&(var, value)| m.tell(space, var, value));
        self.told(result);
    }

    /// As [`Executor::decide`], for a conditional whose inline code has come to a deep guard.
    #[inline(never)]
    pub(super) fn decide_deep(&mut self, proc: ProcRef, clause: ClauseIndex) -> Option<Pc> {
        if self.trial.is_worth_trying(&self.worker, proc.choice().get(clause)) {
            return self.decide(proc, clause, clause);
        }
        self.worker.descend(proc, &[clause]);
        None
    }

    /// Tells what the last trial has told, and returns the body of its clause.
    #[inline(always)]
    pub(super) fn take_tried(&mut self, proc: ProcRef, clause: ClauseIndex) -> Option<Pc> {
        let clause = proc.choice().get(clause);
        event!(TRACE, "commit", space = self.worker.space().id(), agent = format!("{proc:?}"));
        if self.trial.is_told(&self.worker, clause) {
            clause.told
        } else {
            self.tell_tried(proc, clause)
        }
    }

    #[inline(never)]
    fn tell_tried(&mut self, proc: ProcRef, clause: &Clause) -> Option<Pc> {
        let space = self.worker.space();
        if self.worker.shared.observed.steps.is_on() {
            self.observer.record(&mut self.worker, Moment::Commit(clause, &self.trial.bindings));
        }
        let m = &mut self.worker.m;
        let result =
            self.trial.bindings.iter().try_for_each(|&(var, value)| m.tell(space, var, value));
        let is_consistent = self.told_by(result, || Teller::Clause(clause.text.span));
        is_consistent.then(|| self.trial.tried_body(self.worker.regs(), proc, clause))
    }

    /// Agents that read several streams in step mostly find all their messages once the others have
    /// had a turn. Waiting for that costs far less than waiting for each variable.
    #[inline]
    fn is_worth_putting_off(&mut self, proc: ProcRef) -> bool {
        self.trial.waits.len() >= MANY_VARIABLES
            && proc.traits == Traits::PURE
            && !self.worker.shared.observed.steps.is_on()
            && self.trial.backoff.allows(proc)
            && self.worker.may_put_off()
    }

    #[inline(always)]
    fn suspend_on_trials(&mut self, proc: ProcRef, progress: Progress) {
        let goal = self.worker.suspend_on_any(proc, progress, &self.trial.waits);
        // Whoever first constrains a variable wakes its waiters, but may have come before this one.
        if !self.worker.m.is_owner()
            && self.trial.unconstrained.iter().any(|var| var.is_constrained())
        {
            self.worker.wake(goal);
        }
    }
}
