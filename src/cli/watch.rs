//! The *watchdog* ends a goal from outside, on `--timeout` and Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};
use std::{io, process, thread};

use super::ExitStatus;
use super::problem::{Problem, ProblemKind};
use super::progress::Ticker;
use super::report::Reporter;

/// How often a waiting host looks for Ctrl-C.
pub const SLICE: Duration = Duration::from_millis(50);
/// How long the command has after its deadline to end by itself.
const GRACE: Duration = Duration::from_secs(2);
/// How long the last message may take, since its reader may be the one that is stuck.
const LAST_WORDS: Duration = Duration::from_millis(200);

/// Set in the signal handler itself, so before any line that is typed after Ctrl-C can be read.
static IS_INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on Ctrl-C ends the goal, not the process.
pub fn catch_interrupts() -> io::Result<()> {
    signal_hook::flag::register(signal_hook::consts::SIGINT, IS_INTERRUPTED.clone()).map(drop)
}

/// Whether Ctrl-C has been pressed since the last call, or the last start of a watch.
pub fn take_interrupt() -> bool {
    IS_INTERRUPTED.swap(false, Ordering::Relaxed)
}

/// Why the command has stopped waiting or writing.
pub enum Halt {
    Timeout,
    Interrupt,
    Output(io::Error),
}

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Halt {
        Halt::Output(error)
    }
}

impl Halt {
    /// `None` for a reader that has gone away, which has seen all that it wants.
    pub fn problem(&self) -> Option<Problem> {
        match self {
            Halt::Timeout => Some(Problem::timeout()),
            Halt::Interrupt => Some(Problem::error(ProblemKind::Interrupted, "interrupted")),
            Halt::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => None,
            Halt::Output(error) => Some(Problem::unwritable(error)),
        }
    }
}

/// The default has no deadline.
#[derive(Clone, Copy, Default)]
pub struct Watchdog {
    deadline: Option<Instant>,
}

impl Watchdog {
    pub fn start(timeout: Option<Duration>) -> Watchdog {
        IS_INTERRUPTED.store(false, Ordering::Relaxed);
        Watchdog { deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)) }
    }

    pub fn has_deadline(self) -> bool {
        self.deadline.is_some()
    }

    pub fn check(self) -> Result<(), Halt> {
        if IS_INTERRUPTED.load(Ordering::Relaxed) {
            Err(Halt::Interrupt)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Halt::Timeout)
        } else {
            Ok(())
        }
    }

    /// Repeats `wait`, which gives up at the time that it is given, and shows progress meanwhile.
    pub fn wait<T>(
        self,
        progress: &mut Ticker<'_>,
        mut wait: impl FnMut(Instant) -> Option<T>,
    ) -> Result<T, Halt> {
        let result = loop {
            if let Err(halt) = self.check() {
                break Err(halt);
            }
            let soon = Instant::now() + SLICE;
            match wait(self.deadline.map_or(soon, |deadline| deadline.min(soon))) {
                Some(value) => break Ok(value),
                None => progress.update(),
            }
        };
        progress.clear();
        result
    }

    /// Ends the process soon after the deadline, even if it is stuck in a read, a write or one long
    /// operation.
    pub fn enforce(self, reporter: Reporter) {
        let Some(deadline) = self.deadline else { return };
        // Without this thread the deadline still holds wherever it is checked.
        let _ = thread::Builder::new().name("timeout".into()).spawn(move || {
            thread::sleep(deadline.saturating_duration_since(Instant::now()).saturating_add(GRACE));
            let _ = thread::Builder::new().spawn(move || reporter.problem(&Problem::timeout()));
            thread::sleep(LAST_WORDS);
            process::exit(ExitStatus::Limit as i32);
        });
    }
}
