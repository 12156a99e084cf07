//! The match-only path: findings for guards that [only match](Clause::only_matches), with no table.
//!
//! It notes the variables that a guard would bind, and gives up if it meets one of them again.
//! Nothing is built, so a noisy clause is taken by [telling](Clause::told) it. Search comes here at
//! nearly every call, as do agents that read several streams in step.

use deepguard_code::{Arguments, Clause, ClauseIndex, Clauses, Pc, ProcRef, Reg};
use deepguard_spaces::raw::{Functor, Mutator, Space, Word};

use super::{Decision, Finding, Trial};
use crate::events::event;
use crate::instructions::{self, Mode, Transfer, may_be_equal};
use crate::scheduling::{Regs, Worker, repeat};

/// In the registers for the parts of an unbound variable.
const UNKNOWN: Word = Word::NONE;

struct Matches<'t> {
    trial: &'t mut Trial,
    m: &'t mut Mutator,
    space: Space,
    regs: Regs,
    /// A bit for each of the trial's [waits](Trial::waits) that this guard would bind.
    bound: u32,
}

impl<'t> Matches<'t> {
    #[inline(always)]
    fn new(trial: &'t mut Trial, worker: &'t mut Worker) -> Matches<'t> {
        let (space, regs) = (worker.space(), worker.regs());
        Matches { trial, m: &mut worker.m, space, regs, bound: 0 }
    }

    /// `NeedsSpace` if it gives up.
    #[inline(always)]
    fn run(&mut self, clause: &Clause) -> Finding {
        let known = self.trial.waits.len();
        self.bound = 0;
        let finding = instructions::run(self, clause.first_check());
        if finding != Finding::Noisy {
            self.trial.waits.truncate(known);
        }
        finding
    }

    #[inline(always)]
    fn bind(&mut self, var: Word) -> Result<(), Finding> {
        let waits = &mut *self.trial.waits;
        if waits.len() >= u32::BITS as usize || var.is_constrained() {
            return Err(Finding::NeedsSpace);
        }
        let index = waits.iter().position(|&other| other == var).unwrap_or_else(|| {
            waits.push(var);
            waits.len() - 1
        });
        // Nobody else constrains the variables of an owned space.
        if !self.m.is_owner() {
            self.trial.unconstrained.push(var);
        }
        self.bound ^= 1 << index;
        if self.bound & 1 << index == 0 { Err(Finding::NeedsSpace) } else { Ok(()) }
    }

    /// The inner variable would be bound, and of two with one home either might be.
    #[inline(always)]
    fn alias(&mut self, a: Word, b: Word) -> Result<(), Finding> {
        let (Some(of_a), Some(of_b)) = (a.home(), b.home()) else {
            return Err(Finding::NeedsSpace);
        };
        let (inner, outer) = if of_a.depth() >= of_b.depth() { (a, b) } else { (b, a) };
        self.bind(inner)?;
        match of_a == of_b {
            true => self.bind(outer),
            false if outer.is_constrained() => Err(Finding::NeedsSpace),
            false => Ok(()),
        }
    }
}

impl Arguments for Matches<'_> {
    #[inline(always)]
    fn get(&self, reg: Reg) -> Word {
        self.regs.get(reg)
    }

    #[inline(always)]
    fn deref(&self, term: Word) -> Word {
        self.space.deref(term)
    }
}

impl Mode for Matches<'_> {
    type Halt = Finding;

    const ONLY_MATCHES: bool = true;

    #[inline(always)]
    fn m(&mut self) -> &mut Mutator {
        self.m
    }

    #[inline(always)]
    fn space(&self) -> Space {
        self.space
    }

    #[inline(always)]
    fn regs(&self) -> Regs {
        self.regs
    }

    #[inline(always)]
    fn read(&self, reg: Reg) -> Word {
        self.space.deref(self.regs.get(reg))
    }

    #[inline(always)]
    fn assume_functor(
        &mut self,
        term: Word,
        functor: Functor,
        first: Reg,
    ) -> Result<bool, Finding> {
        if term.is_var() {
            self.bind(term)?;
        } else if term != UNKNOWN {
            return Ok(false);
        }
        repeat(functor.arity(), |index| self.regs.set(first.plus(index), UNKNOWN));
        Ok(true)
    }

    #[inline(always)]
    fn assume_equal(&mut self, a: Word, b: Word) -> Result<bool, Finding> {
        match (a.is_var(), b.is_var()) {
            _ if a == UNKNOWN || b == UNKNOWN => {}
            (true, true) => self.alias(a, b)?,
            (false, false) if may_be_equal(a, b) => return Err(Finding::NeedsSpace),
            (false, false) => return Ok(false),
            (is_a, _) => self.bind(if is_a { a } else { b })?,
        }
        Ok(true)
    }

    #[inline(always)]
    fn disentailed(&mut self) -> Result<(), Finding> {
        Err(Finding::Disentailed)
    }

    fn tell(&mut self, _: Pc, _: Word, _: Word) -> Result<(), Finding> {
        unreachable!("checks tell nothing")
    }

    fn push(&mut self, _: ProcRef, _: &[Reg]) {
        unreachable!("checks call nothing")
    }

    #[inline(always)]
    fn transfer(&mut self, _: Pc, _: Transfer) -> Result<Pc, Finding> {
        Err(if self.bound == 0 { Finding::Entailed } else { Finding::Noisy })
    }
}

impl Trial {
    /// `None` if the clause needs a table. No trial is running.
    #[inline(never)]
    pub(super) fn try_matches(&mut self, worker: &mut Worker, clause: &Clause) -> Option<Finding> {
        self.bindings.clear();
        Some(Matches::new(self, worker).run(clause)).filter(|&it| it != Finding::NeedsSpace)
    }

    /// As [`Trial::decision`], for a definition that [is told](Clauses::is_told). `None` if one of
    /// its clauses needs a table.
    #[inline(always)]
    pub(super) fn decision_by_matches(
        &mut self,
        worker: &mut Worker,
        definition: &Clauses,
        from: ClauseIndex,
    ) -> Option<Decision> {
        let subject = worker.subject;
        let mut matches = Matches::new(self, worker);
        let clauses = definition.candidates(&matches, from);
        // In a search it does not matter how a last clause fails.
        if let Some(only) = clauses.only().filter(|_| matches.space.word() == subject) {
            return Some(Decision::Take(only));
        }
        let mut first = None;
        for clause in clauses {
            match (matches.run(definition.get(clause)), first) {
                (Finding::Disentailed, _) => event!(TRACE, "mismatch", space = matches.space.id()),
                (Finding::NeedsSpace, _) => return None,
                (_, None) => first = Some(clause),
                (_, Some(first)) => return Some(Decision::Offer(first)),
            }
        }
        Some(first.map_or(Decision::Fail, Decision::Take))
    }
}
