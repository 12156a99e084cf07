//! Whose turn it is: stops go in order of arrival, and everyone that one stop kept out gets in
//! before the next begins.

use std::time::Duration;

use crossbeam_utils::CachePadded;

use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicBool, AtomicU64, Condvar, Mutex, MutexGuard, Spin, cores};

/// How long a thread spins for the end of a stop: longer than most minor collections.
const RESUME_SPIN: Duration = Duration::from_micros(500);

pub(super) struct Gate {
    /// Written under the lock, twice for each stop. Every entry reads it.
    closed: CachePadded<AtomicBool>,
    /// The stops that have ended, which is also the ticket being served. Written under the lock.
    finished: AtomicU64,
    queue: Mutex<Arrivals>,
    changed: Condvar,
    cores: usize,
}

#[derive(Default)]
struct Arrivals {
    /// The stops that have been asked for.
    tickets: u64,
    /// Threads that met the gate closed and are not yet inside.
    passes: usize,
    /// Threads waiting for the present stop to end.
    waiters: usize,
}

/// Keeps the gate open for a thread that had to wait.
pub(super) struct Pass<'a>(&'a Gate);

/// Keeps the gate closed.
pub(super) struct Closed<'a>(&'a Gate);

impl Gate {
    pub(super) fn new() -> Self {
        Gate {
            closed: CachePadded::default(),
            finished: AtomicU64::new(0),
            queue: Mutex::default(),
            changed: Condvar::new(),
            cores: cores(),
        }
    }

    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        self.closed.load(Relaxed)
    }

    /// Waits while the gate is closed. If it was, the gate stays open until the pass is dropped.
    #[inline]
    pub(super) fn admit(&self) -> Option<Pass<'_>> {
        // Acquire: a member that joined during a stop has no lock to order it after that stop.
        if self.closed.load(Acquire) { self.queue_for_pass() } else { None }
    }

    #[cold]
    fn queue_for_pass(&self) -> Option<Pass<'_>> {
        let mut queue = self.queue.lock();
        if !self.is_closed() {
            return None;
        }
        queue.passes += 1;
        self.outwait_stop(queue);
        Some(Pass(self))
    }

    /// Closes the gate after the stops that asked earlier.
    pub(super) fn close(&self) -> Closed<'_> {
        self.close_in_turn(self.queue.lock())
    }

    /// Closes the gate, unless another stop asked earlier: then only waits for that one to end.
    pub(super) fn try_close(&self) -> Option<Closed<'_>> {
        let queue = self.queue.lock();
        if self.has_stops(&queue) {
            self.outwait_stop(queue);
            return None;
        }
        Some(self.close_in_turn(queue))
    }

    fn close_in_turn(&self, mut queue: MutexGuard<'_, Arrivals>) -> Closed<'_> {
        let ticket = queue.tickets;
        queue.tickets += 1;
        while self.finished.load(Relaxed) != ticket || queue.passes > 0 {
            self.changed.wait(&mut queue);
        }
        self.closed.store(true, Relaxed);
        Closed(self)
    }

    fn has_stops(&self, queue: &Arrivals) -> bool {
        queue.tickets != self.finished.load(Relaxed)
    }

    /// Waits for the stop being served to end.
    fn outwait_stop<'a>(&'a self, mut queue: MutexGuard<'a, Arrivals>) {
        let ticket = self.finished.load(Relaxed);
        let ended = || self.finished.load(Acquire) != ticket;
        queue.waiters += 1;
        // Spin only on a core that the stopping thread leaves spare.
        if queue.waiters < self.cores {
            drop(queue);
            if Spin::new(RESUME_SPIN).poll(|| ended().then_some(())).is_some() {
                return;
            }
            queue = self.queue.lock();
        }
        while !ended() {
            self.changed.wait(&mut queue);
        }
    }
}

impl Drop for Pass<'_> {
    fn drop(&mut self) {
        let mut queue = self.0.queue.lock();
        queue.passes -= 1;
        if queue.passes == 0 && self.0.has_stops(&queue) {
            self.0.changed.notify_all();
        }
    }
}

impl Drop for Closed<'_> {
    fn drop(&mut self) {
        let gate = self.0;
        let mut queue = gate.queue.lock();
        queue.waiters = 0;
        gate.closed.store(false, Release);
        gate.finished.fetch_add(1, Release);
        drop(queue);
        gate.changed.notify_all();
    }
}
