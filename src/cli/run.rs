//! `deepguard run`.

use std::mem::ManuallyDrop;

use deepguard_engine::machine::Engine;
use deepguard_library::System;
use deepguard_spaces::raw::Functor;

use super::arguments::Run;
use super::goal::{End, RunningGoal, Wanted};
use super::problem::{Problem, ProblemKind};
use super::report::Reporter;
use super::watch::Watchdog;
use super::{ExitStatus, json, load, stats};

pub fn run(arguments: &Run, reporter: Reporter) -> Result<ExitStatus, ExitStatus> {
    let settings = &arguments.settings;
    let watch = Watchdog::start(settings.timeout);
    watch.enforce(reporter);
    // The process is about to end, and need not wait for an agent that is busy or blocked.
    let workers = ManuallyDrop::new(load::start(settings, reporter)?);
    let engine = &workers.engine;
    load::files(engine, &arguments.files, reporter)?;
    if reporter == Reporter::Json {
        System::of(engine).io.divert_stdout(json::output);
    }
    let text = arguments.goal.as_deref().map_or_else(|| main(engine, reporter), Ok)?;
    let query = load::goal(engine, text, reporter)?;

    let easel = arguments.pictures.prepare(engine, reporter)?;
    let mut goal = ManuallyDrop::new(RunningGoal::start(engine, query, arguments.path.clone()));
    goal.shows_paths = arguments.show_paths;
    let wanted = if arguments.all { Wanted::All } else { Wanted::One };
    let status = match goal.answer(wanted, reporter, watch) {
        End::Status(status) => status,
        End::Halted => ExitStatus::Yes,
    };
    easel.draw(engine, &goal.computation, text, status, reporter)?;
    if arguments.stats {
        reporter.statistics(&stats::figures(engine));
    }
    Ok(status)
}

/// The goal if none is given.
fn main(engine: &Engine, reporter: Reporter) -> Result<&'static str, ExitStatus> {
    let main = Functor::new(engine.heap.atoms().pin("main"), 0);
    engine.program().unit.find(main).map(|_| "main").ok_or_else(|| {
        let message = "there is no goal to run: define `main/0`, or give one with --goal";
        reporter.problem(&Problem::error(ProblemKind::Undefined, message))
    })
}
