//! The wording of the parser's errors.

use super::Parser;
use super::brackets::{Enclosure, Open};
use crate::ast::{Node, NodeId};
use crate::chars::is_line_end;
use crate::diagnostic::printable;
use crate::lexer::{Bracket, Token, TokenKind};
use crate::{Diagnostic, Span};

/// The most characters of a token that a message repeats.
const CITED: usize = 30;

impl Parser<'_> {
    /// The next token is not `what`.
    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        let token = self.peek(0);
        let found = match token.kind {
            TokenKind::Bad(fault) => {
                return Diagnostic::error(token.span, fault.describe(self.spelling(token)));
            }
            TokenKind::FullStop => "a full stop".to_owned(),
            TokenKind::End => "the end of the text".to_owned(),
            _ => self.cite(token.span),
        };
        Diagnostic::error(token.span, format!("expected {what}, found {found}"))
    }

    /// The next token cannot follow a term inside `open`.
    pub(super) fn cannot_follow(&self, open: Option<&Open>) -> Diagnostic {
        let (previous, token) = (self.previous(), self.peek(0));
        let closer = open.map(|open| open.enclosure.bracket().closer());
        if let (Some(open), Some(closer), TokenKind::FullStop | TokenKind::End) =
            (open, closer, token.kind)
        {
            let message = format!("this {} has no closing `{closer}`", self.cite(open.bracket));
            return Diagnostic::error(open.bracket, message);
        }
        if let (None, TokenKind::Close(_)) = (open, token.kind) {
            let message = format!("this {} closes nothing", self.cite(token.span));
            return Diagnostic::error(token.span, message);
        }
        let mut error = self.expected(&match (open.map(|open| &open.enclosure), closer) {
            (Some(Enclosure::List), _) => "an operator, `,`, `|` or `]`".to_owned(),
            (Some(Enclosure::Tail), _) => "`]` after the tail of the list".to_owned(),
            (_, Some(closer)) => format!("an operator, `,` or `{closer}`"),
            (_, None) => "an operator, `,` or a full stop".to_owned(),
        });
        if let Some(hint) = self.hint(previous, token, open.is_none()) {
            error.message = format!("{}: {hint}", error.message);
        }
        error
    }

    fn hint(&self, previous: Token, token: Token, outermost: bool) -> Option<&'static str> {
        let gap = &self.text[previous.span.end as usize..token.span.start as usize];
        match (previous.kind, token.kind) {
            (_, TokenKind::Bad(_)) => None,
            _ if outermost && gap.ends_with(is_line_end) => {
                Some("the clause before it may lack its full stop")
            }
            (
                TokenKind::Word | TokenKind::Quoted | TokenKind::Variable,
                TokenKind::Open(bracket),
            ) if bracket != Bracket::Square => {
                Some("no space may come between a name and its bracket")
            }
            (TokenKind::Number(_), TokenKind::Word)
                if gap.is_empty() && self.spelling(previous) == "0" =>
            {
                Some("other bases are written like 16'ff")
            }
            _ => match self.spelling(token) {
                "." => Some("a full stop needs a space or a line end after it"),
                "<=" => Some("less than or equal is written `=<`"),
                _ => None,
            },
        }
    }

    /// The next token is an operator that cannot take the operator term `left` as its operand.
    pub(super) fn clash(&self, left: NodeId) -> Diagnostic {
        let span = self.peek(0).span;
        let earlier = match self.tree.node(left) {
            Node::Compound(name, _) => cite(name),
            _ => self.cite(self.tree.span(left)),
        };
        let message = format!("{} cannot follow {earlier} without parentheses", self.cite(span));
        Diagnostic::error(span, message)
    }

    /// `token` is a prefix operator that binds more loosely than the operator before it allows.
    pub(super) fn misplaced_prefix(&self, token: Token) -> Diagnostic {
        let earlier = cite(self.pending.last().map_or("", |pending| &pending.name));
        let operator = self.cite(token.span);
        let message = format!("prefix {operator} cannot follow {earlier} without parentheses");
        Diagnostic::error(token.span, message)
    }

    pub(super) fn cite(&self, span: Span) -> String {
        cite(&self.text[span.range()])
    }
}

fn cite(text: &str) -> String {
    let mut chars = text.chars();
    let shown = printable(chars.by_ref().take(CITED));
    format!("`{shown}{}`", if chars.next().is_some() { "..." } else { "" })
}
