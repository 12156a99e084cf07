//! What each kind of variable and constraint means.

use std::collections::{BTreeMap, HashMap};

use deepguard::problem::{Constraint, Encode, Expr, Int, Model};
use deepguard::{Result, Term, term};

use super::super::{Patiently, runtime};
use super::{all, runtimes, tuples};

#[test]
fn global_constraints_have_the_solutions_of_their_definitions() -> Result<()> {
    type Case = (fn(&[Int]) -> Constraint, fn(&[i64]) -> bool);
    fn at(items: &[i64], index: i64) -> Option<i64> {
        items.get(usize::try_from(index).ok()?).copied()
    }
    let cases: [Case; 12] = [
        (|v| Constraint::all_distinct(v), |v| (0..4).all(|i| !v[..i].contains(&v[i]))),
        (|v| Constraint::element(&v[2..], v[0], v[1] + 1), |v| at(&v[2..], v[0]) == Some(v[1] + 1)),
        (
            |v| Constraint::table(&v[..2], [[0, 1], [2, 2], [7, 0]]),
            |v| matches!(v[..2], [0, 1] | [2, 2]),
        ),
        (
            |v| Constraint::cardinality(&v[1..], [(2, v[0])]),
            |v| v[1..].iter().filter(|&&it| it == 2).count() as i64 == v[0],
        ),
        (
            |v| Constraint::circuit(v),
            |v| {
                let path = std::iter::successors(at(v, 0), |&node| at(v, node));
                path.take(4).position(|node| node == 0) == Some(3)
            },
        ),
        (|v| Constraint::inverse(&v[..2], &v[2..]), |v| matches!(v, [0, 1, 0, 1] | [1, 0, 1, 0])),
        (
            |v| Constraint::cumulative([(v[0], 2, 1), (v[1], 1, 2), (v[2], 3, 1)], v[3]),
            |v| {
                let tasks = [(v[0], 2, 1), (v[1], 1, 2), (v[2], 3, 1)];
                let load = |time| {
                    tasks.map(|(at, long, it)| it * i64::from((at..at + long).contains(&time)))
                };
                (-1..8).all(|time| load(time).iter().sum::<i64>() <= v[3])
            },
        ),
        (|v| Constraint::disjunctive([(v[0], 2), (v[1], 1)]), |v| v[0] + 2 <= v[1] || v[1] < v[0]),
        (|v| Constraint::lex_le(&v[..2], &v[2..]), |v| v[..2] <= v[2..]),
        (|v| Constraint::lex_le(&v[..3], &v[3..]), |v| v[..3] <= v[3..]),
        (
            |v| {
                Constraint::regular(
                    v,
                    "low",
                    [("low", 0, "low"), ("low", 3, "high"), ("high", 3, "high")],
                    ["high"],
                )
            },
            |v| v.is_sorted() && v[3] == 3 && v.iter().all(|it| matches!(it, 0 | 3)),
        ),
        (|v| v[0].pow(v[1]).eq(v[2]), |v| v[1] >= 0 && v[0].pow(v[1] as u32) == v[2]),
    ];
    let runtime = runtime(2);
    for (index, (constraint, holds)) in cases.into_iter().enumerate() {
        let problem = runtime.problem(|m| {
            let vars = m.ints(4, -1..4);
            m.post(constraint(&vars));
            vars
        })?;
        let expected = Vec::from_iter(tuples(4, -1..4).into_iter().filter(|it| holds(it)));
        assert!(!expected.is_empty() && all(&problem)? == expected, "case {index}");
    }
    Ok(())
}

#[test]
fn empty_lists_and_ranges_mean_what_they_do_in_logic() -> Result<()> {
    const NONE: [Int; 0] = [];
    let runtime = runtime(1);
    let count = |state: fn(&mut Model)| runtime.problem(state)?.count().get();
    let once: [fn(&mut Model); 9] = [
        |_| {},
        |m| m.post(Constraint::all([true; 0])),
        |m| m.post(Constraint::all_different(NONE) & Constraint::all_distinct(NONE)),
        |m| m.post(Constraint::circuit(NONE) & Constraint::inverse(NONE, NONE)),
        |m| m.post(Constraint::table(NONE, [[]]) & Constraint::lex_le(NONE, NONE)),
        |m| {
            m.post(Constraint::cumulative([(0, 0, 0); 0], 1) & Constraint::disjunctive([(0, 0); 0]))
        },
        |m| m.post(Constraint::regular(NONE, 0, [], [0]) & Constraint::cardinality(NONE, [(1, 0)])),
        |m| m.post(NONE.iter().sum::<Expr>().eq(0)),
        |m| _ = m.any_of([0, 1], |m, end| _ = m.int(0..end)),
    ];
    let never: [fn(&mut Model); 6] = [
        |m| m.post(Constraint::any([true; 0])),
        |m| m.post(Constraint::element(NONE, 0, 0)),
        |m| m.post(Constraint::table([1], [[0]; 0])),
        |m| _ = m.any_of([true; 0], Model::post),
        |m| _ = m.one_of([(); 0]),
        |m| m.propagator(NONE, |_| Err(deepguard::problem::Wipeout)),
    ];
    assert_eq!(once.map(|it| count(it).ok()), [Some(1); 9]);
    assert_eq!(never.map(|it| count(it).ok()), [Some(0); 6]);
    Ok(())
}

#[test]
fn variables_of_other_alternatives_do_not_multiply_solutions() -> Result<()> {
    for runtime in runtimes() {
        let problem = runtime.problem(|m| {
            let mut locals = Vec::new();
            let taken = m.any_of([1..3, -5..-3], |m, range| {
                locals.push(m.int(range));
                locals.push(m.any_of([true, false], Model::post));
            });
            (taken, locals[0], locals[2])
        })?;
        assert_eq!(all(&problem)?, [(0, 1, -4), (0, 2, -4), (1, 1, -5), (1, 1, -4)]);
    }
    Ok(())
}

#[test]
fn equations_bind_trees_and_can_be_denied() -> Result<()> {
    for runtime in runtimes() {
        let problem = runtime.problem(|m| {
            let (list, head, n) = (m.tree(), m.tree(), m.int(0..3));
            m.post(Constraint::equation(list, term!(f({ head }, { n }))));
            m.post(!Constraint::equation(list, term!(f(a, 1))));
            m.any_of([term!(a), term!(g({ head }))], |m, it| {
                m.post(Constraint::equation(head, it))
            });
            (list, n)
        })?;
        let found = all(&problem)?;
        assert_eq!(Vec::from_iter(found.iter().map(|it| it.1)), [0, 2, 0, 1, 2]);
        assert_eq!(found[1].0.to_string(), "f(a,2)");
        for solution in found {
            let again = problem.extend(|m, (list, n)| {
                m.post(list.encode(&solution.0));
                *n
            })?;
            assert_eq!(all(&again)?, [solution.1]);
        }
    }
    Ok(())
}

#[test]
fn a_solution_that_is_told_again_is_the_only_one() -> Result<()> {
    let problem = runtime(2).problem(|m| {
        let (colour, flag) = (m.one_of(["red", "green", "blue"]), m.bool());
        let sizes = BTreeMap::from([('a', [m.int(3..6)])]);
        m.post((colour.map(|name| name.len() as i64) + flag).eq(sizes[&'a'][0]));
        (vec![colour], HashMap::from([(1, Some(flag))]), sizes)
    })?;
    let found = all(&problem)?;
    assert_eq!(found.len(), 5);
    for solution in found {
        let with = |constraint| problem.extend(|m, vars| (m.post(constraint), vars.clone()).1);
        let constraint = problem.variables().encode(&solution);
        assert_eq!(with(!&constraint)?.count().get()?, 4);
        assert_eq!(all(&with(constraint)?)?, [solution]);
    }
    Ok(())
}

#[test]
fn deep_and_shared_expressions_need_neither_stack_nor_exponential_time() -> Result<()> {
    let problem = runtime(1).problem(|m| {
        let (x, tree) = (m.int(0..3), m.tree());
        m.post((0..50_000).fold(Expr::from(x), |sum, _| sum + 1).ge(50_001));
        m.post((0..100).fold(Expr::from(x), |it, _| it.max(&it)).le(1));
        m.post((0..100).fold(x.ge(0), |it, _| &it & &it));
        m.post((0..100).fold(x.ge(0), |it, _| &it | &it));
        m.post(Constraint::equation(tree, Term::list(0..50_000)));
        x
    })?;
    assert_eq!(all(&problem)?, [1]);
    Ok(())
}
