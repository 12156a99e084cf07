//! Asking what would follow if something were told.

mod premises;

use std::fmt;
use std::hash::Hash;
use std::sync::Arc;

use deepguard_engine::agent::{Access, Home};

pub(super) use self::premises::{Premise, Premises};
use super::labels::{Label, minimal_conflict};
use super::{Computation, Pattern, Result, Snapshot, Space, Term, Verdict};

/// Tells that the host only supposes, from [`Computation::suppose`]. Nothing outside sees them until they
/// are [kept](Hypothesis::keep), and a clash among them harms nothing: the hypothesis is then *refuted*.
///
/// It sees the *facts*, which are what its computation is told, earlier or later. The constraints among
/// those propagate in it: denials, records and finite domains. Agents are not woken by it.
///
/// Hypotheses nest, and any number can be held at once, by any threads. Each is a space of its own, so
/// they propagate in parallel. The agents of the computation cannot use them, and have
/// [guards](crate::Choice) instead. That, and any use after [`finish`](Computation::finish), is an error.
///
/// Clones are the same hypothesis. It ends once they and all that are nested in it are dropped.
///
/// ```
/// # use deepguard::{Runtime, Wait};
/// # let runtime = Runtime::new()?;
/// # let root = runtime.computation()?;
/// let [from, to] = root.vars()?;
/// let local = root.suppose()?;
/// local.tell(&from, &to)?;
///
/// root.tell(&from, "oslo")?;
/// assert_eq!(local.snapshot(&to).wait()?.expect("it holds").to_string(), "oslo");
/// root.tell(&to, "rome")?;
/// assert!(!local.is_consistent().wait()?);
/// # Ok::<(), deepguard::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "dropping a hypothesis withdraws it"]
pub struct Hypothesis {
    premises: Arc<Premises<Equation>>,
    label: Option<Label>,
}

#[derive(Clone)]
struct Equation {
    term: Term,
    pattern: Pattern,
    is_denied: bool,
}

impl Premise for Equation {
    fn tell(&self, home: &Arc<Home>) -> Result<()> {
        let (space, pattern) = (Space(home.clone()), self.pattern.clone());
        match self.is_denied {
            true => space.deny(&self.term, pattern),
            false => space.tell(&self.term, pattern).map(drop),
        }
    }
}

impl Computation {
    /// A new hypothesis, which supposes nothing yet.
    pub fn suppose(&self) -> Result<Hypothesis> {
        Ok(Hypothesis { premises: Premises::in_root(&self.0)?, label: None })
    }

    /// [Tells](Space::tell) `term = pattern`, unless the constraints contradict it. Gives whether it has.
    /// This is a [hypothesis](Hypothesis) with one tell, which is [kept](Hypothesis::keep).
    ///
    /// Constraints that AKL goals post count once those have run: wait for [`idle`](Computation::idle).
    ///
    /// ```
    /// # use deepguard::{Runtime, Wait};
    /// # let runtime = Runtime::new()?;
    /// # let root = runtime.computation()?;
    /// let seat = root.var()?;
    /// assert!(root.try_tell(&seat, "ann").wait()?);
    /// assert!(!root.try_tell(&seat, "bob").wait()?);
    /// assert_eq!(seat.to_string(), "ann");
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    pub async fn try_tell(&self, term: &Term, pattern: impl Into<Pattern>) -> Result<bool> {
        let hypothesis = self.suppose()?;
        hypothesis.tell(term, pattern)?;
        hypothesis.keep().await
    }
}

impl Hypothesis {
    /// A new hypothesis inside this one, which sees all that this one is told. It has this handle's label.
    pub fn suppose(&self) -> Result<Hypothesis> {
        Ok(Hypothesis { premises: self.premises.nested()?, label: self.label.clone() })
    }

    /// The same hypothesis. What is told through this handle has `label`, for [`Hypothesis::conflict`].
    pub fn labelled<L: Send + Sync + 'static>(&self, label: L) -> Hypothesis {
        Hypothesis { premises: self.premises.clone(), label: Some(Label::new(label)) }
    }

    /// Supposes that `term = pattern` for some values of the pattern's variables. A clash is no error.
    pub fn tell(&self, term: &Term, pattern: impl Into<Pattern>) -> Result<()> {
        self.add(Equation { term: term.clone(), pattern: pattern.into(), is_denied: false })
    }

    /// Supposes that `term = pattern` for no values of the pattern's variables. A clash is no error.
    pub fn deny(&self, term: &Term, pattern: impl Into<Pattern>) -> Result<()> {
        self.add(Equation { term: term.clone(), pattern: pattern.into(), is_denied: true })
    }

    fn add(&self, equation: Equation) -> Result<()> {
        self.premises.add(self.label.clone(), equation)
    }

    /// False if it is refuted. It does not search, so finite domains may yet have no solution.
    ///
    /// This and the other questions first wait until all that has been told has propagated here. They do
    /// not wait for the computation's agents: [`Computation::idle`] does.
    pub async fn is_consistent(&self) -> Result<bool> {
        self.premises.settle().await
    }

    /// A copy of `term` as it would be, or `None` if the hypothesis is refuted.
    pub async fn snapshot(&self, term: &Term) -> Result<Option<Snapshot>> {
        let read = |home: &Arc<Home>| {
            term.prepare(home);
            term.snapshot_from(home, Access::Read)
        };
        self.premises.read(read).await
    }

    /// What an [ask](Space::ask) would say now, or `None` if the hypothesis is refuted.
    pub async fn verdict(
        &self,
        term: &Term,
        pattern: impl Into<Pattern>,
    ) -> Result<Option<Verdict>> {
        let pattern = pattern.into();
        self.premises.read(|home| Space(home.clone()).ask(term, pattern).verdict()).await
    }

    /// Waits until it is refuted. If the computation is finished first, that is an error.
    pub async fn refuted(&self) -> Result<()> {
        self.premises.refuted().await
    }

    /// Why it is refuted: [labels](Hypothesis::labelled), of this hypothesis and those that it is nested
    /// in, whose tells cannot hold together, though they can if any one label is left out. `None` if it
    /// is [consistent](Hypothesis::is_consistent).
    ///
    /// The facts and what has no label always hold, so the list is empty if those alone clash. Equal
    /// labels are one. Of several conflicts it prefers the one among the outermost and earliest labels.
    ///
    /// A label that is no `L` is an error of the kind [`Misuse`](crate::ErrorKind::Misuse).
    pub async fn conflict<L>(&self) -> Result<Option<Vec<L>>>
    where
        L: Clone + Eq + Hash + Send + Sync + 'static,
    {
        let entries = self.premises.entries();
        let is_consistent = |kept: Vec<bool>| {
            let (root, entries, mut kept) = (&self.premises.root, &entries, kept.into_iter());
            async move {
                let premises = Premises::in_root(root)?;
                for (label, equation) in entries {
                    if label.is_none() || kept.next() == Some(true) {
                        premises.add(None, equation.clone())?;
                    }
                }
                premises.settle().await
            }
        };
        let labels = entries.iter().filter_map(|entry| entry.0.clone()).collect();
        minimal_conflict(labels, is_consistent).await
    }

    /// Hands its tells to the hypothesis that it is nested in, or else makes them facts, which have no
    /// labels. If it is refuted, this does nothing and gives false.
    ///
    /// Of two hypotheses that exclude each other only one is kept, whichever threads try. The facts then
    /// wake agents as any tell does, and can clash with what agents and other threads go on to tell.
    pub async fn keep(self) -> Result<bool> {
        self.premises.keep().await
    }
}

impl fmt::Debug for Hypothesis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hypothesis").finish_non_exhaustive()
    }
}
