//! Why a computation has failed.

use std::fmt;

use super::{Calls, Excerpt};

/// A clash, or a call that nothing accepts.
#[derive(Clone, PartialEq, Eq, Default, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// One line, such as `a clashes with b` or `no clause accepts p(1)`.
    pub summary: String,
    /// The two subterms that cannot be equal.
    pub clash: Option<[String; 2]>,
    /// The two sides of the failing tell, of which those are parts.
    pub equation: Option<[String; 2]>,
    /// The call that has made the tell, if it is of a built-in.
    pub built_in: Option<String>,
    /// The failing tell, or the definition of the failing agent.
    pub source: Option<Excerpt>,
    /// The calls that have led to the failure.
    pub calls: Calls,
    /// Of each side of the clash, or of the arguments of the call. Empty unless the run was recorded.
    pub origins: Vec<Origin>,
}

/// Where a term has come from.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Origin {
    /// The term.
    pub term: String,
    /// The goal that has made it, then those that have passed it on or made its operands.
    pub steps: Vec<Step>,
}

/// A goal that has made or told a term.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The goal, or the clause if its head has.
    pub goal: Excerpt,
    /// The calls that have led to it.
    pub calls: Calls,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.summary)?;
        match (&self.built_in, &self.source) {
            (Some(call), _) => write!(f, "\n  told by {call}")?,
            (None, Some(tell)) if self.clash.is_some() => write!(f, "\n  told by `{}`", tell.text)?,
            _ => {}
        }
        self.source.iter().try_for_each(|source| write!(f, " ({source})"))?;
        let is_clash =
            |[a, b]: &[String; 2]| self.clash.iter().any(|it| it.contains(a) && it.contains(b));
        if let Some([a, b]) = self.equation.as_ref().filter(|equation| !is_clash(equation)) {
            write!(f, ", which equates {a} with {b}")?;
        }
        self.calls.write(f, 4)?;
        for Origin { term, steps } in &self.origins {
            let end = if steps.is_empty() { " a tell that is not on record" } else { "" };
            write!(f, "\n  {term} comes from{end}")?;
            for Step { goal, calls } in steps {
                write!(f, "\n    `{}` ({goal})", goal.text)?;
                // The failing tell has its calls above.
                if Some(goal) != self.source.as_ref() || *calls != self.calls {
                    calls.write(f, 6)?;
                }
            }
        }
        Ok(())
    }
}
