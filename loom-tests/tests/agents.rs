//! Models of Rust agents, through the public API.
#![cfg(loom)]

mod engine_model;

use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Poll, Waker};

use deepguard::{ErrorKind, Wait};
use engine_model::{Census, Start, model};
use loom::sync::Mutex;

/// A foreign future: a flag, and the waker of whoever waits for it.
#[derive(Clone, Default)]
struct Signal(Arc<Mutex<(bool, Option<Waker>)>>);

impl Signal {
    fn raise(&self) {
        let (_, waker) = std::mem::replace(&mut *self.0.lock().unwrap(), (true, None));
        waker.into_iter().for_each(Waker::wake);
    }

    /// The race starts when the waker has been handed over, and the poll is about to return.
    fn raised(self, start: Start) -> impl Future<Output = deepguard::Result<()>> {
        poll_fn(move |cx| {
            let mut state = self.0.lock().unwrap();
            if state.0 {
                return Poll::Ready(Ok(()));
            }
            state.1 = Some(cx.waker().clone());
            drop(state);
            start.line_up();
            Poll::Pending
        })
    }
}

/// Deadlocks if parking ignores `NOTIFIED`.
#[test]
fn a_foreign_wake_up_is_not_lost_while_the_agent_parks() {
    model(1, 2, |root| {
        let (signal, [here, there]) = (Signal::default(), Start::of());
        let raised = signal.clone().raised(there);
        let agent = root.spawn(|_| raised);
        here.line_up();
        signal.raise();
        loom::skip_branch();
        agent.wait()
    });
}

/// Deadlocks if `JoinHandle::subscribe` ignores `DONE`.
#[test]
fn a_joiner_is_woken_although_the_agent_ends_as_it_subscribes() {
    model(1, 3, |root| {
        let [here, there] = Start::of();
        let agent = root.spawn(async move |_| {
            there.line_up();
            Ok(7)
        });
        here.line_up();
        agent.wait().map(|result| assert_eq!(result, 7))
    });
}

/// Reports a deadlock of the agent if its goal does not record the dependency on the outside.
#[test]
fn a_root_is_not_stable_while_a_waker_is_out() {
    model(1, 2, |root| {
        let (signal, [here, there]) = (Signal::default(), Start::of());
        let raised = signal.clone().raised(there);
        root.spawn(|_| raised);
        let finished = root.finish();
        here.line_up();
        signal.raise();
        finished.wait()
    });
}

/// Deadlocks if either an agent or a watch sleeps although `Mutator::wait` has found a value.
#[test]
fn a_tell_reaches_an_agent_and_a_host_that_are_about_to_wait() {
    model(1, 2, |root| {
        let ([x, y], [here, there]) = (root.vars()?, Start::of());
        let (input, output) = (x.clone(), y.clone());
        root.spawn(async move |space| {
            there.line_up();
            space.tell(&output, input.int().await? + 1).map(drop)
        });
        here.line_up();
        root.tell(&x, 1)?;
        y.int().wait().map(|y| assert_eq!(y, 2))
    });
}

/// The loser's future is still alive when the computation is idle if parking ignores `CANCELLED`.
#[test]
fn a_commit_cancels_a_rival_that_is_being_polled() {
    model(2, 2, |root| {
        let (census, [first, second]) = (Census::default(), Start::of());
        let token = census.token();
        let loser = async move |_| {
            first.line_up();
            std::future::pending::<()>().await;
            drop(token);
            Ok(0)
        };
        let winner = async move |_| {
            second.line_up();
            Ok(7)
        };
        let choice = root.committed().guard(loser).guard(winner).start();
        root.idle().wait()?;
        assert_eq!(census.alive(), 0);
        loom::skip_branch();
        choice.wait().map(|taken| assert_eq!(taken, Some(7)))
    });
}

/// The guard's result is dropped once, and the root ends up solved, whichever comes first. It never
/// does if `Executor::end` claims the choice by a load and a store, for then both discount it.
#[test]
fn a_choice_is_cancelled_while_its_guard_commits() {
    model(1, 2, |root| {
        let (census, [here, there]) = (Census::default(), Start::of());
        let token = census.token();
        let guard = async move |_| {
            there.line_up();
            Ok(token)
        };
        let choice = root.committed().guard(guard).start();
        here.line_up();
        drop(choice);
        loom::skip_branch();
        root.finish().wait()?;
        assert_eq!(census.alive(), 0);
        Ok(())
    });
}

/// Deadlocks if a watcher does not look at its space again once its waker is in place.
#[test]
fn a_clash_reaches_a_host_that_is_about_to_wait() {
    model(1, 2, |root| {
        let (never, [here, there]) = (root.var()?, Start::of());
        root.spawn(async move |space| {
            there.line_up();
            space.tell(&1.into(), 2)
        });
        here.line_up();
        assert_eq!(never.int().wait().unwrap_err().kind(), ErrorKind::Failed);
        Ok(())
    });
}
