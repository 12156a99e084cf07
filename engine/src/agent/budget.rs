//! Makes an agent yield even if all that it awaits is ready, as tokio's cooperative budget does.
//!
//! A *streak* is the futures of this crate that have been ready in one poll of an agent. When it is
//! long the *turn* is over: each further future wakes its waker and is pending, once. Only once, so
//! that one branch of a `join` cannot starve the others.

use std::cell::Cell;
use std::task::{Context, Poll};

use super::poll::{Polling, with_current};

/// After each run of this many, the turn ends if anything needs the worker.
const RUN: u32 = 128;
/// After this many it ends in any case, for the other futures of the same agent.
const LONGEST_STREAK: u32 = 128 * RUN;

/// The state of one poll of an agent.
#[derive(Default)]
pub(super) struct Streak {
    length: Cell<u32>,
    is_turn_over: Cell<bool>,
}

/// The state of one future.
#[derive(Default)]
pub struct Budget {
    has_yielded: bool,
}

impl Budget {
    /// Calls `poll`, unless the agent that is being polled has to yield first.
    #[inline(always)]
    pub fn poll<T>(
        &mut self,
        cx: &mut Context<'_>,
        poll: impl FnOnce(&mut Context<'_>) -> Poll<T>,
    ) -> Poll<T> {
        let is_turn_over = with_current(|it| it.is_some_and(|it| it.streak.is_turn_over.get()));
        // A waker without data is a no-op, whose owner wants only to know if the future is ready.
        self.has_yielded = is_turn_over && !self.has_yielded && !cx.waker().data().is_null();
        if self.has_yielded {
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        let poll = poll(cx);
        if poll.is_ready() && !is_turn_over {
            with_current(|polling| polling.into_iter().for_each(Polling::extend_streak));
        }
        poll
    }
}

impl Polling<'_> {
    #[inline]
    fn extend_streak(&self) {
        let length = self.streak.length.get() + 1;
        self.streak.length.set(length);
        if length.is_multiple_of(RUN) {
            self.streak.is_turn_over.set(length >= LONGEST_STREAK || self.is_worker_needed());
        }
    }

    #[cold]
    fn is_worker_needed(&self) -> bool {
        self.engine.pool.is_shut_down()
            || self.enter(|machine| {
                machine.worker().space().is_failed()
                    || machine.worker().has_private_work()
                    || machine.worker().has_queued_work()
            })
    }
}
