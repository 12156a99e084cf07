//! Places in the source, and chains of calls.

use std::fmt;

/// The most characters of source text in an excerpt.
const LONGEST: usize = 72;

/// A goal, clause or definition in the source. It displays as `file:line:column`.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Excerpt {
    /// The name of the source.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
    /// The start of the text, on one line. It is empty for Rust code.
    pub text: String,
}

impl Excerpt {
    pub(crate) fn new(file: &str, line: usize, column: usize, text: &str) -> Excerpt {
        let mut chars =
            text.split_whitespace().flat_map(|word| [' '].into_iter().chain(word.chars()));
        let mut text: String = chars.by_ref().skip(1).take(LONGEST).collect();
        text.extend(chars.next().map(|_| "..."));
        Excerpt { file: file.to_owned(), line, column, text }
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// The calls that have led somewhere. It is empty unless the run was recorded.
#[derive(Clone, PartialEq, Eq, Default, Debug)]
#[non_exhaustive]
pub struct Calls {
    /// Innermost first.
    pub chain: Vec<Call>,
    /// Calls further out have been forgotten.
    pub is_cut: bool,
}

/// One link in a chain of [`Calls`].
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Call {
    /// The name and arity, as in `append/3`.
    pub agent: String,
    /// The goal that made the call, unless a built-in or Rust code did.
    pub site: Option<Excerpt>,
    /// How often the chain passes through that goal. A recursion is listed once.
    pub times: u64,
}

impl Calls {
    /// Each line starts with a line break.
    pub(super) fn write(&self, f: &mut fmt::Formatter<'_>, indent: usize) -> fmt::Result {
        for Call { agent, site, times } in &self.chain {
            write!(f, "\n{:indent$}in {agent}", "")?;
            site.iter().try_for_each(|site| write!(f, ", called at {site}"))?;
            if *times > 1 {
                write!(f, " ({times} times)")?;
            }
        }
        if self.is_cut { write!(f, "\n{:indent$}and in calls further out", "") } else { Ok(()) }
    }
}
