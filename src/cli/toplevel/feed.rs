//! Standard input, which the top level and the goals that it runs take turns to read.
//!
//! A goal may be stopped while it waits, so it must never be the one that is blocked in a read: that
//! read would take the next line from the top level.

use std::io::{self, BufRead, Read};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use deepguard_library::Feed;
use deepguard_scheduler::sync::Mutex;
use deepguard_syntax::Sources;

/// How many lines are read before anybody asks for them.
const LINES_AHEAD: usize = 4;
/// How long the start of a line is kept from a goal while no more of it comes.
const PAUSE: Duration = Duration::from_millis(50);

/// A line at a time, so that a goal leaves the goals after it alone. Whoever writes a term with no
/// newline may be waiting for the reply, so after a [`PAUSE`] the start of a line will do.
pub fn lines() -> io::Result<Feed> {
    let (sender, receiver) = mpsc::sync_channel(LINES_AHEAD);
    std::thread::Builder::new().name("input".into()).spawn(move || {
        loop {
            let piece = piece_of_line();
            let is_last = !piece.as_ref().is_ok_and(|piece| !piece.is_empty());
            if sender.send(piece).is_err() || is_last {
                break;
            }
        }
    })?;
    let state = Mutex::new((receiver, Vec::new(), Instant::now()));
    Ok(Arc::new(move |patience| {
        let (receiver, line, last_piece) = &mut *state.lock();
        let is_due = match receiver.recv_timeout(patience) {
            Ok(piece) => {
                line.extend(piece?);
                *last_piece = Instant::now();
                line.ends_with(b"\n") || line.len() > Sources::MAX_BYTES
            }
            Err(RecvTimeoutError::Timeout) => !line.is_empty() && last_piece.elapsed() >= PAUSE,
            Err(RecvTimeoutError::Disconnected) => true,
        };
        Ok(is_due.then(|| std::mem::take(line)))
    }))
}

/// What has arrived of the next line. It is empty only at the end of the input.
fn piece_of_line() -> io::Result<Vec<u8>> {
    let (mut stdin, mut piece) = (io::stdin().lock(), Vec::new());
    let arrived = loop {
        match stdin.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            bytes => break bytes?.len(),
        }
    };
    stdin.take(arrived as u64).read_until(b'\n', &mut piece)?;
    Ok(piece)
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
