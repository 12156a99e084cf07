//! Running the propagators of a space to a fixed point.
//!
//! Several threads may be at work in one space, each with its own queue. An instance is *idle*, or else
//! *busy*: in one thread's queue, or being run by it. Whoever would schedule a busy one marks it *dirty*
//! instead, and it is run again. Each of these steps is a swap on its status, so a run sees every
//! narrowing whose mark it has cleared. No instance is busy at a choice point or a collection, so the
//! status needs no trail.

use std::collections::VecDeque;

use deepguard_spaces::raw::propagator::LISTENER;
use deepguard_spaces::raw::{Domain, Kind, Mutator, Object, Space, Subscribers, Word};

use crate::instance::{PLAIN, STATUS, count};
use crate::propagator::{Class, Priority, Status};
use crate::{Context, Instance, Listener, Step};

const BUSY: Word = Word::small(Priority::COUNT as i64);
const DIRTY: Word = Word::small(Priority::COUNT as i64 + 1);

/// A reduction of the engine takes about as long as looking at this many variables, and starting a run
/// does too.
const VARS_PER_REDUCTION: usize = 8;
/// The reductions by which propagation may overdraw its fuel, so that it is seldom cut short.
const OVERDRAFT: i64 = 8192;

/// Enough to outlast another thread's copy of the same instance.
const COPY_TRIES: usize = if cfg!(loom) { 1 } else { 256 };

/// One thread's busy instances. It is empty outside a [`Context`].
#[derive(Default)]
pub struct Queue {
    by_priority: [VecDeque<Object>; Priority::COUNT],
    /// Memory for a propagator to use during one run.
    pub(crate) bounds: Vec<(i64, i64)>,
    pub runs: u64,
}

impl Queue {
    #[inline(always)]
    pub(crate) fn schedule(&mut self, m: &Mutator, instance: Object) {
        while let seen = instance.load(STATUS)
            && let Some(status) = seen.as_int()
        {
            match self.by_priority.get_mut(status as usize) {
                Some(queue) if m.replace_untrailed(instance, STATUS, seen, BUSY) => {
                    return queue.push_back(instance);
                }
                None if m.replace_untrailed(instance, STATUS, seen, DIRTY) => return,
                _ => {}
            }
        }
    }

    #[inline(never)]
    pub(crate) fn notify(
        &mut self,
        m: &Mutator,
        subscribers: Subscribers,
        old: Domain,
        new: Domain,
    ) {
        // This lets the test for it leave the loop.
        if m.is_owner() {
            subscribers.for_each(
                old,
                new,
                #[inline(always)]
                |it| self.schedule_as_owner(m, it),
            );
        } else {
            subscribers.for_each(old, new, |instance| self.schedule(m, instance));
        }
    }

    #[inline(always)]
    fn schedule_as_owner(&mut self, m: &Mutator, instance: Object) {
        if let Some(status) = instance.load(STATUS).as_int() {
            let queue = self.by_priority.get_mut(status as usize);
            m.store_untrailed(instance, STATUS, if queue.is_some() { BUSY } else { DIRTY });
            queue.into_iter().for_each(|queue| queue.push_back(instance));
        }
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<Instance> {
        self.by_priority.iter_mut().find_map(VecDeque::pop_front).map(Instance)
    }
}

#[inline(always)]
fn idle(instance: Instance) -> Word {
    Word::small(instance.shape().priority() as i64)
}

impl Context<'_> {
    /// Has an instance of this space run in its turn.
    pub fn schedule(&mut self, instance: Instance) {
        self.queue.schedule(self.m, instance.0);
    }

    /// Schedules the instances of this space among what the store has woken, and leaves the rest.
    fn take_woken(&mut self, known: usize) -> usize {
        let (space, queue) = (self.space, &mut *self.queue);
        self.m.sift_woken(known, |m, woken| {
            let instance = match woken.kind() {
                Kind::PROPAGATOR => Instance(woken),
                Kind::LISTENER => Listener(woken).instance(),
                _ => return false,
            };
            let is_ours = instance.space() == space;
            if is_ours && (woken == instance.0 || m.claim(woken)) {
                queue.schedule(m, instance.0);
            }
            is_ours
        })
    }

    /// Runs what has been posted, scheduled and woken here. If the fuel runs out first, it gives the list
    /// of the instances that have yet to be scheduled again, and else `NIL`.
    pub fn propagate(&mut self) -> Step<Word> {
        let (mut known, mut entailed, mut effort) = (0, 0, 0);
        let budget = self.m.fuel.max(0) + OVERDRAFT;
        let result = loop {
            if self.m.woken_count() > known {
                known = self.take_woken(known);
            }
            if effort > budget {
                break Ok(self.abandon());
            }
            let Some(instance) = self.queue.pop() else { break Ok(Word::NIL) };
            effort += 1 + (instance.shape().count() / VARS_PER_REDUCTION) as i64;
            match self.run(instance) {
                Ok(status) => entailed += i64::from(status == Status::Entailed),
                Err(conflict) => {
                    self.source = instance.source();
                    self.release_all(|_, _| {});
                    break Err(conflict);
                }
            }
        };
        self.m.fuel -= effort;
        self.m.drained -= (-self.m.fuel).clamp(0, effort);
        if result.is_ok() {
            count(self.m, self.space, -entailed);
        }
        result
    }

    /// Copies instances of this space for one below it, where they are yet to be
    /// [enlisted](Instance::enlist). One that has been entailed meanwhile is left out. `None` if another
    /// thread has one. The caller [propagates](Context::propagate) in any case.
    pub fn copy_idle(&mut self, originals: &[Instance], space: Space) -> Option<Vec<Instance>> {
        let mut copies = Vec::with_capacity(originals.len());
        for &original in originals {
            // A run changes several fields, so the instance is busy while it is read.
            let (object, idle) = (original.0, idle(original));
            if (0..COPY_TRIES).any(|_| self.m.replace_untrailed(object, STATUS, idle, BUSY)) {
                copies.push(original.renamed(self.m, space, |var| var));
                if !self.m.replace_untrailed(object, STATUS, BUSY, idle) {
                    self.queue.by_priority[original.shape().priority()].push_back(object);
                }
            } else if !object.is_spent() {
                return None;
            }
        }
        Some(copies)
    }

    /// While posting: runs the first few propagators that are due, so that constants fold.
    pub fn run_some(&mut self) -> Step {
        for _ in 0..4 {
            let Some(instance) = self.queue.pop() else { break };
            let status = self.run(instance).inspect_err(|_| self.source = instance.source())?;
            count(self.m, self.space, -i64::from(status == Status::Entailed));
        }
        Ok(())
    }

    #[inline(always)]
    fn run(&mut self, instance: Instance) -> Step<Status> {
        let (object, shape) = (instance.0, instance.shape());
        let is_owner = self.m.is_owner();
        if is_owner {
            self.m.store_untrailed(object, STATUS, BUSY);
        } else {
            self.m.swap_immediate(object, STATUS, BUSY);
        }
        let is_plain = object.load(LISTENER) == PLAIN || instance.refresh(self.m);
        self.queue.runs += 1;
        let result = Class::PROPAGATE[shape.class()](self, instance.args());
        if is_owner {
            let is_done = shape.is_idempotent() && is_plain || object.load(STATUS) == BUSY;
            if result == Ok(Status::Open) && !is_done {
                self.queue.by_priority[shape.priority()].push_back(object);
            } else {
                self.m.store_untrailed(object, STATUS, idle(instance));
            }
        } else if result == Ok(Status::Open)
            && !self.m.replace_untrailed(object, STATUS, BUSY, idle(instance))
        {
            self.queue.by_priority[shape.priority()].push_back(object);
        }
        if result == Ok(Status::Entailed) {
            instance.retire(self.m);
        }
        result
    }

    #[inline]
    fn release_all(&mut self, mut each: impl FnMut(&mut Mutator, Object)) {
        for queue in self.queue.by_priority.iter_mut().rev() {
            while let Some(object) = queue.pop_back() {
                let idle = idle(Instance(object));
                while !self.m.replace_untrailed(object, STATUS, object.load(STATUS), idle) {}
                each(self.m, object);
            }
        }
    }

    /// Empties the queue, and gives the list of what was in it.
    pub fn abandon(&mut self) -> Word {
        let mut list = Word::NIL;
        self.release_all(|m, object| list = m.new_list(object.word(), list));
        list
    }
}
