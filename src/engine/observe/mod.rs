//! Looks at the engine on behalf of [explanations](crate::explain).
//!
//! A [survey] reads an idle tree of spaces, and a [failure] is explained as it happens. Neither
//! needs anything kept beforehand. The [recorder](record), the [search log](search) and the
//! [timeline] do, and are off unless they are asked for.

mod failure;
mod guards;
mod history;
mod record;
mod scribe;
mod search;
mod survey;
mod timeline;
mod trail;
mod waiter;

use std::sync::OnceLock;

use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::{Collection, Space, Word};

pub use failure::Teller;
pub use record::Shadow;
pub use waiter::Waiter;

use super::Machine;
use super::scope::Situation;
use crate::syntax::ast::Name;
use history::History;
use scribe::Scribe;

/// What an engine keeps while it runs. Each part is turned on once, and stays on.
#[derive(Default)]
pub struct Observers {
    history: OnceLock<Mutex<History>>,
    search: OnceLock<Mutex<search::Log>>,
    timeline: OnceLock<timeline::Log>,
}

impl Observers {
    /// From now on, failures and suspensions come with the tells and calls that led to them.
    pub fn record_history(&self) {
        self.history.get_or_init(|| Mutex::new(History::default()));
    }

    /// With the world stopped.
    pub(super) fn before_collection(&self) {
        self.history.get().into_iter().for_each(|history| history.lock().absorb_tells());
    }

    /// Once every root has been shown to `collection`.
    pub(super) fn after_tracing(&self, collection: &mut Collection<'_>) {
        self.history.get().into_iter().for_each(|history| history.lock().relocate(collection));
    }
}

/// The root above `space`, and the goal's variables with their values there.
pub fn goal_of(space: Space) -> (Space, Vec<(Name, Word)>) {
    let above = std::iter::successors(Some(space), |space| space.parent());
    let root = above.take_while(|space| space.depth() > 0).last().unwrap_or(space);
    let Some((goal, values)) = root.status().goal().zip(root.environment()) else {
        return (root, Vec::new());
    };
    let vars = scribe::parameters(goal).into_iter();
    (root, vars.map(|var| (var.name, values.get(var.reg.0 as usize))).collect())
}

impl Machine {
    fn scribe(&self, space: Space) -> Scribe {
        let (root, goal) = goal_of(space);
        Scribe::new(&self.engine, root, &goal)
    }
}
