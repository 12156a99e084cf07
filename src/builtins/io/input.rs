//! Buffered text from a device, read without holding up the collector.
//!
//! A device that can block is read by a thread of its own, one chunk for each request, so that
//! nothing is taken from it that the program has not asked for. A host that reads standard input
//! itself supplies a [`Feed`] instead, which leaves no read behind when a program is stopped.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use crate::syntax::{Extent, clause_extent};

const CHUNK_BYTES: usize = 64 << 10;
/// How often a worker that waits for a chunk looks whether it is needed elsewhere.
const POLL: Duration = Duration::from_micros(500);
/// For this many polls it also goes back to its scheduler, which gives its other work away.
const YIELDING_POLLS: u32 = 256;

/// Gives the next chunk, which is empty at the end, or `None` if none comes in about this time.
pub type Feed = Arc<dyn Fn(Duration) -> io::Result<Option<Vec<u8>>> + Send + Sync>;

#[derive(Clone, Default)]
enum Device {
    #[default]
    Stdin,
    /// A pipe, a terminal or the like.
    Special(Arc<File>),
    Regular(Arc<File>),
}

impl Device {
    fn chunk(&self) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; CHUNK_BYTES];
        let length = loop {
            let result = match self {
                Device::Stdin => io::stdin().read(&mut bytes),
                Device::Special(file) | Device::Regular(file) => (&**file).read(&mut bytes),
            };
            if !result.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {
                break result?;
            }
        };
        bytes.truncate(length);
        Ok(bytes)
    }

    fn is_terminal(&self) -> bool {
        match self {
            Device::Stdin => io::stdin().is_terminal(),
            Device::Special(file) | Device::Regular(file) => file.is_terminal(),
        }
    }
}

/// What comes next in the input.
pub enum Next<T> {
    Item(T),
    End,
    /// The end has been reported before.
    PastEnd,
    /// More has to be read, after this many bytes that are not enough.
    Short(usize),
}

#[derive(Default)]
pub struct Input {
    device: Device,
    /// Takes the place of the device.
    feed: Option<Feed>,
    /// A chunk that another thread is reading.
    request: Option<Receiver<io::Result<Vec<u8>>>>,
    /// How often the next chunk has been waited for.
    polls: u32,
    text: String,
    /// Where the unread text starts.
    start: usize,
    /// How much of it is known to be whole tokens without a full stop.
    scanned: usize,
    /// How much of it is known to hold no end of a clause.
    searched: usize,
    /// The start of a character whose end has not arrived.
    partial: Vec<u8>,
    has_ended: bool,
    is_past_end: bool,
}

impl Input {
    pub fn stdin() -> Input {
        Input::new(Device::Stdin)
    }

    pub fn file(file: File) -> io::Result<Input> {
        let device = if file.metadata()?.is_file() { Device::Regular } else { Device::Special };
        Ok(Input::new(device(Arc::new(file))))
    }

    pub fn fed(feed: Feed) -> Input {
        Input { feed: Some(feed), ..Input::stdin() }
    }

    fn new(device: Device) -> Input {
        Input { device, ..Input::default() }
    }

    /// Reads a chunk. False if the worker should go back to its scheduler and then try again.
    pub fn fill(&mut self, is_interrupted: impl Fn() -> bool) -> io::Result<bool> {
        let chunk = match self.device {
            Device::Regular(_) => Some(self.device.chunk()?),
            _ => self.await_chunk(is_interrupted)?,
        };
        Ok(chunk.map(|chunk| self.decode(&chunk)).is_some())
    }

    fn await_chunk(&mut self, is_interrupted: impl Fn() -> bool) -> io::Result<Option<Vec<u8>>> {
        while !is_interrupted() {
            if let Some(chunk) = self.poll()? {
                self.polls = 0;
                return Ok(Some(chunk));
            }
            self.polls = self.polls.saturating_add(1);
            if self.polls <= YIELDING_POLLS {
                break;
            }
        }
        Ok(None)
    }

    fn poll(&mut self) -> io::Result<Option<Vec<u8>>> {
        let request = match (&self.feed, self.request.take()) {
            (Some(feed), _) => return feed(POLL),
            (None, Some(request)) => request,
            (None, None) => {
                let ((sender, request), device) = (mpsc::channel(), self.device.clone());
                std::thread::Builder::new().spawn(move || sender.send(device.chunk()))?;
                request
            }
        };
        match request.recv_timeout(POLL) {
            Ok(chunk) => chunk.map(Some),
            Err(RecvTimeoutError::Timeout) => {
                self.request = Some(request);
                Ok(None)
            }
            Err(error) => Err(io::Error::other(error)),
        }
    }

    /// Adds UTF-8 to the text. Any other byte stands for itself, as in Latin-1.
    fn decode(&mut self, chunk: &[u8]) {
        self.text.drain(..std::mem::take(&mut self.start));
        self.has_ended = chunk.is_empty();
        let bytes = [&std::mem::take(&mut self.partial), chunk].concat();
        let mut pieces = bytes.utf8_chunks().peekable();
        while let Some(piece) = pieces.next() {
            self.text.push_str(piece.valid());
            let is_cut = str::from_utf8(piece.invalid()).is_err_and(|it| it.error_len().is_none());
            match is_cut && pieces.peek().is_none() && !self.has_ended {
                true => self.partial = piece.invalid().to_vec(),
                false => self.text.extend(piece.invalid().iter().copied().map(char::from)),
            }
        }
    }

    /// Moves a file's position back to the unread text, before the file is written.
    pub fn give_back(&mut self) -> io::Result<()> {
        let Device::Regular(file) = &self.device else { return Ok(()) };
        let unread = self.text.len() - self.start + self.partial.len();
        if unread > 0 {
            (&**file).seek_relative(-(unread as i64))?;
        }
        *self = Input::new(self.device.clone());
        Ok(())
    }

    fn consume(&mut self, bytes: usize) -> &str {
        (self.scanned, self.searched) = (0, 0);
        self.start += bytes;
        &self.text[self.start - bytes..self.start]
    }

    /// A terminal can be read again after its end.
    fn end<T>(&mut self) -> Next<T> {
        self.has_ended = !self.device.is_terminal();
        match std::mem::replace(&mut self.is_past_end, self.has_ended) {
            true => Next::PastEnd,
            false => Next::End,
        }
    }

    pub fn character(&mut self) -> Next<char> {
        match self.text[self.start..].chars().next() {
            Some(character) => {
                self.consume(character.len_utf8());
                Next::Item(character)
            }
            None if self.has_ended => self.end(),
            None => Next::Short(0),
        }
    }

    /// The text up to the next full stop and the layout character after it, or up to the end.
    pub fn clause(&mut self) -> Next<String> {
        let unread = &self.text[self.start..];
        let lines = match unread[self.searched..].rfind('\n') {
            _ if self.has_ended => unread,
            Some(last) => &unread[..=self.searched + last],
            None => {
                self.searched = unread.len();
                return Next::Short(unread.len());
            }
        };
        let length = match clause_extent(&lines[self.scanned..]) {
            Extent::Clause(end) => {
                let after = unread[self.scanned + end..].chars().next();
                self.scanned + end + after.filter(|it| it.is_whitespace()).map_or(0, char::len_utf8)
            }
            Extent::Tokens(end) | Extent::Open(end) if !self.has_ended => {
                (self.scanned, self.searched) = (self.scanned + end, unread.len());
                return Next::Short(unread.len());
            }
            Extent::Tokens(0) if self.scanned == 0 => {
                self.consume(unread.len());
                return self.end();
            }
            Extent::Tokens(_) | Extent::Open(_) => unread.len(),
        };
        Next::Item(self.consume(length).to_owned())
    }
}
