//! States on loan to threads that have no membership of their own.

use std::ops::{Deref, DerefMut};

use super::gate::Gate;
use crate::sync::{Condvar, Mutex, MutexGuard};

pub(super) struct Guests<S> {
    shelf: Mutex<Shelf<S>>,
    all_left: Condvar,
}

pub(super) struct Shelf<S> {
    /// Boxed, so that a loan moves a pointer however large the state is.
    idle: Vec<Box<S>>,
    inside: usize,
}

impl<S> Shelf<S> {
    pub(super) fn states(&mut self) -> impl Iterator<Item = &mut S> {
        self.idle.iter_mut().map(|state| &mut **state)
    }
}

impl<S> Guests<S> {
    pub(super) fn new() -> Self {
        let shelf = Mutex::new(Shelf { idle: Vec::new(), inside: 0 });
        Guests { shelf, all_left: Condvar::new() }
    }

    pub(super) fn enter(&self, gate: &Gate, make: impl FnOnce() -> S) -> Guest<'_, S> {
        let pass = gate.admit();
        let mut shelf = self.shelf.lock();
        shelf.inside += 1;
        // Built before `make` runs, so that a panic there still leaves.
        let mut guest = Guest { guests: self, state: shelf.idle.pop() };
        drop((shelf, pass));
        guest.state.get_or_insert_with(|| Box::new(make()));
        guest
    }

    /// Waits for every guest to leave. None can enter while the guard lives.
    pub(super) fn recall(&self) -> MutexGuard<'_, Shelf<S>> {
        let mut shelf = self.shelf.lock();
        while shelf.inside > 0 {
            self.all_left.wait(&mut shelf);
        }
        shelf
    }
}

/// A thread's stay in the world on a borrowed state. Dropping it leaves and returns the state.
#[must_use = "the thread leaves when this is dropped"]
pub struct Guest<'a, S> {
    guests: &'a Guests<S>,
    /// `None` only while the state is being made or returned.
    state: Option<Box<S>>,
}

impl<S> Deref for Guest<'_, S> {
    type Target = S;

    fn deref(&self) -> &S {
        self.state.as_ref().expect("a guest has a state")
    }
}

impl<S> DerefMut for Guest<'_, S> {
    fn deref_mut(&mut self) -> &mut S {
        self.state.as_mut().expect("a guest has a state")
    }
}

impl<S> Drop for Guest<'_, S> {
    fn drop(&mut self) {
        let mut shelf = self.guests.shelf.lock();
        shelf.idle.extend(self.state.take());
        shelf.inside -= 1;
        if shelf.inside == 0 {
            self.guests.all_left.notify_one();
        }
    }
}
