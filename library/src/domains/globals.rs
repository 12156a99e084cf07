//! The constraints on lists of variables.

use deepguard_code::{Traits, atoms};
use deepguard_engine::natives::Call;
use deepguard_propagation::{Automaton, Context, Literal, Relation, Sum, Table};
use deepguard_spaces::raw::Word;
use rustc_hash::FxHashMap;

use super::expression::name_of;
use super::{constant, expected, formula, ground, list, list_arg, misfit, post};
use crate::builtins::Builtin;
use crate::builtins::wait::{Step, patiently};

macro_rules! globals {
    ($($name:literal / $arity:literal => $agent:expr,)*) => {
        pub const ALL: &[Builtin] =
            &[$(Builtin::new($name, $arity, Traits::PURE, |call| patiently(call, $agent))),*];
    };
}

globals! {
    "all_different"/1 => |call| on_list(call, |cx, vars| cx.all_different(vars)),
    "all_distinct"/1 => |call| on_list(call, |cx, vars| cx.all_distinct(vars)),
    "circuit"/1 => |call| on_list(call, |cx, vars| cx.circuit(vars, 1)),
    "sum"/3 => |call| weighted_sum(call, 0),
    "scalar_product"/4 => |call| weighted_sum(call, 1),
    "element"/3 => element,
    "tuples_in"/2 => tuples_in,
    "global_cardinality"/2 => global_cardinality,
    "fd_count"/3 => count,
    "cumulative"/1 => cumulative,
    "cumulative"/2 => cumulative,
    "serialized"/2 => |call| on_lists(call, |cx, starts, durations| cx.disjunctive(starts, durations)),
    "assignment"/2 => |call| on_lists(call, |cx, xs, ys| cx.inverse(xs, 1, ys, 1)),
    "lex_chain"/1 => lex_chain,
    "automaton"/3 => automaton,
}

type Posted = deepguard_propagation::Step;

fn integers(cx: &mut Context<'_>, terms: &[Word]) -> deepguard_propagation::Step<Vec<Word>> {
    terms.iter().map(|&term| cx.integer(term)).collect()
}

fn on_list(call: &mut Call<'_>, constraint: fn(&mut Context<'_>, &[Word]) -> Posted) -> Step {
    let vars = list_arg(call, 0)?;
    post(call, |cx| Ok(integers(cx, &vars).and_then(|vars| constraint(cx, &vars))?))
}

/// The list in an argument, which has to have this length.
fn list_of_length(call: &Call<'_>, term: Word, length: usize) -> Step<Vec<Word>> {
    let items = Some(list(call, term)?).filter(|items| items.len() == length);
    items.ok_or_else(|| misfit(call, &format!("a list of length {length}"), term))
}

fn on_lists(
    call: &mut Call<'_>,
    constraint: fn(&mut Context<'_>, &[Word], &[Word]) -> Posted,
) -> Step {
    let (first, second) = (list_arg(call, 0)?, call.arg(1));
    let second = list_of_length(call, second, first.len())?;
    post(call, |cx| {
        let (first, second) = (integers(cx, &first)?, integers(cx, &second)?);
        Ok(constraint(cx, &first, &second)?)
    })
}

/// The variables are the argument at `first`, and any before it has their coefficients.
fn weighted_sum(call: &mut Call<'_>, first: usize) -> Step {
    let (mut terms, weights) = (list_arg(call, first)?, call.arg(0));
    if first > 0 {
        let weights = list_of_length(call, weights, terms.len())?;
        (terms.iter_mut().zip(weights))
            .for_each(|(term, it)| *term = call.m().new_term(atoms::STAR, &[it, *term]));
    }
    let (relation, total) = (call.input(first + 1)?, call.arg(first + 2));
    let sum =
        terms.into_iter().fold(Word::ZERO, |sum, it| call.m().new_term(atoms::PLUS, &[sum, it]));
    post(call, |cx| {
        let posted =
            relation.as_atom().and_then(|it| formula::compare(cx, it, [sum, total], Literal::TRUE));
        posted
            .unwrap_or_else(|| Err(expected(cx.m, cx.space(), "a comparison such as #=", relation)))
    })
}

fn element(call: &mut Call<'_>) -> Step {
    let (index, items, value) = (call.arg(0), list_arg(call, 1)?, call.arg(2));
    post(call, |cx| {
        let (index, items, value) = (cx.integer(index)?, integers(cx, &items)?, cx.integer(value)?);
        Ok(cx.element(index, 1, &items, value)?)
    })
}

fn tuples_in(call: &mut Call<'_>) -> Step {
    let (tuples, relation) = (list_arg(call, 0)?, call.arg(1));
    let Some(&first) = tuples.first() else { return Ok(()) };
    let arity = list(call, first)?.len();
    let tuples =
        tuples.iter().map(|&it| list_of_length(call, it, arity)).collect::<Step<Vec<_>>>()?;
    ground(call, relation)?;
    let (rows, mut values) = (list(call, relation)?, Vec::new());
    for &row in &rows {
        for item in list_of_length(call, row, arity)? {
            values.push(constant(call, item)?);
        }
    }
    post(call, |cx| {
        if arity == 0 {
            return Ok(cx.assert(Literal::TRUE, !rows.is_empty())?);
        }
        let table = Table::new(arity, &values);
        Ok(tuples
            .iter()
            .try_for_each(|it| integers(cx, it).and_then(|it| cx.table(&it, &table)))?)
    })
}

/// The arguments of a term, once it has one of this name and arity.
fn parts<const N: usize>(
    call: &mut Call<'_>,
    term: Word,
    name: &str,
    wanted: &str,
) -> Step<[Word; N]> {
    let term = call.value(term)?;
    let fits = term.args().len() == N && *call.m().name(name_of(term)) == *name;
    fits.then(|| std::array::from_fn(|index| term.arg(index)))
        .ok_or_else(|| misfit(call, wanted, term))
}

fn global_cardinality(call: &mut Call<'_>) -> Step {
    let (vars, mut cover, mut counts) = (list_arg(call, 0)?, Vec::new(), Vec::new());
    for pair in list_arg(call, 1)? {
        let [value, count] = parts(call, pair, "-", "a pair Value-Count")?;
        cover.push(constant(call, value)?);
        counts.push(count);
    }
    post(call, |cx| {
        let (vars, counts) = (integers(cx, &vars)?, integers(cx, &counts)?);
        Ok(cx.cardinality(&vars, &cover, &counts, true)?)
    })
}

/// `fd_count(Count, Vars, Value)`
fn count(call: &mut Call<'_>) -> Step {
    let (count, vars, value) = (call.arg(0), list_arg(call, 1)?, call.arg(2));
    let value = constant(call, value)?;
    post(call, |cx| {
        let (vars, count) = (integers(cx, &vars)?, cx.integer(count)?);
        Ok(cx.count(&vars, value, count)?)
    })
}

fn cumulative(call: &mut Call<'_>) -> Step {
    let (mut tasks, mut limit) = (Vec::new(), Word::small(1));
    for task in list_arg(call, 0)? {
        tasks.push(parts::<5>(call, task, "task", "task(Start, Duration, End, Use, Id)")?);
    }
    for option in if call.proc.arity() > 1 { list_arg(call, 1)? } else { Vec::new() } {
        [limit] = parts(call, option, "limit", "the option limit(Capacity)")?;
    }
    post(call, |cx| {
        for &[start, duration, end, ..] in &tasks {
            cx.linear(
                Sum::of([(1, start), (1, duration), (-1, end)], 0),
                Relation::Equal,
                Literal::TRUE,
            )?;
        }
        let mut column =
            |index: usize| integers(cx, &Vec::from_iter(tasks.iter().map(|it| it[index])));
        let (starts, durations, uses, limit) =
            (column(0)?, column(1)?, column(3)?, cx.integer(limit)?);
        Ok(cx.cumulative(&starts, &durations, &uses, limit)?)
    })
}

fn lex_chain(call: &mut Call<'_>) -> Step {
    let rows =
        list_arg(call, 0)?.into_iter().map(|row| list(call, row)).collect::<Step<Vec<_>>>()?;
    post(call, |cx| {
        let rows = rows.iter().map(|row| integers(cx, row)).collect::<Result<Vec<_>, _>>()?;
        Ok(rows.windows(2).try_for_each(|pair| cx.lex(&pair[0], &pair[1], false))?)
    })
}

/// `automaton(Vars, Nodes, Arcs)`, of `source(State)`, `sink(State)` and `arc(From, Value, To)`.
fn automaton(call: &mut Call<'_>) -> Step {
    let (vars, [nodes, arcs]) = (list_arg(call, 0)?, [1, 2].map(|index| call.arg(index)));
    [nodes, arcs].into_iter().try_for_each(|term| ground(call, term))?;
    let mut numbers = FxHashMap::default();
    let mut state = |call: &Call<'_>, term: Word| match call.value(term)? {
        name if name.is_pointer() => Err(misfit(call, "an atom or an integer as a state", name)),
        name => {
            let next = numbers.len();
            Ok(*numbers.entry(name).or_insert(next))
        }
    };
    let (mut starts, mut finals, mut transitions) = (Vec::new(), Vec::new(), Vec::new());
    for node in list(call, nodes)? {
        match parts(call, node, "source", "") {
            Ok([name]) => starts.push(state(call, name)?),
            Err(_) => {
                let [name] = parts(call, node, "sink", "source(State) or sink(State)")?;
                finals.push(state(call, name)?);
            }
        }
    }
    for arc in list(call, arcs)? {
        let [from, value, to] = parts(call, arc, "arc", "arc(From, Value, To)")?;
        transitions.push((state(call, from)?, constant(call, value)?, state(call, to)?));
    }
    let automaton = Automaton::new(numbers.len(), &starts, &finals, &transitions);
    post(call, |cx| Ok(integers(cx, &vars).and_then(|vars| cx.regular(&vars, &automaton))?))
}
