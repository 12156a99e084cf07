//! The one error type.

use std::any::Any;
use std::borrow::Cow;
use std::fmt;
use std::panic::Location;
use std::sync::Arc;

use crate::arith::MAX_INTEGER_BITS;
use crate::engine::{Abort, Engine};

/// The result of an operation, and of an agent.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation, an agent or a computation has no result. Clones are cheap.
///
/// An agent that returns an error of the kind [`Failed`](ErrorKind::Failed) fails its own space: a
/// guard is disentailed, and a root ends its computation. Any other error ends the whole computation
/// from any depth. In a space that has already failed, neither has an effect.
#[derive(Clone)]
pub struct Error(Arc<Inner>);

struct Inner {
    kind: ErrorKind,
    message: Cow<'static, str>,
    source: Option<Box<dyn std::error::Error + Send + Sync>>,
}

/// The classes of [`Error`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Two constraints clash, no clause accepts a call, or an agent returned [`Error::failure`].
    Failed,
    /// The guard has lost, or the computation was dropped or halted.
    Cancelled,
    /// An agent panicked.
    Panicked,
    /// The runtime was dropped, or could not start or go on.
    Stopped,
    /// A blocking wait ran out of time. If nothing can run, the message lists the agents that wait.
    TimedOut,
    /// A finished computation has agents left that can never run, or lacks what a read waits for.
    Suspended,
    /// A handle was used where it means nothing: in another computation, or outside its guard.
    OutOfScope,
    /// An operation was used in a way that its documentation rules out.
    Misuse,
    /// A text could not be read, or is no term or program.
    Source,
    /// An agent that nobody has defined was called.
    Undefined,
    /// A term does not have the form of the Rust type, or the reverse.
    Conversion,
    /// The heap, or a number, has outgrown its limit.
    Limit,
    /// An error from [`Error::other`], or a run-time error in AKL.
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

    /// Its class.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What [`Error::other`] was given, if that is an `E`. A computation lets go of that when it is
    /// dropped, so the errors that its handles give from then on have only the kind and the message.
    pub fn downcast_ref<E: std::error::Error + 'static>(&self) -> Option<&E> {
        self.0.source.as_ref()?.downcast_ref()
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<Cow<'static, str>>) -> Error {
        Error(Arc::new(Inner { kind, message: message.into(), source: None }))
    }

    /// The same kind and message, without what [`Error::other`] was given.
    pub(crate) fn without_source(&self) -> Error {
        match self.0.source {
            Some(_) => Error::new(self.0.kind, self.0.message.clone()),
            None => self.clone(),
        }
    }

    pub(crate) fn message(&self) -> &str {
        &self.0.message
    }

    pub(crate) fn explained(failure: &crate::explain::Failure) -> Error {
        Error::failure(failure.to_string())
    }

    pub(crate) fn panicked(panic: &(dyn Any + Send), origin: &Location<'_>) -> Error {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("(no message)");
        Error::new(ErrorKind::Panicked, format!("the agent from {origin} panicked: {text}"))
    }

    pub(crate) fn aborted(abort: &Abort, engine: &Engine) -> Error {
        match abort {
            Abort::Undefined { name, arity, span } => {
                let place = span.map(|span| engine.program().sources.location(span).to_string());
                Error::undefined(name, *arity, place)
            }
            Abort::Error(message) => Error::new(ErrorKind::Other, message.clone()),
            Abort::Halted => Error::new(ErrorKind::Cancelled, "the program has called halt"),
            Abort::HeapExhausted => Error::heap_exhausted(engine),
            Abort::IntegerTooLarge => Error::new(
                ErrorKind::Limit,
                format!("an integer would exceed {MAX_INTEGER_BITS} bits, or the heap limit"),
            ),
        }
    }

    pub(crate) fn undefined(name: &str, arity: usize, place: Option<String>) -> Error {
        let place = place.map(|place| format!("{place}: ")).unwrap_or_default();
        Error::new(
            ErrorKind::Undefined,
            format!("{place}call of the undefined agent {name}/{arity}"),
        )
    }

    pub(crate) fn heap_exhausted(engine: &Engine) -> Error {
        if engine.heap.was_refused() {
            return Error::new(ErrorKind::Limit, "the system has no more memory for the heap");
        }
        let limit = engine.config.heap_limit;
        let message = format!("the live data exceeds the heap limit of {limit} bytes");
        Error::new(ErrorKind::Limit, message)
    }

    pub(crate) fn foreign_term(is_same_runtime: bool) -> Error {
        let owner = if is_same_runtime { "computation" } else { "runtime" };
        Error::new(ErrorKind::OutOfScope, format!("the term belongs to another {owner}"))
    }
}

/// Declares the errors whose message is fixed.
macro_rules! fixed {
    ($($name:ident: $kind:ident = $message:literal,)*) => {
        impl Error {
            $(#[cold]
            pub(crate) fn $name() -> Error {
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
    dropped: Cancelled = "the computation has been dropped",
    stopped: Stopped = "the runtime has been dropped",
    breakdown: Stopped = "the runtime has stopped after a panic in its own code",
    timed_out: TimedOut = "the wait has timed out",
    never_told: Suspended = "the computation has finished, and nothing can tell what this waits for",
    never_ends: Suspended = "the computation has finished, and nothing can wake the agent",
    polled_again: Misuse = "the future was polled after it had given its result",
    wrong_space: OutOfScope = "an agent can act only in its own space",
    left_its_guard: OutOfScope = "the handle belongs to a guard, and was used outside it",
    finished: Misuse = "the computation has been finished, so the host can tell no more",
    blocking_in_agent: Misuse = "a blocking wait inside an agent would stop its worker; use .await",
    not_callable: Misuse = "a goal must be an atom or a compound",
    future_in_split: Misuse = "search has to copy a space that holds a Rust future",
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.kind(), self.message())
    }
}

impl std::error::Error for Error {
    /// The message is already that of the wrapped error, so this is that error's own source.
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_ref()?.source()
    }
}
