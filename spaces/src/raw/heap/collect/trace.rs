//! Finds what is live: by Cheney's algorithm for objects that move, and with a stack for the others.

use super::Collection;
use super::tidy::{self, TreapEntry};
use crate::raw::constraints::{attributes, denial, features};
use crate::raw::heap::cell::Cell;
use crate::raw::heap::chunk::{Generation, Markable};
use crate::raw::heap::memory::Memory;
use crate::raw::store::index::Index;
use crate::raw::store::variable;
use crate::raw::{Kind, KindView, Tag, Word};

/// A breadth-first scan visits the heap out of order, so it asks for objects this many cells early.
const LOOKAHEAD: usize = 24;
/// About this many cells are scanned at a time, so that the objects they mark do not pile up.
const SLICE_CELLS: usize = 4096;

/// The cells of a marked object, or the rest of them.
pub(super) struct Unscanned {
    start: Cell,
    end: Cell,
}

impl Collection<'_> {
    /// Finds everything that the roots so far can reach.
    pub fn trace(&mut self) {
        self.scan_all();
        self.keep_visible_denials();
    }

    pub(super) fn scan_all(&mut self) {
        loop {
            self.scan_marked();
            if let Some(end) = self.memory.old.unread(&mut self.old_scanned) {
                self.old_scanned.cell =
                    self.scan_slice(self.old_scanned.cell, end, Generation::Old);
            } else if let Some(end) = self.memory.aged.unread(&mut self.aged_scanned) {
                self.aged_scanned.cell =
                    self.scan_slice(self.aged_scanned.cell, end, Generation::Aged);
            } else {
                return;
            }
        }
    }

    pub(super) fn scan_marked(&mut self) {
        while let Some(Unscanned { start, end }) = self.marked.pop() {
            let height = self.marked.len();
            let stop = self.scan_slice(start, end, Generation::Old);
            if stop < end {
                self.marked.push(Unscanned { start: stop, end });
            }
            // The last field is followed last, so a list does not pile up its items.
            self.marked[height..].reverse();
        }
    }

    /// After [`Collection::trace`]: where an object is now, unless nothing reached it.
    pub fn survivor(&self, object: Word) -> Option<Word> {
        match object.is_pointer().then(|| Generation::of(object.cell())) {
            Some(Generation::Fresh | Generation::Ripe) => {
                object.cell().get().as_forwarding().map(|cell| object.moved_to(cell))
            }
            Some(Generation::Kept) => Markable::new(object.cell()).is_marked().then_some(object),
            _ => Some(object),
        }
    }

    /// Updates the first slice of a run of objects, and returns where the rest begins.
    #[inline(always)]
    fn scan_slice(&mut self, mut cell: Cell, end: Cell, generation: Generation) -> Cell {
        let stop = end.min(cell.plus(SLICE_CELLS));
        while cell < stop {
            let (word, ahead) = (cell.get(), cell.plus(LOOKAHEAD));
            if ahead < end && ahead.get().is_pointer() {
                ahead.get().cell().prefetch();
            }
            if word.is_pointer() {
                self.update(cell, generation);
            } else if word.is(Tag::Header) {
                cell = cell.plus(self.scan_header(cell, word));
            } else if word.as_atom().is_some() {
                self.mark_atom(word);
            }
            cell = cell.plus(1);
        }
        cell
    }

    /// Updates a cell of an object of `generation`.
    #[inline(always)]
    pub(super) fn update(&mut self, cell: Cell, generation: Generation) {
        let word = self.evacuate(cell.get());
        cell.init(word);
        if generation == Generation::Old && word.is_young() {
            self.memory.remembered.push(cell);
        }
    }

    /// Updates a remembered cell. It may have been remembered many times over, and a cell that is written
    /// all the time is young at every collection. So only the visit that changes it remembers it again.
    #[inline]
    pub(super) fn revisit(&mut self, cell: Cell) {
        let word = cell.get();
        if !word.is_pointer() || Generation::of(word.cell()) != Generation::Aged {
            self.update(cell, Generation::Old);
        }
    }

    /// Returns the number of cells to skip.
    #[inline(always)]
    fn scan_header(&mut self, cell: Cell, header: Word) -> usize {
        if header.is_functor() {
            self.mark_atom(header);
        } else if header.kind().is_opaque() {
            return header.length();
        } else if self.is_full() {
            use KindView::*;
            let indexes: &[usize] = match header.kind().view() {
                Shared => &[variable::Shared::BINDINGS, variable::Shared::WATCHERS],
                Attributes => &attributes::Attributes::INDEXES,
                Leaf => &[features::Leaf::BELOW],
                Lineage => &[denial::Lineage::HEIRS],
                Link => return usize::from(self.set_aside_if_weak(cell)),
                Float | Big | Space | Binding | Node | Finger | Waiting | Place | Record | Sort
                | Feature | Shape | Statement | Fork | Set | SetEquation | Gaps | Data | Domain
                | Subscribers | Propagator | Listener | Client(_) | Foreign(_) => &[],
            };
            indexes.iter().for_each(|field| self.prune(cell.plus(1 + field)));
        }
        0
    }

    #[inline(always)]
    fn mark_atom(&mut self, named: Word) {
        if let Some(mark) = self.atom_marks.get_mut(named.name().index())
            && !*mark
        {
            *mark = true;
            self.ledger.iter_mut().for_each(|ledger| ledger.atoms.push(named.name()));
        }
    }

    /// The word that replaces `word`.
    #[inline(always)]
    pub(super) fn evacuate(&mut self, mut word: Word) -> Word {
        while word.is_pointer() {
            let (cell, generation) = (word.cell(), Generation::of(word.cell()));
            match generation {
                Generation::Fresh | Generation::Ripe => {}
                Generation::Kept if !Markable::new(cell).is_marked() => {}
                _ => return word,
            }
            let first = cell.get();
            if let Some(copy) = first.as_forwarding() {
                return word.moved_to(copy);
            }
            let cells = match word.tag() {
                Tag::List => 2,
                Tag::Var if first.is(Tag::Unbound) => 1,
                Tag::Var => {
                    word = if first.is_var() { tidy::value_of(word) } else { first };
                    continue;
                }
                Tag::Object | Tag::Unbound if tidy::after_spent(word, first).is_some() => {
                    word = tidy::needed_part(word);
                    continue;
                }
                _ => 1 + first.length(),
            };
            if generation == Generation::Kept {
                Markable::new(cell).mark(cells);
                self.marked_cells += cells;
                self.marked.push(Unscanned { start: cell, end: cell.plus(cells) });
                return word;
            }
            return word.moved_to(self.copy(cell, cells, generation));
        }
        if word.as_atom().is_some() {
            self.mark_atom(word);
        }
        word
    }

    #[inline(always)]
    fn copy(&mut self, from: Cell, cells: usize, generation: Generation) -> Cell {
        let Memory { aged, old, spare, .. } = &mut *self.memory;
        let is_fresh = generation == Generation::Fresh;
        self.fresh_survivors += if is_fresh { cells } else { 0 };
        let ages = is_fresh && self.fresh_survivors <= self.room_to_age;
        let to = if ages { aged } else { old }.allocate(cells, spare);
        from.copy_to(to, cells);
        from.init(Word::forwarding(to));
        to
    }

    /// Replaces the index in `field` by a new one that has only the entries which still matter.
    #[inline(never)]
    fn prune(&mut self, field: Cell) {
        let mut entries = std::mem::take(&mut self.entries);
        entries.clear();
        tidy::gather(field.get(), &mut entries);
        field.init(self.build(&entries).0);
        self.entries = entries;
    }

    /// The nodes lie ahead of the scan, which evacuates their entries.
    fn build(&mut self, entries: &[TreapEntry]) -> Index {
        let Some(top) = (0..entries.len()).max_by_key(|&index| entries[index].priority) else {
            return Index::EMPTY;
        };
        if entries.len() == 1 {
            return Index(entries[top].word);
        }
        let (left, right) = (self.build(&entries[..top]), self.build(&entries[top + 1..]));
        let cells = [Word::header(Kind::NODE, 3), entries[top].word, left.0, right.0];
        let Memory { old, spare, .. } = &mut *self.memory;
        let node = old.allocate(cells.len(), spare);
        cells.iter().enumerate().for_each(|(index, &word)| node.plus(index).init(word));
        Index(Word::pointing(node, Tag::Object))
    }
}
