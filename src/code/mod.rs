//! Compiled programs: instructions for the register machine, procedures, and the units that own
//! them.

mod instr;
mod proc;
mod text;
mod unit;

pub use instr::{Exits, Instr, Label, Move, Orderings, Pc, Reg, TypeTest};
pub use proc::{Clause, ClauseIndex, Clauses, Flat, General, Index, Proc, ProcRef, Role, Traits};
pub use text::{ClauseText, Mark, Named, TestText};
pub use unit::{Layer, Unit};
