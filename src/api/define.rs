//! Rust code that AKL can call: agents, tests and functions.

use std::panic::Location;
use std::sync::Arc;

use deepguard_engine::agent::{Function, Site, new_agent};
use deepguard_library::Loader;
use deepguard_spaces::raw::Word;
use deepguard_syntax::kernel::Functions;

use super::{Error, Result, Runtime, Space, Term};

impl Runtime {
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
        self.install(name, N, false, spawning(agent))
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
        self.install(name, N, true, spawning(agent))
    }

    /// Makes `name/N` a function, for [`Space::apply`] and for AKL that is compiled from now on.
    /// Each call spawns `function` in the caller's space, and tells what it returns.
    #[track_caller]
    pub fn define_function<const N: usize, F, Fut, T>(&self, name: &str, function: F) -> Result<()>
    where
        F: Fn(Space, [Term; N]) -> Fut + Send + Sync + 'static,
        Fut: Future<Output = Result<T>> + Send + 'static,
        T: Into<Term>,
    {
        let start = telling(function);
        Loader::with(&self.engine()?, |loader| {
            Arc::make_mut(&mut loader.program.rules).insert(name.into(), N);
            loader.define(&Functions::definition_name(name), N + 1, false, start);
        });
        Ok(())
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

/// What AKL calls: it spawns `agent` on the arguments.
#[track_caller]
fn spawning<const N: usize, F, Fut, T>(agent: F) -> Function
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

/// As [`spawning`], with one more argument, which is told what `function` returns.
#[track_caller]
pub(super) fn telling<const N: usize, F, Fut, T>(function: F) -> Function
where
    F: Fn(Space, [Term; N]) -> Fut + Send + Sync + 'static,
    Fut: Future<Output = Result<T>> + Send + 'static,
    T: Into<Term>,
{
    let (function, origin) = (Arc::new(function), Location::caller());
    Arc::new(move |site: &mut Site<'_>, words: &[Word]| {
        let args = std::array::from_fn(|at| Term::read(site, words[at]));
        let (function, result) = (function.clone(), Term::read(site, words[N]));
        let agent = move |home| async move {
            let space = Space(home);
            let value: Term = function(space.clone(), args).await?.into();
            space.tell(&result, value).map(drop)
        };
        new_agent(origin, agent).0
    })
}
