//! Finds the terms that are too long to write as trees, because their graphs share so much.
//!
//! A term's *length* is a rough count of its characters.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, Shape};
use crate::ast::Feature;

/// A tree is written in full up to this length, and beyond it up to [`GROWTH`] times its graph's.
const LONG: u64 = 4 << 20;
const GROWTH: u64 = 16;
/// The length of a generated name or a float.
const WORD: u64 = 16;

enum SharingStep<N> {
    Enter(N),
    /// With its own length, and its children.
    Leave(N, u64, Vec<N>),
}

/// The nodes below `root` that have children and several parents, or none if the tree is short enough
/// as it is. Every cycle passes through one of `entries`, which are written by name in any case.
pub fn worth_naming<G: Graph>(
    graph: &G,
    root: G::Node,
    entries: &FxHashSet<G::Node>,
) -> FxHashSet<G::Node> {
    let (mut lengths, mut shared) = (FxHashMap::<G::Node, u64>::default(), FxHashSet::default());
    let (mut leaves, mut of_graph) = (FxHashSet::default(), 0);
    let tops = || entries.iter().copied().chain((!entries.contains(&root)).then_some(root));
    let mut steps: Vec<_> = tops().map(SharingStep::Enter).collect();
    while let Some(step) = steps.pop() {
        match step {
            SharingStep::Enter(node) if leaves.contains(&node) => of_graph += lengths[&node],
            SharingStep::Enter(node) if lengths.contains_key(&node) => _ = shared.insert(node),
            SharingStep::Enter(node) => {
                let shape = graph.shape(node);
                let (own, children) = (own_length(&shape), shape.into_children());
                of_graph += own;
                leaves.extend(children.is_empty().then_some(node));
                let below = children.iter().filter(|child| !entries.contains(child));
                let below: Vec<_> = below.map(|&child| SharingStep::Enter(child)).collect();
                steps.push(SharingStep::Leave(node, own, children));
                steps.extend(below);
            }
            SharingStep::Leave(node, own, children) => {
                let length = |child| if entries.contains(child) { WORD } else { lengths[child] };
                let total = children.iter().map(length).fold(own, u64::saturating_add);
                lengths.insert(node, total);
            }
        }
    }
    let of_tree = tops().map(|top| lengths[&top]).fold(0, u64::saturating_add);
    if of_tree <= LONG.max(GROWTH * of_graph) {
        shared.clear();
    }
    shared
}

/// Without that of its children.
fn own_length<N>(shape: &Shape<N>) -> u64 {
    let length = match shape {
        Shape::Var(_) | Shape::Float(_) => return WORD,
        Shape::Int(int) => return 1 + u64::from(int.unsigned_abs().checked_ilog10().unwrap_or(0)),
        Shape::Big(big) => return big.bits() / 3,
        Shape::Atom(name) => name.len(),
        Shape::Opaque(text) => text.len(),
        Shape::Compound(name, _) if &**name == "." => 1,
        Shape::Compound(name, children) => name.len() + children.len() + 1,
        Shape::Apply(_, children) | Shape::Set(children) => children.len() + 2,
        Shape::Record { label, fields, .. } => {
            let field = |(feature, _): &(Feature, N)| match feature {
                Feature::Name(name) => name.len() + 2,
                Feature::Index(_) => 4,
            };
            label.as_ref().map_or(1, |it| it.len()) + fields.iter().map(field).sum::<usize>() + 2
        }
    };
    length as u64
}
