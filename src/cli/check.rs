//! `deepguard check`.

use std::mem;
use std::num::NonZeroUsize;

use deepguard_library::Loader;
use deepguard_syntax::SourceId;
use rustc_hash::FxHashSet;

use super::arguments::{Check, Settings};
use super::report::Reporter;
use super::{ExitStatus, load};

pub fn check(arguments: &Check, reporter: Reporter) -> Result<ExitStatus, ExitStatus> {
    let settings = Settings { workers: Some(NonZeroUsize::MIN), ..Settings::default() };
    let workers = load::start(&settings, reporter)?;
    let mut loader = Loader::new(&workers.engine);
    let files = load::read_files(&arguments.files, &mut loader.program.sources, reporter);
    loader.check(&files.read);
    drop_doubtful_warnings(&mut loader, &files.read, files.is_whole);
    load::report(&workers.engine, &mut loader, reporter);

    Ok(if loader.has_errors() || !files.is_whole {
        ExitStatus::Usage
    } else if loader.diagnostics.is_empty() {
        ExitStatus::Yes
    } else {
        ExitStatus::No
    })
}

/// An agent that seems undefined may be defined in a file that could not be read, or in a clause
/// that could not. The head of such a clause is taken to start a line.
fn drop_doubtful_warnings(loader: &mut Loader<'_>, files: &[SourceId], is_whole: bool) {
    let faulty = if loader.has_errors() { files } else { &[] };
    let mut diagnostics = mem::take(&mut loader.diagnostics);
    let lines = faulty.iter().flat_map(|&file| loader.program.sources.text(file).lines());
    let heads: FxHashSet<&str> =
        lines.filter_map(|line| line.split(['(', ' ', '\t', '-', ':', '.']).next()).collect();
    diagnostics.retain(|diagnostic| {
        loader.undefined_in(diagnostic).is_none_or(|it| is_whole && !heads.contains(&*it.name))
    });
    loader.diagnostics = diagnostics;
}
