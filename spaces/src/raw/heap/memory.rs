//! What the mutators of one heap share: memory, names, and the decision to collect.
#![allow(unsafe_code)]

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use super::cell::{CELL_BYTES, Cell};
use super::chunk::{CHUNK_CELLS, Generation, Spare};
use super::collect::{Holdings, Kept, Plan};
use super::region::Region;
use crate::raw::constraints::hierarchy::Hierarchy;
use crate::raw::{Atoms, Mutator};
use crate::sync::Mutex;

/// What a mutator takes at a time.
const BLOCK_CELLS: usize = CHUNK_CELLS / 16;

/// The sizes of a [`Heap`].
#[derive(Clone, Debug)]
pub struct HeapConfig {
    /// The bytes allocated between two collections. A tiny value forces them, for testing.
    pub nursery: usize,
    /// The live bytes above which a collection reports that the heap is exhausted.
    pub limit: usize,
    /// The names of [`Atom::predefined`](crate::raw::Atom::predefined).
    pub atoms: &'static [&'static str],
}

impl Default for HeapConfig {
    fn default() -> Self {
        HeapConfig { nursery: 4 << 20, limit: usize::MAX, atoms: &[] }
    }
}

/// The values that variables range over.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub enum Trees {
    #[default]
    Rational,
    /// A cycle is a clash.
    Finite,
}

/// Totals since the heap was made.
#[derive(Clone, Copy, Default, Debug)]
pub struct HeapStats {
    pub collections: u64,
    pub full_collections: u64,
    pub collecting: Duration,
    pub longest_pause: Duration,
    /// What the last full collection kept.
    pub live_bytes: usize,
    /// Everything that is allocated, garbage included.
    pub used_bytes: usize,
}

/// A garbage-collected heap of terms and spaces.
pub struct Heap {
    id: u64,
    pub(super) config: HeapConfig,
    pub(super) memory: Mutex<Memory>,
    atoms: Atoms,
    pub(super) trees: Trees,
    pub(crate) hierarchy: Hierarchy,
    /// A hint that carries no data, so loom need not see it.
    pub(super) due: AtomicBool,
    /// It only chooses the words of an error.
    pub(super) was_refused: AtomicBool,
    /// Only uniqueness matters, so loom need not see this either.
    serials: AtomicU64,
}

pub(super) struct Memory {
    pub(super) fresh: Region,
    pub(super) aged: Region,
    pub(super) old: Region,
    /// The rest of the old generation.
    pub(super) kept: Kept,
    pub(super) fixed: Region,
    pub(super) spare: Spare,
    /// Old cells that the last collection has left pointing to aged objects.
    pub(super) remembered: Vec<Cell>,
    pub(super) aged_holdings: Holdings,
    pub(super) old_holdings: Holdings,
    /// Memory outside the heap that the next collection may free.
    pub(super) charged: usize,
    /// The large requests that [`Heap::has_room_for`] has granted since the last collection.
    pub(super) granted: usize,
    pub(super) plan: Plan,
    pub(super) stats: HeapStats,
}

impl Heap {
    /// Makes an empty heap of rational trees.
    ///
    /// # Safety
    ///
    /// The caller upholds the [contract](crate::raw) for the heap and all that comes from it.
    pub unsafe fn new(config: HeapConfig) -> Arc<Heap> {
        // SAFETY: the caller's promise is the same.
        unsafe { Heap::over(Trees::Rational, config) }
    }

    /// Makes an empty heap.
    ///
    /// # Safety
    ///
    /// As for [`Heap::new`].
    pub unsafe fn over(trees: Trees, config: HeapConfig) -> Arc<Heap> {
        let memory = Memory {
            fresh: Region::new(Generation::Fresh),
            aged: Region::new(Generation::Aged),
            kept: Kept::default(),
            old: Region::new(Generation::Old),
            fixed: Region::new(Generation::Fixed),
            spare: Spare::default(),
            remembered: Vec::new(),
            aged_holdings: Holdings::default(),
            old_holdings: Holdings::default(),
            charged: 0,
            granted: 0,
            plan: Plan::first(&config),
            stats: HeapStats::default(),
        };
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Arc::new(Heap {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            atoms: Atoms::new(config.atoms),
            trees,
            hierarchy: Hierarchy::new(),
            config,
            memory: Mutex::new(memory),
            due: AtomicBool::new(false),
            was_refused: AtomicBool::new(false),
            serials: AtomicU64::new(0),
        })
    }

    /// Differs between any two heaps that the process ever makes.
    #[inline]
    pub fn id(&self) -> u64 {
        self.id
    }

    /// A new thread's means of allocating and telling.
    pub fn mutator(self: &Arc<Self>) -> Mutator {
        Mutator::new(self.clone())
    }

    pub fn atoms(&self) -> &Atoms {
        &self.atoms
    }

    pub fn config(&self) -> &HeapConfig {
        &self.config
    }

    /// Whether the nursery is used up. Allocation goes on regardless, until someone collects.
    #[inline]
    pub fn wants_collection(&self) -> bool {
        self.due.load(Ordering::Relaxed)
    }

    pub fn stats(&self) -> HeapStats {
        let memory = self.memory.lock();
        let regions = [&memory.fresh, &memory.aged, &memory.old, &memory.fixed];
        let used_bytes = regions.map(Region::bytes).iter().sum::<usize>() + memory.kept.bytes();
        HeapStats { used_bytes, ..memory.stats }
    }

    /// The start and end of a block with room for `cells`.
    pub(super) fn block(&self, cells: usize, generation: Generation) -> (Cell, Cell) {
        let memory = &mut *self.memory.lock();
        let (region, cells) = match generation {
            Generation::Fixed => (&mut memory.fixed, cells),
            _ => (
                &mut memory.fresh,
                cells.max(BLOCK_CELLS.min(self.config.nursery / CELL_BYTES / 4)),
            ),
        };
        let start = region.allocate(cells, &mut memory.spare);
        self.note_pressure(memory);
        (start, start.plus(cells))
    }

    pub(super) fn charge(&self, bytes: usize) {
        let memory = &mut *self.memory.lock();
        memory.charged += bytes;
        self.note_pressure(memory);
    }

    fn note_pressure(&self, memory: &Memory) {
        let is_used_up = memory.fresh.bytes() + memory.charged >= memory.plan.budget;
        if is_used_up || memory.spare.has_spent_reserve() {
            self.due.store(true, Ordering::Relaxed);
        }
    }

    pub(super) fn reserve_serials(&self, count: u64) -> u64 {
        self.serials.fetch_add(count, Ordering::Relaxed)
    }
}
