//! Models of the engine's choices. AKL's guards and Rust's end in the same code, and Rust's need no
//! compiler. Only trials do.
#![cfg(loom)]

mod engine_model;

use deepguard::{Error, Space, Wait};
use engine_model::{Start, model};

/// If `Executor::end` claims the choice by a load and a store, both guards end it and prune each
/// other, and it is never decided.
#[test]
fn of_two_guards_entailed_at_once_exactly_one_is_taken() {
    model(2, 2, |root| {
        let [first, second] = Start::of().map(|start| {
            async move |guard: Space| {
                let local = guard.var();
                start.line_up();
                local
            }
        });
        let choice = root.committed().guard(first).guard(second).start();
        root.idle().wait()?;
        loom::skip_branch();
        // The variable is the root's only if its guard is the one that was committed.
        root.tell(&choice.wait()?.expect("a guard is taken"), 1)?;
        root.finish().wait()
    });
}

/// The guard's last agent ends while the host contradicts its binding. The guard is committed, and
/// fails the root, if a binding that has been taken out stops counting before the task that tells it
/// again holds the space.
#[test]
fn a_guard_that_is_contradicted_as_its_last_agent_ends_is_not_taken() {
    model(1, 2, |root| {
        let (x, [here, there]) = (root.var()?, Start::of());
        let guessed = x.clone();
        let guard = async move |guard: Space| {
            guard.tell(&guessed, 1)?;
            there.line_up();
            Ok(())
        };
        let choice = root.committed().guard(guard).start();
        here.line_up();
        root.tell(&x, 2)?;
        root.idle().wait()?;
        loom::skip_branch();
        choice.wait().map(|taken| assert_eq!(taken, None))
    });
}

/// Each thread records its verdict and then looks at the other's. Both can miss it, so that the choice
/// is never decided, if `Choice::count` only loads when it has nothing to change.
#[test]
fn a_guard_that_is_solved_as_the_one_before_it_fails_is_taken() {
    model(2, 1, |root| {
        let [first, second] = Start::of();
        let fails = async move |_| {
            first.line_up();
            Err(Error::failure("it does not hold"))
        };
        let holds = async move |_| {
            second.line_up();
            Ok(7)
        };
        let choice = root.conditional().guard(fails).guard(holds).start();
        assert_eq!(choice.wait()?, Some(7));
        Ok(())
    });
}

/// The denial comes between the trial and the suspension, and so wakes nobody. The guard waits for ever
/// unless `Executor::suspend_on_trials` looks at the variables again.
#[test]
fn a_denial_reaches_a_guard_that_has_just_been_tried() {
    model(1, 1, |root| {
        let [go, x, y, seen] = root.vars()?;
        let given = [("Go", &go), ("X", &x), ("Y", &y), ("Seen", &seen)];
        let goal = "data(Go) -> (X = Y -> Seen = same ; Seen = apart)";
        root.run(goal, given.map(|(name, term)| (name, term.clone())))?;
        root.idle().wait()?;
        loom::explore();
        root.tell(&go, "go")?;
        loom::thread::yield_now();
        root.dif(&x, &y)?;
        seen.value().wait()?;
        loom::skip_branch();
        assert_eq!(seen.to_string(), "apart");
        Ok(())
    });
}

/// The second tell finds the first binding in the guard's list, and relies on its task. That task takes
/// the list meanwhile, so the binding is lost unless `Worker::wake_binding` adds it by a swap.
#[test]
fn two_bindings_that_are_displaced_at_once_are_both_told_again() {
    model(1, 2, |root| {
        let [x, y] = root.vars()?;
        let guessed = [x.clone(), y.clone()];
        let guard = async move |guard: Space| {
            guessed.iter().try_for_each(|var| guard.tell(var, 1).map(drop))
        };
        let choice = root.committed().guard(guard).start();
        root.idle().wait()?;
        loom::explore();
        root.tell(&x, 1)?;
        root.tell(&y, 1)?;
        root.idle().wait()?;
        loom::skip_branch();
        choice.wait().map(|taken| assert_eq!(taken, Some(())))
    });
}
