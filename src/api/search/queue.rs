//! The order of the operations on one first-class space.
//!
//! An operation's *outcome* is the variable that it binds when it is done. Each waits in the store
//! for the outcome of the one before, so the order holds whether or not their futures are polled.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::api::Term;

/// What an operation does to its space.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Reads,
    Changes,
    Merges,
}

/// The operations that have started, and are not known to be done.
#[derive(Default)]
pub struct Queue(Mutex<State>);

#[derive(Default)]
struct State {
    /// The number and the outcome of each, oldest first.
    operations: Vec<(u64, Term)>,
    started: u64,
    is_merging: bool,
}

/// An operation's place in the queue.
pub struct Ticket<'q> {
    queue: &'q Queue,
    number: u64,
    /// The operation is under way, and the next has to wait for it even if its future is dropped.
    is_binding: bool,
    effect: Effect,
}

impl Queue {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds an operation, and gives the outcome of the one before it.
    pub fn join(&self, outcome: Term, effect: Effect) -> (Ticket<'_>, Option<Term>) {
        let mut state = self.state();
        let (number, last) = (state.started, state.operations.last().map(|it| it.1.clone()));
        state.started += 1;
        state.operations.push((number, outcome));
        (Ticket { queue: self, number, is_binding: false, effect }, last)
    }

    /// The outcomes, oldest first.
    pub fn outcomes(&self) -> Vec<Term> {
        self.state().operations.iter().map(|it| it.1.clone()).collect()
    }

    /// Whether a merge has started.
    pub fn is_merging(&self) -> bool {
        self.state().is_merging
    }
}

impl Ticket<'_> {
    /// The operation is in the store.
    pub fn start(&mut self) {
        self.is_binding = self.effect != Effect::Reads;
        self.queue.state().is_merging |= self.effect == Effect::Merges;
    }

    /// The operation is done, and so are those before it.
    pub fn end(self) {
        let operations = &mut self.queue.state().operations;
        operations.drain(..operations.partition_point(|it| it.0 <= self.number));
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        let operations = &mut self.queue.state().operations;
        if let (false, Ok(at)) =
            (self.is_binding, operations.binary_search_by_key(&self.number, |it| it.0))
        {
            operations.remove(at);
        }
    }
}
