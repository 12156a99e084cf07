//! Residuating functions, called and defined from Rust.

use std::panic::Location;
use std::sync::Arc;

use deepguard_spaces::raw::Word;

use super::{Error, ErrorKind, Result, Runtime, Space, Term};
use crate::engine::agent::{Site, new_agent};
use crate::kernel::Functions;
use crate::program::Loader;

impl Space {
    /// Starts one call of a function here, and gives the variable that gets its value. The call
    /// waits until a rule fires, and fails this space if none can. The arguments are not evaluated.
    pub fn apply(&self, name: &str, args: impl IntoIterator<Item: Into<Term>>) -> Result<Term> {
        let mut args: Vec<Term> = args.into_iter().map(Into::into).collect();
        let (arity, result) = (args.len(), self.var()?);
        args.push(result.clone());
        match self.call(Term::compound(&Functions::definition_name(name), args)) {
            Err(error) if error.kind() == ErrorKind::Undefined => {
                let message = format!("call of the undefined function {name}/{arity}");
                Err(Error::new(ErrorKind::Undefined, message))
            }
            started => started.map(|_| result),
        }
    }
}

impl Runtime {
    /// Makes `name/N` a function, for [`Space::apply`] and for AKL that is compiled from now on.
    /// Each call spawns `function` in the caller's space, and tells what it returns.
    #[track_caller]
    pub fn define_function<const N: usize, F, Fut, T>(&self, name: &str, function: F) -> Result<()>
    where
        F: Fn(Space, [Term; N]) -> Fut + Send + Sync + 'static,
        Fut: Future<Output = Result<T>> + Send + 'static,
        T: Into<Term>,
    {
        let (function, origin) = (Arc::new(function), Location::caller());
        let start = Arc::new(move |site: &mut Site<'_>, words: &[Word]| {
            let args = std::array::from_fn(|at| Term::read(site, words[at]));
            let (function, result) = (function.clone(), Term::read(site, words[N]));
            let agent = move |home| async move {
                let space = Space(home);
                let value: Term = function(space.clone(), args).await?.into();
                space.tell(&result, value).map(drop)
            };
            new_agent(origin, agent).0
        });
        Loader::with(&self.engine()?, |loader| {
            Arc::make_mut(&mut loader.program.rules).insert(name.into(), N);
            loader.define(&Functions::definition_name(name), N + 1, false, start);
        });
        Ok(())
    }
}
