//! Which denials an answer shows. The sources of propagators count as denials here, and come after them.
//!
//! A denial is *relevant* if it mentions a variable that is shown, and then all its variables are
//! shown. Denials may share large terms, so each term is visited once on the way up from a variable
//! to its denials, and once on the way down to their variables.

use deepguard_spaces::raw::{Denial, Space, Word};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::terms::sets::node;

/// A denial or a term, with its neighbours as positions in the graph. The denials come first.
#[derive(Default)]
struct Vertex {
    is_var: bool,
    parts: SmallVec<[usize; 2]>,
    wholes: SmallVec<[usize; 2]>,
}

/// The positions of the relevant denials. Each comes after one that shows a variable of it, unless
/// that variable is among those `shown` to begin with.
pub fn relevant(
    space: Space,
    denials: &[Denial],
    sources: &[Word],
    shown: impl Iterator<Item = Word>,
) -> Vec<usize> {
    let (graph, positions) = graph(space, denials, sources);
    let (mut risen, mut fallen) = (vec![false; graph.len()], vec![false; graph.len()]);
    let mut vars: Vec<usize> = shown.filter_map(|var| positions.get(&var).copied()).collect();
    let mut relevant = Vec::new();
    while !vars.is_empty() {
        let mut found = reach(vars, &mut risen, |at| &graph[at].wholes);
        found.retain(|&at| at < denials.len() + sources.len());
        found.sort_unstable();
        relevant.extend(&found);
        vars = reach(found, &mut fallen, |at| &graph[at].parts);
        vars.retain(|&at| graph[at].is_var);
    }
    relevant
}

/// Marks and gives the unmarked vertices that `pending` leads to.
fn reach<'g>(
    mut pending: Vec<usize>,
    is_marked: &mut [bool],
    next: impl Fn(usize) -> &'g [usize],
) -> Vec<usize> {
    let mut reached = Vec::new();
    while let Some(at) = pending.pop() {
        if !std::mem::replace(&mut is_marked[at], true) {
            reached.push(at);
            pending.extend(next(at));
        }
    }
    reached
}

/// The denials and all that they mention, and the position of each term.
fn graph(
    space: Space,
    denials: &[Denial],
    sources: &[Word],
) -> (Vec<Vertex>, FxHashMap<Word, usize>) {
    let mut graph: Vec<Vertex> =
        (0..denials.len() + sources.len()).map(|_| Vertex::default()).collect();
    let (mut positions, mut edges) = (FxHashMap::default(), Vec::new());
    for index in 0..graph.len() {
        let view = denials.get(index).map_or(space, |denial| denial.view());
        match index.checked_sub(denials.len()) {
            Some(at) => edges.push((index, sources[at])),
            None => edges
                .extend(view.bindings().flat_map(|it| [(index, it.var()), (index, it.value())])),
        }
        while let Some((whole, term)) = edges.pop() {
            let seer = if space.deref(term).home() == Some(view) { view } else { space };
            let term = seer.deref(term);
            if term.is_constant() || !term.is_var() && node::parts(term).len() == 0 {
                continue;
            }
            let part = *positions.entry(term).or_insert_with(|| {
                let at = graph.len();
                graph.push(Vertex { is_var: term.is_var(), ..Vertex::default() });
                let facts = term.is_var().then(|| seer.descriptions(term)).into_iter().flatten();
                edges.extend(node::parts(term).chain(facts).map(|part| (at, part)));
                at
            });
            graph[whole].parts.push(part);
            graph[part].wholes.push(whole);
        }
    }
    (graph, positions)
}
