//! Records that are constructor terms: `a{}` is `a`, and `f{2: b, 1: a}` is `f(a, b)`.

use crate::ast::{Feature, Name, Node, NodeId, Tree};

/// Turns those records into atoms and compounds.
pub fn normalise(tree: Tree) -> Tree {
    if !tree.ids().any(|id| matches!(tree.node(id), Node::Record { .. })) {
        return tree;
    }
    // Variables and nodes are added in the same order, so they keep their ids.
    let mut plain = Tree::default();
    for var in tree.vars() {
        plain.fresh_var(tree.var_name(var));
    }
    for id in tree.ids() {
        let term = match tree.node(id) {
            Node::Record { label: Some(label), fields, open: false } => constructor(label, fields),
            _ => None,
        };
        plain.add(term.unwrap_or_else(|| tree.node(id).clone()), tree.span(id));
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
