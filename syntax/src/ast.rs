//! A term as read, held in a flat arena so that no operation on it recurses.

use std::sync::Arc;

use num_bigint::BigInt;

use super::Span;

/// The text of an atom, a label or a variable.
pub type Name = Arc<str>;

/// A node of one [`Tree`]. Children have smaller ids than their parents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(u32);

impl NodeId {
    /// The position of the node, below [`Tree::node_count`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A variable of one [`Tree`], numbered in order of first occurrence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VarId(u32);

impl VarId {
    /// The position of the variable, below [`Tree::var_count`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The key of a record field. The derived order is the printing order: numbers, then names.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Feature {
    /// A position, from 1.
    Index(u32),
    /// An atom.
    Name(Name),
}

/// One level of a term. Lists are `Compound(".", [head, tail])` and `Atom("[]")`, a string is a
/// list of codes, and `{X}` is `Compound("{}", [X])`.
#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    Var(VarId),
    Atom(Name),
    Int(i64),
    /// An integer that does not fit in `Int`.
    Big(BigInt),
    Float(f64),
    /// Has at least one argument.
    Compound(Name, Box<[NodeId]>),
    /// `F(A, B)`, where `F` is a variable.
    Apply(NodeId, Box<[NodeId]>),
    /// `label{feature: value}`, with its fields in source order and no feature repeated. The label
    /// is `None` for `_`, and `open` stands for a final `...`.
    Record {
        label: Option<Name>,
        fields: Box<[(Feature, NodeId)]>,
        open: bool,
    },
    /// `#{A, B}`.
    Set(Box<[NodeId]>),
}

/// A clause, directive or goal, with the names of its variables.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    nodes: Vec<(Node, Span)>,
    vars: Vec<Name>,
    root: Option<NodeId>,
}

impl Tree {
    /// The whole term as read. Adding nodes does not move it.
    pub fn root(&self) -> NodeId {
        self.root.expect("the reader gives every tree a root")
    }

    pub fn set_root(&mut self, root: NodeId) {
        self.root = Some(root);
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()].0
    }

    pub fn span(&self, id: NodeId) -> Span {
        self.nodes[id.index()].1
    }

    /// Appends a node whose children are already in the tree.
    pub fn add(&mut self, node: Node, span: Span) -> NodeId {
        let id = NodeId(narrow(self.nodes.len()));
        self.nodes.push((node, span));
        id
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Every node, children before parents.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..narrow(self.nodes.len())).map(NodeId)
    }

    /// The name as written. Each `_` is a variable of its own, named `_`.
    pub fn var_name(&self, var: VarId) -> &str {
        &self.vars[var.index()]
    }

    pub fn var_count(&self) -> usize {
        self.vars.len()
    }

    /// Every variable, in order of first occurrence.
    pub fn vars(&self) -> impl DoubleEndedIterator<Item = VarId> + use<> {
        (0..narrow(self.vars.len())).map(VarId)
    }

    /// A variable distinct from all others, whatever its name.
    pub fn fresh_var(&mut self, name: &str) -> VarId {
        let id = VarId(narrow(self.vars.len()));
        self.vars.push(name.into());
        id
    }
}

fn narrow(count: usize) -> u32 {
    u32::try_from(count).expect("the limit on a source's size keeps a tree below 2^32 nodes")
}
