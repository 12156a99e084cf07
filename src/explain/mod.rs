//! Why a computation waits or has failed, as data. Every report also displays as text.
//!
//! Terms are text here, with the program's own names for their variables, so a report holds nothing
//! of the store. A long one is cut, and says by how much.

mod detail;
mod dot;
mod excerpt;
mod failure;
mod outline;
mod picture;
mod search;
mod suspension;
mod timeline;

pub use detail::Detail;
pub(crate) use detail::Limits;
pub use excerpt::{Call, Calls, Excerpt};
pub use failure::{Failure, Origin, Step};
pub(crate) use outline::Outline;
pub(crate) use search::{Ending, NodeIndex, SearchTree};
pub use suspension::{Agent, Agents, Guard, Spaces, Verdict};
pub(crate) use timeline::{Timeline, Track};

/// "1 agent", or "2 agents".
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
