//! The engine: what all machines share, and the ways into their world.
#![allow(unsafe_code)]

use std::sync::{OnceLock, Weak};

use deepguard_code::{Unit, atoms};
use deepguard_scheduler::sync::{Arc, AtomicBool, Mutex, Ordering};
use deepguard_scheduler::{Idler, Local, Member, Pool, World};
use deepguard_spaces::raw::{Account, Heap, HeapConfig};

use super::Machine;
use super::audit::Auditor;
use super::monitor::Monitor;
use super::timer::Timer;
use crate::execution::Observers;
use crate::objects::{Limits, Outcome, Status, Task};
use crate::scheduling::{Counters, Library, Observed, Shared};
use crate::search::Shelf;
use crate::{Abort, Config, Error, Programs, deferred, events};

/// The nursery for each worker, and the most workers that enlarge it.
const NURSERY: usize = 4 << 20;
const NURSERY_WORKERS: usize = 4;
/// A heap asks the system for two nurseries ahead. Were they larger, it could be refused just short
/// of a default limit, which leaves room for little more than a copy of the live data.
const NURSERIES_IN_LIMIT: usize = 8;
/// A few allocations.
const STRESSED_NURSERY: usize = 256;

pub struct Engine {
    pub shared: Shared,
    pub observers: Arc<dyn Observers>,
    pub(crate) world: World<Machine>,
    /// The workers' machines. They outlive their threads, since every collection has to see them.
    pub(crate) members: OnceLock<Vec<Member<Machine>>>,
    /// Whether the last full collection kept more than the limit. Only a hint.
    pub(super) is_over_limit: std::sync::atomic::AtomicBool,
    pub(super) shelf: Shelf,
    pub(crate) monitor: Monitor,
    pub(crate) timer: Timer,
    pub(crate) auditor: Auditor,
    /// The computations, some of them gone, to be audited, and told if the engine breaks down.
    pub(super) statuses: Mutex<Vec<Weak<Status>>>,
    /// How many there have been. Only uniqueness matters.
    accounts: std::sync::atomic::AtomicU64,
    pub(crate) this: Weak<Engine>,
}

impl std::ops::Deref for Engine {
    type Target = Shared;

    #[inline(always)]
    fn deref(&self) -> &Shared {
        &self.shared
    }
}

/// Totals since the engine started.
#[derive(Clone, Copy, Default, Debug)]
pub struct Totals {
    pub counters: Counters,
    pub steals: u64,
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
        deferred::run();
    }
}

/// Runs `work` on machines that stand still, with the lists of agents complete. One that owns a space
/// acts as any other meanwhile.
pub(super) fn stopped<R>(
    machines: &mut [&mut Machine],
    work: impl FnOnce(&mut [&mut Machine]) -> R,
) -> R {
    for worker in machines.iter_mut().map(|machine| machine.worker()) {
        worker.hand_over_all();
        worker.m.act_as_owner(false);
    }
    let result = work(machines);
    for worker in machines.iter_mut().map(|machine| machine.worker()) {
        worker.m.act_as_owner(worker.anchor.is_some());
    }
    result
}

impl Engine {
    /// An engine with a machine for each worker, and the means by which each sleeps.
    ///
    /// # Safety
    ///
    /// As for [`Workers::start`](crate::Workers::start).
    pub(crate) unsafe fn new(
        config: Config,
        library: impl FnOnce(Weak<Engine>) -> Box<dyn Library>,
        observers: Arc<dyn Observers>,
    ) -> (Arc<Engine>, Vec<Idler<Task>>) {
        let nursery = match config.is_stressed {
            true => STRESSED_NURSERY,
            false => (NURSERY * config.workers.get().min(NURSERY_WORKERS))
                .min(config.heap_limit / NURSERIES_IN_LIMIT)
                .max(1 << 16),
        };
        let sizes = HeapConfig { nursery, limit: config.heap_limit, atoms: atoms::PREDEFINED };
        // SAFETY: the engine upholds both contracts, as the crate's comment explains, and so does the caller.
        let (heap, unit) = unsafe { (Heap::over(config.trees, sizes), Unit::empty()) };
        let (pool, queues) = Pool::new(config.workers);
        let engine = Arc::new_cyclic(|this| Engine {
            shared: Shared {
                config,
                heap,
                programs: Programs::new(unit),
                library: library(this.clone()),
                observed: Observed::default(),
                pool,
                counters: Mutex::new(Counters::default()),
                has_room: AtomicBool::new(true),
                kept_bytes: 0.into(),
            },
            observers,
            world: World::new(),
            members: OnceLock::new(),
            is_over_limit: false.into(),
            shelf: Shelf::default(),
            monitor: Monitor::default(),
            timer: Timer::default(),
            auditor: Auditor::default(),
            statuses: Mutex::new(Vec::new()),
            accounts: 0.into(),
            this: this.clone(),
        });
        let idlers = queues.iter().map(|queue| queue.idler()).collect();
        let join = |queue| {
            let mut machine = Machine::new(&engine, Some(queue));
            if engine.config.is_capped {
                machine.worker().regs();
            }
            engine.world.join(machine)
        };
        engine.members.get_or_init(|| queues.into_iter().map(join).collect());
        (engine, idlers)
    }

    /// Stops the world to add what the workers have not reported yet.
    ///
    /// A worker counts a tick's reductions when it is given the fuel, so what is left in its tank
    /// comes off. Fuel that it throws away to look up early, as when a collection falls due, stays
    /// counted.
    pub fn totals(&self) -> Totals {
        self.world.stop(|machines: &mut [&mut Machine]| {
            let mut totals = Totals { counters: self.reported(), steals: 0 };
            for worker in machines.iter_mut().map(|machine| machine.worker()) {
                totals.counters += worker.counters;
                totals.counters.reductions -= (worker.m.fuel + worker.m.drained).max(0) as u64;
                totals.steals += worker.queue.0.as_ref().map_or(0, Local::steals);
            }
            totals
        })
    }

    #[inline]
    pub fn is_running(&self) -> bool {
        !self.pool.is_shut_down()
    }

    pub(crate) fn shut_down(&self) {
        self.pool.shutdown();
        self.monitor.dismiss();
        self.timer.dismiss();
    }

    /// The status of a new computation.
    pub(crate) fn new_status(&self, limits: Limits, is_sealed: bool) -> Arc<Status> {
        let account = Account(self.accounts.fetch_add(1, Ordering::Relaxed) + 1);
        let (status, mut statuses) =
            (Status::new(account, limits, is_sealed), self.statuses.lock());
        if statuses.len() == statuses.capacity() {
            statuses.retain(|status| status.strong_count() > 0);
            let live = statuses.len();
            statuses.reserve(live);
        }
        statuses.push(Arc::downgrade(&status));
        status
    }

    pub(super) fn live_statuses(&self) -> Vec<Arc<Status>> {
        let mut statuses = self.statuses.lock();
        statuses.retain(|status| status.strong_count() > 0);
        statuses.iter().filter_map(Weak::upgrade).collect()
    }

    /// Runs the engine's own code. If that panics the heap may be in any state, so the engine stops
    /// and every computation ends with an error.
    #[inline(always)]
    pub(crate) fn guarded<R>(&self, work: impl FnOnce() -> R) -> R {
        let breakdown = Breakdown(self);
        let result = work();
        std::mem::forget(breakdown);
        result
    }

    /// Lends a machine to a thread that is outside the world.
    pub fn with_machine<R>(self: &Arc<Self>, work: impl FnOnce(&mut Machine) -> R) -> R {
        events::ask_subscriber();
        let guest = || Machine::new(self, None);
        let result = self.guarded(|| work(&mut self.world.enter_guest(guest)));
        self.after_stay();
        result
    }

    /// Lends every machine to a thread that is outside the world. The workers' come first.
    pub(crate) fn stop<R>(&self, work: impl FnOnce(&mut [&mut Machine]) -> R) -> R {
        let result = self.guarded(|| self.world.stop(|machines| stopped(machines, work)));
        self.after_stay();
        result
    }

    /// What a thread does on leaving the world.
    #[inline]
    pub(crate) fn after_stay(&self) {
        if self.heap.wants_collection() {
            self.collect_if_due();
        }
        deferred::run();
    }
}
