//! Calling AKL from Rust.

use std::sync::Arc;

use deepguard_engine as engine;
use deepguard_engine::agent::{Access, Site};
use deepguard_engine::machine::Engine;
use deepguard_library::{Loader, Query};
use deepguard_spaces::raw::Word;
use deepguard_syntax::kernel::Functions;

use super::build::Holes;
use super::{Bindings, Error, ErrorKind, Pattern, Result, Space, Term, enter};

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
        enter(&self.0, Access::Act, |site| {
            let mut holes = Holes::new(site.space);
            let goal = goal.0.build(site, &mut holes)?;
            site.call_term(goal)?;
            let mut bindings = Bindings::default();
            holes.hand_back(site, &mut bindings);
            Ok(bindings)
        })
    }

    /// Starts any AKL goal here, with some of its variables given by name, and hands back all of
    /// them. [`Runtime::define`](crate::Runtime::define) has an example.
    ///
    /// Each different text is compiled once and kept, so pass data as terms rather than in the text.
    pub fn run<'a>(
        &self,
        goal: &str,
        given: impl IntoIterator<Item = (&'a str, Term)>,
    ) -> Result<Bindings> {
        let goal = Invocation::new(&self.0.engine()?, goal, given)?;
        enter(&self.0, Access::Act, |site| {
            let words = goal.args(site)?;
            site.call(goal.query.proc, words.iter().copied());
            let named = goal.query.vars.iter().zip(words);
            Ok(Bindings(
                named.map(|(name, it)| (name.clone().into(), Term::read(site, it))).collect(),
            ))
        })
    }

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

/// A compiled goal, and the terms that are given for its variables.
pub(super) struct Invocation {
    pub query: Arc<Query>,
    terms: Vec<Option<Term>>,
}

impl Invocation {
    pub fn new<'a>(
        engine: &Arc<Engine>,
        text: &str,
        given: impl IntoIterator<Item = (&'a str, Term)>,
    ) -> Result<Invocation> {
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
        Ok(Invocation { query, terms })
    }

    /// The arguments of its call: what is given, and new variables for the rest.
    pub fn args(&self, site: &mut Site<'_>) -> engine::Result<Vec<Word>> {
        let words = self.terms.iter().map(|term| match term {
            Some(term) => Ok(term.word(site)?),
            None => Ok(site.machine.m().new_var(site.space)),
        });
        words.collect()
    }
}
