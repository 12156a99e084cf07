//! What differs between the ways of running instructions.
//!
//! An instruction means the same everywhere. A *mode* says which store it reads, where its bindings
//! go, and what becomes of an ask that meets an unbound variable. The interpreter has one mode,
//! and trials have the others.

use deepguard_code::arith::{self, Fault};
use deepguard_code::{Arguments, ClauseIndex, Internal, Pc, ProcRef, Reg};
use deepguard_spaces::raw::{Functor, Mutator, Space, Word};

use super::are_equal;
use crate::scheduling::Regs;

/// A transfer of control that is no jump within a definition.
#[derive(Clone, Copy)]
pub enum Transfer {
    /// To the procedure whose arguments are in the registers.
    Call(ProcRef),
    /// To the next call on the stack.
    Proceed,
    /// The call in the registers has to choose among its clauses from this one on. If `blocked` is
    /// a variable, that is all there is to wait for.
    Choose {
        proc: ProcRef,
        from: ClauseIndex,
        blocked: Word,
    },
    /// A conditional has come to a deep guard.
    Descend {
        proc: ProcRef,
        clause: ClauseIndex,
    },
    Native(ProcRef),
    Service(ProcRef),
    Internal(Internal, ProcRef),
    /// The activation has no calls left.
    Finish,
}

pub trait Mode {
    /// Why no more instructions are to run.
    type Halt;

    /// Whether an instruction may run its likely successor with no call of [`Mode::before`].
    const CHAINS: bool = false;

    /// Whether it runs nothing but the checks of a clause that [only matches](deepguard_code::Clause).
    const ONLY_MATCHES: bool = false;

    fn m(&mut self) -> &mut Mutator;
    fn space(&self) -> Space;
    fn regs(&self) -> Regs;

    /// The term in a register, as a value or an unbound variable.
    fn read(&self, reg: Reg) -> Word;

    /// See [`are_equal`].
    #[inline(always)]
    fn are_equal(&self, a: Word, b: Word) -> Option<bool> {
        let space = self.space();
        are_equal(move |term| space.deref(term), a, b)
    }

    /// The instruction at `pc` is about to run.
    #[inline(always)]
    fn before(&mut self, _pc: Pc) -> Result<(), Self::Halt> {
        Ok(())
    }

    /// An ask wants `functor` of a term that lacks it. True if the mode takes that for granted, and
    /// has put the arguments in the registers from `first` on.
    #[inline(always)]
    fn assume_functor(&mut self, _: Word, _: Functor, _first: Reg) -> Result<bool, Self::Halt> {
        Ok(false)
    }

    /// An ask wants two different words to be one tree. True if the mode takes that for granted.
    #[inline(always)]
    fn assume_equal(&mut self, _: Word, _: Word) -> Result<bool, Self::Halt> {
        Ok(false)
    }

    /// An ask is disentailed, and is about to take its exit.
    #[inline(always)]
    fn disentailed(&mut self) -> Result<(), Self::Halt> {
        Ok(())
    }

    /// A test or arithmetic has no outcome. True to pass over it, and false to take its slow exit.
    #[inline(always)]
    fn passes_over(&mut self, _: Fault) -> Result<bool, Self::Halt> {
        Ok(false)
    }

    /// Arithmetic is about to take, or has given, a term that may be no small integer.
    #[inline(always)]
    fn weigh(&mut self, _: Word) -> Result<(), Self::Halt> {
        Ok(())
    }

    /// The instruction at `pc` tells `a = b`.
    fn tell(&mut self, pc: Pc, a: Word, b: Word) -> Result<(), Self::Halt>;

    /// As [`Mode::tell`], where `value` is no variable.
    #[inline(always)]
    fn tell_value(&mut self, pc: Pc, term: Word, value: Word) -> Result<(), Self::Halt> {
        self.tell(pc, term, value)
    }

    /// Leaves a call on the stack.
    fn push(&mut self, proc: ProcRef, args: &[Reg]);

    /// Where to go on after the instruction at `pc`.
    fn transfer(&mut self, pc: Pc, transfer: Transfer) -> Result<Pc, Self::Halt>;
}

/// The call in the registers, as a space sees it.
pub struct StoreView(pub Regs, pub Space);

impl Arguments for StoreView {
    #[inline(always)]
    fn get(&self, reg: Reg) -> Word {
        self.0.get(reg)
    }

    #[inline(always)]
    fn deref(&self, term: Word) -> Word {
        self.1.deref(term)
    }
}

/// The values of two expressions. Waiting for either comes before any other fault.
#[inline(never)]
pub fn numbers(m: &mut Mutator, space: Space, a: Word, b: Word) -> Result<[Word; 2], Fault> {
    match (arith::value(m, space, a), arith::value(m, space, b)) {
        (Err(wait @ Fault::Wait(_)), _) | (_, Err(wait @ Fault::Wait(_))) => Err(wait),
        (a, b) => Ok([a?, b?]),
    }
}
