//! Compiled programs: instructions for the register machine, procedures, and the units that own
//! them.

mod instr;
mod proc;
mod unit;

pub use instr::{Exits, Instr, Label, Move, Orderings, Pc, Reg, TypeTest};
pub use proc::{Clause, ClauseIndex, Clauses, Flat, General, Index, Proc, ProcRef, Role, Traits};
pub use unit::{Layer, Unit};
