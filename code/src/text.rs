//! What explanations need of the source. Nothing reads it while all goes well.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use deepguard_syntax::Span;
use deepguard_syntax::ast::Name;

use super::{Instr, Pc, Reg};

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

struct Block {
    length: usize,
    marks: Box<[Mark]>,
}

/// The marks of all the code of an engine, by the address of each block.
#[derive(Default)]
pub(super) struct SourceMap(Mutex<BTreeMap<usize, Block>>);

impl SourceMap {
    fn blocks(&self) -> MutexGuard<'_, BTreeMap<usize, Block>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `marks` are in order.
    pub fn add(&self, code: &[Instr], marks: Vec<Mark>) {
        self.blocks()
            .insert(code.as_ptr().addr(), Block { length: code.len(), marks: marks.into() });
    }

    pub fn remove(&self, code: &[Instr]) {
        self.blocks().remove(&code.as_ptr().addr());
    }

    pub fn span_at(&self, pc: Pc) -> Option<Span> {
        let blocks = self.blocks();
        let (start, Block { length, marks }) = blocks.range(..=pc.address()).next_back()?;
        let index = (pc.address() - start) / size_of::<Instr>();
        let before = &marks[..marks.partition_point(|mark| mark.index <= index)];
        before.last().filter(|_| index < *length).map(|mark| mark.span)
    }
}
