//! Search problems. `docs/rust-problems.md` is their manual.
//!
//! A model is compiled as it is stated, from a [graph] into the plain data of a [program]. Each query starts
//! a [solver] for that: a computation of native [agents], whose workers share a [job] with the host.

mod agents;
mod conflict;
mod constraint;
mod decode;
mod domain;
mod expression;
mod graph;
mod job;
mod model;
mod order;
mod posting;
mod program;
mod propagator;
mod query;
mod scenario;
mod solver;
mod tree;
mod variables;

use std::fmt;
use std::hash::Hash;
use std::sync::Arc;

pub use self::constraint::Constraint;
pub use self::decode::{Assignment, Decode, Encode};
pub use self::domain::{Domain, Wipeout};
pub use self::expression::Expr;
use self::job::Goal;
pub use self::model::Model;
pub use self::order::{ValueOrder, VarOrder};
pub(crate) use self::propagator::is_consulting;
pub use self::query::{Query, Search, SearchStream};
pub use self::scenario::Scenario;
use self::solver::Request;
pub use self::tree::Tree;
pub use self::variables::{Bool, Int, OneOf};
use super::{Result, Runtime};

/// A finished [`Model`], and the variables `V` that make up a solution. From [`Runtime::problem`].
///
/// Each query is a search of its own, and any number may run at once. Clones are cheap. The
/// problem and its queries keep the runtime alive.
pub struct Problem<V> {
    runtime: Runtime,
    model: Arc<Model>,
    variables: Arc<V>,
}

impl Runtime {
    /// States a problem. `state` runs once, on this thread, and returns the variables of interest.
    ///
    /// The error is the first misuse of the [`Model`], if there was one.
    pub fn problem<V>(&self, state: impl FnOnce(&mut Model) -> V) -> Result<Problem<V>> {
        Problem::new(self, Model::new(), state)
    }
}

impl<V> Problem<V> {
    fn new(
        runtime: &Runtime,
        mut model: Model,
        state: impl FnOnce(&mut Model) -> V,
    ) -> Result<Problem<V>> {
        let variables = Arc::new(state(&mut model));
        Ok(Problem { runtime: runtime.clone(), model: Arc::new(model.finish()?), variables })
    }

    /// What the closure has returned.
    pub fn variables(&self) -> &V {
        &self.variables
    }

    /// A new problem, with all that this one has and what `state` adds. This one stays as it is.
    pub fn extend<W>(&self, state: impl FnOnce(&mut Model, &V) -> W) -> Result<Problem<W>> {
        Problem::new(&self.runtime, self.model.reopen(), |m| state(m, &self.variables))
    }

    fn request(&self, goal: Goal) -> Request {
        Request::new(self.runtime.clone(), self.model.clone(), goal)
    }

    /// The number of solutions. All workers count, and no solution is decoded.
    pub fn count(&self) -> Query<u64> {
        Query::new(self.request(Goal::Count), async |request| {
            let mut solver = request.start()?;
            solver.next().await?;
            Ok(solver.count())
        })
    }

    /// Why there is no solution: [labels](Model::labelled) whose constraints cannot hold together,
    /// though they can if any one label is left out. `None` if there is a solution.
    ///
    /// What has no label always holds, so the list is empty if that alone has no solution. Of
    /// several conflicts it prefers the one among the earliest labels, and keeps their order. It
    /// takes about `k log n` searches to find `k` labels among `n`.
    ///
    /// A label that is no `L` is an error of the kind [`Misuse`](crate::ErrorKind::Misuse).
    pub fn conflict<L>(&self) -> Query<Option<Vec<L>>>
    where
        L: Clone + Eq + Hash + Send + Sync + 'static,
    {
        Query::new(self.request(Goal::First), conflict::minimal)
    }
}

impl<V: Decode + Send + Sync + 'static> Problem<V> {
    /// The first of [all](Problem::all) the solutions, if there is one.
    pub fn first(&self) -> Query<Option<V::Value>> {
        let variables = self.variables.clone();
        Query::new(self.request(Goal::First), async move |request| {
            let first = request.start()?.next().await?;
            first.map(|it| variables.decode(&it)).transpose()
        })
    }

    /// Every solution, in the order of a search on one worker. An objective plays no part.
    pub fn all(&self) -> Search<V::Value> {
        Search::new(self.request(Goal::All), self.variables.clone())
    }

    /// A solution with the best [objective](Model::minimize), if there is any. Which of several
    /// such it is may depend on the workers.
    ///
    /// A model without an objective gives an error of the kind [`Misuse`](crate::ErrorKind::Misuse).
    pub fn best(&self) -> Query<Option<V::Value>> {
        let variables = self.variables.clone();
        Query::new(self.request(Goal::Best), async move |request| {
            let (mut solver, mut best) = (request.start()?, None);
            while let Some(better) = solver.next().await? {
                best = Some(better);
            }
            best.map(|it| variables.decode(&it)).transpose()
        })
    }

    /// The way to the [best](Problem::best): each solution is better than the one before. If they
    /// end without an error, the last is the best.
    ///
    /// The search does not wait for the reader, who may miss some by falling far behind.
    pub fn improving(&self) -> Search<V::Value> {
        Search::new(self.request(Goal::Best), self.variables.clone())
    }
}

impl<V> Clone for Problem<V> {
    fn clone(&self) -> Problem<V> {
        let Problem { runtime, model, variables } = self;
        Problem { runtime: runtime.clone(), model: model.clone(), variables: variables.clone() }
    }
}

impl<V: fmt::Debug> fmt::Debug for Problem<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Problem").field("variables", &self.variables).finish_non_exhaustive()
    }
}
