//! The checks of a flat guard. Where inline code would stop at an unbound variable, these tell.

use deepguard_spaces::raw::{Functor, Mutator, Tag, Word};

use super::table::{Run, require};
use super::{Step, Verdict};
use crate::arith::{self, Binary, Fault};
use crate::code::{Instr, Orderings, Reg};

impl Run<'_> {
    #[inline(always)]
    pub fn check(&mut self, check: &Instr) -> Step {
        let regs = self.regs;
        match *check {
            Instr::MatchList { src, head, .. } => self.take_apart(src, Functor::LIST, head)?,
            Instr::MatchStruct { src, first, functor, .. } => {
                self.take_apart(src, functor, first)?
            }
            Instr::MatchConst { src, value, .. } => match self.read(src) {
                var if var.is_var() => self.bind(var, value)?,
                other => require(other == value)?,
            },
            Instr::Equal { a, b, .. } => self.equate(regs.get(a), regs.get(b))?,
            Instr::Test { test, src, .. } => match self.read(src) {
                var if var.is_var() => self.trial.blocked.push(var),
                value => require(test.holds(value))?,
            },
            Instr::Compare { accept, a, b, .. } => {
                self.compare(accept, regs.get(a), regs.get(b))?
            }
            Instr::CompareInt { accept, a, value, .. } => {
                self.compare(accept, regs.get(a), value)?
            }
            Instr::Add { dst, a, b, .. } => {
                self.binary(Binary::Add, dst, regs.get(a), regs.get(b))?
            }
            Instr::Sub { dst, a, b, .. } => {
                self.binary(Binary::Sub, dst, regs.get(a), regs.get(b))?
            }
            Instr::AddInt { dst, a, value, .. } => {
                self.binary(Binary::Add, dst, regs.get(a), value)?
            }
            Instr::Binary { op, dst, a, b, .. } => {
                self.binary(op, dst, regs.get(a), regs.get(b))?
            }
            Instr::Unary { op, dst, a, .. } => {
                self.compute(dst, [regs.get(a), Word::ZERO], |m, [a, _]| arith::unary(m, op, a))?;
            }
            Instr::Evaluate { dst, a, .. } => {
                self.compute(dst, [regs.get(a), Word::ZERO], |_, [a, _]| Ok(a))?
            }
            Instr::Const { dst, value } => regs.set(dst, value),
            Instr::NewList { dst, head, tail } => {
                regs.set(dst, self.m.new_list(regs.get(head), regs.get(tail)))
            }
            Instr::NewStruct { dst, functor, ref args } => {
                regs.set(dst, self.m.new_struct(functor, args.iter().map(|&arg| regs.get(arg))));
            }
            _ => unreachable!("{check:?} is no check"),
        }
        Ok(())
    }

    /// The values of two operands, or `None` if the test has to wait.
    #[inline(always)]
    fn numbers(&mut self, operands: [Word; 2]) -> Step<Option<[Word; 2]>> {
        let operands = [self.deref(operands[0]), self.deref(operands[1])];
        if operands.iter().all(|operand| operand.is(Tag::Int)) {
            return Ok(Some(operands));
        }
        self.other_numbers(operands)
    }

    fn other_numbers(&mut self, operands: [Word; 2]) -> Step<Option<[Word; 2]>> {
        self.weigh(operands);
        if !self.trial.bindings.is_empty() && operands.iter().any(|operand| operand.is_compound()) {
            return Err(Verdict::NeedsSpace);
        }
        let values = match operands.into_iter().find(|operand| operand.is_var()) {
            Some(var) => Err(Fault::Wait(var)),
            None => crate::engine::operands::numbers(self.m, self.space, operands),
        };
        self.outcome(values)
    }

    fn outcome<T>(&mut self, result: Result<T, Fault>) -> Step<Option<T>> {
        match result {
            Ok(value) => return Ok(Some(value)),
            Err(Fault::Wait(var)) => self.trial.blocked.push(var),
            Err(Fault::NoValue) => return Err(Verdict::Disentailed),
            Err(Fault::TooLarge) => self.is_too_large = true,
        }
        Ok(None)
    }

    #[inline(always)]
    fn compare(&mut self, accept: Orderings, a: Word, b: Word) -> Step {
        let Some([a, b]) = self.numbers([a, b])? else { return Ok(()) };
        require(arith::compare(a, b).is_some_and(|outcome| accept.accepts(outcome)))
    }

    #[inline(always)]
    fn binary(&mut self, op: Binary, dst: Reg, a: Word, b: Word) -> Step {
        self.compute(dst, [a, b], |m, [a, b]| arith::binary(m, op, a, b))
    }

    /// A result that has to wait is a new variable, as it would be in a space.
    #[inline(always)]
    fn compute(
        &mut self,
        dst: Reg,
        operands: [Word; 2],
        function: impl FnOnce(&mut Mutator, [Word; 2]) -> Result<Word, Fault>,
    ) -> Step {
        let result = self.numbers(operands)?.map(|numbers| function(self.m, numbers));
        let value = self
            .outcome(result.transpose())?
            .flatten()
            .unwrap_or_else(|| self.m.new_var(self.space));
        self.weigh([value]);
        self.regs.set(dst, value);
        Ok(())
    }
}
