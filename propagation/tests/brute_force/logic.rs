//! Literals, membership and indexicals.

use deepguard_propagation::{Context, Literal, RangeOp, Step};
use deepguard_spaces::raw::{Domain, Word};

use crate::harness::{Constraint, check};

fn check_literals(post: fn(&mut Context<'_>, &[Literal]) -> Step, holds: fn(&[bool]) -> bool) {
    check(|rng, _| {
        let (count, signs) = (rng.choice([1, 2, 3, 3, 4, 6, 11]).unwrap(), rng.u32(..));
        let sign = move |at: usize| signs >> at & 1 != 0;
        let literal = move |(at, &var): (usize, &Word)| Literal { var, is_positive: sign(at) };
        let truth = move |(at, &value): (usize, &i64)| (value != 0) == sign(at);
        Constraint::new(
            vec![vec![0, 1]; count],
            move |cx, v| post(cx, &v.iter().enumerate().map(literal).collect::<Vec<_>>()),
            move |v| holds(&v.iter().enumerate().map(truth).collect::<Vec<_>>()),
        )
        .consistent(true)
        .noting(signs)
    });
}

#[test]
fn clauses() {
    check_literals(|cx, v| cx.any(v, Literal::TRUE), |v| v.contains(&true));
}

#[test]
fn disjunctions_and_conjunctions() {
    check_literals(|cx, v| cx.any(&v[1..], v[0]), |v| v[1..].contains(&true) == v[0]);
    check_literals(|cx, v| cx.all(&v[1..], v[0]), |v| v[1..].contains(&false) != v[0]);
}

#[test]
fn parity() {
    check_literals(|cx, v| cx.odd(v), |v| v.iter().filter(|&&it| it).count() % 2 == 1);
}

#[test]
fn membership() {
    check(|rng, scale| {
        let mut run = |_| {
            let first = rng.i64(-3..=3);
            let (lo, hi) = (scale.of(first), scale.of(first + rng.i64(0..=1)));
            rng.choice([(lo, hi), (lo, hi), (lo, lo), (Domain::INF, lo), (lo, Domain::SUP)])
                .unwrap()
        };
        let runs: Vec<_> = (0..3).map(&mut run).collect();
        let (runs, is_positive) = (runs[rng.usize(..=3)..].to_vec(), rng.bool());
        let (note, posted) = ((runs.clone(), is_positive), runs.clone());
        let post = move |cx: &mut Context<'_>, v: &[Word]| {
            let set = Domain::of_runs(cx.m, &mut posted.clone());
            cx.member(v[0], set, Literal { var: v[1], is_positive })
        };
        let holds = move |v: &[i64]| {
            runs.iter().any(|it| it.0 <= v[0] && v[0] <= it.1) == ((v[1] != 0) == is_positive)
        };
        Constraint::new(vec![scale.values(), vec![0, 1]], post, holds).consistent(true).noting(note)
    });
}

#[test]
fn indexicals() {
    use RangeOp::*;
    type Range = (&'static [RangeOp], fn(i128, i128, i128) -> bool);
    const RANGES: &[Range] = &[
        (&[Var(1), Var(2), Interval], |x, y, z| y <= x && x <= z),
        (&[Var(1), Var(2), Interval, Complement], |x, y, z| x < y || z < x),
        (&[Var(1), Infinite { is_positive: true }, Interval], |x, y, _| y <= x),
        (&[Infinite { is_positive: false }, Var(1), Interval, Var(2), Add], |x, y, z| x <= y + z),
        (&[Var(1), Var(2), Union], |x, y, z| x == y || x == z),
        (&[Var(1), Complement, Var(2), Complement, Intersection], |x, y, z| x != y && x != z),
        (&[Var(1), Var(2), Intersection, Const(1), Implication], |x, y, z| y == z && x == 1),
        (&[Var(1), Var(2), Add], |x, y, z| x == y + z),
        (&[Var(1), Var(2), Sub, Complement], |x, y, z| x != y - z),
        (&[Var(1), Var(2), Mul], |x, y, z| x == y * z),
        (&[Var(1), Var(2), Mod], |x, y, z| y.checked_rem(z) == Some(x)),
        (&[Var(1), Var(2), Div { rounds_up: false }], |x, y, z| y.checked_div(z) == Some(x)),
        (&[Var(1), Var(2), Div { rounds_up: true }], |x, y, z| {
            z != 0 && x == -(-y * z.signum()).div_euclid(z.abs())
        }),
    ];
    check(|rng, scale| {
        let (range, holds) = *rng.choice(RANGES).unwrap();
        // A range is computed before it is compared, so one beyond the limit is an error.
        let computes = range.iter().any(|op| matches!(op, Add | Sub | Mul));
        let values = if computes && scale.of(3).abs() > 1 << 29 {
            (-3..=3).collect()
        } else {
            scale.values()
        };
        let holds = move |v: &[i64]| holds(v[0].into(), v[1].into(), v[2].into());
        Constraint::new(vec![values; 3], move |cx, v| cx.indexical(v, range.to_vec()), holds)
            .noting(range)
    });
}
