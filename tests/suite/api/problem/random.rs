//! Random problems, against brute force.

use deepguard::Result;
use deepguard::problem::{Constraint, Expr, Int, Model, ValueOrder, VarOrder, Wipeout};
use fastrand::Rng;

use super::super::Patiently;
use super::{all, runtimes, tuples};

const VARS: usize = 4;
const RANGE: std::ops::Range<i64> = -1..3;

/// The meaning of an expression or a constraint.
type Meaning<T> = Box<dyn Fn(&[i64]) -> T>;

fn expr(rng: &mut Rng, vars: &[Int], depth: u32) -> (Expr, Meaning<Option<i64>>) {
    if depth == 0 || rng.u8(..4) == 0 {
        let (var, value) = (rng.usize(..=VARS), rng.i64(-2..4));
        let expr = vars.get(var).map_or(value.into(), Expr::from);
        return (expr, Box::new(move |it| Some(*it.get(var).unwrap_or(&value))));
    } else if rng.u8(..8) == 0 {
        let (constraint, holds) = formula(rng, vars, depth - 1);
        return (constraint.into(), Box::new(move |it| Some(holds(it).into())));
    }
    let ((a, left), (b, right)) = (expr(rng, vars, depth - 1), expr(rng, vars, depth - 1));
    let (expr, apply): (_, fn(i64, i64) -> _) = match rng.u8(..8) {
        0 => (a + b, i64::checked_add),
        1 => (a - b, i64::checked_sub),
        2 => (a * b, i64::checked_mul),
        3 => (a / b, i64::checked_div),
        4 => (a % b, i64::checked_rem),
        5 => (a.min(b), |a, b| Some(a.min(b))),
        6 => ((-a).max(b), |a, b| Some(b.max(-a))),
        _ => ([a.abs(), b].into_iter().sum(), |a, b| Some(a.abs() + b)),
    };
    (expr, Box::new(move |it| apply(left(it)?, right(it)?)))
}

fn formula(rng: &mut Rng, vars: &[Int], depth: u32) -> (Constraint, Meaning<bool>) {
    if rng.u8(..8) == 0 {
        let (var, set) = (rng.usize(..VARS), Vec::from_iter(RANGE.filter(|_| rng.bool())));
        return (vars[var].is_in(set.clone()), Box::new(move |it| set.contains(&it[var])));
    } else if depth == 0 || rng.bool() {
        let ((a, left), (b, right)) = (expr(rng, vars, depth), expr(rng, vars, depth));
        let (constraint, test): (_, fn(&i64, &i64) -> bool) = match rng.u8(..6) {
            0 => (a.eq(b), i64::eq),
            1 => (a.ne(b), i64::ne),
            2 => (a.lt(b), i64::lt),
            3 => (a.le(b), i64::le),
            4 => (a.gt(b), i64::gt),
            _ => (a.ge(b), i64::ge),
        };
        let holds = move |it: &[i64]| left(it).zip(right(it)).is_some_and(|(a, b)| test(&a, &b));
        return (constraint, Box::new(holds));
    }
    let ((a, left), (b, right)) = (formula(rng, vars, depth - 1), formula(rng, vars, depth - 1));
    let (constraint, test): (_, fn(bool, bool) -> bool) = match rng.u8(..6) {
        0 => (a & b, |a, b| a & b),
        1 => (a | b, |a, b| a | b),
        2 => (a ^ b, |a, b| a ^ b),
        3 => (a.implies(b), |a, b| !a | b),
        4 => (a.iff(b), |a, b| a == b),
        _ => (!Constraint::any([&a, &b, &a]) | b, |a, b| !a | b),
    };
    (constraint, Box::new(move |it| test(left(it), right(it))))
}

/// Adds something to the model. Its meaning is the number of ways in which values satisfy it.
fn part(rng: &mut Rng, m: &mut Model, vars: &[Int], depth: u32) -> Meaning<usize> {
    let [x, y, z] = [(); 3].map(|()| rng.usize(..VARS));
    match rng.u8(..7) {
        0 if depth > 0 => {
            let mut meanings = Vec::new();
            m.any_of(0..rng.u8(..4), |m, _| meanings.push(part(rng, m, vars, depth - 1)));
            Box::new(move |it| meanings.iter().map(|ways| ways(it)).sum())
        }
        1 => {
            m.propagator([vars[x], vars[y], vars[z]], |domains| {
                let [x, y, z] = domains else { return Err(Wipeout) };
                z.set_min(x.min().min(y.min()))?;
                x.value().zip(y.value()).map_or(Ok(()), |(x, y)| z.remove(x + y))?;
                x.value().zip(y.value()).map_or(Ok(()), |(x, y)| z.set_max(x.max(y)))
            });
            Box::new(move |it| {
                let [x, y, z] = [it[x], it[y], it[z]];
                usize::from(z != x + y && (x.min(y)..=x.max(y)).contains(&z))
            })
        }
        2 => {
            m.post(Constraint::all_different([vars[x].into(), vars[y] + 1, vars[z] * 2]));
            Box::new(move |it| {
                let [a, b, c] = [it[x], it[y] + 1, it[z] * 2];
                usize::from(a != b && b != c && a != c)
            })
        }
        _ => {
            let (constraint, holds) = formula(rng, vars, 2);
            m.post(constraint);
            Box::new(move |it| holds(it).into())
        }
    }
}

fn branch(rng: &mut Rng, m: &mut Model, vars: &[Int]) {
    use {ValueOrder::*, VarOrder::*};
    let var_order = rng.choice([InOrder, FewestValues, SmallestMin, LargestMax]).unwrap();
    let value_order = rng.choice([Ascending, Descending, Middle, LowerHalf, UpperHalf]).unwrap();
    m.branch(&vars[rng.usize(..=VARS)..], var_order, value_order);
}

#[test]
fn solutions_counts_and_optima_are_those_of_brute_force() -> Result<()> {
    let (runtimes, mut solvable) = (runtimes(), 0);
    for seed in 0..60 {
        let mut order = None;
        for runtime in &runtimes {
            let (rng, mut meanings, mut cost) = (&mut Rng::with_seed(seed), Vec::new(), None);
            let sign = if seed % 2 == 0 { 1 } else { -1 };
            let problem = runtime.problem(|m| {
                let vars = m.ints(VARS, RANGE);
                meanings.extend((0..rng.u8(..4)).map(|_| part(rng, m, &vars, 2)));
                branch(rng, m, &vars);
                let (objective, meaning) = expr(rng, &vars, 2);
                (if sign > 0 { Model::minimize } else { Model::maximize })(m, objective);
                cost = Some(meaning);
                vars
            })?;
            let cost = |it: &Vec<i64>| Some(sign * cost.as_ref()?(it)?);
            let ways = |it: &[i64]| meanings.iter().map(|ways| ways(it)).product();
            let expected =
                tuples(VARS, RANGE).into_iter().flat_map(|it| vec![it.clone(); ways(&it)]);
            let (expected, mut found) = (Vec::from_iter(expected), all(&problem)?);

            assert_eq!(order.get_or_insert_with(|| found.clone()), &found, "seed {seed}");
            assert_eq!(problem.first().get()?.as_ref(), found.first(), "seed {seed}");
            found.sort();
            assert_eq!(found, expected, "seed {seed}");
            assert_eq!(problem.count().get()?, expected.len() as u64, "seed {seed}");

            let (least, best) = (expected.iter().filter_map(cost).min(), problem.best().get()?);
            assert_eq!(best.as_ref().and_then(cost), least, "seed {seed}");
            let improving = problem.improving().collect::<Result<Vec<_>>>()?;
            assert!(improving.iter().chain(&best).all(|it| expected.contains(it)), "seed {seed}");
            assert!(improving.is_sorted_by(|a, b| cost(a) > cost(b)), "seed {seed}");
            assert_eq!(improving.last().and_then(cost), least, "seed {seed}");
            solvable += usize::from(least.is_some());
        }
    }
    assert!(solvable > 100, "{solvable}");
    Ok(())
}

#[test]
fn conflicts_are_minimal() -> Result<()> {
    let (runtimes, mut sizes) = (runtimes(), Vec::new());
    for seed in 0..200 {
        // Each part with the labels that it is under.
        let (rng, mut parts) = (&mut Rng::with_seed(seed), Vec::new());
        let problem = runtimes[seed as usize % runtimes.len()].problem(|m| {
            let vars = m.ints(VARS, RANGE);
            for _ in 0..rng.u8(4..12) {
                let labels =
                    Vec::from_iter((0..[0, 1, 1, 1, 1, 2][rng.usize(..6)]).map(|_| rng.u8(..9)));
                let mut add = |m: &mut Model| part(rng, m, &vars, 1);
                let meaning = match labels[..] {
                    [outer, inner] => m.labelled(outer, |m| m.labelled(inner, add)),
                    [label] => m.labelled(label, add),
                    _ => add(m),
                };
                parts.push((labels, meaning));
            }
        })?;
        let is_satisfiable = |kept: &[u8]| {
            let parts = parts.iter().filter(|part| part.0.iter().all(|it| kept.contains(it)));
            tuples(VARS, RANGE).iter().any(|it| parts.clone().all(|part| part.1(it) > 0))
        };
        let conflict = problem.conflict::<u8>().get()?;
        assert_eq!(conflict.is_none(), is_satisfiable(&Vec::from_iter(0..9)), "seed {seed}");
        let Some(conflict) = conflict else { continue };
        assert!(!is_satisfiable(&conflict), "seed {seed}");
        for index in 0..conflict.len() {
            let rest = [&conflict[..index], &conflict[index + 1..]].concat();
            assert!(is_satisfiable(&rest), "seed {seed}: {conflict:?}");
        }
        sizes.push(conflict.len());
    }
    assert!((0..4).all(|size| sizes.contains(&size)), "{sizes:?}");
    Ok(())
}
