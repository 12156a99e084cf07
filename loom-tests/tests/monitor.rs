//! Models of the monitor thread, which hands off the work that a long poll keeps waiting.
#![cfg(loom)]

mod bare_engine;
mod schedules;

use std::panic::Location;
use std::sync::Arc;

use deepguard_engine::Error;
use deepguard_engine::agent::{Access, Home, new_agent};
use loom::sync::mpsc::channel;
use loom::thread::yield_now;
use schedules::check;

/// `body` is given the root of an engine with a monitor.
fn model(workers: usize, preemptions: usize, body: fn(&Arc<Home>)) {
    check(preemptions, move || {
        let mut workers = bare_engine::start(workers);
        workers.add_monitor().unwrap();
        let root = Home::open(&workers.engine);
        // The other threads go to sleep.
        (0..8).for_each(|_| yield_now());
        body(&root);
        loom::skip_branch();
    });
}

/// Starts an agent that is polled once.
fn spawn(home: &Arc<Home>, poll: impl FnOnce(&Arc<Home>) + Send + 'static) {
    let (agent, _) = new_agent(Location::caller(), async move |home| {
        poll(&home);
        Ok::<_, Error>(())
    });
    let spawned = home.enter(Access::Act, |site| {
        site.spawn(agent);
        Ok(())
    });
    spawned.unwrap();
}

/// The agent blocks its worker until the one that it has spawned has run. That never happens if
/// `begin_duty` lets the monitor sleep on, or an operation does not raise the flag.
#[test]
fn what_a_blocked_agent_has_spawned_runs_on_another_worker() {
    model(2, 1, |root| {
        let (end, ended) = channel();
        loom::explore();
        spawn(root, move |home| {
            let (run, has_run) = channel();
            spawn(home, move |_| run.send(()).unwrap());
            has_run.recv().unwrap();
            end.send(()).unwrap();
        });
        ended.recv().unwrap();
    });
}

/// The poll ends between the monitor's look and its stop. The monitor hands off from a machine with no
/// activation if it does not look at the flag again.
#[test]
fn a_poll_that_ends_as_it_becomes_overdue_loses_no_work() {
    model(1, 2, |root| {
        let (run, has_run) = channel();
        spawn(root, move |home| {
            spawn(home, move |_| run.send(()).unwrap());
            loom::explore();
            (0..3).for_each(|_| yield_now());
        });
        has_run.recv().unwrap();
    });
}
