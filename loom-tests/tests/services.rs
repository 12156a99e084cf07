//! Models of aborts, deadlines and bounded senders, through the public API.
#![cfg(loom)]

mod engine_model;

use std::task::{Context, Waker};
use std::time::Instant;

use deepguard::{ErrorKind, Limits, Wait};
use engine_model::{Start, model, model_of_runtime, spawn};

/// The agent waits only for a variable. It sleeps for ever if the abort finds no goal to wake: one
/// from before the world was stopped, or one from after.
#[test]
fn an_abort_reaches_an_agent_that_is_about_to_wait() {
    model(1, 2, |root| {
        let (never, [here, there]) = (root.var()?, Start::of());
        let agent = root.spawn(async move |_| {
            there.line_up();
            never.int().await
        });
        here.line_up();
        agent.abort()?;
        loom::skip_branch();
        assert_eq!(agent.wait().unwrap_err().kind(), ErrorKind::Cancelled);
        root.finish().wait()
    });
}

/// Deadlocks if a new deadline does not wake the timer.
#[test]
fn a_deadline_is_not_lost_while_the_timer_goes_to_sleep() {
    model_of_runtime(1, 1, |runtime| {
        loom::explore();
        let root = runtime.computation_with(Limits::new().deadline(Instant::now()))?;
        loom::skip_branch();
        let read = root.var().and_then(|never| never.int().wait());
        assert_eq!(read.unwrap_err().kind(), ErrorKind::TimedOut);
        Ok(())
    });
}

/// The read fails if the timer ends a computation that has an outcome.
#[test]
fn a_computation_that_finishes_at_its_deadline_stays_readable() {
    model_of_runtime(1, 1, |runtime| {
        let limits = Limits::new().deadline(Instant::now());
        loom::explore();
        let root = runtime.computation_with(limits)?;
        let finished = root.var().and_then(|x| root.finish().wait().map(|()| x));
        loom::skip_branch();
        // Its account is the later one, so the timer comes to it second.
        let later = runtime.computation_with(limits)?;
        later.var().and_then(|never| never.int().wait()).unwrap_err();
        match finished {
            Ok(x) => drop(x.peek()?),
            Err(error) => assert_eq!(error.kind(), ErrorKind::TimedOut),
        }
        Ok(())
    });
}

/// Both tell the same cell, and clash, if the end of the list is read and moved under two locks.
#[test]
fn two_senders_tell_different_cells() {
    model(1, 1, |root| {
        let ((sender, mut items), [here, there]) = (root.sender(&root.var()?, 2)?, Start::of());
        let clone = sender.clone();
        let other = spawn(move || {
            there.line_up();
            clone.send(1).wait()
        });
        here.line_up();
        sender.send(2).wait()?;
        other.join().unwrap()?;
        loom::skip_branch();
        let mut next = || items.recv().wait()?.unwrap().int().wait();
        assert_eq!(next()? + next()?, 3);
        Ok(())
    });
}

/// The last send deadlocks if a place is lost with the send that it was given to, or if the sender
/// who gets it is not woken.
#[test]
fn a_send_that_is_dropped_as_room_is_made_passes_its_place_on() {
    model(1, 2, |root| {
        let ((sender, mut items), [here, there]) = (root.sender(&root.var()?, 1)?, Start::of());
        sender.send(1).wait()?;
        let mut dropped = sender.send(2);
        let cx = &mut Context::from_waker(Waker::noop());
        assert!(std::pin::Pin::new(&mut dropped).poll(cx).is_pending());
        let reader = spawn(move || {
            there.line_up();
            items.recv().wait().map(|_| items)
        });
        here.line_up();
        drop(dropped);
        sender.send(3).wait()?;
        loom::skip_branch();
        let second = reader.join().unwrap()?.recv().wait()?.unwrap();
        second.int().wait().map(|second| assert_eq!(second, 3))
    });
}

/// Deadlocks if a send begins to wait although the reader has gone.
#[test]
fn a_send_ends_although_the_reader_goes_as_it_begins_to_wait() {
    model(1, 2, |root| {
        let ((sender, items), [here, there]) = (root.sender(&root.var()?, 1)?, Start::of());
        sender.send(1).wait()?;
        let reader = spawn(move || {
            there.line_up();
            drop(items);
        });
        here.line_up();
        assert_eq!(sender.send(2).wait().unwrap_err().kind(), ErrorKind::Cancelled);
        loom::skip_branch();
        reader.join().unwrap();
        Ok(())
    });
}
