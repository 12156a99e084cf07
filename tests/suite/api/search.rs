//! Solutions, agents that search can copy, and first-class spaces.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use deepguard::{Error, ErrorKind, Result, Runtime, Status, Step, Term, Value, term};

use super::{Patiently, assert_error, everywhere, runtime};

const FROM: &str = "from(N, N).  from(N, X) :- true ? M is N + 1, from(M, X).";

/// The text of `X` in each solution.
fn all(runtime: &Runtime, goal: &str) -> Result<Vec<String>> {
    runtime.solutions(goal, [])?.map(|it| Ok(it?["X"].to_string())).collect()
}

#[test]
fn solutions_keep_their_order_and_outlive_an_endless_search() {
    everywhere(|runtime, _| {
        runtime.load("from.akl", FROM)?;
        let found = runtime.solutions("from(N, X), Y = f(X, Y)", [("N", 5.into())])?;
        let found: Vec<_> = found.take(40).collect::<Result<_>>()?;
        assert!(found.iter().map(|it| it["X"].to_string()).eq((5..45).map(|n| n.to_string())));
        assert_eq!(found[0]["Y"].to_string(), "@(_S1,[_S1=f(5,_S1)])");
        assert!(found[0].get("Z").is_none());
        assert_eq!(all(runtime, "X = 1")?, ["1"]);
        assert!(all(runtime, "X = 1, X = 2")?.is_empty());
        Ok(())
    });
}

#[test]
fn a_search_runs_no_step_beyond_the_solutions_that_are_taken() {
    everywhere(|runtime, _| {
        let steps = Arc::new(AtomicUsize::new(0));
        let counter = steps.clone();
        runtime.define_test("count", move |[_]| Ok(counter.fetch_add(1, SeqCst) < usize::MAX))?;
        runtime.load("from.akl", FROM)?;
        assert_eq!(runtime.solutions("from(1, X), count(X)", [])?.take(3).count(), 3);
        assert_eq!(steps.load(SeqCst), 3);
        Ok(())
    });
}

#[test]
fn a_search_goes_on_after_a_suspended_alternative_and_ends_at_an_error() {
    everywhere(|runtime, root| {
        let goal = "choose(4, X), (X = 1 -> data(_) ; X = 3 -> missing ; true)";
        let kinds = runtime.solutions(goal, [])?.map(|it| it.err().map(|error| error.kind()));
        assert_eq!(
            Vec::from_iter(kinds),
            [Some(ErrorKind::Suspended), None, Some(ErrorKind::Undefined)]
        );
        let foreign = runtime.solutions("X = 1", [("X", root.var()?)]);
        assert_error(foreign, ErrorKind::OutOfScope, "another computation");
        assert_error(runtime.solutions("X = ", []), ErrorKind::Source, "goal");
        Ok(())
    });
}

#[cfg(feature = "rayon")]
#[test]
fn rayon_gets_each_solution_once() -> Result<()> {
    use rayon::prelude::*;
    let runtime = runtime(2);
    let found = runtime.solutions("choose(200, X)", [])?.into_par_iter();
    let mut found: Vec<u32> =
        found.map(|it| it.unwrap()["X"].to_string().parse().unwrap()).collect();
    found.sort_unstable();
    assert_eq!(found, Vec::from_iter(1..=200));
    Ok(())
}

#[test]
fn a_waiting_step_is_copied_and_woken_by_any_of_its_terms() {
    everywhere(|runtime, _| {
        runtime.define_step("opposite", |space, [a, b]| match (a.peek()?, b.peek()?) {
            (Value::Int(2), _) => Err(Error::failure("two")),
            (Value::Int(n), _) => space.tell(&b, -n).map(|_| Step::Done),
            (_, Value::Int(n)) => space.tell(&a, -n).map(|_| Step::Done),
            _ => Ok(Step::Wait(vec![a, b])),
        })?;
        assert_eq!(all(runtime, "opposite(A, X), choose(3, A)")?, ["-1", "-3"]);
        assert_eq!(all(runtime, "opposite(X, B), choose(2, B)")?, ["-1", "-2"]);
        assert_eq!(all(runtime, r"bagof(B\(opposite(A, B), choose(3, A)), X)")?, ["[-1,-3]"]);
        Ok(())
    });
}

#[test]
fn the_calls_of_a_step_take_its_place_in_program_order() {
    everywhere(|runtime, _| {
        runtime.define_step("it's", |_, [x]| Ok(Step::Call(vec![term!(choose(2, { x }))])))?;
        runtime.define_step("nothing", |_, []| Ok(Step::Done))?;
        let found = all(runtime, r"X = [A, B, C], 'it''s'(A), nothing, choose(2, B), 'it''s'(C)")?;
        assert!(found.len() == 8 && found.is_sorted(), "{found:?}");
        Ok(())
    });
}

#[test]
fn a_panic_in_a_step_ends_its_computation_only() -> Result<()> {
    let runtime = runtime(2);
    runtime.define_step("boom", |_, []| panic!("boom"))?;
    assert_error(
        all(&runtime, "choose(2, X), (X = 2 -> boom ; true)"),
        ErrorKind::Panicked,
        "boom",
    );
    assert_eq!(all(&runtime, "choose(2, X)")?, ["1", "2"]);
    Ok(())
}

#[test]
fn a_space_is_cloned_committed_injected_merged_and_killed() {
    everywhere(|_, root| {
        let space = root.new_space(term!(choose(3))).get()?;
        assert_eq!(space.ask().get()?, Status::Alternatives(3));
        let (injected, killed) = (space.try_clone().get()?, space.try_clone().get()?);
        space.commit(1).get()?;
        injected.inject(term!("="(3))).get()?;
        killed.kill().get()?;
        assert_eq!(killed.ask().get()?, Status::Failed);
        for (space, value) in [(space, 1), (injected, 3)] {
            assert_eq!(space.ask().get()?, Status::Entailed);
            assert_eq!(space.merge().get()?.int().get()?, value);
            assert_eq!(space.ask().get()?, Status::Merged);
        }
        assert_eq!(root.new_space(term!(data)).get()?.ask().get()?, Status::Stuck);
        let script = root.run(r"S = X\(X = 7)", [])?["S"].clone();
        let inner = root
            .conditional()
            .guard(async move |guard| guard.new_space(script).await?.merge().await?.int().await);
        assert_eq!(inner.get()?, Some(7));
        Ok(())
    });
}

#[test]
fn misuse_of_a_space_is_an_error_and_changes_nothing() {
    everywhere(|_, root| {
        assert_error(root.new_space(Term::from(3)).get(), ErrorKind::Misuse, "not a script");
        let space = root.new_space(term!(choose(2))).get()?;
        for alternative in [0, 3, u64::MAX] {
            assert_error(space.commit(alternative).get(), ErrorKind::Misuse, "that number");
        }
        space.commit(2).get()?;
        assert_error(space.commit(1).get(), ErrorKind::Misuse, "no alternatives");
        assert_eq!(space.merge().get()?.int().get()?, 2);
        assert_error(space.try_clone().get(), ErrorKind::Misuse, "merged");
        assert_error(space.merge().get(), ErrorKind::Misuse, "merged");
        root.finish().get()
    });
}

#[test]
fn a_space_that_holds_a_future_is_not_split_cloned_or_merged_by_copy() {
    everywhere(|runtime, _| {
        runtime.define("hold", async |_, [x]| x.value().await)?;
        assert_error(all(runtime, "hold(X), choose(2, X)"), ErrorKind::Misuse, "Rust future");
        for is_clone in [true, false] {
            let root = runtime.computation()?;
            let space = root.new_space(term!(hold)).get()?;
            assert_eq!(space.ask().get()?, Status::Stuck);
            let copied = match is_clone {
                true => space.try_clone().get().map(drop),
                false => space.merge().get().and_then(|root| root.value().get()).map(drop),
            };
            assert_error(copied, ErrorKind::Misuse, "Rust future");
        }
        Ok(())
    });
}
