//! The collector: two generations, with the world stopped.
//!
//! Young survivors are copied, and mostly become old at their second collection. While a heap
//! is being built and nearly all survives, some nurseries become old as they are. The old generation is
//! [traced](trace) only once it has [grown enough](plan). Its chunks that are likely to be mostly live
//! are then *kept*: marked where they are, so that a large heap is neither copied over and over nor
//! needed twice. Either way a collection also [tidies](tidy), and looks for [headroom]. A full one
//! can also make out [bills].

mod bills;
mod denials;
mod headroom;
mod plan;
mod tidy;
mod trace;

use std::any::Any;
use std::mem::take;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use self::bills::Ledger;
pub use self::bills::{Account, Bills};
use self::headroom::SURVIVOR_COST;
pub(super) use self::plan::Plan;
use self::plan::{Census, Reach};
use crate::raw::heap::cell::{CELL_BYTES, Cell};
use crate::raw::heap::chunk::{CHUNK_BYTES, Chunk, Generation};
use crate::raw::heap::handles::{Foreign, HANDLE_BYTES, Root};
use crate::raw::heap::memory::Memory;
use crate::raw::heap::region::Cursor;
use crate::raw::{Heap, Mutator, Trace, Word};
use crate::sync::MutexGuard;

/// How much to collect.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Extent {
    /// The young generation, and the old one if it is due.
    AsNeeded,
    Full,
}

/// The outcome of a collection.
pub struct Collected {
    /// The live data exceeds the heap's limit, or what the system has memory for.
    pub exhausted: bool,
    pub kept_bytes: usize,
    pub pause: Duration,
    /// From a full collection that was [asked for them](Heap::collect_with_bills).
    pub bills: Option<Bills>,
    /// Foreign values that died, to be dropped once the world runs again.
    pub dead: Vec<Arc<dyn Any + Send + Sync>>,
}

/// The handles and foreign values whose words are of one generation.
#[derive(Default)]
pub(super) struct Holdings {
    roots: Vec<Root>,
    foreign: Vec<Foreign>,
}

impl Holdings {
    fn bytes(&self) -> usize {
        (self.roots.len() + self.foreign.len()) * HANDLE_BYTES
    }
}

/// The chunks that have become or stayed old in place.
#[derive(Default)]
pub(super) struct Kept {
    chunks: Vec<Chunk>,
    live_bytes: usize,
}

impl Kept {
    pub(super) fn bytes(&self) -> usize {
        self.chunks.iter().map(Chunk::filled_bytes).sum()
    }
}

/// A collection in progress. Show it every mutator and every root, then finish it.
pub struct Collection<'h> {
    heap: &'h Heap,
    memory: MutexGuard<'h, Memory>,
    condemned: Vec<Chunk>,
    /// The copies up to these point to no condemned object.
    old_scanned: Cursor,
    aged_scanned: Cursor,
    marked: Vec<trace::Unscanned>,
    /// The links to [denials] that nothing else has reached so far.
    weak_links: Vec<Cell>,
    /// Scratch memory for pruning an index.
    entries: Vec<tidy::TreapEntry>,
    /// The foreign values whose objects may die.
    foreign: Vec<Foreign>,
    /// Empty unless atoms are being collected.
    atom_marks: Vec<bool>,
    ledger: Option<Box<Ledger>>,
    /// These three are in cells.
    marked_cells: usize,
    fresh_survivors: usize,
    room_to_age: usize,
    census: Census,
    started: Instant,
}

impl Memory {
    fn promote_young(&mut self) {
        for mut chunk in self.aged.take_chunks().into_iter().chain(self.fresh.take_chunks()) {
            chunk.set_generation(Generation::Old);
            self.kept.live_bytes += chunk.filled_bytes();
            self.kept.chunks.push(chunk);
        }
    }
}

impl Heap {
    /// Starts a collection. No other thread may use the heap until it is finished.
    pub fn collect(&self, extent: Extent) -> Collection<'_> {
        self.begin_collection(extent, false)
    }

    /// As [`Heap::collect`]. If it is a full one, the caller [bills](Collection::bill) each root.
    pub fn collect_with_bills(&self, extent: Extent) -> Collection<'_> {
        self.begin_collection(extent, true)
    }

    fn begin_collection(&self, extent: Extent, wants_bills: bool) -> Collection<'_> {
        let started = Instant::now();
        let mut memory = self.memory.lock();
        let (before, allocated) = (self.retained_bytes(&memory), memory.fresh.bytes());
        let overshoot = allocated.saturating_sub(memory.plan.budget);
        let is_short = !memory.has_headroom(before + overshoot * SURVIVOR_COST);
        let reach =
            if extent == Extent::Full || is_short { Reach::All } else { memory.plan.reach(before) };
        let full = reach == Reach::All;
        let is_in_place = is_short && !memory.can_copy(before + allocated * SURVIVOR_COST);
        if reach == Reach::Nothing || is_in_place {
            memory.promote_young();
        }
        let mut condemned =
            if full { self.condemn_old(&mut memory, before, is_in_place) } else { Vec::new() };
        condemned.append(&mut memory.aged.take_chunks());
        condemned.iter_mut().for_each(|chunk| chunk.set_generation(Generation::Ripe));
        condemned.append(&mut memory.fresh.take_chunks());

        let remembered = take(&mut memory.remembered);
        let mut aged = take(&mut memory.aged_holdings);
        let mut collection = Collection {
            heap: self,
            condemned,
            room_to_age: memory.plan.room_to_age(),
            old_scanned: memory.old.cursor(),
            aged_scanned: memory.aged.cursor(),
            memory,
            marked: Vec::new(),
            weak_links: Vec::new(),
            entries: Vec::new(),
            foreign: Vec::new(),
            atom_marks: if full { self.atoms().marks() } else { Vec::new() },
            ledger: (full && wants_bills).then(Box::default),
            marked_cells: 0,
            fresh_survivors: 0,
            census: Census { before, after: 0, allocated, survived: 0, reach, bare_roots: 0 },
            started,
        };
        if full {
            collection.old_holdings();
        } else {
            remembered.into_iter().for_each(|cell| collection.revisit(cell));
        }
        collection.young_holdings(&mut aged.roots, &mut aged.foreign);
        collection
    }

    /// Chooses the old chunks to keep, and returns the others.
    fn condemn_old(&self, memory: &mut Memory, bytes: usize, keeps_all: bool) -> Vec<Chunk> {
        let chunks = take(&mut memory.kept).chunks.into_iter().chain(memory.old.take_chunks());
        let (mut kept, condemned): (Vec<_>, _) = chunks
            .partition(|chunk| keeps_all || memory.plan.keeps(chunk.density, bytes, &self.config));
        kept.iter_mut().for_each(Chunk::keep);
        memory.kept.chunks = kept;
        condemned
    }

    /// What has survived a collection, and is not known to have died since.
    fn retained_bytes(&self, memory: &Memory) -> usize {
        let objects = memory.aged.bytes() + memory.old.bytes() + memory.kept.live_bytes;
        let holdings = memory.aged_holdings.bytes() + memory.old_holdings.bytes();
        objects + holdings + self.atoms().loose_bytes()
    }
}

impl Collection<'_> {
    pub fn is_full(&self) -> bool {
        self.census.reach == Reach::All
    }

    pub fn mutator(&mut self, mutator: &mut Mutator) {
        mutator.trace(self);
    }

    /// Takes in the old cells that a mutator has pointed to young objects.
    pub(super) fn remembered(&mut self, cells: &mut Vec<Cell>) {
        if !self.is_full() {
            cells.iter().for_each(|&cell| self.revisit(cell));
        }
        cells.clear();
    }

    pub(super) fn collects_atoms(&self) -> bool {
        !self.atom_marks.is_empty()
    }

    fn old_holdings(&mut self) {
        let Holdings { mut roots, foreign } = take(&mut self.memory.old_holdings);
        roots.retain(|root| match self.handle(root) {
            // An old variable has given way to its young value.
            Some(word) if word.is_young() => {
                self.memory.aged_holdings.roots.push(root.clone());
                false
            }
            word => word.is_some(),
        });
        (self.memory.old_holdings.roots, self.foreign) = (roots, foreign);
    }

    pub(super) fn young_holdings(&mut self, roots: &mut Vec<Root>, foreign: &mut Vec<Foreign>) {
        for root in roots.drain(..) {
            if let Some(word) = self.handle(&root) {
                self.holdings_of(word).roots.push(root);
            }
        }
        self.foreign.append(foreign);
    }

    /// Updates a handle, unless only the heap holds it. Such a one cannot be cloned again.
    fn handle(&mut self, root: &Root) -> Option<Word> {
        let word = root.has_owner().then(|| self.evacuate(root.get()))?;
        root.0.word.store(word.0, Ordering::Relaxed);
        if self.is_billing() {
            self.scan_all();
            self.enter_bill(root.account(), HANDLE_BYTES);
        } else if !self.marked.is_empty() {
            self.scan_marked();
        }
        Some(word)
    }

    fn holdings_of(&mut self, survivor: Word) -> &mut Holdings {
        let memory = &mut *self.memory;
        if survivor.is_young() { &mut memory.aged_holdings } else { &mut memory.old_holdings }
    }

    #[inline]
    pub fn root(&mut self, word: &mut Word) {
        self.census.bare_roots += 1;
        *word = self.evacuate(*word);
    }

    /// Frees what was not reached, and plans the next collection.
    pub fn finish(mut self) -> Collected {
        let full = self.is_full();
        self.trace();
        self.drop_unreached_denials();
        let mut dead = Vec::new();
        for Foreign { object, value } in take(&mut self.foreign) {
            match self.survivor(object) {
                Some(object) => self.holdings_of(object).foreign.push(Foreign { object, value }),
                None => dead.push(value),
            }
        }
        self.heap.atoms().sweep(&self.atom_marks);
        if full {
            self.settle_old();
        }

        let (config, memory) = (&self.heap.config, &mut *self.memory);
        let after = self.heap.retained_bytes(memory);
        let survived = self.fresh_survivors * CELL_BYTES;
        memory.plan.revise(&Census { after, survived, ..self.census }, config);
        (memory.charged, memory.granted) = (0, 0);
        // Enough for another such nursery, and for its survivors.
        let nursery = memory.plan.budget.min(self.census.allocated.max(config.nursery));
        memory.spare.give(self.condemned, nursery.saturating_add(3 * CHUNK_BYTES));
        memory.spare.renew_reserve();
        self.heap.due.store(false, Ordering::Relaxed);
        // Without the eighth, a heap that only just fits would be traced whole for every nursery.
        let exhausted = full && (after > config.limit || !memory.has_headroom(after + after / 8));
        if exhausted {
            self.heap.was_refused.store(after <= config.limit, Ordering::Relaxed);
        }

        let (pause, stats) = (self.started.elapsed(), &mut memory.stats);
        if full {
            stats.full_collections += 1;
            stats.live_bytes = after;
        }
        stats.collections += 1;
        stats.collecting += pause;
        stats.longest_pause = stats.longest_pause.max(pause);
        let bills = self.ledger.map(|ledger| ledger.bills);
        Collected { exhausted, kept_bytes: after, pause, bills, dead }
    }

    /// Notes how full each old chunk is, and condemns the kept ones in which nothing was marked.
    fn settle_old(&mut self) {
        let Memory { old, kept, .. } = &mut *self.memory;
        old.note_dense();
        for mut chunk in take(&mut kept.chunks) {
            let marked = chunk.settle();
            kept.live_bytes += marked;
            if marked == 0 { &mut self.condemned } else { &mut kept.chunks }.push(chunk);
        }
    }
}
