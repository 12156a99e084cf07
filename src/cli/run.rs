//! `deepguard run`.

use std::mem::ManuallyDrop;

use super::arguments::Run;
use super::goal::{End, Goal, Wanted};
use super::report::Reporter;
use super::watch::Watch;
use super::{Status, load, stats};

pub fn run(arguments: &Run, reporter: &Reporter) -> Result<Status, Status> {
    let settings = &arguments.settings;
    let watch = Watch::start(settings.timeout);
    watch.enforce(reporter);
    // The process is about to end, and need not wait for an agent that is busy or blocked.
    let workers = ManuallyDrop::new(load::start(settings, reporter)?);
    let engine = &workers.engine;
    load::files(engine, &arguments.files, settings, reporter)?;
    let query = load::goal(engine, &arguments.goal, settings, reporter)?;

    let easel = arguments.pictures.prepare(engine, reporter)?;
    let mut goal = ManuallyDrop::new(Goal::start(engine, query));
    let wanted = if arguments.all { Wanted::All } else { Wanted::One };
    let status = match goal.answer(wanted, reporter, watch) {
        End::Status(status) => status,
        End::Halted => Status::Yes,
    };
    easel.draw(engine, &goal.computation, &arguments.goal, status, reporter)?;
    if arguments.stats {
        stats::figures(engine).iter().for_each(|figure| say!("{figure}"));
    }
    Ok(status)
}
