//! Keeps an agent that blocks or computes from holding other work hostage.
//!
//! What an agent spawns and wakes stays on its worker's machine, where it runs next and costs no
//! synchronisation. It is queued for other workers if one is idle when a poll begins. During a poll
//! the *lookout* thread sees to that: the machine is not in use then, so it can be taken.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use deepguard_scheduler::sync::{Condvar, Mutex};

use crate::engine::Machine;
use crate::engine::worker::Engine;

/// A poll that keeps work waiting at two looks in a row loses that work.
const PERIOD: Duration = Duration::from_millis(1);
/// The lookout sleeps after this many looks with no worker polling.
const QUIET_LOOKS: u32 = 16;

/// The number of the poll that keeps work waiting, or zero. It is a hint that carries no data, and
/// is written only with the machine in hand.
#[derive(Default)]
#[repr(align(128))]
struct Flag(AtomicU64);

/// A machine's end of its flag.
#[derive(Default)]
pub struct Seat {
    flag: Arc<Flag>,
    polls: u64,
}

impl Seat {
    #[inline]
    pub(super) fn clear(&self) {
        self.flag.0.store(0, Ordering::Relaxed);
    }

    fn raised(&self) -> u64 {
        self.flag.0.load(Ordering::Relaxed)
    }
}

#[derive(Default)]
pub struct Lookout {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// The workers that have polled since they were last idle.
    duties: usize,
    is_asleep: bool,
    is_dismissed: bool,
}

impl Lookout {
    /// A model has no clock. There, work is queued at once.
    pub const EXISTS: bool = !cfg!(loom);

    pub(super) fn begin_duty(&self) {
        if Lookout::EXISTS {
            let mut state = self.state.lock();
            state.duties += 1;
            if state.is_asleep {
                self.changed.notify_one();
            }
        }
    }

    pub(super) fn end_duty(&self) {
        if Lookout::EXISTS {
            self.state.lock().duties -= 1;
        }
    }

    pub fn dismiss(&self) {
        if Lookout::EXISTS {
            self.state.lock().is_dismissed = true;
            self.changed.notify_one();
        }
    }

    /// Waits until the next look is due. False once dismissed.
    fn pause(&self, quiet: &mut u32) -> bool {
        let mut state = self.state.lock();
        *quiet = if state.duties == 0 { *quiet + 1 } else { 0 };
        if *quiet >= QUIET_LOOKS && !state.is_dismissed {
            state.is_asleep = true;
            self.changed.wait(&mut state);
            (state.is_asleep, *quiet) = (false, 0);
        } else if !state.is_dismissed {
            self.changed.wait_for(&mut state, PERIOD);
        }
        !state.is_dismissed
    }
}

impl Engine {
    /// The lookout's loop.
    pub(in crate::engine) fn look_out(&self) {
        let flags: Vec<Arc<Flag>> = self.world.stop(|machines| {
            let workers = machines.iter().take(self.config.workers.get());
            workers.map(|machine| machine.poll.seat.flag.clone()).collect()
        });
        let (mut seen, mut quiet) = (vec![0; flags.len()], QUIET_LOOKS);
        while self.lookout.pause(&mut quiet) {
            let mut is_overdue = false;
            for (flag, seen) in flags.iter().zip(&mut seen) {
                let poll = flag.0.load(Ordering::Relaxed);
                is_overdue |= std::mem::replace(seen, poll) == poll && poll != 0;
            }
            if is_overdue {
                self.stop(|machines| {
                    for (machine, &seen) in machines.iter_mut().zip(&seen) {
                        if seen != 0 && machine.poll.seat.raised() == seen {
                            machine.release_hostages();
                        }
                    }
                });
            }
        }
    }
}

impl Machine {
    pub(super) fn before_poll(&mut self) {
        self.poll.seat.polls += 1;
        if self.has_private_work() && self.is_offer_due() {
            self.release_hostages();
        }
        self.note_hostages();
    }

    /// Called whenever the worker leaves the world in the course of a poll.
    #[inline]
    pub(super) fn note_hostages(&mut self) {
        if !self.has_private_work() {
        } else if Lookout::EXISTS && !self.engine.config.is_stressed {
            let seat = &self.poll.seat;
            seat.flag.0.store(seat.polls, Ordering::Relaxed);
        } else {
            self.release_hostages();
        }
    }

    /// Queues everything but the current activation's hold on its space.
    fn release_hostages(&mut self) {
        self.fence_effects();
        let hold = self.sibling_task(self.activations.len() - 1, &[]);
        self.spill();
        self.start(hold);
        self.poll.seat.clear();
    }
}
