//! The *local* part of a term: what is held on the Rust side, as a graph.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use deepguard_syntax::write::{Graph, Numbering, Shape};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::term::{Form, Repr};
use super::{Feature, NodeId, Snapshot, Term, Value};

#[derive(Clone, Copy)]
enum Local<'t> {
    Term(&'t Term),
    /// A node of a snapshot that has been [restored](super::restore).
    Copied(&'t Snapshot, NodeId),
}

impl<'t> Local<'t> {
    fn of(term: &'t Term) -> Local<'t> {
        term.as_view().map_or(Local::Term(term), |view| Local::Copied(&view.graph, view.node))
    }

    /// What a node is known by. The clones of a compound are one node.
    fn key(self) -> (u8, usize, usize) {
        match self {
            Local::Term(Term(Repr::Compound(compound))) => (0, Arc::as_ptr(compound).addr(), 0),
            Local::Term(term) => (1, std::ptr::from_ref(term).addr(), 0),
            Local::Copied(graph, node) => (2, std::ptr::from_ref(graph).addr(), node.0),
        }
    }
}

impl PartialEq for Local<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Local<'_> {}

impl Hash for Local<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl<'t> Graph for Local<'t> {
    type Node = Local<'t>;

    fn shape(&self, node: Local<'t>) -> Shape<Local<'t>> {
        match node {
            Local::Term(term) => term.level(Local::of),
            Local::Copied(graph, node) => {
                graph.nodes[node.0].clone().map(|child| Local::Copied(graph, child))
            }
        }
    }
}

impl Snapshot {
    /// Whatever is stored, and each variable of a pattern, is a leaf that holds its text.
    pub(super) fn of_local(term: &Term) -> Snapshot {
        let mut numbering = Numbering::default();
        numbering.number(Local::of(term));
        let mut nodes = numbering.copy(&Local::of(term), NodeId);
        let (mut identities, mut firsts) = (Vec::new(), FxHashMap::default());
        for (index, &original) in numbering.originals.iter().enumerate() {
            let Local::Copied(graph, node) = original else { continue };
            let Some(identity) = graph.identity(node) else { continue };
            identities.push((NodeId(index), identity));
            // The numbers of variables from different snapshots have nothing to do with each other.
            if let Shape::Var(number) = &mut nodes[index] {
                *number = *firsts.entry(identity).or_insert(index as u64);
            }
        }
        Snapshot { nodes, identities }
    }
}

impl Term {
    /// The top level of a term that is not stored.
    pub(super) fn local_value(&self) -> Value {
        match self.as_view() {
            Some(view) => view.value(),
            None => Value::of(self.level(|arg| arg), Term::clone),
        }
    }

    fn level<'t, N>(&'t self, node: impl Fn(&'t Term) -> N) -> Shape<N> {
        match &self.0 {
            Repr::Int(int) => Shape::Int(*int),
            Repr::Big(big) => Shape::Big(BigInt::clone(big)),
            Repr::Float(float) => Shape::Float(*float),
            Repr::Atom(name) => Shape::Atom((**name).into()),
            Repr::Compound(it) => {
                let args = it.args.iter().map(node);
                match &it.form {
                    Form::Tree => Shape::Compound((*it.name).into(), args.collect()),
                    Form::Set => Shape::Set(args.collect()),
                    Form::Record(outline) => Shape::Record {
                        label: outline.has_label.then(|| (*it.name).into()),
                        fields: outline.features.iter().map(Feature::written).zip(args).collect(),
                        open: outline.is_open,
                    },
                    Form::View(_) => unreachable!("a view is read through its snapshot"),
                }
            }
            Repr::Hole(name) => Shape::Opaque(name.to_string()),
            Repr::Stored(_) => Shape::Opaque(self.to_string()),
        }
    }
}
