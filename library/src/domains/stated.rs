//! Labelling and formulas for a *client*: Rust code that has native agents of its own to post its
//! constraints, and that takes the solutions itself.

use std::sync::Arc;

use deepguard_engine::natives::{Call, Stop};
use deepguard_propagation::branching::Plan;
use deepguard_spaces::raw::Word;

pub use super::formula::assert;
use super::labelling::{Job, Labelling, Row};

/// Its methods run inside the safepoint world, on any worker, as the labelling agent.
pub trait Client: Send + Sync + 'static {
    fn plan(&self) -> &Plan;

    /// The space is stable, and the whole row has values. Releasing the agent's place makes it an
    /// answer.
    fn solved(&self, call: &mut Call<'_>, origin: Word) -> Result<(), Stop>;

    /// The variable that is to be split next has an open end.
    fn unbounded(&self, call: &mut Call<'_>, position: usize) -> Result<(), Stop>;
}

/// Ends an agent that searches in the labelling of `row`. `origin` is handed back with each solution.
pub fn label(
    call: &mut Call<'_>,
    client: Arc<dyn Client>,
    origin: Word,
    row: &[Word],
) -> Result<(), Stop> {
    Labelling::start(Row::new(call.m(), Job::Stated(client), origin, row), None).go_on(call)
}
