//! The global constraints that [`mznlib`](crate::mznlib) declares. Every array in FlatZinc starts at 1, so
//! one whose indices matter comes with its first.

use deepguard_propagation::{Automaton, Conflict, Context, Step, Table};

use crate::call::Param::*;
use crate::call::{Args, Builtin, Compiled, Shape};
use crate::model::Value;
use crate::scope::Checked;

#[rustfmt::skip]
pub static ALL: &[Builtin] = &[
    Builtin::new("fzn_all_different_int", &[VarInts], all_different),
    Builtin::new("deepguard_table_int", &[VarInts, Ints], compiled).with(Shape::Compiled(table)),
    Builtin::new("deepguard_table_bool", &[VarBools, Bools], compiled).with(Shape::Compiled(table)),
    Builtin::new("deepguard_regular", &[VarInts, Int, Int, Ints, Int, Set], compiled)
        .with(Shape::Compiled(automaton)),
    Builtin::new("deepguard_inverse", &[VarInts, Int, VarInts, Int], inverse),
    Builtin::new("deepguard_circuit", &[VarInts, Int], |cx, a| cx.circuit(&a.vars(0), a.int(1))),
    Builtin::new("fzn_cumulative", &[VarInts, VarInts, VarInts, VarInt], cumulative)
        .with(Shape::Parallel(&[0, 1, 2])),
    Builtin::new("fzn_disjunctive", &[VarInts, VarInts], |cx, a| cx.disjunctive(&a.vars(0), &a.vars(1)))
        .with(Shape::Parallel(&[0, 1])),
    Builtin::new("fzn_global_cardinality", &[VarInts, Ints, VarInts], |cx, a| cardinality(cx, a, false))
        .with(Shape::Parallel(&[1, 2])),
    Builtin::new("fzn_global_cardinality_closed", &[VarInts, Ints, VarInts], |cx, a| cardinality(cx, a, true))
        .with(Shape::Parallel(&[1, 2])),
    Builtin::new("deepguard_count", &[VarInts, Int, VarInt], count),
    Builtin::new("fzn_lex_less_int", &[VarInts, VarInts], |cx, a| lex(cx, a, true)),
    Builtin::new("fzn_lex_less_bool", &[VarBools, VarBools], |cx, a| lex(cx, a, true)),
    Builtin::new("fzn_lex_lesseq_int", &[VarInts, VarInts], |cx, a| lex(cx, a, false)),
    Builtin::new("fzn_lex_lesseq_bool", &[VarBools, VarBools], |cx, a| lex(cx, a, false)),
];

fn all_different(cx: &mut Context<'_>, a: &Args<'_>) -> Step {
    if a.is_strong() { cx.all_distinct(&a.vars(0)) } else { cx.all_different(&a.vars(0)) }
}

fn constants(value: &Value) -> Vec<i64> {
    value.terms().iter().filter_map(|term| term.constant()).collect()
}

fn table(arity: usize, args: &[Value]) -> Checked<Compiled> {
    let rows = constants(&args[0]);
    if arity == 0 || !rows.len().is_multiple_of(arity) {
        return Err("a table needs some variables, and in each row a value for each".into());
    }
    Ok(Compiled::Table(Table::new(arity, &rows)))
}

/// The arguments are the number of states, the first symbol, a row of targets for each state, the start and
/// the final states. States are counted from 1, and the target 0 rejects.
fn automaton(_: usize, args: &[Value]) -> Checked<Compiled> {
    let [states, first_symbol, start] = [0, 1, 3].map(|index| constants(&args[index])[0]);
    let targets = constants(&args[2]);
    if states < 1 || targets.is_empty() || targets.len() as i64 % states != 0 {
        return Err("an automaton needs a row of targets for each state".into());
    }
    let state = |number: i64| match (1..=states).contains(&number) {
        true => Ok(number as usize - 1),
        false => Err(format!("the automaton has no state {number}")),
    };
    let mut arcs = Vec::new();
    for (from, row) in targets.chunks(targets.len() / states as usize).enumerate() {
        for (symbol, &to) in (first_symbol..).zip(row).filter(|arc| *arc.1 != 0) {
            arcs.push((from, symbol, state(to)?));
        }
    }
    let finals = if let Value::Set(runs) = &args[4] { &runs[..] } else { &[] };
    let finals = finals.iter().flat_map(|&(lo, hi)| lo..=hi).map(state);
    let finals = finals.collect::<Checked<Vec<_>>>()?;
    Ok(Compiled::Automaton(Automaton::new(states as usize, &[state(start)?], &finals, &arcs)))
}

fn compiled(cx: &mut Context<'_>, a: &Args<'_>) -> Step {
    a.compiled().map_or(Ok(()), |compiled| match compiled {
        Compiled::Table(table) => cx.table(&a.vars(0), table),
        Compiled::Automaton(automaton) => cx.regular(&a.vars(0), automaton),
    })
}

fn inverse(cx: &mut Context<'_>, a: &Args<'_>) -> Step {
    let (forward, backward) = (a.vars(0), a.vars(2));
    if forward.len() != backward.len() {
        return Err(Conflict::Empty);
    }
    cx.inverse(&forward, a.int(1), &backward, a.int(3))
}

fn cumulative(cx: &mut Context<'_>, a: &Args<'_>) -> Step {
    cx.cumulative(&a.vars(0), &a.vars(1), &a.vars(2), a.var(3))
}

fn cardinality(cx: &mut Context<'_>, a: &Args<'_>, is_closed: bool) -> Step {
    cx.cardinality(&a.vars(0), &a.ints(1), &a.vars(2), is_closed)
}

fn count(cx: &mut Context<'_>, a: &Args<'_>) -> Step {
    cx.count(&a.vars(0), a.int(1), a.var(2))
}

/// Where one array starts with all of the other, the shorter is the less.
fn lex(cx: &mut Context<'_>, a: &Args<'_>, is_strict: bool) -> Step {
    let (xs, ys) = (a.vars(0), a.vars(1));
    let is_strict = if xs.len() == ys.len() { is_strict } else { xs.len() > ys.len() };
    let common = xs.len().min(ys.len());
    cx.lex(&xs[..common], &ys[..common], is_strict)
}
