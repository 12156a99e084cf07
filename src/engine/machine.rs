//! The state of one thread inside the engine.

use std::collections::VecDeque;
use std::ops::AddAssign;

use deepguard_scheduler::Local;
use deepguard_spaces::raw::{Collection, Mutator, Object, Space, Word};

use super::activation::{Activation, Task};
use super::agent::PollState;
use super::observe::Shadow;
use super::port::OpenPorts;
use super::scope::Place;
use super::search::Copier;
use super::share::Pace;
use super::stack::{RegisterFile, Stack};
use super::trial::Trial;
use super::worker::EngineRef;

/// What the machines have done.
#[derive(Clone, Copy, Default, Debug)]
pub struct Counters {
    pub reductions: u64,
    pub suspensions: u64,
    pub spaces: u64,
    pub splits: u64,
}

impl AddAssign for Counters {
    fn add_assign(&mut self, other: Counters) {
        // A machine counts its fuel in advance, so a later batch may take some back.
        self.reductions = self.reductions.wrapping_add(other.reductions);
        self.suspensions += other.suspensions;
        self.spaces += other.spaces;
        self.splits += other.splits;
    }
}

/// A worker's machine, or one that a host thread borrows.
pub struct Machine {
    pub m: Mutator,
    pub(super) stack: Stack,
    /// Innermost last. Each owns the frames between its base and the floor of the next.
    pub(super) activations: Vec<Activation>,
    /// The goals and choices that the activations have left waiting, and have yet to add to the lists
    /// of their spaces. Many are spent by then.
    pub(super) waiting: Vec<Object>,
    /// Work for other spaces. The newest runs as soon as an activation ends.
    pub(super) ready: VecDeque<Task>,
    /// The [group](super::order) that new tasks and activations join.
    pub(super) group: Word,
    /// The place of an alternative that this machine has removed since the last collection.
    pub(super) released: Option<Place>,
    pub(super) file: RegisterFile,
    pub(super) trial: Trial,
    pub(super) copier: Copier,
    pub(super) ports: OpenPorts,
    pub(super) pace: Pace,
    pub(super) shadow: Shadow,
    pub(super) poll: PollState,
    /// Since they were last added to the engine's.
    pub(super) counters: Counters,
    /// Only a worker has a queue.
    pub(super) queue: Option<Local<Task>>,
    pub engine: EngineRef,
}

impl Machine {
    pub(super) fn new(engine: EngineRef, queue: Option<Local<Task>>) -> Machine {
        Machine {
            m: engine.heap.mutator(),
            stack: Stack::default(),
            activations: Vec::new(),
            waiting: Vec::new(),
            ready: VecDeque::new(),
            group: Word::NONE,
            released: None,
            file: RegisterFile::default(),
            trial: Trial::default(),
            copier: Copier::default(),
            ports: OpenPorts::default(),
            pace: Pace::new(&engine.config),
            poll: PollState::default(),
            shadow: Shadow::default(),
            counters: Counters::default(),
            queue,
            engine,
        }
    }

    /// The space of the innermost activation.
    #[inline(always)]
    pub fn space(&self) -> Space {
        self.activations[self.activations.len() - 1].space
    }

    #[inline(always)]
    pub(super) fn activation(&mut self) -> &mut Activation {
        self.activations.last_mut().expect("agents run inside an activation")
    }

    pub(super) fn roots(&mut self, collection: &mut Collection<'_>) {
        debug_assert!(self.waiting.is_empty(), "they are handed over first");
        collection.mutator(&mut self.m);
        self.stack.iter_mut().for_each(|word| collection.root(word));
        self.activations.iter_mut().for_each(|activation| activation.roots(collection));
        self.ready.iter_mut().for_each(|task| task.root(collection));
        collection.root(&mut self.group);
        self.released = None;
        self.poll.roots(collection);
        if let Some(queue) = &self.queue {
            queue.for_each_mut(|task| task.root(collection));
        }
        self.copier.forget(collection.is_full());
    }
}
