//! `deepguard check`.

use std::num::NonZeroUsize;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::arguments::{Check, Settings};
use super::problem::undefined_in;
use super::report::Reporter;
use super::{Status, load};
use crate::code::Layer;
use crate::compile::{self, Options};
use crate::engine::Engine;
use crate::lower;
use crate::program::Loader;
use crate::syntax::ast::Tree;
use crate::syntax::{self, SourceId};

pub fn check(arguments: &Check, reporter: &Reporter) -> Result<Status, Status> {
    let settings = Settings { workers: Some(NonZeroUsize::MIN), ..Settings::default() };
    let workers = load::start(&settings, reporter)?;
    let mut loader = Loader::new(&workers.engine);
    let files = load::read_files(&arguments.files, &mut loader.program.sources, reporter);

    let mut operators = loader.program.operators.clone();
    let read =
        |&file: &SourceId| syntax::read_program(&loader.program.sources, file, &mut operators).0;
    let trees: Vec<Tree> = files.iter().flat_map(read).collect();
    loader.load(&files);
    loader.diagnostics.extend(trees.iter().flat_map(lower::singletons));
    if loader.has_errors() {
        link_the_rest(&workers.engine, &mut loader, trees, &files);
    }
    let is_whole = files.len() == arguments.files.len();
    loader.diagnostics.retain(|diagnostic| is_whole || undefined_in(diagnostic).is_none());
    load::report(&workers.engine, &mut loader, reporter);

    Ok(if loader.has_errors() || !is_whole {
        Status::Usage
    } else if loader.diagnostics.is_empty() {
        Status::Yes
    } else {
        Status::No
    })
}

/// A loader stops at errors. This finds the undefined agents among the clauses that have none.
fn link_the_rest(
    engine: &Arc<Engine>,
    loader: &mut Loader<'_>,
    trees: Vec<Tree>,
    files: &[SourceId],
) {
    let (module, _) = lower::program(trees);
    let beneath = loader.program.unit.clone();
    let options = Options { layer: Layer::User, inline_guards: true };
    let compiled =
        engine.with_machine(|machine| compile::module(&mut machine.m, module, beneath, options));
    loader.program.unit = Arc::new(compiled.unit);

    // A name that starts a line may be the head of a clause that could not be read.
    let lines = files.iter().flat_map(|&file| loader.program.sources.text(file).lines());
    let heads: FxHashSet<&str> =
        lines.filter_map(|line| line.split(['(', ' ', '\t', '-', ':', '.']).next()).collect();
    let undefined = compiled.diagnostics.into_iter();
    loader.diagnostics.retain(|diagnostic| undefined_in(diagnostic).is_none());
    loader.diagnostics.extend(
        undefined.filter(|it| undefined_in(it).is_some_and(|(name, _)| !heads.contains(name))),
    );
}
