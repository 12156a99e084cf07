//! Scheduling: which calls a thread has yet to make, and how they wait, wake and move.
//!
//! A [`Worker`] keeps its calls as frames on a private [stack], and runs the newest first. The frames
//! of one space form an [activation]. A call that has to [wait](waking) becomes a goal. Work leaves the
//! stack as tasks, only when [another worker wants it](sharing) or its [turn](pace) is over, and
//! [groups](order) then keep output in order. Nothing here runs an instruction.

mod activation;
mod context;
mod guards;
mod meter;
mod order;
mod pace;
mod ports;
mod propagation;
mod shared;
mod sharing;
mod stack;
mod turn;
mod waking;

use std::collections::VecDeque;

use deepguard_code::ProcRef;
use deepguard_scheduler::Local;
use deepguard_spaces::raw::{
    Account, Atom, Collection, Functor, Mutator, Object, Scratch, Space, Trace, Word, trace_fields,
};

pub use self::activation::Activation;
pub use self::context::Context;
pub use self::guards::Outgrown;
use self::meter::Meter;
pub use self::order::{new_group, take_held};
pub use self::pace::Outing;
use self::pace::Pace;
use self::ports::OpenPorts;
pub use self::shared::{Counters, Library, Observed, Owner, Shared};
use self::stack::RegisterFile;
pub use self::stack::{Regs, Stack, repeat};
pub(crate) use self::waking::MANY_VARIABLES;
use crate::Abort;
use crate::objects::{Situation, Task, end_computation};

/// The calls of one thread inside the engine: a worker thread, or a host thread for one visit.
pub struct Worker {
    pub m: Mutator,
    pub stack: Stack,
    /// Innermost last. Each owns the frames between its base and the floor of the next.
    pub(crate) activations: Vec<Activation>,
    /// The goals and choices that the activations have left waiting, and have yet to add to the lists
    /// of their spaces. Many are spent by then.
    waiting: Vec<Object>,
    /// Work for other spaces. The newest runs as soon as an activation ends.
    pub(crate) ready: VecDeque<Task>,
    /// Stands in for the queue while it owns a space.
    pub(crate) private: VecDeque<Task>,
    /// The [group](order) that new tasks and activations join.
    group: Word,
    /// The space that it owns.
    pub(crate) anchor: Option<Space>,
    /// The space that it searches in place, or `NONE`.
    pub(crate) subject: Word,
    /// The alternative that it is trying there has failed.
    pub(crate) has_lost: bool,
    /// It has met something that an owner cannot do.
    pub(crate) must_disown: bool,
    /// As an owner, it has come to something that has to wait for its turn.
    pub(crate) is_early: bool,
    /// See [`Worker::note_stall`].
    stalls: Vec<usize>,
    file: RegisterFile,
    pub(crate) propagators: Scratch<deepguard_propagation::Queue>,
    pub(crate) ports: OpenPorts,
    pub(crate) pace: Pace,
    meter: Meter,
    /// Since they were last added to the engine's.
    pub counters: Counters,
    pub(crate) queue: Queue,
    pub shared: Owner<Shared>,
}

trace_fields!(Worker {
    m,
    stack,
    activations,
    waiting,
    ready,
    private,
    group,
    anchor,
    subject,
    has_lost,
    must_disown,
    is_early,
    stalls,
    file,
    propagators,
    ports,
    pace,
    meter,
    counters,
    queue,
    shared
});

/// The tasks that other workers can steal. A host thread has none.
pub struct Queue(pub Option<Local<Task>>);

impl Trace for Queue {
    fn trace(&mut self, collection: &mut Collection<'_>) {
        self.0.iter().for_each(|queue| queue.for_each_mut(|task| task.trace(collection)));
    }
}

impl Worker {
    pub(crate) fn new(shared: Owner<Shared>, queue: Option<Local<Task>>) -> Worker {
        Worker {
            m: shared.heap.mutator(),
            stack: Stack::default(),
            activations: Vec::new(),
            waiting: Vec::new(),
            ready: VecDeque::new(),
            private: VecDeque::new(),
            group: Word::NONE,
            anchor: None,
            subject: Word::NONE,
            has_lost: false,
            must_disown: false,
            is_early: false,
            stalls: Vec::new(),
            file: RegisterFile::default(),
            propagators: Scratch::default(),
            ports: OpenPorts::default(),
            pace: Pace::new(&shared.config),
            meter: Meter::default(),
            counters: Counters::default(),
            queue: Queue(queue),
            shared,
        }
    }

    /// The space of the innermost activation.
    #[inline(always)]
    pub fn space(&self) -> Space {
        self.activations[self.activations.len() - 1].space
    }

    #[inline(always)]
    pub(crate) fn activation(&mut self) -> &mut Activation {
        self.activations.last_mut().expect("agents run inside an activation")
    }

    #[inline(always)]
    pub fn regs(&mut self) -> Regs {
        self.file.regs()
    }

    /// An agent of the library, whatever the program defines.
    pub fn library(&mut self, name: Atom, arity: usize) -> ProcRef {
        self.shared.programs.find_in_library(&mut self.m, Functor::new(name, arity))
    }

    /// The procedure that a goal with this functor would call in the latest program.
    pub fn find(&mut self, functor: Functor) -> Option<ProcRef> {
        self.shared.programs.find(&mut self.m, functor)
    }

    /// That of the computation which it serves. All its work outside its queue belongs to that one.
    pub(crate) fn account(&self) -> Account {
        let space = self.anchor.or(self.activations.first().map(|first| first.space));
        space.map_or(Account::NOBODY, |space| space.status().account)
    }

    /// Whether a collection has found the heap over its limit while it served this computation. It
    /// says so once.
    #[inline(always)]
    pub(crate) fn take_blame(&mut self) -> bool {
        std::mem::take(&mut self.pace.is_over_limit) && self.pace.blamed == self.account().0
    }

    /// Ends the computation of the current space.
    pub(crate) fn abort(&mut self, abort: Abort) {
        let space = self.space();
        space.status().note_error(&self.shared.error(&abort));
        end_computation(&mut self.m, space, abort);
        self.m.drain_fuel();
        self.drop_calls();
    }

    pub(crate) fn flush_counters(&mut self) {
        *self.shared.counters.lock() += std::mem::take(&mut self.counters);
    }
}
