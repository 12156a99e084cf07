//! Every write to a cell that is in use.
//!
//! It is atomic, unless the mutator [owns](super::trail) the space in which the cell lies. Then no
//! other thread writes there, so it is a plain store, and the trail keeps what it replaces.

use super::cell::Cell;
use super::chunk::Generation;
use crate::raw::{Mutator, Object, Word};

impl Mutator {
    /// The write barrier: `cell`, in the object that starts at `owner`, now holds `value`.
    #[inline(always)]
    pub(crate) fn wrote(&mut self, owner: Cell, cell: Cell, value: Word) {
        if Generation::of(owner) > Generation::Ripe {
            self.remember(cell, value);
        }
    }

    /// As [`Mutator::wrote`], where the cell has held `old`. If that is young, it is remembered already.
    #[inline(always)]
    pub(crate) fn replaces(&mut self, owner: Cell, cell: Cell, old: Word, value: Word) {
        if Generation::of(owner) > Generation::Ripe && !old.is_young() {
            self.remember(cell, value);
        }
    }

    #[inline(never)]
    fn remember(&mut self, cell: Cell, value: Word) {
        if value.is_young() {
            self.remembered.push(cell);
            self.charge(size_of::<Cell>());
        }
    }

    /// Replaces the content of a cell of `owner`, and returns it. There is no barrier.
    #[inline(always)]
    fn exchange(&mut self, owner: Word, cell: Cell, value: Word) -> Word {
        if !self.is_owner {
            return cell.swap(value);
        }
        let old = cell.load();
        self.write_owned(owner, cell, old, value);
        old
    }

    /// Compare-and-swap on a cell of `owner`. There is no barrier.
    #[inline(always)]
    pub(crate) fn exchange_if(&mut self, owner: Word, cell: Cell, old: Word, new: Word) -> bool {
        if !self.is_owner {
            return cell.compare_and_swap(old, new);
        }
        let holds = cell.load() == old;
        if holds && new != old {
            self.write_owned(owner, cell, old, new);
        }
        holds
    }

    #[inline(always)]
    fn put(&mut self, object: Object, index: usize, value: Word) {
        let cell = object.field(index);
        match self.is_owner {
            true => self.write_owned(object.0, cell, cell.load(), value),
            false => cell.store(value),
        }
    }

    #[inline(always)]
    pub fn store(&mut self, object: Object, index: usize, value: Word) {
        self.put(object, index, value);
        self.wrote(object.0.cell(), object.field(index), value);
    }

    /// As [`Mutator::store`], for a field that only one thread at a time uses, and writes often.
    #[inline(always)]
    pub fn overwrite(&mut self, object: Object, index: usize, value: Word) {
        // A cell that points to something young is remembered already.
        match object.get(index).is_young() {
            true => self.put(object, index, value),
            false => self.store(object, index, value),
        }
    }

    #[inline(always)]
    pub fn swap(&mut self, object: Object, index: usize, value: Word) -> Word {
        self.wrote(object.0.cell(), object.field(index), value);
        self.exchange(object.0, object.field(index), value)
    }

    /// Compare-and-swap.
    #[inline(always)]
    pub fn replace(&mut self, object: Object, index: usize, old: Word, new: Word) -> bool {
        self.wrote(object.0.cell(), object.field(index), new);
        self.exchange_if(object.0, object.field(index), old, new)
    }

    /// Stores a word that is no pointer.
    #[inline(always)]
    pub fn store_immediate(&mut self, object: Object, index: usize, value: Word) {
        debug_assert!(!value.is_pointer());
        self.put(object, index, value);
    }

    /// Swaps in a word that is no pointer.
    #[inline(always)]
    pub fn swap_immediate(&mut self, object: Object, index: usize, value: Word) -> Word {
        debug_assert!(!value.is_pointer());
        self.exchange(object.0, object.field(index), value)
    }

    /// Replaces `old` with a word that is no pointer.
    #[inline(always)]
    pub fn replace_immediate(
        &mut self,
        object: Object,
        index: usize,
        old: Word,
        new: Word,
    ) -> bool {
        debug_assert!(!new.is_pointer());
        self.exchange_if(object.0, object.field(index), old, new)
    }

    /// Compare-and-swap between immediates, which no undo takes back. An owner has to restore the field
    /// itself, unless any value will do.
    #[inline(always)]
    pub fn replace_untrailed(&self, object: Object, index: usize, old: Word, new: Word) -> bool {
        debug_assert!(!old.is_pointer() && !new.is_pointer());
        let cell = object.field(index);
        if !self.is_owner {
            return cell.compare_and_swap(old, new);
        }
        cell.load() == old && {
            cell.store(new);
            true
        }
    }

    /// As [`Mutator::replace_untrailed`], for a field that no other thread writes meanwhile.
    #[inline(always)]
    pub fn store_untrailed(&self, object: Object, index: usize, value: Word) {
        debug_assert!(!value.is_pointer());
        object.field(index).store(value);
    }

    /// Adds to an integer field, and returns the new value.
    #[inline(always)]
    pub fn add(&mut self, object: Object, index: usize, delta: i64) -> i64 {
        let cell = object.field(index);
        if !self.is_owner {
            return cell.fetch_add(Word::small(delta).0.wrapping_sub(Word::ZERO.0)).int() + delta;
        }
        let old = cell.load();
        if delta != 0 {
            self.write_owned(object.0, cell, old, Word::small(old.int() + delta));
        }
        old.int() + delta
    }

    /// Makes the object [spent](Object::is_spent). True for exactly one caller.
    #[inline(always)]
    pub fn claim(&mut self, object: Object) -> bool {
        if !self.is_owner {
            return object.field(0).swap(Word::SPENT) != Word::SPENT;
        }
        let old = object.load(0);
        if old != Word::SPENT {
            self.write_owned(object.0, object.field(0), old, Word::SPENT);
        }
        old != Word::SPENT
    }
}
