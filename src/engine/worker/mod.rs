//! The engine: what all machines share, and the ways into their world.
#![allow(unsafe_code)]

mod collection;
mod threads;

use std::num::NonZeroUsize;
use std::sync::{OnceLock, Weak};

use deepguard_scheduler::sync::{Arc, AtomicBool, Mutex};
use deepguard_scheduler::{Member, Pool, World};
use deepguard_spaces::raw::{Heap, HeapConfig, Trees};

pub use self::threads::Threads;
use crate::engine::activation::Task;
use crate::engine::agent::{Lookout, chores};
use crate::engine::computation::{Abort, Outcome, Status};
use crate::engine::{Counters, Machine, events};
use crate::program::{Program, Programs};
use crate::{Error, atoms};

/// Far more than any machine has cores, and few enough for any to start.
pub const MOST_WORKERS: usize = 1024;
/// The nursery for each worker, and the most workers that enlarge it.
const NURSERY: usize = 4 << 20;
const NURSERY_WORKERS: usize = 4;
/// A few allocations.
const STRESSED_NURSERY: usize = 256;

#[derive(Clone, Debug)]
pub struct Config {
    pub workers: NonZeroUsize,
    pub heap_limit: usize,
    /// These two are as in [`Budget`](super::Budget).
    pub stack_bytes: usize,
    pub is_capped: bool,
    /// Collect every few allocations, and share work every few reductions.
    pub is_stressed: bool,
    pub trees: Trees,
}

pub struct Engine {
    pub config: Config,
    pub heap: std::sync::Arc<Heap>,
    pub system: crate::builtins::System,
    pub(in crate::engine) pool: Arc<Pool<Task>>,
    pub(in crate::engine) world: World<Machine>,
    /// The workers' machines. They outlive their threads, since every collection has to see them.
    members: OnceLock<Vec<Member<Machine>>>,
    pub(in crate::engine) counters: Mutex<Counters>,
    /// A hint, set by collections.
    pub(in crate::engine) has_room: AtomicBool,
    /// Whether the last full collection kept more than the limit. Only a hint.
    is_over_limit: std::sync::atomic::AtomicBool,
    pub programs: Programs,
    pub observers: crate::engine::observe::Observers,
    pub(in crate::engine) lookout: Lookout,
    /// The computations, some of them gone, to be told if the engine breaks down.
    statuses: Mutex<Vec<Weak<Status>>>,
    pub(in crate::engine) this: Weak<Engine>,
}

/// How a machine reaches the engine that owns it.
#[derive(Clone, Copy)]
pub struct EngineRef(*const Engine);

// SAFETY: `Engine` is `Sync`, and this is a shared reference in all but lifetime.
unsafe impl Send for EngineRef {}

impl std::ops::Deref for EngineRef {
    type Target = Engine;

    #[inline(always)]
    fn deref(&self) -> &Engine {
        // SAFETY: it points into an `Arc`, and is used only by the methods of a machine, which is
        // reached only through a borrow of that engine.
        unsafe { &*self.0 }
    }
}

/// An engine that is running.
pub struct Workers {
    pub engine: Arc<Engine>,
    pub threads: Threads,
}

impl Workers {
    pub fn start(config: Config) -> std::io::Result<Workers> {
        let nursery = match config.is_stressed {
            true => STRESSED_NURSERY,
            false => (NURSERY * config.workers.get().min(NURSERY_WORKERS))
                .min(config.heap_limit / 2)
                .max(1 << 16),
        };
        // SAFETY: the engine upholds the heap's contract, as its module comment explains.
        let heap = unsafe {
            Heap::over(
                config.trees,
                HeapConfig { nursery, limit: config.heap_limit, atoms: atoms::PREDEFINED },
            )
        };
        let (pool, queues) = Pool::new(config.workers);
        let engine = Arc::new_cyclic(|this| Engine {
            config,
            heap,
            system: Default::default(),
            pool,
            world: World::new(),
            members: OnceLock::new(),
            counters: Mutex::new(Counters::default()),
            has_room: AtomicBool::new(true),
            is_over_limit: false.into(),
            programs: Programs::default(),
            observers: Default::default(),
            lookout: Lookout::default(),
            statuses: Mutex::new(Vec::new()),
            this: this.clone(),
        });
        let mut threads = Threads::new(&engine);
        let idlers: Vec<_> = queues.iter().map(|queue| queue.idler()).collect();
        let join = |queue| {
            let mut machine = Machine::new(EngineRef(Arc::as_ptr(&engine)), Some(queue));
            if engine.config.is_capped {
                machine.file.regs();
            }
            engine.world.join(machine)
        };
        engine.members.get_or_init(|| queues.into_iter().map(join).collect());
        for (index, idler) in idlers.into_iter().enumerate() {
            threads.spawn(&engine, &index.to_string(), move |engine| engine.work(index, &idler))?;
        }
        Ok(Workers { engine, threads })
    }

    /// Adds the thread that Rust agents need.
    pub fn add_lookout(&mut self) -> std::io::Result<()> {
        match Lookout::EXISTS {
            true => self.threads.spawn(&self.engine, "lookout", Engine::look_out),
            false => Ok(()),
        }
    }
}

/// Stops the engine if it is dropped, which only a panic does.
struct Breakdown<'e>(&'e Engine);

impl Drop for Breakdown<'_> {
    fn drop(&mut self) {
        let (engine, error) = (self.0, Error::breakdown());
        for status in engine.statuses.lock().iter().filter_map(Weak::upgrade) {
            status.note_error(&error);
            status.report(Outcome::Aborted(Abort::Error(error.message().to_owned())));
        }
        engine.shut_down();
        chores::run();
    }
}

impl Engine {
    /// The latest version of the program.
    pub fn program(&self) -> Arc<Program> {
        self.programs.latest()
    }

    /// For work that is kept in the heap, and so must not keep the engine.
    pub fn downgrade(&self) -> Weak<Engine> {
        self.this.clone()
    }

    #[inline]
    pub fn is_running(&self) -> bool {
        !self.pool.is_shut_down()
    }

    fn shut_down(&self) {
        self.pool.shutdown();
        self.lookout.dismiss();
    }

    pub(in crate::engine) fn enlist(&self, status: &Arc<Status>) {
        let mut statuses = self.statuses.lock();
        if statuses.len() == statuses.capacity() {
            statuses.retain(|status| status.strong_count() > 0);
            let live = statuses.len();
            statuses.reserve(live);
        }
        statuses.push(Arc::downgrade(status));
    }

    /// Runs the engine's own code. If that panics the heap may be in any state, so the engine stops
    /// and every computation ends with an error.
    #[inline(always)]
    pub(in crate::engine) fn guarded<R>(&self, work: impl FnOnce() -> R) -> R {
        let breakdown = Breakdown(self);
        let result = work();
        std::mem::forget(breakdown);
        result
    }

    /// Lends a machine to a thread that is outside the world.
    pub fn with_machine<R>(self: &Arc<Self>, work: impl FnOnce(&mut Machine) -> R) -> R {
        events::ask_subscriber();
        let guest = || Machine::new(EngineRef(Arc::as_ptr(self)), None);
        let result = self.guarded(|| work(&mut self.world.enter_guest(guest)));
        self.after_stay();
        result
    }

    /// Lends every machine to a thread that is outside the world. The workers' come first.
    pub(in crate::engine) fn stop<R>(&self, work: impl FnOnce(&mut [&mut Machine]) -> R) -> R {
        let result = self.guarded(|| self.world.stop(work));
        self.after_stay();
        result
    }

    /// What a thread does on leaving the world.
    #[inline]
    pub(in crate::engine) fn after_stay(&self) {
        if self.heap.wants_collection() {
            self.collect_if_due();
        }
        chores::run();
    }
}
