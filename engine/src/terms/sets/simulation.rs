//! Subsumption: the greatest relation in which each member of a set is subsumed by some member of
//! the other, and each feature of a tree by the same feature of a tree with the same label.
//!
//! It is computed on demand. A pair is believed until one of its needs runs out of candidates, so
//! only the pairs that a verdict depends on are ever made.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::snapshot::Form;
use super::{Node, Quotient, node};

/// The first is subsumed by the second.
pub type Pair = [Node; 2];

/// There would be more pairs than the heap has room for.
pub struct TooManyPairs;

/// What a pair with a variable in it counts as.
pub enum Unknown {
    /// So a pair that does not hold never will.
    Holds,
    /// It holds only if it follows from these. So a pair that holds always will.
    Follows(Facts),
}

#[derive(Default)]
pub struct Facts {
    above: FxHashMap<Node, Vec<Node>>,
    below: FxHashMap<Node, Vec<Node>>,
}

impl FromIterator<Pair> for Facts {
    fn from_iter<I: IntoIterator<Item = Pair>>(pairs: I) -> Facts {
        let mut facts = Facts::default();
        for [lower, upper] in pairs {
            facts.above.entry(lower).or_default().push(upper);
            facts.below.entry(upper).or_default().push(lower);
        }
        facts
    }
}

/// `start` and all that `next` leads to.
fn closure(next: &FxHashMap<Node, Vec<Node>>, start: Node) -> Vec<Node> {
    let (mut nodes, mut met, mut done) = (vec![start], FxHashSet::from_iter([start]), 0);
    while let Some(node) = nodes.get(done) {
        nodes.extend(next.get(node).into_iter().flatten().filter(|&&it| met.insert(it)));
        done += 1;
    }
    nodes
}

/// One of `lowers` has to be subsumed by one of `uppers`.
pub struct Need<'g> {
    lowers: Cow<'g, [Node]>,
    uppers: Cow<'g, [Node]>,
}

impl Need<'_> {
    pub fn candidate(&self, index: usize) -> Option<Pair> {
        let lower = *self.lowers.get(index.checked_div(self.uppers.len())?)?;
        Some([lower, self.uppers[index % self.uppers.len()]])
    }

    pub fn candidates(&self) -> impl Iterator<Item = Pair> {
        (0..).map_while(|index| self.candidate(index))
    }
}

/// What it takes for a pair of values to hold. `None` if their heads rule it out.
pub fn needs(graph: &Quotient, [lower, upper]: Pair) -> Option<Vec<Need<'_>>> {
    let (lowers, uppers) = (graph.parts(lower), graph.parts(upper));
    let need = |index: usize, uppers| Need { lowers: lowers[index..=index].into(), uppers };
    match (graph.form(lower), graph.form(upper)) {
        (Form::Set, Form::Set) => {
            let missing =
                (0..lowers.len()).filter(|&it| uppers.binary_search(&lowers[it]).is_err());
            Some(missing.map(|index| need(index, uppers.into())).collect())
        }
        _ => {
            let positions = node::shared_features(graph.term(lower), graph.term(upper))?;
            let positions = positions.into_iter().enumerate();
            Some(positions.map(|(index, at)| need(index, uppers[at..=at].into())).collect())
        }
    }
}

#[derive(Clone, Copy)]
struct BeliefId(usize);

struct Belief<'g> {
    holds: bool,
    /// The needs that this pair is meeting.
    dependents: Vec<PendingNeed<'g>>,
}

/// A need, and how many of its candidates have failed.
struct PendingNeed<'g> {
    owner: BeliefId,
    need: Need<'g>,
    failed: usize,
}

pub struct Simulation<'g> {
    pub graph: &'g Quotient,
    unknown: Unknown,
    most_pairs: usize,
    ids: FxHashMap<Pair, BeliefId>,
    beliefs: Vec<Belief<'g>>,
    unmet: Vec<PendingNeed<'g>>,
}

impl<'g> Simulation<'g> {
    pub fn new(graph: &'g Quotient, unknown: Unknown, most_pairs: usize) -> Simulation<'g> {
        let (ids, beliefs, unmet) = Default::default();
        Simulation { graph, unknown, most_pairs, ids, beliefs, unmet }
    }

    pub fn holds(&mut self, pair: Pair) -> Result<bool, TooManyPairs> {
        let asked = self.belief(pair);
        while let Some(mut cursor) = self.unmet.pop() {
            if self.beliefs.len() > self.most_pairs {
                return Err(TooManyPairs);
            }
            if !self.beliefs[cursor.owner.0].holds {
                continue;
            }
            match cursor.need.candidate(cursor.failed).map(|pair| self.belief(pair)) {
                Some(id) if self.beliefs[id.0].holds => self.beliefs[id.0].dependents.push(cursor),
                Some(_) => {
                    cursor.failed += 1;
                    self.unmet.push(cursor);
                }
                None => {
                    let owner = &mut self.beliefs[cursor.owner.0];
                    owner.holds = false;
                    self.unmet.extend(std::mem::take(&mut owner.dependents));
                }
            }
        }
        Ok(self.beliefs[asked.0].holds)
    }

    fn belief(&mut self, pair: Pair) -> BeliefId {
        if let Some(&id) = self.ids.get(&pair) {
            return id;
        }
        let (owner, needs) = (BeliefId(self.beliefs.len()), self.needs(pair));
        self.ids.insert(pair, owner);
        self.beliefs.push(Belief { holds: needs.is_some(), dependents: Vec::new() });
        self.unmet.extend(needs.into_iter().flatten().map(|need| PendingNeed {
            owner,
            need,
            failed: 0,
        }));
        owner
    }

    fn needs(&self, pair @ [lower, upper]: Pair) -> Option<Vec<Need<'g>>> {
        let graph = self.graph;
        let has_var = pair.iter().any(|&node| graph.is_var(node));
        match &self.unknown {
            _ if lower == upper => Some(Vec::new()),
            Unknown::Holds if has_var => Some(Vec::new()),
            Unknown::Follows(facts) if has_var || facts.above.contains_key(&lower) => {
                let above = closure(&facts.above, lower);
                if above.contains(&upper) {
                    return Some(Vec::new());
                } else if !has_var {
                    return needs(graph, pair);
                }
                // Only values are candidates, or two variables could vouch for each other.
                let [lowers, uppers] = [above, closure(&facts.below, upper)]
                    .map(|nodes| nodes.into_iter().filter(|&it| !graph.is_var(it)).collect());
                Some(vec![Need { lowers, uppers }])
            }
            _ => needs(graph, pair),
        }
    }

    /// The open pairs that `pairs`, which may hold, imply without any choice.
    pub fn consequences(&mut self, pairs: &[Pair]) -> Result<Vec<Pair>, TooManyPairs> {
        let (graph, mut pending) = (self.graph, pairs.to_vec());
        let (mut found, mut met) = (Vec::new(), FxHashSet::default());
        while let Some(pair) = pending.pop() {
            if pair[0] == pair[1] || pair.iter().all(|&it| graph.is_ground(it)) || !met.insert(pair)
            {
                continue;
            }
            found.push(pair);
            let has_var = pair.iter().any(|&node| graph.is_var(node));
            for need in needs(graph, pair).filter(|_| !has_var).into_iter().flatten() {
                let mut possible = Vec::new();
                for candidate in need.candidates() {
                    possible.extend(self.holds(candidate)?.then_some(candidate));
                    if possible.len() > 1 {
                        break;
                    }
                }
                pending.extend(possible.pop().filter(|_| possible.is_empty()));
            }
        }
        Ok(found)
    }
}
