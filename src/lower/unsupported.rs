//! What the reader accepts and the kernel language cannot express.

use super::forms::{arguments, functor};
use crate::syntax::ast::{Feature, Name, Node, NodeId, Tree};
use crate::syntax::{Diagnostic, Span};

fn unsupported(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(span, format!("{what} are not supported"))
}

pub fn clause(tree: &Tree) -> Option<Diagnostic> {
    let [head, _] = arguments(tree, tree.root(), "==>")?;
    Some(unsupported(tree.span(head), "function rules (`==>`)"))
}

pub fn directive(tree: &Tree, node: NodeId) -> Option<Diagnostic> {
    let what = match &**functor(tree, node)?.0 {
        "subsort" => "sorts (`subsort`)",
        _ => return None,
    };
    Some(unsupported(tree.span(node), what))
}

/// Turns the records that are constructor terms into atoms and compounds. Any other record is an
/// error and leaves an atom in its place.
pub fn without_records(tree: Tree, errors: &mut Vec<Diagnostic>) -> Tree {
    if !tree.ids().any(|id| matches!(tree.node(id), Node::Record { .. })) {
        return tree;
    }
    // Variables and nodes are added in the same order, so they keep their ids.
    let mut plain = Tree::default();
    for var in tree.vars() {
        plain.fresh_var(tree.var_name(var));
    }
    for id in tree.ids() {
        let node = match tree.node(id) {
            Node::Record { label: Some(label), fields, open: false } => {
                constructor(label, fields).ok_or("records with features other than 1 to n")
            }
            Node::Record { .. } => Err("open records and records without a label"),
            node => Ok(node.clone()),
        };
        let node = node.unwrap_or_else(|what| {
            errors.push(unsupported(tree.span(id), what));
            Node::Atom("unsupported".into())
        });
        plain.add(node, tree.span(id));
    }
    plain.set_root(tree.root());
    plain
}

fn constructor(label: &Name, fields: &[(Feature, NodeId)]) -> Option<Node> {
    if fields.is_empty() {
        return Some(Node::Atom(label.clone()));
    }
    let mut arguments = vec![None; fields.len()];
    for (feature, value) in fields {
        let Feature::Index(position) = *feature else { return None };
        *arguments.get_mut(position as usize - 1)? = Some(*value);
    }
    Some(Node::Compound(label.clone(), arguments.into_iter().collect::<Option<_>>()?))
}
