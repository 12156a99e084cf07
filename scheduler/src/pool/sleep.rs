//! Who is idle, who to wake, and when nothing is left to do. The README has the argument.
//!
//! This module sees the queues only through a `has_work` predicate.

use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;
use tracing::{debug, trace};

use crate::sync::Ordering::{Acquire, Relaxed, Release, SeqCst};
use crate::sync::{Arc, AtomicBool, Condvar, Mutex, Spin, fence};

/// How long an idle worker watches the queues: about what sleeping and waking would cost.
const SEARCH: Duration = Duration::from_micros(10);

/// Why [`Idler::wait`](crate::Idler::wait) returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wake {
    /// There may be a task. Call [`Local::find`](crate::Local::find) next.
    Work,
    /// The pool is shut down.
    Shutdown,
}

pub(super) struct Sleep {
    workers: usize,
    flags: CachePadded<Flags>,
    counts: Mutex<Counts>,
    /// Workers sleep here.
    alarm: Condvar,
    /// Hosts wait here for quiescence.
    settled: Condvar,
}

/// What busy workers read without the lock. Written only under it.
#[derive(Default)]
struct Flags {
    hungry: AtomicBool,
    /// Somebody sleeps and nobody searches, so a new task would go unnoticed.
    needs_waking: AtomicBool,
    shut_down: AtomicBool,
}

#[derive(Default)]
struct Counts {
    /// Includes the workers that have been woken and have yet to get up.
    searching: usize,
    sleeping: usize,
    /// Wake-ups sent and not yet taken. Any sleeper may take one.
    wake_ups: usize,
    holds: usize,
}

impl Counts {
    fn idle(&self) -> usize {
        self.searching + self.sleeping
    }

    fn needs_waking(&self) -> bool {
        self.sleeping > 0 && self.searching == 0
    }
}

impl Sleep {
    pub(super) fn new(workers: usize) -> Self {
        Sleep {
            workers,
            flags: CachePadded::default(),
            counts: Mutex::default(),
            alarm: Condvar::new(),
            settled: Condvar::new(),
        }
    }

    #[inline]
    pub(super) fn hungry(&self) -> bool {
        self.flags.hungry.load(Relaxed)
    }

    #[inline]
    pub(super) fn is_shut_down(&self) -> bool {
        self.flags.shut_down.load(Acquire)
    }

    /// Makes sure that some idle worker, if there is one, will see what is queued now.
    #[inline]
    pub(super) fn announce(&self, has_work: impl FnOnce() -> bool) {
        fence(SeqCst); // Pairs with the fence in `wait`.
        if self.flags.needs_waking.load(Relaxed) && has_work() {
            self.wake_one();
        }
    }

    #[cold]
    fn wake_one(&self) {
        let mut counts = self.counts.lock();
        if counts.needs_waking() {
            counts.sleeping -= 1;
            counts.searching += 1;
            counts.wake_ups += 1;
            self.publish(&counts);
            drop(counts);
            self.alarm.notify_one();
        }
    }

    /// Counts the caller as idle until there may be work. Pushes may have woken nobody because it
    /// was searching, so it owes an [`announce`](Self::announce) once it has taken its own task.
    pub(super) fn wait(&self, worker: usize, has_work: impl Fn() -> bool) -> Wake {
        trace!(worker, "idle");
        let wake = self.search_or_sleep(has_work);
        trace!(worker, "wake");
        wake
    }

    fn search_or_sleep(&self, has_work: impl Fn() -> bool) -> Wake {
        let ready = || self.is_shut_down() || has_work();
        let mut counts = self.counts.lock();
        counts.searching += 1;
        self.publish(&counts);
        self.tell_hosts(&counts);
        loop {
            drop(counts);
            let found = Spin::new(SEARCH).poll(|| ready().then_some(()));
            counts = self.counts.lock();
            counts.searching -= 1;
            if found.is_some() {
                break;
            }

            counts.sleeping += 1;
            self.publish(&counts);
            fence(SeqCst); // Pairs with the fence in `announce`.
            if !ready() {
                while counts.wake_ups == 0 && !self.is_shut_down() {
                    self.alarm.wait(&mut counts);
                }
                if counts.wake_ups > 0 {
                    counts.wake_ups -= 1; // The waker has counted us as searching.
                    continue;
                }
            }
            counts.sleeping -= 1;
            break;
        }
        self.publish(&counts);
        if self.is_shut_down() { Wake::Shutdown } else { Wake::Work }
    }

    pub(super) fn is_quiescent(&self, has_work: impl Fn() -> bool) -> bool {
        self.quiescent(&self.counts.lock(), has_work)
    }

    pub(super) fn wait_quiescent(
        &self,
        timeout: Option<Duration>,
        has_work: impl Fn() -> bool,
    ) -> bool {
        // A deadline beyond the range of the clock is as good as none.
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let mut counts = self.counts.lock();
        let mut timed_out = false;
        while !self.quiescent(&counts, &has_work) {
            if timed_out || self.is_shut_down() {
                return false;
            }
            match deadline {
                Some(at) => timed_out = self.settled.wait_until(&mut counts, at).timed_out(),
                None => self.settled.wait(&mut counts),
            }
        }
        true
    }

    pub(super) fn shutdown(&self) {
        debug!("shutdown");
        let counts = self.counts.lock();
        self.flags.shut_down.store(true, Release);
        drop(counts);
        self.alarm.notify_all();
        self.settled.notify_all();
    }

    /// The lock must be held throughout: it keeps idle workers idle, so no task can leave a queue
    /// while we look.
    fn quiescent(&self, counts: &Counts, has_work: impl Fn() -> bool) -> bool {
        self.at_rest(counts) && !self.is_shut_down() && !has_work()
    }

    fn at_rest(&self, counts: &Counts) -> bool {
        counts.idle() == self.workers && counts.holds == 0
    }

    fn tell_hosts(&self, counts: &Counts) {
        if self.at_rest(counts) {
            self.settled.notify_all();
        }
    }

    fn publish(&self, counts: &Counts) {
        self.flags.hungry.store(counts.idle() > 0, Relaxed);
        self.flags.needs_waking.store(counts.needs_waking(), Relaxed);
    }
}

/// Outstanding work that is in no queue: the pool is not quiescent while a `Hold` lives.
#[must_use = "the hold ends when it is dropped"]
pub struct Hold(Arc<Sleep>);

impl Hold {
    pub(super) fn new(sleep: &Arc<Sleep>) -> Self {
        sleep.counts.lock().holds += 1;
        Hold(sleep.clone())
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        let mut counts = self.0.counts.lock();
        counts.holds -= 1;
        self.0.tell_hosts(&counts);
    }
}
