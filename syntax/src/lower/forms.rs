//! Small patterns over a syntax tree.

use crate::Diagnostic;
use crate::ast::{Name, Node, NodeId, Tree, VarId};

/// The name and arguments of an atom or a compound.
pub fn functor(tree: &Tree, node: NodeId) -> Option<(&Name, &[NodeId])> {
    match tree.node(node) {
        Node::Atom(name) => Some((name, &[])),
        Node::Compound(name, arguments) => Some((name, arguments)),
        _ => None,
    }
}

/// The arguments, if `node` has this name and `N` of them.
pub fn arguments<const N: usize>(tree: &Tree, node: NodeId, name: &str) -> Option<[NodeId; N]> {
    functor(tree, node).filter(|(found, _)| ***found == *name)?.1.try_into().ok()
}

pub fn variable(tree: &Tree, node: NodeId) -> Option<VarId> {
    match tree.node(node) {
        Node::Var(var) => Some(*var),
        _ => None,
    }
}

/// The items of `A, B, C`.
pub fn commas(tree: &Tree, mut node: NodeId) -> Vec<NodeId> {
    let mut items = Vec::new();
    while let Some([item, rest]) = arguments(tree, node, ",") {
        items.push(item);
        node = rest;
    }
    items.push(node);
    items
}

/// Whether `node` is a record that leaves its label or its features open.
pub fn is_partial(tree: &Tree, node: NodeId) -> bool {
    matches!(tree.node(node), Node::Record { label: None, .. } | Node::Record { open: true, .. })
}

/// These terms and all inside them, except what is inside an abstraction.
pub fn subterms(tree: &Tree, mut unvisited: Vec<NodeId>) -> impl Iterator<Item = NodeId> {
    std::iter::from_fn(move || {
        let node = unvisited.pop()?;
        match tree.node(node) {
            Node::Compound(name, children) if &**name != r"\" || children.len() != 2 => {
                unvisited.extend(children);
            }
            Node::Set(members) => unvisited.extend(members),
            Node::Record { fields, .. } => unvisited.extend(fields.iter().map(|field| field.1)),
            Node::Apply(function, rest) => unvisited.extend(rest.iter().chain([function])),
            _ => {}
        }
        Some(node)
    })
}

pub fn is_list(tree: &Tree, node: NodeId) -> bool {
    arguments::<0>(tree, node, "[]").is_some() || arguments::<2>(tree, node, ".").is_some()
}

/// The items of a list that ends in `[]`.
pub fn items(tree: &Tree, mut node: NodeId) -> Option<Vec<NodeId>> {
    let mut items = Vec::new();
    while let Some([item, rest]) = arguments(tree, node, ".") {
        items.push(item);
        node = rest;
    }
    arguments(tree, node, "[]").map(|[]| items)
}

/// The items of a list of terminals.
pub fn terminals(tree: &Tree, list: NodeId) -> Result<Vec<NodeId>, Diagnostic> {
    let message = "terminals must be a list that ends in `[]`";
    items(tree, list).ok_or_else(|| Diagnostic::error(tree.span(list), message))
}

/// What follows a `-` in a goal or head. It stands for two arguments, an input and an output.
#[derive(Clone, Copy)]
pub enum Accumulator {
    /// `S`: the current version, and the next.
    Threaded(VarId),
    /// `S(V)`: the term `V`, and the next version.
    Given(VarId, NodeId),
    /// `(A, B)`
    Literal(NodeId, NodeId),
}

/// Splits `Core-A-B` into the core and its pairs, from left to right.
pub fn peel(tree: &Tree, mut node: NodeId) -> Result<(NodeId, Vec<Accumulator>), Diagnostic> {
    let mut pairs = Vec::new();
    while let Some([core, last]) = arguments(tree, node, "-") {
        let message = "expected an accumulator after `-`: `S`, `S(Input)` or `(Input, Output)`";
        pairs.push(pair(tree, last).ok_or_else(|| Diagnostic::error(tree.span(last), message))?);
        node = core;
    }
    pairs.reverse();
    Ok((node, pairs))
}

fn pair(tree: &Tree, node: NodeId) -> Option<Accumulator> {
    match tree.node(node) {
        Node::Var(var) => Some(Accumulator::Threaded(*var)),
        Node::Apply(var, input) if input.len() == 1 => {
            Some(Accumulator::Given(variable(tree, *var)?, input[0]))
        }
        _ => arguments(tree, node, ",").map(|[input, output]| Accumulator::Literal(input, output)),
    }
}
