//! Where each instruction takes values from, and where it puts them.

use smallvec::{SmallVec, smallvec};

use crate::{Instr, Move, ProcRef, Reg};

type Regs = SmallVec<[Reg; 4]>;

/// An instruction, for those who follow values through code rather than run it.
pub enum Dataflow<'i> {
    /// The arguments of `src` go to the registers from `first` on. If `src` is a variable, an
    /// instruction that tells binds it to a term of new variables first.
    TakesApart {
        src: Reg,
        first: Reg,
    },
    /// `dst` gets a compound with these arguments.
    Builds {
        dst: Reg,
        args: Regs,
    },
    /// `dst` gets a value that depends on these operands.
    Computes {
        dst: Reg,
        operands: Regs,
    },
    Equates(Reg, Reg),
    /// `a` is told a constant, or a compound with these arguments.
    Tells {
        a: Reg,
        args: Regs,
    },
    Pushes(ProcRef, &'i [Reg]),
    Jumps(&'i [Move]),
    /// The moves put the arguments of a last call in place.
    Calls(&'i [Move]),
    /// The call of this procedure goes on outside the instructions.
    Leaves(ProcRef),
    None,
}

impl Instr {
    pub fn dataflow(&self) -> Dataflow<'_> {
        use Instr::*;
        match *self {
            MatchList { src, head: first, .. }
            | MatchStruct { src, first, .. }
            | Unpack { src, first, .. } => Dataflow::TakesApart { src, first },
            NewList { dst, head, tail } => Dataflow::Builds { dst, args: smallvec![head, tail] },
            NewStruct { dst, ref args, .. } => Dataflow::Builds { dst, args: args[..].into() },
            Const { dst, .. } | NewClosure { dst, .. } => {
                Dataflow::Computes { dst, operands: smallvec![] }
            }
            AddInt { dst, a, .. } | Unary { dst, a, .. } | Evaluate { dst, a, .. } => {
                Dataflow::Computes { dst, operands: smallvec![a] }
            }
            Add { dst, a, b, .. } | Sub { dst, a, b, .. } | Binary { dst, a, b, .. } => {
                Dataflow::Computes { dst, operands: smallvec![a, b] }
            }
            Tell { a, b } | TellValue { a, value: b } => Dataflow::Equates(a, b),
            TellConst { a, .. } => Dataflow::Tells { a, args: smallvec![] },
            TellList { a, head, tail } | TellOpenList { a, head, tail } => {
                Dataflow::Tells { a, args: smallvec![head, tail] }
            }
            Push { proc, ref args } => Dataflow::Pushes(proc, args),
            Jump { ref moves, .. } => Dataflow::Jumps(moves),
            Execute { ref moves, .. } => Dataflow::Calls(moves),
            Undecided { proc, .. }
            | Descend { proc, .. }
            | Native { proc }
            | Service { proc }
            | Internal { proc, .. } => Dataflow::Leaves(proc),
            MatchConst { .. }
            | Switch { .. }
            | Seek { .. }
            | Equal { .. }
            | Test { .. }
            | Compare { .. }
            | CompareInt { .. }
            | NewVar { .. }
            | Fork { .. }
            | Release { .. }
            | Proceed
            | JumpOnFault { .. }
            | Finish => Dataflow::None,
        }
    }
}
