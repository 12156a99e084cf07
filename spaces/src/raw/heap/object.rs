//! Objects: a header with a kind and a length, then fields.

use super::cell::Cell;
use crate::raw::{Kind, Space, Tag, Word};

/// A word tagged `Object`. Every write to one that is in use is a method of the
/// [`Mutator`](crate::raw::Mutator), which tells the collector and the trail.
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
        self.0.cell_as(Tag::Object).kind()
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

    /// As [`Object::get`], for a field that holds an object. Only debug builds check that.
    #[inline(always)]
    pub fn object_at(self, index: usize) -> Object {
        self.get(index).known_object()
    }

    /// As [`Object::get`], for a field that holds a space. Only debug builds check that.
    #[inline(always)]
    pub fn space_at(self, index: usize) -> Space {
        debug_assert_eq!(self.object_at(index).kind(), Kind::SPACE);
        Space(self.object_at(index))
    }

    /// Fills in a field of an object that was allocated since the last collection and is not yet
    /// shared.
    #[inline(always)]
    pub fn init(self, index: usize, value: Word) {
        self.field(index).init(value);
    }

    /// Whether the first field has stopped being an integer.
    #[inline(always)]
    pub fn is_spent(self) -> bool {
        !self.load(0).is(Tag::Int)
    }
}
