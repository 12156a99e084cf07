//! Agents that are Rust futures.
//!
//! To the rest of the engine such an agent is a call of [`POLL`](poll::POLL), whose argument is the
//! address of its [cell]. It waits as a goal, and is counted, woken and stolen like any other. The
//! [owned tasks](owned_tasks) of its space own the cell, and cancel it when the space fails.
//!
//! User code never runs inside the safepoint world. A worker leaves the world to [poll], each
//! operation comes back in at a [site], and whatever the engine owes to user code meanwhile is
//! [deferred](crate::deferred). Other work that a long poll keeps waiting is handed off by the monitor.

mod abort;
mod answers;
pub mod awaited;
mod budget;
mod cell;
mod choose;
mod function;
mod home;
mod hypothesis;
mod job;
mod owned_tasks;
mod poll;
mod root;
mod site;
mod subspace;
mod suspension;
mod waker;
mod watch;

pub use self::answers::Answers;
pub use self::budget::Budget;
pub use self::cell::{JoinHandle, Listed, new_agent};
pub use self::choose::RustChoice;
pub use self::function::{Function, rust_function};
pub use self::home::{Home, Rooted};
pub use self::hypothesis::Hypothesis;
pub use self::poll::{Poller, is_in_agent};
pub use self::root::{Listener, Rest};
pub use self::site::{Access, Site};
pub use self::suspension::{decision, spawned_at};
pub use self::watch::{Look, Probe, Watch};
