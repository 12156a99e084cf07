//! A root that stays open between goals, which share their variables by name.

use std::future::poll_fn;
use std::sync::Arc;
use std::time::Instant;

use deepguard_code::Traits;
use deepguard_engine::agent::{Access, Home, Listener, Rooted, Site};
use deepguard_engine::machine::{Computation, Engine};
use deepguard_engine::{Error, ErrorKind, Result};
use deepguard_library::{Loader, Query};
use deepguard_spaces::raw::Word;
use deepguard_syntax as syntax;
use deepguard_syntax::ast::Name;

use crate::Wait;
use crate::cli::answer::Answer;
use crate::cli::goal::{End, RunningGoal};
use crate::cli::problem::{Problem, ProblemKind};
use crate::cli::progress::Ticker;
use crate::cli::report::Reporter;
use crate::cli::watch::{Halt, Watchdog};
use crate::cli::{ExitStatus, load, waiting};
use crate::explain::Spaces;

const REPORTER: Reporter = Reporter::Text;

pub struct OpenStore {
    engine: Arc<Engine>,
    root: Arc<Home>,
    /// In order of first mention, and a handle for each.
    names: Vec<Name>,
    values: Vec<Rooted>,
    /// A [`RunningGoal`] has the root, and ends it.
    is_handed_over: bool,
}

fn is_shared(name: &str) -> bool {
    !name.starts_with('_')
}

impl OpenStore {
    pub fn open(engine: &Arc<Engine>) -> OpenStore {
        let (names, values) = Default::default();
        OpenStore {
            engine: engine.clone(),
            root: Home::open(engine),
            names,
            values,
            is_handed_over: false,
        }
    }

    /// Refuses a call of an undefined agent, so that a slip of the finger does not end the store.
    pub fn compile(&self, text: &str) -> Result<Arc<Query>, ExitStatus> {
        let tree = load::with_loader(&self.engine, REPORTER, |loader| {
            let source = load::add_goal(loader, text, REPORTER)?;
            loader.query(source).filter(|_| loader.diagnostics.is_empty())?;
            syntax::read_term(&loader.program.sources, source, &loader.program.operators).ok()
        })?;
        // A later goal may tell any of them, so none is local to the branch that it occurs in.
        let names = tree.vars().map(|var| tree.var_name(var));
        let shared: Vec<&str> = names.filter(|name| is_shared(name)).collect();
        Loader::cached_query(&self.engine, text, &shared)
            .map_err(|message| REPORTER.problem(&Problem::error(ProblemKind::Source, message)))
    }

    /// Adds a goal, and shows the store once nothing can run.
    pub fn tell(&mut self, query: &Query, watch: Watchdog) -> End {
        let started = self.start(query);
        let rested = self.rest(watch, |root| started.clone().and_then(|()| root.is_idle()));
        self.conclude(rested, watch)
    }

    /// Declares that nothing more is told, which lets search in the root begin.
    pub fn close(mut self, watch: Watchdog) -> Result<RunningGoal, End> {
        let adopted = self.root.enter(Access::Act, |site| {
            let values = self.values(site)?;
            Ok(Computation::adopt(&self.engine, site.machine.m(), site.space, &values))
        });
        let sealed = adopted.and_then(|computation| self.root.seal().map(|()| computation));
        let computation = sealed.map_err(|error| self.conclude(Ok(Err(error)), watch))?;
        self.is_handed_over = true;
        Ok(RunningGoal::of(
            &self.engine,
            computation,
            std::mem::take(&mut self.names),
            Traits::EFFECTS,
        ))
    }

    fn values(&self, site: &Site<'_>) -> Result<Vec<Word>> {
        self.values.iter().map(|value| site.open(value)).collect()
    }

    fn start(&mut self, query: &Query) -> Result<()> {
        let OpenStore { root, names, values, .. } = self;
        root.enter(Access::Act, |site| {
            let mut args = Vec::new();
            for name in &query.vars {
                let known = names.iter().position(|known| known == name);
                let arg = match known {
                    Some(at) => site.open(&values[at])?,
                    None => site.machine.m().new_var(site.space),
                };
                if known.is_none() && is_shared(name) {
                    names.push(name.clone());
                    values.push(site.root(arg));
                }
                args.push(arg);
            }
            site.call(query.proc, args.into_iter());
            Ok(())
        })
    }

    fn rest(
        &self,
        watch: Watchdog,
        is_at_rest: impl Fn(&Arc<Home>) -> Result<bool>,
    ) -> Result<Result<()>, Halt> {
        // Any goal may wake an agent that writes.
        let mut progress = Ticker::new(&self.engine, Traits::EFFECTS);
        let mut listener = Listener::new(self.root.clone());
        let rested = watch.wait(&mut progress, |until| {
            let rest =
                poll_fn(|cx| listener.poll(cx, |root| Ok(is_at_rest(root)?.then_some(()))).map(Ok));
            rest.wait_timeout(until.saturating_duration_since(Instant::now())).ok()
        });
        self.root.settle(&self.engine)?;
        rested
    }

    fn conclude(&self, rested: Result<Result<()>, Halt>, watch: Watchdog) -> End {
        let shown = rested.and_then(|rested| match rested.and_then(|()| self.answer()) {
            Ok((answer, waiting)) => {
                REPORTER.answer(&answer, waiting.as_ref(), watch)?;
                let status =
                    if waiting.is_some() { ExitStatus::Suspended } else { ExitStatus::Yes };
                REPORTER.last_word(status.word(), None)?;
                Ok(End::Status(status))
            }
            Err(error) => ended_by(&error),
        });
        shown.unwrap_or_else(|halt| End::halted(&halt, REPORTER))
    }

    /// With the agents that wait, if any do.
    fn answer(&self) -> Result<(Answer, Option<Spaces>)> {
        self.root.enter(Access::Read, |site| {
            let values = &self.values(site)?;
            let waiting = waiting::survey(site.machine, site.space, &self.names, values);
            let waiting = Some(waiting).filter(|waiting| waiting.agents.count > 0);
            Ok((Answer::new(site.machine, site.space, &self.names, values), waiting))
        })
    }
}

fn ended_by(error: &Error) -> Result<End, Halt> {
    let kind = match error.kind() {
        ErrorKind::Failed => {
            REPORTER.last_word(ExitStatus::No.word(), Some(error.message()))?;
            return Ok(End::Status(ExitStatus::No));
        }
        // Only `halt` cancels a root whose host still holds it.
        ErrorKind::Cancelled => return Ok(End::Halted),
        ErrorKind::Limit => ProblemKind::Limit,
        _ => ProblemKind::Runtime,
    };
    Ok(End::Status(REPORTER.problem(&Problem::error(kind, error.message()))))
}

impl Drop for OpenStore {
    fn drop(&mut self) {
        if !self.is_handed_over {
            self.root.close();
        }
    }
}
