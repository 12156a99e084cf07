//! Stops the world for a collection, and shows it all that the engine holds.

use deepguard_scheduler::sync::Ordering;
use deepguard_spaces::raw::{Collected, Extent};

use super::Engine;
use crate::engine::Machine;
use crate::engine::events::event;

/// Alternatives run ahead of their turn only while the live data is below this, and below a quarter
/// of the limit.
const SPECULATION_BYTES: usize = 256 << 20;

impl Engine {
    /// Whether the live data exceeds the limit. Only for a thread outside the world.
    pub(in crate::engine) fn is_exhausted(&self) -> bool {
        self.is_over_limit.load(Ordering::Relaxed)
            && self.stop(|machines| self.collect(machines, Extent::Full)).exhausted
    }

    #[cold]
    pub(super) fn collect_if_due(&self) {
        let collect = |machines: &mut [&mut Machine]| {
            let is_due = self.heap.wants_collection() && !self.pool.is_shut_down();
            is_due.then(|| self.collect(machines, Extent::AsNeeded))
        };
        // What has died is dropped here, with the world running again.
        drop(self.guarded(|| self.world.try_stop(collect)));
    }

    pub(in crate::engine) fn collect(
        &self,
        machines: &mut [&mut Machine],
        extent: Extent,
    ) -> Collected {
        machines.iter_mut().for_each(|machine| machine.hand_over_all());
        self.observers.before_collection();
        let mut collection = self.heap.collect(extent);
        machines.iter_mut().for_each(|machine| machine.roots(&mut collection));
        self.pool.for_each_injected_mut(|task| task.root(&mut collection));
        collection.trace();
        machines.iter_mut().for_each(|machine| machine.ports.sweep(&collection));
        machines.iter_mut().for_each(|machine| machine.ports.rescue(&mut collection));
        self.observers.after_tracing(&mut collection);
        let is_full = collection.is_full();
        let collected = collection.finish();
        let (kept, pause) = (collected.kept_bytes, collected.pause);
        event!(DEBUG, "collection", full = is_full, kept = kept, pause = format!("{pause:?}"));
        if is_full {
            self.is_over_limit.store(collected.exhausted, Ordering::Relaxed);
        }

        let room = SPECULATION_BYTES.min(self.config.heap_limit / 4);
        self.has_room.store(self.heap.stats().live_bytes < room, Ordering::Relaxed);
        for machine in machines {
            machine.close_orphans();
            machine.pace.is_over_limit = collected.exhausted && !machine.activations.is_empty();
        }
        collected
    }
}
