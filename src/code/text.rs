//! What explanations need of the source. Nothing reads it while all goes well.

use super::{Instr, Pc, Reg};
use crate::syntax::Span;
use crate::syntax::ast::Name;

/// A variable of a clause, and where the clause's checks leave it.
#[derive(Clone)]
pub struct Named {
    pub name: Name,
    pub reg: Reg,
}

pub struct ClauseText {
    pub span: Span,
    /// The named variables of the head and of the flat start of the guard.
    pub vars: Box<[Named]>,
    pub tests: Box<[TestText]>,
    /// The names of what follows the arguments in the [environment](super::General).
    pub exports: Box<[Name]>,
}

/// Arithmetic or a type test in a guard.
pub struct TestText {
    pub span: Span,
    pub inputs: Box<[Named]>,
    /// It waits for every variable in its inputs, where a type test waits only for the top.
    pub is_arithmetic: bool,
}

/// The instructions from this index up to the next mark stand for the text at `span`.
#[derive(Clone, Copy)]
pub struct Mark {
    pub index: usize,
    pub span: Span,
}

/// The marks of one block of code, in order.
pub(super) struct Marks {
    pub start: Pc,
    pub length: usize,
    pub marks: Box<[Mark]>,
}

impl Marks {
    /// `pc` is not before the start.
    pub fn span_at(&self, pc: Pc) -> Option<Span> {
        let index = (pc.address() - self.start.address()) / size_of::<Instr>();
        let before = &self.marks[..self.marks.partition_point(|mark| mark.index <= index)];
        before.last().filter(|_| index < self.length).map(|mark| mark.span)
    }
}
