//! The log of what each worker is doing.

use std::time::Instant;

use deepguard_scheduler::sync::Mutex;

use super::Observers;
use crate::engine::{Engine, Machine};
use crate::explain::{State, Timeline, Track};

pub struct Log {
    start: Instant,
    /// Only its own worker writes a track, so the locks are not contended.
    tracks: Vec<Mutex<Track>>,
}

impl Engine {
    pub fn record_timeline(&self) {
        let workers = self.config.workers.get();
        let tracks = (0..workers).map(|_| Mutex::new(Track::one_of(workers))).collect();
        self.observers.timeline.get_or_init(|| Log { start: Instant::now(), tracks });
    }
}

impl Observers {
    pub fn timeline(&self) -> Option<Timeline> {
        let log = self.timeline.get()?;
        let tracks = log.tracks.iter().map(|track| track.lock().clone()).collect();
        Some(Timeline { tracks, end: log.start.elapsed() })
    }

    #[inline]
    pub(in crate::engine) fn log_state(&self, worker: usize, state: State) {
        if let Some(log) = self.timeline.get() {
            log.tracks[worker].lock().change(state, log.start.elapsed());
        }
    }
}

impl Machine {
    /// The worker has found a task.
    #[inline]
    pub(in crate::engine) fn log_steals(&self) {
        if let Some((log, queue)) = self.engine.observers.timeline.get().zip(self.queue.as_ref()) {
            log.tracks[queue.index()].lock().count_steals(queue.steals(), || log.start.elapsed());
        }
    }
}
