//! Sharing a worker: with the collector, with idle workers, and among its own agents.
//!
//! Calls stay on the private stack, where they cost no synchronisation. Every *tick* the machine
//! looks up. It gives its oldest work away if a worker is idle, and after a *turn* of many ticks it
//! queues all that it has, so that no agent starves.

use deepguard_spaces::raw::{Space, Word};

use super::activation::{FINISH, Task};
use super::agent::chores;
use super::computation::Abort;
use super::interpret::Exit;
use super::scope::Situation;
use super::worker::Config;
use super::{Machine, stack};
use crate::code::ProcRef;

/// The reductions in a tick.
const TICK: i64 = 1024;
/// The ticks in a turn.
const TURN: u32 = 128;
/// The most ticks between two offers of work that nobody finds worth having.
const LONGEST_PAUSE: u32 = 64;
/// The most frames in one offer.
const OFFERED_FRAMES: usize = 8;
/// The most ready tasks in one offer.
const OFFERED_TASKS: usize = 256;
/// A queued task has about this many words at most, which bounds the cost of starting it.
const TASK_WORDS: usize = 2048;

pub enum Tick {
    Continue,
    Exit(Exit),
}

pub struct Pace {
    tick: i64,
    /// A stack that outgrows this ends its turn, which moves it to the heap and under its limit.
    stack_words: usize,
    /// Since the machine last took a task from a queue.
    ticks: u32,
    /// The ticks until the next offer.
    countdown: u32,
    pause: u32,
    /// A collection has found the heap over its limit while this machine was at work.
    pub is_over_limit: bool,
    outing: Option<Outing>,
}

/// The worker has left the world for an [errand](super::errand), in the middle of a tick.
struct Outing {
    fuel: i64,
    /// The errand has taken long, so other work goes first.
    gives_way: bool,
}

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
}

impl Machine {
    /// Called between two reductions, with every call on the stack.
    #[cold]
    pub(super) fn tick(&mut self) -> Tick {
        if self.poll.is_due()
            || chores::are_due()
            || self.engine.world.stop_requested()
            || self.engine.heap.wants_collection()
            || self.engine.pool.is_shut_down()
        {
            return Tick::Exit(Exit::Safepoint);
        }
        if let Some(Outing { fuel, gives_way }) = self.pace.outing.take() {
            self.m.fuel = fuel;
            if gives_way && self.has_rivals() {
                self.spill();
                return Tick::Exit(Exit::Idle);
            } else if fuel > 0 {
                return Tick::Continue;
            }
        }
        self.m.fuel = self.pace.tick;
        let drained = std::mem::take(&mut self.m.drained);
        self.counters.reductions =
            self.counters.reductions.wrapping_add_signed(self.pace.tick - drained);
        self.pace.ticks += 1;
        if self.space().is_failed() {
            self.drop_calls();
        } else if !self.may_speculate() && self.park_calls() {
        } else if std::mem::take(&mut self.pace.is_over_limit) {
            self.abort(Abort::HeapExhausted);
        }

        if self.pace.ticks >= TURN {
            self.pace.begin_turn();
            self.flush_counters();
            self.lose_patience();
            if self.has_rivals() {
                self.spill();
                self.stack.shrink_to(self.pace.stack_words);
                return Tick::Exit(Exit::Idle);
            }
        }
        if self.is_offer_due() {
            self.fence_effects();
            self.offer();
        }
        Tick::Continue
    }

    /// Has the worker leave the world before the next call. Waiting counts as no reductions, so it
    /// does not wear out the patience of a [group](super::order).
    pub(super) fn step_out(&mut self, gives_way: bool) {
        self.pace.outing = Some(Outing { fuel: std::mem::take(&mut self.m.fuel), gives_way });
    }

    #[cold]
    pub(super) fn before_stack_grows(&mut self) {
        if self.stack.capacity() >= self.pace.stack_words {
            self.pace.end_turn();
            self.m.drain_fuel();
        }
    }

    /// Whether anything but the call on top of the stack is waiting for this worker.
    fn has_rivals(&mut self) -> bool {
        let base = self.activation().base;
        self.activations.len() > 1
            || !self.ready.is_empty()
            || stack::frames(&self.stack[base..]).nth(1).is_some()
            || self.has_queued_work()
    }

    pub(super) fn has_queued_work(&self) -> bool {
        self.engine.pool.has_injected()
            || self.queue.as_ref().is_some_and(|queue| !queue.is_empty())
    }

    /// Whether it has anything to do besides the call that it has taken off the stack.
    #[inline]
    pub(super) fn has_private_work(&self) -> bool {
        let [only] = &self.activations[..] else { return true };
        self.stack.len() > only.base || only.has_failed || !self.ready.is_empty()
    }

    /// Offers that leave a worker idle again at once are made less and less often.
    pub(super) fn is_offer_due(&mut self) -> bool {
        let is_wanted =
            self.engine.pool.hungry() && self.queue.as_ref().is_some_and(|queue| queue.is_empty());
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

    fn offer(&mut self) {
        let mut tasks = self.oldest_frames();
        let spare = self.ready.len().div_ceil(2).min(OFFERED_TASKS);
        tasks.extend(self.ready.drain(..spare));
        tasks.extend(self.spare_alternatives());
        self.publish(tasks);
    }

    /// Takes the oldest frames off the stack, as tasks. The call on top stays.
    fn oldest_frames(&mut self) -> Vec<Task> {
        let mut tasks = Vec::new();
        for level in 0..self.activations.len() {
            let words = self.frames_of(level);
            let waiting = match level + 1 == self.activations.len() {
                true => stack::frames(&self.stack[words.clone()])
                    .next_back()
                    .map_or(0, |top| words.len() - top.len()),
                false => words.len(),
            };
            let (mut base, end) = (words.start, words.start + waiting);
            while tasks.len() < OFFERED_FRAMES && base < end {
                let length = stack::frames(&self.stack[base..end]).next().map_or(0, <[Word]>::len);
                tasks.push(self.task_from_stack(level, base..base + length));
                base += length;
            }
            if base > words.start {
                self.stack[words.start - 1..base].fill(Word::ZERO);
                self.stack[base - 1] = ProcRef::of_static(&FINISH).word();
                self.activations[level].base = base;
            }
        }
        tasks
    }

    /// Where on the stack the frames of an activation are.
    pub(super) fn frames_of(&self, level: usize) -> std::ops::Range<usize> {
        self.activations[level].base
            ..self.activations.get(level + 1).map_or(self.stack.len(), |above| above.floor)
    }

    /// A copy of some frames of an activation, as a task that is ready to be queued.
    fn task_from_stack(&mut self, level: usize, words: std::ops::Range<usize>) -> Task {
        let frames = std::mem::take(&mut *self.stack);
        let task = self.sibling_task(level, &frames[words]);
        *self.stack = frames;
        task
    }

    /// A task in the space and group of an activation, ready to be queued.
    pub(super) fn sibling_task(&mut self, level: usize, frames: &[Word]) -> Task {
        let activation = &self.activations[level];
        let (space, group, ahead_of): (Space, _, _) =
            (activation.space, activation.group, activation.ahead_of);
        let task = self.new_task(space, frames);
        task.0.init(Task::AHEAD_OF, ahead_of);
        space.scope().enter();
        self.enrol(task, group);
        task
    }

    /// Ends the current activation, and makes a ready task of any calls that are left in it.
    pub(super) fn finish_early(&mut self) {
        let level = self.activations.len() - 1;
        if !self.frames_of(level).is_empty() {
            let task = self.task_from_stack(level, self.frames_of(level));
            self.ready.push_back(task);
        }
        self.finish();
    }

    /// Ends every activation, and queues all the machine's work in the order it would have run.
    pub(super) fn spill(&mut self) {
        self.fence_effects();
        let mut tasks = Vec::new();
        while let Some(level) = self.activations.len().checked_sub(1) {
            let words = self.frames_of(level);
            let mut end = if self.space().is_failed() { words.start } else { words.end };
            while end > words.start {
                // The newest and the oldest frame go alone, so that whatever lies under an endless
                // agent, or between two, gets out in time.
                let mut start = end;
                for frame in stack::frames(&self.stack[words.start..end]).rev() {
                    let is_full = end == words.end
                        || end - start >= TASK_WORDS
                        || start - frame.len() == words.start;
                    if start < end && is_full {
                        break;
                    }
                    start -= frame.len();
                }
                tasks.push(self.task_from_stack(level, start..end));
                end = start;
            }
            self.finish();
            tasks.extend(self.ready.drain(..).rev());
        }
        tasks.extend(self.ready.drain(..).rev());
        self.publish(tasks);
    }

    pub(super) fn publish(&mut self, tasks: Vec<Task>) {
        match &self.queue {
            _ if tasks.is_empty() => {}
            Some(queue) => queue.push_all(tasks),
            None => tasks.into_iter().for_each(|task| self.engine.pool.inject(task)),
        }
    }

    /// Does `work` in `space` on behalf of a thread that runs no agents, and queues what follows.
    pub fn visit<R>(&mut self, space: Space, work: impl FnOnce(&mut Machine) -> R) -> R {
        debug_assert!(self.activations.is_empty());
        self.go_to(space);
        let result = work(self);
        self.spill();
        result
    }

    pub(super) fn flush_counters(&mut self) {
        *self.engine.counters.lock() += std::mem::take(&mut self.counters);
    }
}
