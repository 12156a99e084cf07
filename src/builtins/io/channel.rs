//! A file or a standard stream, which several workers may use at once.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use deepguard_scheduler::sync::Mutex;

use super::input::Input;

/// Output is passed on once there is this much.
pub const BUFFER_BYTES: usize = 16 << 10;
/// How long the host waits for an agent that is stuck in a write.
const PATIENCE: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Buffering {
    None,
    Full,
}

type Device = dyn FnMut(&str) -> io::Result<()> + Send;

pub struct Output {
    device: Box<Device>,
    buffering: Buffering,
    buffer: String,
    is_mid_line: bool,
    /// The host writes to the same device, so it needs a line to start on.
    is_shared: bool,
}

impl Output {
    pub fn new(mut device: impl Write + Send + 'static, buffering: Buffering) -> Output {
        let write =
            move |text: &str| device.write_all(text.as_bytes()).and_then(|()| device.flush());
        Output::of(Box::new(write), buffering)
    }

    pub fn stdout(buffering: Buffering) -> Output {
        let mut output = Output::new(io::stdout(), buffering);
        output.is_shared = true;
        output
    }

    /// Hands whole characters to `take`.
    pub fn diverted(take: fn(&str) -> io::Result<()>, buffering: Buffering) -> Output {
        Output::of(Box::new(take), buffering)
    }

    fn of(device: Box<Device>, buffering: Buffering) -> Output {
        Output { device, buffering, buffer: String::new(), is_mid_line: false, is_shared: false }
    }

    fn write(&mut self, text: &str) -> io::Result<()> {
        self.buffer.push_str(text);
        self.is_mid_line = text.bytes().next_back().map_or(self.is_mid_line, |last| last != b'\n');
        let is_due = self.buffering == Buffering::None || self.buffer.len() >= BUFFER_BYTES;
        if is_due { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.buffer.is_empty() {
            return Ok(());
        }
        let written = (self.device)(&self.buffer);
        self.buffer.clear();
        written
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        // Nobody is left to hear of an error.
        let _ = self.flush();
    }
}

/// Each direction is `None` if the channel is not open for it. No thread holds both locks.
pub struct Channel {
    input: Mutex<Option<Input>>,
    output: Mutex<Option<Output>>,
    /// Is flushed before this channel is used, so that prompts and messages appear in order.
    earlier: Option<Arc<Channel>>,
    is_two_way: bool,
}

fn not_open(purpose: &str) -> io::Error {
    io::Error::new(io::ErrorKind::NotConnected, format!("the stream is not open for {purpose}"))
}

impl Channel {
    pub fn new(input: Option<Input>, output: Option<Output>) -> Channel {
        let is_two_way = input.is_some() && output.is_some();
        Channel { input: Mutex::new(input), output: Mutex::new(output), earlier: None, is_two_way }
    }

    pub fn after(self, earlier: &Arc<Channel>) -> Channel {
        Channel { earlier: Some(earlier.clone()), ..self }
    }

    pub fn set_input(&self, input: Input) {
        *self.input.lock() = Some(input);
    }

    pub fn set_output(&self, output: Output) {
        *self.output.lock() = Some(output);
    }

    pub fn write(&self, text: &str) -> io::Result<()> {
        self.flush_earlier()?;
        if self.is_two_way {
            self.input.lock().as_mut().map_or(Ok(()), Input::give_back)?;
        }
        self.output.lock().as_mut().ok_or_else(|| not_open("writing"))?.write(text)
    }

    pub fn flush(&self) -> io::Result<()> {
        self.output.lock().as_mut().map_or(Ok(()), Output::flush)
    }

    fn flush_earlier(&self) -> io::Result<()> {
        self.earlier.as_ref().map_or(Ok(()), |earlier| earlier.flush())
    }

    /// Uses what has been read so far, without waiting.
    pub fn with_input<R>(&self, look: impl FnOnce(&mut Input) -> R) -> io::Result<R> {
        self.input.lock().as_mut().map(look).ok_or_else(|| not_open("reading"))
    }

    /// See [`Input::fill`].
    pub fn fill(&self, is_interrupted: impl Fn() -> bool) -> io::Result<bool> {
        self.flush_earlier()?;
        self.flush()?;
        self.with_input(|input| input.fill(is_interrupted))?
    }

    pub fn close(&self) -> io::Result<()> {
        let input = self.input.lock().take();
        let output = self.output.lock().take();
        match (input, output) {
            (None, None) => Err(not_open("closing")),
            (_, output) => output.map_or(Ok(()), |mut output| output.flush()),
        }
    }

    /// Flushes for the host, which must be able to give up on a program whose reader is stuck.
    pub fn settle(&self) -> io::Result<()> {
        let Some(mut guard) = self.output.try_lock_for(PATIENCE) else { return Ok(()) };
        let Some(output) = guard.as_mut() else { return Ok(()) };
        if output.is_shared && output.is_mid_line {
            output.write("\n")?;
        }
        output.flush()
    }
}
