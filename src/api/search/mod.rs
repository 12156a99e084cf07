//! Search from Rust: the solutions of a goal, agents that can be copied, and first-class spaces.

mod queue;
mod solutions;
mod step;
mod subspace;

pub use solutions::{Solution, Solutions};
pub use step::Step;
pub use subspace::{Status, Subspace};
