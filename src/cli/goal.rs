//! A goal that is running, and the printing of its answers.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;

use deepguard_code::Traits;
use deepguard_engine::Abort;
use deepguard_engine::machine::{Computation, Engine};
use deepguard_engine::objects::{Outcome, Path};
use deepguard_library::Query;
use deepguard_syntax::ast::Name;

use super::answer::Answer;
use super::problem::Problem;
use super::progress::Ticker;
use super::report::Reporter;
use super::watch::{Halt, Watchdog};
use super::{ExitStatus, waiting};
use crate::observe;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    One,
    All,
}

/// How the printing of answers has ended.
pub enum End {
    /// With a last word or an error.
    Status(ExitStatus),
    /// The program has called `halt`, or nobody reads the output.
    Halted,
}

impl End {
    pub fn aborted(abort: Abort, engine: &Engine, reporter: Reporter) -> End {
        let Some(problem) = Problem::aborted(abort, engine) else {
            if reporter == Reporter::Json {
                let _ = reporter.last_word("halted", None);
            }
            return End::Halted;
        };
        End::Status(reporter.problem(&problem))
    }

    pub fn halted(halt: &Halt, reporter: Reporter) -> End {
        if matches!(halt, Halt::Interrupt) && io::stderr().is_terminal() {
            // The message goes over the terminal's echo, `^C`.
            let _ = io::stderr().write_all(b"\r");
        }
        halt.problem().map_or(End::Halted, |problem| End::Status(reporter.problem(&problem)))
    }
}

pub struct RunningGoal {
    engine: Arc<Engine>,
    vars: Vec<Name>,
    traits: Traits,
    pub computation: Computation,
    pub shows_paths: bool,
    has_answered: bool,
}

impl RunningGoal {
    pub fn start(engine: &Arc<Engine>, query: Query, path: Path) -> RunningGoal {
        RunningGoal::of(
            engine,
            Computation::start_at(engine, query.proc, path),
            query.vars,
            query.proc.traits,
        )
    }

    /// `vars` names the values that the computation shows.
    pub fn of(
        engine: &Arc<Engine>,
        computation: Computation,
        vars: Vec<Name>,
        traits: Traits,
    ) -> RunningGoal {
        RunningGoal {
            engine: engine.clone(),
            vars,
            traits,
            computation,
            shows_paths: false,
            has_answered: false,
        }
    }

    /// Prints answers that have not been printed yet, and the last word.
    pub fn answer(&mut self, wanted: Wanted, reporter: Reporter, watch: Watchdog) -> End {
        self.print(wanted, reporter, watch).unwrap_or_else(|halt| End::halted(&halt, reporter))
    }

    fn print(&mut self, wanted: Wanted, reporter: Reporter, watch: Watchdog) -> Result<End, Halt> {
        let RunningGoal { engine, vars, traits, computation, shows_paths, has_answered } = self;
        let (mut status, mut progress) = (ExitStatus::No, Ticker::new(engine, *traits));
        while status == ExitStatus::No || wanted == Wanted::All {
            if *has_answered {
                computation.advance();
            }
            let outcome = watch.wait(&mut progress, |until| computation.wait(Some(until)));
            computation.settle()?;
            let is_suspended = match outcome? {
                Outcome::Aborted(abort) => return Ok(End::aborted(abort, engine, reporter)),
                Outcome::Failed => break,
                outcome => matches!(outcome, Outcome::Suspended),
            };
            if status != ExitStatus::No {
                reporter.separator()?;
            }
            *has_answered = true;
            let found = computation.with_root(|machine, root, values| {
                let waiting = is_suspended.then(|| waiting::survey(machine, root, vars, values));
                (
                    Answer::new(machine, root, vars, values),
                    waiting,
                    shows_paths.then(|| Path::of(root)),
                )
            });
            if let Some((answer, waiting, path)) = found {
                path.iter().try_for_each(|path| writeln!(io::stderr(), "path {path}"))?;
                reporter.answer(&answer, waiting.as_ref(), watch)?;
            }
            let is_suspended = is_suspended || status == ExitStatus::Suspended;
            status = if is_suspended { ExitStatus::Suspended } else { ExitStatus::Yes };
        }
        let cause = observe::cause(computation.status())
            .map(|it| it.to_string())
            .filter(|_| !*has_answered);
        match reporter.last_word(status.word(), cause.as_deref()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(End::Status(status)),
        }
    }
}
