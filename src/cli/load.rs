//! Starting an engine, and giving it files and goals.

use std::fs::File;
use std::io::Read;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use deepguard_engine::machine::Engine;
use deepguard_engine::memory::MemoryBudget;
use deepguard_engine::{Config, Workers};
use deepguard_library::{Loader, Query};
use deepguard_spaces::raw::Trees;
use deepguard_syntax::{SourceId, Sources};
use rustc_hash::FxHashSet;

use super::ExitStatus;
use super::arguments::Settings;
use super::problem::{Problem, ProblemKind};
use super::report::Reporter;
use super::suggest::Suggester;
use crate::observe::Journal;

/// An engine with the library loaded.
pub fn start(settings: &Settings, reporter: Reporter) -> Result<Workers, ExitStatus> {
    let cores = || std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
    let budget =
        MemoryBudget::of_process(settings.workers.unwrap_or_else(cores), settings.max_heap);
    let budget = budget.map_err(|error| {
        reporter
            .problem(&Problem::error(ProblemKind::Limit, format!("cannot start a worker: {error}")))
    })?;
    let workers = budget.workers;
    if let Some(wanted) = settings.workers.filter(|&wanted| wanted > workers) {
        let message = format!("the memory limit leaves room for {workers} of the {wanted} workers");
        reporter.problem(&Problem::warning(ProblemKind::Limit, message));
    }
    let trees = if settings.finite_trees { Trees::Finite } else { Trees::Rational };
    let (is_stressed, inline_guards) = (settings.stress, !settings.no_inline_guards);
    let config = Config { is_stressed, inline_guards, trees, ..budget.config() };
    start_with(config, settings, reporter)
}

/// As [`start`], for an engine whose sizes are settled.
pub fn start_with(
    config: Config,
    settings: &Settings,
    reporter: Reporter,
) -> Result<Workers, ExitStatus> {
    let workers = crate::start::workers(config).map_err(|error| {
        let message = format!("cannot start the workers: {error}; try fewer with --workers");
        reporter.problem(&Problem::error(ProblemKind::Limit, message))
    })?;
    if settings.why {
        Journal::record_history(&workers.engine);
    }
    Loader::require_library(&workers.engine);
    Ok(workers)
}

fn read_file(path: &Path, sources: &mut Sources) -> Result<SourceId, String> {
    let (name, mut bytes) = (path.display().to_string(), Vec::new());
    // A device may have no end.
    let most = Sources::MAX_BYTES as u64 + 1;
    let read = File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes));
    read.map_err(|error| format!("cannot read {name}: {error}"))?;
    sources.add_bytes(&name, &bytes).map_err(|error| error.to_string())
}

pub struct LoadedFiles {
    pub read: Vec<SourceId>,
    /// False if some could not be read.
    pub is_whole: bool,
}

/// The paths without those that name the same file as an earlier one.
pub fn distinct<'p>(paths: impl IntoIterator<Item = &'p PathBuf>) -> Vec<PathBuf> {
    let mut met = FxHashSet::default();
    let is_new = |path: &&PathBuf| met.insert(path.canonicalize().unwrap_or(path.to_path_buf()));
    paths.into_iter().filter(is_new).cloned().collect()
}

/// Reads each file once, and reports those that cannot be read.
pub fn read_files(paths: &[PathBuf], sources: &mut Sources, reporter: Reporter) -> LoadedFiles {
    let report = |message| reporter.problem(&Problem::error(ProblemKind::File, message));
    let paths = distinct(paths);
    let read: Vec<SourceId> =
        paths.iter().filter_map(|path| read_file(path, sources).map_err(report).ok()).collect();
    LoadedFiles { is_whole: read.len() == paths.len(), read }
}

/// Compiles the files as one program.
pub fn files(
    engine: &Arc<Engine>,
    paths: &[PathBuf],
    reporter: Reporter,
) -> Result<(), ExitStatus> {
    with_loader(engine, reporter, |loader| {
        let files = read_files(paths, &mut loader.program.sources, reporter);
        files.is_whole.then(|| loader.load(&files.read))
    })
}

pub fn goal(engine: &Arc<Engine>, text: &str, reporter: Reporter) -> Result<Query, ExitStatus> {
    with_loader(engine, reporter, |loader| {
        let source = add_goal(loader, text, reporter)?;
        loader.query_to_show(source)
    })
}

pub fn add_goal(loader: &mut Loader<'_>, text: &str, reporter: Reporter) -> Option<SourceId> {
    let report = |error| reporter.problem(&Problem::error(ProblemKind::Source, format!("{error}")));
    loader.program.sources.add("goal", text).map_err(report).ok()
}

/// Reports the errors and warnings that `work` leaves in the loader.
pub fn with_loader<T>(
    engine: &Arc<Engine>,
    reporter: Reporter,
    work: impl FnOnce(&mut Loader<'_>) -> Option<T>,
) -> Result<T, ExitStatus> {
    let mut loader = Loader::new(engine);
    let result = work(&mut loader);
    report(engine, &mut loader, reporter);
    result.filter(|_| !loader.has_errors()).ok_or(ExitStatus::Usage)
}

/// Reports the loader's diagnostics in the order of the text.
pub fn report(engine: &Engine, loader: &mut Loader<'_>, reporter: Reporter) {
    loader.diagnostics.sort_by_key(|diagnostic| (diagnostic.span.source, diagnostic.span.start));
    let mut suggester = Suggester::new(engine, loader.program.unit.clone());
    for diagnostic in &loader.diagnostics {
        reporter.problem(&Problem::of(diagnostic, loader, &mut suggester));
    }
}
