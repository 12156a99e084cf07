//! Memory: aligned chunks that know their generation, and regions that fill them in order.
#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::ptr;

use super::cell::{CELL_BYTES, Cell};

/// Chunks are aligned to their size, so masking an object's address finds its generation.
pub(super) const CHUNK_BYTES: usize = if cfg!(loom) { 1 << 14 } else { 1 << 21 };
/// The generation has a cache line to itself.
const HEADER_CELLS: usize = 8;
const CHUNK_CELLS: usize = CHUNK_BYTES / CELL_BYTES - HEADER_CELLS;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u8)]
pub(super) enum Generation {
    /// Moved by the next collection.
    Young,
    /// Moved by the next full collection.
    Old,
    /// Constants of programs, which never move and point to nothing that does.
    Fixed,
}

impl Generation {
    /// The generation of the object that starts at `cell`.
    #[inline(always)]
    pub(super) fn of(cell: Cell) -> Generation {
        // SAFETY: every object starts within the first `CHUNK_BYTES` of a live chunk, whose first
        // byte was written before any of its cells was handed out. It changes only while the world
        // is stopped.
        unsafe { ptr::with_exposed_provenance::<Generation>(cell.0 & !(CHUNK_BYTES - 1)).read() }
    }
}

pub(super) struct Chunk {
    address: usize,
    cells: usize,
    /// The end of the objects, once the region has moved on to another chunk.
    filled: Cell,
}

impl Chunk {
    fn layout(cells: usize) -> Layout {
        Layout::from_size_align((HEADER_CELLS + cells) * CELL_BYTES, CHUNK_BYTES)
            .expect("an object's length has 28 bits")
    }

    fn new(cells: usize, huge_pages: bool) -> Chunk {
        let layout = Chunk::layout(cells);
        // SAFETY: the layout's size is not zero.
        let memory = unsafe { alloc::alloc(layout) };
        if memory.is_null() {
            alloc::handle_alloc_error(layout);
        }
        if huge_pages {
            #[cfg(all(target_os = "linux", not(miri)))]
            // SAFETY: the range is our own allocation, and the advice changes no content.
            let _ = unsafe { libc::madvise(memory.cast(), layout.size(), libc::MADV_HUGEPAGE) };
        }
        Chunk { address: memory.expose_provenance(), cells, filled: Cell(0) }
    }

    fn start(&self) -> Cell {
        Cell(self.address).plus(HEADER_CELLS)
    }

    pub(super) fn set_generation(&mut self, generation: Generation) {
        // SAFETY: the chunk owns this byte. Either it holds no objects or the world is stopped, so
        // nobody reads it.
        unsafe { ptr::with_exposed_provenance_mut::<Generation>(self.address).write(generation) }
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        let memory = ptr::with_exposed_provenance_mut(self.address);
        // SAFETY: `new` allocated this address with this layout.
        unsafe { alloc::dealloc(memory, Chunk::layout(self.cells)) }
    }
}

/// Empty chunks, kept so that a steady workload takes no page faults.
#[derive(Default)]
pub(super) struct Spare {
    chunks: Vec<Chunk>,
    made: usize,
}

impl Spare {
    /// A small heap is cheaper in small pages, most of which it never touches.
    const SMALL_HEAP_CHUNKS: usize = 2;

    fn take(&mut self, cells: usize) -> Chunk {
        let reused = if cells <= CHUNK_CELLS { self.chunks.pop() } else { None };
        reused.unwrap_or_else(|| {
            self.made += 1;
            Chunk::new(cells.max(CHUNK_CELLS), self.made > Spare::SMALL_HEAP_CHUNKS)
        })
    }

    /// Takes chunks back, and frees what exceeds `keep_bytes`.
    pub(super) fn give(&mut self, chunks: Vec<Chunk>, keep_bytes: usize) {
        for chunk in chunks.into_iter().filter(|chunk| chunk.cells == CHUNK_CELLS) {
            // Debug builds make a stale word point at nonsense.
            if cfg!(all(debug_assertions, not(loom))) {
                let (start, bytes) = (chunk.start().0, chunk.filled.0 - chunk.start().0);
                // SAFETY: the range lies in the chunk, whose objects are all dead.
                unsafe { ptr::with_exposed_provenance_mut::<u8>(start).write_bytes(0xd8, bytes) }
            }
            self.chunks.push(chunk);
        }
        self.chunks.truncate(keep_bytes.div_ceil(CHUNK_BYTES));
    }
}

/// The chunks of one generation.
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
