//! Closures: an *abstraction*, such as `X\p(X, Y)`, with the values of its free variables.

use deepguard_code::ProcRef;
use deepguard_spaces::raw::{Mutator, Object, Word};

use crate::objects::{frames, kinds};

/// An abstraction: a procedure, and the values of its last arguments.
#[derive(Clone, Copy)]
pub struct Closure(Object);

impl Closure {
    pub fn new(
        m: &mut Mutator,
        proc: ProcRef,
        captured: impl ExactSizeIterator<Item = Word>,
    ) -> Closure {
        let object = m.blank_object(kinds::CLOSURE, 1 + captured.len());
        object.init(0, proc.word());
        captured.enumerate().for_each(|(index, word)| object.init(1 + index, word));
        Closure(object)
    }

    pub fn of(term: Word) -> Option<Closure> {
        term.as_object(kinds::CLOSURE).map(Closure)
    }

    pub fn word(self) -> Word {
        self.0.word()
    }

    pub fn proc(self) -> ProcRef {
        frames::named_by(self.0.get(0))
    }

    pub fn captured(self) -> impl ExactSizeIterator<Item = Word> {
        (1..self.0.length()).map(move |index| self.0.get(index))
    }

    /// The number of parameters.
    pub fn arity(self) -> usize {
        self.proc().arity() - self.captured().len()
    }
}
