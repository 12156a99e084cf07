//! Stops the world for a collection, and shows it all that the engine holds.

use deepguard_scheduler::sync::Ordering;
use deepguard_spaces::raw::{Collected, Collection, Extent, Mark, Trace};

use super::Machine;
use super::engine::{Engine, stopped};
use crate::events::event;

/// Alternatives run ahead of their turn only while the live data is below this, and below a quarter
/// of the limit.
const SPECULATION_BYTES: usize = 256 << 20;

impl Engine {
    /// Whether the live data exceeds the limit. Only for a thread outside the world.
    pub(crate) fn is_exhausted(&self) -> bool {
        self.is_over_limit.load(Ordering::Relaxed)
            && self.stop(|machines| self.collect(machines, Extent::Full)).exhausted
    }

    #[cold]
    pub(crate) fn collect_if_due(&self) {
        let collect = |machines: &mut [&mut Machine]| {
            let is_due = self.heap.wants_collection() && !self.pool.is_shut_down();
            is_due.then(|| stopped(machines, |all| self.collect(all, Extent::AsNeeded)))
        };
        // What has died is dropped here, with the world running again.
        drop(self.guarded(|| self.world.try_stop(collect)));
    }

    /// Puts every space that is searched in place in its state at `mark`.
    fn seek(&self, machines: &mut [&mut Machine], mark: Mark) {
        machines.iter_mut().for_each(|machine| machine.m().seek(mark));
        self.shelf.seek(machines[0].m(), mark);
    }

    /// For machines that are [`stopped`].
    pub(crate) fn collect(&self, machines: &mut [&mut Machine], extent: Extent) -> Collected {
        let mut collected = self.collect_once(machines, extent);
        if self.auditor.is_due(collected.kept_bytes) && collected.bills.is_none() {
            let mut dead = collected.dead;
            collected = self.collect_once(machines, Extent::Full);
            collected.dead.append(&mut dead);
        }
        collected
    }

    /// Bills the roots that do not belong to the computation which a machine serves.
    fn bill_mixed_roots(&self, machines: &mut [&mut Machine], collection: &mut Collection<'_>) {
        for worker in machines.iter_mut().map(|machine| machine.worker()) {
            collection.bill_handles(&mut worker.m);
            worker.queue.0.iter().for_each(|queue| queue.for_each_mut(|it| it.bill(collection)));
        }
        self.pool.for_each_injected_mut(|task| task.bill(collection));
    }

    fn collect_once(&self, machines: &mut [&mut Machine], extent: Extent) -> Collected {
        let has_owners = self.shelf.sweep(machines[0].m())
            || machines.iter_mut().any(|machine| machine.worker().anchor.is_some());
        self.seek(machines, Mark::START);
        self.observers.before_collection();
        let mut collection = match self.wants_bills() {
            true => self.heap.collect_with_bills(extent),
            false => self.heap.collect(extent),
        };
        if collection.is_billing() {
            self.bill_mixed_roots(machines, &mut collection);
        }
        for machine in machines.iter_mut() {
            machine.trace(&mut collection);
            collection.bill(|| machine.worker().account());
        }
        self.pool.for_each_injected_mut(|task| task.trace(&mut collection));
        self.shelf.trace(&mut collection);
        collection.trace();
        machines.iter_mut().for_each(|machine| machine.worker().ports.sweep(&collection));
        machines
            .iter_mut()
            .for_each(|machine| machine.worker().ports.keep_orphans(&mut collection));
        self.observers.after_tracing(&mut collection);
        let is_full = collection.is_full();
        let mut collected = collection.finish();
        self.seek(machines, Mark::END);
        self.kept_bytes.store(collected.kept_bytes, Ordering::Relaxed);
        let (kept, pause) = (collected.kept_bytes, collected.pause);
        event!(DEBUG, "collection", full = is_full, kept = kept, pause = format!("{pause:?}"));
        if is_full {
            self.audit(machines[0].m(), &mut collected);
            self.is_over_limit.store(collected.exhausted, Ordering::Relaxed);
        }

        let room = SPECULATION_BYTES.min(self.config.heap_limit / 4);
        self.has_room.store(self.heap.stats().live_bytes < room, Ordering::Relaxed);
        for worker in machines.iter_mut().map(|machine| machine.worker()) {
            worker.close_orphans(has_owners);
            worker.pace.is_over_limit = collected.exhausted && !worker.activations.is_empty();
            worker.pace.blamed = worker.account().0;
        }
        collected
    }
}
