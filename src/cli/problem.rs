//! Errors and warnings, whatever stage they come from.

use std::{fmt, io};

use deepguard_code::arith::MAX_INTEGER_BITS;
use deepguard_engine::Abort;
use deepguard_engine::machine::Engine;
use deepguard_library::{Loader, Undefined};
use deepguard_syntax::{Diagnostic, Severity, Sources, Span};
use serde_json::{Value, json};

use super::ExitStatus;
use super::json::JsonLine;
use super::suggest::Suggester;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum ProblemKind {
    /// A file cannot be read or decoded.
    File,
    /// Something in the text of a program, goal or command.
    Source,
    Undefined,
    Runtime,
    Timeout,
    Interrupted,
    Limit,
}

pub struct Location {
    file: String,
    line: usize,
    column: usize,
}

pub struct Problem {
    pub severity: Severity,
    pub kind: ProblemKind,
    message: String,
    place: Option<Location>,
    excerpt: Option<String>,
    suggestion: Option<String>,
}

impl Location {
    pub fn of(span: Span, sources: &Sources) -> Location {
        let location = sources.location(span);
        Location { file: location.name.to_owned(), line: location.line, column: location.column }
    }

    pub fn to_json(&self) -> Value {
        json!({"file": self.file, "line": self.line, "column": self.column})
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Problem {
    pub fn error(kind: ProblemKind, message: impl Into<String>) -> Problem {
        let (severity, message) = (Severity::Error, message.into());
        Problem { severity, kind, message, place: None, excerpt: None, suggestion: None }
    }

    pub fn warning(kind: ProblemKind, message: impl Into<String>) -> Problem {
        Problem { severity: Severity::Warning, ..Problem::error(kind, message) }
    }

    pub fn timeout() -> Problem {
        Problem::error(ProblemKind::Timeout, "not finished within the time given by --timeout")
    }

    pub fn unwritable(error: &io::Error) -> Problem {
        Problem::error(ProblemKind::Runtime, format!("cannot write the output: {error}"))
    }

    pub fn of(diagnostic: &Diagnostic, loader: &Loader<'_>, suggester: &mut Suggester) -> Problem {
        let (sources, undefined) = (&loader.program.sources, loader.undefined_in(diagnostic));
        Problem {
            severity: diagnostic.severity,
            kind: if undefined.is_some() { ProblemKind::Undefined } else { ProblemKind::Source },
            message: diagnostic.message.clone(),
            place: Some(Location::of(diagnostic.span, sources)),
            excerpt: Some(diagnostic.excerpt(sources)),
            suggestion: undefined
                .and_then(|Undefined { name, arity }| suggester.nearest(name, *arity)),
        }
    }

    /// `None` if the program has halted, which is no error.
    pub fn aborted(abort: Abort, engine: &Engine) -> Option<Problem> {
        Some(match abort {
            Abort::Halted => return None,
            Abort::Error(message) => Problem::error(ProblemKind::Runtime, message),
            Abort::Refused(error) => Problem::error(ProblemKind::Runtime, error.to_string()),
            Abort::Undefined { name, arity, span } => {
                let program = engine.program();
                let message = format!("call of the undefined agent {name}/{arity}");
                Problem {
                    place: span.map(|span| Location::of(span, &program.sources)),
                    suggestion: Suggester::new(engine, program.unit.clone()).nearest(&name, arity),
                    ..Problem::error(ProblemKind::Undefined, message)
                }
            }
            Abort::HeapExhausted if engine.heap.was_refused() => Problem::error(
                ProblemKind::Limit,
                "the system has no more memory for the heap, which is still below --max-heap",
            ),
            Abort::HeapExhausted => {
                let limit = match engine.config.heap_limit {
                    bytes @ ..0x400 => format!("{bytes} bytes"),
                    bytes @ ..0x10_0000 => format!("{} KiB", bytes >> 10),
                    bytes => format!("{} MiB", bytes >> 20),
                };
                let message = format!("the live data exceeds {limit}; --max-heap sets this limit");
                Problem::error(ProblemKind::Limit, message)
            }
            Abort::IntegerTooLarge => Problem::error(
                ProblemKind::Limit,
                format!(
                    "an integer would exceed {MAX_INTEGER_BITS} bits, or the limit set by --max-heap"
                ),
            ),
        })
    }

    /// How a command ends that has this error.
    pub fn status(&self) -> ExitStatus {
        match self.kind {
            ProblemKind::File | ProblemKind::Source => ExitStatus::Usage,
            ProblemKind::Undefined | ProblemKind::Runtime | ProblemKind::Interrupted => {
                ExitStatus::Error
            }
            ProblemKind::Timeout | ProblemKind::Limit => ExitStatus::Limit,
        }
    }

    pub fn to_json(&self) -> JsonLine {
        let kind = match self.kind {
            ProblemKind::File => "file",
            ProblemKind::Source => "source",
            ProblemKind::Undefined => "undefined",
            ProblemKind::Runtime => "runtime",
            ProblemKind::Timeout => "timeout",
            ProblemKind::Interrupted => "interrupted",
            ProblemKind::Limit => "limit",
        };
        let fields = [
            ("kind", kind.into()),
            ("message", self.message.as_str().into()),
            ("place", self.place.as_ref().map(Location::to_json).into()),
            ("suggestion", self.suggestion.as_deref().into()),
        ];
        JsonLine::new(&self.severity.to_string(), fields)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.place.iter().try_for_each(|place| write!(f, "{place}: "))?;
        write!(f, "{}: {}", self.severity, self.message)?;
        self.suggestion.iter().try_for_each(|name| write!(f, "; did you mean `{name}`?"))?;
        self.excerpt.iter().try_for_each(|excerpt| write!(f, "\n{excerpt}"))
    }
}
