//! Every misuse is an error.

use deepguard::problem::{Constraint, Model};
use deepguard::{ErrorKind, Term};
use deepguard::{Result, Wait};

use super::super::{Patiently, assert_error, runtime};
use super::all;

#[test]
fn a_variable_is_good_only_where_it_was_made() -> Result<()> {
    let (runtime, kind) = (runtime(1), ErrorKind::OutOfScope);
    let base = runtime.problem(|m| m.int(0..2))?;
    let foreign = *base.extend(|m, _| m.int(0..2))?.variables();
    let refused = |state: &dyn Fn(&mut Model), text| {
        assert_error(base.extend(|m, _| (m.int(0..2), state(m))), kind, text);
    };
    refused(&|m| m.post(foreign.eq(1)), "another problem");
    refused(&|m| m.minimize(foreign), "another problem");
    refused(&|m| m.propagator([foreign], |_| Ok(())), "another problem");
    refused(&|m| m.post(Constraint::equation(foreign, 1)), "another problem");
    assert_error(runtime.problem(|_| foreign)?.first().get(), kind, "another problem");

    let escape = |m: &mut Model| {
        let mut local = None;
        m.any_of([()], |m, ()| local = Some(m.bool()));
        m.post(local.unwrap());
    };
    refused(&escape, "outside its alternative");
    let root = runtime.computation()?;
    let stored = root.var()?;
    refused(&|m| m.post(Constraint::equation(&stored, 1)), "a computation");
    Ok(())
}

#[test]
fn a_model_that_makes_no_sense_is_refused() {
    let runtime = runtime(1);
    let refused =
        |state: fn(&mut Model), kind, text| assert_error(runtime.problem(state), kind, text);
    refused(|m| m.post(!Constraint::all_different([1, 2])), ErrorKind::Misuse, "connective");
    refused(|m| m.post(Constraint::equation(1, 2) | true), ErrorKind::Misuse, "connective");
    refused(|m| m.post(Constraint::table([1], [[1, 2]])), ErrorKind::Misuse, "a row of 2");
    refused(|m| m.post(Constraint::inverse([0], [0, 1])), ErrorKind::Misuse, "no inverse");
    refused(|m| m.post(Constraint::equation(Term::set([1]), 1)), ErrorKind::Misuse, "set");
    refused(|m| _ = m.any_of([1], Model::minimize), ErrorKind::Misuse, "objective");
    refused(|m| _ = m.int(0..=i64::MAX), ErrorKind::Limit, "limit of domains");
    refused(|m| _ = m.int(i64::MIN..0), ErrorKind::Limit, "limit of domains");
    refused(|m| m.post(Constraint::table([1], [[i64::MIN]])), ErrorKind::Limit, "limit of domains");
}

#[test]
fn a_query_that_cannot_be_answered_says_why() -> Result<()> {
    let runtime = runtime(1);
    let open = runtime.problem(|m| m.labelled(1u8, |m| m.int(0..)))?;
    assert_error(all(&open), ErrorKind::Misuse, "misuse.rs");
    assert_error(open.count().get(), ErrorKind::Misuse, "unbounded");
    assert_error(open.best().get(), ErrorKind::Misuse, "no objective");
    assert_error(open.conflict::<i32>().get(), ErrorKind::Misuse, "u8, not i32");

    let huge = open.extend(|m, x| m.post(x.eq(u64::MAX)))?;
    assert_error(huge.count().get(), ErrorKind::Limit, "limit of domains");
    let huge = open.extend(|m, x| m.propagator([x], |it| it[0].set_min(i64::MAX)))?;
    assert_error(huge.count().get(), ErrorKind::Limit, "limit of domains");
    let huge = runtime.problem(|m| {
        let x = m.int(1 << 40..1 << 41);
        m.define(x * x)
    })?;
    assert_error(huge.first().get(), ErrorKind::Limit, "limit of domains");
    Ok(())
}

#[test]
fn a_worker_is_never_blocked_on_a_search() -> Result<()> {
    let runtime = runtime(1);
    let inner = runtime.problem(|m| m.int(0..3))?;
    let (problem, root) = (inner.clone(), runtime.computation()?);
    let agent = root.spawn(async move |_| {
        assert_error(problem.all().next().unwrap(), ErrorKind::Misuse, "use .await");
        problem.count().await
    });
    assert_eq!(agent.get()?, 3);

    let outer = runtime.problem(|m| {
        let var = m.bool();
        m.propagator([var], move |_| {
            assert_error(inner.count().wait(), ErrorKind::Misuse, "inside a propagator");
            Ok(())
        });
    })?;
    assert_eq!(outer.count().get()?, 2);
    Ok(())
}
