//! Keeps a Rust agent that blocks or computes from holding up other work.
//!
//! What an agent spawns and wakes stays on its worker's machine, where it runs next and costs no
//! synchronisation. It is *handed off*, that is queued for other workers, if one is idle when a poll
//! begins. During a poll the *monitor* thread sees to that: the machine is not in use then, so it can
//! be taken.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use deepguard_scheduler::sync::{Condvar, Mutex, thread};
use deepguard_spaces::raw::{Collection, Trace};

use super::Machine;
use super::engine::Engine;

/// A poll that keeps work waiting at two looks in a row loses that work.
const PERIOD: Duration = Duration::from_millis(1);
/// The monitor sleeps after this many looks with no worker polling.
const QUIET_LOOKS: u32 = if cfg!(loom) { 1 } else { 16 };

/// The number of the poll that keeps work waiting, or zero. It is a hint that carries no data, and
/// is written only with the machine in hand, so loom need not see it.
#[derive(Default)]
#[repr(align(128))]
struct Flag(AtomicU64);

/// A machine's end of its flag.
#[derive(Default)]
pub struct Seat {
    flag: Arc<Flag>,
    polls: u64,
}

/// It holds no word.
impl Trace for Seat {
    fn trace(&mut self, _: &mut Collection<'_>) {
        let Seat { flag: _, polls: _ } = self;
    }
}

impl Seat {
    #[inline]
    pub(crate) fn clear(&self) {
        self.flag.0.store(0, Ordering::Relaxed);
    }

    fn raised(&self) -> u64 {
        self.flag.0.load(Ordering::Relaxed)
    }
}

#[derive(Default)]
pub struct Monitor {
    state: Mutex<Roster>,
    changed: Condvar,
    /// Set before any agent is made, and read only by a model.
    is_started: AtomicBool,
}

#[derive(Default)]
struct Roster {
    /// The workers that have polled since they were last idle.
    duties: usize,
    is_asleep: bool,
    is_dismissed: bool,
}

impl Monitor {
    pub(crate) fn note_start(&self) {
        self.is_started.store(true, Ordering::Relaxed);
    }

    /// The thread multiplies a model's schedules, so most go without it, and queue work at once.
    #[inline]
    fn exists(&self) -> bool {
        !cfg!(loom) || self.is_started.load(Ordering::Relaxed)
    }

    pub(crate) fn begin_duty(&self) {
        if self.exists() {
            let mut state = self.state.lock();
            state.duties += 1;
            if state.is_asleep {
                self.changed.notify_one();
            }
        }
    }

    pub(crate) fn end_duty(&self) {
        if self.exists() {
            self.state.lock().duties -= 1;
        }
    }

    pub fn dismiss(&self) {
        if self.exists() {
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
        } else if cfg!(loom) {
            // A model has no clock, so a period is over once another thread has had a chance to run.
            drop(state);
            thread::yield_now();
            state = self.state.lock();
        } else if !state.is_dismissed {
            self.changed.wait_for(&mut state, PERIOD);
        }
        !state.is_dismissed
    }
}

impl Machine {
    pub(crate) fn before_poll(&mut self) {
        self.poll.seat.polls += 1;
        if self.worker().has_private_work() && self.worker().is_offer_due() {
            self.hand_off();
        }
        self.note_waiting_work();
    }

    /// Called whenever the worker leaves the world in the course of a poll.
    #[inline]
    pub(crate) fn note_waiting_work(&mut self) {
        if !self.worker().has_private_work() {
        } else if self.engine.monitor.exists() && !self.engine.config.is_stressed {
            let seat = &self.poll.seat;
            seat.flag.0.store(seat.polls, Ordering::Relaxed);
        } else {
            self.hand_off();
        }
    }

    /// Queues everything but the current activation's hold on its space.
    fn hand_off(&mut self) {
        self.worker().fence_effects();
        let hold = self.worker().hold_current();
        self.spill();
        self.worker().start(hold);
        self.poll.seat.clear();
    }
}

/// The monitor's loop.
pub fn run_monitor(engine: &Engine) {
    let flags: Vec<Arc<Flag>> = engine.world.stop(|machines| {
        let workers = machines.iter().take(engine.config.workers.get());
        workers.map(|machine| machine.poll.seat.flag.clone()).collect()
    });
    let (mut seen, mut quiet) = (vec![0; flags.len()], QUIET_LOOKS);
    while engine.monitor.pause(&mut quiet) {
        let mut is_overdue = false;
        for (flag, seen) in flags.iter().zip(&mut seen) {
            let poll = flag.0.load(Ordering::Relaxed);
            is_overdue |= std::mem::replace(seen, poll) == poll && poll != 0;
        }
        if is_overdue {
            engine.stop(|machines| {
                for (machine, &seen) in machines.iter_mut().zip(&seen) {
                    if seen != 0 && machine.poll.seat.raised() == seen {
                        machine.hand_off();
                    }
                }
            });
        }
    }
}
