//! The machine: one thread's [`Executor`] and search, and the loop that drives them.
//!
//! An [`Engine`] owns every machine, and lends one only to a thread that is inside its *world*: the
//! set of threads that a [collection] waits for.
#![allow(unsafe_code)]

mod audit;
mod collection;
mod computation;
mod engine;
mod monitor;
mod owning;
mod run;
mod timer;

use deepguard_code::{Native, ProcRef};
use deepguard_scheduler::Local;
use deepguard_spaces::raw::{Mutator, Word, trace_fields};

pub use self::computation::Computation;
pub use self::engine::Engine;
use self::monitor::Seat;
pub use self::monitor::{Monitor, run_monitor};
pub use self::run::Exit;
pub use self::timer::run_timer;
use crate::execution::{Executor, Moment};
use crate::objects::Task;
use crate::scheduling::{Owner, Worker};
use crate::search::{Copier, InPlace, clone_space};

/// A worker thread's state, or one that a host thread borrows.
pub struct Machine {
    pub executor: Executor,
    pub(crate) copier: Copier,
    in_place: InPlace,
    pub(crate) poll: PollState,
    pub engine: Owner<Engine>,
}

trace_fields!(Machine { executor, copier, in_place, poll, engine });

/// A machine's part in the poll of a Rust agent that its thread is about to make, or is making.
#[derive(Default)]
pub struct PollState {
    /// The address of the agent for which the machine has stopped.
    pub due: Option<Word>,
    /// What was left of the tick then.
    pub fuel: i64,
    /// The variables that the agent has found unbound in this poll.
    pub waits: Vec<Word>,
    pub seat: Seat,
}

trace_fields!(PollState { due, fuel, waits, seat });

/// An agent that needs the whole machine. Its arguments are in the registers.
pub type ServiceFn = fn(&mut Machine, ProcRef);

/// `agent` as a procedure keeps it, for [`Service`](deepguard_code::Instr::Service).
pub const fn service(agent: ServiceFn) -> Native {
    Native(agent as *const ())
}

/// `clone_space/3`, the one operation on a first-class space that copies on the spot.
pub const CLONE_SPACE: ServiceFn = |Machine { executor, copier, .. }, proc| {
    executor.native(proc, |call| clone_space(call, copier));
};

impl Machine {
    pub(crate) fn new(engine: &Engine, queue: Option<Local<Task>>) -> Machine {
        // SAFETY: a machine is reached only through a borrow of its engine, which is in an `Arc`.
        let (shared, owner) = unsafe { (Owner::new(&engine.shared), Owner::new(engine)) };
        let executor =
            Executor::new(Worker::new(shared, queue), engine.observers.clone().for_thread());
        let (copier, in_place, poll) = Default::default();
        Machine { executor, copier, in_place, poll, engine: owner }
    }

    #[inline(always)]
    pub fn worker(&mut self) -> &mut Worker {
        &mut self.executor.worker
    }

    #[inline(always)]
    pub fn m(&mut self) -> &mut Mutator {
        &mut self.executor.worker.m
    }

    fn serve(&mut self, proc: ProcRef) {
        let Native(address) = proc.native.expect("the procedure is native");
        // SAFETY: `Instr::Service` is given only to procedures whose function went through `service`.
        let agent = unsafe { std::mem::transmute::<*const (), ServiceFn>(address) };
        agent(self, proc);
        self.executor.record(Moment::Return);
    }
}
