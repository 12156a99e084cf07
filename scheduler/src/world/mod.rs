//! Safepoints: a big-reader lock over per-thread states.

mod gate;
mod guest;
mod member;

use std::time::Duration;

use crossbeam_utils::CachePadded;
use tracing::debug;

use self::gate::{Closed, Gate};
pub use self::guest::Guest;
use self::guest::Guests;
pub use self::member::{Member, Running};
use self::member::{Roll, Serial};
use crate::sync::{Arc, Mutex, Spin};

/// How long a stop spins for all the members together to reach a safepoint, before it parks.
const STOP_SPIN: Duration = Duration::from_micros(50);

/// A set of states, each used by one thread at a time, that can be stopped and visited together.
///
/// Entering is not reentrant: a thread that enters or stops the world while inside it, or from the
/// closure of a stop, can deadlock. Clones are handles to the same world.
pub struct World<S>(Arc<Shared<S>>);

struct Shared<S> {
    gate: Gate,
    roll: Mutex<Roll<S>>,
    guests: CachePadded<Guests<S>>,
}

impl<S: Send> World<S> {
    /// A world with no states.
    pub fn new() -> Self {
        World(Arc::new(Shared {
            gate: Gate::new(),
            roll: Mutex::new(Roll::new()),
            guests: CachePadded::new(Guests::new()),
        }))
    }

    /// Adds a state, without waiting for any stop.
    ///
    /// If the caller is inside, every stop yet to run its closure visits the state. If it is
    /// outside, a stop under way may miss the state, and the member cannot enter until that ends.
    pub fn join(&self, state: S) -> Member<S> {
        Member::new(self.0.clone(), state)
    }

    /// Enters with a state that an earlier guest left, or with `make()` if all are in use. There
    /// are never more such states than the peak number of guests. `make` runs inside the world.
    pub fn enter_guest(&self, make: impl FnOnce() -> S) -> Guest<'_, S> {
        self.0.guests.enter(&self.0.gate, make)
    }

    /// Whether threads inside should leave. One relaxed load.
    #[inline]
    pub fn stop_requested(&self) -> bool {
        self.0.gate.is_closed()
    }

    /// Waits for everyone to leave, then runs `f` on the states: the members' in order of joining,
    /// then the guests'. Stops run in order of arrival. If `f` panics, the world resumes.
    pub fn stop<R>(&self, f: impl FnOnce(&mut [&mut S]) -> R) -> R {
        debug!("stop");
        self.visit(self.0.gate.close(), f)
    }

    /// Like [`stop`](Self::stop), but if another stop was asked for first, waits for that one to
    /// end and returns `None`.
    pub fn try_stop<R>(&self, f: impl FnOnce(&mut [&mut S]) -> R) -> Option<R> {
        debug!("stop");
        self.0.gate.try_close().map(|closed| self.visit(closed, f))
    }

    fn visit<R>(&self, closed: Closed<'_>, f: impl FnOnce(&mut [&mut S]) -> R) -> R {
        // Declared first to be dropped last: they may own the state of a departed member, and its
        // destructor must find the gate open.
        let (early, late, next);
        let _closed = closed;

        (early, next) = self.0.roll.lock().since(Serial::FIRST);
        let spin = Spin::new(STOP_SPIN);
        let mut members: Vec<_> = early
            .iter()
            .map(|slot| spin.poll(|| slot.try_lock()).unwrap_or_else(|| slot.lock()))
            .collect();
        let mut guests = self.0.guests.recall();

        // Those we waited for may have added members. These have met only a closed gate.
        (late, _) = self.0.roll.lock().since(next);
        let mut latecomers: Vec<_> = late.iter().map(|slot| slot.lock()).collect();

        let members = members.iter_mut().chain(&mut latecomers).map(|state| &mut **state);
        let mut states: Vec<&mut S> = members.chain(guests.states()).collect();
        f(&mut states)
    }
}

impl<S: Send> Default for World<S> {
    fn default() -> Self {
        Self::new()
    }
}

impl<S> Clone for World<S> {
    fn clone(&self) -> Self {
        World(self.0.clone())
    }
}
