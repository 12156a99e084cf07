//! Text on its way to a device.
//!
//! Agents add to the buffer from inside the world, under a lock that is never held for long. A
//! *drain* moves the buffer to the device from outside, under the device's lock. It takes the
//! buffer only once it has that lock, so text arrives in order whoever drains.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::time::Duration;

use deepguard_scheduler::sync::Mutex;

use super::columns;
use crate::Sink;

/// A drain is due once there is this much.
pub const BUFFER_BYTES: usize = 32 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Buffering {
    None,
    Full,
}

pub enum Device {
    Stdout,
    Stderr,
    File(File),
    Host(Sink),
    /// Gets whole characters.
    Diverted(fn(&str) -> io::Result<()>),
}

impl Device {
    fn write(&mut self, rewind: usize, text: &str) -> io::Result<()> {
        let all = |out: &mut dyn Write| out.write_all(text.as_bytes()).and_then(|()| out.flush());
        match self {
            Device::File(file) if rewind > 0 => {
                file.seek_relative(-(rewind as i64)).and_then(|()| all(file))
            }
            _ if text.is_empty() => Ok(()),
            Device::File(file) => all(file),
            Device::Stdout => all(&mut io::stdout().lock()),
            Device::Stderr => all(&mut io::stderr().lock()),
            Device::Host(sink) => sink.write(text),
            Device::Diverted(take) => take(text),
        }
    }
}

#[derive(Default)]
struct Buffer {
    text: String,
    /// How many bytes before the file's position the text belongs.
    rewind: usize,
    /// Where the next character will stand in its line.
    column: usize,
    /// The first error of a drain, until somebody reports it.
    error: Option<io::Error>,
    is_open: bool,
}

pub struct Output {
    buffer: Mutex<Buffer>,
    /// Is taken only outside the world, and before `buffer`.
    device: Mutex<Option<Device>>,
    buffering: Buffering,
}

impl Output {
    /// Without a device it is closed.
    pub fn new(device: Option<Device>, buffering: Buffering) -> Output {
        let buffer = Buffer { is_open: device.is_some(), ..Buffer::default() };
        Output { buffer: Mutex::new(buffer), device: Mutex::new(device), buffering }
    }

    /// Adds text, to be written `rewind` bytes before the position that reading has reached. Says
    /// whether a drain is due, unless the output is closed.
    pub fn push(&self, rewind: usize, text: &str) -> Option<bool> {
        let buffer = &mut *self.buffer.lock();
        buffer.is_open.then(|| {
            buffer.text.push_str(text);
            buffer.rewind += rewind;
            buffer.column = columns::after(buffer.column, text);
            self.buffering == Buffering::None || buffer.text.len() >= BUFFER_BYTES
        })
    }

    pub fn column(&self) -> usize {
        self.buffer.lock().column
    }

    pub fn is_open(&self) -> bool {
        self.buffer.lock().is_open
    }

    pub fn has_error(&self) -> bool {
        self.buffer.lock().error.is_some()
    }

    pub fn take_error(&self) -> Option<io::Error> {
        self.buffer.lock().error.take()
    }

    /// Whether all text has reached the device.
    pub fn is_drained(&self) -> bool {
        self.device.try_lock().is_some_and(|_device| {
            let buffer = self.buffer.lock();
            buffer.text.is_empty() && buffer.rewind == 0
        })
    }

    /// Whether it is closed, and its last drain has ended.
    pub fn has_ended(&self) -> bool {
        self.device.try_lock().is_some_and(|device| device.is_none())
    }
}

/// These block.
impl Output {
    pub fn set_device(&self, device: Device) {
        *self.device.lock() = Some(device);
    }

    pub fn drain(&self) {
        self.drain_to(&mut self.device.lock());
    }

    /// Gives up if another drain is stuck for so long.
    pub fn drain_within(&self, patience: Duration) {
        if let Some(mut device) = self.device.try_lock_for(patience) {
            self.drain_to(&mut device);
        }
    }

    /// As [`Output::drain_within`], and leaves the host a line to start on if it writes to the
    /// same device.
    pub fn yield_to_host(&self, patience: Duration) {
        if let Some(mut device) = self.device.try_lock_for(patience) {
            if matches!(*device, Some(Device::Stdout)) && self.column() > 0 {
                self.push(0, "\n");
            }
            self.drain_to(&mut device);
        }
    }

    pub fn close(&self) {
        let mut device = self.device.lock();
        self.buffer.lock().is_open = false;
        self.drain_to(&mut device);
        *device = None;
    }

    fn drain_to(&self, device: &mut Option<Device>) {
        let (rewind, text) = {
            let buffer = &mut *self.buffer.lock();
            (std::mem::take(&mut buffer.rewind), std::mem::take(&mut buffer.text))
        };
        if let Some(Err(error)) = device.as_mut().map(|device| device.write(rewind, &text)) {
            self.buffer.lock().error.get_or_insert(error);
        }
    }
}
