//! `deepguard run`.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Instant;

use super::arguments::Run;
use super::{Status, answer, stats};
use crate::arith::MAX_INTEGER_BITS;
use crate::engine::{self, Abort, Computation, Config, Engine, Outcome, Workers};
use crate::program::{Loader, Query};

/// Writes a line to standard error, which may be closed.
macro_rules! say {
    ($($format:tt)*) => {{
        let _ = writeln!(io::stderr(), $($format)*);
    }};
}

pub fn run(arguments: &Run) -> Status {
    let config = Config {
        workers: arguments
            .workers
            .or(std::thread::available_parallelism().ok())
            .unwrap_or(NonZeroUsize::MIN),
        heap_limit: arguments.max_heap.unwrap_or_else(engine::default_heap_limit),
        is_stressed: arguments.stress,
    };
    let workers = match Workers::start(config) {
        Ok(workers) => workers,
        Err(error) => {
            say!("error: cannot start the workers: {error}; try fewer with --workers");
            return Status::Limit;
        }
    };
    let engine = workers.engine.clone();
    // The process is about to end, and need not wait for an agent that is busy or blocked.
    std::mem::forget(workers);
    Loader::system(&engine);
    let Some(query) = load(&engine, arguments) else { return Status::Usage };

    let computation = Computation::start(&engine, query.proc);
    let status = answers(&engine, &computation, &query, arguments).unwrap_or_else(|error| {
        if error.kind() == io::ErrorKind::BrokenPipe {
            return Status::Yes;
        }
        say!("error: cannot write the answer: {error}");
        Status::Error
    });
    if arguments.stats {
        stats::figures(&engine).iter().for_each(|figure| say!("{figure}"));
    }
    std::mem::forget(computation);
    status
}

fn load(engine: &Arc<Engine>, arguments: &Run) -> Option<Query> {
    let mut loader = Loader::new(engine);
    loader.inline_guards = !arguments.no_inline_guards;
    let sources = &mut loader.program.sources;
    let files = arguments.files.iter().map(|path| {
        let name = path.display().to_string();
        let bytes =
            std::fs::read(path).map_err(|error| say!("error: cannot read {name}: {error}"))?;
        sources.add_bytes(&name, &bytes).map_err(|error| say!("error: {error}"))
    });
    let files: Vec<_> = files.collect::<Result<_, ()>>().ok()?;
    let goal = sources.add("goal", &arguments.goal).map_err(|error| say!("error: {error}")).ok()?;

    loader.load(&files);
    let query = loader.query(goal);
    for diagnostic in &loader.diagnostics {
        say!("{}", diagnostic.render(&loader.program.sources));
    }
    query
}

fn answers(
    engine: &Engine,
    computation: &Computation,
    query: &Query,
    arguments: &Run,
) -> io::Result<Status> {
    let deadline = arguments.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let mut status = Status::No;
    loop {
        let outcome = computation.wait(deadline);
        engine.system.io.settle()?;
        let is_suspended = match outcome {
            None => {
                say!("error: no answer within the time given by --timeout");
                return Ok(Status::Limit);
            }
            Some(Outcome::Aborted(abort)) => return Ok(report(engine, abort)),
            Some(Outcome::Failed) => break,
            Some(outcome) => matches!(outcome, Outcome::Suspended),
        };
        let mut out = io::BufWriter::new(io::stdout().lock());
        if status != Status::No {
            writeln!(out, ";")?;
        }
        answer::write(computation, query, &mut out)?;
        out.flush()?;
        if is_suspended {
            say!("{}", answer::suspension(computation, query));
        }
        status = if is_suspended || status == Status::Suspended {
            Status::Suspended
        } else {
            Status::Yes
        };
        if !arguments.all {
            break;
        }
        computation.advance();
    }
    if let Some(cause) = computation.cause().filter(|_| status == Status::No) {
        say!("failed: {cause}");
    }
    let word = match status {
        Status::No => "no",
        Status::Suspended => "suspended",
        _ => "yes",
    };
    writeln!(io::stdout(), "{word}")?;
    Ok(status)
}

fn report(engine: &Engine, abort: Abort) -> Status {
    match abort {
        Abort::Undefined { name, arity, span } => {
            let place = span.map(|span| format!("{}: ", engine.program().sources.location(span)));
            say!("{}error: call of the undefined agent {name}/{arity}", place.unwrap_or_default());
            Status::Error
        }
        Abort::Error(message) => {
            say!("error: {message}");
            Status::Error
        }
        Abort::Halted => Status::Yes,
        Abort::HeapExhausted => {
            say!(
                "error: the live data exceeds {} MiB; --max-heap sets this limit",
                engine.config.heap_limit >> 20
            );
            Status::Limit
        }
        Abort::IntegerTooLarge => {
            say!(
                "error: an integer would exceed {MAX_INTEGER_BITS} bits, or the limit set by --max-heap"
            );
            Status::Limit
        }
    }
}
