//! States that belong to one thread each. To be inside is to hold the state's own lock.

use std::ops::{Deref, DerefMut};

use crossbeam_utils::CachePadded;

use super::Shared;
use crate::sync::{Arc, Mutex, MutexGuard};

pub(super) type Slot<S> = Arc<CachePadded<Mutex<S>>>;

/// The members of a world, in order of joining.
pub(super) struct Roll<S> {
    members: Vec<(Serial, Slot<S>)>,
    next: Serial,
}

/// A position in the order of joining.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Serial(u64);

impl Serial {
    pub(super) const FIRST: Serial = Serial(0);
}

impl<S> Roll<S> {
    pub(super) fn new() -> Self {
        Roll { members: Vec::new(), next: Serial::FIRST }
    }

    /// The members from `first` on, and the serial of the next to join.
    pub(super) fn since(&self, first: Serial) -> (Vec<Slot<S>>, Serial) {
        let members = &self.members[self.position(first)..];
        (members.iter().map(|(_, slot)| slot.clone()).collect(), self.next)
    }

    fn position(&self, serial: Serial) -> usize {
        self.members.partition_point(|(other, _)| *other < serial)
    }
}

/// The right to enter a [`World`](crate::World) with one state. Dropping it never waits for a stop,
/// and drops the state as soon as no stop is using it.
pub struct Member<S> {
    world: Arc<Shared<S>>,
    serial: Serial,
    slot: Slot<S>,
}

impl<S> Member<S> {
    pub(super) fn new(world: Arc<Shared<S>>, state: S) -> Self {
        let slot = Arc::new(CachePadded::new(Mutex::new(state)));
        let mut roll = world.roll.lock();
        let serial = roll.next;
        roll.next.0 += 1;
        roll.members.push((serial, slot.clone()));
        drop(roll);
        Member { world, serial, slot }
    }

    /// Enters the world, waiting while a stop is requested or under way, or while another thread is
    /// inside as this member. The caller must be outside.
    #[inline]
    pub fn enter(&self) -> Running<'_, S> {
        // A pass delays the next stop, so it must not be kept while waiting for another thread.
        let on_pass = self.world.gate.admit().and_then(|_pass| self.slot.try_lock());
        Running(on_pass.unwrap_or_else(|| self.slot.lock()))
    }
}

impl<S> Drop for Member<S> {
    fn drop(&mut self) {
        let mut roll = self.world.roll.lock();
        let position = roll.position(self.serial);
        roll.members.remove(position);
    }
}

/// A member's stay in the world. Dropping it leaves.
#[must_use = "the thread leaves when this is dropped"]
pub struct Running<'a, S>(MutexGuard<'a, S>);

impl<S> Deref for Running<'_, S> {
    type Target = S;

    fn deref(&self) -> &S {
        &self.0
    }
}

impl<S> DerefMut for Running<'_, S> {
    fn deref_mut(&mut self) -> &mut S {
        &mut self.0
    }
}
