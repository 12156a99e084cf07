//! Rust agents that search can copy.
//!
//! Each step is a future that is ready at its first poll, so no stable space holds one. It tells
//! what comes next to the clauses of `library/akl/steps.akl`, which do the waiting and keep the
//! call's place in program order.

use std::future::ready;

use deepguard_engine::agent::Access;

use crate::api::define::telling;
use crate::api::term::Repr;
use crate::api::{Error, ErrorKind, Result, Runtime, Snapshot, Space, Term, enter};

/// How an agent from [`Runtime::define_step`] goes on. To fail, it returns
/// [`Error::failure`](crate::Error::failure).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Step {
    /// It has ended.
    Done,
    /// It runs again, with the same arguments, once any of these terms is no variable. Those that
    /// already had values when it ran do not count. If that leaves none of them, it could only spin,
    /// so its computation ends with an error of the kind [`Misuse`](ErrorKind::Misuse).
    Wait(Vec<Term>),
    /// These goals take its place, in this order. They may call `choose/2` to offer alternatives,
    /// or the agent itself with a new state.
    Call(Vec<Term>),
}

impl Step {
    fn into_term(self) -> Term {
        match self {
            Step::Done => Term::NIL,
            Step::Wait(terms) => Term::compound("wait", [Term::list(terms)]),
            Step::Call(goals) => Term::list(goals),
        }
    }
}

impl Runtime {
    /// Makes `name/N` an agent that search can copy. Its state is its arguments, and all copies
    /// share `step`, which reads them with [`Term::peek`], tells, and says how to go on.
    ///
    /// Errors and panics have the same effect as in any other agent.
    ///
    /// ```
    /// # use deepguard::{Runtime, Step, Value};
    /// # let runtime = Runtime::new()?;
    /// runtime.define_step("double", |space, [x, y]| match x.peek()? {
    ///     Value::Int(n) => space.tell(&y, 2 * i128::from(n)).map(|_| Step::Done),
    ///     Value::Var => Ok(Step::Wait(vec![x])),
    ///     _ => Err(deepguard::Error::failure("no integer")),
    /// })?;
    /// assert_eq!(runtime.solutions("double(X, Y), choose(5, X), Y > 6", [])?.count(), 2);
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    #[track_caller]
    pub fn define_step<const N: usize, F>(&self, name: &str, step: F) -> Result<()>
    where
        F: Fn(&Space, [Term; N]) -> Result<Step> + Send + Sync + 'static,
    {
        let agent = format!("{name}/{N}");
        let function = telling(move |space, args: [Term; N]| {
            let next = run(&agent, &space, &args, || step(&space, args.clone()));
            ready(next.map(Step::into_term))
        });
        self.install(&part(name, N, "step"), N + 1, false, function)?;
        self.load(name, &clauses(name, N)).map(drop)
    }
}

/// Runs a step, and takes out of a [`Step::Wait`] the terms that would wake it for nothing.
///
/// A listed term that has a value may have got it just after the step looked. So the step runs once
/// more, and if none of the variables that it can reach is bound meanwhile, it has seen every value.
fn run(agent: &str, space: &Space, args: &[Term], step: impl Fn() -> Result<Step>) -> Result<Step> {
    let first = match step()? {
        Step::Wait(terms) if !are_unbound(space, &terms)? => terms,
        other => return Ok(other),
    };
    let reachable = variables(space, &Term::list(args.iter().chain(&first)))?;
    let terms = match step()? {
        Step::Wait(terms) => terms,
        other => return Ok(other),
    };
    let mut unbound = Vec::new();
    for term in &terms {
        unbound.extend(are_unbound(space, std::slice::from_ref(term))?.then(|| term.clone()));
    }
    if unbound.len() == terms.len() || !are_unbound(space, &reachable)? {
        Ok(Step::Wait(terms))
    } else if unbound.is_empty() {
        let message = format!(
            "the step {agent} waits only for terms that have values: {:?}",
            Term::list(terms)
        );
        Err(Error::new(ErrorKind::Misuse, message))
    } else {
        Ok(Step::Wait(unbound))
    }
}

fn are_unbound(space: &Space, terms: &[Term]) -> Result<bool> {
    enter(&space.0, Access::Read, |site| {
        for term in terms {
            let Repr::Stored(handle) = &term.0 else { return Ok(false) };
            if !site.space.deref(site.open(handle)?).is_var() {
                return Ok(false);
            }
        }
        Ok(true)
    })
}

/// The unbound variables of `term`, at any depth.
fn variables(space: &Space, term: &Term) -> Result<Vec<Term>> {
    enter(&space.0, Access::Read, |site| {
        let word = term.word(site)?;
        let vars = Snapshot::with_words(site, word).1.into_iter().filter(|word| word.is_var());
        Ok(vars.map(|var| Term::stored(site.root(var))).collect())
    })
}

/// The name of one of the agents behind `name/arity`.
fn part(name: &str, arity: usize, role: &str) -> String {
    format!("{name}/{arity} {role}")
}

fn clauses(name: &str, arity: usize) -> String {
    let [step, resume] = ["step", "resume"].map(|role| Term::from(part(name, arity, role)));
    let args: Vec<String> = (0..arity).map(|index| format!("A{index}")).collect();
    let state: String = args.iter().map(|arg| format!("{arg}, ")).collect();
    let call = match arity {
        0 => format!("({})", Term::from(name)),
        _ => format!("{}({})", Term::from(name), args.join(", ")),
    };
    format!(
        "{call} :- -> {step}({state}Next), '$after_step'(Next, Again), {resume}({state}Again).
         {resume}({state}no) :- -> true.
         {resume}({state}yes) :- -> {call}."
    )
}
