//! A parallel concurrent constraint runtime with deep guards.
//!
//! A [`Runtime`] hosts [`Computation`]s. Each has a store of [`Term`]s, and agents: `async` closures
//! that [tell](Space::tell) equations, [ask](Space::ask) whether others follow, and
//! [choose](Choice) among guards that are agents again. The host awaits the same futures from any
//! executor, or [blocks](Wait) on them. The runtime also [loads](Runtime::load) programs in AKL,
//! the Agents Kernel Language, which run on the same store and workers.
//!
//! The usual way to search is to state a [`problem`]: variables and constraints, in a closure.
//!
//! | Feature, on by default | Adds |
//! |---|---|
//! | `serde` | Terms to and from your own types. |
//! | `rayon` | Asks and solutions as parallel iterators. |
//! | `cli` | The `deepguard` command, and nothing to the library. |
//!
#![doc = include_str!("../docs/rust.md")]
//!
#![doc = include_str!("../docs/rust-records.md")]
//!
#![doc = include_str!("../docs/rust-what-if.md")]
//!
#![doc = include_str!("../docs/rust-search.md")]
//!
#![doc = include_str!("../docs/rust-services.md")]
//!
#![doc = include_str!("../docs/compatibility.md")]
// The command is the only user of some of the engine's services.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod explain;
mod observe;
#[doc = include_str!("../docs/rust-problems.md")]
pub mod problem {
    pub use crate::api::problem::*;
}
mod start;

#[doc(hidden)]
pub use api::macros as __macros;
pub use api::{
    Agent, Ask, Bindings, Builder, Choice, Choosing, Computation, Error, ErrorKind, Feature,
    Hypothesis, Items, Limits, NodeId, Pattern, Record, Result, Runtime, Sender, Snapshot,
    Solution, Solutions, Space, Status, Step, Subspace, Suspension, Term, Value, Verdict, Wait,
    Warning, Writer,
};
pub use num_bigint::BigInt;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
