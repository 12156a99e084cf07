//! The trail: an undo log of the writes in an owned space.
//!
//! A mutator *owns* a space while no other thread writes in it or below it, and the mutator writes
//! nowhere else. Each of its writes then leaves the cell's old content on the trail, unless the cell
//! is newer than the last *mark*, so that it can go back to any mark.
//!
//! The collector forgets what is bound or spent, which an undo might bring back. So a trail is
//! [rewound](Mutator::seek) to its start for a collection, and played again afterwards.

use super::cell::Cell;
use crate::raw::{Collection, Mutator, Object, Trace, Word, trace_fields};

/// A position on the trail.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Mark(usize);

trace_fields!(Mark(position));

impl Mark {
    pub const START: Mark = Mark(0);
    pub const END: Mark = Mark(usize::MAX);
}

#[derive(Clone, Copy)]
struct Entry {
    /// The variable or object that `cell` is part of.
    owner: Word,
    cell: Cell,
    /// What the cell held before the write, or after it while the trail is rewound.
    other: Word,
}

impl Trace for Entry {
    fn trace(&mut self, collection: &mut Collection<'_>) {
        let Entry { owner, cell, other } = self;
        let offset = cell.0 - owner.cell().0;
        owner.trace(collection);
        *cell = Cell(owner.cell().0 + offset);
        other.trace(collection);
    }
}

/// What the owner of a space keeps. It can pass to another mutator.
#[derive(Default)]
pub struct Trail {
    entries: Vec<Entry>,
    /// The entries that have been dropped from the front.
    forgotten: usize,
    /// The entries at the end that are rewound.
    rewound: usize,
    /// The depth of the owned space.
    pub(crate) depth: i64,
    /// See [`Mutator::reach`].
    pub(crate) reach: i64,
    /// The bindings and waiters that are [withheld](Mutator::has_withheld).
    pub(crate) withheld: Vec<Object>,
}

trace_fields!(Trail { entries, forgotten, rewound, depth, reach, withheld });

impl Mutator {
    #[inline(always)]
    pub(super) fn is_unmarked(&self, cell: Cell) -> bool {
        cell.0.wrapping_sub(self.unmarked.0) < self.top.0 - self.unmarked.0
    }

    /// Whether a write to `object` could be undone.
    #[inline]
    pub(crate) fn is_undoable(&self, object: Object) -> bool {
        self.is_owner && !self.is_unmarked(object.0.cell())
    }

    #[inline(always)]
    pub(super) fn write_owned(&mut self, owner: Word, cell: Cell, old: Word, new: Word) {
        debug_assert_eq!(self.trail.rewound, 0);
        if !self.is_unmarked(cell) {
            self.trail.entries.push(Entry { owner, cell, other: old });
        }
        cell.store(new);
    }

    #[inline(always)]
    pub fn is_owner(&self) -> bool {
        self.is_owner
    }

    /// Turns between the writes of an owner and those of any other thread, for an owner that has to
    /// act outside its space, or on what it has just made. Returns the old setting.
    #[inline]
    pub fn act_as_owner(&mut self, is_owner: bool) -> bool {
        self.unmarked = self.top;
        std::mem::replace(&mut self.is_owner, is_owner)
    }

    /// Exchanges the mutator's trail for another. It must not be acting as an owner.
    pub fn swap_trail(&mut self, other: &mut Trail) {
        debug_assert!(!self.is_owner);
        std::mem::swap(&mut self.trail, other);
    }

    pub fn trail_bytes(&self) -> usize {
        size_of_val(&self.trail.entries[..])
    }

    /// The present state, as one to go back to.
    #[inline]
    pub fn mark(&mut self) -> Mark {
        self.unmarked = self.top;
        Mark(self.trail.forgotten + self.trail.entries.len())
    }

    #[inline(always)]
    fn restore(&mut self, Entry { owner, cell, other }: Entry) {
        if other.is_pointer() {
            self.replaces(owner.cell(), cell, cell.load(), other);
        }
        cell.store(other);
    }

    /// Goes back to `mark` for good.
    #[inline]
    pub fn undo(&mut self, mark: Mark) {
        let length = mark.0 - self.trail.forgotten;
        let mut entries = std::mem::take(&mut self.trail.entries);
        entries[length..].iter().rev().for_each(|&entry| self.restore(entry));
        entries.truncate(length);
        std::mem::forget(std::mem::replace(&mut self.trail.entries, entries));
        self.woken.clear();
        self.trail.withheld.clear();
    }

    /// Puts the owned space in its state at `mark`, and keeps the way back to [`Mark::END`]. Until then
    /// it may only be read.
    pub fn seek(&mut self, mark: Mark) {
        let length = self.trail.entries.len();
        let target = length - mark.0.saturating_sub(self.trail.forgotten).min(length);
        while self.trail.rewound != target {
            let (rewound, is_back) = (self.trail.rewound, self.trail.rewound < target);
            let entry = &mut self.trail.entries[length - rewound - usize::from(is_back)];
            let before = *entry;
            entry.other = entry.cell.load();
            self.restore(before);
            self.trail.rewound = if is_back { rewound + 1 } else { rewound - 1 };
        }
    }

    /// Gives up every earlier state, and every mark.
    #[inline(always)]
    pub(crate) fn forget_all(&mut self) {
        self.trail.entries.clear();
    }

    /// Gives up every state before `mark`.
    pub fn forget_before(&mut self, mark: Mark) {
        let trail = &mut self.trail;
        let count = (mark.0 - trail.forgotten).min(trail.entries.len());
        trail.entries.drain(..count);
        trail.forgotten += count;
    }
}
