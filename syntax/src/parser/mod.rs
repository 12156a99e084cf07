//! An operator-precedence parser with explicit stacks.
//!
//! It alternates between wanting an operand and having one. Operators that lack their right
//! operand wait on one stack, and brackets that have not closed on another. It looks a few tokens
//! ahead and never backtracks.
//!
//! Statements are ordinary operator terms. From loosest to tightest the operators are `;`, `:`,
//! the guard operators, and `,`. So:
//!
//! | Text | Tree |
//! |---|---|
//! | `X, Y : G -> B` | `':'(','(X, Y), '->'(G, B))` |
//! | `X : G -> B ; C` | `';'(':'(X, '->'(G, B)), C)` |
//! | `-> B` | `'->'(B)` |
//! | `G -> X : B` | `':'('->'(G, X), B)` |
//! | `A, X : B` | `':'(','(A, X), B)` |

mod brackets;
mod errors;
mod operand;

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use self::brackets::{Enclosure, Open};
use super::ast::{Feature, Name, Node, NodeId, Tree, VarId};
use super::lexer::{Token, TokenKind, unquote};
use super::operators::{MAX_PRIORITY, Priority};
use super::{Diagnostic, Fixity, Operator, Operators, Span};

type Parsed<T> = Result<T, Diagnostic>;

/// One shared copy of each atom's text.
#[derive(Default)]
pub struct Interner(FxHashSet<Name>);

impl Interner {
    fn intern(&mut self, text: &str) -> Name {
        self.0.get(text).cloned().unwrap_or_else(|| {
            let name = Name::from(text);
            self.0.insert(name.clone());
            name
        })
    }
}

/// A finished term. Its span includes any parentheses around it.
#[derive(Clone, Copy)]
struct Operand {
    node: NodeId,
    priority: Priority,
    span: Span,
}

/// A prefix or infix operator that waits for its right operand.
struct Pending {
    name: Name,
    left: Option<NodeId>,
    start: Span,
    priority: Priority,
    right: Priority,
}

struct Parser<'a> {
    text: &'a str,
    tokens: &'a mut [Token],
    at: usize,
    operators: &'a Operators,
    atoms: &'a mut Interner,
    tree: Tree,
    variables: FxHashMap<&'a str, VarId>,
    pending: Vec<Pending>,
    open: Vec<Open>,
    /// The finished items of all open brackets, innermost last.
    items: Vec<NodeId>,
    /// The features of all open records, innermost last.
    features: Vec<(Feature, Span)>,
}

/// Parses the tokens of one clause. The last of them, and no other, is a full stop or the end.
pub fn parse(
    text: &str,
    tokens: &mut [Token],
    operators: &Operators,
    atoms: &mut Interner,
) -> Parsed<Tree> {
    let mut parser = Parser {
        text,
        tokens,
        at: 0,
        operators,
        atoms,
        tree: Tree::default(),
        variables: FxHashMap::default(),
        pending: Vec::new(),
        open: Vec::new(),
        items: Vec::new(),
        features: Vec::new(),
    };
    let root = parser.term()?;
    parser.tree.set_root(root);
    Ok(parser.tree)
}

impl<'a> Parser<'a> {
    /// Each step gives the operand in hand, or `None` if it leaves the parser wanting one.
    fn term(&mut self) -> Parsed<NodeId> {
        let mut in_hand = None;
        loop {
            let Some(operand) = in_hand else {
                in_hand = self.operand()?;
                continue;
            };
            if let Some((name, operator)) = self.operator_after_term() {
                in_hand = self.shift(operand, &name, operator)?;
                continue;
            }
            let node = self.reduce(operand, Priority::MAX).node;
            match self.open.pop() {
                Some(open) => in_hand = self.after_item(open, node)?,
                None if matches!(self.peek(0).kind, TokenKind::FullStop | TokenKind::End) => {
                    return Ok(node);
                }
                None => return Err(self.cannot_follow(None)),
            }
        }
    }

    fn operator_after_term(&self) -> Option<(Cow<'a, str>, Operator)> {
        let token = self.peek(0);
        let name = match token.kind {
            _ if self.separates(token) => return None,
            TokenKind::Comma => ",".into(),
            _ => self.name(token)?,
        };
        let weak =
            || self.operators.weak_roles(&name).find(|it| it.specifier.fixity() == Fixity::Infix);
        let operator = self.operators.after_term(&name).or_else(weak)?;
        Some((name, operator))
    }

    /// Whether `token` ends an item of the innermost bracket, rather than being an operator.
    fn separates(&self, token: Token) -> bool {
        match (token.kind, self.open.last().map(|open| &open.enclosure)) {
            (_, None | Some(Enclosure::Group | Enclosure::Braces)) => false,
            (TokenKind::Comma, _) | (TokenKind::Bar, Some(Enclosure::List | Enclosure::Tail)) => {
                true
            }
            _ => false,
        }
    }

    /// Takes an infix or postfix operator.
    fn shift(&mut self, left: Operand, name: &str, operator: Operator) -> Parsed<Option<Operand>> {
        let priority = operator.priority;
        let left = self.reduce(left, priority);
        if left.priority > operator.left() {
            return Err(self.clash(left.node));
        }
        self.advance();
        let name = self.atoms.intern(name);
        if operator.specifier.fixity() == Fixity::Postfix {
            let term = self.finish(Node::Compound(name, [left.node].into()), left.span);
            return Ok(Some(Operand { priority, ..term }));
        }
        let (start, right) = (left.span, operator.right());
        self.pending.push(Pending { name, left: Some(left.node), start, priority, right });
        Ok(None)
    }

    /// Completes the waiting operators whose right operand cannot hold an operator of priority `next`.
    fn reduce(&mut self, mut operand: Operand, next: Priority) -> Operand {
        while self.pending.len() > self.pending_outside()
            && let Some(pending) = self.pending.pop_if(|pending| pending.right < next)
        {
            let arguments = pending.left.into_iter().chain([operand.node]).collect();
            let term = self.finish(Node::Compound(pending.name, arguments), pending.start);
            operand = Operand { priority: pending.priority, ..term };
        }
        operand
    }

    /// How many waiting operators lie outside the innermost bracket.
    fn pending_outside(&self) -> usize {
        self.open.last().map_or(0, |open| open.pending)
    }

    /// The highest priority that the wanted operand may have.
    fn room(&self) -> Priority {
        self.pending[self.pending_outside()..].last().map_or(MAX_PRIORITY, |pending| pending.right)
    }

    /// Adds a node that runs from `start` to the last token taken.
    fn finish(&mut self, node: Node, start: Span) -> Operand {
        let span = start.to(self.previous().span);
        Operand { node: self.tree.add(node, span), priority: 0, span }
    }

    fn peek(&self, ahead: usize) -> Token {
        self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    fn previous(&self) -> Token {
        self.tokens[self.at - 1]
    }

    fn advance(&mut self) -> Token {
        let token = self.peek(0);
        self.at += 1;
        token
    }

    fn eat(&mut self, kind: TokenKind) -> bool {
        let found = self.peek(0).kind == kind;
        self.at += usize::from(found);
        found
    }

    fn spelling(&self, token: Token) -> &'a str {
        &self.text[token.span.range()]
    }

    /// The atom that `token` is, if any.
    fn name(&self, token: Token) -> Option<Cow<'a, str>> {
        match token.kind {
            TokenKind::Word | TokenKind::Symbol | TokenKind::Bang | TokenKind::Bar => {
                Some(self.spelling(token).into())
            }
            TokenKind::Quoted => Some(unquote(self.spelling(token))),
            _ => None,
        }
    }
}
