//! What brute force cannot ask for: that each rule on bounds prunes, and when a bound is too large.

use deepguard_propagation::{Conflict, Context, Queue, Step};
use deepguard_spaces::raw::{Domain, Run, Word};

use crate::world::new_mutator;

const ANY: Run = (Domain::INF, Domain::SUP);

/// The bounds at the fixed point.
fn after(bounds: &[Run], post: impl Fn(&mut Context<'_>, &[Word]) -> Step) -> Step<Vec<Run>> {
    let (mut m, mut queue) = (new_mutator(), Queue::default());
    let space = m.new_space(None, 0, &[Word::NONE]);
    let mut cx = Context::new(&mut m, space, &mut queue, Word::NIL);
    let new_var = |&(lo, hi): &Run| cx.new_var(Domain::interval(lo, hi).unwrap());
    let vars: Vec<Word> = bounds.iter().map(new_var).collect();
    post(&mut cx, &vars)?;
    assert_eq!(cx.propagate()?, Word::NIL);
    Ok(vars.iter().map(|&var| (cx.domain(var).lo(), cx.domain(var).hi())).collect())
}

fn ints(values: &[i64]) -> Vec<Word> {
    values.iter().map(|&it| Word::small(it)).collect()
}

#[test]
fn functions_narrow_open_ends() {
    let times = after(&[ANY, (-9, -3), (10, 100)], |cx, v| cx.times(v[0], v[1], v[2]));
    assert_eq!(times.unwrap()[0], (-33, -2));
    let square = after(&[(-3, Domain::SUP), (10, 99)], |cx, v| cx.times(v[0], v[0], v[1]));
    assert_eq!(square.unwrap(), [(4, 9), (16, 81)]);
    let divide = after(&[ANY, (-1000, -1000), (0, 2)], |cx, v| cx.divide(v[0], v[1], v[2]));
    assert_eq!(divide.unwrap()[0], (-2999, 999));
    let remainder =
        after(&[(Domain::INF, -100), (7, 7), (-3, -3)], |cx, v| cx.remainder(v[0], v[1], v[2]));
    assert_eq!(remainder.unwrap()[0], (Domain::INF, -101));
    let power = |cx: &mut Context<'_>, v: &[Word]| cx.power(v[0], v[1], v[2]);
    assert_eq!(after(&[ANY, (3, 3), (-30, 1000)], power).unwrap()[0], (-3, 10));
    assert_eq!(after(&[(2, 2), ANY, (5, 1000)], power).unwrap()[1], (3, 9));
}

#[test]
fn a_result_beyond_the_limit_is_an_error_only_if_it_might_be_held() {
    let huge = (1 << 40, 1 << 40);
    for (result, conflict) in [(ANY, Conflict::TooLarge), ((0, Domain::LIMIT), Conflict::Empty)] {
        let bounds = [huge, huge, result];
        assert_eq!(after(&bounds, |cx, v| cx.times(v[0], v[1], v[2])), Err(conflict));
        assert_eq!(after(&bounds, |cx, v| cx.power(v[0], v[1], v[2])), Err(conflict));
    }
}

#[test]
fn a_task_that_does_not_fit_among_others_goes_after_or_before_them() {
    let post = |cx: &mut Context<'_>, v: &[Word]| cx.disjunctive(v, &ints(&[4, 3, 3, 3]));
    assert_eq!(after(&[(0, 50), (1, 8), (1, 8), (1, 8)], post).unwrap()[0], (10, 50));
    assert_eq!(after(&[(-50, 8), (1, 8), (1, 8), (1, 8)], post).unwrap()[0], (-50, -2));
}

#[test]
fn a_task_that_cannot_be_last_ends_before_another_starts() {
    let post = |cx: &mut Context<'_>, v: &[Word]| cx.disjunctive(v, &ints(&[2, 11, 10]));
    assert_eq!(after(&[(4, 18), (0, 14), (1, 17)], post).unwrap()[0], (4, 15));
}

#[test]
fn a_resource_has_a_profile_and_limited_energy() {
    let post = |cx: &mut Context<'_>, v: &[Word]| {
        cx.cumulative(&v[..2], &ints(&[5, 3]), &ints(&[2, 2]), v[2])
    };
    assert_eq!(after(&[(0, 2), (0, 20), (0, 3)], post).unwrap(), [(0, 2), (5, 20), (2, 3)]);
    let post = |cx: &mut Context<'_>, v: &[Word]| {
        cx.cumulative(v, &ints(&[2; 5]), &ints(&[1; 5]), Word::small(2))
    };
    assert_eq!(after(&[(0, 2); 5], post), Err(Conflict::Empty));
}

#[test]
fn a_circuit_needs_a_way_back_from_every_node() {
    let bounds = [(0, 5), (0, 5), (0, 5), (3, 5), (3, 5), (3, 5)];
    assert_eq!(after(&bounds, |cx, v| cx.circuit(v, 0)), Err(Conflict::Empty));
    let chain = after(&[(1, 1), (0, 3), (0, 3), (0, 3)], |cx, v| cx.circuit(v, 0));
    assert_eq!(chain.unwrap()[1], (2, 3));
}

#[test]
fn counts_add_up_to_the_variables() {
    let bounds = [(1, 2), (1, 2), (1, 2), (0, 1), ANY];
    let counted = after(&bounds, |cx, v| cx.cardinality(&v[..3], &[1, 2], &v[3..], false));
    assert_eq!(counted.unwrap()[4], (2, 3));
}
