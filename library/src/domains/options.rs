//! `label/1`, and the parts of `labeling/2` that make a plan and read its result.

use deepguard_code::Traits;
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::objects::{ChoiceMode, Closure, Situation};
use deepguard_propagation::branching::{Objective, Phase, Plan, Select, Split};
use deepguard_spaces::raw::{Functor, Word};

use super::labelling::{Job, Labelling, Row};
use super::{list, misfit};
use crate::builtins::Builtin;
use crate::builtins::wait::{Blocked, Step, patiently};

pub const ALL: &[Builtin] = &[
    Builtin::new("label", 1, Traits::SEARCHES, |call| label(call, Word::NIL, 0, false)),
    // `'$label'(Options, Vars, Which)`, where that is `all` or `first`.
    Builtin::new("$label", 3, Traits::SEARCHES, |call| {
        let (options, is_first) =
            (call.arg(0), call.arg(2) == Word::atom(call.m().intern("first")));
        label(call, options, 1, is_first)
    }),
    Builtin::new("$plan", 4, Traits::PURE, |call| patiently(call, plan)),
    Builtin::new("$improve", 1, Traits::SEARCHES, improve),
    Builtin::new("$least", 2, Traits::PURE, least),
];

fn phase(call: &mut Call<'_>, options: Word, count: usize) -> Step<Phase> {
    const WANTED: &str =
        "one of leftmost ff ffc min max, up down, step enum bisect, min(E) and max(E)";
    let (mut phase, mut bisects, mut is_down) =
        (Phase::new(0..count, Select::First, Split::Min), false, false);
    for option in list(call, options)? {
        let option = call.value(option)?;
        match option.as_atom().map(|name| call.m().name(name)).as_deref() {
            Some("leftmost") => phase.select = Select::First,
            Some("ff") => phase.select = Select::FewestValues,
            Some("ffc") => phase.select = Select::MostConstrained,
            Some("min") => phase.select = Select::Smallest,
            Some("max") => phase.select = Select::Largest,
            Some(order @ ("up" | "down")) => is_down = order == "down",
            Some(way @ ("step" | "enum" | "bisect")) => {
                (phase.is_exhaustive, bisects) = (way == "enum", way == "bisect")
            }
            _ => return Err(misfit(call, WANTED, option)),
        }
    }
    phase.split = [[Split::Min, Split::Max], [Split::LowerHalf, Split::UpperHalf]]
        [usize::from(bisects)][usize::from(is_down)];
    Ok(phase)
}

/// The variables are in the argument at `index`. Any cost comes after them.
fn row(call: &mut Call<'_>, options: Word, index: usize, cost: Option<Word>) -> Step<Row> {
    let whole = call.arg(index);
    let mut vars = list(call, whole)?;
    let mut plan = Plan { phases: vec![phase(call, options, vars.len())?], ..Plan::default() };
    if let Some(cost) = cost {
        plan.objective = Some(Objective { position: vars.len(), is_maximised: false });
        plan.phases.push(Phase::new(vars.len()..vars.len() + 1, Select::First, Split::Min));
        vars.push(cost);
    }
    let space = call.space();
    if let Some(&other) =
        vars.iter().find(|&&it| !space.deref(it).is_var() && !space.deref(it).is_integer())
    {
        return Err(misfit(call, "a variable or an integer to label", other));
    }
    let name = call.m().intern("label");
    let label = call.worker.library(name, 1);
    let origin = Closure::new(call.m(), label, [whole].into_iter()).word();
    (vars.len() < Functor::MAX_ARITY - 2)
        .then_some(())
        .ok_or(Stop::Abort(deepguard_engine::Abort::HeapExhausted))?;
    Ok(Row::new(call.m(), Job::Labelling(Box::new(plan)), origin, &vars))
}

fn label(call: &mut Call<'_>, options: Word, index: usize, is_first: bool) -> Result<(), Stop> {
    let row = match row(call, options, index, None) {
        Ok(row) => row,
        Err(Blocked::Stop(stop)) => return Err(stop),
        Err(Blocked::Until(watcher)) => return watcher.then_retry(call),
    };
    Labelling::start(row, is_first.then_some(Labelling::FIRST_ONLY)).go_on(call)
}

/// `'$plan'(Options, Vars, Cost, Row)`
fn plan(call: &mut Call<'_>) -> Step {
    let (options, cost) = (call.arg(0), call.arg(2));
    let row = row(call, options, 1, Some(cost))?;
    Ok(call.output(3, row.word())?)
}

/// The alternatives of a first-class space may be taken in any order, so a bound means nothing there.
fn improve(call: &mut Call<'_>) -> Result<(), Stop> {
    let row = Row::of(call.input(0)?);
    if call.space().choice().mode() == ChoiceMode::FirstClass {
        return Err(Stop::Fail);
    }
    Labelling::start(row, None).go_on(call)
}

/// `'$least'(Row, Least)`: no solution costs less. It is `unknown` while `'$improve'` may be under way, and
/// fails if that has found none.
fn least(call: &mut Call<'_>) -> Result<(), Stop> {
    let row = Row::of(call.input(0)?);
    if !call.may_have_effect() {
        return Ok(());
    }
    let least = match call.is_first_alternative() {
        true => Word::small(row.plan().best().ok_or(Stop::Fail)?),
        false => Word::atom(call.m().intern("unknown")),
    };
    call.output(1, least)
}
