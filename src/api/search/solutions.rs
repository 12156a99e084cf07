//! The solutions of a goal, one by one.

use std::fmt;
use std::iter::FusedIterator;
use std::marker::PhantomData;
use std::ops::Index;
use std::sync::Arc;

use deepguard_engine::agent::Answers;

use crate::api::call::Invocation;
use crate::api::{Error, ErrorKind, Result, Runtime, Snapshot, Term};

/// The solutions of a goal, in order, from [`Runtime::solutions`]. Dropping it stops the search.
///
/// `next` blocks, so inside an agent it gives an error of the kind [`Misuse`](ErrorKind::Misuse). An
/// alternative whose agents can never run gives one of the kind [`Suspended`](ErrorKind::Suspended),
/// and the search goes on. Any other error is the last item.
#[must_use = "dropping it stops the search"]
pub struct Solutions<'r> {
    /// `None` once the search has ended.
    answers: Option<Answers>,
    /// Those that it ended with.
    reasons: Vec<deepguard_engine::Error>,
    names: Arc<[Box<str>]>,
    runtime: PhantomData<&'r Runtime>,
}

/// A copy of the value of each variable of a goal. It needs no runtime.
#[derive(Clone)]
pub struct Solution {
    names: Arc<[Box<str>]>,
    values: Vec<Snapshot>,
}

impl Runtime {
    /// Searches for the solutions of an AKL goal, in a computation of its own. `goal` and `given` are
    /// as for [`Space::run`](crate::Space::run), and the given terms belong to no computation.
    ///
    /// ```
    /// # use deepguard::{Runtime, Term};
    /// # let runtime = Runtime::new()?;
    /// let mut found = runtime.solutions("member(X, Xs), X > 1", [("Xs", Term::list(1..4))])?;
    /// assert_eq!(found.next().unwrap()?["X"].to_string(), "2");
    /// assert_eq!(found.count(), 1);
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    pub fn solutions<'a>(
        &self,
        goal: &str,
        given: impl IntoIterator<Item = (&'a str, Term)>,
    ) -> Result<Solutions<'_>> {
        let engine = self.engine()?;
        let goal = Invocation::new(&engine, goal, given)?;
        let answers = Answers::start(&engine, goal.query.proc, |site| goal.args(site))?;
        let names = goal.query.vars.iter().map(|name| (**name).into()).collect();
        Ok(Solutions { answers: Some(answers), reasons: Vec::new(), names, runtime: PhantomData })
    }
}

impl Solutions<'_> {
    /// The latest [`Error::failure`]s by which Rust agents have ruled out alternatives or guards: up to
    /// eight, each once. Which are the latest can depend on the schedule.
    pub fn reasons(&self) -> Vec<Error> {
        let reasons = self.answers.as_ref().map_or_else(|| self.reasons.clone(), Answers::reasons);
        reasons.into_iter().map(Error::from).collect()
    }
}

impl Iterator for Solutions<'_> {
    type Item = Result<Solution>;

    fn next(&mut self) -> Option<Result<Solution>> {
        let next = self
            .answers
            .as_mut()?
            .next(|site, values| Solution {
                names: self.names.clone(),
                values: Snapshot::of_words(site, values),
            })
            .map_err(Error::from);
        if !next.as_ref().map_or_else(|it| it.kind() == ErrorKind::Suspended, Option::is_some) {
            self.reasons = self.answers.take()?.reasons();
        }
        next.transpose()
    }
}

impl FusedIterator for Solutions<'_> {}

/// Rayon's threads take the solutions as they are found, so their order is not kept.
#[cfg(feature = "rayon")]
impl<'r> rayon::iter::IntoParallelIterator for Solutions<'r> {
    type Iter = rayon::iter::IterBridge<Solutions<'r>>;
    type Item = Result<Solution>;

    fn into_par_iter(self) -> Self::Iter {
        rayon::iter::ParallelBridge::par_bridge(self)
    }
}

impl fmt::Debug for Solutions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solutions").finish_non_exhaustive()
    }
}

impl Solution {
    /// The value of the variable with this name.
    pub fn get(&self, name: &str) -> Option<&Snapshot> {
        self.iter().find(|(other, _)| *other == name).map(|(_, value)| value)
    }

    /// Each name and its value.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Snapshot)> {
        self.names.iter().map(|name| &**name).zip(&self.values)
    }
}

/// Panics if there is no such variable, as a map does.
impl Index<&str> for Solution {
    type Output = Snapshot;

    #[track_caller]
    fn index(&self, name: &str) -> &Snapshot {
        let Some(value) = self.get(name) else { panic!("there is no variable named {name}") };
        value
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
