//! One worker's side of the pool.

use std::cell::Cell;

use super::{Pool, Wake, persist};
use crate::sync::Arc;
use crate::sync::Ordering::Relaxed;
use crate::sync::deque::{Steal, Stealer, Worker};

/// One `find` in this many tries the injector first.
const INJECTOR_PERIOD: u64 = 7;
/// One `find` in this many tries the other workers first, since one may be stuck in a long task.
const PEER_PERIOD: u64 = 61;

/// A worker's queue, and its right to take from the others.
pub struct Local<T> {
    pool: Arc<Pool<T>>,
    index: usize,
    queue: Worker<T>,
    finds: Cell<u64>,
    steals: Cell<u64>,
    /// Where the next round of victims starts in an ordinary search.
    next_victim: Cell<usize>,
}

impl<T: Send> Local<T> {
    pub(super) fn new(pool: Arc<Pool<T>>, index: usize, queue: Worker<T>) -> Self {
        let next_victim = Cell::new(index + 1);
        Local { pool, index, queue, finds: Cell::new(0), steals: Cell::new(0), next_victim }
    }

    /// This worker's number, below [`Pool::workers`].
    pub fn index(&self) -> usize {
        self.index
    }

    /// The number of tasks in this worker's queue.
    pub fn len(&self) -> usize {
        self.queue.len()
    }

    /// Whether this worker's queue is empty.
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    /// How many times this worker has stolen from another. A batch counts once.
    pub fn steals(&self) -> u64 {
        self.steals.get()
    }

    /// The handle with which this worker sleeps.
    pub fn idler(&self) -> Idler<T> {
        Idler { pool: self.pool.clone(), index: self.index }
    }

    /// Queues a task, and wakes a sleeper unless a worker is already searching.
    #[inline]
    pub fn push(&self, task: T) {
        self.queue.push(task);
        self.pool.sleep.announce(|| true);
    }

    /// Queues tasks in order, for the synchronisation cost of one [`push`](Self::push).
    pub fn push_all(&self, tasks: impl IntoIterator<Item = T>) {
        tasks.into_iter().for_each(|task| self.queue.push(task));
        self.pool.sleep.announce(|| !self.is_empty());
    }

    /// Takes the oldest task of this worker's queue, or else of the injector, or else of another
    /// worker. The order changes now and then, so that no queue starves. Never blocks.
    pub fn find(&self) -> Option<T> {
        let task = self
            .take_out_of_turn()
            .or_else(|| self.queue.pop())
            .or_else(|| self.pool.take_injected())
            .or_else(|| self.steal_batch());
        let was_idle = &self.pool.seats[self.index].was_idle;
        if was_idle.load(Relaxed) {
            was_idle.store(false, Relaxed);
            self.pool.sleep.announce(|| self.pool.has_work());
        }
        task
    }

    /// Rewrites this worker's queued tasks, oldest first, keeping their order.
    ///
    /// Nobody may find meanwhile, or `f` could miss a task. Workers may be falling asleep or
    /// waking, and hosts may be waiting for quiescence.
    pub fn for_each_mut(&self, f: impl FnMut(&mut T)) {
        if !self.is_empty() {
            let tasks = (0..self.queue.len()).map_while(|_| self.queue.pop());
            self.pool.rewrite(tasks, |task| self.queue.push(task), f);
        }
    }

    fn take_out_of_turn(&self) -> Option<T> {
        let finds = self.finds.get() + 1;
        self.finds.set(finds);
        if finds.is_multiple_of(PEER_PERIOD) {
            let turn = finds / PEER_PERIOD % self.pool.workers() as u64;
            self.steal(turn as usize, Stealer::steal)
        } else if finds.is_multiple_of(INJECTOR_PERIOD) {
            self.pool.take_injected()
        } else {
            None
        }
    }

    fn steal_batch(&self) -> Option<T> {
        let first = self.next_victim.get();
        self.next_victim.set((first + 1) % self.pool.workers());
        let task = self.steal(first, |victim| victim.steal_batch_and_pop(&self.queue))?;
        // The batch was in no queue for a moment, and a searcher may have given up on it.
        self.pool.sleep.announce(|| self.pool.has_work());
        Some(task)
    }

    /// Tries every other worker once, starting from `first`.
    fn steal(&self, first: usize, take: impl Fn(&Stealer<T>) -> Steal<T>) -> Option<T> {
        let seats = &self.pool.seats;
        let everyone = (first..first + seats.len()).map(|index| index % seats.len());
        everyone.filter(|&victim| victim != self.index).find_map(|victim| {
            let task = persist(|| take(&seats[victim].stealer))?;
            self.steals.set(self.steals.get() + 1);
            Some(task)
        })
    }
}

/// A worker's means of sleeping. It touches no task, so it works outside a [`World`](crate::World)
/// while the [`Local`] stays inside.
pub struct Idler<T> {
    pool: Arc<Pool<T>>,
    index: usize,
}

impl<T: Send> Idler<T> {
    /// Watches the queues briefly, then sleeps until there may be work or the pool is shut down.
    ///
    /// The worker counts as idle for the length of the call, so it must have no task in hand, and
    /// only one thread may wait on its behalf. Follow [`Wake::Work`] with [`Local::find`], which
    /// wakes the next sleeper if there is work for it too.
    pub fn wait(&self) -> Wake {
        let wake = self.pool.sleep.wait(self.index, || self.pool.has_work());
        self.pool.seats[self.index].was_idle.store(true, Relaxed);
        wake
    }
}
