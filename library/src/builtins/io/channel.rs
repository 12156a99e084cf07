//! A file or a standard stream, which several workers may use at once.
//!
//! Inside the world only its buffers are touched. Whatever reaches a device is an [`Attempt`].

use std::fs::File;
use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::time::{Duration, Instant};

use deepguard_engine::natives::Stop;
use deepguard_scheduler::sync::Mutex;

use super::fault::ChannelError;
use super::helper::{Helper, Reply};
use super::input::{Input, Shortage};
use super::output::{Buffering, Device, Output};
use super::source::{Feed, Source};
use crate::builtins::permissions::{Permissions, Sink, denied};

/// The work of an [errand](deepguard_engine::natives::Call::errand).
pub trait Attempt: FnMut(Duration) -> Option<Result<(), ChannelError>> + Send + 'static {}

impl<F: FnMut(Duration) -> Option<Result<(), ChannelError>> + Send + 'static> Attempt for F {}

#[derive(Clone)]
pub(crate) enum Name {
    Stdin,
    Stdout,
    Stderr,
    Path(Arc<str>),
}

/// What a program may do with a channel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    None,
    /// Closing it would take it from the other computations.
    Writing,
    Any,
}

pub struct Channel {
    name: Name,
    pub allows: Use,
    /// `None` if the channel is not open for reading.
    input: Mutex<Option<Input>>,
    /// Is taken only outside the world, and before `input`.
    source: Mutex<Option<Source>>,
    pub output: Output,
    /// Is drained before this channel is used, so that prompts and messages appear in order.
    earlier: Option<Arc<Channel>>,
    /// A regular file keeps nobody waiting for long, and has one position for both directions.
    pub is_regular: bool,
    /// It is a regular file that was opened for reading too, so a write must undo reading ahead.
    shares_position: bool,
    writer: Helper,
}

impl Channel {
    fn new(name: Name, input: Option<(Input, Source)>, output: Output) -> Channel {
        let (input, source) = input.unzip();
        let (input, source, writer) = (Mutex::new(input), Mutex::new(source), Helper::default());
        Channel {
            name,
            allows: Use::Any,
            input,
            source,
            output,
            earlier: None,
            is_regular: false,
            shares_position: false,
            writer,
        }
    }

    /// Standard input, output and error.
    pub fn standard(permissions: &Permissions) -> [Arc<Channel>; 3] {
        let of_process = if permissions.denies_standard_streams { Use::None } else { Use::Any };
        let writing = |name, sink: &Option<Sink>, device, buffering| {
            let allows = if sink.is_some() { Use::Writing } else { of_process };
            let device = sink.clone().map_or(device, Device::Host);
            Channel { allows, ..Channel::new(name, None, Output::new(Some(device), buffering)) }
        };
        let is_terminal = permissions.stdout.is_none() && io::stdout().is_terminal();
        let buffering = if is_terminal { Buffering::None } else { Buffering::Full };
        let stdout =
            Arc::new(writing(Name::Stdout, &permissions.stdout, Device::Stdout, buffering));
        let stderr = writing(Name::Stderr, &permissions.stderr, Device::Stderr, Buffering::None);
        let input = (Input::new(io::stdin().is_terminal()), Source::special(None));
        let stdin = Channel::new(Name::Stdin, Some(input), Output::new(None, Buffering::None));
        let [stdin, stderr] = [Channel { allows: of_process, ..stdin }, stderr]
            .map(|channel| Arc::new(Channel { earlier: Some(stdout.clone()), ..channel }));
        [stdin, stdout, stderr]
    }

    /// The only way from a standard channel to a program.
    pub fn permitted(self: &Arc<Self>) -> Result<Arc<Channel>, Stop> {
        match self.allows {
            Use::None => Err(denied("the standard streams")),
            Use::Writing | Use::Any => Ok(self.clone()),
        }
    }

    /// At least one of the two is there. If both are, they are the same file.
    pub fn file(path: Arc<str>, reader: Option<File>, writer: Option<File>) -> io::Result<Channel> {
        let metadata = reader.as_ref().or(writer.as_ref()).map(File::metadata).transpose()?;
        let is_regular = metadata.is_some_and(|metadata| metadata.is_file());
        let input = reader.map(|file| match is_regular {
            true => (Input::new(false), Source::Regular(file)),
            false => (Input::new(file.is_terminal()), Source::special(Some(file))),
        });
        let output = Output::new(writer.map(Device::File), Buffering::Full);
        let shares_position = is_regular && input.is_some();
        Ok(Channel { is_regular, shares_position, ..Channel::new(Name::Path(path), input, output) })
    }

    pub fn fault(&self, error: io::Error) -> ChannelError {
        ChannelError { channel: self.name.clone(), error }
    }

    pub fn not_open(&self, purpose: &str) -> ChannelError {
        let message = format!("the stream is not open for {purpose}");
        self.fault(io::Error::new(io::ErrorKind::NotConnected, message))
    }

    pub fn is_open(&self) -> bool {
        self.output.is_open() || self.input.lock().is_some()
    }

    /// Buffers `text`. True if the writer should go on only after [flushing](Channel::flushing).
    pub fn write(&self, text: &str) -> Result<bool, ChannelError> {
        let unread = match self.shares_position && self.output.is_open() {
            true => self.input.lock().as_mut().map_or(0, Input::give_back),
            false => 0,
        };
        self.output.push(unread, text).ok_or_else(|| self.not_open("writing"))
    }

    /// Uses what has been read so far.
    pub fn with_input<R>(&self, look: impl FnOnce(&mut Input) -> R) -> Result<R, ChannelError> {
        self.input.lock().as_mut().map(look).ok_or_else(|| self.not_open("reading"))
    }

    /// The error of a drain that nobody has reported yet.
    pub fn check(&self) -> Result<(), ChannelError> {
        self.output.take_error().map_or(Ok(()), |error| Err(self.fault(error)))
    }

    fn with_earlier(&self) -> impl Iterator<Item = &Channel> {
        self.earlier.as_deref().into_iter().chain([self])
    }

    pub fn flushing(self: &Arc<Self>) -> impl Attempt + use<> {
        self.performing(
            |channel| channel.with_earlier().any(|it| !it.output.is_drained()),
            |channel| channel.with_earlier().for_each(|it| it.output.drain()),
        )
    }

    pub fn closing(self: &Arc<Self>) -> impl Attempt + use<> {
        self.performing(|_| true, Channel::close)
    }

    fn performing(
        self: &Arc<Self>,
        is_needed: fn(&Channel) -> bool,
        operation: fn(&Channel),
    ) -> impl Attempt + use<> {
        let (channel, mut reply) = (self.clone(), None);
        move |patience| {
            if reply.is_none() && is_needed(&channel) {
                reply = channel.start(operation);
            }
            if let Some(reply) = &reply
                && let Err(error) = reply.wait(patience)?
            {
                return Some(Err(channel.fault(error)));
            }
            Some(channel.with_earlier().try_for_each(Channel::check))
        }
    }

    /// Reads until `shortage` may be over.
    pub fn filling(self: &Arc<Self>, shortage: Shortage) -> impl Attempt + use<> {
        let (channel, mut flushing, begun) = (self.clone(), Some(self.flushing()), Instant::now());
        move |patience| {
            if let Some(flush) = &mut flushing
                && let Err(fault) = flush(patience)?
            {
                return Some(Err(fault));
            }
            flushing = None;
            let has_paused = shortage.pause.is_some_and(|pause| begun.elapsed() >= pause);
            channel.fill(shortage, has_paused, patience).map(|done| done.then_some(())).transpose()
        }
    }
}

/// These are only for a thread outside the world.
impl Channel {
    /// What was read and not used is dropped.
    pub fn set_feed(&self, feed: Feed) {
        let mut source = self.source.lock();
        *source = Some(Source::Fed(feed));
        *self.input.lock() = Some(Input::new(io::stdin().is_terminal()));
    }

    /// Closes a file that the program has lost. An error stays in its output.
    pub fn abandon(self: &Arc<Self>) {
        match self.output.is_open() {
            true => _ = self.start(Channel::close),
            false => self.close_input(),
        }
    }

    /// There is a reply unless the operation has been done at once.
    fn start(self: &Arc<Self>, operation: fn(&Channel)) -> Option<Reply<()>> {
        if self.is_regular {
            operation(self);
            return None;
        }
        let channel = self.clone();
        Some(self.writer.start(move || {
            operation(&channel);
            Ok(())
        }))
    }

    fn close(&self) {
        self.close_input();
        self.output.close();
        self.writer.dismiss();
    }

    fn close_input(&self) {
        let mut source = self.source.lock();
        *self.input.lock() = None;
        *source = None;
    }

    /// False if nothing has changed.
    fn fill(
        &self,
        shortage: Shortage,
        has_paused: bool,
        wait: Duration,
    ) -> Result<bool, ChannelError> {
        let Some(mut source) = self.source.try_lock_for(wait) else { return Ok(false) };
        // Another reader may have been first.
        let is_short = self.with_input(|input| input.still_has(shortage))?;
        let Some(source) = source.as_mut().filter(|_| is_short) else { return Ok(true) };
        match source.chunk(wait).map_err(|error| self.fault(error))? {
            Some(chunk) => self.with_input(|input| input.decode(&chunk))?,
            None if has_paused => self.with_input(Input::note_pause)?,
            None => return Ok(false),
        }
        Ok(true)
    }
}
