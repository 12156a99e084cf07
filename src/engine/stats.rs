//! What an engine has done, for `--stats` and the progress line.

use deepguard_scheduler::Local;

use super::{Counters, Engine, Machine};

/// Totals since the engine started.
#[derive(Clone, Copy, Default, Debug)]
pub struct Totals {
    pub counters: Counters,
    pub steals: u64,
}

impl Engine {
    /// Stops the world to add what the machines have not reported yet.
    ///
    /// A machine counts a tick's reductions when it is given the fuel, so what is left in its tank
    /// comes off. Fuel that it throws away to look up early, as when a collection falls due, stays
    /// counted.
    pub fn totals(&self) -> Totals {
        self.world.stop(|machines: &mut [&mut Machine]| {
            let mut totals = Totals { counters: *self.counters.lock(), steals: 0 };
            for machine in machines {
                totals.counters += machine.counters;
                totals.counters.reductions -= (machine.m.fuel + machine.m.drained).max(0) as u64;
                totals.steals += machine.queue.as_ref().map_or(0, Local::steals);
            }
            totals
        })
    }

    /// Disturbs no worker, and is behind by up to a turn for each.
    pub fn reported(&self) -> Counters {
        *self.counters.lock()
    }
}
