//! *Headroom* is the memory that the system must still be willing to give for a heap to go on.
//!
//! An allocation cannot fail, and a collection cannot stop half-way. So each collection asks ahead.
//! Without headroom it is a full one, and if there is none afterwards either, the heap is exhausted.

use std::sync::atomic::Ordering;

use crate::raw::Heap;
use crate::raw::heap::chunk::CHUNK_BYTES;
use crate::raw::heap::memory::Memory;

/// For the last chunk of each region, and for what the process allocates beside the heap.
const MARGIN_BYTES: usize = 4 * CHUNK_BYTES;
/// The most bytes that one young byte can take to collect: its copy, and its place among the
/// remembered cells, in a vector that doubles. Each variable of a young space is remembered.
pub(super) const SURVIVOR_COST: usize = 3;

impl Memory {
    /// Whether a collection can copy so many bytes.
    pub(super) fn can_copy(&self, bytes: usize) -> bool {
        self.spare.can_supply(bytes.saturating_add(MARGIN_BYTES))
    }

    fn grant(&mut self, bytes: usize, rivals: usize) -> bool {
        let unbuilt = self.granted.min(bytes.saturating_mul(rivals));
        let fits = self.can_copy(bytes.saturating_mul(2).saturating_add(unbuilt));
        if fits {
            self.granted = self.granted.saturating_add(bytes);
        }
        fits
    }

    /// Whether there is room for the next nursery, its survivors, and a copy of `retained_bytes`,
    /// which a collection or one step of a program may make.
    pub(super) fn has_headroom(&self, retained_bytes: usize) -> bool {
        // Asking takes two system calls, which is too much for a heap that the reserve could hold.
        let is_small = retained_bytes < CHUNK_BYTES && !self.spare.has_spent_reserve();
        is_small || self.can_copy(retained_bytes.saturating_add(self.plan.budget.saturating_mul(2)))
    }
}

impl Heap {
    /// Whether new objects of this size are within the limit, and the system has the memory for them
    /// and for the scratch copy that they are built from. As many as `rivals` other threads may be about
    /// to build what they were granted.
    #[inline]
    pub fn has_room_for(&self, bytes: usize, rivals: usize) -> bool {
        let is_allowed = bytes <= self.config.limit;
        let fits = is_allowed && (bytes < CHUNK_BYTES || self.memory.lock().grant(bytes, rivals));
        if !fits {
            self.was_refused.store(is_allowed, Ordering::Relaxed);
        }
        fits
    }

    /// Whether it was the system, rather than the limit, that last left the heap without room.
    pub fn was_refused(&self) -> bool {
        self.was_refused.load(Ordering::Relaxed)
    }
}
