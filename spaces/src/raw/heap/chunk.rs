//! Chunks: aligned pieces of memory that know their generation, and can mark their objects.
#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::ptr;

use super::cell::{CELL_BYTES, Cell};
use super::pages::Pages;

/// Chunks are aligned to their size, so masking an object's address finds its chunk's header.
pub(crate) const CHUNK_BYTES: usize = if cfg!(loom) { 1 << 14 } else { 1 << 21 };
pub(super) const CHUNK_CELLS: usize = (CHUNK_BYTES - size_of::<Header>()) / CELL_BYTES;
const MARK_WORDS: usize = CHUNK_BYTES / CELL_BYTES / u64::BITS as usize;

/// It changes only while the chunk holds no objects, or the world is stopped.
#[repr(C, align(64))]
struct Header {
    generation: Generation,
    /// These two are set only while the generation is `Kept`.
    marked_cells: usize,
    marks: [u64; MARK_WORDS],
}

/// What a collection does with the objects of a chunk. The variants are in order of age.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
#[repr(u8)]
pub(super) enum Generation {
    /// Allocated since the last collection.
    Fresh,
    /// It has survived one collection, and is still young.
    Aged,
    /// Only during a collection, which moves its survivors to the old generation.
    Ripe,
    /// Only during a full collection, which marks its survivors and leaves them where they are.
    Kept,
    Old,
    /// Constants of programs, which never move and point to nothing that does.
    Fixed,
}

/// For a cell at which an object starts. That is within the first `CHUNK_BYTES` of a live chunk.
#[inline(always)]
fn header(cell: Cell) -> *mut Header {
    ptr::with_exposed_provenance_mut(cell.0 & !(CHUNK_BYTES - 1))
}

impl Generation {
    /// The generation of the object that starts at `cell`.
    #[inline(always)]
    pub(super) fn of(cell: Cell) -> Generation {
        // SAFETY: the field was written before any cell of the chunk was handed out, and no thread
        // writes it while another can hold a word.
        unsafe { (*header(cell)).generation }
    }
}

/// An object in a `Kept` chunk. Only the collecting thread makes one.
#[derive(Clone, Copy)]
pub(super) struct Markable(Cell);

impl Markable {
    #[inline(always)]
    pub(super) fn new(cell: Cell) -> Markable {
        debug_assert_eq!(Generation::of(cell), Generation::Kept);
        Markable(cell)
    }

    #[inline(always)]
    fn bit(self) -> (*mut u64, u64) {
        let index = self.0.0 % CHUNK_BYTES / CELL_BYTES;
        // SAFETY: the header is live, and this only computes an address in it.
        let word = unsafe { &raw mut (*header(self.0)).marks[index / u64::BITS as usize] };
        (word, 1 << (index % u64::BITS as usize))
    }

    #[inline(always)]
    pub(super) fn is_marked(self) -> bool {
        let (word, bit) = self.bit();
        // SAFETY: `Chunk::keep` has written the marks, and the world is stopped.
        unsafe { *word & bit != 0 }
    }

    #[inline(always)]
    pub(super) fn mark(self, cells: usize) {
        let (word, bit) = self.bit();
        // SAFETY: as for `is_marked`.
        unsafe {
            *word |= bit;
            (*header(self.0)).marked_cells += cells;
        }
    }
}

/// How much of an old chunk was live when a full collection last saw it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Density {
    Unknown,
    Sparse,
    Dense,
}

pub(super) struct Chunk {
    pages: Pages,
    pub(super) cells: usize,
    /// The end of the objects, once its region has moved on to another chunk.
    pub(super) filled: Cell,
    pub(super) density: Density,
}

impl Chunk {
    /// The error is what the system has refused.
    fn new(cells: usize, huge_pages: bool) -> Result<Chunk, Layout> {
        let layout = Layout::from_size_align(size_of::<Header>() + cells * CELL_BYTES, CHUNK_BYTES);
        let layout = layout.expect("an object's length has 28 bits");
        let pages = Pages::new(layout, huge_pages).ok_or(layout)?;
        Ok(Chunk { pages, cells, filled: Cell(0), density: Density::Unknown })
    }

    pub(super) fn start(&self) -> Cell {
        Cell(self.pages.address() + size_of::<Header>())
    }

    /// The size of its objects, dead or alive.
    pub(super) fn filled_bytes(&self) -> usize {
        self.filled.0 - self.start().0
    }

    /// For any generation but `Kept`.
    pub(super) fn set_generation(&mut self, generation: Generation) {
        // SAFETY: the chunk owns its header, and nobody reads that now.
        unsafe { (&raw mut (*header(self.start())).generation).write(generation) }
    }

    /// Has the full collection that is starting mark its objects.
    pub(super) fn keep(&mut self) {
        let cleared =
            Header { generation: Generation::Kept, marked_cells: 0, marks: [0; MARK_WORDS] };
        // SAFETY: as for `set_generation`.
        unsafe { header(self.start()).write(cleared) }
    }

    /// Ends [`Chunk::keep`], and returns the size of the marked objects.
    pub(super) fn settle(&mut self) -> usize {
        // SAFETY: `keep` has written the field, and the world is still stopped.
        let marked = unsafe { (*header(self.start())).marked_cells };
        self.density = if marked >= self.cells / 4 * 3 { Density::Dense } else { Density::Sparse };
        self.set_generation(Generation::Old);
        marked * CELL_BYTES
    }
}

/// Empty chunks, kept so that a steady workload takes no page faults.
#[derive(Default)]
pub(super) struct Spare {
    chunks: Vec<Chunk>,
    made: usize,
    /// Given back when the system refuses a chunk, so that the mutators can reach a collection.
    reserve: Option<Pages>,
    has_spent_reserve: bool,
}

impl Spare {
    /// A small heap is cheaper in small pages, most of which it never touches.
    const SMALL_HEAP_CHUNKS: usize = 2;
    const RESERVE_BYTES: usize = 4 * CHUNK_BYTES;

    pub(super) fn take(&mut self, cells: usize) -> Chunk {
        let reused = if cells <= CHUNK_CELLS { self.chunks.pop() } else { None };
        reused.unwrap_or_else(|| self.make(cells.max(CHUNK_CELLS)))
    }

    fn make(&mut self, cells: usize) -> Chunk {
        if self.made == 0 {
            self.renew_reserve();
        }
        self.made += 1;
        let chunk = Chunk::new(cells, self.made > Spare::SMALL_HEAP_CHUNKS).or_else(|_| {
            (self.reserve, self.has_spent_reserve) = (None, true);
            Chunk::new(cells, false)
        });
        chunk.unwrap_or_else(|layout| alloc::handle_alloc_error(layout))
    }

    pub(super) fn has_spent_reserve(&self) -> bool {
        self.has_spent_reserve
    }

    pub(super) fn renew_reserve(&mut self) {
        self.reserve = self.reserve.take().or_else(|| Pages::untouched(Spare::RESERVE_BYTES));
        self.has_spent_reserve &= self.reserve.is_none();
    }

    /// Whether the spare chunks and the system together have this much now.
    pub(super) fn can_supply(&self, bytes: usize) -> bool {
        let lacking = bytes.saturating_sub(self.chunks.len() * CHUNK_BYTES);
        lacking == 0 || Pages::untouched(lacking).is_some()
    }

    /// Takes chunks back, and frees what exceeds `keep_bytes`.
    pub(super) fn give(&mut self, chunks: Vec<Chunk>, keep_bytes: usize) {
        for mut chunk in chunks.into_iter().filter(|chunk| chunk.cells == CHUNK_CELLS) {
            // Debug builds and models make a stale word point at nonsense.
            if cfg!(any(debug_assertions, loom)) {
                let start = ptr::with_exposed_provenance_mut::<u8>(chunk.start().0);
                // SAFETY: the range lies in the chunk, whose objects are all dead.
                unsafe { start.write_bytes(0xd8, chunk.filled_bytes()) }
            }
            chunk.density = Density::Unknown;
            self.chunks.push(chunk);
        }
        self.chunks.truncate(keep_bytes.div_ceil(CHUNK_BYTES));
    }
}
