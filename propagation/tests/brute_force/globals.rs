//! Constraints on arrays.

use std::collections::BTreeSet;

use deepguard_propagation::{Automaton, Table};
use deepguard_spaces::raw::Word;
use fastrand::Rng;

use crate::harness::{Constraint, Scale, check};

fn differ(values: &[i64]) -> bool {
    (0..values.len()).all(|at| !values[..at].contains(&values[at]))
}

/// The first of `count` indices.
fn first_index(rng: &mut Rng, scale: Scale, count: usize) -> i64 {
    let first = scale.of(rng.i64(-2..=2));
    if first > 1 << 50 { first - count as i64 } else { first }
}

/// With one that is out of range.
fn indices(first: i64, count: usize) -> Vec<i64> {
    (first..=first + count as i64).collect()
}

fn at(items: &[i64], first: i64, index: i64) -> Option<i64> {
    items.get(usize::try_from(index - first).ok()?).copied()
}

#[test]
fn element() {
    check(|rng, scale| {
        let count = rng.usize(..5);
        let first = first_index(rng, scale, count);
        let universes = [vec![indices(first, count)], vec![scale.values(); count + 1]].concat();
        let holds = move |v: &[i64]| at(&v[2..], first, v[0]) == Some(v[1]);
        Constraint::new(universes, move |cx, v| cx.element(v[0], first, &v[2..], v[1]), holds)
            .consistent(true)
    });
}

#[test]
fn element_of_integers() {
    check(|rng, scale| {
        let count = rng.choice([0, 1, 3, 6, 70]).unwrap();
        let items: Vec<i64> = (0..count).map(|_| scale.of(rng.i64(-4..=4))).collect();
        let (first, words) = (
            first_index(rng, scale, count),
            items.iter().map(|&it| Word::small(it)).collect::<Vec<_>>(),
        );
        let holds = move |v: &[i64]| at(&items, first, v[0]) == Some(v[1]);
        let universes = vec![indices(first, count), scale.values()];
        Constraint::new(universes, move |cx, v| cx.element(v[0], first, &words, v[1]), holds)
            .consistent(true)
    });
}

#[test]
fn all_different() {
    check(|rng, scale| {
        Constraint::new(vec![scale.values(); rng.usize(..7)], |cx, v| cx.all_different(v), differ)
    });
}

#[test]
fn all_distinct() {
    check(|rng, scale| {
        let count = rng.usize(..7);
        let universes = (0..count).map(|_| scale.values()[..rng.usize(3..=7)].to_vec()).collect();
        Constraint::new(universes, |cx, v| cx.all_distinct(v), differ).consistent(true)
    });
}

/// The value that each node has in one solution, and for a few of them others too.
fn around(rng: &mut Rng, solution: &[usize], first: i64) -> Vec<Vec<i64>> {
    let count = solution.len();
    let universe = |&value: &usize| match rng.usize(..count) < 3 {
        true if count <= 6 => indices(first, count),
        true => vec![first + value as i64, first + ((value + 1) % count) as i64],
        false => vec![first + value as i64],
    };
    solution.iter().map(universe).collect()
}

#[test]
fn inverse() {
    check(|rng, scale| {
        let count = if rng.u8(..30) == 0 { 63 } else { rng.usize(..6) };
        let (f_first, g_first) = (first_index(rng, scale, count), first_index(rng, scale, count));
        let mut fs: Vec<usize> = (0..count).collect();
        rng.shuffle(&mut fs);
        let gs: Vec<usize> =
            (0..count).map(|j| fs.iter().position(|&it| it == j).unwrap()).collect();
        let holds = move |v: &[i64]| {
            (f_first..).zip(&v[..count]).all(|(i, &j)| at(&v[count..], g_first, j) == Some(i))
        };
        let universes = [around(rng, &fs, g_first), around(rng, &gs, f_first)].concat();
        Constraint::new(
            universes,
            move |cx, v| cx.inverse(&v[..count], f_first, &v[count..], g_first),
            holds,
        )
    });
}

#[test]
fn circuit() {
    check(|rng, scale| {
        let count = rng.usize(..7);
        let first = first_index(rng, scale, count);
        let holds = move |v: &[i64]| {
            let tour = std::iter::successors(Some(first), |&node| at(v, first, node));
            let tour: Vec<i64> = tour.take(count + 1).collect();
            tour.get(count) == Some(&first) && differ(&tour[..count])
        };
        let universes = match rng.bool() {
            true => vec![indices(first, count); count],
            false => {
                around(rng, &(0..count).map(|node| (node + 1) % count).collect::<Vec<_>>(), first)
            }
        };
        Constraint::new(universes, move |cx, v| cx.circuit(v, first), holds).noting(first)
    });
}

#[test]
fn table() {
    check(|rng, scale| {
        let (arity, count) = (rng.usize(1..5), rng.choice([0, 1, 5, 20, 70, 200]).unwrap());
        let values: Vec<i64> =
            if arity == 2 && rng.bool() { (-40..40).collect() } else { scale.values() };
        let rows: Vec<i64> = (0..arity * count).map(|_| *rng.choice(&values).unwrap()).collect();
        let table = Table::new(arity, &rows);
        let rows: BTreeSet<Vec<i64>> = rows.chunks(arity).map(<[i64]>::to_vec).collect();
        Constraint::new(
            vec![values; arity],
            move |cx, v| cx.table(v, &table),
            move |v| rows.contains(v),
        )
        .consistent(true)
    });
}

#[test]
fn regular() {
    check(|rng, scale| {
        let (count, stride) = (rng.usize(1..6), rng.choice([1, 31]).unwrap());
        let (mut symbols, lengths) =
            (scale.values(), [rng.usize(1..3), rng.usize(..4), rng.usize(..5 * count)]);
        symbols.truncate(4);
        let state = |rng: &mut Rng| rng.usize(..count) * stride;
        let [starts, finals] =
            [0, 1].map(|at| (0..lengths[at]).map(|_| state(rng)).collect::<Vec<_>>());
        let arcs: Vec<_> = (0..lengths[2])
            .map(|_| (state(rng), *rng.choice(&symbols).unwrap(), state(rng)))
            .collect();
        let automaton = Automaton::new(count * stride, &starts, &finals, &arcs);
        let holds = move |v: &[i64]| {
            let step = |states: BTreeSet<usize>, &symbol: &i64| {
                arcs.iter()
                    .filter(|arc| arc.1 == symbol && states.contains(&arc.0))
                    .map(|arc| arc.2)
                    .collect()
            };
            v.iter()
                .fold(starts.iter().copied().collect(), step)
                .iter()
                .any(|it| finals.contains(it))
        };
        Constraint::new(
            vec![symbols; rng.usize(..7)],
            move |cx, v| cx.regular(v, &automaton),
            holds,
        )
        .consistent(true)
    });
}

/// Mostly one that is positive.
fn amounts(rng: &mut Rng, unit: i64) -> Vec<i64> {
    if rng.u8(..4) == 0 {
        (-1..=3).map(|it| it * unit).collect()
    } else {
        vec![rng.i64(1..=3) * unit]
    }
}

fn tasks(rng: &mut Rng, scale: Scale, count: usize) -> Vec<Vec<i64>> {
    let unit = scale.of(1) - scale.of(0);
    let starts = if unit == 1 && scale.of(0) == 0 {
        (-4..=3 + count as i64).collect()
    } else {
        scale.values()
    };
    [vec![starts; count], (0..count).map(|_| amounts(rng, unit)).collect()].concat()
}

fn fits(starts: &[i64], durations: &[i64], uses: &[i64], capacity: i64) -> bool {
    let running = |time: i64| {
        (0..starts.len())
            .filter(move |&at| (starts[at]..starts[at] + durations[at]).contains(&time))
    };
    durations.iter().chain(uses).all(|&it| it >= 0)
        && starts.iter().all(|&time| running(time).map(|at| uses[at]).sum::<i64>() <= capacity)
}

#[test]
fn cumulative() {
    check(|rng, scale| {
        let (n, unit) = (rng.usize(..6), rng.choice([1, 1, 1 << 57]).unwrap());
        let mut universes = tasks(rng, scale, n);
        universes.extend((0..n).map(|_| amounts(rng, unit)));
        universes.push([-1, 0, 2, 3, 4, 5].map(|it| it * unit).to_vec());
        Constraint::new(
            universes,
            move |cx, v| cx.cumulative(&v[..n], &v[n..2 * n], &v[2 * n..3 * n], v[3 * n]),
            move |v| fits(&v[..n], &v[n..2 * n], &v[2 * n..3 * n], v[3 * n]),
        )
    });
}

#[test]
fn disjunctive() {
    check(|rng, scale| {
        let n = rng.usize(..7);
        let holds = move |v: &[i64]| fits(&v[..n], &v[n..], &[1; 7], 1);
        Constraint::new(tasks(rng, scale, n), move |cx, v| cx.disjunctive(&v[..n], &v[n..]), holds)
    });
}

#[test]
fn cardinality() {
    check(|rng, scale| {
        let (n, is_closed) = (rng.usize(..6), rng.bool());
        let cover: Vec<i64> = (0..rng.usize(..4)).map(|_| scale.of(rng.i64(-3..=0))).collect();
        let universes =
            [vec![scale.values()[..4].to_vec(); n], vec![(-1..=3).collect(); cover.len()]].concat();
        let (note, posted, is_count) =
            ((cover.clone(), is_closed), cover.clone(), cover.len() == 1);
        let holds = move |v: &[i64]| {
            let count = |value: &i64| v[..n].iter().filter(|&it| it == value).count() as i64;
            cover.iter().map(count).eq(v[n..].iter().copied())
                && (!is_closed || v[..n].iter().all(|it| cover.contains(it)))
        };
        Constraint::new(
            universes,
            move |cx, v| cx.cardinality(&v[..n], &posted, &v[n..], is_closed),
            holds,
        )
        .consistent(is_count)
        .noting(note)
    });
}

#[test]
fn count() {
    check(|rng, scale| {
        let (n, value) = (rng.usize(..6), scale.of(rng.i64(-3..=1)));
        let universes = [vec![scale.values()[..4].to_vec(); n], vec![(-1..=5).collect()]].concat();
        let holds =
            move |v: &[i64]| v[..n].iter().filter(|&&it| it == value).count() as i64 == v[n];
        Constraint::new(universes, move |cx, v| cx.count(&v[..n], value, v[n]), holds)
            .consistent(true)
            .noting(value)
    });
}

#[test]
fn lex() {
    check(|rng, scale| {
        let (n, is_strict) = (rng.usize(..5), rng.bool());
        let universes =
            vec![scale.values()[..3].to_vec(); n + if rng.bool() { n } else { rng.usize(..5) }];
        let holds = move |v: &[i64]| if is_strict { v[..n] < v[n..] } else { v[..n] <= v[n..] };
        Constraint::new(universes, move |cx, v| cx.lex(&v[..n], &v[n..], is_strict), holds)
            .consistent(true)
            .noting((n, is_strict))
    });
}
