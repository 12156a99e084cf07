//! The forms of a source clause: facts, `:-`, `:=`, `-->` and `==>`.

use rustc_hash::FxHashSet;

use super::forms::{Accumulator, arguments, functor, peel, terminals, variable};
use super::limits::check_arity;
use super::statement::{Branch, Choice, Step, guard_op};
use crate::ast::{Name, Node, NodeId, Tree};
use crate::kernel::{Functions, GuardOp};
use crate::{Diagnostic, Span};

pub struct Head {
    /// The name of the definition.
    pub name: Name,
    /// For a function rule, which has one more argument for its result: the name as written.
    pub function: Option<Name>,
    pub arguments: Vec<NodeId>,
    pub pairs: Vec<Accumulator>,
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
        let Parts { neck, head: mut node, .. } = Parts::of(tree);
        let mut grammar = (neck == Neck::Grammar).then(Vec::new);
        if let (Some(items), Some([head, pushback])) = (&mut grammar, arguments(tree, node, ",")) {
            *items = terminals(tree, pushback)?;
            node = head;
        }
        let span = tree.span(node);
        let (core, pairs) =
            if neck == Neck::Function { (node, Vec::new()) } else { peel(tree, node)? };
        let Some((name, arguments)) = functor(tree, core) else {
            let what = match tree.node(core) {
                Node::Var(_) | Node::Apply(..) => "a variable",
                Node::Set(_) => "a set",
                Node::Record { .. } => "a record",
                _ => "a number",
            };
            return Err(Diagnostic::error(span, format!("{what} cannot be the head of a clause")));
        };
        let function = (neck == Neck::Function).then(|| name.clone());
        let own = function.as_deref().map_or_else(|| name.clone(), Functions::definition_name);
        let head =
            Head { name: own, function, arguments: arguments.to_vec(), pairs, grammar, span };
        let reserved = match head.function {
            Some(_) => Some(arguments.len())
                .filter(|&n| is_reserved(name, n) || (&**name, n) == ("quote", 1)),
            None => [arguments.len(), head.arity()].into_iter().find(|&n| is_reserved(name, n)),
        };
        if let Some(arity) = reserved {
            let message =
                format!("`{name}/{arity}` is part of the language, and cannot be defined");
            return Err(Diagnostic::error(span, message));
        }
        check_arity(head.arity()).map_err(|excess| Diagnostic::error(span, excess.to_string()))?;
        Ok(head)
    }

    pub fn arity(&self) -> usize {
        self.arguments.len()
            + usize::from(self.function.is_some())
            + 2 * (self.pairs.len() + usize::from(self.grammar.is_some()))
    }

    /// Whether the head matches every call and binds nothing.
    fn is_general(&self, tree: &Tree) -> bool {
        let mut seen = FxHashSet::default();
        let arguments = self.arguments.iter().map(|&argument| variable(tree, argument));
        let pairs = self.pairs.iter().flat_map(|pair| match *pair {
            Accumulator::Threaded(var) => vec![Some(var)],
            Accumulator::Given(var, term) => vec![Some(var), variable(tree, term)],
            Accumulator::Literal(input, output) => {
                vec![variable(tree, input), variable(tree, output)]
            }
        });
        arguments.chain(pairs).all(|var| var.is_some_and(|var| seen.insert(var)))
    }
}

impl Rule {
    pub fn read(tree: &Tree, head: Head) -> Self {
        let Parts { neck, head: fact, body } = Parts::of(tree);
        let choice = match (neck, body) {
            (_, None) => Choice::single(Branch { body: vec![], ..Branch::bare(tree, fact) }),
            (Neck::Function, Some(right)) => Choice::single(right_side(tree, right)),
            (Neck::Statement, Some(body)) if head.is_general(tree) => Choice::read(tree, body),
            (Neck::Statement, Some(body)) => Choice::single(Branch::bare(tree, body)),
            (Neck::Clause | Neck::Grammar, Some(body)) => Choice::single(Branch::read(tree, body)),
        };
        Rule { head, choice }
    }
}

/// `-> Goal, Result = Expression`, for `Expression where Goal`.
fn right_side(tree: &Tree, node: NodeId) -> Branch {
    let body = match arguments(tree, node, "where") {
        Some([expression, goal]) => vec![Step::Goal(goal), Step::Result(expression)],
        None => vec![Step::Result(node)],
    };
    Branch { op: Some(GuardOp::Conditional), body, ..Branch::bare(tree, node) }
}

/// What stands between a head and its body.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Neck {
    Clause,
    Statement,
    Grammar,
    Function,
}

const NECKS: [(&str, Neck); 4] = [
    (":-", Neck::Clause),
    (":=", Neck::Statement),
    ("-->", Neck::Grammar),
    ("==>", Neck::Function),
];

struct Parts {
    neck: Neck,
    head: NodeId,
    /// A fact has none.
    body: Option<NodeId>,
}

impl Parts {
    fn of(tree: &Tree) -> Parts {
        let split = |(symbol, neck)| {
            let [head, body] = arguments(tree, tree.root(), symbol)?;
            Some(Parts { neck, head, body: Some(body) })
        };
        let fact = Parts { neck: Neck::Clause, head: tree.root(), body: None };
        NECKS.into_iter().find_map(split).unwrap_or(fact)
    }
}

/// Whether lowering gives a goal of this form a meaning that no definition can change.
fn is_reserved(name: &str, arity: usize) -> bool {
    match (name, arity) {
        ("true" | "fail" | "!" | "[]", 0) | (r"\+", 1) => true,
        ("," | ";" | ":" | "&" | "=" | "@" | "." | r"\" | ":-" | ":=" | "-->" | "==>", 2) => true,
        (_, 1 | 2) => guard_op(name).is_some(),
        _ => false,
    }
}
