//! A *request* says what to search for, and a *solver* is the host's end of that search.

use std::future::poll_fn;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};
use std::time::Instant;

use deepguard_engine::Abort;
use deepguard_engine::machine::Computation;
use deepguard_engine::objects::Outcome;

use super::job::{Goal, Job};
use super::propagator::is_consulting;
use super::timer::Alarm;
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
    shared: Arc<Shared>,
    _alarm: Option<Alarm>,
    /// It keeps the closures and the workers alive.
    request: Request,
}

/// What the alarm needs.
struct Shared {
    job: Arc<Job>,
    /// `None` once it has been stopped.
    computation: Mutex<Option<Arc<Watched>>>,
}

/// A computation, and the key of the host's waker among its listeners. The heap outlives it, and must
/// not be left with that waker.
struct Watched {
    computation: Computation,
    key: Mutex<Option<usize>>,
}

impl Watched {
    fn listen(&self, waker: Option<Waker>) {
        let key = waker.map(|waker| self.computation.listen(waker));
        let old = std::mem::replace(&mut *lock(&self.key), key);
        old.into_iter().for_each(|key| self.computation.stop_listening(key));
    }

    fn outcome(&self) -> Option<Outcome> {
        self.computation.status().outcome()
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        self.listen(None);
    }
}

/// No user code runs under the locks of this module, so none is ever poisoned.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn timed_out() -> Error {
    Error::new(ErrorKind::TimedOut, "the search has not ended by its deadline")
}

impl Request {
    pub fn new(runtime: Runtime, model: Arc<Model>, goal: Goal) -> Request {
        Request { model, deadline: None, omitted: Vec::new(), goal, runtime }
    }

    pub fn start(mut self) -> Result<Solver> {
        let misuse = |message| Err(Error::new(ErrorKind::Misuse, message));
        if self.goal == Goal::Best && self.model.program.objective.is_none() {
            return misuse("the problem has no objective; call Model::minimize or Model::maximize");
        } else if is_consulting() {
            return misuse("a search inside a propagator would stop the worker that it needs");
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(timed_out());
        }
        let job = Arc::new(Job::new(&self.model, self.goal, std::mem::take(&mut self.omitted)));
        let computation = agents::start(&self.runtime.engine()?, &job);
        let computation = Arc::new(Watched { computation, key: Mutex::default() });
        let shared = Arc::new(Shared { job, computation: Mutex::new(Some(computation)) });
        let mut solver = Solver { shared, _alarm: None, request: self };
        solver.arm()?;
        Ok(solver)
    }
}

impl Shared {
    fn computation(&self) -> MutexGuard<'_, Option<Arc<Watched>>> {
        lock(&self.computation)
    }

    fn stop(&self) {
        let computation = self.computation().take();
        // This may abort the computation, which nobody reports now that it has been taken.
        self.job.abandon();
        drop(computation);
    }

    /// A search that has ended in time keeps its outcome.
    fn expire(&self) {
        let outcome = self.computation().as_ref().and_then(|it| it.outcome());
        if !matches!(outcome, Some(Outcome::Failed | Outcome::Aborted(_))) {
            self.stop();
            self.job.replace_waker(None).into_iter().for_each(|waker| waker.wake());
        }
    }
}

impl Solver {
    pub fn set_deadline(&mut self, deadline: Instant) -> Result<()> {
        self.request.deadline = Some(deadline);
        self.arm()
    }

    fn arm(&mut self) -> Result<()> {
        let shared = Arc::downgrade(&self.shared);
        let expire = move || shared.upgrade().into_iter().for_each(|shared| shared.expire());
        self._alarm = self.request.deadline.map(|at| Alarm::set(at, expire)).transpose()?;
        Ok(())
    }

    pub fn count(&self) -> u64 {
        self.shared.job.count()
    }

    pub async fn next(&mut self) -> Result<Option<Assignment>> {
        poll_fn(|cx| self.poll_next(cx)).await
    }

    /// The next solution, or `None` if there are no more.
    pub fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<Assignment>>> {
        let job = &self.shared.job;
        if let Some(solution) = job.take_solution() {
            return Poll::Ready(Ok(Some(solution)));
        }
        job.replace_waker(Some(cx.waker().clone()));
        loop {
            let Some(watched) = self.shared.computation().clone() else {
                return Poll::Ready(job.take_solution().map(Some).ok_or_else(timed_out));
            };
            watched.listen(Some(cx.waker().clone()));
            // Read first, since all the solutions before an outcome are in the mailbox by then.
            let outcome = watched.outcome();
            return Poll::Ready(match (job.take_solution(), outcome) {
                (Some(solution), _) => Ok(Some(solution)),
                (None, None) => return Poll::Pending,
                (None, Some(_)) if self.shared.computation().is_none() => Err(timed_out()),
                (None, Some(Outcome::Failed)) => Ok(None),
                (None, Some(Outcome::Aborted(abort))) => self.error(abort),
                (None, Some(Outcome::Solved | Outcome::Suspended)) => {
                    watched.computation.advance();
                    continue;
                }
            });
        }
    }

    fn error<T>(&self, abort: Abort) -> Result<T> {
        let engine = self.request.runtime.engine()?;
        Err(self.shared.job.error().unwrap_or_else(|| match abort {
            // The only such error that constraints raise is for an integer beyond their limit.
            Abort::Error(message) => Error::new(ErrorKind::Limit, message),
            abort => engine.error(&abort).into(),
        }))
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        self.shared.stop();
        self.shared.job.replace_waker(None);
        // The job lingers until a collection.
        while self.shared.job.take_solution().is_some() {}
    }
}
