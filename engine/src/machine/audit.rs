//! Holds computations to their limits on the heap.
//!
//! An *audit* follows a full collection that has made out a bill for each computation. It ends those
//! that are over their own limits. If the rest are over the shared limit, it ends the *culprits*: the
//! largest, until the others fit.
//!
//! A heap stays *exhausted* only if that would spare nobody. Then the computations that are running
//! end, and hosts can add nothing until they have let go of enough.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use deepguard_scheduler::sync::Arc;
use deepguard_spaces::raw::{Account, Collected, Mutator, Space};

use super::engine::Engine;
use crate::objects::{Situation, abort_with, end_computation};
use crate::{Abort, Error};

/// The handles of a computation that has ended keep its data until they are dropped. Others do not
/// suffer for that, up to this many times the shared limit.
const PARDONED_LIMITS: usize = 2;
/// The heap grows by at least this fraction between two audits, which keeps their cost linear.
const GROWTH_FRACTION: usize = 4;

/// Its fields are read only with the world stopped, and written only inside it.
pub struct Auditor {
    /// The least that any computation had left of its own limit when that was last known.
    least_room: AtomicUsize,
    /// What the last full collection kept, and whether the system had too little memory then.
    kept_bytes: AtomicUsize,
    was_refused: AtomicBool,
}

impl Default for Auditor {
    fn default() -> Auditor {
        Auditor { least_room: usize::MAX.into(), kept_bytes: 0.into(), was_refused: false.into() }
    }
}

impl Auditor {
    /// Some computation may be over its limit once the heap has grown by `room`.
    pub(crate) fn note_room(&self, room: usize) {
        self.least_room.fetch_min(room, Relaxed);
    }

    pub(super) fn is_due(&self, kept_bytes: usize) -> bool {
        let before = self.kept_bytes.load(Relaxed);
        kept_bytes.saturating_sub(before)
            > self.least_room.load(Relaxed).max(before / GROWTH_FRACTION)
    }
}

impl Engine {
    /// A lone computation without a limit needs no bill.
    pub(super) fn wants_bills(&self) -> bool {
        self.auditor.least_room.load(Relaxed) < usize::MAX || self.statuses.lock().len() > 1
    }

    /// After a full collection, with the world still stopped. It revises whether the heap is exhausted.
    pub(super) fn audit(&self, m: &mut Mutator, collected: &mut Collected) {
        let (kept, limit) = (collected.kept_bytes, self.config.heap_limit);
        let is_refused = collected.exhausted && kept <= limit;
        let is_refused_again = self.auditor.was_refused.swap(is_refused, Relaxed) && is_refused;
        self.auditor.kept_bytes.store(kept, Relaxed);
        let Some(mut open) = self.enforce_own_limits(m, collected) else { return };
        let Some(bills) = collected.bills.as_ref().filter(|_| collected.exhausted) else { return };
        if is_refused_again {
            return;
        }

        let billed = bills.iter().filter(|(account, _)| **account != Account::NOBODY);
        let of_open: usize = open.iter().map(|(bytes, _)| bytes).sum();
        let of_ended = billed.map(|(_, bytes)| bytes).sum::<usize>() - of_open;
        let allowed = if is_refused { kept - kept / GROWTH_FRACTION } else { limit };
        let pardoned = of_ended.min(limit.saturating_mul(PARDONED_LIMITS));
        let mut excess = kept.saturating_sub(pardoned).saturating_sub(allowed);
        collected.exhausted = excess > 0 && (open.len() == 1 || excess > of_open);
        open.sort_by_key(|&(bytes, _)| bytes);
        while let Some((bytes, top)) = open.pop().filter(|_| excess > 0 && !collected.exhausted) {
            top.status().note_error(&self.error(&Abort::HeapExhausted));
            end_computation(m, top, Abort::HeapExhausted);
            excess = excess.saturating_sub(bytes);
        }
    }

    /// Returns the bill and the top space of each computation that is left, if there are bills.
    fn enforce_own_limits(
        &self,
        m: &mut Mutator,
        Collected { bills, dead, .. }: &mut Collected,
    ) -> Option<Vec<(usize, Space)>> {
        let (bills, mut open) = (bills.as_ref()?, Vec::new());
        self.auditor.least_room.store(usize::MAX, Relaxed);
        for status in self.live_statuses() {
            let bytes = bills.get(&status.account).copied().unwrap_or(0);
            match (status.top(), status.limits.heap) {
                (None, _) => {}
                (Some(top), Some(limit)) if bytes > limit => {
                    abort_with(m, top, &Error::over_own_heap_limit(limit));
                }
                (Some(top), limit) => {
                    limit.into_iter().for_each(|limit| self.auditor.note_room(limit - bytes));
                    open.push((bytes, top));
                }
            }
            // This may be its last reference, and dropping that can run user code.
            dead.push(status as Arc<_>);
        }
        Some(open)
    }
}
