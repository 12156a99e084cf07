//! Sums, and functions of integers.

use deepguard_propagation::{Context, Literal, Relation, Step, Sum};
use deepguard_spaces::raw::Word;

use crate::harness::{Constraint, check};

fn check_sum(relations: &[Relation], lengths: std::ops::RangeInclusive<usize>, is_reified: bool) {
    check(|rng, scale| {
        let (relation, is_positive) = (*rng.choice(relations).unwrap(), rng.bool());
        // Terms that have values go into the constant, which has to stay within the limit.
        let heavy = if scale.of(1) < 1 << 20 { 1 << 30 } else { 1 << 25 };
        let most = rng.choice([1, 1, 3, heavy]).unwrap();
        let coefficient = |_| rng.choice([-most, -1, -1, 0, 1, 1, 2.min(most), most]).unwrap();
        let weights: Vec<i64> = (0..*lengths.end()).map(coefficient).collect();
        let weights = weights[..rng.usize(lengths.clone())].to_vec();
        let (count, constant) = (weights.len(), scale.of(rng.i64(-3..=3)) * rng.i64(0..=1));
        let mut universes = vec![scale.values(); count];
        universes.extend(is_reified.then(|| vec![0, 1]));
        let is_small = most <= 3 && scale.of(3).abs() < 1 << 20;
        let is_consistent =
            relation == Relation::EqualByValues && count <= 3 && is_small && is_positive;
        let (note, posted) = ((relation, weights.clone(), constant, is_positive), weights.clone());
        let post = move |cx: &mut Context<'_>, xs: &[Word]| {
            let literal =
                Literal { var: xs.get(count).copied().unwrap_or(Word::small(1)), is_positive };
            cx.linear(
                Sum::of(posted.iter().copied().zip(xs.iter().copied()), constant),
                relation,
                literal,
            )
        };
        let holds = move |xs: &[i64]| {
            let terms = weights.iter().zip(xs).map(|(&a, &x)| i128::from(a) * i128::from(x));
            let sum = terms.sum::<i128>() + i128::from(constant);
            let holds = match relation {
                Relation::Equal | Relation::EqualByValues => sum == 0,
                Relation::NotEqual => sum != 0,
                Relation::LessEqual => sum <= 0,
            };
            holds == ((xs.get(count) != Some(&0)) == is_positive)
        };
        Constraint::new(universes, post, holds)
            .consistent(is_consistent && !is_reified)
            .noting(note)
    });
}

const RELATIONS: &[Relation] = &[Relation::Equal, Relation::NotEqual, Relation::LessEqual];

#[test]
fn comparisons() {
    check_sum(RELATIONS, 0..=2, false);
    check_sum(RELATIONS, 2..=2, false);
}

#[test]
fn reified_comparisons() {
    check_sum(RELATIONS, 0..=2, true);
    check_sum(RELATIONS, 2..=2, true);
}

#[test]
fn sums() {
    check_sum(RELATIONS, 3..=14, false);
}

#[test]
fn reified_sums() {
    check_sum(RELATIONS, 3..=14, true);
}

#[test]
fn sums_by_values() {
    check_sum(&[Relation::EqualByValues], 2..=4, false);
}

type Function = fn(&mut Context<'_>, Word, Word, Word) -> Step;

/// The values of the result are mostly ones that it can have.
fn check_function(post: Function, apply: fn(i128, i128) -> Option<i128>, is_consistent: bool) {
    check(|rng, scale| {
        let mut operand = || match rng.u8(..4) {
            0 => (-3..=3).collect(),
            1 => (0..6).map(|at| at * 9 + rng.i64(-27..-18)).collect(),
            _ => scale.values(),
        };
        let (xs, ys): (Vec<i64>, Vec<i64>) = (operand(), operand());
        let mut result = |_| apply((*rng.choice(&xs)?).into(), (*rng.choice(&ys)?).into());
        let results = (0..8).filter_map(&mut result).filter(|it| it.abs() <= (1 << 60) - 3);
        let mut zs: Vec<i64> = results.map(|it| it as i64).chain([-1, 2]).collect();
        zs.sort_unstable();
        zs.dedup();
        let holds = move |v: &[i64]| apply(v[0].into(), v[1].into()) == Some(v[2].into());
        Constraint::new(vec![xs, ys, zs], move |cx, v| post(cx, v[0], v[1], v[2]), holds)
            .consistent(is_consistent)
    });
}

#[test]
fn times() {
    check_function(|cx, x, y, z| cx.times(x, y, z), i128::checked_mul, false);
}

#[test]
fn divide() {
    check_function(|cx, x, y, z| cx.divide(x, y, z), i128::checked_div, true);
}

#[test]
fn remainder() {
    check_function(|cx, x, y, z| cx.remainder(x, y, z), i128::checked_rem, true);
}

#[test]
fn power() {
    let apply = |x: i128, y: i128| {
        // Large exponents differ only by their parity.
        let power = x.saturating_pow(y.abs().min(200 + y.abs() % 2) as u32).max(-i128::MAX);
        if y >= 0 { Some(power) } else { 1i128.checked_div(power) }
    };
    check_function(|cx, x, y, z| cx.power(x, y, z), apply, true);
}

#[test]
fn abs() {
    check(|_, scale| {
        let results =
            scale.values().into_iter().map(|it| if it % 3 == 0 { it } else { it.abs() }).collect();
        Constraint::new(
            vec![scale.values(), results],
            |cx, v| cx.abs(v[0], v[1]),
            |v| v[0].abs() == v[1],
        )
    });
}

#[test]
fn maximum_and_minimum() {
    check(|rng, scale| {
        let universes = vec![scale.values(); rng.usize(1..=5)];
        match rng.bool() {
            true => Constraint::new(
                universes,
                |cx, v| cx.maximum(&v[1..], v[0]),
                |v| v[1..].iter().max() == v.first(),
            ),
            false => Constraint::new(
                universes,
                |cx, v| cx.minimum(&v[1..], v[0]),
                |v| v[1..].iter().min() == v.first(),
            ),
        }
    });
}
