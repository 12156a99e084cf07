//! Standard input, which the top level and the goals that it runs take turns to read.
//!
//! A goal may be stopped while it waits, so it must never be the one that is blocked in a read: that
//! read would take the next line from the top level.

use std::io::{self, BufRead, Read};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};

use deepguard_library::Feed;
use deepguard_scheduler::sync::Mutex;
use deepguard_syntax::Sources;

/// How many lines are read before anybody asks for them.
const LINES_AHEAD: usize = 4;

/// A line at a time, so that a goal leaves the goals after it alone.
pub fn lines() -> io::Result<Feed> {
    let (sender, receiver) = mpsc::sync_channel(LINES_AHEAD);
    std::thread::Builder::new().name("input".into()).spawn(move || {
        loop {
            let (mut line, most) = (Vec::new(), Sources::MAX_BYTES as u64 + 1);
            let read = io::stdin().lock().take(most).read_until(b'\n', &mut line);
            let is_last = !matches!(read, Ok(1..));
            if sender.send(read.map(|_| line)).is_err() || is_last {
                break;
            }
        }
    })?;
    let receiver = Mutex::new(receiver);
    Ok(Arc::new(move |patience| match receiver.lock().recv_timeout(patience) {
        Ok(line) => line.map(Some),
        Err(RecvTimeoutError::Timeout) => Ok(None),
        Err(RecvTimeoutError::Disconnected) => Ok(Some(Vec::new())),
    }))
}

/// Reads only once a line has been typed.
#[cfg(unix)]
pub fn keyboard() -> Option<Feed> {
    use std::os::fd::AsFd;

    use nix::errno::Errno;
    use nix::poll::{PollFd, PollFlags, poll};

    /// At least the size of the standard library's buffer, so that none of a line stays in there.
    const LINE_BYTES: usize = 64 << 10;
    Some(Arc::new(|patience| {
        let mut stdin = io::stdin();
        let milliseconds = patience.as_millis().clamp(1, u8::MAX.into()) as u8;
        match poll(&mut [PollFd::new(stdin.as_fd(), PollFlags::POLLIN)], milliseconds) {
            Ok(0) | Err(Errno::EINTR) => return Ok(None),
            ready => ready?,
        };
        let mut line = vec![0; LINE_BYTES];
        let length = stdin.read(&mut line)?;
        line.truncate(length);
        Ok(Some(line))
    }))
}

/// Goals read the terminal as they do in a run.
#[cfg(not(unix))]
pub fn keyboard() -> Option<Feed> {
    None
}
