//! Chooses among the clauses of a call by their trials.

use deepguard_code::{Arguments, Candidates, Clause, ClauseIndex, Clauses, ProcRef, Reg};
use deepguard_spaces::raw::Word;
use deepguard_syntax::kernel::GuardOp;
use smallvec::SmallVec;

use super::table::Table;
use super::{Finding, Trial};
use crate::events::event;
use crate::scheduling::{Regs, Worker};

pub enum Decision {
    /// Take the clause that was tried last.
    Take(ClauseIndex),
    /// Wait. The clauses before this one are disentailed.
    Wait(ClauseIndex),
    /// Wait, with this clause for search to move.
    Offer(ClauseIndex),
    /// Give a space to each of these clauses.
    Descend(SmallVec<[ClauseIndex; 4]>),
    /// No clause is left.
    Fail,
    /// Arithmetic in the first clause that is left exceeds a limit.
    TooLarge,
}

/// A clause that a trial has not ruled out.
#[derive(Clone, Copy)]
struct Survivor {
    clause: ClauseIndex,
    finding: Finding,
}

/// The call in the registers, as the next trial will see it.
struct TableView<'t>(Regs, Table<'t>);

impl Arguments for TableView<'_> {
    #[inline(always)]
    fn get(&self, reg: Reg) -> Word {
        self.0.get(reg)
    }

    #[inline(always)]
    fn deref(&self, term: Word) -> Word {
        self.1.deref(term)
    }
}

/// The clauses of a call that are yet to be tried.
struct Untried<'c> {
    proc: ProcRef,
    clauses: Candidates<'c>,
    last_tried: ClauseIndex,
}

impl Trial {
    #[inline(always)]
    pub fn decision(&mut self, worker: &mut Worker, proc: ProcRef, from: ClauseIndex) -> Decision {
        let definition = proc.choice();
        if definition.is_told
            && self.may_tell(worker)
            && let Some(decision) = self.decision_by_matches(worker, definition, from)
        {
            return decision;
        }
        self.decision_by_trials(worker, proc, from)
    }

    #[inline(never)]
    fn decision_by_trials(
        &mut self,
        worker: &mut Worker,
        proc: ProcRef,
        from: ClauseIndex,
    ) -> Decision {
        let definition = proc.choice();
        let clauses = self.candidates(worker, definition, from);
        self.calls.outgrown = None;
        let rest = &mut Untried { proc, clauses, last_tried: from };
        match (self.survivor(worker, rest), definition.op) {
            (None, _) => Decision::Fail,
            (Some(first), op @ (GuardOp::Conditional | GuardOp::Cut)) => in_order(first, op),
            (Some(first), GuardOp::Commit) => self.any_entailed(worker, first, rest),
            (Some(first), GuardOp::Wait | GuardOp::QuietWait) => {
                self.only_survivor(worker, first, rest)
            }
        }
    }

    /// The clauses from `from` on that the index leaves for the call in the registers. What the last
    /// trial has told is forgotten.
    #[inline(always)]
    pub fn candidates<'c>(
        &mut self,
        worker: &mut Worker,
        definition: &'c Clauses,
        from: ClauseIndex,
    ) -> Candidates<'c> {
        self.bindings.truncate(self.level.floor);
        let (regs, space) = (worker.regs(), worker.space());
        definition.candidates(&TableView(regs, Table::new(self, &mut worker.m, space)), from)
    }

    /// Whether taking the clause needs nothing of its trial.
    #[inline(always)]
    pub fn is_told(&self, worker: &Worker, clause: &Clause) -> bool {
        clause.only_matches && clause.told.is_some() && self.may_tell(worker)
    }

    /// An observer is shown the bindings of a trial.
    #[inline(always)]
    fn may_tell(&self, worker: &Worker) -> bool {
        !self.is_running() && !worker.shared.observed.steps.is_on()
    }

    /// The next clause whose trial does not fail.
    fn survivor(&mut self, worker: &mut Worker, rest: &mut Untried<'_>) -> Option<Survivor> {
        loop {
            let clause = rest.clauses.next()?;
            rest.last_tried = clause;
            match self.try_clause(worker, rest.proc, clause) {
                Finding::Disentailed => event!(TRACE, "mismatch", space = worker.space().id()),
                finding => return Some(Survivor { clause, finding }),
            }
        }
    }

    fn any_entailed(
        &mut self,
        worker: &mut Worker,
        first: Survivor,
        rest: &mut Untried<'_>,
    ) -> Decision {
        let (mut clauses, mut needs_spaces, mut next) = (SmallVec::new(), false, Some(first));
        while let Some(Survivor { clause, finding }) = next {
            match finding {
                // A trial is repeated, and must then not commit to an earlier clause instead.
                Finding::Entailed if self.is_running() && clause != first.clause => {
                    return Decision::Descend(clauses);
                }
                Finding::Entailed => return Decision::Take(clause),
                _ => needs_spaces |= matches!(finding, Finding::NeedsSpace | Finding::TooLarge),
            }
            clauses.push(clause);
            next = self.survivor(worker, rest);
        }
        if needs_spaces { Decision::Descend(clauses) } else { Decision::Wait(first.clause) }
    }

    fn only_survivor(
        &mut self,
        worker: &mut Worker,
        first: Survivor,
        rest: &mut Untried<'_>,
    ) -> Decision {
        let proc = rest.proc;
        let is_noisy_enough = proc.choice().op == GuardOp::Wait;
        let is_ready =
            |finding| finding == Finding::Entailed || finding == Finding::Noisy && is_noisy_enough;
        let is_decided = |finding| !matches!(finding, Finding::NeedsSpace | Finding::TooLarge);
        let mut next = self.survivor(worker, rest);
        match next {
            None if is_ready(first.finding) => {
                let is_last_tried = rest.last_tried == first.clause;
                return match is_last_tried
                    || self.is_told(worker, proc.choice().get(first.clause))
                    || is_ready(self.try_clause(worker, proc, first.clause))
                {
                    true => Decision::Take(first.clause),
                    // The store has grown meanwhile.
                    false => Decision::Descend([first.clause].into_iter().collect()),
                };
            }
            // While these two stand, no other clause can make a difference. But from a deep guard
            // on the choice may get spaces, and must depend on the outside as it would then.
            Some(rival)
                if is_ready(first.finding)
                    && is_decided(rival.finding)
                    && (rival.clause < proc.choice().first_deep || self.is_running()) =>
            {
                return Decision::Offer(first.clause);
            }
            _ => {}
        }
        let mut clauses: SmallVec<_> = [first.clause].into_iter().collect();
        let mut needs_spaces = !is_decided(first.finding);
        let is_offered = is_ready(first.finding);
        while let Some(Survivor { clause, finding }) = next {
            needs_spaces |= !is_decided(finding) || is_ready(finding) && !is_offered;
            clauses.push(clause);
            next = self.survivor(worker, rest);
        }
        match (needs_spaces, is_offered) {
            (true, _) => Decision::Descend(clauses),
            (false, true) => Decision::Offer(first.clause),
            (false, false) => Decision::Wait(first.clause),
        }
    }
}

fn in_order(Survivor { clause, finding }: Survivor, op: GuardOp) -> Decision {
    match finding {
        Finding::Entailed => Decision::Take(clause),
        Finding::Noisy if op == GuardOp::Cut => Decision::Offer(clause),
        Finding::Noisy | Finding::Unsolved => Decision::Wait(clause),
        Finding::NeedsSpace => Decision::Descend([clause].into_iter().collect()),
        Finding::TooLarge => Decision::TooLarge,
        Finding::Disentailed => unreachable!("the clause survived"),
    }
}
