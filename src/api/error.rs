//! The one error type. It is defined here, as all that the crate promises to keep is, and wraps the
//! engine's.

use std::borrow::Cow;
use std::fmt;

use deepguard_engine as engine;

/// The result of an operation, and of an agent.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation, an agent or a computation has no result. Clones are cheap.
///
/// An agent that returns an error of the kind [`Failed`](ErrorKind::Failed) fails its own space: a
/// guard is disentailed, and a root ends its computation. Any other error ends the whole computation
/// from any depth. In a space that has already failed, neither has an effect.
#[derive(Clone)]
pub struct Error(engine::Error);

/// The classes of [`Error`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Two constraints clash, no clause accepts a call, or an agent returned [`Error::failure`].
    Failed,
    /// The guard has lost, the agent was aborted, or the computation was dropped or halted.
    Cancelled,
    /// An agent panicked.
    Panicked,
    /// The runtime was dropped, or could not start or go on.
    Stopped,
    /// A blocking wait ran out of time. If nothing can run, the message lists the agents that wait.
    /// Or a computation has passed its [deadline](crate::Limits::deadline).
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
    /// The heap, a number, or a computation's count of reductions has outgrown its limit.
    Limit,
    /// An error from [`Error::other`], or a run-time error in AKL.
    Other,
    /// AKL has tried to use a file, a standard stream or loading, which the host has denied it.
    Denied,
}

macro_rules! correspond {
    ($($kind:ident)*) => {
        impl ErrorKind {
            fn of(class: engine::ErrorKind) -> ErrorKind {
                match class { $(engine::ErrorKind::$kind => ErrorKind::$kind,)* }
            }

            fn class(self) -> engine::ErrorKind {
                match self { $(ErrorKind::$kind => engine::ErrorKind::$kind,)* }
            }
        }
    };
}

correspond!(
    Failed Cancelled Panicked Stopped TimedOut Suspended OutOfScope Misuse Source Undefined Conversion
    Limit Other Denied
);

impl Error {
    /// The error by which an agent fails its space, as a clash would. Where that ends no computation,
    /// [`Choosing::reasons`](crate::Choosing::reasons) or
    /// [`Solutions::reasons`](crate::Solutions::reasons) has the reason.
    pub fn failure(reason: impl Into<String>) -> Error {
        Error::new(ErrorKind::Failed, reason.into())
    }

    /// An error of your own. An agent that returns it ends its computation.
    pub fn other(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
        Error(engine::Error::other(error))
    }

    /// Its class.
    pub fn kind(&self) -> ErrorKind {
        ErrorKind::of(self.0.kind())
    }

    /// What [`Error::other`] was given, if that is an `E`. A computation lets go of that when it is
    /// dropped, so the errors that its handles give from then on have only the kind and the message.
    pub fn downcast_ref<E: std::error::Error + 'static>(&self) -> Option<&E> {
        self.0.wrapped()?.downcast_ref()
    }

    #[cold]
    pub(crate) fn timed_out() -> Error {
        Error::new(ErrorKind::TimedOut, "the wait has timed out")
    }

    #[cold]
    pub(crate) fn never_ends() -> Error {
        Error::new(
            ErrorKind::Suspended,
            "the computation has finished, and nothing can wake the agent",
        )
    }

    #[cold]
    pub(crate) fn polled_again() -> Error {
        Error::new(ErrorKind::Misuse, "the future was polled after it had given its result")
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<Cow<'static, str>>) -> Error {
        Error(engine::Error::new(kind.class(), message))
    }
}

/// As [`Error::other`], so that `?` works on input and output in an agent.
impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Error {
        Error::other(error)
    }
}

#[doc(hidden)]
impl From<engine::Error> for Error {
    fn from(error: engine::Error) -> Error {
        Error(error)
    }
}

#[doc(hidden)]
impl From<Error> for engine::Error {
    fn from(error: Error) -> engine::Error {
        error.0
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl std::error::Error for Error {
    /// The message is already that of the wrapped error, so this is that error's own source.
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.wrapped()?.source()
    }
}
