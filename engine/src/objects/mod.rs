//! The engine's objects in the heap. Each is a view of bare words, and none knows who runs it.
//!
//! A call that waits is a [`Goal`], and calls that are ready form a [`Task`]. A call whose guards run in
//! spaces is a [`Choice`], of which each such space is an *alternative*. A [`Scope`] is a space that
//! notices when it has nothing to run.

mod activity;
mod candidate;
mod choice;
mod closure;
mod computation;
mod first_class;
pub mod frames;
mod goal;
pub mod kinds;
mod limits;
mod path;
mod place;
mod port;
mod reasons;
mod rust_agents;
mod scope;
mod space;
mod status;
mod task;

pub use self::candidate::Candidate;
pub use self::choice::{Aggregate, Choice, ChoiceMode, prune};
pub use self::closure::Closure;
pub use self::computation::{Outcome, abort_with, end_computation, is_only_root, new_root};
pub use self::first_class::{FirstClass, is_merging};
pub use self::goal::{Goal, OUTSIDE, Progress};
pub use self::kinds::{Copying, passes};
pub use self::limits::Limits;
pub use self::path::{Branch, Path};
pub use self::place::Place;
pub use self::port::{Port, Stream};
pub use self::rust_agents::{
    RustAgents, RustRecord, evict, holds_future, is_confined, notify_watcher,
};
pub use self::scope::Scope;
pub use self::space::{Birth, Situation, adopt, top_space};
pub use self::status::{Cause, News, Status};
pub use self::task::{TOKEN, Task};
pub use reasons::Reasons;
