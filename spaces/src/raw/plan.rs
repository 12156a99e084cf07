//! When to collect next, and how much.

use super::HeapConfig;

/// While the live data is at most this fraction of the nursery, every collection is a full one. It
/// costs little, and a stream whose consumed start has grown old does not drag the rest after it.
const SMALL_HEAP_FRACTION: usize = 16;
/// The least allocation between collections for each root that every one of them has to scan.
const BYTES_PER_ROOT: usize = 64;
/// The nursery grows until this many bytes are allocated for each one that is copied.
const BYTES_PER_SURVIVOR: usize = 16;
/// Beyond this multiple of its size, a nursery loses more in cache misses than it saves.
const MOST_NURSERIES: usize = 4;
/// A heap that is mostly live may grow fourfold before it is copied again, up to this size.
const GENEROUS_BYTES: usize = 512 << 20;

/// What a collection has found.
pub(super) struct Census {
    /// The old generation, before and after.
    pub(super) before: usize,
    pub(super) kept: usize,
    pub(super) is_full: bool,
    pub(super) bare_roots: usize,
}

impl Census {
    /// The allocation until the next collection.
    pub(super) fn budget(&self, config: &HeapConfig) -> usize {
        let copied = if self.is_full { self.kept } else { self.kept.saturating_sub(self.before) };
        let for_survivors = (copied * BYTES_PER_SURVIVOR).min(config.nursery * MOST_NURSERIES);
        for_survivors
            .max(self.bare_roots * BYTES_PER_ROOT)
            .min(config.limit / 8)
            .max(config.nursery)
    }

    /// After a full collection: the size of the old generation at which the next is due.
    pub(super) fn full_at(&self, config: &HeapConfig) -> usize {
        let kept = self.kept;
        if kept <= config.nursery / SMALL_HEAP_FRACTION {
            return 0;
        }
        let is_mostly_live = kept > self.before / 4 * 3;
        let generous = if is_mostly_live { 4 * kept } else { 0 }.max(kept + 2 * config.nursery);
        let wanted = generous.min(GENEROUS_BYTES).min(config.limit / 4).max(2 * kept);
        wanted.min(config.limit.max(kept + kept / 4))
    }
}
