//! Building sets, equations that may meet them, and subsumption.

use deepguard_code::Traits;
use deepguard_engine::Abort;
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::terms::sets::{
    self, Facts, Pair, Quotient, Simulation, TooManyPairs, Unknown, node,
};
use deepguard_spaces::raw::Word;

use super::Builtin;
use super::wait::{Blocked, Cells, Condition, FAIL, Step, patiently};

pub const ALL: &[Builtin] = &[
    // It searches so that an equation with a set in its text has a place in program order.
    Builtin::new("$set", 2, Traits::SEARCHES, set),
    Builtin::new("$equate", 2, Traits::SEARCHES, |call| {
        let sides = [call.arg(0), call.arg(1)];
        call.equate(sides)
    }),
    Builtin::new("subsumed", 2, Traits::PURE, |call| patiently(call, subsumed)),
];

/// Roughly the memory for one pair of a simulation.
const PAIR_BYTES: usize = 256;

/// `'$set'(Members, Set)` is what `#{...}` becomes, so the list is complete.
fn set(call: &mut Call<'_>) -> Result<(), Stop> {
    let members: Vec<Word> = Cells::new(call.space(), call.arg(0)).map(Word::head).collect();
    super::trees::check_width(call, members.len(), 1)?;
    let (set, other) = (node::new_set(call.m(), &members), call.arg(1));
    if node::is_set(other) {
        return call.equate([other, set]);
    }
    call.release_place();
    call.tell(other, set)
}

impl From<TooManyPairs> for Blocked {
    fn from(_: TooManyPairs) -> Blocked {
        Stop::Abort(Abort::HeapExhausted).into()
    }
}

fn simulation<'g>(call: &Call<'_>, graph: &'g Quotient, unknown: Unknown) -> Simulation<'g> {
    Simulation::new(graph, unknown, call.worker.shared.config.heap_limit / PAIR_BYTES)
}

/// A graph of the sides of some subsumptions, and their pairs in it.
fn snapshot(call: &mut Call<'_>, sides: &[[Word; 2]]) -> (Quotient, Vec<Pair>) {
    let space = call.space();
    let graph = Quotient::new(call.m().heap().atoms(), space, sides.as_flattened());
    let pairs = graph.roots.chunks(2).map(|pair| [pair[0], pair[1]]).collect();
    (graph, pairs)
}

fn subsumed(call: &mut Call<'_>) -> Step {
    let sides = [call.arg(0), call.arg(1)];
    let (graph, pairs) = snapshot(call, &[sides]);
    let (mut possible, vars) = (simulation(call, &graph, Unknown::Holds), graph.var_terms());
    if !possible.holds(pairs[0])? {
        return Err(FAIL);
    }
    if vars.is_empty()
        || simulation(call, &graph, Unknown::Follows(Facts::default())).holds(pairs[0])?
    {
        return Ok(());
    }
    let mut equations = possible.consequences(&pairs)?;
    equations.retain(|&pair| sets::is_equation(&graph, pair));
    if !equations.is_empty() {
        equations.iter().try_for_each(|&[a, b]| call.tell(graph.term(a), graph.term(b)))?;
        call.become_call(call.proc, sides.into_iter());
        return Ok(());
    }
    if graph.nodes().len() > sets::SMALL {
        return Err(Blocked::until(
            Condition::Ground,
            call.m().list_of(sides.into_iter(), Word::NIL),
        ));
    }
    wait_with_others(call, sides, &vars)
}

/// Leaves the call waiting, unless it conflicts with others that wait, or follows from those above.
fn wait_with_others(call: &mut Call<'_>, sides: [Word; 2], vars: &[Word]) -> Step {
    let (suspension, neighbours) = call.wait_among_neighbours(vars);
    let (graph, pairs) =
        snapshot(call, &[&[sides], &neighbours.above[..], &neighbours.beside].concat());
    let mut possible = simulation(call, &graph, Unknown::Holds);
    if sets::is_conflict(&mut possible, &pairs)? {
        return Err(FAIL);
    }
    let facts = possible.consequences(&pairs[1..=neighbours.above.len()])?.into_iter().collect();
    match simulation(call, &graph, Unknown::Follows(facts)).holds(pairs[0])? {
        true => call.withdraw(suspension),
        false => call.wake_below(neighbours),
    }
    Ok(())
}
