//! Objects: a header with a kind and a length, then fields.

use super::cell::Cell;
use crate::raw::{Tag, Word};

/// What an [`Object`] is.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Kind(pub(crate) u8);

impl Kind {
    /// Kinds with this bit hold bare bits, which the collector does not read.
    const OPAQUE: u8 = 0x80;
    const FIRST_CLIENT: u8 = 16;

    pub const FLOAT: Kind = Kind(Kind::OPAQUE);
    pub const BIG: Kind = Kind(Kind::OPAQUE | 1);
    pub const SPACE: Kind = Kind(0);
    pub const BINDING: Kind = Kind(1);
    pub(crate) const NODE: Kind = Kind(2);
    pub(crate) const SHARED: Kind = Kind(3);
    pub(crate) const WAITING: Kind = Kind(4);
    pub(crate) const LINK: Kind = Kind(5);
    /// A list node that is its own item: a [`Link`](crate::raw::Link) whose first field may change,
    /// and which drops out of its list once that field is [`Word::SPENT`].
    pub const PLACE: Kind = Kind(6);
    /// A closed record that is no constructor term.
    pub const RECORD: Kind = Kind(7);
    pub const SORT: Kind = Kind(8);
    pub const FEATURE: Kind = Kind(9);
    pub const SHAPE: Kind = Kind(10);
    pub const STATEMENT: Kind = Kind(11);
    pub(crate) const PROFILE: Kind = Kind(12);
    pub(crate) const FORK: Kind = Kind(13);
    pub(crate) const LEAF: Kind = Kind(14);
    pub(crate) const LINEAGE: Kind = Kind(15);

    /// The engine's own kinds of object, whose fields are words.
    pub const fn client(index: u8) -> Kind {
        assert!(index < Kind::OPAQUE - Kind::FIRST_CLIENT);
        Kind(Kind::FIRST_CLIENT + index)
    }

    /// The engine's own kinds of [foreign](crate::raw::Mutator::new_foreign) object.
    pub const fn foreign(index: u8) -> Kind {
        Kind(Kind::client(index).0 | Kind::OPAQUE)
    }

    #[inline(always)]
    pub(crate) fn is_opaque(self) -> bool {
        self.0 & Kind::OPAQUE != 0
    }
}

/// A word tagged `Object`. Writes that may store a pointer are methods of the
/// [`Mutator`](crate::raw::Mutator), which tells the collector about them.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[repr(transparent)]
pub struct Object(pub(crate) Word);

impl Object {
    #[inline(always)]
    pub fn word(self) -> Word {
        self.0
    }

    #[inline(always)]
    pub(crate) fn header(self) -> Word {
        self.0.cell_as(Tag::Object).get()
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        self.header().kind()
    }

    /// The number of fields.
    #[inline(always)]
    pub fn length(self) -> usize {
        self.header().length()
    }

    #[inline(always)]
    pub(crate) fn field(self, index: usize) -> Cell {
        debug_assert!(index < self.length());
        self.0.cell_as(Tag::Object).plus(1 + index)
    }

    /// Reads a field that never changes.
    #[inline(always)]
    pub fn get(self, index: usize) -> Word {
        self.field(index).get()
    }

    /// Reads a field that other threads may write.
    #[inline(always)]
    pub fn load(self, index: usize) -> Word {
        self.field(index).load()
    }

    /// Fills in a field of an object that was allocated since the last collection and is not yet
    /// shared.
    #[inline(always)]
    pub fn init(self, index: usize, value: Word) {
        self.field(index).init(value);
    }

    /// Stores a word that is no pointer.
    #[inline(always)]
    pub fn store_immediate(self, index: usize, value: Word) {
        debug_assert!(!value.is_pointer());
        self.field(index).store(value);
    }

    /// Swaps in a word that is no pointer.
    #[inline(always)]
    pub fn swap_immediate(self, index: usize, value: Word) -> Word {
        debug_assert!(!value.is_pointer());
        self.field(index).swap(value)
    }

    /// Replaces `old` with a word that is no pointer.
    #[inline(always)]
    pub fn replace_immediate(self, index: usize, old: Word, new: Word) -> bool {
        debug_assert!(!new.is_pointer());
        self.field(index).compare_and_swap(old, new)
    }

    /// Adds to an integer field, and returns the new value.
    #[inline(always)]
    pub fn add(self, index: usize, delta: i64) -> i64 {
        let bits = Word::small(delta).0.wrapping_sub(Word::ZERO.0);
        self.field(index).fetch_add(bits).int() + delta
    }

    /// Whether the first field has stopped being an integer.
    #[inline(always)]
    pub fn is_spent(self) -> bool {
        !self.load(0).is(Tag::Int)
    }

    /// Makes the object spent. True for exactly one caller.
    #[inline(always)]
    pub fn claim(self) -> bool {
        self.swap_immediate(0, Word::SPENT) != Word::SPENT
    }
}
