//! An error of a channel, and what it means for an agent or for the host.

use std::{fmt, io};

use deepguard_code::atoms;
use deepguard_engine::Abort;
use deepguard_engine::natives::{Call, Stop};
use deepguard_spaces::raw::Word;

use super::channel::Name;

pub(crate) struct ChannelError {
    pub channel: Name,
    pub error: io::Error,
}

impl ChannelError {
    /// A reader of standard output that has gone away has seen all that it wants.
    fn ends_quietly(&self) -> bool {
        matches!(self.channel, Name::Stdout) && self.error.kind() == io::ErrorKind::BrokenPipe
    }
}

impl fmt::Display for ChannelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.channel {
            Name::Path(path) => write!(f, "{}, in {path}", self.error),
            _ => self.error.fmt(f),
        }
    }
}

/// For an agent that has no argument to report it in.
impl From<ChannelError> for Stop {
    fn from(fault: ChannelError) -> Stop {
        Stop::Abort(match fault.ends_quietly() {
            true => Abort::Halted,
            false => Abort::Error(format!("input or output failed: {fault}")),
        })
    }
}

/// For the host. The kind is `BrokenPipe` only if that of standard output has broken.
impl From<ChannelError> for io::Error {
    fn from(fault: ChannelError) -> io::Error {
        match (&fault.channel, fault.error.kind()) {
            (Name::Stdout, _) => fault.error,
            (_, io::ErrorKind::BrokenPipe) => io::Error::other(fault.to_string()),
            (_, kind) => io::Error::new(kind, fault.to_string()),
        }
    }
}

/// Tells `result`, if there is one, that it is `true` or `exception(errno(N))`.
#[inline(always)]
pub fn report(
    call: &mut Call<'_>,
    result: Option<Word>,
    outcome: Result<(), ChannelError>,
) -> Result<(), Stop> {
    match (result, outcome) {
        (None, outcome) => Ok(outcome?),
        (Some(result), Ok(())) => call.tell(result, Word::atom(atoms::TRUE)),
        (Some(result), Err(ChannelError { error, .. })) => tell_exception(call, result, &error),
    }
}

#[cold]
fn tell_exception(call: &mut Call<'_>, result: Word, error: &io::Error) -> Result<(), Stop> {
    const EBADF: i32 = 9;
    const EINVAL: i32 = 22;
    let fallback = if error.kind() == io::ErrorKind::NotConnected { EBADF } else { EINVAL };
    let number = Word::small(error.raw_os_error().unwrap_or(fallback).into());
    let errno = call.m().new_term(atoms::ERRNO, &[number]);
    let exception = call.m().new_term(atoms::EXCEPTION, &[errno]);
    call.tell(result, exception)
}
