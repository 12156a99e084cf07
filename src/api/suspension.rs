//! The list of waiting agents.

use std::fmt;
use std::panic::Location;
use std::sync::Arc;

use deepguard_engine::agent::{Access, Home};

use super::{Result, Term};
use crate::{explain, observe};

/// An agent or a choice that cannot run, from [`Computation::suspended`](crate::Computation::suspended).
/// It displays as one line.
#[derive(Clone, Debug)]
pub struct Suspension {
    agent: explain::Agent,
    origin: Option<&'static Location<'static>>,
    vars: Vec<Term>,
}

impl Suspension {
    pub(super) fn all(root: &Arc<Home>) -> Result<Vec<Suspension>> {
        let each = |observe::Suspended { agent, origin, vars }| {
            let vars = Vec::into_iter(vars).map(Term::stored).collect();
            Suspension { agent, origin, vars }
        };
        Ok(observe::suspended(root)?.into_iter().map(each).collect())
    }

    /// Where it was spawned, if it is a Rust agent.
    pub fn location(&self) -> Option<&'static Location<'static>> {
        self.origin
    }

    /// The variables whose binding would wake it, or something in the guards that it awaits.
    pub fn variables(&self) -> &[Term] {
        &self.vars
    }

    /// Whether `term` is one of [`Suspension::variables`].
    pub fn waits_for(&self, term: &Term) -> bool {
        let is_same = |var: &Term| {
            let compare = |home: &Arc<Home>| {
                home.enter(Access::Read, |site| {
                    let (a, b) = (var.word(site)?, term.word(site)?);
                    Ok(site.space.deref(a) == site.space.deref(b))
                })
            };
            matches!(var.home().map(compare), Some(Ok(true)))
        };
        self.vars.iter().any(is_same)
    }

    /// Whether something outside the store holds its waker, such as a timer or a channel.
    pub fn awaits_foreign_future(&self) -> bool {
        self.agent.awaits_foreign_future
    }
}

impl fmt::Display for Suspension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.agent.fmt(f)
    }
}
