//! When a worker looks up from its calls.
//!
//! Every *tick*, a fixed number of reductions, it sees to the collector and to idle workers. After a
//! *turn* of many ticks it queues all that it has, so that no agent starves.

use deepguard_spaces::raw::{Word, trace_fields};

use super::Worker;
use crate::Config;

/// The reductions in a tick.
const TICK: i64 = 1024;
/// The ticks in a turn.
const TURN: u32 = 128;
/// The most ticks between two offers of work that nobody finds worth having.
const LONGEST_PAUSE: u32 = 64;

pub struct Pace {
    tick: i64,
    /// A stack that outgrows this ends its turn, which moves it to the heap and under its limit.
    pub stack_words: usize,
    /// Since the worker last took a task from a queue.
    ticks: u32,
    /// The ticks until the next offer.
    countdown: u32,
    pause: u32,
    /// A collection has found the heap over its limit while this worker was at work.
    pub is_over_limit: bool,
    /// The account that it served then.
    pub blamed: u64,
    pub outing: Option<Outing>,
}

trace_fields!(Pace { tick, stack_words, ticks, countdown, pause, is_over_limit, blamed, outing });

/// The worker has left the world for an errand, in the middle of a tick.
pub struct Outing {
    pub fuel: i64,
    /// The errand has taken long, so other work goes first.
    pub gives_way: bool,
}

trace_fields!(Outing { fuel, gives_way });

impl Pace {
    pub fn new(config: &Config) -> Pace {
        // Tiny ticks bring forced collections, offers and turns into every corner of a small test.
        let tick = if config.is_stressed { 2 } else { TICK };
        let stack_words = config.stack_bytes / size_of::<Word>();
        Pace {
            tick,
            stack_words,
            ticks: 0,
            countdown: 0,
            pause: 0,
            is_over_limit: false,
            blamed: 0,
            outing: None,
        }
    }

    pub fn begin_turn(&mut self) {
        self.ticks = 0;
    }

    /// The next tick ends the turn.
    pub fn end_turn(&mut self) {
        self.ticks = TURN;
    }

    pub fn is_turn_over(&self) -> bool {
        self.ticks >= TURN
    }
}

impl Worker {
    /// Begins a tick, and counts its reductions in advance.
    pub(crate) fn refuel(&mut self) {
        self.m.fuel = self.pace.tick;
        let drained = std::mem::take(&mut self.m.drained);
        self.counters.reductions =
            self.counters.reductions.wrapping_add_signed(self.pace.tick - drained);
        self.pace.ticks += 1;
        self.meter.issued += self.pace.tick - drained;
        self.read_meter();
    }

    /// Has the worker leave the world before the next call. Waiting counts as no reductions, so it
    /// does not use up the turns of a [group](super::order).
    pub(crate) fn step_out(&mut self, gives_way: bool) {
        self.pace.outing = Some(Outing { fuel: std::mem::take(&mut self.m.fuel), gives_way });
    }

    #[cold]
    pub(crate) fn before_stack_grows(&mut self) {
        if self.stack.capacity() >= self.pace.stack_words {
            self.pace.end_turn();
            self.m.drain_fuel();
        }
    }

    /// Offers that leave a worker idle again at once are made less and less often.
    pub(crate) fn is_offer_due(&mut self) -> bool {
        let is_wanted = self.shared.pool.hungry()
            && self.queue.0.as_ref().is_some_and(|queue| queue.is_empty());
        let pace = &mut self.pace;
        let is_due = is_wanted && pace.countdown == 0;
        if is_due {
            pace.pause = (2 * pace.pause + 1).min(LONGEST_PAUSE);
            // An offer reads the whole stack.
            pace.countdown = pace.pause.max(((self.stack.len() + self.ready.len()) >> 11) as u32);
        } else if is_wanted {
            pace.countdown -= 1;
        } else {
            pace.pause /= 2;
            pace.countdown = pace.countdown.min(pace.pause);
        }
        is_due
    }
}
