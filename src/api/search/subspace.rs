//! First-class spaces, as calls of the AKL agents that operate on them.

use std::fmt;

use crate::api::{Bindings, Error, ErrorKind, Result, Space, Term, Value};

/// A first-class space, from [`Space::new_space`]. Only the space that made it can operate on it.
///
/// An operation starts when its future is first polled. Misuse, such as committing out of range or
/// cloning a merged space, gives an error of the kind [`Misuse`](ErrorKind::Misuse) and changes
/// nothing. A stable space is collected once its handle has been dropped.
pub struct Subspace {
    parent: Space,
    port: Term,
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
    pub async fn new_space(&self, script: Term) -> Result<Subspace> {
        let given = [("Script", checked(script).await?)];
        let port = outcome(&self.run(r"new_space(X\call(Script, X), S)", given)?).await?;
        Ok(Subspace { parent: self.clone(), port })
    }
}

impl Subspace {
    /// Waits until the space is stable.
    pub async fn ask(&self) -> Result<Status> {
        let status = &self.operate("ask_space(Status, S0, S)", None).await?["Status"];
        Ok(match status.value().await?.parts() {
            Some(("failed", [])) => Status::Failed,
            Some(("entailed", [])) => Status::Entailed,
            Some(("stuck", [])) => Status::Stuck,
            Some(("merged", [])) => Status::Merged,
            Some(("alternatives", [count])) => {
                Status::Alternatives(count.int().await?.unsigned_abs())
            }
            _ => return Err(crate::api::read::mismatch("the status of a space", status)),
        })
    }

    /// Waits until the space is stable, and copies it. If it holds a future, that ends the
    /// computation with an error.
    pub async fn try_clone(&self) -> Result<Subspace> {
        let port = self.operate("clone_space(Clone, S0, S)", None).await?["Clone"].clone();
        Ok(Subspace { parent: self.parent.clone(), port })
    }

    /// Waits until the space is stable, and goes on with an alternative, counted from 1. In a failed
    /// space it does nothing.
    pub async fn commit(&self, alternative: u64) -> Result<()> {
        self.operate("commit_space(I, S0, S)", Some(("I", alternative.into()))).await.map(drop)
    }

    /// Runs another [script](Space::new_space) on the root variable. Its choices come before the
    /// others. In a failed space it does nothing.
    pub async fn inject(&self, script: Term) -> Result<()> {
        let script = Some(("Script", checked(script).await?));
        self.operate(r"inject_space(X\call(Script, X), S0, S)", script).await.map(drop)
    }

    /// Makes the space part of its parent, agents and all. Merging a failed space fails the parent.
    ///
    /// The result becomes the root variable when the merge takes effect, so read it by waiting. A
    /// space that still has agents is merged by copying, so it must hold no future.
    pub async fn merge(&self) -> Result<Term> {
        Ok(self.operate("merge_space(Root, S0, S)", None).await?["Root"].clone())
    }

    /// Fails the space, and cancels its agents.
    pub async fn kill(&self) -> Result<()> {
        self.operate("kill_space(S0, S)", None).await.map(drop)
    }

    async fn operate(&self, goal: &str, input: Option<(&str, Term)>) -> Result<Bindings> {
        let call = self.parent.run(goal, input.into_iter().chain([("S0", self.port.clone())]))?;
        outcome(&call).await?;
        Ok(call)
    }
}

async fn checked(script: Term) -> Result<Term> {
    match script.value().await? {
        Value::Atom(_) | Value::Compound(..) | Value::Opaque => Ok(script),
        _ => Err(Error::new(ErrorKind::Misuse, format!("{script:?} is not a script"))),
    }
}

/// Waits for the space that an operation gives back as `S`.
async fn outcome(call: &Bindings) -> Result<Term> {
    let value = call["S"].value().await?;
    let Some(("error", [reason])) = value.parts() else { return Ok(call["S"].clone()) };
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
