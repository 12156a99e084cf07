//! A locked queue in the place of crossbeam-deque, whose atomics loom cannot see.
//!
//! Emptiness is read from an atomic and not under the lock. The lock would order a look against a
//! push by itself, and the models would pass with the fences of the sleep protocol removed.

use std::collections::VecDeque;

pub(crate) use crossbeam_deque::Steal;

use crate::sync::{Arc, AtomicUsize, Mutex, Ordering};

pub(crate) type Worker<T> = Queue<T>;
pub(crate) type Stealer<T> = Queue<T>;
pub(crate) type Injector<T> = Queue<T>;

pub(crate) struct Queue<T>(Arc<Deque<T>>);

struct Deque<T> {
    tasks: Mutex<VecDeque<T>>,
    len: AtomicUsize,
    /// Bumped by every access, and orders nothing. loom remembers only the latest load of an
    /// atomic, so without this it misses races between one thread's look and another's take.
    accesses: AtomicUsize,
}

impl<T> Queue<T> {
    pub(crate) fn new() -> Self {
        Queue(Arc::new(Deque {
            tasks: Mutex::new(VecDeque::new()),
            len: AtomicUsize::new(0),
            accesses: AtomicUsize::new(0),
        }))
    }

    pub(crate) fn new_fifo() -> Self {
        Self::new()
    }

    pub(crate) fn stealer(&self) -> Self {
        Queue(self.0.clone())
    }

    pub(crate) fn len(&self) -> usize {
        self.0.accesses.fetch_add(1, Ordering::Relaxed);
        self.0.len.load(Ordering::Acquire)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn push(&self, task: T) {
        self.update(|tasks| tasks.push_back(task));
    }

    pub(crate) fn pop(&self) -> Option<T> {
        if self.is_empty() { None } else { self.update(VecDeque::pop_front) }
    }

    pub(crate) fn steal(&self) -> Steal<T> {
        self.pop().map_or(Steal::Empty, Steal::Success)
    }

    /// As in the real queue, the batch is in neither queue for a moment.
    pub(crate) fn steal_batch_and_pop(&self, to: &Self) -> Steal<T> {
        if self.is_empty() {
            return Steal::Empty;
        }
        let batch: Vec<T> = self.update(|tasks| tasks.drain(..tasks.len().min(2)).collect());
        let mut batch = batch.into_iter();
        let first = batch.next();
        batch.for_each(|task| to.push(task));
        first.map_or(Steal::Empty, Steal::Success)
    }

    fn update<R>(&self, change: impl FnOnce(&mut VecDeque<T>) -> R) -> R {
        let mut tasks = self.0.tasks.lock();
        let result = change(&mut tasks);
        self.0.accesses.fetch_add(1, Ordering::Relaxed);
        self.0.len.store(tasks.len(), Ordering::Release);
        result
    }
}
