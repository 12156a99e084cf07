//! The code of a deep guard and of the agents that it calls, as a trial runs it.

use deepguard_spaces::raw::{Functor, Word};

use super::table::Run;
use super::{Step, Verdict};
use crate::arith::{self, Binary, Fault};
use crate::code::{ClauseIndex, Exits, Instr, Label, Orderings, Pc, ProcRef, Reg};
use crate::engine::operands::{self, are_small};
use crate::engine::scope::Place;
use crate::engine::stack::repeat;
use crate::engine::{Closure, kinds};

/// Where a run of instructions has ended.
pub(super) enum Pause {
    /// A body has no call left to make.
    Proceed,
    /// The call in the registers has to choose among its clauses from this one on.
    Choice(ProcRef, ClauseIndex),
    Native(ProcRef),
}

/// Where to go on, if not with the next instruction.
type Jump = Option<Label>;

impl Run<'_> {
    pub fn execute(&mut self, mut pc: Pc) -> Step<Pause> {
        let regs = self.regs;
        loop {
            self.trial.calls.burn()?;
            let mut jump = None;
            match *pc.instr() {
                Instr::MatchList { src, head, exits, .. } => {
                    jump = self.ask_functor(src, Functor::LIST, head, exits)
                }
                Instr::MatchStruct { src, first, exits, functor } => {
                    jump = self.ask_functor(src, functor, first, exits)
                }
                Instr::MatchConst { src, exits, value } => {
                    jump = self.ask(src, exits, |term| term == value)
                }
                Instr::Test { test, src, exits } => {
                    jump = self.ask(src, exits, |it| test.holds(it))
                }
                Instr::Switch { src, exits, ref table } => {
                    let target = |term| table.get(&kinds::key(term)).copied().unwrap_or(exits.fail);
                    let term = self.read(src);
                    jump = Some(if term.is_var() { exits.slow } else { target(term) });
                }
                Instr::Equal { a, b, exits } => {
                    let (a, b) = (self.read(a), self.read(b));
                    let exit = if operands::may_be_equal(a, b) { exits.slow } else { exits.fail };
                    jump = (a != b).then_some(exit);
                }
                Instr::Compare { accept, a, b, exits } => {
                    jump = self.ask_order(accept, a, self.read(b), exits)
                }
                Instr::CompareInt { accept, a, exits, value } => {
                    jump = self.ask_order(accept, a, value, exits)
                }

                Instr::Add { dst, a, b, slow } => {
                    jump = self.calculate(Binary::Add, dst, a, self.read(b), slow)
                }
                Instr::Sub { dst, a, b, slow } => {
                    jump = self.calculate(Binary::Sub, dst, a, self.read(b), slow)
                }
                Instr::AddInt { dst, a, slow, value } => {
                    jump = self.calculate(Binary::Add, dst, a, value, slow)
                }
                Instr::Binary { op, dst, a, b, slow } => {
                    jump = self.calculate(op, dst, a, self.read(b), slow)
                }
                Instr::Unary { op, dst, a, slow } => {
                    let value = self.number(a).and_then(|a| arith::unary(self.m, op, a));
                    jump = self.store(dst, value, slow);
                }
                Instr::Evaluate { dst, a, slow } => {
                    let value = self.number(a);
                    jump = self.store(dst, value, slow);
                }

                Instr::Const { dst, value } => regs.set(dst, value),
                Instr::NewVar { dst } => regs.set(dst, self.m.new_var(self.space)),
                Instr::NewList { dst, head, tail } => {
                    regs.set(dst, self.m.new_list(regs.get(head), regs.get(tail)))
                }
                Instr::NewStruct { dst, functor, ref args } => {
                    regs.set(dst, self.m.new_struct(functor, regs.each(args)))
                }
                Instr::NewClosure { dst, proc, ref captured } => {
                    regs.set(dst, Closure::new(self.m, proc, regs.each(captured)).word())
                }

                Instr::Tell { a, b } | Instr::TellValue { a, value: b } => {
                    self.tell(regs.get(a), regs.get(b))?
                }
                Instr::TellConst { a, value } => self.tell(regs.get(a), value)?,
                Instr::TellList { a, head, tail } => {
                    let list = self.m.new_list(regs.get(head), regs.get(tail));
                    self.tell(regs.get(a), list)?;
                }
                Instr::TellOpenList { a, head, tail } => {
                    let (term, (list, end)) =
                        (regs.get(a), self.m.new_open_list(regs.get(head), self.space));
                    regs.set(tail, end);
                    self.tell(term, list)?;
                }
                Instr::Unpack { src, first, functor } => {
                    self.take_apart(src, functor, first)?;
                    self.wake();
                }

                Instr::Fork { dst, after } => {
                    regs.set(dst, Place(regs.get(after).object()).fork(self.m, Word::ZERO).0.word())
                }
                Instr::Release { place } => Place(regs.get(place).object()).release(),

                Instr::Push { proc, ref args } => self.stack.push_registers(proc, regs, args),
                Instr::Execute { proc, ref moves } => {
                    regs.shuffle(moves);
                    pc = proc.entry();
                    continue;
                }
                Instr::Jump { to, ref moves } => {
                    regs.shuffle(moves);
                    jump = Some(to);
                }
                // The agent that is pushed instead fails in its turn.
                Instr::JumpOnFault { .. } => {}
                Instr::Proceed => return Ok(Pause::Proceed),
                Instr::Undecided { proc, from, .. } | Instr::Descend { proc, clause: from } => {
                    return Ok(Pause::Choice(proc, from));
                }
                Instr::Native { proc } if proc.is_triable => return Ok(Pause::Native(proc)),
                Instr::Native { .. } => return Err(Verdict::NeedsSpace),
                Instr::Finish => unreachable!("a trial takes only its own calls off the stack"),
            }
            pc = jump.map_or(pc.next(), |label| pc.jump(label));
        }
    }

    #[inline(always)]
    fn ask(&self, src: Reg, exits: Exits, holds: impl FnOnce(Word) -> bool) -> Jump {
        match self.read(src) {
            var if var.is_var() => Some(exits.slow),
            term => (!holds(term)).then_some(exits.fail),
        }
    }

    #[inline(always)]
    fn ask_functor(&self, src: Reg, functor: Functor, first: Reg, exits: Exits) -> Jump {
        self.ask(src, exits, |term| {
            let fits = term.functor() == Some(functor);
            if fits {
                repeat(functor.arity(), |index| self.regs.set(first.plus(index), term.arg(index)));
            }
            fits
        })
    }

    #[inline(always)]
    fn ask_order(&mut self, accept: Orderings, a: Reg, b: Word, exits: Exits) -> Jump {
        let a = self.read(a);
        let holds = match are_small(a, b) {
            true => Ok(accept.accepts(a.rank().cmp(&b.rank()))),
            false => {
                self.weigh([a, b]);
                operands::compare(self.m, self.space, accept, a, b)
            }
        };
        match holds {
            Ok(holds) => (!holds).then_some(exits.fail),
            Err(fault) => self.fault(fault, exits.slow),
        }
    }

    fn number(&mut self, reg: Reg) -> Result<Word, Fault> {
        let term = self.read(reg);
        self.weigh([term]);
        arith::value(self.m, self.space, term)
    }

    #[inline(always)]
    fn calculate(&mut self, op: Binary, dst: Reg, a: Reg, b: Word, slow: Label) -> Jump {
        let a = self.read(a);
        let value = match are_small(a, b) {
            true => arith::binary(self.m, op, a, b),
            false => {
                self.weigh([a, b]);
                operands::binary(self.m, self.space, op, a, b)
            }
        };
        self.store(dst, value, slow)
    }

    #[inline(always)]
    fn store(&mut self, dst: Reg, value: Result<Word, Fault>, slow: Label) -> Jump {
        let value = match value {
            Ok(value) => value,
            Err(fault) => return self.fault(fault, slow),
        };
        self.weigh([value]);
        self.regs.set(dst, value);
        None
    }

    #[inline(always)]
    pub fn weigh<const N: usize>(&mut self, numbers: [Word; N]) {
        numbers.into_iter().for_each(|number| self.trial.calls.give_up_unless_light(number));
    }

    fn fault(&mut self, fault: Fault, slow: Label) -> Jump {
        if matches!(fault, Fault::TooLarge) {
            self.trial.calls.give_up();
        }
        Some(slow)
    }
}
