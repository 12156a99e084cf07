//! A thread for operations that may block for ever, so that a worker can stop waiting for them.

use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SendError, Sender};
use std::time::Duration;

use deepguard_scheduler::sync::Mutex;

const STACK_BYTES: usize = 256 << 10;

type Job = Box<dyn FnOnce() + Send>;

/// Does jobs in order. Its thread starts with the first, and is never joined.
pub struct Helper(Mutex<Option<Sender<Job>>>);

impl Default for Helper {
    fn default() -> Helper {
        Helper(Mutex::new(None))
    }
}

impl Helper {
    /// Only for a thread outside the world, which does the job itself if no thread can be had.
    pub fn start<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> io::Result<T> + Send + 'static,
    ) -> Reply<T> {
        let (sender, reply) = mpsc::sync_channel(1);
        let job: Job = Box::new(move || _ = sender.send(job()));
        let sent = self.0.lock().get_or_insert_with(spawn).send(job);
        if let Err(SendError(job)) = sent {
            self.dismiss();
            job();
        }
        Reply(reply)
    }

    /// Has the thread end after the jobs that it has.
    pub fn dismiss(&self) {
        *self.0.lock() = None;
    }
}

/// If the thread does not start, nobody receives.
fn spawn() -> Sender<Job> {
    let (sender, jobs) = mpsc::channel::<Job>();
    let thread = std::thread::Builder::new().name("deepguard-io".into()).stack_size(STACK_BYTES);
    let _ = thread.spawn(move || jobs.into_iter().for_each(|job| job()));
    sender
}

/// The result of a job, when it comes.
pub struct Reply<T>(Receiver<io::Result<T>>);

impl<T> Reply<T> {
    pub fn wait(&self, patience: Duration) -> Option<io::Result<T>> {
        match self.0.recv_timeout(patience) {
            Ok(result) => Some(result),
            Err(RecvTimeoutError::Timeout) => None,
            Err(error) => Some(Err(io::Error::other(error))),
        }
    }
}
