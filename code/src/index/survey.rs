//! Finds the positions that tell some clauses apart, in time linear in the size of their heads.

use std::collections::VecDeque;

use deepguard_spaces::raw::Word;
use rustc_hash::FxHashMap;

use super::heads::{Heads, Pattern, Position};
use crate::{ClauseIndex, Reg};

pub struct Survey {
    /// Where the clauses differ. Those come first that leave the fewest candidates.
    pub telling: Vec<Position>,
    /// Where they all have one key.
    pub common: Vec<(Position, Word)>,
}

/// A position that is yet to be looked at.
struct Site {
    route: usize,
    /// Those of the clauses that spell the position out.
    patterns: Vec<Pattern>,
    /// How many clauses have a variable above it.
    open_above: usize,
}

/// A position, as the last step from another. Without that, the step is the argument.
struct Route {
    before: Option<usize>,
    step: u32,
}

impl Survey {
    /// Goes breadth first. It takes in every argument, and of each kind of position at most
    /// `most_inner` inside them.
    pub fn of(heads: &Heads, clauses: &[ClauseIndex], most_inner: usize) -> Survey {
        let (mut routes, mut sites) = (Vec::new(), VecDeque::new());
        for step in 0..heads.arity as u32 {
            let patterns = clauses.iter().map(|&it| heads.argument(it, Reg(step))).collect();
            sites.push_back(Site { route: routes.len(), patterns, open_above: 0 });
            routes.push(Route { before: None, step });
        }
        let (mut telling, mut common) = (Vec::new(), Vec::new());
        let (mut inner_telling, mut inner_common) = (0, 0);
        while let Some(Site { route, patterns, open_above }) = sites.pop_front() {
            let is_inner = route >= heads.arity;
            if is_inner && inner_telling == most_inner {
                break;
            }
            let mut counts = FxHashMap::<Option<Word>, usize>::default();
            patterns.iter().for_each(|pattern| *counts.entry(pattern.key()).or_default() += 1);
            let open = open_above + counts.get(&None).unwrap_or(&0);
            if counts.len() > 1 {
                let absent = clauses.len() - open_above - patterns.len();
                let keyed = counts.iter().filter_map(|(key, &count)| key.map(|_| count));
                let pairs: usize = keyed.chain([absent]).map(|count| count * count).sum();
                // What is left for a call that has the key of a clause taken at random.
                let left = open + pairs / (clauses.len() - open);
                telling.push((left, position(&routes, route)));
                inner_telling += usize::from(is_inner);
            } else if let Some(key) = patterns.first().and_then(|pattern| pattern.key())
                && patterns.len() == clauses.len()
                && !(is_inner && inner_common == most_inner)
            {
                common.push((position(&routes, route), key));
                inner_common += usize::from(is_inner);
            }
            for (step, patterns) in (0..).zip(parts(heads, &patterns)) {
                sites.push_back(Site { route: routes.len(), patterns, open_above: open });
                routes.push(Route { before: Some(route), step });
            }
        }
        telling.sort_by_key(|&(left, _)| left);
        Survey { telling: telling.into_iter().map(|(_, position)| position).collect(), common }
    }
}

/// The first parts of all `patterns`, then their second parts, and so on.
fn parts(heads: &Heads, patterns: &[Pattern]) -> Vec<Vec<Pattern>> {
    let mut parts = vec![Vec::new(); patterns.iter().map(|it| it.arity()).max().unwrap_or(0)];
    for &pattern in patterns {
        (0..pattern.arity()).for_each(|index| parts[index].push(heads.part(pattern, index)));
    }
    parts
}

fn position(routes: &[Route], last: usize) -> Position {
    let back = std::iter::successors(Some(&routes[last]), |route| Some(&routes[route.before?]));
    let mut steps: Vec<u32> = back.map(|route| route.step).collect();
    let arg = Reg(steps.pop().expect("a route starts at an argument"));
    steps.reverse();
    Position { arg, steps: steps.into() }
}
