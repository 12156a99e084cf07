//! Models of Rust agents, through the public API.
#![cfg(loom)]

mod engine_model;

use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Poll, Waker};

use deepguard::{ErrorKind, Wait};
use engine_model::{Census, model};
use loom::sync::Mutex;

/// A foreign future: a flag, and the waker of whoever waits for it.
#[derive(Clone, Default)]
struct Signal(Arc<Mutex<(bool, Option<Waker>)>>);

impl Signal {
    fn raise(&self) {
        let (_, waker) = std::mem::replace(&mut *self.0.lock().unwrap(), (true, None));
        waker.into_iter().for_each(Waker::wake);
    }

    fn raised(self) -> impl Future<Output = deepguard::Result<()>> {
        poll_fn(move |cx| {
            let mut state = self.0.lock().unwrap();
            state.1 = (!state.0).then(|| cx.waker().clone());
            if state.0 { Poll::Ready(Ok(())) } else { Poll::Pending }
        })
    }
}

/// Deadlocks if parking ignores `NOTIFIED`, or if `Handle::subscribe` ignores `DONE`.
#[test]
fn a_foreign_wake_up_is_not_lost_while_the_agent_parks() {
    model(1, 3, |root| {
        let signal = Signal::default();
        let raised = signal.clone().raised();
        loom::explore();
        let agent = root.spawn(|_| raised);
        signal.raise();
        agent.wait()
    });
}

/// Fails as a deadlock of the agent if its goal does not record the dependency on the outside.
#[test]
fn a_root_is_not_stable_while_a_waker_is_out() {
    model(1, 2, |root| {
        let signal = Signal::default();
        let raised = signal.clone().raised();
        loom::explore();
        root.spawn(|_| raised);
        let finished = root.finish();
        signal.raise();
        finished.wait()
    });
}

/// Deadlocks if either an agent or a watch sleeps although `Mutator::wait` has found a value.
#[test]
fn a_tell_reaches_an_agent_and_a_host_that_are_about_to_wait() {
    model(1, 2, |root| {
        let [x, y] = root.vars()?;
        let (input, output) = (x.clone(), y.clone());
        loom::explore();
        root.spawn(async move |space| space.tell(&output, input.int().await? + 1).map(drop));
        root.tell(&x, 1)?;
        y.int().wait().map(|y| assert_eq!(y, 2))
    });
}

/// Leaves the loser's future alive if parking ignores `CANCELLED`, and finds it alive when the
/// computation is idle if cancelled futures do not count as lingering.
#[test]
fn a_commit_cancels_a_rival_that_is_being_polled() {
    model(2, 2, |root| {
        let (never, census) = (root.var()?, Census::default());
        let token = census.token();
        let loser = async move |_| never.int().await.inspect(|_| drop(token));
        let choice = root.committed().guard(loser).guard(async |_| Ok(7));
        loom::explore();
        assert_eq!(choice.wait()?, Some(7));
        root.idle().wait()?;
        assert_eq!(census.alive(), 0);
        Ok(())
    });
}

/// The guard's result is dropped once, and the root ends up solved, whichever comes first. It never
/// does if withdrawing a choice discounts it without having claimed it.
#[test]
fn a_choice_is_cancelled_while_its_guard_commits() {
    model(1, 3, |root| {
        let census = Census::default();
        let token = census.token();
        let choice = root.committed().guard(async move |_| Ok(token));
        loom::explore();
        drop(choice.start());
        root.finish().wait()?;
        assert_eq!(census.alive(), 0);
        Ok(())
    });
}

/// Deadlocks if a watcher does not look at its space again once its waker is in place.
#[test]
fn a_clash_reaches_a_host_that_is_about_to_wait() {
    model(1, 3, |root| {
        let never = root.var()?;
        loom::explore();
        root.spawn(async |space| space.tell(&1.into(), 2));
        assert_eq!(never.int().wait().unwrap_err().kind(), ErrorKind::Failed);
        Ok(())
    });
}
