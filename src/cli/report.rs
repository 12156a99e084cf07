//! Everything that the command writes, as text or as JSON lines.

use std::fmt;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use deepguard_scheduler::sync::Mutex;
use serde_json::{Value, json};

use super::Status;
use super::answer::Answer;
use super::problem::Problem;
use super::watch::{Halt, Watch};
use crate::explain::Spaces;

/// The bytes of an answer between two looks at the clock.
const CHECK_BYTES: usize = 16 << 10;

#[derive(Clone)]
pub enum Reporter {
    Text,
    /// What was standard output. The lock is held for a whole line.
    Json(Arc<Mutex<File>>),
}

/// Gives the caller standard output for itself: whatever else is written there goes to standard error.
#[cfg(unix)]
fn take_stdout() -> io::Result<File> {
    use std::os::fd::AsFd;
    let own = io::stdout().as_fd().try_clone_to_owned()?;
    nix::unistd::dup2_stdout(io::stderr())?;
    Ok(own.into())
}

#[cfg(not(unix))]
fn take_stdout() -> io::Result<File> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "--json needs a Unix system"))
}

impl Reporter {
    pub fn new(is_json: bool) -> io::Result<Reporter> {
        Ok(match is_json {
            true => Reporter::Json(Arc::new(Mutex::new(take_stdout()?))),
            false => Reporter::Text,
        })
    }

    /// Returns the status that goes with an error.
    pub fn problem(&self, problem: &Problem) -> Status {
        match self {
            Reporter::Text => say!("{problem}"),
            Reporter::Json(out) => {
                if line(out, &problem.to_json())
                    .is_err_and(|it| it.kind() != io::ErrorKind::BrokenPipe)
                {
                    say!("{problem}");
                }
            }
        }
        problem.status()
    }

    /// What comes between two answers.
    pub fn separator(&self) -> io::Result<()> {
        match self {
            Reporter::Text => writeln!(io::stdout(), ";"),
            Reporter::Json(_) => Ok(()),
        }
    }

    pub fn answer(
        &self,
        answer: &Answer,
        waiting: Option<&Spaces>,
        watch: Watch,
    ) -> Result<(), Halt> {
        let Reporter::Json(out) = self else {
            stream(io::stdout().lock(), watch, |sink| answer.write_text(sink))?;
            waiting.iter().for_each(|waiting| say!("{waiting}"));
            return Ok(());
        };
        // A line that is cut short is no JSON, so one is begun only if a rehearsal ends in time.
        if watch.has_deadline() {
            stream(io::sink(), watch, |sink| answer.write_json(sink, waiting))?;
        }
        stream(&*out.lock(), Watch::default(), |sink| answer.write_json(sink, waiting))
    }

    /// `cause` is what has failed the goal.
    pub fn last_word(&self, word: &str, cause: Option<&str>) -> io::Result<()> {
        match self {
            Reporter::Text => {
                cause.iter().for_each(|cause| say!("failed: {cause}"));
                writeln!(io::stdout(), "{word}")
            }
            Reporter::Json(out) => {
                line(out, &json!({"type": "result", "result": word, "cause": cause}))
            }
        }
    }
}

fn line(out: &Mutex<File>, value: &Value) -> io::Result<()> {
    out.lock().write_all(format!("{value}\n").as_bytes())
}

/// Passes text on while the watch allows, and keeps the reason that `fmt::Write` has no room for.
struct Sink<W: Write> {
    out: BufWriter<W>,
    watch: Watch,
    unchecked: usize,
    result: Result<(), Halt>,
}

impl<W: Write> Sink<W> {
    fn pass(&mut self, text: &str) -> Result<(), Halt> {
        self.out.write_all(text.as_bytes())?;
        self.unchecked += text.len();
        if self.unchecked < CHECK_BYTES {
            return Ok(());
        }
        self.unchecked = 0;
        self.watch.check().or_else(|halt| {
            self.out.write_all(b"...\n")?;
            Err(halt)
        })
    }
}

impl<W: Write> fmt::Write for Sink<W> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.result = self.pass(text);
        self.result.as_ref().map(drop).map_err(|_| fmt::Error)
    }
}

fn stream(
    out: impl Write,
    watch: Watch,
    write: impl FnOnce(&mut dyn fmt::Write) -> fmt::Result,
) -> Result<(), Halt> {
    let mut sink = Sink { out: BufWriter::new(out), watch, unchecked: 0, result: Ok(()) };
    let _: fmt::Result = write(&mut sink);
    let flushed = sink.out.flush();
    sink.result.and(flushed.map_err(Halt::Output))
}
