//! What handles know of a space. Nothing here keeps the engine alive.

use std::sync::{Arc, Weak};
use std::task::Waker;

use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::{Root, Space};
use slab::Slab;

use super::chores;
use crate::Error;
use crate::engine::computation::Status;
use crate::engine::worker::Engine;

/// A space in which Rust code acts.
pub struct Home {
    pub(super) space: Root,
    pub(super) status: Arc<Status>,
    pub(super) engine: Weak<Engine>,
    pub(super) is_root: bool,
    /// Those who [watch](super::Watch) a variable from here.
    pub(super) watchers: Mutex<Wakers>,
    /// Held inside the world: by a search from its check that this root is undisturbed to the end of
    /// its move, and by a host while it enters a root that may be sealed.
    pub(super) door: Mutex<()>,
}

/// A word that survives collection, and the innermost space that it may mention.
#[derive(Clone)]
pub struct Rooted {
    pub(super) root: Root,
    pub home: Arc<Home>,
}

impl Home {
    /// The space, or the one that it has been committed to. Only inside its engine's world.
    #[inline]
    pub(super) fn space(&self) -> Space {
        Space::from_word(self.space.get()).resolved()
    }

    pub fn engine(&self) -> Result<Arc<Engine>, Error> {
        let engine = self.engine.upgrade().filter(|engine| !engine.pool.is_shut_down());
        engine.ok_or_else(|| self.error())
    }

    /// Why nothing can be done here any more.
    #[cold]
    pub fn error(&self) -> Error {
        self.status.error().unwrap_or_else(|| match self.engine.upgrade() {
            Some(engine) if !engine.pool.is_shut_down() => match self.is_root {
                true => Error::root_was_split(),
                false => Error::cancelled(),
            },
            _ => Error::stopped(),
        })
    }
}

/// Wakers that their owners can take back. Wakers are only moved here, so no user code runs.
#[derive(Default)]
pub struct Wakers(Slab<Option<Waker>>);

impl Wakers {
    pub fn insert(&mut self, waker: Waker) -> usize {
        self.0.insert(Some(waker))
    }

    #[must_use = "dropping a waker runs user code"]
    pub fn remove(&mut self, key: usize) -> Option<Waker> {
        self.0.remove(key)
    }

    /// The key may have passed to another owner, who is then woken for nothing.
    pub fn wake(&mut self, key: usize) {
        self.0.get_mut(key).and_then(Option::take).into_iter().for_each(chores::wake);
    }

    pub fn wake_all(&mut self) {
        self.0.iter_mut().filter_map(|(_, waker)| waker.take()).for_each(chores::wake);
    }
}
