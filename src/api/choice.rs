//! Conditional and committed choice.

use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, ready};

use deepguard_engine::agent::{Access, Budget, Home, JoinHandle, Listed, RustChoice};
use deepguard_syntax::kernel::GuardOp;

use super::agent::prepare;
use super::pending::{Decision, Pending};
use super::{Error, Result, Space, enter};

/// A choice among guards, from [`Space::conditional`] or [`Space::committed`].
///
/// Add guards, then await it. Each guard is an agent in a space of its own, where it may tell, ask,
/// spawn and choose again. A guard is *entailed* when all the agents in its space have ended and the
/// store above implies all that they told. The choice gives what the winning guard returned, or
/// `None` if every guard fails. The winner's variables become the chooser's. The other guards are
/// cancelled and their futures dropped.
///
/// All guards run at once, so none should assume that those before it have failed.
///
/// ```
/// # use deepguard::{Runtime, Wait, pattern};
/// # let runtime = Runtime::new()?;
/// # let root = runtime.computation()?;
/// let shape = root.var()?;
/// let (a, b) = (shape.clone(), shape.clone());
/// let kind = root
///     .conditional()
///     .guard(async move |guard| guard.tell(&a, pattern!(box(S, S))).map(|_| "square"))
///     .guard(async move |guard| guard.tell(&b, pattern!(box(_, _))).map(|_| "oblong"))
///     .start();
/// root.tell(&shape, pattern!(box(2, 3)))?;
/// assert_eq!(kind.wait()?, Some("oblong"));
/// # Ok::<(), deepguard::Error>(())
/// ```
#[must_use = "a choice does nothing until it is awaited or started"]
pub struct Choice<T> {
    space: Space,
    op: GuardOp,
    agents: Vec<Listed>,
    results: Vec<JoinHandle<T>>,
    guards: Guards,
}

/// The space of each guard that has started.
#[derive(Clone, Default)]
struct Guards(Arc<Mutex<Vec<Option<Arc<Home>>>>>);

impl Guards {
    fn lock(&self) -> MutexGuard<'_, Vec<Option<Arc<Home>>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A [`Choice`] whose guards are running. Dropping it cancels them.
#[must_use = "dropping a choice cancels its guards"]
pub struct Choosing<T> {
    pending: Result<Pending>,
    budget: Budget,
    results: Vec<JoinHandle<T>>,
    guards: Guards,
}

impl Space {
    /// A choice that takes a guard once it is entailed and all guards before it have failed.
    pub fn conditional<T>(&self) -> Choice<T> {
        Choice::new(self, GuardOp::Conditional)
    }

    /// A choice that takes any one guard that is entailed.
    pub fn committed<T>(&self) -> Choice<T> {
        Choice::new(self, GuardOp::Commit)
    }
}

impl<T> Choice<T> {
    fn new(space: &Space, op: GuardOp) -> Choice<T> {
        let (agents, results, guards) = Default::default();
        Choice { space: space.clone(), op, agents, results, guards }
    }

    /// Adds a guard. It fails by a clash, or by returning [`Error::failure`].
    #[track_caller]
    pub fn guard<F, Fut>(mut self, agent: F) -> Choice<T>
    where
        F: FnOnce(Space) -> Fut + Send + 'static,
        Fut: Future<Output = Result<T>> + Send + 'static,
        T: Send + 'static,
    {
        let (guards, index) = (self.guards.clone(), self.agents.len());
        guards.lock().push(None);
        let (agent, result) = prepare(move |guard: Space| {
            guards.lock()[index] = Some(guard.0.clone());
            agent(guard)
        });
        self.agents.push(agent);
        self.results.push(result);
        self
    }

    /// Starts the guards now, rather than when the choice is awaited.
    pub fn start(mut self) -> Choosing<T> {
        let pending = enter(&self.space.0, Access::Act, |site| {
            let choice = RustChoice::among(site, self.op, self.agents.drain(..));
            Ok(Pending::new(site, choice))
        });
        let (results, guards) = (std::mem::take(&mut self.results), self.guards.clone());
        Choosing { pending, budget: Budget::default(), results, guards }
    }
}

impl<T> Choosing<T> {
    /// For each guard, the [`Error::failure`] by which one of its agents has failed it, if any has.
    /// Await `&mut` this to keep it until then.
    pub fn reasons(&self) -> Vec<Option<Error>> {
        let reason = |guard: &Option<Arc<Home>>| Some(guard.as_ref()?.reason()?.clone().into());
        self.guards.lock().iter().map(reason).collect()
    }
}

impl<T> Drop for Choice<T> {
    fn drop(&mut self) {
        self.agents
            .iter()
            .for_each(|unstarted| unstarted.cancel(&deepguard_engine::Error::cancelled()));
    }
}

impl<T: 'static> IntoFuture for Choice<T> {
    type Output = Result<Option<T>>;
    type IntoFuture = Choosing<T>;

    fn into_future(self) -> Choosing<T> {
        self.start()
    }
}

impl<T: 'static> Future for Choosing<T> {
    type Output = Result<Option<T>>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let Choosing { pending, budget, results, .. } = self.get_mut();
        let poll = budget.poll(cx, |cx| pending.as_mut().map_err(|error| error.clone())?.poll(cx));
        let decision = ready!(poll)?;
        let mut results = std::mem::take(results);
        let Decision::Won(index) = decision else { return Poll::Ready(Ok(None)) };
        let result = results.get_mut(index).and_then(JoinHandle::take);
        Poll::Ready(Ok(Some(result.ok_or_else(Error::polled_again)??)))
    }
}

impl<T> fmt::Debug for Choice<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Choice").field("op", &self.op).field("guards", &self.agents.len()).finish()
    }
}

impl<T> fmt::Debug for Choosing<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Choosing").finish_non_exhaustive()
    }
}
