//! Asking whether the store entails an equation.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use super::build::Holes;
use super::pending::{Decision, Pending};
use super::{Bindings, Pattern, Result, Space, Term};
use crate::engine::agent::{Access, RustChoice};

/// What the store says of an equation.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Verdict {
    /// It holds, whatever is told later.
    Entailed,
    /// It cannot hold.
    Disentailed,
    /// That depends on what is told later.
    Undecided,
}

/// The future of [`Space::ask`]: the witnesses once the equation is entailed, or `None` once it is
/// disentailed. Dropping it withdraws the question.
#[must_use = "dropping an ask withdraws it"]
pub struct Ask(Result<(Pending, Bindings)>);

impl Space {
    /// Asks whether `term = pattern` for some values of the pattern's variables. It binds nothing,
    /// and the verdict is kept up as the store grows.
    ///
    /// ```
    /// # use deepguard::{Runtime, Verdict, Wait, pattern, term};
    /// # let runtime = Runtime::new()?;
    /// # let root = runtime.computation()?;
    /// let [x, y] = root.vars()?;
    /// root.tell(&x, term!(f(a, {y})))?;
    /// let twins = root.ask(&x, pattern!(f(Z, Z)));
    /// assert_eq!(twins.verdict()?, Verdict::Undecided);
    ///
    /// root.tell(&y, "a")?;
    /// let witnesses = twins.wait()?.expect("it is entailed");
    /// assert_eq!(witnesses["Z"].to_string(), "a");
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    pub fn ask(&self, term: &Term, pattern: impl Into<Pattern>) -> Ask {
        self.ask_pattern(term, &pattern.into())
    }

    fn ask_pattern(&self, term: &Term, pattern: &Pattern) -> Ask {
        term.prepare(&self.0);
        pattern.0.prepare(&self.0);
        Ask(self.0.enter(Access::Act, |site| {
            let mut witnesses = Bindings::default();
            let choice = RustChoice::ask(site, |site, guard| {
                let mut holes = Holes::new(guard);
                let equation = (term.build(site, &mut holes)?, pattern.0.build(site, &mut holes)?);
                // They are handed out only once the guard has become part of this space.
                holes.hand_back(site, &mut witnesses);
                Ok(equation)
            })?;
            Ok((Pending::new(site, choice), witnesses))
        }))
    }

    /// The present verdict on each equation, found in parallel on rayon's threads. Those are no
    /// agents, so this space has to be a root.
    ///
    /// ```
    /// # use deepguard::{Runtime, Verdict, pattern, term};
    /// use rayon::prelude::*;
    /// # let runtime = Runtime::new()?;
    /// # let root = runtime.computation()?;
    /// let order = root.var()?;
    /// root.tell(&order, pattern!(order(7, _)))?;
    ///
    /// let guards = (0..1000).into_par_iter().map(|id| (&order, pattern!(order({id}, _))));
    /// let verdicts: Vec<Verdict> = root.par_ask(guards).collect::<Result<_, _>>()?;
    /// assert_eq!(verdicts.iter().position(|&it| it == Verdict::Entailed), Some(7));
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    #[cfg(feature = "rayon")]
    pub fn par_ask<I, T, P>(
        &self,
        equations: I,
    ) -> impl rayon::iter::ParallelIterator<Item = Result<Verdict>>
    where
        I: rayon::iter::IntoParallelIterator<Item = (T, P)>,
        T: std::borrow::Borrow<Term>,
        P: Into<Pattern>,
    {
        use rayon::iter::ParallelIterator;
        equations.into_par_iter().map(|(term, pattern)| self.ask(term.borrow(), pattern).verdict())
    }
}

impl Ask {
    /// The verdict so far. It takes in all that was told before the ask was made. Later tells reach
    /// it on the workers, and have all done so when the computation is
    /// [idle](crate::Computation::idle).
    pub fn verdict(&self) -> Result<Verdict> {
        let (pending, _) = self.0.as_ref().map_err(Clone::clone)?;
        Ok(match pending.decision()? {
            None => Verdict::Undecided,
            Some(Decision::Won(_)) => Verdict::Entailed,
            Some(Decision::AllFailed) => Verdict::Disentailed,
        })
    }
}

impl Future for Ask {
    type Output = Result<Option<Bindings>>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let (pending, witnesses) = self.get_mut().0.as_mut().map_err(|error| error.clone())?;
        Poll::Ready(Ok(match ready!(pending.poll(cx))? {
            Decision::Won(_) => Some(std::mem::take(witnesses)),
            Decision::AllFailed => None,
        }))
    }
}

impl fmt::Debug for Ask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Ask").field(&self.verdict()).finish()
    }
}
