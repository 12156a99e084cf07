//! Asking whether the store entails an equation.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use deepguard_engine as engine;
use deepguard_engine::agent::{Access, Budget, Probe, RustChoice, Site, Watch};
use deepguard_spaces::raw::{self, Word};

use super::build::Holes;
use super::pending::{Decision, Pending};
use super::{Bindings, Error, Pattern, Result, Space, Term, enter};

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
/// disentailed. A further wait gives the same again. Dropping it withdraws the question.
#[must_use = "dropping an ask withdraws it"]
pub struct Ask {
    question: Result<Question>,
    budget: Budget,
}

enum Question {
    /// It is a guard in the store, with these variables.
    Posed(Pending, Bindings),
    /// The host has finished the computation, and may leave no guard in it. So each look asks anew.
    Late(Box<Equation>, Watch),
}

struct Equation {
    space: Space,
    term: Term,
    pattern: Pattern,
}

/// The two sides of an equation, with the pattern's variables in `guard`. Those are the `witnesses`,
/// which are handed out only once the guard has become part of the asker's space.
fn sides(
    site: &mut Site<'_>,
    guard: raw::Space,
    (term, pattern): (&Term, &Pattern),
    witnesses: &mut Bindings,
) -> engine::Result<(Word, Word)> {
    let mut holes = Holes::new(guard);
    let sides = (term.build(site, &mut holes)?, pattern.0.build(site, &mut holes)?);
    witnesses.0.clear();
    holes.hand_back(site, witnesses);
    Ok(sides)
}

impl Equation {
    fn probe(&self, site: &mut Site<'_>) -> engine::Result<Probe<Option<Bindings>>> {
        let (equation, mut witnesses) = ((&self.term, &self.pattern), Bindings::default());
        let probe =
            RustChoice::probe(site, |site, guard| sides(site, guard, equation, &mut witnesses))?;
        Ok(match probe {
            Probe::Ready(is_entailed) => Probe::Ready(is_entailed.then_some(witnesses)),
            Probe::WaitAny(vars) => Probe::WaitAny(vars),
        })
    }
}

impl Space {
    /// Asks whether `term = pattern` for some values of the pattern's variables. It binds nothing,
    /// and the verdict is kept up as the store grows. The host may ask even after
    /// [`finish`](crate::Computation::finish).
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
        let posed = enter(&self.0, Access::Act, |site| {
            let mut witnesses = Bindings::default();
            let choice = RustChoice::ask(site, |site, guard| {
                sides(site, guard, (term, pattern), &mut witnesses)
            })?;
            Ok(Question::Posed(Pending::new(site, choice), witnesses))
        });
        let question = match posed {
            Err(_) if self.0.is_finished_for_caller() => {
                let (space, term, pattern) = (self.clone(), term.clone(), pattern.clone());
                Ok(Question::Late(Box::new(Equation { space, term, pattern }), Watch::default()))
            }
            posed => posed,
        };
        Ask { question, budget: Budget::default() }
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
        let is_entailed = match self.question.as_ref().map_err(Clone::clone)? {
            Question::Posed(pending, _) => {
                pending.decision()?.map(|decision| matches!(decision, Decision::Won(_)))
            }
            Question::Late(it, _) => {
                match it.space.0.enter(Access::Read, |site| it.probe(site))? {
                    Probe::Ready(witnesses) => Some(witnesses.is_some()),
                    Probe::WaitAny(_) => None,
                }
            }
        };
        Ok(match is_entailed {
            None => Verdict::Undecided,
            Some(true) => Verdict::Entailed,
            Some(false) => Verdict::Disentailed,
        })
    }
}

impl Future for Ask {
    type Output = Result<Option<Bindings>>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let Ask { question, budget } = self.get_mut();
        budget.poll(cx, |cx| match question.as_mut().map_err(|error| error.clone())? {
            Question::Posed(pending, witnesses) => {
                let is_entailed = matches!(ready!(pending.poll(cx))?, Decision::Won(_));
                Poll::Ready(Ok(is_entailed.then(|| witnesses.clone())))
            }
            Question::Late(it, watch) => {
                watch.poll_probe(&it.space.0, cx, |site| it.probe(site)).map_err(Error::from)
            }
        })
    }
}

impl fmt::Debug for Ask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Ask").field(&self.verdict()).finish()
    }
}
