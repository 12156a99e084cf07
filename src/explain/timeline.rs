//! What each worker was doing when, and its form as Chrome trace JSON.

use std::time::Duration;

use deepguard_engine::execution::Activity;

/// The most events of all workers together.
const MOST_EVENTS: usize = 1 << 20;

#[derive(Clone, Copy)]
struct Change {
    time: Duration,
    state: Activity,
}

#[derive(Clone)]
pub struct Track {
    /// A worker is asleep until the first.
    changes: Vec<Change>,
    steals: Vec<Duration>,
    counted_steals: u64,
    room: usize,
    /// When the first event came that had no room.
    full_at: Option<Duration>,
}

pub struct Timeline {
    pub tracks: Vec<Track>,
    pub end: Duration,
}

impl Track {
    pub fn one_of(workers: usize) -> Track {
        let changes = vec![Change { time: Duration::ZERO, state: Activity::Asleep }];
        let room = MOST_EVENTS / workers;
        Track { changes, steals: Vec::new(), counted_steals: 0, room, full_at: None }
    }

    fn has_room(&mut self, now: Duration) -> bool {
        if self.changes.len() + self.steals.len() >= self.room {
            self.full_at.get_or_insert(now);
        }
        self.full_at.is_none()
    }

    pub fn change(&mut self, state: Activity, now: Duration) {
        if self.changes.last().is_none_or(|last| last.state != state) && self.has_room(now) {
            self.changes.push(Change { time: now, state });
        }
    }

    pub fn count_steals(&mut self, total: u64, now: impl FnOnce() -> Duration) {
        if std::mem::replace(&mut self.counted_steals, total) != total {
            let now = now();
            if self.has_room(now) {
                self.steals.push(now);
            }
        }
    }
}

#[cfg(feature = "cli")]
impl Timeline {
    /// `title` names the process. Times are whole microseconds, so that slices meet exactly.
    pub fn write_json(&self, title: &str, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        use serde_json::json;

        let micros = |time: Duration| time.as_micros() as u64;
        let process = json!({"ph": "M", "pid": 1, "name": "process_name", "args": {"name": title}});
        write!(out, "{{\"traceEvents\":[\n{process}")?;
        for (tid, track) in (1..).zip(&self.tracks) {
            let name = json!({"name": format!("worker {}", tid - 1)});
            let thread =
                json!({"ph": "M", "pid": 1, "tid": tid, "name": "thread_name", "args": name});
            let ends = track
                .changes
                .iter()
                .skip(1)
                .map(|change| change.time)
                .chain([track.full_at.unwrap_or(self.end)]);
            let slices =
                track.changes.iter().zip(ends).map(|(&Change { time: start, state }, end)| {
                    let name = match state {
                        Activity::Running => "running",
                        Activity::Asleep => "asleep",
                        Activity::Collecting => "collecting",
                    };
                    let (ts, dur) = (micros(start), micros(end) - micros(start));
                    json!({"ph": "X", "pid": 1, "tid": tid, "name": name, "ts": ts, "dur": dur})
                });
            let steals = track.steals.iter().map(|&time| ("steal", time));
            let instants = steals.chain(track.full_at.map(|time| ("the log is full", time))).map(
                |(name, time)| json!({"ph": "i", "s": "t", "pid": 1, "tid": tid, "name": name, "ts": micros(time)}),
            );
            for event in [thread].into_iter().chain(slices).chain(instants) {
                write!(out, ",\n{event}")?;
            }
        }
        writeln!(out, "\n]}}")
    }
}
