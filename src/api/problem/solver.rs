//! A *request* says what to search for, and a *solver* is the host's end of that search.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::Instant;

use deepguard_engine::machine::Computation;
use deepguard_engine::objects::{Limits, Outcome};
use deepguard_engine::{self as engine, Abort};

use super::job::{Goal, Job};
use super::propagator::is_consulting;
use super::{Assignment, Model, agents};
use crate::{Error, ErrorKind, Result, Runtime};

#[derive(Clone)]
pub struct Request {
    pub model: Arc<Model>,
    pub deadline: Option<Instant>,
    /// For each label, whether its parts are left out. It may be empty.
    pub omitted: Vec<bool>,
    goal: Goal,
    runtime: Runtime,
}

/// Dropping it stops the search.
pub struct Solver {
    job: Arc<Job>,
    computation: Computation,
    /// That of the host's waker among the computation's listeners.
    key: Option<usize>,
    /// It keeps the closures and the workers alive.
    request: Request,
}

impl Request {
    pub fn new(runtime: Runtime, model: Arc<Model>, goal: Goal) -> Request {
        Request { model, deadline: None, omitted: Vec::new(), goal, runtime }
    }

    fn check_deadline(&self) -> Result<()> {
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => {
                Err(engine::Error::past_deadline().into())
            }
            _ => Ok(()),
        }
    }

    pub fn start(mut self) -> Result<Solver> {
        let misuse = |message| Err(Error::new(ErrorKind::Misuse, message));
        if self.goal == Goal::Best && self.model.program.objective.is_none() {
            return misuse("the problem has no objective; call Model::minimize or Model::maximize");
        } else if is_consulting() {
            return misuse("a search inside a propagator would stop the worker that it needs");
        }
        self.check_deadline()?;
        let job = Arc::new(Job::new(&self.model, self.goal, std::mem::take(&mut self.omitted)));
        let limits = Limits { deadline: self.deadline, ..Limits::default() };
        let computation = agents::start(&self.runtime.engine_for(limits)?, limits, &job);
        Ok(Solver { job, computation, key: None, request: self })
    }
}

impl Solver {
    pub fn count(&self) -> u64 {
        self.job.count()
    }

    /// Sets who is woken by the next solution or outcome.
    fn listen(&mut self, waker: Option<&Waker>) {
        drop(self.job.replace_waker(waker.cloned()));
        let key = waker.map(|waker| self.computation.listen(waker.clone()));
        let old = std::mem::replace(&mut self.key, key);
        old.into_iter().for_each(|key| self.computation.stop_listening(key));
    }

    pub async fn next(&mut self) -> Result<Option<Assignment>> {
        poll_fn(|cx| self.poll_next(cx)).await
    }

    /// The next solution, or `None` if there are no more.
    pub fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<Assignment>>> {
        if let Some(solution) = self.job.take_solution() {
            return Poll::Ready(Ok(Some(solution)));
        }
        loop {
            self.listen(Some(cx.waker()));
            // Read first, since all the solutions before an outcome are in the mailbox by then.
            let outcome = self.computation.status().outcome();
            return Poll::Ready(match (self.job.take_solution(), outcome) {
                (Some(solution), _) => Ok(Some(solution)),
                (None, None) => return Poll::Pending,
                (None, Some(Outcome::Failed)) => Ok(None),
                (None, Some(Outcome::Aborted(abort))) => self.error(abort),
                (None, Some(Outcome::Solved | Outcome::Suspended)) => {
                    self.computation.advance();
                    // The timer passes over a computation that has an outcome.
                    self.request.check_deadline()?;
                    continue;
                }
            });
        }
    }

    fn error<T>(&self, abort: Abort) -> Result<T> {
        let engine = self.request.runtime.engine()?;
        Err(match abort {
            // The only such error that constraints raise is for an integer beyond their limit.
            Abort::Error(message) => Error::new(ErrorKind::Limit, message),
            abort => engine.error(&abort).into(),
        })
    }
}

/// The heap keeps the job and the status until a collection, so they must be left with nothing of the user's.
impl Drop for Solver {
    fn drop(&mut self) {
        self.job.abandon();
        self.listen(None);
        while self.job.take_solution().is_some() {}
    }
}
