//! Work stealing over first-in, first-out queues.

mod local;
mod sleep;

use std::num::NonZeroUsize;
use std::time::Duration;

use crossbeam_utils::CachePadded;

pub use self::local::{Idler, Local};
use self::sleep::Sleep;
pub use self::sleep::{Hold, Wake};
use crate::sync::deque::{Injector, Steal, Stealer, Worker};
use crate::sync::{Arc, AtomicBool};

/// The queues and the sleep state that a fixed set of workers share.
pub struct Pool<T> {
    injector: Injector<T>,
    seats: Box<[CachePadded<Seat<T>>]>,
    sleep: Arc<Sleep>,
}

/// The shared part of one worker.
struct Seat<T> {
    stealer: Stealer<T>,
    /// Set by the worker's `Idler` and cleared by its `Local`: it owes an announcement.
    was_idle: AtomicBool,
}

impl<T: Send> Pool<T> {
    /// A pool and one [`Local`] for each worker. The caller spawns the threads.
    ///
    /// A worker counts as busy whenever it is not in [`Idler::wait`], so one that exits early
    /// should call [`shutdown`](Self::shutdown).
    pub fn new(workers: NonZeroUsize) -> (Arc<Self>, Vec<Local<T>>) {
        let queues: Vec<_> = (0..workers.get()).map(|_| Worker::new_fifo()).collect();
        let seat = |queue: &Worker<T>| {
            CachePadded::new(Seat { stealer: queue.stealer(), was_idle: AtomicBool::new(false) })
        };
        let pool = Arc::new(Pool {
            injector: Injector::new(),
            seats: queues.iter().map(seat).collect(),
            sleep: Arc::new(Sleep::new(workers.get())),
        });
        let local = |(index, queue)| Local::new(pool.clone(), index, queue);
        let locals = queues.into_iter().enumerate().map(local).collect();
        (pool, locals)
    }

    /// The number of workers.
    pub fn workers(&self) -> usize {
        self.seats.len()
    }

    /// Queues a task from any thread, and wakes a worker if none would notice it.
    pub fn inject(&self, task: T) {
        self.injector.push(task);
        self.sleep.announce(|| true);
    }

    /// Whether an injected task is waiting.
    pub fn has_injected(&self) -> bool {
        !self.injector.is_empty()
    }

    /// Whether some worker is idle. A hint that costs one relaxed load.
    #[inline]
    pub fn hungry(&self) -> bool {
        self.sleep.hungry()
    }

    /// Rewrites the injected tasks, oldest first, keeping their order.
    ///
    /// Nobody may inject or find meanwhile, or `f` could miss a task. Workers may be falling asleep
    /// or waking, and hosts may be waiting for quiescence.
    pub fn for_each_injected_mut(&self, f: impl FnMut(&mut T)) {
        if self.has_injected() {
            let tasks = (0..self.injector.len()).map_while(|_| self.take_injected());
            self.rewrite(tasks, |task| self.injector.push(task), f);
        }
    }

    /// Keeps the pool from being quiescent until the guard is dropped.
    pub fn hold(&self) -> Hold {
        Hold::new(&self.sleep)
    }

    /// Whether, at one instant, every worker is idle, every queue is empty and there is no
    /// [`Hold`]. If so, all that the workers did is visible to the caller. False after shutdown.
    pub fn is_quiescent(&self) -> bool {
        self.sleep.is_quiescent(|| self.has_work())
    }

    /// Blocks until the pool [is quiescent](Self::is_quiescent). Returns false if the timeout or a
    /// shutdown comes first.
    pub fn wait_quiescent(&self, timeout: Option<Duration>) -> bool {
        self.sleep.wait_quiescent(timeout, || self.has_work())
    }

    /// Makes every present and future [`Idler::wait`] return [`Wake::Shutdown`]. Busy workers poll
    /// [`is_shut_down`](Self::is_shut_down). Tasks left in the queues are dropped with the pool.
    pub fn shutdown(&self) {
        self.sleep.shutdown();
    }

    /// Whether [`shutdown`](Self::shutdown) has been called.
    #[inline]
    pub fn is_shut_down(&self) -> bool {
        self.sleep.is_shut_down()
    }

    fn has_work(&self) -> bool {
        self.has_injected() || self.seats.iter().any(|seat| !seat.stealer.is_empty())
    }

    fn take_injected(&self) -> Option<T> {
        persist(|| self.injector.steal())
    }

    /// Moves each task from the front of a queue to its back. The queue may look empty in between, so
    /// a hold prevents false quiescence and an announcement wakes whoever fell asleep.
    fn rewrite(
        &self,
        tasks: impl Iterator<Item = T>,
        mut put: impl FnMut(T),
        mut f: impl FnMut(&mut T),
    ) {
        let _hold = self.hold();
        for mut task in tasks {
            f(&mut task);
            put(task);
        }
        self.sleep.announce(|| true);
    }
}

/// Repeats a steal that lost a race, so that `None` means that the queue was empty.
fn persist<T>(mut steal: impl FnMut() -> Steal<T>) -> Option<T> {
    loop {
        match steal() {
            Steal::Success(task) => return Some(task),
            Steal::Empty => return None,
            Steal::Retry => std::hint::spin_loop(),
        }
    }
}
