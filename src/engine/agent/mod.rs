//! Agents that are Rust futures.
//!
//! To the rest of the engine such an agent is a call of [`POLL`](poll::POLL), whose argument is the
//! address of its [cell]. It waits as a goal, and is counted, woken and stolen like any other. The
//! [residents] of its space own the cell, and cancel it when the space fails.
//!
//! User code never runs inside the safepoint world. A worker leaves the world to [poll], each
//! operation comes back in at a [site], and whatever the engine owes to user code meanwhile is put
//! off as a [chore](chores). Other work that a long poll keeps waiting is [rescued](rescue).

/// A thread-local with a constant initialiser, which loom's macro does not take.
macro_rules! per_thread {
    ($(#[$doc:meta])* static $name:ident: $type:ty = $value:expr;) => {
        #[cfg(not(loom))]
        std::thread_local!($(#[$doc])* static $name: $type = const { $value });
        #[cfg(loom)]
        deepguard_scheduler::sync::thread_local!($(#[$doc])* static $name: $type = $value);
    };
}

mod answers;
pub mod awaited;
mod budget;
mod cell;
mod choose;
pub mod chores;
mod function;
mod home;
mod job;
mod poll;
mod rescue;
mod residents;
mod root;
mod site;
mod subspace;
mod suspension;
mod waker;
mod watch;

pub use answers::Answers;
pub use budget::Budget;
pub use cell::{Handle, Listed, new_agent};
pub use choose::RustChoice;
pub use function::{Function, rust_function};
pub use home::{Home, Rooted};
pub use poll::is_in_agent;
pub use root::{Listener, Rest};
pub use site::{Access, Site};
pub use suspension::Suspended;
pub use watch::{Look, Probe, Watch};

pub(super) use choose::is_rust_choice;
pub(super) use home::Wakers;
pub(super) use poll::{PollState, Poller};
pub(super) use rescue::Lookout;
pub(super) use residents::{evict, holds_future, refuse_to_copy_futures};
pub(super) use root::{exclude_host, wake_watchers};
pub(super) use suspension::{decision, spawned_at};
pub(super) use watch::{WATCH, notify_watcher};
