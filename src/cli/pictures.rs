//! The flags that draw pictures of a run, and their files.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use deepguard_engine::machine::{Computation, Engine};

use super::ExitStatus;
use super::problem::{Problem, ProblemKind};
use super::report::Reporter;
use crate::explain::{Detail, Outline};
use crate::observe::{self, Journal};

#[derive(Args)]
#[command(next_help_heading = "Pictures (FILE may be - for standard error)")]
pub struct Pictures {
    /// At the end, draw the tree of spaces: as Graphviz DOT if FILE ends in .dot or .gv, else as text.
    #[arg(long, value_name = "FILE", conflicts_with = "all")]
    spaces: Option<PathBuf>,

    /// Draw the search tree, likewise.
    #[arg(long, value_name = "FILE")]
    search_tree: Option<PathBuf>,

    /// Write what each worker did when, as Chrome trace JSON for Perfetto.
    #[arg(long, value_name = "FILE")]
    timeline: Option<PathBuf>,
}

/// The open files of the pictures.
pub struct Easel<'p> {
    spaces: Option<Canvas<'p>>,
    search_tree: Option<Canvas<'p>>,
    timeline: Option<Canvas<'p>>,
}

struct Canvas<'p> {
    path: &'p Path,
    out: BufWriter<Box<dyn Write>>,
}

fn unwritable(path: &Path, error: &io::Error, reporter: Reporter) -> ExitStatus {
    let message = format!("cannot write {}: {error}", path.display());
    reporter.problem(&Problem::error(ProblemKind::File, message))
}

impl<'p> Canvas<'p> {
    fn open(path: &'p Path, reporter: Reporter) -> Result<Canvas<'p>, ExitStatus> {
        let out: Box<dyn Write> = match path == Path::new("-") {
            true => Box::new(io::stderr()),
            false => Box::new(File::create(path).map_err(|it| unwritable(path, &it, reporter))?),
        };
        Ok(Canvas { path, out: BufWriter::new(out) })
    }

    fn fill(
        mut self,
        reporter: Reporter,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), ExitStatus> {
        match write(&mut self.out).and_then(|()| self.out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(unwritable(self.path, &error, reporter))
            }
            _ => Ok(()),
        }
    }

    fn draw(self, reporter: Reporter, outline: &Outline) -> Result<(), ExitStatus> {
        let is_dot = self.path.extension().is_some_and(|it| it == "dot" || it == "gv");
        let text = if is_dot { outline.dot() } else { outline.text() };
        self.fill(reporter, |out| out.write_all(text.as_bytes()))
    }
}

impl Pictures {
    /// Comes before the goal starts, so that a bad path does not cost a whole run.
    pub fn prepare<'p>(
        &'p self,
        engine: &Engine,
        reporter: Reporter,
    ) -> Result<Easel<'p>, ExitStatus> {
        let open = |path: &'p Option<PathBuf>| path.as_deref().map(|it| Canvas::open(it, reporter));
        let easel = Easel {
            spaces: open(&self.spaces).transpose()?,
            search_tree: open(&self.search_tree).transpose()?,
            timeline: open(&self.timeline).transpose()?,
        };
        easel.search_tree.iter().for_each(|_| Journal::record_search(engine));
        easel.timeline.iter().for_each(|_| Journal::record_timeline(engine));
        Ok(easel)
    }
}

impl Easel<'_> {
    /// `status` is how the run of `goal` has ended.
    pub fn draw(
        self,
        engine: &Engine,
        computation: &Computation,
        goal: &str,
        status: ExitStatus,
        reporter: Reporter,
    ) -> Result<(), ExitStatus> {
        if let Some((canvas, timeline)) = self.timeline.zip(Journal::of(engine).timeline()) {
            canvas.fill(reporter, |out| timeline.write_json(goal, out))?;
        }
        if let Some(canvas) = self.search_tree {
            canvas.draw(reporter, &Journal::of(engine).search_tree().outline())?;
        }
        let Some(canvas) = self.spaces else { return Ok(()) };
        let outline = match computation.paused(|machine, root| {
            observe::survey(machine, root, &observe::goal_of(root).1, Detail::Picture)
        }) {
            Some(spaces) => spaces.outline(),
            None if status == ExitStatus::No => {
                Outline::of_failure(observe::cause(computation.status()).as_ref())
            }
            None => Outline::of_abort(),
        };
        canvas.draw(reporter, &outline)
    }
}
