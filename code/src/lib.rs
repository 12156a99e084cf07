//! Compiled programs: instructions for the register machine, procedures, and the units that own
//! them. [`compile`] makes them from the kernel language, and [`arith`] is the arithmetic that they do.
//!
//! Code is named by bare pointers, which are good only while their [`Unit`] lives. So the first unit is
//! made by an unsafe call, and every other on top of it.
//!
//! This crate is internal to `deepguard`, and any release may change it.
#![allow(missing_docs, missing_debug_implementations, unnameable_types)]
#![allow(rustdoc::private_intra_doc_links)]

pub mod arith;
pub mod atoms;
pub mod compile;
mod dataflow;
mod index;
mod instr;
mod names;
mod proc;
mod text;
mod unit;

pub use dataflow::Dataflow;
pub use deepguard_syntax::kernel::GuardOp;
pub use index::{Arguments, Candidates};
pub use instr::{Exits, Instr, Internal, Label, Move, Orderings, Pc, Reg, TypeTest, key};
pub use proc::{Clause, ClauseIndex, Clauses, Flat, General, Native, Proc, ProcRef, Role, Traits};
pub use text::{ClauseText, Mark, Named, TestText};
pub use unit::{Layer, Unit};
