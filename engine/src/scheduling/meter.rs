//! Counts the reductions of a computation that has a limit on them.
//!
//! From one task out of a queue to the next, a worker serves one computation. It reads its fuel at both
//! ends and at each tick between, so the count is exact and costs the interpreter nothing.

use deepguard_spaces::raw::{Space, trace_fields};

use super::Worker;
use crate::Error;
use crate::objects::Situation;

#[derive(Default)]
pub struct Meter {
    /// A space of the computation that is being served, if that has a limit.
    space: Option<Space>,
    /// The fuel that the worker has had, less what was drained before the last tick.
    pub issued: i64,
    /// How much of that had been used at the last report.
    reported: i64,
}

trace_fields!(Meter { space, issued, reported });

impl Worker {
    fn used_fuel(&self) -> i64 {
        self.meter.issued - (self.m.fuel + self.m.drained).max(0)
    }

    #[inline]
    pub(crate) fn start_meter(&mut self, space: Space) {
        if space.status().limits.reductions.is_some() {
            (self.meter.space, self.meter.reported) = (Some(space), self.used_fuel());
        }
    }

    /// Reports the reductions so far, and ends the computation if they are too many.
    #[inline]
    pub(crate) fn read_meter(&mut self) {
        let Some(status) = self.meter.space.map(|space| space.status()) else { return };
        let used = self.used_fuel().max(self.meter.reported);
        let new = used - std::mem::replace(&mut self.meter.reported, used);
        let total = status.spent.add(new as u64);
        if let Some(limit) = status.limits.reductions.filter(|&limit| total > limit) {
            status.interrupt(&mut self.m, &Error::over_reduction_limit(limit));
        }
    }

    #[inline]
    pub(crate) fn stop_meter(&mut self) {
        self.read_meter();
        self.meter.space = None;
    }
}
