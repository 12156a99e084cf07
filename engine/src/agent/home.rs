//! A *home* is what the API's handles know of a space, and a *rooted* word is what they know of a
//! term. Nothing here keeps the engine alive.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock, Weak};

use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::{Account, Root, Space};

use crate::Error;
use crate::deferred::Wakers;
use crate::machine::Engine;
use crate::objects::Status;

/// A space in which Rust code acts.
pub struct Home {
    pub(super) space: Root,
    pub(super) status: Arc<Status>,
    /// That of `status`, which every new handle needs.
    pub(super) account: Account,
    pub(super) engine: Weak<Engine>,
    pub(super) is_root: bool,
    pub(super) is_hypothesis: bool,
    /// How many have been made part of this space. Locked outside the world, for as long as that takes.
    pub hypotheses_kept: Mutex<u64>,
    /// The error by which an agent has failed the space. It is set before the space fails.
    pub(super) reason: OnceLock<Error>,
    /// Every agent here sleeps with a handle to its goal, for an [abort](super::abort). It is set with
    /// the world stopped, so loom need not see it.
    pub(super) keeps_goals: AtomicBool,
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

    /// The error by which an agent has failed the space, if one has.
    pub fn reason(&self) -> Option<&Error> {
        self.reason.get()
    }

    /// Why nothing can be done here any more.
    #[cold]
    pub fn error(&self) -> Error {
        self.status.error().unwrap_or_else(|| match self.engine.upgrade() {
            Some(engine) if !engine.pool.is_shut_down() => {
                if self.is_hypothesis {
                    return self.reason().cloned().unwrap_or_else(Error::disentailed);
                }
                let error = if self.is_root { Error::root_was_split() } else { Error::cancelled() };
                error.because(self.reason())
            }
            _ => Error::stopped(),
        })
    }
}
