//! The instruction set.
#![allow(unsafe_code)]

use std::cmp::Ordering;

use deepguard_spaces::raw::{Functor, Tag, Word};
use rustc_hash::FxHashMap;

use super::{ClauseIndex, ProcRef};
use crate::arith::{Binary, Comparison, Unary};

/// A register. A call's arguments are in the first ones. Nothing is live in them at a call, so the
/// collector never reads them.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Reg(pub u32);

impl Reg {
    /// The size of the register file, which the compiler keeps every clause within.
    pub const COUNT: usize = if cfg!(loom) { 1 << 8 } else { 1 << 21 };

    #[inline(always)]
    pub fn plus(self, offset: usize) -> Reg {
        Reg(self.0 + offset as u32)
    }
}

/// The distance in bytes to another instruction. Before assembly, the number of a label.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub struct Label(pub i32);

/// Where an ask goes unless it is entailed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Exits {
    /// It is disentailed.
    pub fail: Label,
    /// It has met an unbound variable, or something else that it cannot decide on the spot.
    pub slow: Label,
}

#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub dst: Reg,
    pub src: Reg,
}

/// The outcomes of a three-way comparison that a [`Comparison`] accepts, one bit each.
#[derive(Clone, Copy, Debug)]
pub struct Orderings(u8);

impl Orderings {
    pub fn of(comparison: Comparison) -> Orderings {
        let outcomes = [Ordering::Less, Ordering::Equal, Ordering::Greater];
        let bit = |outcome| u8::from(comparison.holds(Some(outcome))) << (outcome as i8 + 1);
        Orderings(outcomes.into_iter().map(bit).sum())
    }

    /// The same test with its operands exchanged.
    pub fn reversed(self) -> Orderings {
        Orderings(self.0.reverse_bits() >> 5)
    }

    #[inline(always)]
    pub fn accepts(self, outcome: Ordering) -> bool {
        self.0 >> (outcome as i8 + 1) & 1 != 0
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum TypeTest {
    Data,
    Tree,
    Atom,
    Atomic,
    Compound,
    Integer,
    Float,
    Number,
    Abstraction,
    Port,
}

/// A step of the engine's own, which has one argument. The compiler emits none.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Internal {
    /// Makes a goal's call from where it stopped.
    Resume,
    /// Decides a call that has been put off, and this time suspends it if it has to wait.
    Reconsider,
    /// Tells situated bindings again.
    Retell,
    /// Takes over the statement of a denial that has met two sets.
    Refute,
    /// Has a choice look at its alternatives again.
    Review,
    /// Takes the first clause that is left to a goal.
    TakeFlat,
    /// Goes on with the clauses after that one.
    RetryFlat,
    /// Takes the clause whose guard has run in a space.
    TakeDeep,
    /// Acts on an equation between sets.
    MeetSets,
    /// Runs a list of propagators.
    Propagate,
    CloseStream,
    /// Searches the current space in place.
    Search,
}

#[derive(Clone, Debug)]
#[repr(u8)]
#[rustfmt::skip]
pub enum Instr {
    // Asks. They bind nothing.
    MatchList { src: Reg, head: Reg, tail: Reg, exits: Exits },
    /// The arguments go to the registers from `first` on.
    MatchStruct { src: Reg, first: Reg, exits: Exits, functor: Functor },
    /// `value` is an atom or a small integer.
    MatchConst { src: Reg, exits: Exits, value: Word },
    /// Jumps by the [key] of `src`.
    Switch { src: Reg, exits: Exits, table: Box<FxHashMap<Word, Label>> },
    /// Jumps along a long chain of clauses, to the first at or after `from` that the index leaves.
    Seek { chain: u32, from: ClauseIndex, proc: ProcRef },
    Equal { a: Reg, b: Reg, exits: Exits },
    Test { test: TypeTest, src: Reg, exits: Exits },
    Compare { accept: Orderings, a: Reg, b: Reg, exits: Exits },
    CompareInt { accept: Orderings, a: Reg, exits: Exits, value: Word },

    // Arithmetic. An operand may be any expression.
    Add { dst: Reg, a: Reg, b: Reg, slow: Label },
    Sub { dst: Reg, a: Reg, b: Reg, slow: Label },
    AddInt { dst: Reg, a: Reg, slow: Label, value: Word },
    Binary { op: Binary, dst: Reg, a: Reg, b: Reg, slow: Label },
    Unary { op: Unary, dst: Reg, a: Reg, slow: Label },
    Evaluate { dst: Reg, a: Reg, slow: Label },

    // Construction.
    Const { dst: Reg, value: Word },
    NewVar { dst: Reg },
    NewList { dst: Reg, head: Reg, tail: Reg },
    NewStruct { dst: Reg, functor: Functor, args: Box<[Reg]> },
    NewClosure { dst: Reg, proc: ProcRef, captured: Box<[Reg]> },

    // Tells. A clash fails the space.
    Tell { a: Reg, b: Reg },
    /// `value` holds no variable.
    TellValue { a: Reg, value: Reg },
    TellConst { a: Reg, value: Word },
    TellList { a: Reg, head: Reg, tail: Reg },
    /// As `TellList`, where `tail` is to receive a variable's first occurrence.
    TellOpenList { a: Reg, head: Reg, tail: Reg },
    /// Tells that `src` has this functor, and puts its arguments in the registers from `first` on.
    Unpack { src: Reg, first: Reg, functor: Functor },

    // Program order, for agents that can reach a don't-know choice.
    /// Makes a place just after another.
    Fork { dst: Reg, after: Reg },
    Release { place: Reg },

    // Control.
    /// Leaves a call on the stack.
    Push { proc: ProcRef, args: Box<[Reg]> },
    /// The last call of a body, made without a frame.
    Execute { proc: ProcRef, moves: Box<[Move]> },
    /// Takes the next call from the stack.
    Proceed,
    Jump { to: Label, moves: Box<[Move]> },
    /// Follows the slow exit of arithmetic, and jumps unless that was taken for an unbound variable.
    JumpOnFault { to: Label },
    /// The inline guards have ruled out the clauses before `from`, and cannot go on. If `blocked`,
    /// an unbound variable that stopped them is all there is to wait for.
    Undecided { blocked: bool, from: ClauseIndex, proc: ProcRef },
    /// A conditional has come to a clause whose guard needs a space.
    Descend { clause: ClauseIndex, proc: ProcRef },
    /// Runs the procedure's [native](super::Proc::native) function.
    Native { proc: ProcRef },
    /// As `Native`, for a function that needs the whole machine.
    Service { proc: ProcRef },
    Internal { step: Internal, proc: ProcRef },
    /// Ends an activation.
    Finish,
}

const _: () = assert!(size_of::<Instr>() == 32);

impl Instr {
    #[inline(always)]
    pub fn is_match(&self) -> bool {
        use Instr::*;
        matches!(self, MatchList { .. } | MatchStruct { .. } | MatchConst { .. } | Equal { .. })
    }

    /// Calls `visit` on each label, with whether it is a `slow` one.
    #[rustfmt::skip]
    pub fn for_each_label(&mut self, mut visit: impl FnMut(&mut Label, bool)) {
        use Instr::*;
        if let Switch { table, .. } = self {
            table.values_mut().for_each(|label| visit(label, false));
        }
        match self {
            MatchList { exits, .. }
            | MatchStruct { exits, .. }
            | MatchConst { exits, .. }
            | Switch { exits, .. }
            | Equal { exits, .. }
            | Test { exits, .. }
            | Compare { exits, .. }
            | CompareInt { exits, .. } => {
                visit(&mut exits.fail, false);
                visit(&mut exits.slow, true);
            }
            Add { slow, .. }
            | Sub { slow, .. }
            | AddInt { slow, .. }
            | Binary { slow, .. }
            | Unary { slow, .. }
            | Evaluate { slow, .. } => visit(slow, true),
            Jump { to, .. } | JumpOnFault { to } => visit(to, false),
            Const { .. } | NewVar { .. } | NewList { .. } | NewStruct { .. } | NewClosure { .. }
            | Tell { .. } | TellValue { .. } | TellConst { .. } | TellList { .. }
            | TellOpenList { .. } | Unpack { .. } | Fork { .. } | Release { .. } | Push { .. }
            | Execute { .. } | Proceed | Undecided { .. } | Descend { .. } | Native { .. }
            | Service { .. } | Internal { .. } | Seek { .. } | Finish => {}
        }
    }
}

/// The address of an instruction in a live [`Unit`](super::Unit).
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Pc(pub(super) *const Instr);

// SAFETY: instructions are immutable, and `Instr` is `Sync`.
unsafe impl Send for Pc {}
// SAFETY: as above.
unsafe impl Sync for Pc {}

impl Pc {
    /// The instruction at `index` in code that will be given to a unit.
    pub(crate) fn at(code: &[Instr], index: usize) -> Pc {
        assert!(index < code.len());
        Pc(code.as_ptr().wrapping_add(index))
    }

    pub(super) fn address(self) -> usize {
        self.0.addr()
    }

    /// # Safety
    ///
    /// It is the entry of a live procedure, or follows from one by labels and by instructions that
    /// fall through.
    #[inline(always)]
    pub unsafe fn instr<'a>(self) -> &'a Instr {
        // SAFETY: the assembler resolves labels only to instructions of the same block, and ends
        // every path with one that does not fall through.
        unsafe { &*self.0 }
    }

    #[inline(always)]
    pub fn next(self) -> Pc {
        Pc(self.0.wrapping_add(1))
    }

    #[inline(always)]
    pub fn jump(self, label: Label) -> Pc {
        Pc(self.0.wrapping_byte_offset(label.0 as isize))
    }
}

/// What clause indexing compares: a value's functor, or the value itself.
#[inline(always)]
pub fn key(value: Word) -> Word {
    match value.tag() {
        Tag::List => Functor::LIST.key(),
        Tag::Struct => value.struct_functor().key(),
        _ => value,
    }
}
