//! Input and output: the standard streams and files, and the agents that use them.
//!
//! An agent touches only buffers. When it needs a device it ends in an [errand](Call::errand), so
//! nothing here blocks inside the safepoint world, or takes a lock there that user code can hold.

mod build;
mod channel;
mod columns;
mod fault;
mod files;
pub mod format;
mod helper;
mod input;
mod long;
mod numerals;
mod output;
pub mod read;
mod source;
pub mod stream;
pub mod write;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::objects::Status;

use self::channel::Channel;
use self::fault::ChannelError;
use self::files::Files;
pub use self::helper::Helper;
use self::output::Device;
pub use self::source::Feed;
use super::{Permissions, wait};
use crate::System;

/// How long the host waits for an agent that is stuck in a write.
const STUCK_WRITE_TIMEOUT: Duration = Duration::from_millis(500);

/// The channels of one engine. Its methods are for a thread outside the world.
pub struct Io {
    stdin: Arc<Channel>,
    stdout: Arc<Channel>,
    stderr: Arc<Channel>,
    files: Files,
}

impl Io {
    pub(super) fn new(permissions: &Permissions) -> Io {
        let [stdin, stdout, stderr] = Channel::standard(permissions);
        Io { stdin, stdout, stderr, files: Files::new() }
    }

    /// Writes out what is buffered, and ends an unfinished line of standard output. The host calls
    /// this before it writes anything itself, and before the process ends. It reports the errors in
    /// the files of the computation of `status`, also in those that have been collected.
    pub fn settle(&self, status: &Status) -> io::Result<()> {
        let files = self.files.settle(status);
        self.stdout.output.yield_to_host(STUCK_WRITE_TIMEOUT);
        self.stderr.output.drain_within(STUCK_WRITE_TIMEOUT);
        Ok(files.and(self.stdout.check())?)
    }

    /// From now on `take` gets what programs write to standard output.
    pub fn divert_stdout(&self, take: fn(&str) -> io::Result<()>) {
        self.stdout.output.set_device(Device::Diverted(take));
    }

    /// From now on standard input comes from `feed`. What was read and not used is dropped.
    pub fn feed_stdin(&self, feed: Feed) {
        self.stdin.set_feed(feed);
    }
}

impl Drop for Io {
    fn drop(&mut self) {
        // Nobody is left to hear of an error.
        self.stdout.output.drain_within(STUCK_WRITE_TIMEOUT);
    }
}

/// Writes `text` and goes on with `sequel`: at once, unless the channel has to be drained first.
fn put(
    call: &mut Call<'_>,
    channel: &Arc<Channel>,
    text: &str,
    sequel: impl FnOnce(&mut Call<'_>, Result<(), ChannelError>) -> Result<(), Stop> + Send + 'static,
) -> Result<(), Stop> {
    match channel.write(text) {
        Ok(true) => call.errand(channel.flushing(), sequel),
        outcome => sequel(call, outcome.map(drop)),
    }
}

/// Ends the call in writing `text` to standard error, unless that is denied.
pub fn put_message(call: &mut Call<'_>, text: &str) -> Result<(), Stop> {
    let engine = call.worker.shared;
    let Ok(stderr) = System::of(&engine).io.stderr.permitted() else { return Ok(()) };
    put(call, &stderr, text, |_, outcome| Ok(outcome?))
}

/// Puts the call off if earlier work may yet bind a variable in its first `inputs` arguments.
fn falls_behind(call: &mut Call<'_>, inputs: usize) -> bool {
    let space = call.space();
    let is_early =
        call.worker.is_ahead() && !(0..inputs).all(|at| wait::is_ground(space, call.arg(at)));
    if is_early {
        call.worker.fall_behind(call.proc);
    }
    is_early
}

/// An agent's channel: a standard one, or else the first of a pair of last arguments.
struct Target {
    channel: Arc<Channel>,
    pair: Accumulator,
}

/// The position of that pair, if the agent has one.
#[derive(Clone, Copy)]
struct Accumulator(Option<usize>);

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
            None => standard(&System::of(&call.worker.shared).io).permitted()?,
        };
        Ok(Target { channel, pair: Accumulator(pair) })
    }
}

impl Accumulator {
    /// Hands the stream to the next agent of the chain.
    fn pass_on(self, call: &mut Call<'_>) -> Result<(), Stop> {
        let Some(at) = self.0 else { return Ok(()) };
        let port = call.arg(at);
        call.output(at + 1, port)
    }

    /// The sequel of an agent that has no argument to report a fault in.
    fn sequel(self) -> impl FnOnce(&mut Call<'_>, Result<(), ChannelError>) -> Result<(), Stop> {
        move |call, outcome| outcome.map_err(Stop::from).and_then(|()| self.pass_on(call))
    }
}
