//! The log of what each worker is doing.

use std::time::Instant;

use deepguard_engine::execution::Activity;
use deepguard_engine::machine::Engine;
use deepguard_scheduler::sync::Mutex;

use super::Journal;
use crate::explain::{Timeline, Track};

pub struct TimelineLog {
    start: Instant,
    /// Only its own worker writes a track, so the locks are not contended.
    tracks: Vec<Mutex<Track>>,
}

impl TimelineLog {
    pub fn turn_to(&self, worker: usize, activity: Activity) {
        self.tracks[worker].lock().change(activity, self.start.elapsed());
    }

    pub fn has_stolen(&self, worker: usize, steals: u64) {
        self.tracks[worker].lock().count_steals(steals, || self.start.elapsed());
    }
}

impl Journal {
    pub fn record_timeline(engine: &Engine) {
        let workers = engine.config.workers.get();
        let tracks = (0..workers).map(|_| Mutex::new(Track::one_of(workers))).collect();
        Journal::of(engine).timeline.get_or_init(|| TimelineLog { start: Instant::now(), tracks });
        engine.observed.timeline.turn_on();
    }

    pub fn timeline(&self) -> Option<Timeline> {
        let log = self.timeline.get()?;
        let tracks = log.tracks.iter().map(|track| track.lock().clone()).collect();
        Some(Timeline { tracks, end: log.start.elapsed() })
    }
}
