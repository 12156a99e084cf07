//! Ends computations at their deadlines.
//!
//! The *timer* is a thread that sleeps until the earliest one. So a deadline also reaches a computation
//! that is idle, or whose agents keep every worker in a poll, and no worker reads a clock.

use std::collections::BTreeMap;
use std::sync::Weak;
use std::time::Instant;

use deepguard_scheduler::sync::{Arc, Condvar, Mutex};
use deepguard_spaces::raw::Account;

use super::engine::Engine;
use crate::Error;
use crate::objects::Status;

#[derive(Default)]
pub struct Timer {
    state: Mutex<Schedule>,
    changed: Condvar,
}

#[derive(Default)]
struct Schedule {
    deadlines: BTreeMap<(Instant, Account), Weak<Status>>,
    /// The thread looks at the deadlines by then, without being woken.
    alarm: Option<Instant>,
    is_dismissed: bool,
}

impl Timer {
    /// For a computation that has its root.
    pub(crate) fn add(&self, status: &Arc<Status>) {
        let Some(deadline) = status.limits.deadline else { return };
        let mut state = self.state.lock();
        state.deadlines.insert((deadline, status.account), Arc::downgrade(status));
        if state.alarm.is_none_or(|alarm| deadline < alarm) {
            state.alarm = Some(deadline);
            self.changed.notify_one();
        }
    }

    pub(crate) fn remove(&self, status: &Status) {
        if let Some(deadline) = status.limits.deadline {
            self.state.lock().deadlines.remove(&(deadline, status.account));
        }
    }

    pub(crate) fn dismiss(&self) {
        self.state.lock().is_dismissed = true;
        self.changed.notify_all();
    }

    /// Waits until a deadline has passed. `None` once dismissed.
    fn next_overdue(&self) -> Option<Weak<Status>> {
        let mut state = self.state.lock();
        while !state.is_dismissed {
            state.alarm = state.deadlines.first_key_value().map(|((deadline, _), _)| *deadline);
            match state.alarm {
                None => self.changed.wait(&mut state),
                Some(alarm) if alarm > Instant::now() => {
                    self.changed.wait_until(&mut state, alarm);
                }
                Some(_) => return state.deadlines.pop_first().map(|(_, status)| status),
            }
        }
        None
    }
}

/// The timer's loop.
pub fn run_timer(engine: &Engine) {
    while let Some(status) = engine.timer.next_overdue() {
        if let Some((engine, status)) = engine.this.upgrade().zip(status.upgrade()) {
            engine.with_machine(|machine| status.interrupt(machine.m(), &Error::past_deadline()));
        }
    }
}
