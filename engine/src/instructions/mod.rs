//! The meaning of each instruction, in every [mode].
//!
//! A jump through the table of [`Cursor::step`] costs as much as a simple instruction. So the common
//! instructions have functions of their own, which do nothing unless their instruction is the next,
//! and an instruction *chains* to its likely successors by calling those.
#![allow(unsafe_code)]

mod equality;
mod mode;

use deepguard_code::arith::{self, Binary, Fault};
use deepguard_code::{Exits, Instr, Label, Orderings, Pc, Reg, key};
use deepguard_spaces::raw::{Functor, Mutator, Tag, Word};

pub use self::equality::are_equal;
pub use self::mode::{Mode, Transfer};
use self::mode::{StoreView, numbers};
use crate::objects::{Closure, Place, passes};
use crate::scheduling::repeat;

/// Runs instructions from `pc` on until the mode halts.
#[inline(always)]
pub fn run<M: Mode>(mode: &mut M, pc: Pc) -> M::Halt {
    let mut cursor = Cursor { mode, pc, blocked: Word::NONE };
    loop {
        if let Err(Break::Halt(halt)) = cursor.step() {
            return halt;
        }
    }
}

/// Runs each of these instructions in turn, if it is the next and the mode allows that.
macro_rules! chain {
    ($cursor:ident, $($likely:ident),+) => {{
        if M::CHAINS {
            $($cursor.$likely()?;)+
        }
        Ok(())
    }};
}

/// Why the next instruction is not the one that follows.
enum Break<Halt> {
    Jumped,
    Halt(Halt),
}

impl<Halt> From<Halt> for Break<Halt> {
    #[inline(always)]
    fn from(halt: Halt) -> Self {
        Break::Halt(halt)
    }
}

type Flow<M, T = ()> = Result<T, Break<<M as Mode>::Halt>>;

struct Cursor<'m, M> {
    mode: &'m mut M,
    pc: Pc,
    /// The variable that made the last ask take its slow exit, or `NONE`.
    blocked: Word,
}

impl<'m, M: Mode> Cursor<'m, M> {
    #[inline(always)]
    fn step(&mut self) -> Flow<M> {
        self.mode.before(self.pc)?;
        let (regs, pc) = (self.mode.regs(), self.pc);
        // This spares such a mode the code of all other instructions.
        if M::ONLY_MATCHES && !self.instr().is_match() {
            return self.transfer(Transfer::Proceed);
        }
        match *self.instr() {
            Instr::MatchList { .. } => {
                self.match_list()?;
                chain!(self, match_struct)
            }
            Instr::MatchStruct { .. } => self.match_struct(),
            Instr::MatchConst { src, exits, value } => {
                match self.mode.read(src) {
                    term if term == value => {}
                    term if self.mode.assume_equal(term, value)? => {}
                    var if var.is_var() => self.block(var, exits.slow)?,
                    _ => self.refute(exits)?,
                }
                self.next()
            }
            Instr::Switch { src, exits, ref table } => match self.mode.read(src) {
                var if var.is_var() => self.block(var, exits.slow),
                term => self.go(table.get(&key(term)).copied().unwrap_or(exits.fail)),
            },
            Instr::Seek { chain, from, proc } => {
                self.pc = proc.choice().seek(&StoreView(regs, self.mode.space()), chain, from);
                Err(Break::Jumped)
            }
            Instr::Equal { a, b, exits } => {
                match (self.mode.read(a), self.mode.read(b)) {
                    (a, b) if a == b => {}
                    (a, b) if self.mode.assume_equal(a, b)? => {}
                    (a, b) if a.is_var() || b.is_var() => self.block(Word::NONE, exits.slow)?,
                    (a, b) if a.is_pointer() && b.is_pointer() => match self.mode.are_equal(a, b) {
                        Some(true) => {}
                        Some(false) => self.refute(exits)?,
                        None => self.block(Word::NONE, exits.slow)?,
                    },
                    _ => self.refute(exits)?,
                }
                self.next()
            }
            Instr::Test { test, src, exits } => {
                match self.mode.read(src) {
                    var if var.is_var() => self.stall(Fault::Wait(var), exits.slow)?,
                    term if passes(test, term) => {}
                    _ => self.refute(exits)?,
                }
                self.next()?;
                chain!(self, execute)
            }
            Instr::Compare { .. } => self.compare(),
            Instr::CompareInt { .. } => self.compare_int(),

            Instr::Add { dst, a, b, slow } => {
                self.binary(Binary::Add, dst, self.operands(a, b), slow)?;
                chain!(self, compare)
            }
            Instr::Sub { dst, a, b, slow } => {
                self.binary(Binary::Sub, dst, self.operands(a, b), slow)?;
                chain!(self, compare)
            }
            Instr::AddInt { .. } => {
                self.add_int()?;
                chain!(self, execute)
            }
            Instr::Binary { op, dst, a, b, slow } => {
                let (a, b) = self.operands(a, b);
                self.calculate(dst, (a, b), slow, |m, [a, b]| arith::binary(m, op, a, b))?;
                chain!(self, compare_int)
            }
            Instr::Unary { op, dst, a, slow } => {
                let operands = (self.mode.read(a), Word::ZERO);
                self.calculate(dst, operands, slow, |m, [a, _]| arith::unary(m, op, a))
            }
            Instr::Evaluate { dst, a, slow } => {
                self.calculate(dst, (self.mode.read(a), Word::ZERO), slow, |_, [a, _]| Ok(a))
            }
            Instr::Const { dst, value } => self.give(dst, value),
            Instr::NewVar { .. } => {
                self.new_var()?;
                chain!(self, new_var, push)
            }
            Instr::NewList { dst, head, tail } => {
                let list = self.mode.m().new_list(regs.get(head), regs.get(tail));
                self.give(dst, list)
            }
            Instr::NewStruct { dst, functor, ref args } => {
                let term = self.mode.m().new_struct(functor, []);
                repeat(
                    args.len(),
                    #[inline(always)]
                    |index| term.init_arg(index, regs.get(args[index])),
                );
                self.give(dst, term)?;
                chain!(self, tell_open_list, execute)
            }
            Instr::NewClosure { dst, proc, ref captured } => {
                let closure = Closure::new(self.mode.m(), proc, regs.each(captured));
                self.give(dst, closure.word())
            }

            Instr::Tell { a, b } => {
                self.mode.tell(pc, regs.get(a), regs.get(b))?;
                self.next()?;
                chain!(self, proceed)
            }
            Instr::TellValue { a, value } => {
                self.tell_value(regs.get(a), regs.get(value))?;
                chain!(self, proceed, execute)
            }
            Instr::TellConst { a, value } => {
                self.tell_value(regs.get(a), value)?;
                chain!(self, proceed)
            }
            Instr::TellList { a, head, tail } => {
                let list = self.mode.m().new_list(regs.get(head), regs.get(tail));
                self.tell_value(regs.get(a), list)
            }
            Instr::TellOpenList { .. } => {
                self.tell_open_list()?;
                chain!(self, execute)
            }
            Instr::Unpack { src, first, functor } => {
                let term = self.mode.read(src);
                if term.functor() == Some(functor) {
                    repeat(
                        functor.arity(),
                        #[inline(always)]
                        |index| regs.set(first.plus(index), term.arg(index)),
                    );
                    return self.next();
                }
                let template = template(self.mode, functor, first);
                self.tell_value(term, template)
            }

            Instr::Fork { dst, after } => {
                let place = Place(regs.get(after).object()).fork(self.mode.m(), Word::ZERO);
                self.give(dst, place.0.word())
            }
            Instr::Release { place } => {
                Place(regs.get(place).object()).release(self.mode.m());
                self.next()
            }

            Instr::Push { .. } => {
                self.push()?;
                chain!(self, execute)
            }
            Instr::Execute { .. } => self.execute(),
            Instr::Proceed => self.transfer(Transfer::Proceed),
            Instr::Jump { to, ref moves } => {
                regs.shuffle(moves);
                self.go(to)
            }
            Instr::JumpOnFault { to } if self.blocked == Word::NONE => self.go(to),
            Instr::JumpOnFault { .. } => self.next(),
            Instr::Undecided { blocked, from, proc } => {
                let blocked = if blocked { self.blocked } else { Word::NONE };
                self.transfer(Transfer::Choose { proc, from, blocked })
            }
            Instr::Descend { clause, proc } => self.transfer(Transfer::Descend { proc, clause }),
            Instr::Native { proc } => self.transfer(Transfer::Native(proc)),
            Instr::Service { proc } => self.transfer(Transfer::Service(proc)),
            Instr::Internal { step, proc } => self.transfer(Transfer::Internal(step, proc)),
            Instr::Finish => self.transfer(Transfer::Finish),
        }
    }

    // The instructions that others chain to.

    #[inline(always)]
    fn match_list(&mut self) -> Flow<M> {
        let Instr::MatchList { src, head, tail, exits } = *self.instr() else { return Ok(()) };
        let (regs, term) = (self.mode.regs(), self.mode.read(src));
        if term.is(Tag::List) {
            regs.set(head, term.head());
            regs.set(tail, term.tail());
        } else {
            self.mismatch(term, Functor::LIST, head, exits)?;
        }
        self.next()
    }

    #[inline(always)]
    fn match_struct(&mut self) -> Flow<M> {
        let Instr::MatchStruct { src, first, exits, functor } = *self.instr() else {
            return Ok(());
        };
        let (regs, term) = (self.mode.regs(), self.mode.read(src));
        if term.is(Tag::Struct) && term.struct_functor() == functor {
            repeat(
                functor.arity(),
                #[inline(always)]
                |index| regs.set(first.plus(index), term.struct_arg(index)),
            );
        } else {
            self.mismatch(term, functor, first, exits)?;
        }
        self.next()
    }

    #[inline(always)]
    fn compare(&mut self) -> Flow<M> {
        let Instr::Compare { accept, a, b, exits } = *self.instr() else { return Ok(()) };
        self.order(accept, self.operands(a, b), exits)
    }

    #[inline(always)]
    fn compare_int(&mut self) -> Flow<M> {
        let Instr::CompareInt { accept, a, exits, value } = *self.instr() else { return Ok(()) };
        self.order(accept, (self.mode.read(a), value), exits)
    }

    #[inline(always)]
    fn add_int(&mut self) -> Flow<M> {
        let Instr::AddInt { dst, a, slow, value } = *self.instr() else { return Ok(()) };
        self.binary(Binary::Add, dst, (self.mode.read(a), value), slow)
    }

    #[inline(always)]
    fn new_var(&mut self) -> Flow<M> {
        let Instr::NewVar { dst } = *self.instr() else { return Ok(()) };
        let space = self.mode.space();
        let var = self.mode.m().new_var(space);
        self.give(dst, var)
    }

    #[inline(always)]
    fn tell_open_list(&mut self) -> Flow<M> {
        let Instr::TellOpenList { a, head, tail } = *self.instr() else { return Ok(()) };
        let (regs, space) = (self.mode.regs(), self.mode.space());
        let (list, end) = self.mode.m().new_open_list(regs.get(head), space);
        let term = regs.get(a);
        regs.set(tail, end);
        self.tell_value(term, list)
    }

    #[inline(always)]
    fn push(&mut self) -> Flow<M> {
        let Instr::Push { proc, ref args } = *self.instr() else { return Ok(()) };
        self.mode.push(proc, args);
        self.next()
    }

    #[inline(always)]
    fn execute(&mut self) -> Flow<M> {
        let Instr::Execute { proc, ref moves } = *self.instr() else { return Ok(()) };
        self.mode.regs().shuffle(moves);
        self.pc = self.mode.transfer(self.pc, Transfer::Call(proc))?;
        chain!(self, match_list)
    }

    #[inline(always)]
    fn proceed(&mut self) -> Flow<M> {
        let Instr::Proceed = *self.instr() else { return Ok(()) };
        self.transfer(Transfer::Proceed)
    }

    // What instructions have in common.

    /// `term` does not have the functor that a match wants, or not yet.
    #[inline(always)]
    fn mismatch(&mut self, term: Word, functor: Functor, first: Reg, exits: Exits) -> Flow<M> {
        match term {
            _ if self.mode.assume_functor(term, functor, first)? => Ok(()),
            var if var.is_var() => self.block(var, exits.slow),
            _ => self.refute(exits),
        }
    }

    #[inline(always)]
    fn operands(&self, a: Reg, b: Reg) -> (Word, Word) {
        let (x, y) = (self.mode.regs().get(a), self.mode.regs().get(b));
        if are_small(x, y) { (x, y) } else { (self.mode.read(a), self.mode.read(b)) }
    }

    /// The values of two operands, or `None` if the mode passes over their instruction.
    #[inline(always)]
    fn numbers(&mut self, (a, b): (Word, Word), slow: Label) -> Flow<M, Option<[Word; 2]>> {
        let values = if are_small(a, b) {
            Ok([a, b])
        } else if a.is_var() || b.is_var() {
            Err(Fault::Wait(if a.is_var() { a } else { b }))
        } else {
            self.mode.weigh(a)?;
            self.mode.weigh(b)?;
            let space = self.mode.space();
            numbers(self.mode.m(), space, a, b)
        };
        match values {
            Ok(values) => Ok(Some(values)),
            Err(fault) => self.stall(fault, slow).map(|()| None),
        }
    }

    #[inline(always)]
    fn order(&mut self, accept: Orderings, (a, b): (Word, Word), exits: Exits) -> Flow<M> {
        let holds = match are_small(a, b) {
            true => accept.accepts(a.rank().cmp(&b.rank())),
            false => match self.numbers((a, b), exits.slow)? {
                Some([a, b]) => arith::compare(a, b).is_some_and(|order| accept.accepts(order)),
                None => true,
            },
        };
        if !holds {
            self.refute(exits)?;
        }
        self.next()
    }

    /// Addition or subtraction.
    #[inline(always)]
    fn binary(&mut self, op: Binary, dst: Reg, (a, b): (Word, Word), slow: Label) -> Flow<M> {
        match if op == Binary::Add { a.checked_add(b) } else { a.checked_sub(b) } {
            Some(small) => self.give(dst, small),
            None => self.calculate(dst, (a, b), slow, |m, [a, b]| apply(m, op, a, b)),
        }
    }

    /// A result that the mode passes over is a new variable, as it would be in a space.
    #[inline(always)]
    fn calculate(
        &mut self,
        dst: Reg,
        operands: (Word, Word),
        slow: Label,
        function: impl FnOnce(&mut Mutator, [Word; 2]) -> Result<Word, Fault>,
    ) -> Flow<M> {
        if let Some(numbers) = self.numbers(operands, slow)? {
            match function(self.mode.m(), numbers) {
                Ok(value) => {
                    self.mode.weigh(value)?;
                    return self.give(dst, value);
                }
                Err(fault) => self.stall(fault, slow)?,
            }
        }
        let space = self.mode.space();
        let unknown = self.mode.m().new_var(space);
        self.give(dst, unknown)
    }

    #[inline(always)]
    fn tell_value(&mut self, term: Word, value: Word) -> Flow<M> {
        self.mode.tell_value(self.pc, term, value)?;
        self.next()
    }

    // The ways to end an instruction.

    #[inline(always)]
    fn instr(&self) -> &'m Instr {
        // SAFETY: `pc` is an entry of a procedure that the engine keeps, or follows from one by a
        // label or from an instruction that falls through.
        unsafe { self.pc.instr() }
    }

    #[inline(always)]
    fn next(&mut self) -> Flow<M> {
        self.pc = self.pc.next();
        Ok(())
    }

    #[inline(always)]
    fn give(&mut self, dst: Reg, value: Word) -> Flow<M> {
        self.mode.regs().set(dst, value);
        self.next()
    }

    #[inline(always)]
    fn go<T>(&mut self, label: Label) -> Flow<M, T> {
        self.pc = self.pc.jump(label);
        Err(Break::Jumped)
    }

    #[inline(always)]
    fn transfer<T>(&mut self, transfer: Transfer) -> Flow<M, T> {
        self.pc = self.mode.transfer(self.pc, transfer)?;
        Err(Break::Jumped)
    }

    #[inline(always)]
    fn refute(&mut self, exits: Exits) -> Flow<M> {
        self.mode.disentailed()?;
        self.go(exits.fail)
    }

    #[inline(always)]
    fn block(&mut self, var: Word, slow: Label) -> Flow<M> {
        self.blocked = var;
        self.go(slow)
    }

    /// Returns only if the mode passes over the instruction.
    #[inline(always)]
    fn stall(&mut self, fault: Fault, slow: Label) -> Flow<M> {
        match fault {
            _ if self.mode.passes_over(fault)? => Ok(()),
            Fault::Wait(var) => self.block(var, slow),
            Fault::NoValue | Fault::TooLarge => self.block(Word::NONE, slow),
        }
    }
}

/// A term whose arguments are new variables, which also go to the registers from `first` on.
#[inline]
pub fn template(mode: &mut impl Mode, functor: Functor, first: Reg) -> Word {
    let (regs, space, m) = (mode.regs(), mode.space(), mode.m());
    let term = m.blank_term(functor);
    for index in 0..functor.arity() {
        let var = m.new_var(space);
        term.init_arg(index, var);
        regs.set(first.plus(index), var);
    }
    term
}

#[inline(never)]
fn apply(m: &mut Mutator, op: Binary, a: Word, b: Word) -> Result<Word, Fault> {
    arith::binary(m, op, a, b)
}

#[inline(always)]
fn are_small(a: Word, b: Word) -> bool {
    a.is(Tag::Int) & b.is(Tag::Int)
}

/// Whether two dereferenced words that differ can still stand for one tree.
#[inline(always)]
pub fn may_be_equal(a: Word, b: Word) -> bool {
    a.is_var() || b.is_var() || a.is_pointer() && b.is_pointer()
}
