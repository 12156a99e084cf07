//! Both directions between Rust and AKL.

use std::panic::Location;
use std::path::Path;
use std::sync::Arc;

use deepguard_spaces::raw::Word;

use super::build::Holes;
use super::{Bindings, Error, ErrorKind, Pattern, Result, Runtime, Space, Term};
use crate::engine::Engine;
use crate::engine::agent::{Access, Function, Site, new_agent};
use crate::program::{Loader, Query};
use crate::syntax::Severity;

impl Runtime {
    /// Loads AKL source for all computations, and returns the warnings. `name` stands for the text
    /// in messages. If there are errors, nothing is loaded.
    ///
    /// A text may call what is loaded or [defined](Runtime::define) later. If it defines a name
    /// anew, code that was loaded before keeps the old definition.
    pub fn load(&self, name: &str, source: &str) -> Result<Vec<String>> {
        self.load_bytes(name, source.as_bytes())
    }

    /// As [`Runtime::load`], from a file.
    pub fn load_file(&self, path: impl AsRef<Path>) -> Result<Vec<String>> {
        let name = path.as_ref().display().to_string();
        let bytes = std::fs::read(path).map_err(|error| {
            Error::new(ErrorKind::Source, format!("cannot read {name}: {error}"))
        })?;
        self.load_bytes(&name, &bytes)
    }

    fn load_bytes(&self, name: &str, bytes: &[u8]) -> Result<Vec<String>> {
        let load = |loader: &mut Loader<'_>| {
            let source =
                loader.program.sources.add_bytes(name, bytes).map_err(|it| it.to_string())?;
            loader.load(&[source]);
            if loader.has_errors() {
                return Err(loader.errors());
            }
            let warnings = loader.diagnostics.iter().filter(|it| it.severity == Severity::Warning);
            Ok(warnings.map(|warning| warning.render(&loader.program.sources)).collect())
        };
        Loader::with(&self.engine()?, load)
            .map_err(|text: String| Error::new(ErrorKind::Source, text))
    }

    /// Makes `name/N` an agent that AKL can call, in a body or in a guard. Each call spawns `agent`
    /// in the caller's space.
    ///
    /// ```
    /// # use deepguard::{Runtime, Wait, pattern};
    /// # let runtime = Runtime::new()?;
    /// runtime.define("bits", async |space, [number, count]| {
    ///     space.tell(&count, number.int().await?.count_ones())
    /// })?;
    /// let root = runtime.computation()?;
    /// let goal = root.run("bits(255, N), M is N + 1", [])?;
    /// assert_eq!(goal["M"].int().wait()?, 9);
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    #[track_caller]
    pub fn define<const N: usize, F, Fut, T>(&self, name: &str, agent: F) -> Result<()>
    where
        F: Fn(Space, [Term; N]) -> Fut + Send + Sync + 'static,
        Fut: Future<Output = Result<T>> + Send + 'static,
        T: Send + 'static,
    {
        self.install(name, N, false, function(agent))
    }

    /// Makes `name/N` a test that AKL can call. It waits until its arguments are ground, and then
    /// succeeds or fails as `test` says. Unlike an agent from [`Runtime::define`], a waiting test
    /// can be copied by search.
    ///
    /// ```
    /// # use deepguard::{Runtime, Value, Wait};
    /// # let runtime = Runtime::new()?;
    /// runtime.define_test("even", |[n]| Ok(matches!(n.peek()?, Value::Int(n) if n % 2 == 0)))?;
    /// let root = runtime.computation()?;
    /// let goal = root.run("(even(N) -> Kind = even ; Kind = odd), N = 7", [])?;
    /// assert_eq!(goal["Kind"].ground().wait()?.to_string(), "odd");
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    #[track_caller]
    pub fn define_test<const N: usize, F>(&self, name: &str, test: F) -> Result<()>
    where
        F: Fn([Term; N]) -> Result<bool> + Send + Sync + 'static,
    {
        let failure = Error::failure(format!("the test {name}/{N} fails"));
        let agent = move |_, args| {
            std::future::ready(
                test(args).and_then(|holds| holds.then_some(()).ok_or(failure.clone())),
            )
        };
        self.install(name, N, true, function(agent))
    }

    pub(super) fn install(
        &self,
        name: &str,
        arity: usize,
        is_test: bool,
        function: Function,
    ) -> Result<()> {
        Loader::with(&self.engine()?, |loader| loader.define(name, arity, is_test, function));
        Ok(())
    }
}

#[track_caller]
fn function<const N: usize, F, Fut, T>(agent: F) -> Function
where
    F: Fn(Space, [Term; N]) -> Fut + Send + Sync + 'static,
    Fut: Future<Output = Result<T>> + Send + 'static,
    T: Send + 'static,
{
    let (agent, origin) = (Arc::new(agent), Location::caller());
    Arc::new(move |site: &mut Site<'_>, words: &[Word]| {
        let (agent, args) = (agent.clone(), std::array::from_fn(|at| Term::read(site, words[at])));
        new_agent(origin, move |home| agent(Space(home), args)).0
    })
}

impl Space {
    /// Starts one call of an AKL agent here, and hands back the variables of `goal`. Nothing is
    /// compiled.
    ///
    /// ```
    /// # use deepguard::{Runtime, Wait, pattern};
    /// # let runtime = Runtime::new()?;
    /// runtime.load("double.akl", "double(X, Y) :- -> Y is 2 * X.")?;
    /// let root = runtime.computation()?;
    /// let call = root.call(pattern!(double(21, Y)))?;
    /// assert_eq!(call["Y"].int().wait()?, 42);
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    pub fn call(&self, goal: impl Into<Pattern>) -> Result<Bindings> {
        let goal = goal.into();
        Loader::require_library(&self.0.engine()?);
        self.0.enter(Access::Act, |site| {
            let mut holes = Holes::new(site.space);
            let goal = goal.0.build(site, &mut holes)?;
            site.call_term(goal)?;
            let mut bindings = Bindings::default();
            holes.hand_back(site, &mut bindings);
            Ok(bindings)
        })
    }

    /// Starts any AKL goal here, with some of its variables given by name, and hands back all of
    /// them. [`Runtime::define`] has an example.
    ///
    /// Each different text is compiled once and kept, so pass data as terms rather than in the text.
    pub fn run<'a>(
        &self,
        goal: &str,
        given: impl IntoIterator<Item = (&'a str, Term)>,
    ) -> Result<Bindings> {
        let goal = Goal::new(&self.0.engine()?, goal, given)?;
        self.0.enter(Access::Act, |site| {
            let words = goal.args(site)?;
            site.call(goal.query.proc, words.iter().copied());
            let named = goal.query.vars.iter().zip(words);
            Ok(Bindings(
                named.map(|(name, it)| (name.clone().into(), Term::read(site, it))).collect(),
            ))
        })
    }
}

/// A compiled goal, and the terms that are given for its variables.
pub(super) struct Goal {
    pub query: Arc<Query>,
    terms: Vec<Option<Term>>,
}

impl Goal {
    pub fn new<'a>(
        engine: &Arc<Engine>,
        text: &str,
        given: impl IntoIterator<Item = (&'a str, Term)>,
    ) -> Result<Goal> {
        let (names, given): (Vec<&str>, Vec<Term>) = given.into_iter().unzip();
        let query = Loader::cached_query(engine, text, &names)
            .map_err(|text| Error::new(ErrorKind::Source, text))?;
        let mut terms = vec![None; query.vars.len()];
        for (name, term) in names.into_iter().zip(given) {
            let misuse =
                |what| Error::new(ErrorKind::Misuse, format!("the variable {name} {what}"));
            let index = query.vars.iter().position(|var| **var == *name);
            let index = index.ok_or_else(|| misuse("is not in the goal"))?;
            if terms[index].replace(term).is_some() {
                return Err(misuse("is given twice"));
            }
        }
        Ok(Goal { query, terms })
    }

    /// The arguments of its call: what is given, and new variables for the rest.
    pub fn args(&self, site: &mut Site<'_>) -> Result<Vec<Word>> {
        let words = self.terms.iter().map(|term| match term {
            Some(term) => term.word(site),
            None => Ok(site.machine.m.new_var(site.space)),
        });
        words.collect()
    }
}
