//! Errors, which Rust code sees, and aborts, which end a computation from within.

use std::any::Any;
use std::borrow::Cow;
use std::fmt;
use std::panic::Location;
use std::sync::Arc;

use deepguard_syntax::Span;
use deepguard_syntax::ast::Name;

/// The result of an operation, and of an agent.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation, a Rust agent or a computation has no result. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Error(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    kind: ErrorKind,
    message: Cow<'static, str>,
    source: Option<Box<dyn std::error::Error + Send + Sync>>,
}

/// The Rust API documents these.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum ErrorKind {
    Failed,
    Cancelled,
    Panicked,
    Stopped,
    TimedOut,
    Suspended,
    OutOfScope,
    Misuse,
    Source,
    Undefined,
    Conversion,
    Limit,
    Denied,
    Other,
}

impl Error {
    /// The error by which an agent fails its space, as a clash would.
    pub fn failure(reason: impl Into<String>) -> Error {
        Error::new(ErrorKind::Failed, reason.into())
    }

    /// An error of your own. An agent that returns it ends its computation.
    pub fn other(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
        let error = error.into();
        let message = error.to_string().into();
        Error(Arc::new(Inner { kind: ErrorKind::Other, message, source: Some(error) }))
    }

    /// What [`Error::other`] was given.
    pub fn wrapped(&self) -> Option<&(dyn std::error::Error + Send + Sync + 'static)> {
        self.0.source.as_deref()
    }

    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    pub fn new(kind: ErrorKind, message: impl Into<Cow<'static, str>>) -> Error {
        Error(Arc::new(Inner { kind, message: message.into(), source: None }))
    }

    /// The same kind and message, without what [`Error::other`] was given.
    pub fn without_source(&self) -> Error {
        match self.0.source {
            Some(_) => Error::new(self.0.kind, self.0.message.clone()),
            None => self.clone(),
        }
    }

    /// The same kind, with the reason behind it in the message.
    pub fn because(self, reason: Option<&Error>) -> Error {
        match reason {
            Some(reason) => Error::new(self.kind(), format!("{self} (the reason: {reason})")),
            None => self,
        }
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn panicked(panic: &(dyn Any + Send), origin: &Location<'_>) -> Error {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("(no message)");
        Error::new(ErrorKind::Panicked, format!("the agent from {origin} panicked: {text}"))
    }

    pub fn undefined(name: &str, arity: usize, place: Option<String>) -> Error {
        let place = place.map(|place| format!("{place}: ")).unwrap_or_default();
        Error::new(
            ErrorKind::Undefined,
            format!("{place}call of the undefined agent {name}/{arity}"),
        )
    }

    pub fn foreign_term(is_same_runtime: bool) -> Error {
        let owner = if is_same_runtime { "computation" } else { "runtime" };
        Error::new(ErrorKind::OutOfScope, format!("the term belongs to another {owner}"))
    }
}

/// Declares the errors whose message is fixed.
macro_rules! fixed {
    ($($name:ident: $kind:ident = $message:literal,)*) => {
        impl Error {
            $(#[cold]
            pub fn $name() -> Error {
                Error::new(ErrorKind::$kind, $message)
            })*
        }
    };
}

fixed! {
    disentailed: Failed = "the guard is disentailed",
    root_was_split: Failed = "the first alternative of a search in the root has failed; \
        collect the answers with bagof/2",
    cancelled: Cancelled = "the guard has lost",
    aborted: Cancelled = "the agent has been aborted",
    past_deadline: TimedOut = "the computation has passed its deadline",
    dropped: Cancelled = "the computation has been dropped",
    stopped: Stopped = "the runtime has been dropped",
    breakdown: Stopped = "the runtime has stopped after a panic in its own code",
    never_told: Suspended = "the computation has finished, and nothing can tell what this waits for",
    wrong_space: OutOfScope = "an agent can act only in its own space",
    left_its_guard: OutOfScope = "the handle belongs to a guard, and was used outside it",
    finished: Misuse = "the computation has been finished, so the host can tell no more",
    blocking_in_agent: Misuse = "a blocking wait inside an agent would stop its worker; use .await",
    hypothesis_of_agent: Misuse = "an agent cannot use a hypothesis of its own computation; use a guard",
    not_callable: Misuse = "a goal must be an atom or a compound",
    future_in_split: Misuse = "search has to copy a space that holds a Rust future",
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

/// Why a computation has ended without an answer to its goal.
#[derive(Clone, Debug)]
pub enum Abort {
    Undefined {
        name: Name,
        arity: usize,
        span: Option<Span>,
    },
    /// Any other run-time error.
    Error(String),
    /// The program has called `halt`, or nobody reads its output any longer.
    Halted,
    HeapExhausted,
    IntegerTooLarge,
    /// The host has ruled it out, by a limit or a denied permission.
    Refused(Error),
}
