//! What all machines share, the workers' loop, and collection.
#![allow(unsafe_code)]

use std::num::NonZeroUsize;
use std::sync::{OnceLock, Weak};

use deepguard_scheduler::sync::{Arc, AtomicBool, Mutex, Ordering, thread};
use deepguard_scheduler::{Idler, Member, Pool, Wake, World};
use deepguard_spaces::raw::{Collected, Extent, Heap, HeapConfig, Trees};

use super::activation::Task;
use super::agent::{Lookout, Poller, chores};
use super::computation::{Abort, Outcome, Status};
use super::interpret::Exit;
use super::{Counters, Machine};
use crate::explain::State;
use crate::program::{Program, Programs};
use crate::{Error, atoms};

/// The nursery for each worker, and the most workers that enlarge it.
const NURSERY: usize = 4 << 20;
const NURSERY_WORKERS: usize = 4;
/// A few allocations.
const STRESSED_NURSERY: usize = 256;
/// Alternatives run ahead of their turn only while the live data is below this, and below a quarter
/// of the limit.
const SPECULATION_BYTES: usize = 256 << 20;

#[derive(Clone, Debug)]
pub struct Config {
    pub workers: NonZeroUsize,
    pub heap_limit: usize,
    /// Collect every few allocations, and share work every few reductions.
    pub is_stressed: bool,
    pub trees: Trees,
}

pub struct Engine {
    pub config: Config,
    pub heap: std::sync::Arc<Heap>,
    pub system: crate::builtins::System,
    pub(super) pool: Arc<Pool<Task>>,
    pub(super) world: World<Machine>,
    /// The workers' machines. They outlive their threads, since every collection has to see them.
    members: OnceLock<Vec<Member<Machine>>>,
    pub(super) counters: Mutex<Counters>,
    /// A hint, set by collections.
    pub(super) has_room: AtomicBool,
    /// Whether the last full collection kept more than the limit. Only a hint.
    is_over_limit: std::sync::atomic::AtomicBool,
    pub programs: Programs,
    pub observers: super::observe::Observers,
    pub(super) lookout: Lookout,
    /// The computations, some of them gone, to be told if the engine breaks down.
    statuses: Mutex<Vec<Weak<Status>>>,
    pub(super) this: Weak<Engine>,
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

/// The threads, which keep the engine alive until they end. Dropping this stops them.
pub struct Threads {
    pub engine: Weak<Engine>,
    handles: Vec<thread::JoinHandle<()>>,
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
        let mut threads = Threads { engine: Arc::downgrade(&engine), handles: Vec::new() };
        let idlers: Vec<_> = queues.iter().map(|queue| queue.idler()).collect();
        let join =
            |queue| engine.world.join(Machine::new(EngineRef(Arc::as_ptr(&engine)), Some(queue)));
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

impl Threads {
    fn spawn(
        &mut self,
        engine: &Arc<Engine>,
        name: &str,
        run: impl FnOnce(&Engine) + Send + 'static,
    ) -> std::io::Result<()> {
        let (thread, engine) =
            (thread::Builder::new().name(format!("deepguard-{name}")), engine.clone());
        // loom's own stacks are too small for the engine.
        let thread = if cfg!(loom) { thread.stack_size(1 << 16) } else { thread };
        self.handles.push(thread.spawn(move || engine.guarded(|| run(&engine)))?);
        Ok(())
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        // Held to the end, so that the engine is freed by this thread and before it returns.
        let engine = self.engine.upgrade();
        engine.iter().for_each(|engine| engine.shut_down());
        for handle in self.handles.drain(..) {
            // An agent may own its runtime. A worker's panic has been printed already.
            if handle.thread().id() != thread::current().id() {
                let _ = handle.join();
            }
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

    #[inline]
    pub fn is_running(&self) -> bool {
        !self.pool.is_shut_down()
    }

    fn shut_down(&self) {
        self.pool.shutdown();
        self.lookout.dismiss();
    }

    pub(super) fn enlist(&self, status: &Arc<Status>) {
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
    #[inline]
    pub(super) fn guarded<R>(&self, work: impl FnOnce() -> R) -> R {
        let breakdown = Breakdown(self);
        let result = work();
        std::mem::forget(breakdown);
        result
    }

    /// Lends a machine to a thread that is outside the world.
    pub fn with_machine<R>(self: &Arc<Self>, work: impl FnOnce(&mut Machine) -> R) -> R {
        let guest = || Machine::new(EngineRef(Arc::as_ptr(self)), None);
        let result = self.guarded(|| work(&mut self.world.enter_guest(guest)));
        self.after_stay();
        result
    }

    /// Lends every machine to a thread that is outside the world. The workers' come first.
    pub(super) fn stop<R>(&self, work: impl FnOnce(&mut [&mut Machine]) -> R) -> R {
        let result = self.guarded(|| self.world.stop(work));
        self.after_stay();
        result
    }

    /// What a thread does on leaving the world.
    #[inline]
    pub(super) fn after_stay(&self) {
        if self.heap.wants_collection() {
            self.collect_if_due();
        }
        chores::run();
    }

    fn work(&self, index: usize, idler: &Idler<Task>) {
        let member = &self.members.get().expect("the machines are made before the threads")[index];
        let mut poller = Poller::new(self, member);
        while self.is_running() {
            self.observers.log_state(index, State::Running);
            let exit = poller.work(|| self.after_work(index));
            if exit == Exit::Idle {
                poller.rest();
                self.observers.log_state(index, State::Asleep);
                if idler.wait() == Wake::Shutdown {
                    break;
                }
            }
        }
    }

    /// [`Engine::after_stay`] for a worker.
    #[inline]
    fn after_work(&self, index: usize) {
        if self.heap.wants_collection() {
            self.observers.log_state(index, State::Collecting);
            self.collect_if_due();
            self.observers.log_state(index, State::Running);
        }
        chores::run();
    }

    /// Whether the live data exceeds the limit. Only for a thread outside the world.
    pub(super) fn is_exhausted(&self) -> bool {
        self.is_over_limit.load(Ordering::Relaxed)
            && self.stop(|machines| self.collect(machines, Extent::Full)).exhausted
    }

    #[cold]
    fn collect_if_due(&self) {
        let collect = |machines: &mut [&mut Machine]| {
            let is_due = self.heap.wants_collection() && !self.pool.is_shut_down();
            is_due.then(|| self.collect(machines, Extent::AsNeeded))
        };
        // What has died is dropped here, with the world running again.
        drop(self.guarded(|| self.world.try_stop(collect)));
    }

    pub(super) fn collect(&self, machines: &mut [&mut Machine], extent: Extent) -> Collected {
        machines.iter_mut().for_each(|machine| machine.hand_over_all());
        self.observers.before_collection();
        let mut collection = self.heap.collect(extent);
        machines.iter_mut().for_each(|machine| machine.roots(&mut collection));
        self.pool.for_each_injected_mut(|task| task.root(&mut collection));
        collection.trace();
        machines.iter_mut().for_each(|machine| machine.ports.sweep(&collection));
        machines.iter_mut().for_each(|machine| machine.ports.rescue(&mut collection));
        self.observers.after_tracing(&mut collection);
        let is_full = collection.is_full();
        let collected = collection.finish();
        if is_full {
            self.is_over_limit.store(collected.exhausted, Ordering::Relaxed);
        }

        let room = SPECULATION_BYTES.min(self.config.heap_limit / 4);
        self.has_room.store(self.heap.stats().live_bytes < room, Ordering::Relaxed);
        for machine in machines {
            machine.close_orphans();
            machine.pace.is_over_limit = collected.exhausted && !machine.activations.is_empty();
        }
        collected
    }
}

impl Machine {
    /// Runs tasks until there are none, or the world has to stop.
    pub(super) fn work(&mut self) -> Exit {
        loop {
            if self.activations.is_empty() {
                let Some(task) = self.queue.as_ref().and_then(|queue| queue.find()) else {
                    self.flush_counters();
                    return Exit::Idle;
                };
                self.log_steals();
                self.pace.begin_turn();
                self.start(task);
            }
            if self.run() == Exit::Safepoint {
                return Exit::Safepoint;
            }
        }
    }
}
