//! Telling and spawning.

use std::fmt;
use std::sync::Arc;

use deepguard_engine::agent::{Access, Home, Site};

use super::build::{Denied, Holes};
use super::term::Repr;
use super::{Agent, Bindings, Pattern, Result, Term};

/// The right to act in one space: the root of a [`Computation`](crate::Computation), or a guard.
///
/// A root can be used from any thread. A guard can be used only by its own agents, and those can use
/// no other space of their computation. That is why nothing a guard tells is seen outside it.
#[derive(Clone)]
pub struct Space(pub(super) Arc<Home>);

/// [`Home::enter`], with the API's error.
#[inline(always)]
pub(super) fn enter<R>(
    home: &Arc<Home>,
    access: Access,
    work: impl FnOnce(&mut Site<'_>) -> deepguard_engine::Result<R>,
) -> Result<R> {
    Ok(home.enter(access, work)?)
}

impl Space {
    /// A new variable, whose home is this space.
    pub fn var(&self) -> Result<Term> {
        self.vars().map(|[var]| var)
    }

    /// Several new variables: `let [x, y] = space.vars()?`.
    pub fn vars<const N: usize>(&self) -> Result<[Term; N]> {
        enter(
            &self.0,
            Access::Make,
            #[inline(always)]
            |site| {
                Ok(std::array::from_fn(|_| {
                    let var = site.machine.m().new_var(site.space);
                    Term::stored(site.root(var))
                }))
            },
        )
    }

    /// Adds the equation `term = pattern` to the store, and wakes whoever it concerns. The pattern's
    /// variables are new, and are handed back.
    ///
    /// A clash fails this space, and gives an error of the kind [`Failed`](crate::ErrorKind::Failed).
    ///
    /// ```
    /// # use deepguard::{Runtime, pattern, term};
    /// # let runtime = Runtime::new()?;
    /// # let root = runtime.computation()?;
    /// let x = root.var()?;
    /// let parts = root.tell(&x, pattern!(point(X, Y)))?;
    /// root.tell(&x, term!(point(3, 4)))?;
    /// assert_eq!(parts["Y"].to_string(), "4");
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    pub fn tell(&self, term: &Term, pattern: impl Into<Pattern>) -> Result<Bindings> {
        let pattern = pattern.into();
        match (&term.0, &pattern.0.0) {
            (Repr::Stored(_), Repr::Int(_) | Repr::Atom(_) | Repr::Stored(_)) => {
                self.tell_leaf(term, &pattern.0).map(|()| Bindings::default())
            }
            _ => self.tell_pattern(term, &pattern),
        }
    }

    fn tell_leaf(&self, term: &Term, value: &Term) -> Result<()> {
        enter(
            &self.0,
            Access::Act,
            #[inline(always)]
            |site| {
                let (a, b) = (term.word(site)?, value.word(site)?);
                site.tell(a, b)
            },
        )
    }

    fn tell_pattern(&self, term: &Term, pattern: &Pattern) -> Result<Bindings> {
        term.prepare(&self.0);
        pattern.0.prepare(&self.0);
        let mut bindings = Bindings::default();
        self.0.enter(
            Access::Act,
            #[inline(always)]
            |site| {
                let mut holes = Holes::new(site.space);
                let (a, b) = (term.build(site, &mut holes)?, pattern.0.build(site, &mut holes)?);
                match &pattern.0.0 {
                    // Through the new variable, the cost could be that of all the features `a` has.
                    Repr::Compound(_) if b.is_var() && pattern.0.as_view().is_none() => site
                        .space
                        .descriptions(b)
                        .into_iter()
                        .try_for_each(|it| site.impose(a, it))?,
                    _ => site.tell(a, b)?,
                }
                holes.hand_back(site, &mut bindings);
                Ok(())
            },
        )?;
        Ok(bindings)
    }

    /// Tells that `term = pattern` holds for no values of the pattern's variables. This is a
    /// constraint in the store: a tell that violates it fails its space, perhaps just after that
    /// tell has returned, and a guard that would violate it is disentailed.
    pub fn deny(&self, term: &Term, pattern: impl Into<Pattern>) -> Result<()> {
        self.deny_pattern(term, &pattern.into())
    }

    /// Tells that two terms differ. It is [`Space::deny`] for a pattern with no variables of its own.
    pub fn dif(&self, a: &Term, b: impl Into<Term>) -> Result<()> {
        self.deny(a, b)
    }

    fn deny_pattern(&self, term: &Term, pattern: &Pattern) -> Result<()> {
        term.prepare(&self.0);
        pattern.0.prepare(&self.0);
        enter(&self.0, Access::Act, |site| {
            let mut holes = Holes::of_denial(site.space);
            let sides = (term.build(site, &mut holes)?, pattern.0.build(site, &mut holes)?);
            let Denied { locals, mut equations } = holes.into_denied();
            equations.insert(0, sides);
            site.deny(&locals, &equations)
        })
    }

    /// Starts an agent in this space. The space is not solved until the agent has ended.
    ///
    /// The agent runs whether or not its handle is awaited. What its error does is described at
    /// [`Error`](crate::Error), and a panic ends the computation. If the agent cannot start, because
    /// this space is not the caller's or the heap is full, that ends the computation too.
    ///
    /// ```
    /// # use deepguard::{Runtime, Wait};
    /// # let runtime = Runtime::new()?;
    /// # let root = runtime.computation()?;
    /// let x = root.var()?;
    /// let input = x.clone();
    /// let double = root.spawn(async move |_| Ok(2 * input.int().await?));
    /// root.tell(&x, 21)?;
    /// assert_eq!(double.wait()?, 42);
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    #[track_caller]
    pub fn spawn<F, Fut, T>(&self, agent: F) -> Agent<T>
    where
        F: FnOnce(Space) -> Fut + Send + 'static,
        Fut: Future<Output = Result<T>> + Send + 'static,
        T: Send + 'static,
    {
        let (listed, handle) = super::agent::prepare(agent);
        let mut listed = Some(listed);
        let started = self.0.enter(Access::Act, |site| {
            listed.take().into_iter().for_each(|agent| site.spawn(agent));
            Ok(Arc::downgrade(site.home))
        });
        if let (Err(error), Some(agent)) = (&started, listed) {
            self.0.raise(error);
            agent.cancel(error);
        }
        Agent::new(handle, started.unwrap_or_default())
    }
}

impl fmt::Debug for Space {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Space").finish_non_exhaustive()
    }
}
