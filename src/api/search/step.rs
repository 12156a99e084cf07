//! Rust agents that search can copy.
//!
//! Each step is a future that is ready at its first poll, so no stable space holds one. It tells
//! what comes next to a few AKL clauses, which do the waiting and keep the call's place in program
//! order.

use std::future::ready;

use crate::api::define::telling;
use crate::api::{Result, Runtime, Space, Term};

/// How an agent from [`Runtime::define_step`] goes on. To fail, it returns
/// [`Error::failure`](crate::Error::failure).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Step {
    /// It has ended.
    Done,
    /// It runs again, with the same arguments, once any of these terms is no variable.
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
        let function = telling(move |space, args| ready(step(&space, args).map(Step::into_term)));
        self.install(&part(name, N, "step"), N + 1, false, function)?;
        self.load(name, &clauses(name, N)).map(drop)
    }
}

/// The name of one of the agents behind `name/arity`.
fn part(name: &str, arity: usize, role: &str) -> String {
    format!("{name}/{arity} {role}")
}

fn clauses(name: &str, arity: usize) -> String {
    let [step, next, each, wait, resume] = ["step", "next", "each", "wait", "resume"]
        .map(|role| Term::from(part(name, arity, role)).to_string());
    let args: Vec<String> = (0..arity).map(|index| format!("A{index}")).collect();
    let state: String = args.iter().map(|arg| format!("{arg}, ")).collect();
    let call = match arity {
        0 => format!("({})", Term::from(name)),
        _ => format!("{}({})", Term::from(name), args.join(", ")),
    };
    format!(
        "{call} :- -> {step}({state}Next), {next}({state}Next).
         {next}({state}[]) :- -> true.
         {next}({state}[Goal|Goals]) :- -> Goal, {next}({state}Goals).
         {next}({state}wait(Terms)) :- -> {each}(Terms, Go), {resume}({state}Go).
         {each}([], _) :- -> true.
         {each}([Term|Terms], Go) :- -> {wait}(Term, Go), {each}(Terms, Go).
         {wait}(_, go) :- | true.
         {wait}(Term, Go) :- data(Term) | Go = go.
         {resume}({state}go) :- -> {call}."
    )
}
