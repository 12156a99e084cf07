//! When to collect next, and how.

use crate::raw::HeapConfig;
use crate::raw::heap::cell::CELL_BYTES;
use crate::raw::heap::chunk::{CHUNK_BYTES, Density};

/// While the live data is at most this fraction of the nursery, every collection is a full one.
const SMALL_HEAP_FRACTION: usize = 16;
/// An old generation of fewer nurseries than this is copied whole, which keeps it compact.
const LARGE_HEAP_NURSERIES: usize = 8;
/// With a nursery below this, which is for testing, every other full collection keeps all chunks.
const TINY_NURSERY: usize = 8 << 10;
/// The least allocation between collections for each root that every one of them has to scan.
const BYTES_PER_ROOT: usize = 64;
/// The nursery grows until this many bytes are allocated for each one that is copied.
const BYTES_PER_SURVIVOR: usize = 16;
/// Beyond either of these, a nursery loses more in cache misses than it saves.
const MOST_NURSERIES: usize = 4;
const MOST_NURSERY_BYTES: usize = 15 << 20;
/// Survivors beyond this fraction of the nursery are not worth copying twice, and become old at once.
const AGEING_FRACTION: usize = 4;
/// A heap that is mostly live may grow fourfold before it is traced again, up to this size.
const GENEROUS_BYTES: usize = 512 << 20;

/// While much of the nursery survives, this many in a row may become old without being traced. Up to
/// [`MODEST_BYTES`] that is a quarter, since copying costs more than the waste does, and then nearly all.
const MOST_UNTRACED: u8 = 3;
const MODEST_BYTES: usize = 256 << 20;
/// A heap that keeps growing is not traced whole below this size.
const BUILDING_BYTES: usize = 128 << 20;
/// Old ports and futures that have died are found within this many times the heap's size in allocation.
const PATIENCE: usize = 64;

/// What a collection traces.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// The young generation becomes old where it is.
    Nothing,
    Young,
    All,
}

/// What a collection has found. Sizes are in bytes.
pub(super) struct Census {
    /// What earlier collections had left, and what this one leaves.
    pub(super) before: usize,
    pub(super) after: usize,
    /// The allocation since the last collection, and the part of it that has survived.
    pub(super) allocated: usize,
    pub(super) survived: usize,
    pub(super) reach: Reach,
    pub(super) bare_roots: usize,
}

pub(in crate::raw::heap) struct Plan {
    /// The allocation until the next collection.
    pub(in crate::raw::heap) budget: usize,
    /// The size of what collections have left at which the next is a full one.
    full_at: usize,
    /// The allocation until the next full one, even if nothing grows.
    patience: usize,
    /// The traced nurseries in a row that nearly all survived, and the coming ones to take on trust.
    streak: u8,
    untraced: u8,
    /// What had died of the last traced nursery, as it is taken to have of each untraced one.
    waste: usize,
    /// The size of the heap when the end of such a run last brought a full collection forward.
    last_built: usize,
    /// The last full collection found most of the heap live.
    is_growing: bool,
    /// See [`TINY_NURSERY`].
    keeps_all: bool,
}

impl Plan {
    pub(in crate::raw::heap) fn first(config: &HeapConfig) -> Plan {
        Plan {
            budget: config.nursery,
            full_at: 0,
            patience: 0,
            streak: 0,
            untraced: 0,
            waste: 0,
            last_built: 0,

            is_growing: false,
            keeps_all: false,
        }
    }

    /// The fresh cells that may stay young for one more collection. Without that, the end of a stream
    /// would become old, and from there keep all that follows it alive until a full collection.
    pub(super) fn room_to_age(&self) -> usize {
        self.budget / AGEING_FRACTION / CELL_BYTES
    }

    pub(super) fn reach(&self, retained_bytes: usize) -> Reach {
        match self.untraced {
            _ if retained_bytes >= self.full_at || self.patience == 0 => Reach::All,
            0 => Reach::Young,
            _ => Reach::Nothing,
        }
    }

    /// Whether a full collection of `old_bytes` marks an old chunk, rather than move its survivors.
    pub(super) fn keeps(&self, density: Density, old_bytes: usize, config: &HeapConfig) -> bool {
        let is_likely_live = match density {
            Density::Dense => true,
            Density::Unknown => self.is_growing,
            Density::Sparse => false,
        };
        match config.nursery {
            ..TINY_NURSERY => self.keeps_all,
            nursery => is_likely_live && old_bytes / LARGE_HEAP_NURSERIES >= nursery,
        }
    }

    pub(super) fn revise(&mut self, census: &Census, config: &HeapConfig) {
        self.patience = self.patience.saturating_sub(census.allocated);
        let is_modest = census.after < MODEST_BYTES.min(config.limit / 8);
        let copied = match census.reach {
            Reach::Nothing => {
                if is_modest {
                    self.full_at += self.waste;
                }
                return self.untraced -= 1;
            }
            Reach::Young => census.survived,
            Reach::All => census.after,
        };
        let has_grown = census.after.saturating_sub(census.before) >= census.allocated / 4;
        let has_survived = census.survived >= CHUNK_BYTES
            && (census.survived >= census.allocated / 8 * 7 || is_modest && has_grown);
        self.waste = census.allocated.saturating_sub(census.survived);
        // A stream that began in an untraced nursery is stuck to the old generation. So if building
        // ends and growth goes on, the next full collection comes early, once for each doubling.
        if self.streak > 0 && !has_survived && census.after / 2 > self.last_built {
            self.last_built = census.after;
            self.full_at = self.full_at.min(census.after + census.after / 8);
        }
        self.streak = if has_survived { MOST_UNTRACED.min(self.streak + 1) } else { 0 };
        self.untraced = self.streak;
        self.budget = (copied * BYTES_PER_SURVIVOR)
            .min(config.nursery.saturating_mul(MOST_NURSERIES))
            .min(MOST_NURSERY_BYTES)
            .max(census.bare_roots * BYTES_PER_ROOT)
            .min(config.limit / 8)
            .max(config.nursery);
        if census.reach == Reach::All {
            self.patience = census.after.max(config.nursery).saturating_mul(PATIENCE);
            self.is_growing = census.after > census.before / 4 * 3;
            self.last_built = self.last_built.min(census.after);
            self.keeps_all = !self.keeps_all;
            self.full_at = self.next_full(census.after, config);
        }
        if has_survived && is_modest {
            self.full_at = self.full_at.max(BUILDING_BYTES.min(config.limit / 8));
        }
    }

    fn next_full(&self, live: usize, config: &HeapConfig) -> usize {
        if live <= config.nursery / SMALL_HEAP_FRACTION {
            return 0;
        }
        let generous = if self.is_growing { 4 * live } else { 0 }.max(live + 2 * config.nursery);
        let wanted = generous.min(GENEROUS_BYTES).min(config.limit / 4).max(2 * live);
        // The step that would end just short of the limit goes all the way.
        let limit = config.limit.saturating_add(config.limit / 16);
        if wanted > limit / 4 * 3 { limit.max(live + live / 4) } else { wanted }
    }
}
