//! Models of hypotheses, through the public API.
#![cfg(loom)]

mod engine_model;

use deepguard::Wait;
use engine_model::{Start, model, model_of_runtime, spawn};

/// A worker tells the binding again while the host begins to wait for that. The host sleeps for ever if the
/// end of the task wakes nobody.
#[test]
fn a_question_waits_for_what_a_fact_has_woken() {
    model(1, 2, |root| {
        let ([x, y], hypothesis) = (root.vars()?, root.suppose()?);
        hypothesis.tell(&x, deepguard::term!(f({ y })))?;
        loom::explore();
        root.tell(&x, deepguard::term!(f(1)))?;
        let seen = hypothesis.snapshot(&y).wait()?;
        loom::skip_branch();
        assert_eq!(seen.unwrap().to_string(), "1");
        Ok(())
    });
}

/// A worker tells the denial again, and only that makes the hypothesis inherit it.
#[test]
fn a_question_waits_for_the_denials_of_the_root() {
    model(1, 1, |root| {
        let [x, y] = root.vars()?;
        root.dif(&x, &y)?;
        loom::explore();
        // The denial binds the newer variable to the older.
        root.tell(&y, 1)?;
        let is_told = root.try_tell(&x, 1).wait();
        loom::skip_branch();
        assert!(!is_told?);
        Ok(())
    });
}

/// The root fails if the tell gets among the premises after they were checked.
#[test]
fn a_tell_that_comes_during_a_keep_is_checked() {
    model(1, 2, |root| {
        let (seat, hypothesis, [here, there]) = (root.var()?, root.suppose()?, Start::of());
        root.tell(&seat, 1)?;
        let clone = hypothesis.clone();
        let other = spawn(move || {
            there.line_up();
            clone.tell(&seat, 2)
        });
        here.line_up();
        let (kept, told) = (hypothesis.keep().wait(), other.join().unwrap());
        loom::skip_branch();
        kept.and(told).and_then(|()| root.finish().wait())
    });
}

/// One thread lists a displaced binding before it holds the space, and the other adds to that list.
#[test]
fn a_question_waits_for_a_binding_that_another_thread_has_listed() {
    model(1, 1, |root| {
        let ([x, y], hypothesis, [here, there]) = (root.vars()?, root.suppose()?, Start::of());
        hypothesis.tell(&x, 1)?;
        hypothesis.tell(&y, 1)?;
        let space = deepguard::Space::clone(root);
        let other = spawn(move || {
            there.line_up();
            space.tell(&x, 1).map(drop)
        });
        here.line_up();
        root.tell(&y, 2)?;
        let is_consistent = hypothesis.is_consistent().wait();
        loom::skip_branch();
        assert!(!is_consistent?);
        other.join().unwrap()
    });
}

/// Both have settled before either is kept. The root fails unless the second notices the first.
#[test]
fn of_two_tries_that_clash_one_is_kept() {
    model_of_runtime(1, 1, |runtime| {
        let (root, [here, there]) = (runtime.computation()?, Start::of());
        let (seat, ann, bob) = (root.var()?, root.suppose()?, root.suppose()?);
        ann.tell(&seat, 1)?;
        bob.tell(&seat, 2)?;
        let other = spawn(move || {
            there.line_up();
            bob.keep().wait()
        });
        here.line_up();
        let kept = [ann.keep().wait(), other.join().unwrap()];
        loom::skip_branch();
        let [ann, bob] = kept;
        assert_ne!(ann?, bob?);
        Ok(())
    });
}
