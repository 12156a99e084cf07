//! Patterns, and the variables that they hand back.

use std::fmt;
use std::ops::Index;

use super::Term;
use super::term::Text;

/// A term with named variables, which are new each time that it is used.
///
/// Make one with [`pattern!`](crate::pattern) or by parsing. Every [`Term`] is a pattern too.
///
/// ```
/// let pattern: deepguard::Pattern = "[First, _ | Rest]".parse()?;
/// assert_eq!(pattern.to_string(), "[First,_|Rest]");
/// # Ok::<(), deepguard::Error>(())
/// ```
#[derive(Clone)]
pub struct Pattern(pub(super) Term);

impl<T: Into<Term>> From<T> for Pattern {
    fn from(term: T) -> Pattern {
        Pattern(term.into())
    }
}

impl From<&Pattern> for Pattern {
    fn from(pattern: &Pattern) -> Pattern {
        pattern.clone()
    }
}

/// The variables of a [`Pattern`] or a goal, by name, in order of first occurrence.
#[derive(Clone, Default)]
pub struct Bindings(pub(super) Vec<(Text, Term)>);

impl Bindings {
    /// The variable with this name.
    pub fn get(&self, name: &str) -> Option<&Term> {
        self.iter().find(|(other, _)| *other == name).map(|(_, term)| term)
    }

    /// Each name and its variable.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Term)> {
        self.0.iter().map(|(name, term)| (&**name, term))
    }
}

/// Panics if there is no such variable, as a map does.
impl Index<&str> for Bindings {
    type Output = Term;

    #[track_caller]
    fn index(&self, name: &str) -> &Term {
        let Some(term) = self.get(name) else { panic!("there is no variable named {name}") };
        term
    }
}

impl fmt::Debug for Bindings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
