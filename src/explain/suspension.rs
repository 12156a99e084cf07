//! The tree of spaces, and what each agent in it waits for.

use std::fmt;

use super::{Calls, Excerpt, counted};

/// The root of a computation, and all that waits in it. It displays as the report of a suspension.
#[derive(Clone, PartialEq, Eq, Default, Debug)]
#[non_exhaustive]
pub struct Spaces {
    /// Every agent has ended.
    pub is_solved: bool,
    /// The equations on the variables of an AKL goal.
    pub bindings: Vec<String>,
    /// The agents of the root.
    pub agents: Agents,
}

/// The agents that wait directly in one space.
#[derive(Clone, PartialEq, Eq, Default, Debug)]
#[non_exhaustive]
pub struct Agents {
    /// How many there are.
    pub count: usize,
    /// The first few of each place in the source, grouped by place.
    pub shown: Vec<Agent>,
}

/// An agent that cannot run.
#[derive(Clone, PartialEq, Eq, Default, Debug)]
#[non_exhaustive]
pub struct Agent {
    /// The call, or the source text of a statement with the values of its variables.
    pub call: String,
    /// Its definition or statement, or where Rust code has spawned it. A built-in has none.
    pub source: Option<Excerpt>,
    /// The variables whose binding would wake it, or something in its guards. Each has its domain, if any.
    pub variables: Vec<String>,
    /// How many such variables are left out.
    pub more_variables: usize,
    /// Something outside the store can wake it, such as a timer or a channel.
    pub awaits_foreign_future: bool,
    /// It is a Rust agent that waits only for another to end.
    pub awaits_agent: bool,
    /// In the order of their clauses.
    pub guards: Vec<Guard>,
    /// How many guards are left out.
    pub more_guards: usize,
    /// How many more agents of this place are left out. Only the last one shown has the count.
    pub alike: usize,
    /// This call and those that have led to it.
    pub calls: Calls,
}

/// The state of a [`Guard`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// It needs more of the store.
    #[default]
    Undecided,
    /// The store entails it, and its clause waits only for the others.
    Entailed,
    /// The store contradicts it.
    Disentailed,
    /// It is deep and its turn has not come. What it needs is known only as far as it is flat.
    NotStarted,
}

/// A guard in simplified form: it is entailed once its bindings and tests are, and its agents end.
#[derive(Clone, PartialEq, Eq, Default, Debug)]
#[non_exhaustive]
pub struct Guard {
    /// Its clause. The spaces of aggregates, of Rust code and of `new_space/2` have none.
    pub clause: Option<Excerpt>,
    /// Its state.
    pub verdict: Verdict,
    /// The equations that it has told on variables from outside, and those it has denied.
    pub bindings: Vec<String>,
    /// Its arithmetic and type tests that wait, as source text, and its propagators that are not entailed.
    pub tests: Vec<String>,
    /// How many bindings and tests are left out.
    pub more_constraints: usize,
    /// The agents in its space.
    pub agents: Agents,
    /// If not zero, `agents` are those of a guard this many levels further down.
    pub levels_left_out: usize,
}

impl Agents {
    /// How many are neither shown nor counted as [alike](Agent::alike).
    pub fn elsewhere(&self) -> usize {
        self.count.saturating_sub(self.shown.iter().map(|agent| 1 + agent.alike).sum())
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, indent: usize) -> fmt::Result {
        let inner = indent + 2;
        for agent in &self.shown {
            write!(f, "\n{:indent$}{agent}", "")?;
            agent.calls.write(f, inner + 2)?;
            for guard in &agent.guards {
                write!(f, "\n{:inner$}{guard}", "")?;
                guard.agents.write(f, inner + 2)?;
            }
            if agent.more_guards > 0 {
                write!(f, "\n{:inner$}and {}", "", counted(agent.more_guards, "more guard"))?;
            }
            if agent.alike > 0 {
                write!(f, "\n{:indent$}and {} more at the same place", "", agent.alike)?;
            }
        }
        match self.elsewhere() {
            0 => Ok(()),
            count => write!(f, "\n{:indent$}and {}", "", counted(count, "more agent")),
        }
    }
}

impl Agent {
    /// What would wake it, or `None` if nothing outside it can.
    pub(super) fn awaited(&self) -> Option<String> {
        let mut awaited = self.variables.clone();
        awaited.extend((self.more_variables > 0).then(|| format!("{} more", self.more_variables)));
        awaited.extend(self.awaits_foreign_future.then(|| "a foreign future".to_owned()));
        awaited.extend(self.awaits_agent.then(|| "another agent".to_owned()));
        (!awaited.is_empty()).then(|| awaited.join(", "))
    }
}

impl Guard {
    pub(crate) fn constraints(&self) -> Vec<String> {
        let more = (self.more_constraints > 0).then(|| format!("{} more", self.more_constraints));
        self.bindings.iter().chain(&self.tests).cloned().chain(more).collect()
    }
}

impl fmt::Display for Spaces {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.agents.count {
            0 => f.write_str("no agent is waiting")?,
            1 => f.write_str("1 agent is waiting:")?,
            count => write!(f, "{count} agents are waiting:")?,
        }
        self.agents.write(f, 2)
    }
}

/// One line, without the guards.
impl fmt::Display for Agent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.awaited() {
            Some(awaited) => write!(f, "{} waits for {awaited}", self.call)?,
            None => write!(f, "{} waits for nothing that can be told from outside it", self.call)?,
        }
        self.source.iter().try_for_each(|source| write!(f, " ({source})"))
    }
}

/// One line, without the agents.
impl fmt::Display for Guard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.clause {
            Some(clause) => write!(f, "the guard at {clause} ")?,
            None => f.write_str("a space ")?,
        }
        let mut needs = self.constraints();
        needs.extend(match (self.agents.count, self.levels_left_out) {
            (0, 0) => None,
            (count, 0) => Some(format!("the end of {}:", counted(count, "agent"))),
            (_, levels) => {
                Some(format!("the end of its agents; {} down:", counted(levels, "level")))
            }
        });
        match self.verdict {
            Verdict::Entailed => f.write_str("is entailed, and waits for the other clauses"),
            Verdict::Disentailed => f.write_str("is disentailed"),
            Verdict::NotStarted if needs.is_empty() => f.write_str("has not started"),
            Verdict::NotStarted => write!(f, "has not started, and needs {}", needs.join(" and ")),
            Verdict::Undecided if needs.is_empty() => f.write_str("is undecided"),
            Verdict::Undecided => write!(f, "needs {}", needs.join(" and ")),
        }
    }
}
