//! What all machines share, the workers' loop, and collection.
#![allow(unsafe_code)]

use std::num::NonZeroUsize;
use std::sync::OnceLock;

use deepguard_scheduler::sync::{Arc, AtomicBool, Mutex, Ordering, thread};
use deepguard_scheduler::{Idler, Member, Pool, Wake, World};
use deepguard_spaces::raw::{Collected, Extent, Heap, HeapConfig};

use super::activation::Task;
use super::interpret::Exit;
use super::{Counters, Machine};
use crate::atoms;
use crate::program::Program;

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
    /// Every version that has been loaded, newest last. Agents may still run the older ones.
    programs: Mutex<Vec<Arc<Program>>>,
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

/// The worker threads. Dropping this stops them.
pub struct Workers {
    pub engine: Arc<Engine>,
    threads: Vec<thread::JoinHandle<()>>,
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
            Heap::new(HeapConfig { nursery, limit: config.heap_limit, atoms: atoms::PREDEFINED })
        };
        let (pool, queues) = Pool::new(config.workers);
        let engine = Arc::new(Engine {
            config,
            heap,
            system: Default::default(),
            pool,
            world: World::new(),
            members: OnceLock::new(),
            counters: Mutex::new(Counters::default()),
            has_room: AtomicBool::new(true),
            programs: Mutex::new(vec![Arc::new(Program::empty())]),
        });
        let mut workers = Workers { engine: engine.clone(), threads: Vec::new() };
        let idlers: Vec<_> = queues.iter().map(|queue| queue.idler()).collect();
        let join =
            |queue| engine.world.join(Machine::new(EngineRef(Arc::as_ptr(&engine)), Some(queue)));
        engine.members.get_or_init(|| queues.into_iter().map(join).collect());
        for (index, idler) in idlers.into_iter().enumerate() {
            let (thread, engine) =
                (thread::Builder::new().name(format!("deepguard-{index}")), engine.clone());
            workers.threads.push(thread.spawn(move || engine.work(index, &idler))?);
        }
        Ok(workers)
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.engine.pool.shutdown();
        for thread in self.threads.drain(..) {
            // A worker's panic has been printed already.
            let _ = thread.join();
        }
    }
}

impl Engine {
    /// The latest version of the program.
    pub fn program(&self) -> Arc<Program> {
        let programs = self.programs.lock();
        programs[programs.len() - 1].clone()
    }

    pub fn install(&self, program: Program) {
        self.programs.lock().push(Arc::new(program));
    }

    /// Lends a machine to a thread that is outside the world.
    pub fn with_machine<R>(self: &Arc<Self>, work: impl FnOnce(&mut Machine) -> R) -> R {
        let result =
            work(&mut self.world.enter_guest(|| Machine::new(EngineRef(Arc::as_ptr(self)), None)));
        self.collect_if_due();
        result
    }

    fn work(&self, index: usize, idler: &Idler<Task>) {
        let member = &self.members.get().expect("the machines are made before the threads")[index];
        while !self.pool.is_shut_down() {
            let exit = member.enter().work();
            self.collect_if_due();
            if exit == Exit::Idle && matches!(idler.wait(), Wake::Shutdown) {
                break;
            }
        }
    }

    fn collect_if_due(&self) {
        if self.heap.wants_collection() {
            let collect = |machines: &mut [&mut Machine]| {
                self.heap.wants_collection().then(|| self.collect(machines, Extent::AsNeeded))
            };
            // What has died is dropped here, with the world running again.
            drop(self.world.try_stop(collect));
        }
    }

    fn collect(&self, machines: &mut [&mut Machine], extent: Extent) -> Collected {
        for machine in machines.iter_mut() {
            machine
                .activations
                .iter_mut()
                .for_each(|activation| activation.hand_over(&mut machine.m));
        }
        let mut collection = self.heap.collect(extent);
        machines.iter_mut().for_each(|machine| machine.roots(&mut collection));
        self.pool.for_each_injected_mut(|task| task.root(&mut collection));
        collection.trace();
        machines.iter_mut().for_each(|machine| machine.ports.sweep(&collection));
        machines.iter_mut().for_each(|machine| machine.ports.rescue(&mut collection));
        let collected = collection.finish();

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
    fn work(&mut self) -> Exit {
        loop {
            if self.activations.is_empty() {
                let Some(task) = self.queue.as_ref().and_then(|queue| queue.find()) else {
                    self.flush_counters();
                    return Exit::Idle;
                };
                self.pace.begin_turn();
                self.start(task);
            }
            if self.run() == Exit::Safepoint {
                return Exit::Safepoint;
            }
        }
    }
}
