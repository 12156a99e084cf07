//! Models of a guard that is split while its choice ends.
#![cfg(loom)]

mod engine_model;

use deepguard::{Computation, Result, Space, Term, Wait};
use engine_model::{Start, model};

/// A guard that is stable, and so is split, as soon as the race starts. Both alternatives then wait
/// for `late`, and end the computation if they are still there when it is told.
async fn searches(guard: Space, late: Term, start: Start) -> Result<()> {
    let goal = "(X = 1 ? true ; X = 2 ? true), (data(X) -> (data(Late) -> halt))";
    guard.run(goal, [("Late", late)])?;
    start.line_up();
    Ok(())
}

fn check_that_no_copy_is_left(root: &Computation, late: &Term) -> Result<()> {
    root.idle().wait()?;
    loom::skip_branch();
    root.tell(late, "late")?;
    root.finish().wait()
}

/// The commit prunes the guards that it finds, before the copy is among them. The copy lives on unless
/// `Search::split` looks at the choice after it has linked it.
#[test]
fn a_commit_leaves_no_copy_of_a_rival_that_is_being_split() {
    model(2, 1, |root| {
        let (late, [first, second]) = (root.var()?, Start::of());
        let awaited = late.clone();
        let winner = async move |_| {
            second.line_up();
            loom::thread::yield_now();
            Ok(())
        };
        let choice = root.committed().guard(|guard| searches(guard, awaited, first));
        assert_eq!(choice.guard(winner).wait()?, Some(()));
        check_that_no_copy_is_left(root, &late)
    });
}

/// The same, where the host ends the choice by dropping it.
#[test]
fn a_cancelled_choice_leaves_no_copy_of_a_guard_that_is_being_split() {
    model(1, 1, |root| {
        let (late, [here, there]) = (root.var()?, Start::of());
        let awaited = late.clone();
        let choice = root.committed().guard(|guard| searches(guard, awaited, there)).start();
        here.line_up();
        drop(choice);
        check_that_no_copy_is_left(root, &late)
    });
}
