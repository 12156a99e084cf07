//! Finds conflicts among subsumptions that are each still possible.
//!
//! A *support* is a set of pairs that is closed under the rules: transitivity through variables, the
//! needs of each pair of values, and equality with a constant. Subsumptions without one have no
//! solution.

use rustc_hash::{FxHashMap, FxHashSet};

use super::node::{self, Head};
use super::simulation::{Need, Pair, Simulation, TooManyPairs, needs};
use super::{Node, Quotient};

/// The choices that are tried before the search gives up, and finds no conflict.
const MOST_CHOICES: usize = 1 << 16;

/// Whether a pair can hold only if its sides are equal: a term without parts subsumes only itself,
/// and a number or an opaque value is subsumed only by itself.
pub fn is_equation(graph: &Quotient, [lower, upper]: Pair) -> bool {
    match (graph.is_var(lower), graph.is_var(upper)) {
        (true, false) => graph.parts(upper).is_empty(),
        (false, true) => !Head::of(graph.term(lower)).can_grow(),
        _ => false,
    }
}

#[derive(Default)]
struct Bounds {
    /// Only values: a variable below passes its own on.
    lowers: Vec<Node>,
    uppers: Vec<Node>,
}

struct Support<'s, 'g> {
    possible: &'s mut Simulation<'g>,
    pairs: FxHashSet<Pair>,
    trail: Vec<Pair>,
    bounds: FxHashMap<Node, Bounds>,
    /// The needs with several candidates.
    choices: Vec<Need<'g>>,
}

struct Backtrack {
    choice: usize,
    /// The next candidate to try.
    candidate: usize,
    trail: usize,
    choices: usize,
}

/// `possible` must take a pair with a variable to [hold](super::simulation::Unknown::Holds).
pub fn is_conflict(possible: &mut Simulation<'_>, given: &[Pair]) -> Result<bool, TooManyPairs> {
    let (pairs, trail, bounds, choices) = Default::default();
    let mut support = Support { possible, pairs, trail, bounds, choices };
    let mut next = support.add(given.to_vec())?.then_some(0);
    let mut branches = Vec::new();
    for _ in 0..MOST_CHOICES {
        let (trail, choices) = (support.trail.len(), support.choices.len());
        if next == Some(choices) {
            break;
        }
        branches.extend(next.map(|choice| Backtrack { choice, candidate: 0, trail, choices }));
        let Some(branch) = branches.last_mut() else { return Ok(true) };
        support.undo(branch);
        branch.candidate += 1;
        next = match support.choices[branch.choice].candidate(branch.candidate - 1) {
            Some(pair) => support.add(vec![pair])?.then_some(branch.choice + 1),
            None => {
                branches.pop();
                None
            }
        };
    }
    Ok(false)
}

impl Support<'_, '_> {
    /// Adds pairs and all that follows without a choice. False if one of those cannot hold.
    fn add(&mut self, mut pending: Vec<Pair>) -> Result<bool, TooManyPairs> {
        let graph = self.possible.graph;
        while let Some(pair @ [lower, upper]) = pending.pop() {
            if !self.possible.holds(pair)? {
                return Ok(false);
            }
            if lower == upper
                || pair.iter().all(|&it| graph.is_ground(it))
                || !self.pairs.insert(pair)
            {
                continue;
            }
            self.trail.push(pair);
            pending.extend(is_equation(graph, pair).then_some([upper, lower]));
            // The bounds on one side of a variable have no common bound unless they are akin.
            let (new, others) = if graph.is_var(lower) {
                let bounds = self.bounds.entry(lower).or_default();
                pending.extend(bounds.lowers.iter().map(|&below| [below, upper]));
                bounds.uppers.push(upper);
                (upper, &bounds.uppers)
            } else if graph.is_var(upper) {
                let bounds = self.bounds.entry(upper).or_default();
                pending.extend(bounds.uppers.iter().map(|&above| [lower, above]));
                bounds.lowers.push(lower);
                (lower, &bounds.lowers)
            } else {
                for need in needs(graph, pair).into_iter().flatten() {
                    match need.candidate(1) {
                        Some(_) => self.choices.push(need),
                        None => pending.extend(need.candidate(0)),
                    }
                }
                continue;
            };
            let first = others.iter().find(|&&other| !graph.is_var(other));
            let is_akin =
                |&first| first == new || node::are_akin(graph.term(first), graph.term(new));
            if !graph.is_var(new) && !first.is_none_or(is_akin) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn undo(&mut self, branch: &Backtrack) {
        let graph = self.possible.graph;
        self.choices.truncate(branch.choices);
        for pair @ [lower, upper] in self.trail.drain(branch.trail..).rev() {
            self.pairs.remove(&pair);
            if graph.is_var(lower) {
                self.bounds.entry(lower).or_default().uppers.pop();
            } else if graph.is_var(upper) {
                self.bounds.entry(upper).or_default().lowers.pop();
            }
        }
    }
}
