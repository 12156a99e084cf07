//! The list of waiting agents.

use std::fmt;
use std::panic::Location;
use std::sync::Arc;

use super::{Result, Term};
use crate::engine::agent::{Access, Home, Suspended, Who};

/// The most variables that are written.
const MOST_VARS: usize = 8;

/// An agent or a choice that cannot run, from [`Computation::suspended`](crate::Computation::suspended).
/// It displays as one line.
#[derive(Clone, Debug)]
pub struct Suspension {
    who: Who,
    vars: Vec<Term>,
    awaits_foreign: bool,
}

impl Suspension {
    pub(super) fn all(root: &Arc<Home>) -> Result<Vec<Suspension>> {
        let each = |Suspended { who, vars, awaits_foreign }| {
            let vars = Vec::into_iter(vars).map(Term::stored).collect();
            Suspension { who, vars, awaits_foreign }
        };
        Ok(root.suspended()?.into_iter().map(each).collect())
    }

    /// Where it was spawned, if it is a Rust agent.
    pub fn location(&self) -> Option<&'static Location<'static>> {
        if let Who::Agent(location) = self.who { Some(location) } else { None }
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
        self.awaits_foreign
    }
}

impl fmt::Display for Suspension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut awaited: Vec<String> =
            self.vars.iter().take(MOST_VARS).map(|var| format!("{var:?}")).collect();
        awaited.extend((self.vars.len() > MOST_VARS).then(|| "...".into()));
        awaited.extend(self.awaits_foreign.then(|| "a foreign future".into()));
        awaited.extend(awaited.is_empty().then(|| "another agent".into()));
        match &self.who {
            Who::Agent(location) => write!(f, "the agent from {location}")?,
            Who::Choice => f.write_str("an ask or choice")?,
            Who::Call(call) => f.write_str(call)?,
        }
        write!(f, " waits for {}", awaited.join(", "))
    }
}
