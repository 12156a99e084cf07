//! The directive `subsort(Sub, Super)`.

use super::forms::{functor, is_list, terminals};
use crate::kernel::Subsort;
use crate::syntax::Diagnostic;
use crate::syntax::ast::{Name, Node, NodeId, Tree};

/// What `node` declares, if it is that directive.
pub fn declarations(tree: &Tree, node: NodeId) -> Option<Result<Vec<Subsort>, Diagnostic>> {
    let (_, operands) = functor(tree, node).filter(|it| &**it.0 == "subsort")?;
    Some(match *operands {
        [below, above] => pairs(tree, below, above),
        _ => Err(Diagnostic::error(tree.span(node), "expected `subsort(Sub, Super)`")),
    })
}

fn pairs(tree: &Tree, below: NodeId, above: NodeId) -> Result<Vec<Subsort>, Diagnostic> {
    let above = sort(tree, above)?;
    let items = is_list(tree, below).then(|| terminals(tree, below).ok()).flatten();
    let pair = |item| {
        Ok(Subsort { below: sort(tree, item)?, above: above.clone(), span: tree.span(item) })
    };
    items.unwrap_or(vec![below]).into_iter().map(pair).collect()
}

fn sort(tree: &Tree, node: NodeId) -> Result<Name, Diagnostic> {
    match tree.node(node) {
        Node::Atom(name) => Ok(name.clone()),
        _ => Err(Diagnostic::error(tree.span(node), "expected the name of a sort")),
    }
}
