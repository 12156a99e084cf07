//! Models of collections that a host and a worker set off while the other uses the heap.
#![cfg(loom)]

mod engine_model;

use std::future::poll_fn;
use std::pin::pin;
use std::sync::mpsc;

use deepguard::{Agent, Computation, Result, Runtime, Space, Term, Wait};
use engine_model::{Start, model_of};

/// One worker, and a collection every few allocations.
fn model(preemptions: usize, body: fn(&Computation) -> Result<()>) {
    model_of(Runtime::builder().workers(1).stressed(true), preemptions, body);
}

/// Overfills even a nursery that has grown, and with garbage, which keeps the next collection a minor
/// one. So this thread collects, or waits for the one that does.
fn collect(space: &Space) -> Result<()> {
    space.tell(&Term::list(0..64), Term::list(0..64)).map(drop)
}

/// Two threads bind old variables to young terms, and collect. A term is lost if `advance` has no
/// write barrier, or if a collection does not update handles.
#[test]
fn what_two_threads_tell_survives_the_collections_of_both() {
    model(1, |root| {
        let ([x, y], [here, there]) = (root.vars()?, Start::of());
        (0..2).try_for_each(|_| collect(root))?;
        let told = y.clone();
        let agent = root.spawn(async move |space| {
            there.line_up();
            space.tell(&told, Term::list([3, 4]))?;
            collect(&space)
        });
        here.line_up();
        root.tell(&x, Term::list([1, 2]))?;
        collect(root)?;
        agent.wait()?;
        loom::skip_branch();
        collect(root)?;
        assert_eq!([x, y].map(|term| term.to_string()), ["[1,2]", "[3,4]"]);
        Ok(())
    });
}

/// The task is lost if a collection does not trace the queue of injected tasks.
#[test]
fn a_task_survives_a_collection_whether_or_not_a_worker_has_taken_it() {
    model(1, |root| {
        loom::explore();
        let agent = root.spawn(async |_| Ok(7));
        (0..2).try_for_each(|_| collect(root))?;
        loom::skip_branch();
        agent.wait().map(|result| assert_eq!(result, 7))
    });
}

/// An agent, and the young variable that it reads. The race starts when it has found that unbound, and
/// its poll is about to return. The agent gives the value, and the number of its polls.
fn start_reader(root: &Computation) -> (Agent<(i64, u32)>, Term) {
    let ([here, there], (send, receive)) = (Start::of(), mpsc::channel());
    let agent = root.spawn(async move |space| {
        collect(&space)?;
        let var = space.var()?;
        send.send(var.clone()).unwrap();
        let (mut value, mut start, mut polls) = (pin!(var.int()), Some(there), 0);
        poll_fn(|cx| {
            let poll = value.as_mut().poll(cx);
            start.take().inspect(|start| start.line_up());
            polls += 1;
            poll.map_ok(|value| (value, polls))
        })
        .await
    });
    here.line_up();
    (agent, receive.try_recv().unwrap())
}

/// The agent reads the variable's old address if a collection does not trace `PollState`. What it finds
/// there mostly looks like a value, and only wakes it once too often.
#[test]
fn an_agent_waits_for_a_variable_that_has_moved_during_its_poll() {
    model(1, |root| {
        let (agent, x) = start_reader(root);
        collect(root)?;
        root.idle().wait()?;
        loom::skip_branch();
        root.tell(&x, 7)?;
        agent.wait().map(|result| assert_eq!(result, (7, 2)))
    });
}

/// The collection puts the value in the place of the variable, which `suspend_agent` has to expect.
#[test]
fn an_agent_does_not_wait_for_a_variable_that_is_bound_and_collected_during_its_poll() {
    model(1, |root| {
        let (agent, x) = start_reader(root);
        root.tell(&x, 7)?;
        collect(root)?;
        agent.wait().map(|(value, _)| assert_eq!(value, 7))
    });
}
