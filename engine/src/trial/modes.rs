//! The [modes](crate::instructions::Mode) in which trials run instructions.

use deepguard_code::arith::Fault;
use deepguard_code::{Clause, ClauseIndex, Pc, ProcRef, Reg};
use deepguard_spaces::raw::{Functor, Kind, Mutator, Space, Word};

use super::table::Table;
use super::{Finding, Trial};
use crate::instructions::{self, Mode, Transfer, are_equal, may_be_equal, template};
use crate::scheduling::{Regs, Stack, Worker};

/// Where a run of instructions has ended.
pub(super) enum Halt {
    Found(Finding),
    /// The checks are done, or a body has no call left to make.
    Proceed,
    /// The call in the registers has to choose among its clauses from this one on.
    Choice(ProcRef, ClauseIndex),
    Native(ProcRef),
    /// The call in the registers is too much for a trial.
    Outgrown(ProcRef),
}

impl From<Finding> for Halt {
    fn from(finding: Finding) -> Halt {
        Halt::Found(finding)
    }
}

/// The code of a deep guard and of the agents that it calls. Its asks take their exits.
const CODE: u8 = 0;
/// The checks of a clause. They tell what they ask, and pass over a test that has to wait.
const CHECKS: u8 = 1;

struct Run<'r, const WHAT: u8> {
    table: Table<'r>,
    stack: &'r mut Stack,
    regs: Regs,
    /// A result has exceeded a limit. That counts unless a later check is disentailed.
    is_too_large: bool,
}

#[inline(always)]
fn run<const WHAT: u8>(trial: &mut Trial, worker: &mut Worker, pc: Pc) -> Halt {
    let (space, regs) = (worker.space(), worker.regs());
    let table = Table::new(trial, &mut worker.m, space);
    let mut run = Run::<WHAT> { table, stack: &mut worker.stack, regs, is_too_large: false };
    match instructions::run(&mut run, pc) {
        Halt::Proceed if run.is_too_large => Halt::Found(Finding::TooLarge),
        halt => halt,
    }
}

pub(super) fn run_code(trial: &mut Trial, worker: &mut Worker, pc: Pc) -> Halt {
    run::<CODE>(trial, worker, pc)
}

#[inline]
pub(super) fn run_checks(trial: &mut Trial, worker: &mut Worker, clause: &Clause) -> Halt {
    run::<CHECKS>(trial, worker, clause.first_check())
}

impl<const WHAT: u8> Mode for Run<'_, WHAT> {
    type Halt = Halt;

    #[inline(always)]
    fn m(&mut self) -> &mut Mutator {
        self.table.m
    }

    #[inline(always)]
    fn space(&self) -> Space {
        self.table.space
    }

    #[inline(always)]
    fn regs(&self) -> Regs {
        self.regs
    }

    #[inline(always)]
    fn read(&self, reg: Reg) -> Word {
        self.table.deref(self.regs.get(reg))
    }

    /// Checks have met such terms in [`Mode::assume_equal`].
    #[inline(always)]
    fn are_equal(&self, a: Word, b: Word) -> Option<bool> {
        if WHAT == CODE { are_equal(|term| self.table.deref(term), a, b) } else { None }
    }

    #[inline(always)]
    fn before(&mut self, _: Pc) -> Result<(), Halt> {
        if WHAT == CODE {
            self.table.trial.burn();
        }
        Ok(())
    }

    #[inline(always)]
    fn assume_functor(&mut self, term: Word, functor: Functor, first: Reg) -> Result<bool, Halt> {
        match WHAT {
            CHECKS if term.is_var() => {
                self.table.spend(functor.arity())?;
                let template = template(self, functor, first);
                self.table.bind(term, template)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    #[inline(always)]
    fn assume_equal(&mut self, a: Word, b: Word) -> Result<bool, Halt> {
        match WHAT {
            CHECKS if a.is_var() && !b.is_var() => self.table.bind(a, b)?,
            CHECKS if may_be_equal(a, b) => self.table.unify(a, b)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    #[inline(always)]
    fn disentailed(&mut self) -> Result<(), Halt> {
        if WHAT == CODE { Ok(()) } else { Err(Finding::Disentailed.into()) }
    }

    #[inline(always)]
    fn passes_over(&mut self, fault: Fault) -> Result<bool, Halt> {
        match fault {
            Fault::TooLarge if WHAT == CODE => return Err(Finding::NeedsSpace.into()),
            _ if WHAT == CODE => return Ok(false),
            Fault::Wait(var) => self.table.trial.blocked.push(var),
            Fault::NoValue => return Err(Finding::Disentailed.into()),
            Fault::TooLarge => self.is_too_large = true,
        }
        Ok(true)
    }

    /// Arithmetic on big integers and on expressions takes more than an instruction's fuel pays for,
    /// and an expression is evaluated without the table.
    #[inline(always)]
    fn weigh(&mut self, number: Word) -> Result<(), Halt> {
        let trial = &mut *self.table.trial;
        if number.is_compound() || number.as_object(Kind::BIG).is_some() {
            trial.give_up();
            if number.is_compound() && !trial.bindings.is_empty() {
                return Err(Finding::NeedsSpace.into());
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn tell(&mut self, _: Pc, a: Word, b: Word) -> Result<(), Halt> {
        self.table.equate(a, b)?;
        self.table.wake(self.stack);
        Ok(())
    }

    #[inline(always)]
    fn push(&mut self, proc: ProcRef, args: &[Reg]) {
        self.stack.push_registers(proc, self.regs, args);
    }

    #[inline(always)]
    fn transfer(&mut self, _: Pc, transfer: Transfer) -> Result<Pc, Halt> {
        Err(match transfer {
            Transfer::Call(proc) if self.table.trial.is_out_of_fuel() => Halt::Outgrown(proc),
            Transfer::Call(proc) => return Ok(proc.entry()),
            Transfer::Proceed => Halt::Proceed,
            Transfer::Choose { proc, from, .. } | Transfer::Descend { proc, clause: from } => {
                Halt::Choice(proc, from)
            }
            Transfer::Native(proc) if proc.is_triable => Halt::Native(proc),
            Transfer::Native(proc) | Transfer::Service(proc) | Transfer::Internal(_, proc) => {
                Halt::Outgrown(proc)
            }
            Transfer::Finish => unreachable!("a trial takes only its own calls off the stack"),
        })
    }
}
