//! Non-well-founded sets: equality by bisimulation, equations, and subsumption by simulation.
//!
//! Everything here works on a [`Quotient`], a minimal snapshot of some terms, and so is safe from other
//! threads' bindings. [`node`] alone knows what kinds of term there are. The agents that act on the
//! results are in `natives/sets.rs` and the library's `builtins/sets.rs`.

mod edges;
mod equation;
mod graph;
mod listing;
pub mod node;
mod partition;
mod simulation;
mod snapshot;
mod support;
mod unifier;

pub use edges::{Edges, Node};
pub use equation::{Solver, Unifiers};
pub use graph::Quotient;
pub use listing::Listing;
pub use partition::{Order, classes};
pub use simulation::{Facts, Pair, Simulation, TooManyPairs, Unknown};
pub use snapshot::Bisimulation;
pub use support::{is_conflict, is_equation};

/// A test on partly known values of up to this many nodes is made again at each binding. On larger
/// ones that would take quadratic time, so it waits until they are ground.
pub const SMALL: usize = 1024;
