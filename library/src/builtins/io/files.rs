//! Opening files, and keeping track of them until their last error has been reported.

use std::fs::{self, OpenOptions};
use std::io;
use std::sync::{Arc, Weak};
use std::time::Duration;

use deepguard_engine::objects::Status;
use deepguard_scheduler::sync::Mutex;
use rustc_hash::FxHashSet;

use super::STUCK_WRITE_TIMEOUT;
use super::channel::Channel;
use super::fault::ChannelError;
use super::helper::Helper;

/// Opens a file as C's `fopen` does.
fn open(path: Arc<str>, mode: &str) -> io::Result<Channel> {
    let letters = match mode {
        "read" | "write" | "append" => mode[..1].to_owned(),
        _ => mode.replacen(['b', 't'], "", 1),
    };
    let (access, is_both) = letters.strip_suffix('+').map_or((&*letters, false), |it| (it, true));
    let mut options = OpenOptions::new();
    match access {
        "r" => options.read(true).write(is_both),
        "w" => options.write(true).create(true).truncate(true).read(is_both),
        "a" => options.append(true).create(true).read(is_both),
        _ => {
            let message = "the mode is not r, w or a, nor read, write or append";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
        }
    };
    let file = options.open(&*path)?;
    match access {
        _ if is_both => Channel::file(path, Some(file.try_clone()?), Some(file)),
        "r" => Channel::file(path, Some(file), None),
        _ => Channel::file(path, None, Some(file)),
    }
}

/// The work of an errand. A named pipe opens only once its other end does, so a helper waits for
/// anything but a regular file.
pub fn opening(
    path: Arc<str>,
    mode: Arc<str>,
) -> impl FnMut(Duration) -> Option<io::Result<Channel>> + Send {
    let mut reply = None;
    move |patience| {
        let (path, mode) = (path.clone(), mode.clone());
        if reply.is_none() && !fs::metadata(&*path).is_ok_and(|metadata| !metadata.is_file()) {
            return Some(open(path, &mode));
        }
        reply
            .get_or_insert_with(|| Helper::default().start(move || open(path, &mode)))
            .wait(patience)
    }
}

#[derive(Clone)]
struct OpenFile {
    channel: Arc<Channel>,
    /// The computation that has opened it, and is to hear of its errors.
    owner: Weak<Status>,
}

/// The files that have been opened for writing.
pub struct Files(Mutex<Vec<OpenFile>>);

impl Files {
    pub fn new() -> Files {
        Files(Mutex::new(Vec::new()))
    }

    /// Those that it forgets are closed, so this does not block.
    pub fn add(&self, channel: Arc<Channel>, owner: &Arc<Status>) {
        let mut entries = self.0.lock();
        if entries.len() == entries.capacity() {
            // A computation needs to hear of one error only.
            let mut failed = FxHashSet::default();
            entries.retain(|OpenFile { channel, owner }| {
                !channel.output.has_ended()
                    || channel.output.has_error()
                        && owner.strong_count() > 0
                        && failed.insert(owner.as_ptr())
            });
            let kept = entries.len();
            entries.reserve(kept);
        }
        entries.push(OpenFile { channel, owner: Arc::downgrade(owner) });
    }

    /// Drains the files, and gives the first error in those of `status`. It does not wait for the
    /// pipes of other computations, nor for a stuck write of one that has been interrupted.
    pub fn settle(&self, status: &Status) -> Result<(), ChannelError> {
        let (entries, is_at_rest) = (self.0.lock().clone(), status.outcome().is_some());
        let mut outcome = Ok(());
        for OpenFile { channel, owner } in entries {
            let is_own = std::ptr::eq(owner.as_ptr(), status);
            if channel.is_regular || is_own && is_at_rest {
                channel.output.drain();
            } else if is_own {
                channel.output.drain_within(STUCK_WRITE_TIMEOUT);
            }
            if is_own {
                outcome = outcome.and(channel.check());
            }
        }
        outcome
    }
}

impl Drop for Files {
    fn drop(&mut self) {
        self.0
            .get_mut()
            .iter()
            .for_each(|entry| entry.channel.output.drain_within(STUCK_WRITE_TIMEOUT));
    }
}
