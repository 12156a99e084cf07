//! What can stand where a term is wanted.

use super::brackets::Enclosure;
use super::{Operand, Parsed, Parser, Pending};
use crate::ast::Node;
use crate::lexer::{Bracket, Token, TokenKind, unquote};
use crate::number::{self, Notation};
use crate::operators::ARGUMENT_PRIORITY;
use crate::{Diagnostic, Fixity, Operator, Span};

impl Parser<'_> {
    /// Takes a whole primary, or else a prefix operator or an opening bracket.
    pub(super) fn operand(&mut self) -> Parsed<Option<Operand>> {
        let token = self.peek(0);
        let attached = self.attached_bracket(0);
        if let Some(name) = self.name(token) {
            return self.named(&name, attached);
        }
        match token.kind {
            TokenKind::Variable => self.variable(attached),
            TokenKind::Number(form) => self.number(form, token.span, false).map(Some),
            TokenKind::Codes => Ok(Some(self.codes())),
            TokenKind::Open(bracket) => self.bracketed(bracket),
            _ => Err(self.expected("a term")),
        }
    }

    /// The bracket that makes the token `ahead` a functor or a label, by touching it.
    fn attached_bracket(&self, ahead: usize) -> Option<Bracket> {
        let (token, next) = (self.peek(ahead), self.peek(ahead + 1));
        let TokenKind::Open(bracket) = next.kind else { return None };
        let attaches = match (token.kind, bracket) {
            (
                TokenKind::Word | TokenKind::Quoted | TokenKind::Variable,
                Bracket::Round | Bracket::Curly,
            ) => true,
            (TokenKind::Symbol | TokenKind::Close(_), Bracket::Round) => true,
            (TokenKind::Symbol, Bracket::Curly) => self.spelling(token) == "#",
            _ => false,
        };
        (attaches && token.span.end == next.span.start).then_some(bracket)
    }

    fn named(&mut self, name: &str, attached: Option<Bracket>) -> Parsed<Option<Operand>> {
        let token = self.advance();
        if let ("-", TokenKind::Number(form)) = (name, self.peek(0).kind) {
            return self.number(form, token.span, true).map(Some);
        }
        let name = self.atoms.intern(name);
        match attached {
            Some(Bracket::Round) => return self.enter(Enclosure::Arguments(name), token.span),
            Some(_) if token.kind == TokenKind::Symbol => {
                return self.enter(Enclosure::Set, token.span);
            }
            Some(_) => return self.enter(Enclosure::Record(Some(name)), token.span),
            None => {}
        }
        let prefix = self.operators.get(&name, Fixity::Prefix).or_else(|| self.weak_prefix(&name));
        let Some(operator) = prefix.filter(|&operator| self.has_operand(operator)) else {
            return Ok(Some(self.finish(Node::Atom(name), token.span)));
        };
        // `2 * -X` has one sensible reading, so the operator shrinks to fit. `a, -> b` is a mistake.
        let room = self.room();
        if operator.priority > room.max(ARGUMENT_PRIORITY) {
            return Err(self.misplaced_prefix(token));
        }
        let (priority, right) = (operator.priority.min(room), operator.right().min(room));
        self.pending.push(Pending { name, left: None, start: token.span, priority, right });
        Ok(None)
    }

    /// It applies unless the name could be the left operand of what follows.
    fn weak_prefix(&self, name: &str) -> Option<Operator> {
        let operator =
            self.operators.weak_roles(name).find(|it| it.specifier.fixity() == Fixity::Prefix)?;
        let next = self.name(self.peek(0));
        next.is_none_or(|next| self.operators.after_term(&next).is_none()).then_some(operator)
    }

    /// Whether the prefix operator just taken applies to what follows. If not it is an atom, as in
    /// `[-]` and `- = X`.
    fn has_operand(&self, operator: Operator) -> bool {
        if !self.may_start_term(self.peek(0)) {
            return false;
        }
        let Some(next) = self.bare_operator(0) else { return true };
        let is_prefix = |operator: Operator| operator.specifier.fixity() == Fixity::Prefix;
        let is_sign =
            self.spelling(self.peek(0)) == "-" && matches!(self.peek(1).kind, TokenKind::Number(_));
        if is_sign || is_prefix(next) && next.priority <= operator.right().max(ARGUMENT_PRIORITY) {
            return true;
        }
        // The next token is an infix operator only if a right operand follows it.
        !(self.may_start_term(self.peek(1)) && self.bare_operator(1).is_none_or(is_prefix))
    }

    fn may_start_term(&self, token: Token) -> bool {
        !matches!(
            token.kind,
            TokenKind::Comma | TokenKind::Close(_) | TokenKind::FullStop | TokenKind::End
        ) && !self.separates(token)
    }

    /// The operator that the token `ahead` names, prefix if it can be, unless it is a functor or label.
    fn bare_operator(&self, ahead: usize) -> Option<Operator> {
        let name = self.name(self.peek(ahead))?;
        self.operators.roles(&name).next().filter(|_| self.attached_bracket(ahead).is_none())
    }

    fn variable(&mut self, attached: Option<Bracket>) -> Parsed<Option<Operand>> {
        let token = self.advance();
        let name = self.spelling(token);
        let var = match (name, attached) {
            ("_", Some(Bracket::Curly)) => return self.enter(Enclosure::Record(None), token.span),
            (_, Some(Bracket::Curly)) => {
                let message = "a record's label must be an atom or `_`, not a named variable";
                return Err(Diagnostic::error(token.span, message));
            }
            ("_", _) => self.tree.fresh_var(name),
            _ => *self.variables.entry(name).or_insert_with(|| self.tree.fresh_var(name)),
        };
        let operand = self.finish(Node::Var(var), token.span);
        match attached {
            Some(_) => self.enter(Enclosure::Apply(operand.node), token.span),
            None => Ok(Some(operand)),
        }
    }

    fn number(&mut self, form: Notation, start: Span, negative: bool) -> Parsed<Operand> {
        let token = self.advance();
        let node = number::value(form, self.spelling(token), negative)
            .map_err(|message| Diagnostic::error(token.span, message))?;
        Ok(self.finish(node, start))
    }

    fn codes(&mut self) -> Operand {
        let token = self.advance();
        let first = self.items.len();
        for character in unquote(self.spelling(token)).chars() {
            self.items.push(self.tree.add(Node::Int(u32::from(character).into()), token.span));
        }
        self.list(first, None, token.span)
    }

    fn bracketed(&mut self, bracket: Bracket) -> Parsed<Option<Operand>> {
        let start = self.peek(0).span;
        let (enclosure, empty) = match bracket {
            Bracket::Round => (Enclosure::Group, "()"),
            Bracket::Square => (Enclosure::List, "[]"),
            Bracket::Curly => (Enclosure::Braces, "{}"),
        };
        if self.peek(1).kind != TokenKind::Close(bracket) {
            return self.enter(enclosure, start);
        }
        let is_functor = self.attached_bracket(1).is_some();
        self.at += 2;
        let name = self.atoms.intern(empty);
        if is_functor {
            return self.enter(Enclosure::Arguments(name), start);
        }
        Ok(Some(self.finish(Node::Atom(name), start)))
    }
}
