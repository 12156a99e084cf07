//! Regions: the chunks of one generation, filled in order.

use super::cell::Cell;
use super::chunk::{Chunk, Density, Generation, Spare};

pub(super) struct Region {
    generation: Generation,
    chunks: Vec<Chunk>,
    top: Cell,
    end: Cell,
    /// The size of the objects in all chunks but the last.
    retired_bytes: usize,
}

/// A position in a [`Region`], from which to read what was allocated later.
pub(super) struct Cursor {
    chunk: usize,
    pub(super) cell: Cell,
}

impl Region {
    pub(super) fn new(generation: Generation) -> Region {
        Region { generation, chunks: Vec::new(), top: Cell(0), end: Cell(0), retired_bytes: 0 }
    }

    #[inline(always)]
    pub(super) fn allocate(&mut self, cells: usize, spare: &mut Spare) -> Cell {
        if self.top.plus(cells) > self.end {
            self.grow(cells, spare);
        }
        let start = self.top;
        self.top = start.plus(cells);
        start
    }

    /// An oversized chunk fits its one object exactly, so no object starts beyond the mask.
    #[cold]
    fn grow(&mut self, cells: usize, spare: &mut Spare) {
        self.retire();
        let mut chunk = spare.take(cells);
        chunk.set_generation(self.generation);
        self.top = chunk.start();
        self.end = self.top.plus(chunk.cells);
        self.chunks.push(chunk);
    }

    fn retire(&mut self) {
        self.retired_bytes = self.bytes();
        if let Some(last) = self.chunks.last_mut() {
            last.filled = self.top;
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.retired_bytes + self.chunks.last().map_or(0, |last| self.top.0 - last.start().0)
    }

    pub(super) fn take_chunks(&mut self) -> Vec<Chunk> {
        self.retire();
        std::mem::replace(self, Region::new(self.generation)).chunks
    }

    /// Notes that a full collection has filled it, so that it holds nothing dead.
    pub(super) fn note_dense(&mut self) {
        self.chunks.iter_mut().for_each(|chunk| chunk.density = Density::Dense);
    }

    pub(super) fn cursor(&self) -> Cursor {
        Cursor { chunk: self.chunks.len(), cell: self.top }
    }

    /// The end of the run of cells that starts at `cursor`, which moves on to the next chunk if it
    /// has to. `None` once it has caught up.
    pub(super) fn unread(&self, cursor: &mut Cursor) -> Option<Cell> {
        while cursor.chunk < self.chunks.len() {
            match cursor.chunk.checked_sub(1).map(|index| self.chunks[index].filled) {
                Some(filled) if cursor.cell < filled => return Some(filled),
                _ => cursor.cell = self.chunks[cursor.chunk].start(),
            }
            cursor.chunk += 1;
        }
        (cursor.cell < self.top).then_some(self.top)
    }
}
