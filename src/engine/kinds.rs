//! The kinds of heap object that the engine adds, and the tests on terms that depend on them.

use deepguard_spaces::raw::{Functor, Kind, Mutator, Object, Tag, Word};

use crate::code::{ProcRef, TypeTest};

/// A row of words, which a split copies.
pub const TUPLE: Kind = Kind::client(0);
pub const CLOSURE: Kind = Kind::client(1);
pub const GOAL: Kind = Kind::client(2);
pub const CHOICE: Kind = Kind::client(3);
pub const TASK: Kind = Kind::client(4);
pub const GROUP: Kind = Kind::client(5);
pub const PORT: Kind = Kind::client(6);
pub const STREAM: Kind = Kind::client(7);
/// A first-class space.
pub const HANDLE: Kind = Kind::client(24);
pub const STATUS: Kind = Kind::foreign(0);
/// The file behind a stream.
pub const CHANNEL: Kind = Kind::foreign(32);
pub const ERRAND: Kind = Kind::foreign(33);
pub const RESIDENTS: Kind = Kind::foreign(16);

/// An abstraction: a procedure, and the values of its last arguments.
#[derive(Clone, Copy)]
pub struct Closure(Object);

impl Closure {
    pub fn new(
        m: &mut Mutator,
        proc: ProcRef,
        captured: impl ExactSizeIterator<Item = Word>,
    ) -> Closure {
        let object = m.blank_object(CLOSURE, 1 + captured.len());
        object.init(0, proc.word());
        captured.enumerate().for_each(|(index, word)| object.init(1 + index, word));
        Closure(object)
    }

    pub fn of(term: Word) -> Option<Closure> {
        term.as_object(CLOSURE).map(Closure)
    }

    pub fn word(self) -> Word {
        self.0.word()
    }

    pub fn proc(self) -> ProcRef {
        ProcRef::from_word(self.0.get(0))
    }

    pub fn captured(self) -> impl ExactSizeIterator<Item = Word> {
        (1..self.0.length()).map(move |index| self.0.get(index))
    }

    /// The number of parameters.
    pub fn arity(self) -> usize {
        self.proc().arity() - self.captured().len()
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

impl TypeTest {
    /// `value` is no variable.
    #[inline(always)]
    pub fn holds(self, value: Word) -> bool {
        let is_compound = || value.is_compound() || value.as_object(Kind::RECORD).is_some();
        let is_atomic = || value.is(Tag::Atom) || value.is_number();
        match self {
            TypeTest::Data => true,
            TypeTest::Tree => is_compound() || is_atomic(),
            TypeTest::Atom => value.is(Tag::Atom),
            TypeTest::Atomic => is_atomic(),
            TypeTest::Compound => is_compound(),
            TypeTest::Integer => value.is_integer(),
            TypeTest::Float => value.as_float().is_some(),
            TypeTest::Number => value.is_number(),
            TypeTest::Abstraction => value.as_object(CLOSURE).is_some(),
            TypeTest::Port => value.as_object(PORT).is_some(),
        }
    }
}
