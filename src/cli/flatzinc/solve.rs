//! Runs a search, and prints its solutions and its status as the FlatZinc specification has them.

use std::fs::File;
use std::io::{self, BufWriter, Read, StdoutLock, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};
use std::{mem, thread};

use deepguard_engine::Abort;
use deepguard_engine::machine::{Computation, Engine};
use deepguard_engine::objects::Outcome;
use deepguard_flatzinc::{Model, Options, Search};
use deepguard_library::solver::{self, Problem as _};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::FlatZinc;
use crate::cli::arguments::Settings;
use crate::cli::problem::{Problem, ProblemKind};
use crate::cli::report::Reporter;
use crate::cli::watch::Halt;
use crate::cli::{ExitStatus, load};

/// How long a solution may wait to be printed, and a signal to be seen.
const SLICE: Duration = Duration::from_millis(10);
/// A device may have no end.
const MOST_BYTES: u64 = 2 << 30;

/// The time limit and the signals. MiniZinc sends either when its own limit is reached.
struct Limit {
    deadline: Option<Instant>,
    is_signalled: Arc<AtomicBool>,
}

impl Limit {
    fn new(start: Instant, milliseconds: Option<u64>) -> Limit {
        let is_signalled = Arc::<AtomicBool>::default();
        for signal in [SIGINT, SIGTERM] {
            // Without a handler the signal still ends the search, only with no last solution.
            let _ = signal_hook::flag::register(signal, is_signalled.clone());
        }
        let time = milliseconds.filter(|&it| it > 0).map(Duration::from_millis);
        Limit { deadline: time.and_then(|time| start.checked_add(time)), is_signalled }
    }

    fn is_reached(&self) -> bool {
        self.is_signalled.load(Ordering::Relaxed)
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

fn report(kind: ProblemKind, message: String) -> ExitStatus {
    Reporter::new(false).problem(&Problem::error(kind, message))
}

fn read(path: &Path) -> Result<Model, ExitStatus> {
    let (name, mut bytes) = (path.display(), Vec::new());
    let length = File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes));
    match length {
        Err(error) => Err(report(ProblemKind::File, format!("cannot read {name}: {error}"))),
        Ok(length) if length as u64 == MOST_BYTES => {
            Err(report(ProblemKind::File, format!("cannot read {name}: it has 2 GiB or more")))
        }
        Ok(_) => Model::read(&bytes).map_err(|error| {
            say!("{name}:{}:{}: error: {error}", error.line, error.column);
            ExitStatus::Usage
        }),
    }
}

/// Reads on another thread, so that the limit holds meanwhile. `None` if it is reached.
fn read_within(path: &Path, limit: &Limit) -> Result<Option<Model>, ExitStatus> {
    let ((sender, receiver), path) = (mpsc::channel(), path.to_owned());
    let reader = thread::Builder::new().spawn(move || drop(sender.send(read(&path))));
    reader
        .map_err(|error| report(ProblemKind::Limit, format!("cannot start a thread: {error}")))?;
    while !limit.is_reached() {
        match receiver.recv_timeout(SLICE) {
            Ok(model) => return model.map(Some),
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            Err(mpsc::RecvTimeoutError::Disconnected) => return Err(ExitStatus::Error),
        }
    }
    Ok(None)
}

/// Why a search has ended.
enum End {
    Exhausted,
    /// It has enough solutions, or has reached the limit.
    Stopped,
    Aborted(Abort),
}

struct Printer<'a> {
    search: &'a Search,
    out: BufWriter<StdoutLock<'static>>,
    printed: u64,
}

impl Printer<'_> {
    fn print_solutions(&mut self) -> io::Result<()> {
        for solution in self.search.take() {
            self.search.write(&solution, &mut self.out)?;
            writeln!(self.out, "----------")?;
            self.printed += 1;
        }
        self.out.flush()
    }

    /// Prints solutions as they come if `is_eager`, and stops after `most` answers.
    fn follow(
        &mut self,
        computation: &Computation,
        limit: &Limit,
        is_eager: bool,
        most: u64,
    ) -> io::Result<End> {
        while self.printed < most && !limit.is_reached() {
            let outcome = computation.wait(Some(Instant::now() + SLICE));
            match outcome {
                None => {}
                Some(Outcome::Failed) => return Ok(End::Exhausted),
                Some(Outcome::Aborted(abort)) => return Ok(End::Aborted(abort)),
                Some(Outcome::Solved | Outcome::Suspended) => match solver::values(computation) {
                    Some(row) => self.search.record(&row),
                    None => {
                        let message = "the search has ended with a variable that has no value";
                        return Ok(End::Aborted(Abort::Error(message.into())));
                    }
                },
            }
            if is_eager {
                self.print_solutions()?;
            }
            if outcome.is_some() && self.printed < most {
                computation.advance();
            }
        }
        Ok(End::Stopped)
    }

    fn print_status(&mut self, end: &End) -> io::Result<()> {
        match (end, self.printed) {
            (End::Exhausted, 0) => writeln!(self.out, "=====UNSATISFIABLE====="),
            (End::Exhausted, _) => writeln!(self.out, "=========="),
            (End::Stopped, 0) => writeln!(self.out, "=====UNKNOWN====="),
            (End::Aborted(_), 0) => writeln!(self.out, "=====ERROR====="),
            _ => Ok(()),
        }
    }

    fn print_statistics(&mut self, engine: &Engine, times: [Duration; 2]) -> io::Result<()> {
        let (search, out) = (self.search, &mut self.out);
        for (name, time) in ["initTime", "solveTime"].into_iter().zip(times) {
            writeln!(out, "%%%mzn-stat: {name}={:.6}", time.as_secs_f64())?;
        }
        let counts = [
            ("solutions", self.printed),
            ("variables", search.plan().len() as u64),
            ("propagators", search.constraint_count() as u64),
            ("nodes", engine.totals().counters.splits),
            ("restarts", search.plan().restart_count()),
        ];
        counts.iter().try_for_each(|(name, count)| writeln!(out, "%%%mzn-stat: {name}={count}"))?;
        if let Some(objective) = search.objective() {
            writeln!(out, "%%%mzn-stat: objective={objective}")?;
        }
        writeln!(out, "%%%mzn-stat-end")
    }
}

fn unwritable(error: io::Error) -> ExitStatus {
    Halt::Output(error).problem().map_or(ExitStatus::Yes, |it| Reporter::new(false).problem(&it))
}

pub fn solve(path: &Path, flags: &FlatZinc) -> Result<ExitStatus, ExitStatus> {
    let (start, reporter) = (Instant::now(), Reporter::new(false));
    let limit = Limit::new(start, flags.time_limit);
    let Some(model) = read_within(path, &limit)? else {
        writeln!(io::stdout(), "=====UNKNOWN=====").map_err(unwritable)?;
        return Ok(ExitStatus::Yes);
    };
    let (most, wants_several) = match flags.num_solutions {
        _ if model.has_objective() => (u64::MAX, flags.all_solutions || flags.intermediate),
        None if !flags.all_solutions => (1, false),
        None | Some(0) => (u64::MAX, true),
        Some(most) => (most, most > 1),
    };
    let is_eager = wants_several || !model.has_objective();
    let seed = flags.random_seed as u64;
    let options = Options { is_free: flags.free_search, wants_several, seed };
    let search = Arc::new(Search::new(model, options));

    let (workers, max_heap) = (Some(flags.parallel), flags.max_heap);
    let workers = load::start(&Settings { workers, max_heap, ..Settings::default() }, reporter)?;
    let (engine, init_time) = (workers.engine.clone(), start.elapsed());
    let computation = solver::start(&engine, search.clone());
    let mut printer =
        Printer { search: &search, out: BufWriter::new(io::stdout().lock()), printed: 0 };
    let end = printer.follow(&computation, &limit, is_eager, most);
    // The process is about to end, and need not wait for a worker that is in a long propagation.
    mem::forget((computation, workers));

    let end = end.map_err(unwritable)?;
    printer.print_solutions().and_then(|()| printer.print_status(&end)).map_err(unwritable)?;
    if flags.statistics {
        let times = [init_time, start.elapsed() - init_time];
        printer.print_statistics(&engine, times).map_err(unwritable)?;
    }
    printer.out.flush().map_err(unwritable)?;
    let problem =
        if let End::Aborted(abort) = end { Problem::aborted(abort, &engine) } else { None };
    Ok(problem.map_or(ExitStatus::Yes, |problem| reporter.problem(&problem)))
}
