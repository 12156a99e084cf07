//! Deadlines that need no executor. One thread serves all the alarms of the process, and ends soon after
//! the last.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use deepguard_engine::deferred;

use super::solver::lock;
use crate::{Error, ErrorKind, Result};

/// How long the thread waits for another alarm.
const LINGER: Duration = Duration::from_millis(100);

/// When it is due, and a number that no other has.
type Key = (Instant, u64);

struct Timer {
    alarms: BTreeMap<Key, Box<dyn FnOnce() + Send>>,
    issued: u64,
    has_thread: bool,
}

static TIMER: Mutex<Timer> =
    Mutex::new(Timer { alarms: BTreeMap::new(), issued: 0, has_thread: false });
/// The earliest alarm is another one.
static CHANGED: Condvar = Condvar::new();

/// Dropping it cancels it.
pub struct Alarm(Key);

impl Alarm {
    pub fn set(due: Instant, ring: impl FnOnce() + Send + 'static) -> Result<Alarm> {
        let mut timer = lock(&TIMER);
        if !timer.has_thread {
            thread::Builder::new().name("deepguard-timer".into()).spawn(serve).map_err(
                |error| {
                    Error::new(
                        ErrorKind::Limit,
                        format!("cannot start a thread for a deadline: {error}"),
                    )
                },
            )?;
        }
        (timer.has_thread, timer.issued) = (true, timer.issued + 1);
        let key = (due, timer.issued);
        timer.alarms.insert(key, Box::new(ring));
        if timer.alarms.keys().next() == Some(&key) {
            CHANGED.notify_one();
        }
        Ok(Alarm(key))
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        let mut timer = lock(&TIMER);
        if timer.alarms.remove(&self.0).is_some() && timer.alarms.is_empty() {
            CHANGED.notify_one();
        }
    }
}

fn serve() {
    let (mut timer, mut has_lingered) = (lock(&TIMER), false);
    loop {
        let now = Instant::now();
        let pause = match timer.alarms.first_entry() {
            Some(alarm) if alarm.key().0 <= now => {
                let ring = alarm.remove();
                drop(timer);
                deferred::shielded(ring);
                timer = lock(&TIMER);
                continue;
            }
            Some(alarm) => alarm.key().0 - now,
            None if has_lingered => break,
            None => LINGER,
        };
        let waited = CHANGED.wait_timeout(timer, pause).unwrap_or_else(PoisonError::into_inner);
        (timer, has_lingered) = (waited.0, waited.1.timed_out());
    }
    timer.has_thread = false;
}
