//! Input and output: the standard streams and files, and the agents that use them.

mod build;
mod channel;
pub mod format;
mod input;
mod numerals;
pub mod read;
pub mod stream;
pub mod write;

use std::io::{self, IsTerminal};
use std::sync::{Arc, Weak};

use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::Word;

use self::channel::{Buffering, Channel, Output};
pub use self::input::Feed;
use self::input::Input;
use super::wait;
use crate::atoms;
use crate::engine::{Abort, Call, Stop};

/// The channels of one engine.
pub struct Io {
    stdin: Arc<Channel>,
    stdout: Arc<Channel>,
    pub(super) stderr: Arc<Channel>,
    files: Mutex<Vec<Weak<Channel>>>,
}

fn stdout_buffering() -> Buffering {
    if io::stdout().is_terminal() { Buffering::None } else { Buffering::Full }
}

impl Default for Io {
    fn default() -> Io {
        let stdout = Arc::new(Channel::new(None, Some(Output::stdout(stdout_buffering()))));
        let stdin = Channel::new(Some(Input::stdin()), None);
        let stderr = Channel::new(None, Some(Output::new(io::stderr(), Buffering::None)));
        let [stdin, stderr] = [stdin, stderr].map(|channel| Arc::new(channel.after(&stdout)));
        Io { stdin, stdout, stderr, files: Mutex::new(Vec::new()) }
    }
}

impl Io {
    /// Writes out all that is buffered, and ends an unfinished line of standard output. The host
    /// calls this before it writes anything itself, and before the process ends.
    pub fn settle(&self) -> io::Result<()> {
        let files: Vec<_> = self.files.lock().iter().filter_map(Weak::upgrade).collect();
        let flushed = files.iter().map(|file| file.settle()).fold(Ok(()), Result::and);
        self.stdout.settle().and(flushed)
    }

    /// From now on `take` gets what programs write to standard output.
    pub fn divert_stdout(&self, take: fn(&str) -> io::Result<()>) {
        self.stdout.set_output(Output::diverted(take, stdout_buffering()));
    }

    /// From now on standard input comes from `feed`. What was read and not used is dropped.
    pub fn feed_stdin(&self, feed: Feed) {
        self.stdin.set_input(Input::fed(feed));
    }

    fn add_file(&self, file: &Arc<Channel>) {
        let mut files = self.files.lock();
        if files.len() == files.capacity() {
            files.retain(|file| file.strong_count() > 0);
        }
        files.push(Arc::downgrade(file));
    }
}

/// Whether an agent has done its work, or has arranged to be called again.
#[must_use]
pub enum Made {
    Now,
    Later,
}

/// What an error means for an agent that has no argument to report it in. A reader that has gone
/// away has seen all that it wants.
pub fn fatal(error: io::Error) -> Stop {
    Stop::Abort(match error.kind() {
        io::ErrorKind::BrokenPipe => Abort::Halted,
        _ => Abort::Error(format!("input or output failed: {error}")),
    })
}

/// Tells `result`, if there is one, that it is `true` or `exception(errno(N))`.
fn report(call: &mut Call<'_>, result: Option<Word>, outcome: io::Result<()>) -> Result<(), Stop> {
    const EBADF: i32 = 9;
    const EINVAL: i32 = 22;
    let Some(result) = result else { return outcome.map_err(fatal) };
    let Err(error) = outcome else { return call.tell(result, Word::atom(atoms::TRUE)) };
    let fallback = if error.kind() == io::ErrorKind::NotConnected { EBADF } else { EINVAL };
    let number = Word::small(error.raw_os_error().unwrap_or(fallback).into());
    let errno = call.m().new_term(atoms::ERRNO, &[number]);
    let exception = call.m().new_term(atoms::EXCEPTION, &[errno]);
    call.tell(result, exception)
}

/// Puts the call off if earlier work may yet bind a variable in its first `inputs` arguments.
fn falls_behind(call: &mut Call<'_>, inputs: usize) -> bool {
    let space = call.space();
    let is_early = call.is_ahead() && !(0..inputs).all(|at| wait::is_ground(space, call.arg(at)));
    if is_early {
        call.fall_behind();
    }
    is_early
}

/// An agent's channel: a standard one, or else the first of a pair of last arguments.
struct Target {
    channel: Arc<Channel>,
    /// The position of that pair.
    pair: Option<usize>,
}

impl Target {
    /// For an agent with `own` arguments before the pair.
    fn of(
        call: &mut Call<'_>,
        own: usize,
        standard: fn(&Io) -> &Arc<Channel>,
    ) -> Result<Target, Stop> {
        let pair = (call.proc.arity() > own).then_some(own);
        let channel = match pair {
            Some(at) => stream::channel_in(call, at)?,
            None => standard(&call.machine.engine.system.io).clone(),
        };
        Ok(Target { channel, pair })
    }

    /// Hands the stream to the next agent of the chain.
    fn pass_on(self, call: &mut Call<'_>) -> Result<(), Stop> {
        let Some(at) = self.pair else { return Ok(()) };
        let port = call.arg(at);
        call.output(at + 1, port)
    }
}
