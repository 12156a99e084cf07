//! The forms of a source clause: facts, `:-`, `:=` and `-->`.

use rustc_hash::FxHashSet;

use super::forms::{Pair, arguments, functor, peel, terminals, variable};
use super::limits::check_arity;
use super::statement::{Branch, Choice, guard_op};
use crate::syntax::ast::{Name, Node, NodeId, Tree};
use crate::syntax::{Diagnostic, Span};

pub struct Head {
    pub name: Name,
    pub arguments: Vec<NodeId>,
    pub pairs: Vec<Pair>,
    /// For a grammar rule, which has one more pair: the terminals that it pushes back.
    pub grammar: Option<Vec<NodeId>>,
    pub span: Span,
}

/// A source clause. Each branch of its choice becomes a kernel clause with this head.
pub struct Rule {
    pub head: Head,
    pub choice: Choice,
}

impl Head {
    pub fn read(tree: &Tree) -> Result<Self, Diagnostic> {
        let (neck, mut node, _) = split(tree);
        let mut grammar = (neck == "-->").then(Vec::new);
        if let (Some(items), Some([head, pushback])) = (&mut grammar, arguments(tree, node, ",")) {
            *items = terminals(tree, pushback)?;
            node = head;
        }
        let span = tree.span(node);
        let (core, pairs) = peel(tree, node)?;
        let Some((name, arguments)) = functor(tree, core) else {
            let what = match tree.node(core) {
                Node::Var(_) | Node::Apply(..) => "a variable",
                Node::Set(_) => "a set",
                _ => "a number",
            };
            return Err(Diagnostic::error(span, format!("{what} cannot be the head of a clause")));
        };
        let head = Head { name: name.clone(), arguments: arguments.to_vec(), pairs, grammar, span };
        let reserved = [arguments.len(), head.arity()].into_iter().find(|&n| is_reserved(name, n));
        if let Some(arity) = reserved {
            let message =
                format!("`{name}/{arity}` is part of the language, and cannot be defined");
            return Err(Diagnostic::error(span, message));
        }
        check_arity(head.arity()).map_err(|excess| Diagnostic::error(span, excess.to_string()))?;
        Ok(head)
    }

    pub fn arity(&self) -> usize {
        self.arguments.len() + 2 * (self.pairs.len() + usize::from(self.grammar.is_some()))
    }

    /// Whether the head matches every call and binds nothing.
    fn is_general(&self, tree: &Tree) -> bool {
        let mut seen = FxHashSet::default();
        let arguments = self.arguments.iter().map(|&argument| variable(tree, argument));
        let pairs = self.pairs.iter().flat_map(|pair| match *pair {
            Pair::Threaded(var) => vec![Some(var)],
            Pair::Given(var, term) => vec![Some(var), variable(tree, term)],
            Pair::Literal(input, output) => vec![variable(tree, input), variable(tree, output)],
        });
        arguments.chain(pairs).all(|var| var.is_some_and(|var| seen.insert(var)))
    }
}

impl Rule {
    pub fn read(tree: &Tree, head: Head) -> Self {
        let choice = match split(tree) {
            (":=", _, Some(body)) if head.is_general(tree) => Choice::read(tree, body),
            (":=", _, Some(body)) => Choice::single(Branch::bare(tree, body)),
            (_, _, Some(body)) => Choice::single(Branch::read(tree, body)),
            (_, fact, None) => Choice::single(Branch { body: vec![], ..Branch::bare(tree, fact) }),
        };
        Rule { head, choice }
    }
}

/// The neck, the head and the body.
fn split(tree: &Tree) -> (&str, NodeId, Option<NodeId>) {
    let with =
        |neck| arguments(tree, tree.root(), neck).map(|[head, body]| (neck, head, Some(body)));
    [":-", ":=", "-->"].into_iter().find_map(with).unwrap_or((":-", tree.root(), None))
}

/// Whether lowering gives a goal of this form a meaning that no definition can change.
fn is_reserved(name: &str, arity: usize) -> bool {
    match (name, arity) {
        ("true" | "fail" | "!" | "[]", 0) | (r"\+", 1) => true,
        ("," | ";" | ":" | "&" | "=" | "@" | "." | r"\" | ":-" | ":=" | "-->", 2) => true,
        (_, 1 | 2) => guard_op(name).is_some(),
        _ => false,
    }
}
