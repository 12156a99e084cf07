//! The order of cyclic trees that have no first difference.
//!
//! Two unequal trees with the same root are ordered as their first unequal arguments are. Call the
//! step to those arguments a *descent*. Between `A = f(B, 0)` and `B = f(A, 1)` descents never end,
//! and the rule would ask for both `A < B` and `B < A`.
//!
//! So it is followed only to a depth `n`, where subtrees are compared level by level. That is a
//! total order for each `n`. Endless descents come to repeat with some period, so for given trees
//! the result is the same at every large multiple of that period. The standard order takes that
//! result. It is transitive because any three trees have such a depth in common.

use deepguard_engine::terms::named_fields;
use deepguard_engine::terms::sets::{Bisimulation, Node, node};
use deepguard_spaces::raw::{Atoms, Kind, Space, Word};

use super::walk::Pair;

/// The subterms of two unequal terms that give their order, if compared level by level.
pub fn deciding_pair(atoms: &Atoms, space: Space, a: Word, b: Word) -> Pair {
    let graph = Bisimulation::for_equation(atoms, space, &[a, b]);
    let classes = |(a, b): (Node, Node)| (graph.classes[a.index()], graph.classes[b.index()]);
    let descend = |pair| descent(atoms, &graph, pair).unwrap_or(pair);
    // Floyd's two pointers meet at a multiple of the period, or where the descents end.
    let roots = (graph.roots[0], graph.roots[1]);
    let (mut slow, mut fast) = (descend(roots), descend(descend(roots)));
    while classes(slow) != classes(fast) {
        (slow, fast) = (descend(slow), descend(descend(fast)));
    }
    (graph.terms[slow.0.index()], graph.terms[slow.1.index()])
}

/// `None` unless the nodes are trees with the same root.
fn descent(atoms: &Atoms, graph: &Bisimulation, (a, b): (Node, Node)) -> Option<(Node, Node)> {
    let term = graph.terms[a.index()];
    if graph.labels[a.index()] != graph.labels[b.index()] || node::is_set(term) {
        return None;
    }
    let mut pairs = graph.edges.of(a).iter().copied().zip(graph.edges.of(b).iter().copied());
    let differs = |(a, b): &(Node, Node)| graph.classes[a.index()] != graph.classes[b.index()];
    if term.as_object(Kind::RECORD).is_none() {
        return pairs.find(differs);
    }
    let features = named_fields(atoms, term.fields()).into_iter().map(|(feature, _)| feature);
    let unequal = features.zip(pairs).filter(|(_, pair)| differs(pair));
    unequal.min_by(|a, b| a.0.cmp(&b.0)).map(|(_, pair)| pair)
}
