//! Models of the engine's choices. AKL's guards and Rust's end in the same code, and Rust's need no
//! compiler.
#![cfg(loom)]

mod engine_model;

use deepguard::{Error, Space, Wait};
use engine_model::model;

/// A second commit would clash with the first on the choice's decision, and fail the root. That
/// happens if `Machine::end` claims the choice by a load and a store.
#[test]
fn of_two_guards_entailed_at_once_exactly_one_is_taken() {
    model(2, 2, |root| {
        let guard = async |guard: Space| guard.var();
        let choice = root.committed().guard(guard).guard(guard);
        loom::explore();
        let local = choice.wait()?.expect("a guard is taken");
        root.idle().wait()?;
        loom::stop_exploring();
        // The variable is the root's only if its guard is the one that was committed.
        root.tell(&local, 1)?;
        root.finish().wait()?;
        loom::explore();
        Ok(())
    });
}

/// One agent of the guard ends while the other fails it. The choice never ends if a failed
/// activation gives its hold back, for then the guard counts as solved and claims the choice.
#[test]
fn a_guard_that_fails_as_its_last_agent_ends_is_not_taken() {
    model(2, 2, |root| {
        let choice = root.committed().guard(async |guard| {
            guard.spawn(async |_| Err::<(), _>(Error::failure("no")));
            Ok(())
        });
        loom::explore();
        assert_eq!(choice.wait()?, None);
        Ok(())
    });
}
