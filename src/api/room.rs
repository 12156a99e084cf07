//! The room in a bounded list: a fair semaphore between its senders and one reader.
//!
//! A *place* is the right to send one item. The reader gives one back for each item that it takes. That
//! goes straight to the sender who has waited longest, so there is none free while anybody waits.
//! Wakers are user code, and are cloned, woken and dropped outside the lock.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use deepguard_scheduler::sync::Mutex;

pub(super) struct Room(Mutex<State>);

struct State {
    free: usize,
    /// By ticket. A sender whose ticket has gone from here has been given a place.
    waiting: BTreeMap<u64, Waker>,
    tickets: u64,
    has_reader: bool,
}

impl Room {
    pub fn new(capacity: usize) -> (Arc<Room>, Reader) {
        let state =
            State { free: capacity, waiting: BTreeMap::new(), tickets: 0, has_reader: true };
        let room = Arc::new(Room(Mutex::new(state)));
        (room.clone(), Reader(room))
    }

    pub fn give_back(&self) {
        let mut state = self.0.lock();
        let Some((_, longest)) = state.waiting.pop_first() else {
            state.free = state.free.saturating_add(1);
            return;
        };
        drop(state);
        longest.wake();
    }
}

/// Dropping it turns all senders away.
pub(super) struct Reader(pub Arc<Room>);

impl Drop for Reader {
    fn drop(&mut self) {
        let mut state = self.0.0.lock();
        state.has_reader = false;
        let waiting = std::mem::take(&mut state.waiting);
        drop(state);
        waiting.into_values().for_each(Waker::wake);
    }
}

/// One sender's wait for a place. Dropping it passes on a place that it was given and has not taken.
pub(super) struct Claim<'a> {
    room: &'a Room,
    ticket: Option<u64>,
}

impl<'a> Claim<'a> {
    pub fn new(room: &'a Room) -> Claim<'a> {
        Claim { room, ticket: None }
    }

    /// Takes a place. False if the reader has gone.
    pub fn poll(&mut self, cx: &mut Context<'_>) -> Poll<bool> {
        let mut waker = cx.waker().clone();
        let state = &mut *self.room.0.lock();
        match self.ticket.map(|ticket| state.waiting.get_mut(&ticket)) {
            Some(Some(earlier)) => {
                std::mem::swap(earlier, &mut waker);
                return Poll::Pending;
            }
            Some(None) => self.ticket = None,
            None if state.free > 0 => state.free -= 1,
            None if state.has_reader => {
                state.tickets += 1;
                state.waiting.insert(*self.ticket.insert(state.tickets), waker);
                return Poll::Pending;
            }
            None => {}
        }
        Poll::Ready(state.has_reader)
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        let Some(ticket) = self.ticket else { return };
        let waker = self.room.0.lock().waiting.remove(&ticket);
        if waker.is_none() {
            self.room.give_back();
        }
    }
}
