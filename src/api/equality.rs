//! Equality of snapshots and terms: the bisimilarity of their graphs.
//!
//! A variable, a partly known tree and an opaque value are more than their shapes, so each of those
//! has an *identity* as well.

use std::sync::atomic::{AtomicU64, Ordering};

use deepguard_engine::terms::sets::{Edges, Node, Order, classes};
use deepguard_syntax::ast::{Feature, Name};
use deepguard_syntax::write::Shape;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::term::Repr;
use super::{NodeId, Snapshot, Term};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Identity {
    /// By a number that collections keep.
    Lasting { heap: u64, serial: i64 },
    /// By an address, which means something only at one moment.
    Passing { moment: Moment, address: u64 },
}

/// One stay in the world, in which nothing moves.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Moment(u64);

impl Moment {
    pub fn new() -> Moment {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Moment(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// All of a node but its identity and its children.
#[derive(PartialEq, Eq, Hash)]
enum Head<'s> {
    Int(i64),
    Big(&'s BigInt),
    Float(u64),
    Tree(&'s str, usize),
    Record(Option<&'s Name>, Vec<&'s Feature>, bool),
    Set,
    Other(usize),
}

/// The head, and the children in an order that does not depend on the runtime.
fn split(shape: &Shape<NodeId>) -> (Head<'_>, Vec<NodeId>) {
    let head = match shape {
        Shape::Int(int) => Head::Int(*int),
        Shape::Big(big) => big.try_into().map_or(Head::Big(big), Head::Int),
        Shape::Float(float) => Head::Float(float.to_bits()),
        Shape::Atom(name) => Head::Tree(name, 0),
        Shape::Compound(name, args) => Head::Tree(name, args.len()),
        Shape::Record { label, fields, open } => {
            let mut fields = Vec::from_iter(fields.iter().map(|(feature, it)| (feature, *it)));
            fields.sort();
            let (features, children) = fields.into_iter().unzip();
            return (Head::Record(label.as_ref(), features, *open), children);
        }
        Shape::Set(_) => Head::Set,
        Shape::Apply(_, args) => Head::Other(1 + args.len()),
        Shape::Var(_) | Shape::Opaque(_) => Head::Other(0),
    };
    (head, super::snapshot::children(shape))
}

/// Whether two nodes are bisimilar. The nodes of `graphs` are numbered one graph after another.
fn are_equal(graphs: &[&Snapshot], nodes: [usize; 2]) -> bool {
    let (mut edges, mut labels, mut is_set) = (Edges::default(), Vec::new(), Vec::new());
    let mut known = FxHashMap::default();
    for graph in graphs {
        let first = labels.len();
        for (index, shape) in graph.nodes.iter().enumerate() {
            let ((head, children), fresh) = (split(shape), known.len() as u32);
            is_set.push(head == Head::Set);
            labels.push(*known.entry((head, graph.identity(NodeId(index)))).or_insert(fresh));
            edges.add_node(children.into_iter().map(|child| Node::at(first + child.0)));
        }
    }
    let classes = classes(&edges, &labels, |node| is_set[node.index()], Order::Any);
    classes[nodes[0]] == classes[nodes[1]]
}

/// Snapshots are equal if they are the same rational tree, however that is folded or shared. Sets are
/// equal if they are bisimilar, and floats if their bits are the same. It takes O(n log n) time.
///
/// A variable or a partly known tree equals only itself: in any [snapshot](Term::snapshot) of its
/// computation, or within one [`Solution`](crate::Solution). An [opaque](crate::Value::Opaque) value
/// is known only within one snapshot or solution, and their clones.
impl PartialEq for Snapshot {
    fn eq(&self, other: &Snapshot) -> bool {
        are_equal(&[self, other], [0, self.nodes.len()])
    }
}

impl Eq for Snapshot {}

/// Whether the terms are equal now, as their [snapshots](Snapshot) would be. A tell can make them so
/// later, which [`Space::ask`](crate::Space::ask) waits for. A term that cannot be read here equals none.
///
/// This is also how a [`Value`](crate::Value) compares its arguments.
impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        match (&self.0, &other.0) {
            (Repr::Int(left), Repr::Int(right)) => return left == right,
            (Repr::Atom(left), Repr::Atom(right)) => return **left == **right,
            _ => {}
        }
        // Terms of two computations cannot be copied as one.
        let Ok(both) = Term::cons(self.clone(), other.clone()).glimpse() else {
            return matches!((self.glimpse(), other.glimpse()), (Ok(left), Ok(right)) if left == right);
        };
        let sides = super::snapshot::children(&both.nodes[0]);
        are_equal(&[&both], [sides[0].0, sides[1].0])
    }
}
