//! Hypotheses on the variables of a problem.
//!
//! All the scenarios that descend from one call of [`Problem::scenario`] share a *stage*: a computation
//! whose root has only the variables. The outermost posts the model. Those in it inherit its propagators,
//! and start agents of their own for the parts that need one.

use std::fmt;
use std::sync::Arc;

use deepguard_engine::agent::{Access, Home, Rooted};

use super::agents::{self, Frame};
use super::job::{Goal, Job};
use super::program::Code;
use super::{Constraint, Domain, Int, OneOf, Problem};
use crate::api::enter;
use crate::api::hypothesis::{Premise, Premises};
use crate::api::labels::Label;
use crate::{Computation, Error, ErrorKind, Result};

/// A [`Problem`] with further constraints that are only assumed, from [`Problem::scenario`]. They propagate
/// as they are posted, and a scenario shows the values that are left. If none is, it is *refuted*, which
/// harms no other.
///
/// Scenarios nest, and each sees what is posted in those around it, earlier or later. Any number can be
/// held at once, and the workers propagate them in parallel. This is a [`Hypothesis`](crate::Hypothesis)
/// for problems.
///
/// The alternatives of [`any_of`](super::Model::any_of) count only once one is selected, while
/// [`Constraint::any`] propagates. An error in propagation, such as a panic, ends the scenario in which it
/// happens and those in that one: their methods give the error.
///
/// Clones are the same scenario. It keeps its problem and the runtime alive.
#[must_use = "dropping a scenario withdraws its assumptions"]
pub struct Scenario<V> {
    premises: Arc<Premises<Assumption>>,
    stage: Arc<Stage<V>>,
    label: Option<Label>,
}

struct Stage<V> {
    frame: Rooted,
    _computation: Computation,
    problem: Problem<V>,
}

#[derive(Clone)]
struct Assumption {
    constraint: Constraint,
    formulas: Arc<Vec<Code>>,
    frame: Rooted,
}

impl Premise for Assumption {
    fn tell(&self, home: &Arc<Home>) -> Result<()> {
        enter(home, Access::Act, |site| {
            site.open(&self.frame).map(|frame| agents::assume(site, Frame(frame), &self.formulas))
        })
    }
}

impl<V> Problem<V> {
    /// A new scenario, which assumes nothing yet. It does not change this problem.
    pub fn scenario(&self) -> Result<Scenario<V>> {
        let job = Arc::new(Job::new(&self.model, Goal::First, Vec::new()));
        let computation = self.runtime.computation()?;
        let frame = enter(&computation.0, Access::Make, |site| {
            let frame = Frame::new(site.machine.m(), site.space, &job);
            Ok(site.root(frame.0))
        })?;
        let premises = Premises::in_root(&computation.0)?;
        let stage = Arc::new(Stage { frame, _computation: computation, problem: self.clone() });
        Scenario::start(premises, stage)
    }
}

impl<V> Scenario<V> {
    fn start(premises: Arc<Premises<Assumption>>, stage: Arc<Stage<V>>) -> Result<Scenario<V>> {
        let start = if premises.parent.is_some() { agents::attend } else { agents::post_model };
        premises.act(|home| {
            enter(home, Access::Act, |site| {
                site.open(&stage.frame).map(|it| start(site, Frame(it)))
            })
        })?;
        Ok(Scenario { premises, stage, label: None })
    }

    /// A new scenario inside this one. It has this handle's label.
    pub fn suppose(&self) -> Result<Scenario<V>> {
        let nested = Scenario::start(self.premises.nested()?, self.stage.clone())?;
        Ok(Scenario { label: self.label.clone(), ..nested })
    }

    /// The same scenario. What is posted through this handle has `label`, for [`Problem::conflict`].
    pub fn labelled<L: Send + Sync + 'static>(&self, label: L) -> Scenario<V> {
        Scenario { label: Some(Label::new(label)), ..self.clone() }
    }

    /// Assumes `constraint`. That it cannot hold is no error.
    pub fn post(&self, constraint: impl Into<Constraint>) -> Result<()> {
        let (constraint, Stage { frame, problem, .. }) = (constraint.into(), &*self.stage);
        let formulas = Arc::new(problem.model.formulas(&constraint)?);
        self.premises
            .add(self.label.clone(), Assumption { constraint, formulas, frame: frame.clone() })
    }

    /// False if it is refuted. It does not search, so there may yet be no solution.
    pub async fn is_consistent(&self) -> Result<bool> {
        self.premises.settle().await
    }

    /// The values that propagation leaves to `var`, or `None` if the scenario is refuted.
    pub async fn domain(&self, var: impl Into<Int>) -> Result<Option<Domain>> {
        let index = self.stage.problem.model.resolve(var.into().0)?;
        let read = |home: &Arc<Home>| {
            enter(home, Access::Read, |site| {
                Ok(Domain::read(site.space, Frame(site.open(&self.stage.frame)?).var(index)))
            })
        };
        self.premises.read(read).await
    }

    /// As [`Scenario::domain`], for the values themselves.
    pub async fn options<'v, T>(&self, var: &'v OneOf<T>) -> Result<Option<Vec<&'v T>>> {
        let pick = |domain: Domain| domain.values().map(|at| &var.values()[at as usize]).collect();
        Ok(self.domain(var).await?.map(pick))
    }

    /// The problem with all that is assumed so far, here and in the scenarios around it. That can be
    /// searched, or asked for its [conflict](Problem::conflict).
    pub fn problem(&self) -> Result<Problem<V>> {
        let mut model = self.stage.problem.model.reopen();
        for (label, Assumption { constraint, .. }) in self.premises.entries() {
            match label {
                Some(label) => model.under(label, |model| model.post(constraint)),
                None => model.post(constraint),
            }
        }
        Ok(Problem { model: Arc::new(model.finish()?), ..self.stage.problem.clone() })
    }

    /// Hands its assumptions to the scenario that it is nested in. If it is refuted, this does nothing and
    /// gives false. Of two that refute each other only one is kept, whichever threads try.
    ///
    /// For an outermost scenario it is an error of the kind [`Misuse`](ErrorKind::Misuse).
    pub async fn keep(self) -> Result<bool> {
        if self.premises.parent.is_none() {
            let message = "a problem does not change, so only a nested scenario can be kept";
            return Err(Error::new(ErrorKind::Misuse, message));
        }
        self.premises.keep().await
    }
}

impl<V> Clone for Scenario<V> {
    fn clone(&self) -> Scenario<V> {
        let Scenario { premises, stage, label } = self;
        Scenario { premises: premises.clone(), stage: stage.clone(), label: label.clone() }
    }
}

impl<V> fmt::Debug for Scenario<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scenario").finish_non_exhaustive()
    }
}
