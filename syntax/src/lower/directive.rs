//! Reads the directives `:- Goal.`, apart from `op`, which the reader has obeyed already.

use super::forms::{arguments, commas, functor, items};
use crate::ast::{Name, Node, NodeId, Tree};
use crate::kernel::Subsort;
use crate::{Diagnostic, Span};

/// Declarations that say nothing about what a program does.
const IGNORED: &[&str] = &["public", "mode", "module", "meta_predicate"];

/// What the directives have said.
#[derive(Default)]
pub struct Declared {
    pub coinductive: Vec<Coinductive>,
    pub subsorts: Vec<Subsort>,
}

/// One `Name/Arity` of `coinductive(...)`.
pub struct Coinductive {
    pub name: Name,
    pub arity: usize,
    pub span: Span,
}

/// The goals of `:- A, B.` or `?- A, B.`
pub fn directives(tree: &Tree) -> Option<Vec<NodeId>> {
    let [goals] = [":-", "?-"].into_iter().find_map(|neck| arguments(tree, tree.root(), neck))?;
    Some(commas(tree, goals))
}

impl Declared {
    /// Takes in one directive. One that gives an error or a warning declares nothing.
    pub fn read(&mut self, tree: &Tree, node: NodeId) -> Result<(), Diagnostic> {
        let span = tree.span(node);
        let Some((name, operands)) = functor(tree, node) else {
            return Err(Diagnostic::warning(span, "this is not a directive, and is ignored"));
        };
        match (&**name, operands) {
            ("subsort", &[below, above]) => self.subsorts.extend(subsorts(tree, below, above)?),
            ("subsort", _) => {
                return Err(Diagnostic::error(span, "expected `subsort(Sub, Super)`"));
            }
            ("coinductive", []) => return Err(no_indicator(span)),
            ("coinductive", _) => self.coinductive.extend(coinductive(tree, operands)?),
            (name, _) if IGNORED.contains(&name) => {}
            (name, _) => {
                let (name, arity) = (name.escape_debug(), operands.len());
                let message = format!("the directive `{name}/{arity}` is ignored");
                return Err(Diagnostic::warning(span, message));
            }
        }
        Ok(())
    }
}

/// `below` is one sort or a list.
fn subsorts(tree: &Tree, below: NodeId, above: NodeId) -> Result<Vec<Subsort>, Diagnostic> {
    let sort = |node| match tree.node(node) {
        Node::Atom(name) => Ok(name.clone()),
        _ => Err(Diagnostic::error(tree.span(node), "expected the name of a sort")),
    };
    let above = sort(above)?;
    let pair =
        |item| Ok(Subsort { below: sort(item)?, above: above.clone(), span: tree.span(item) });
    items(tree, below).unwrap_or(vec![below]).into_iter().map(pair).collect()
}

/// Each operand is one definition, several, or a list.
fn coinductive(tree: &Tree, operands: &[NodeId]) -> Result<Vec<Coinductive>, Diagnostic> {
    let each = |&operand: &NodeId| items(tree, operand).unwrap_or_else(|| commas(tree, operand));
    let definition = |item| {
        let span = tree.span(item);
        match arguments(tree, item, "/").map(|parts| parts.map(|part| tree.node(part))) {
            Some([Node::Atom(name), &Node::Int(arity @ 0..)]) => {
                Ok(Coinductive { name: name.clone(), arity: arity as usize, span })
            }
            _ => Err(no_indicator(span)),
        }
    };
    operands.iter().flat_map(each).map(definition).collect()
}

fn no_indicator(span: Span) -> Diagnostic {
    Diagnostic::error(span, "expected `Name/Arity` of a coinductive definition")
}
