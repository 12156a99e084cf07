//! The integer and Boolean built-ins of the FlatZinc specification.

use deepguard_propagation::Relation::{self, Equal, EqualByValues, LessEqual, NotEqual};
use deepguard_propagation::{Conflict, Context, Literal, Step, Sum};
use deepguard_spaces::raw::Domain;

use crate::call::Param::{self, *};
use crate::call::{Args, Builtin, Shape};

const COMPARISON: &[Param] = &[VarInt, VarInt];
const REIFIED: &[Param] = &[VarInt, VarInt, VarBool];
const OPERATION: &[Param] = &[VarInt, VarInt, VarInt];
const SUM: &[Param] = &[Ints, VarInts, Int];
const REIFIED_SUM: &[Param] = &[Ints, VarInts, Int, VarBool];
const TWO_BOOLS: &[Param] = &[VarBool, VarBool];
const THREE_BOOLS: &[Param] = &[VarBool, VarBool, VarBool];
const WEIGHTED: Shape = Shape::Parallel(&[0, 1]);

#[rustfmt::skip]
pub static ALL: &[Builtin] = &[
    Builtin::new("int_eq", COMPARISON, |cx, a| compare(cx, a, Equal, 0)),
    Builtin::new("int_ne", COMPARISON, |cx, a| compare(cx, a, NotEqual, 0)),
    Builtin::new("int_le", COMPARISON, |cx, a| compare(cx, a, LessEqual, 0)),
    Builtin::new("int_lt", COMPARISON, |cx, a| compare(cx, a, LessEqual, 1)),
    Builtin::new("int_eq_reif", REIFIED, |cx, a| compare(cx, a, Equal, 0)),
    Builtin::new("int_ne_reif", REIFIED, |cx, a| compare(cx, a, NotEqual, 0)),
    Builtin::new("int_le_reif", REIFIED, |cx, a| compare(cx, a, LessEqual, 0)),
    Builtin::new("int_lt_reif", REIFIED, |cx, a| compare(cx, a, LessEqual, 1)),
    Builtin::new("set_in", &[VarInt, Set], member),
    Builtin::new("set_in_reif", &[VarInt, Set, VarBool], member),

    Builtin::new("int_lin_eq", SUM, |cx, a| sum(cx, a, equality(a))).with(WEIGHTED),
    Builtin::new("int_lin_ne", SUM, |cx, a| sum(cx, a, NotEqual)).with(WEIGHTED),
    Builtin::new("int_lin_le", SUM, |cx, a| sum(cx, a, LessEqual)).with(WEIGHTED),
    Builtin::new("int_lin_eq_reif", REIFIED_SUM, |cx, a| sum(cx, a, equality(a))).with(WEIGHTED),
    Builtin::new("int_lin_ne_reif", REIFIED_SUM, |cx, a| sum(cx, a, NotEqual)).with(WEIGHTED),
    Builtin::new("int_lin_le_reif", REIFIED_SUM, |cx, a| sum(cx, a, LessEqual)).with(WEIGHTED),
    Builtin::new("bool_lin_eq", &[Ints, VarBools, VarInt], |cx, a| sum(cx, a, Equal)).with(WEIGHTED),
    Builtin::new("bool_lin_le", &[Ints, VarBools, Int], |cx, a| sum(cx, a, LessEqual)).with(WEIGHTED),

    Builtin::new("int_plus", OPERATION, plus),
    Builtin::new("int_times", OPERATION, |cx, a| cx.times(a.var(0), a.var(1), a.var(2))),
    Builtin::new("int_div", OPERATION, |cx, a| cx.divide(a.var(0), a.var(1), a.var(2))),
    Builtin::new("int_mod", OPERATION, |cx, a| cx.remainder(a.var(0), a.var(1), a.var(2))),
    Builtin::new("int_pow", OPERATION, power),
    Builtin::new("int_pow_fixed", &[VarInt, Int, VarInt], power),
    Builtin::new("int_abs", COMPARISON, |cx, a| cx.abs(a.var(0), a.var(1))),
    Builtin::new("int_max", OPERATION, |cx, a| cx.maximum(&[a.var(0), a.var(1)], a.var(2))),
    Builtin::new("int_min", OPERATION, |cx, a| cx.minimum(&[a.var(0), a.var(1)], a.var(2))),
    Builtin::new("array_int_maximum", &[VarInt, VarInts], |cx, a| cx.maximum(&a.vars(1), a.var(0))),
    Builtin::new("array_int_minimum", &[VarInt, VarInts], |cx, a| cx.minimum(&a.vars(1), a.var(0))),

    Builtin::new("array_int_element", &[VarInt, Ints, VarInt], element),
    Builtin::new("array_bool_element", &[VarInt, Bools, VarBool], element),
    Builtin::new("array_var_int_element", &[VarInt, VarInts, VarInt], element),
    Builtin::new("array_var_bool_element", &[VarInt, VarBools, VarBool], element),

    Builtin::new("bool2int", &[VarBool, VarInt], |cx, a| compare(cx, a, Equal, 0)),
    Builtin::new("bool_eq", TWO_BOOLS, |cx, a| compare(cx, a, Equal, 0)),
    Builtin::new("bool_eq_reif", THREE_BOOLS, |cx, a| cx.odd(&[a.literal(0), a.literal(1), a.literal(2)])),
    Builtin::new("bool_not", TWO_BOOLS, differ),
    Builtin::new("bool_xor", THREE_BOOLS, differ),
    Builtin::new("bool_xor", TWO_BOOLS, differ),
    Builtin::new("bool_le", TWO_BOOLS, |cx, a| cx.any(&[!a.literal(0), a.literal(1)], a.literal(2))),
    Builtin::new("bool_lt", TWO_BOOLS, |cx, a| cx.all(&[!a.literal(0), a.literal(1)], a.literal(2))),
    Builtin::new("bool_le_reif", THREE_BOOLS, |cx, a| cx.any(&[!a.literal(0), a.literal(1)], a.literal(2))),
    Builtin::new("bool_lt_reif", THREE_BOOLS, |cx, a| cx.all(&[!a.literal(0), a.literal(1)], a.literal(2))),
    Builtin::new("bool_or", THREE_BOOLS, |cx, a| cx.any(&[a.literal(0), a.literal(1)], a.literal(2))),
    Builtin::new("bool_and", THREE_BOOLS, |cx, a| cx.all(&[a.literal(0), a.literal(1)], a.literal(2))),
    Builtin::new("array_bool_or", &[VarBools, VarBool], |cx, a| cx.any(&a.literals(0), a.literal(1))),
    Builtin::new("array_bool_and", &[VarBools, VarBool], |cx, a| cx.all(&a.literals(0), a.literal(1))),
    Builtin::new("array_bool_xor", &[VarBools], |cx, a| cx.odd(&a.literals(0))),
    Builtin::new("bool_clause", &[VarBools, VarBools], clause),
    Builtin::new("bool_clause_reif", &[VarBools, VarBools, VarBool], clause),
];

/// The first argument, with `gap` added, stands in `relation` to the second.
fn compare(cx: &mut Context<'_>, a: &Args<'_>, relation: Relation, gap: i64) -> Step {
    cx.linear(Sum::of([(1, a.var(0)), (-1, a.var(1))], gap), relation, a.literal(2))
}

fn member(cx: &mut Context<'_>, a: &Args<'_>) -> Step {
    let set = a.set(cx, 1);
    cx.member(a.var(0), set, a.literal(2))
}

fn equality(a: &Args<'_>) -> Relation {
    if a.is_strong() { EqualByValues } else { Equal }
}

fn sum(cx: &mut Context<'_>, a: &Args<'_>, relation: Relation) -> Step {
    let terms = a.ints(0).into_iter().zip(a.vars(1)).chain([(-1, a.var(2))]);
    cx.linear(Sum::of(terms, 0), relation, a.literal(3))
}

fn plus(cx: &mut Context<'_>, a: &Args<'_>) -> Step {
    let terms = [(1, a.var(0)), (1, a.var(1)), (-1, a.var(2))];
    cx.linear(Sum::of(terms, 0), equality(a), Literal::TRUE)
}

/// For a negative exponent MiniZinc has `1 div pow(base, -exponent)`. That is undefined for the base 0, the
/// power of the exponent's magnitude for 1 and -1, and for any other base that power of 0.
fn power(cx: &mut Context<'_>, a: &Args<'_>) -> Step {
    let (base, exponent, result) = (a.var(0), a.var(1), a.var(2));
    if cx.domain(exponent).lo() >= 0 {
        return cx.power(base, exponent, result);
    }
    let [is_natural, is_zero, is_small, keeps_base] = [(); 4].map(|()| cx.new_literal());
    cx.member(exponent, Domain::interval(0, Domain::SUP), is_natural)?;
    cx.member(base, Some(Domain::single(0)), is_zero)?;
    cx.member(base, Domain::interval(-1, 1), is_small)?;
    cx.any(&[is_natural, !is_zero], Literal::TRUE)?;
    cx.any(&[is_natural, is_small], keeps_base)?;
    let [kept, magnitude] = [(); 2].map(|()| cx.new_var(Domain::ALL));
    cx.times(base, keeps_base.var, kept)?;
    cx.abs(exponent, magnitude)?;
    cx.power(kept, magnitude, result)
}

fn element(cx: &mut Context<'_>, a: &Args<'_>) -> Step {
    match &a.vars(1)[..] {
        [] => Err(Conflict::Empty),
        items => cx.element(a.var(0), 1, items, a.var(2)),
    }
}

fn differ(cx: &mut Context<'_>, a: &Args<'_>) -> Step {
    cx.odd(&[a.literal(0), a.literal(1), !a.literal(2)])
}

fn clause(cx: &mut Context<'_>, a: &Args<'_>) -> Step {
    let mut literals = a.literals(0);
    literals.extend(a.literals(1).into_iter().map(|literal| !literal));
    cx.any(&literals, a.literal(2))
}
