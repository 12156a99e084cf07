//! Everything that the command writes, as text or as JSON lines.

use std::fmt;
use std::io::{self, BufWriter, Write};

use deepguard_syntax::Severity;

use super::ExitStatus;
use super::answer::Answer;
use super::json::JsonLine;
use super::problem::Problem;
use super::stats::Figure;
use super::watch::{Halt, Watchdog};
use crate::explain::Spaces;

/// The bytes of an answer between two looks at the clock.
const CHECK_BYTES: usize = 16 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reporter {
    Text,
    Json,
}

impl Reporter {
    pub fn new(is_json: bool) -> Reporter {
        if is_json { Reporter::Json } else { Reporter::Text }
    }

    /// Returns the status that goes with an error.
    pub fn problem(self, problem: &Problem) -> ExitStatus {
        let written = match (self, problem.severity) {
            (Reporter::Text, _) => None,
            (Reporter::Json, Severity::Warning) => Some(problem.to_json().write()),
            (Reporter::Json, Severity::Error) => Some(problem.to_json().write_and_end_output()),
        };
        if written.is_none_or(|it| it.is_err_and(|it| it.kind() != io::ErrorKind::BrokenPipe)) {
            say!("{problem}");
        }
        problem.status()
    }

    pub fn statistics(self, figures: &[Figure]) {
        match self {
            Reporter::Text => figures.iter().for_each(|figure| say!("{figure}")),
            // The result has met any fault of the output already.
            Reporter::Json => {
                _ = JsonLine::new("statistics", figures.iter().map(Figure::field)).write()
            }
        }
    }

    /// What comes between two answers.
    pub fn separator(self) -> io::Result<()> {
        match self {
            Reporter::Text => writeln!(io::stdout(), ";"),
            Reporter::Json => Ok(()),
        }
    }

    pub fn answer(
        self,
        answer: &Answer,
        waiting: Option<&Spaces>,
        watch: Watchdog,
    ) -> Result<(), Halt> {
        if self == Reporter::Text {
            stream(io::stdout().lock(), watch, |sink| answer.write_text(sink))?;
            waiting.iter().for_each(|waiting| say!("{waiting}"));
            return Ok(());
        }
        // A line that is cut short is no JSON, so one is begun only if a rehearsal ends in time.
        if watch.has_deadline() {
            stream(io::sink(), watch, |sink| answer.write_json(sink, waiting))?;
        }
        stream(io::stdout().lock(), Watchdog::default(), |sink| answer.write_json(sink, waiting))
    }

    /// `cause` is what has failed the goal.
    pub fn last_word(self, word: &str, cause: Option<&str>) -> io::Result<()> {
        match self {
            Reporter::Text => {
                cause.iter().for_each(|cause| say!("failed: {cause}"));
                writeln!(io::stdout(), "{word}")
            }
            Reporter::Json => {
                let fields = [("result", word.into()), ("cause", cause.into())];
                JsonLine::new("result", fields).write_and_end_output()
            }
        }
    }
}

/// Passes text on while the watch allows, and keeps the reason that `fmt::Write` has no room for.
struct Sink<W: Write> {
    out: BufWriter<W>,
    watch: Watchdog,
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
    watch: Watchdog,
    write: impl FnOnce(&mut dyn fmt::Write) -> fmt::Result,
) -> Result<(), Halt> {
    let mut sink = Sink { out: BufWriter::new(out), watch, unchecked: 0, result: Ok(()) };
    let _: fmt::Result = write(&mut sink);
    let flushed = sink.out.flush();
    sink.result.and(flushed.map_err(Halt::Output))
}
