//! Models of stability. A first-class space shows what its inspection has found. In each model one
//! agent of such a space ends, so that the worker inspects it, while the host wakes another.
#![cfg(loom)]

mod engine_model;

use deepguard::{Computation, Result, Wait};
use engine_model::model;

/// Who runs until the one preemption.
#[derive(PartialEq)]
enum First {
    Host,
    Worker,
}

/// Runs `agents` in a space with the root variable `X`, and `then` on that space `S`. Tells `Outer`
/// during an inspection, and checks what `Seen` becomes.
fn race(root: &Computation, first: First, agents: &str, then: &str, expected: &str) -> Result<()> {
    let [go, outer, seen] = root.vars()?;
    let given = [("Go", go.clone()), ("Outer", outer.clone()), ("Seen", seen.clone())];
    root.run(&format!(r"new_space(X\(data(Go), {agents}), S), {then}"), given)?;
    root.idle().wait()?;
    loom::explore();
    root.tell(&go, "go")?;
    if first == First::Worker {
        loom::thread::yield_now();
    }
    root.tell(&outer, 1)?;
    seen.value().wait()?;
    loom::stop_exploring();
    root.idle().wait()?;
    assert_eq!(seen.to_string(), expected);
    loom::explore();
    Ok(())
}

/// The variable is bound, and its waiter not yet woken. The space is found stuck if
/// `Dependency::reaches_above` does not count a variable that has just been bound.
#[test]
fn a_space_is_not_stable_between_a_tell_from_above_and_its_wake_up() {
    model(1, 1, |root| race(root, First::Host, "data(Outer)", "ask_space(Seen, S, _)", "entailed"));
}

/// The waiter is claimed during the inspection, which then finds no dependency. The space offers
/// its alternatives if `Search::settle` does not check that the scope is undisturbed.
#[test]
fn a_space_is_not_stable_if_it_is_woken_during_its_inspection() {
    model(1, 1, |root| {
        race(
            root,
            First::Worker,
            "choose(2, X), (data(Outer) -> X = 2)",
            "ask_space(Seen, S, _)",
            "entailed",
        )
    });
}

/// The space is copied into its parent without the agent that has just been woken, and the root
/// variable stays unbound, if `Search::settle` does not check that the scope is undisturbed.
#[test]
fn a_merge_does_not_lose_an_agent_that_is_being_woken() {
    model(1, 1, |root| {
        race(root, First::Worker, "(data(Outer) -> X = 1)", "merge_space(Seen, S, _)", "1")
    });
}

/// The only sender is woken during the inspection, so no waiting agent holds the port. The stream
/// ends before the send if `Search::end_streams` does not check that the scope is undisturbed.
#[test]
fn a_stream_does_not_end_while_its_last_sender_is_being_woken() {
    model(1, 1, |root| {
        let agents = "open_port(P, X), (data(Outer) -> send(1, P))";
        race(root, First::Worker, agents, "ask_space(_, S, T), merge_space(Seen, T, _)", "[1]")
    });
}
