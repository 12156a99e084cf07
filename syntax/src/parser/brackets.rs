//! Bracketed terms: groups, arguments, lists, records and sets.

use rustc_hash::FxHashSet;

use super::{Operand, Parsed, Parser};
use crate::ast::{Feature, Name, Node, NodeId};
use crate::lexer::{Bracket, TokenKind};
use crate::{Diagnostic, Span, number};

/// What an open bracket will become.
pub(super) enum Enclosure {
    Group,
    Braces,
    Arguments(Name),
    Apply(NodeId),
    List,
    /// A list, after its `|`.
    Tail,
    Record(Option<Name>),
    Set,
}

impl Enclosure {
    pub fn bracket(&self) -> Bracket {
        match self {
            Self::Group | Self::Arguments(_) | Self::Apply(_) => Bracket::Round,
            Self::List | Self::Tail => Bracket::Square,
            Self::Braces | Self::Record(_) | Self::Set => Bracket::Curly,
        }
    }
}

/// A bracket that has not closed yet.
pub(super) struct Open {
    pub enclosure: Enclosure,
    /// The first token of the term, which may be a functor or a label.
    start: Span,
    pub bracket: Span,
    /// The height of the stack of waiting operators when it opened.
    pub pending: usize,
    /// The height of the stack of items when it opened.
    items: usize,
}

impl Parser<'_> {
    /// Takes an opening bracket.
    pub(super) fn enter(&mut self, enclosure: Enclosure, start: Span) -> Parsed<Option<Operand>> {
        let bracket = self.advance().span;
        let (pending, items) = (self.pending.len(), self.items.len());
        let open = Open { enclosure, start, bracket, pending, items };
        if self.eat(TokenKind::Close(open.enclosure.bracket())) {
            if let Enclosure::Arguments(_) = open.enclosure {
                let message = "a term with no arguments is written without parentheses";
                return Err(Diagnostic::error(bracket.to(self.previous().span), message));
            }
            return self.close(open, false).map(Some);
        }
        self.before_item(open)
    }

    fn before_item(&mut self, open: Open) -> Parsed<Option<Operand>> {
        if let Enclosure::Record(_) = open.enclosure {
            if self.spelling(self.peek(0)) == "..." {
                self.advance();
                if !self.eat(TokenKind::Close(Bracket::Curly)) {
                    return Err(self.expected("`}` after `...`"));
                }
                return self.close(open, true).map(Some);
            }
            self.feature()?;
        }
        self.open.push(open);
        Ok(None)
    }

    /// Takes the separator or closing bracket that follows `item`.
    pub(super) fn after_item(&mut self, mut open: Open, item: NodeId) -> Parsed<Option<Operand>> {
        self.items.push(item);
        if self.eat(TokenKind::Close(open.enclosure.bracket())) {
            return self.close(open, false).map(Some);
        }
        match (self.peek(0).kind, &open.enclosure) {
            (TokenKind::Bar, Enclosure::List) => open.enclosure = Enclosure::Tail,
            (TokenKind::Comma, enclosure) if !matches!(enclosure, Enclosure::Tail) => {}
            _ => return Err(self.cannot_follow(Some(&open))),
        }
        self.advance();
        self.before_item(open)
    }

    /// Takes `feature :`.
    fn feature(&mut self) -> Parsed<()> {
        let token = self.peek(0);
        let feature = match (self.name(token), token.kind) {
            (Some(name), _) => Feature::Name(self.atoms.intern(&name)),
            (_, TokenKind::Number(form)) => {
                match number::value(form, self.spelling(token), false) {
                    Ok(Node::Int(index @ 1..=0xFFFF_FFFF)) => Feature::Index(index as u32),
                    _ => {
                        let message =
                            format!("a numbered feature is an integer from 1 to {}", u32::MAX);
                        return Err(Diagnostic::error(token.span, message));
                    }
                }
            }
            _ => return Err(self.expected("a feature (an atom or a positive integer) or `...`")),
        };
        self.advance();
        self.features.push((feature, token.span));
        match self.spelling(self.peek(0)) {
            ":" => self.at += 1,
            // In `{a:-1}` the lexer saw `:-`. What follows the colon starts the value.
            joined if joined.starts_with(':') => self.tokens[self.at].span.start += 1,
            _ => return Err(self.expected("`:` after the feature")),
        }
        Ok(())
    }

    /// Builds the term whose closing bracket was just taken.
    fn close(&mut self, open: Open, ellipsis: bool) -> Parsed<Operand> {
        let Open { enclosure, start, items: first, .. } = open;
        let mut items = || self.items.drain(first..).collect::<Box<[NodeId]>>();
        let node = match enclosure {
            Enclosure::Group => {
                let node = self.items.pop().expect("`()` is an atom, so a group has an item");
                return Ok(Operand { node, priority: 0, span: start.to(self.previous().span) });
            }
            Enclosure::List => return Ok(self.list(first, None, start)),
            Enclosure::Tail => {
                let tail = self.items.pop();
                return Ok(self.list(first, tail, start));
            }
            Enclosure::Braces => Node::Compound(self.atoms.intern("{}"), items()),
            Enclosure::Arguments(name) => Node::Compound(name, items()),
            Enclosure::Apply(function) => Node::Apply(function, items()),
            Enclosure::Set => Node::Set(items()),
            Enclosure::Record(label) => {
                let values = items();
                Node::Record { label, fields: self.fields(&values)?, open: ellipsis }
            }
        };
        Ok(self.finish(node, start))
    }

    fn fields(&mut self, values: &[NodeId]) -> Parsed<Box<[(Feature, NodeId)]>> {
        let first = self.features.len() - values.len();
        let mut seen = FxHashSet::default();
        if let Some(&(_, span)) = self.features[first..].iter().find(|(key, _)| !seen.insert(key)) {
            let message = format!("the feature {} is repeated in this record", self.cite(span));
            return Err(Diagnostic::error(span, message));
        }
        let features = self.features.drain(first..).map(|(feature, _)| feature);
        Ok(features.zip(values.iter().copied()).collect())
    }

    /// Makes a list of the items from `first` on. It ends at the last token taken.
    pub(super) fn list(&mut self, first: usize, tail: Option<NodeId>, start: Span) -> Operand {
        let end = self.previous().span;
        let cons = self.atoms.intern(".");
        let mut node =
            tail.unwrap_or_else(|| self.tree.add(Node::Atom(self.atoms.intern("[]")), end));
        for (position, item) in self.items.drain(first..).enumerate().rev() {
            let from = if position == 0 { start } else { self.tree.span(item) };
            node = self.tree.add(Node::Compound(cons.clone(), [item, node].into()), from.to(end));
        }
        Operand { node, priority: 0, span: start.to(end) }
    }
}
