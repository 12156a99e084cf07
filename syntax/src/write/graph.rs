//! What the writer needs to know about terms.

use std::hash::Hash;

use num_bigint::BigInt;

use crate::ast::{Feature, Name, Node, NodeId, Tree};

/// Terms that may share subterms and contain cycles. They must not change while a writer has them.
pub trait Graph {
    /// Equality is identity, so a node must already be dereferenced.
    type Node: Copy + Eq + Hash;

    fn shape(&self, node: Self::Node) -> Shape<Self::Node>;
}

/// One level of a term.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape<N> {
    /// An unbound variable, with a number that no other variable has.
    Var(u64),
    Atom(Name),
    Int(i64),
    Big(BigInt),
    Float(f64),
    /// A list cell is `Compound(".", [head, tail])`.
    Compound(Name, Vec<N>),
    /// `F(A,B)`, where `F` is a variable.
    Apply(N, Vec<N>),
    /// The fields may come in any order.
    Record {
        label: Option<Name>,
        fields: Vec<(Feature, N)>,
        open: bool,
    },
    Set(Vec<N>),
    /// Text that is written as it is, such as `<port>`.
    Opaque(String),
}

impl<N> Shape<N> {
    /// The usual way to write the same tree: `f{1: a}` as `f(a)`, `a{}` as `a`, and fields in order.
    pub(super) fn normal(self) -> Self {
        match self {
            Shape::Compound(name, arguments) if arguments.is_empty() => Shape::Atom(name),
            Shape::Record { label, mut fields, open } => {
                fields.sort_by(|a, b| a.0.cmp(&b.0));
                let is_tuple =
                    fields.iter().zip(1..).all(|((key, _), n)| *key == Feature::Index(n));
                match label {
                    Some(name) if is_tuple && !open => {
                        Shape::Compound(name, fields.into_iter().map(|field| field.1).collect())
                            .normal()
                    }
                    label => Shape::Record { label, fields, open },
                }
            }
            shape => shape,
        }
    }

    /// The same level, over other nodes.
    pub fn map<M>(self, mut node: impl FnMut(N) -> M) -> Shape<M> {
        match self {
            Shape::Var(id) => Shape::Var(id),
            Shape::Atom(name) => Shape::Atom(name),
            Shape::Int(int) => Shape::Int(int),
            Shape::Big(big) => Shape::Big(big),
            Shape::Float(float) => Shape::Float(float),
            Shape::Compound(name, all) => {
                Shape::Compound(name, all.into_iter().map(node).collect())
            }
            Shape::Apply(function, all) => {
                Shape::Apply(node(function), all.into_iter().map(node).collect())
            }
            Shape::Record { label, fields, open } => {
                let fields = fields.into_iter().map(|(key, value)| (key, node(value))).collect();
                Shape::Record { label, fields, open }
            }
            Shape::Set(members) => Shape::Set(members.into_iter().map(node).collect()),
            Shape::Opaque(text) => Shape::Opaque(text),
        }
    }

    /// The subterms, from left to right.
    pub(super) fn into_children(self) -> Vec<N> {
        match self {
            Shape::Compound(_, children) | Shape::Set(children) => children,
            Shape::Apply(function, arguments) => [function].into_iter().chain(arguments).collect(),
            Shape::Record { fields, .. } => fields.into_iter().map(|field| field.1).collect(),
            _ => Vec::new(),
        }
    }
}

impl Graph for Tree {
    type Node = NodeId;

    fn shape(&self, node: NodeId) -> Shape<NodeId> {
        match self.node(node) {
            Node::Var(var) => Shape::Var(var.index() as u64),
            Node::Atom(name) => Shape::Atom(name.clone()),
            Node::Int(int) => Shape::Int(*int),
            Node::Big(big) => Shape::Big(big.clone()),
            Node::Float(float) => Shape::Float(*float),
            Node::Compound(name, arguments) => Shape::Compound(name.clone(), arguments.to_vec()),
            Node::Apply(function, arguments) => Shape::Apply(*function, arguments.to_vec()),
            Node::Record { label, fields, open } => {
                Shape::Record { label: label.clone(), fields: fields.to_vec(), open: *open }
            }
            Node::Set(members) => Shape::Set(members.to_vec()),
        }
    }
}
