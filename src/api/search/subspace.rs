//! First-class spaces, as calls of the AKL agents that operate on them.

use std::fmt;
use std::future::poll_fn;

use deepguard_engine::agent::{Access, Look, Watch, is_in_agent};
use deepguard_engine::deferred;

use super::queue::{Effect, Queue};
use crate::api::once::{once, spend_budget};
use crate::api::{Bindings, Error, ErrorKind, Result, Space, Term, Value, enter};

/// A first-class space, from [`Space::new_space`]. Only the space that made it can operate on it.
///
/// An operation starts when its future is first polled, and operations take effect in the order in
/// which they start. Only [`kill`](Subspace::kill) goes ahead of those that wait for the space to be
/// stable. An `ask` or a `try_clone` whose future has been dropped holds up none that starts later.
///
/// Misuse, such as committing out of range or cloning a merged space, gives an error of the kind
/// [`Misuse`](ErrorKind::Misuse) and changes nothing. Dropping the handle kills the space, unless it
/// has been merged.
pub struct Subspace {
    parent: Space,
    port: Term,
    queue: Queue,
}

/// What [`Subspace::ask`] finds.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub enum Status {
    /// It has met a clash, or been killed.
    Failed,
    /// No agents are left in it.
    Entailed,
    /// Agents are left, and none offers alternatives.
    Stuck,
    /// Its leftmost choice offers this many alternatives.
    Alternatives(u64),
    /// It has become part of its parent.
    Merged,
}

impl Space {
    /// Runs `script` in a new space below this one. A script is a goal that lacks its last argument,
    /// or an abstraction of one parameter. It is called with the space's *root variable*.
    ///
    /// ```
    /// # use deepguard::{Runtime, Status, Wait, term};
    /// # let runtime = Runtime::new()?;
    /// # let root = runtime.computation()?;
    /// let space = root.new_space(term!(choose(3))).wait()?;
    /// assert_eq!(space.ask().wait()?, Status::Alternatives(3));
    /// space.commit(2).wait()?;
    /// assert_eq!(space.merge().wait()?.int().wait()?, 2);
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    pub fn new_space(&self, script: Term) -> impl Future<Output = Result<Subspace>> + Send + Unpin {
        operation(async move {
            let given = [("Script", checked(script).await?)];
            let call = self.run(r"new_space(X\call(Script, X), S)", given)?;
            // Made first, so that dropping this future kills the space.
            let space = Subspace::new(self, &call["S"]);
            outcome(&space.port).await.map(|()| space)
        })
    }
}

impl Subspace {
    fn new(parent: &Space, port: &Term) -> Subspace {
        Subspace { parent: parent.clone(), port: port.clone(), queue: Queue::default() }
    }

    /// Waits until the space is stable. The host may ask even after
    /// [`finish`](crate::Computation::finish).
    pub fn ask(&self) -> impl Future<Output = Result<Status>> + Send + Unpin {
        operation(async {
            let status = match self.operate(Effect::Reads, "ask_space(Status, S0, S)", None).await {
                Err(_) if self.parent.0.is_finished_for_caller() => self.read_status().await?,
                call => call?["Status"].clone(),
            };
            Ok(match status.value().await?.parts() {
                Some(("failed", [])) => Status::Failed,
                Some(("entailed", [])) => Status::Entailed,
                Some(("stuck", [])) => Status::Stuck,
                Some(("merged", [])) => Status::Merged,
                Some(("alternatives", [count])) => {
                    Status::Alternatives(count.int().await?.unsigned_abs())
                }
                _ => return Err(crate::api::read::mismatch("the status of a space", &status)),
            })
        })
    }

    /// Waits until the space is stable, and copies it. If it holds a future, that ends the
    /// computation with an error.
    pub fn try_clone(&self) -> impl Future<Output = Result<Subspace>> + Send + Unpin {
        operation(async {
            let call = self.operate(Effect::Reads, "clone_space(Clone, S0, S)", None).await?;
            Ok(Subspace::new(&self.parent, &call["Clone"]))
        })
    }

    /// Waits until the space is stable, and goes on with an alternative, counted from 1. In a failed
    /// space it does nothing.
    pub fn commit(&self, alternative: u64) -> impl Future<Output = Result<()>> + Send + Unpin {
        operation(async move {
            let input = Some(("I", alternative.into()));
            self.operate(Effect::Changes, "commit_space(I, S0, S)", input).await.map(drop)
        })
    }

    /// Runs another [script](Space::new_space) on the root variable. Its choices come before the
    /// others. In a failed space it does nothing. It starts only once `script` is no variable.
    pub fn inject(&self, script: Term) -> impl Future<Output = Result<()>> + Send + Unpin {
        operation(async move {
            let script = Some(("Script", checked(script).await?));
            let goal = r"inject_space(X\call(Script, X), S0, S)";
            self.operate(Effect::Changes, goal, script).await.map(drop)
        })
    }

    /// Makes the space part of its parent, agents and all. Merging a failed space fails the parent.
    ///
    /// The result becomes the root variable when the merge takes effect, so read it by waiting. A
    /// space that still has agents is merged by copying, so it must hold no future.
    pub fn merge(&self) -> impl Future<Output = Result<Term>> + Send + Unpin {
        operation(async {
            let call = self.operate(Effect::Merges, "merge_space(Root, S0, S)", None).await?;
            Ok(call["Root"].clone())
        })
    }

    /// Fails the space, and cancels its agents.
    pub fn kill(&self) -> impl Future<Output = Result<()>> + Send + Unpin {
        operation(async {
            // To go ahead of a merge would fail the parent.
            if self.queue.is_merging() {
                return self.operate(Effect::Changes, "kill_space(S0, S)", None).await.map(drop);
            }
            let (earlier, done) = (self.queue.outcomes(), self.parent.var()?);
            let (mut ticket, _) = self.queue.join(done.clone(), Effect::Changes);
            kill(&self.parent, Access::Act, &self.port, &earlier, Some(&done))?;
            ticket.start();
            outcome(&done).await.inspect(|()| ticket.end())
        })
    }

    /// Runs `goal`, which takes the space as `S0` and gives it back as `S`, in its turn.
    async fn operate(
        &self,
        effect: Effect,
        goal: &str,
        input: Option<(&str, Term)>,
    ) -> Result<Bindings> {
        let (done, port) = (self.parent.var()?, self.port.clone());
        let (mut ticket, before) = self.queue.join(done.clone(), effect);
        let given = input.into_iter().chain([("S", done.clone())]);
        let call = match before {
            None => self.parent.run(goal, given.chain([("S0", port)])),
            Some(before) => self.parent.run(
                &format!("(data(Before) -> S0 = Port), {goal}"),
                given.chain([("Before", before), ("Port", port)]),
            ),
        }?;
        ticket.start();
        let outcome = outcome(&done).await;
        ticket.end();
        outcome.map(|()| call)
    }

    /// The status, for a host that can start no more agents.
    async fn read_status(&self) -> Result<Term> {
        if let Some(last) = self.queue.outcomes().pop() {
            last.value().await?;
        }
        let mut watch = Watch::default();
        poll_fn(|cx| {
            watch.poll(&self.parent.0, cx, |site| {
                let port = self.port.word(site)?;
                Ok(match site.space_status(port) {
                    Look::Ready(status) => Look::Ready(Term::read(site, status)),
                    Look::Wait(var) => Look::Wait(var),
                })
            })
        })
        .await
        .map_err(Into::into)
    }
}

impl Drop for Subspace {
    fn drop(&mut self) {
        if self.queue.is_merging() {
            return;
        }
        let killed = kill(&self.parent, Access::Retract, &self.port, &[], None);
        // A guard's agent cannot act above, but its thread can act in the root once the poll is over.
        if killed.is_err_and(|error| error.kind() == ErrorKind::OutOfScope) && is_in_agent() {
            let (parent, port) = (self.parent.clone(), self.port.clone());
            deferred::cancel(move || drop(kill(&parent, Access::Retract, &port, &[], None)));
        }
    }
}

/// It yields only at its end, so that it starts at its first poll.
fn operation<T: Send>(
    body: impl Future<Output = Result<T>> + Send,
) -> impl Future<Output = Result<T>> + Send + Unpin {
    once(async {
        let result = body.await;
        spend_budget().await;
        result
    })
}

/// Starts to kill a space, after the operations with the outcomes `earlier`.
fn kill(
    parent: &Space,
    access: Access,
    port: &Term,
    earlier: &[Term],
    outcome: Option<&Term>,
) -> Result<()> {
    let earlier = Term::list(earlier);
    enter(&parent.0, access, |site| {
        let (earlier, port) = (earlier.word(site)?, port.word(site)?);
        let outcome = match outcome {
            Some(outcome) => outcome.word(site)?,
            None => site.machine.m().new_var(site.space),
        };
        site.kill_space(earlier, port, outcome);
        Ok(())
    })
}

/// It awaits nothing if the script is known, so that an operation starts at its first poll.
async fn checked(script: Term) -> Result<Term> {
    let value = match script.peek()? {
        Value::Var | Value::Record(_) => script.value().await?,
        value => value,
    };
    match value {
        Value::Atom(_) | Value::Compound(..) | Value::Opaque => Ok(script),
        _ => Err(Error::new(ErrorKind::Misuse, format!("{script:?} is not a script"))),
    }
}

/// Waits for the space that an operation gives back.
async fn outcome(space: &Term) -> Result<()> {
    let value = space.value().await?;
    let Some(("error", [reason])) = value.parts() else { return Ok(()) };
    let message = match reason.peek()?.parts() {
        Some(("out_of_range", _)) => "the space has no alternative with that number".into(),
        Some(("no_alternatives", _)) => "the space offers no alternatives".into(),
        Some(("merged", _)) => "the space has been merged".into(),
        _ => format!("the operation on a space is refused: {reason}"),
    };
    Err(Error::new(ErrorKind::Misuse, message))
}

impl fmt::Debug for Subspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subspace").finish_non_exhaustive()
    }
}
