//! The hook through which a space reaches its Rust agents, of which the lower layers know nothing.

use std::sync::Arc;

use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::{Mutator, Object, Space, Word};

use super::goal::Goal;
use super::space::Situation;
use crate::objects::kinds;
use crate::{Abort, Error, ErrorKind};

/// What the engine needs of the Rust code that acts in one space. No method runs user code.
pub trait RustAgents: Send + Sync {
    /// The space has failed or been committed.
    fn retire(&self);
    fn has_futures(&self) -> bool;
    /// An activation in the space, which is a scope, has ended.
    fn has_been_left(&self);
    /// Takes an error as the reason for which the space is about to fail, if that is a hypothesis.
    fn confine(&self, error: Error) -> bool;
    /// Wakes the watcher with this key, or else all.
    fn wake_watchers(&self, key: Option<usize>);
    /// Held inside the world: by a search from its check that a root is undisturbed to the end of its
    /// move, and by a host while it enters a root that may be sealed.
    fn door(&self) -> &Mutex<()>;
}

/// The tuple in [`Situation::RUST_AGENTS`].
#[derive(Clone, Copy)]
pub struct RustRecord(pub Object);

impl RustRecord {
    /// The agents as their own type.
    pub const AGENTS: usize = 0;
    const HOOK: usize = 1;
    /// A place in the agenda that comes after all that these agents have started, or `NONE`.
    pub const LAST_PLACE: usize = 2;

    pub fn new(m: &mut Mutator, agents: Arc<impl RustAgents + 'static>) -> RustRecord {
        let hook =
            m.new_foreign(kinds::RUST_AGENTS, Arc::new(agents.clone() as Arc<dyn RustAgents>));
        let agents = m.new_foreign(kinds::RUST_AGENTS, agents);
        RustRecord(m.new_object(kinds::TUPLE, [agents.word(), hook.word(), Word::NONE]))
    }

    #[inline]
    pub fn of(space: Space) -> Option<RustRecord> {
        RustRecord::named(space.0.load(Space::RUST_AGENTS))
    }

    #[inline]
    fn named(word: Word) -> Option<RustRecord> {
        word.is_pointer().then(|| RustRecord(word.object()))
    }

    /// The reference is not to be kept beyond this stay in the world.
    pub fn hook<'a>(self) -> &'a dyn RustAgents {
        &**self.0.object_at(RustRecord::HOOK).foreign::<Arc<dyn RustAgents>>()
    }
}

/// Whether an error is to end just this space, which the caller then fails.
#[cold]
pub fn is_confined(space: Space, abort: &Abort) -> bool {
    let Some(record) = RustRecord::of(space) else { return false };
    match abort {
        // Only constraints run in a hypothesis, and their one such error is for an integer that is too large.
        Abort::Error(message) => {
            record.hook().confine(Error::new(ErrorKind::Limit, message.clone()))
        }
        Abort::Refused(error) => record.hook().confine(error.clone()),
        _ => false,
    }
}

/// Cancels the agents of a space that has retired.
#[cold]
pub fn evict(m: &mut Mutator, space: Space) {
    let record = RustRecord::named(m.swap_immediate(space.0, Space::RUST_AGENTS, Word::SPENT));
    record.into_iter().for_each(|record| record.hook().retire());
}

/// Whether an idle space, or one below it, may have an agent that is a future.
#[inline]
pub fn holds_future(space: Space) -> bool {
    if !space.status().has_rust_agents() {
        return false;
    }
    let mut spaces = vec![space];
    while let Some(space) = spaces.pop() {
        if RustRecord::of(space).is_some_and(|record| record.hook().has_futures()) {
            return true;
        }
        spaces.extend(space.children());
    }
    // Pruning works downwards, so the walk has missed nothing if the space is still open.
    !space.is_open()
}

/// Wakes the watcher that a [`WATCH`](super::frames::WATCH) stands for.
pub fn notify_watcher(m: &mut Mutator, watch: Goal) {
    if m.claim(watch.0)
        && let Some(record) = RustRecord::of(Space::from_word(watch.arg(0)))
    {
        record.hook().wake_watchers(Some(watch.arg(1).int() as usize));
    }
}
