//! Cuts a text into tokens. A token is only a kind and a span: the parser takes values from the text.

use super::chars::{
    continues_name, is_layout, is_line_end, is_symbol, starts_variable, starts_word,
};
use super::{SourceId, Span, number};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Variable,
    /// An alphanumeric atom.
    Word,
    /// A run of symbol characters, or `;`.
    Symbol,
    /// An atom in single quotes.
    Quoted,
    /// Text in double quotes.
    Codes,
    Number(number::Notation),
    Bang,
    Bar,
    Comma,
    Open(Bracket),
    Close(Bracket),
    FullStop,
    /// Has an empty span just after the last token, which is where something is missing.
    End,
    Bad(LexError),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bracket {
    Round,
    Square,
    Curly,
}

impl Bracket {
    pub fn closer(self) -> char {
        match self {
            Bracket::Round => ')',
            Bracket::Square => ']',
            Bracket::Curly => '}',
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LexError {
    Character,
    UnclosedQuote,
    UnclosedComment,
}

impl LexError {
    /// The message for a bad token with this text.
    pub fn describe(self, text: &str) -> String {
        let first = text.chars().next().unwrap_or_default();
        let code = format!("U+{:04X}", u32::from(first));
        match (self, first) {
            (LexError::UnclosedComment, _) => "this comment has no closing `*/`".to_owned(),
            (LexError::UnclosedQuote, _) => format!("this text has no closing {first}"),
            (_, '‘' | '’' | '‚' | '‛' | '‹' | '›' | '´' | '′') => {
                format!("typographic quote {first} ({code}): use the plain quote ' instead")
            }
            (_, '“' | '”' | '„' | '‟' | '«' | '»' | '″') => {
                format!("typographic quote {first} ({code}): use the plain quote \" instead")
            }
            (_, '‐'..='—' | '−') => {
                format!("typographic dash {first} ({code}): use the plain - instead")
            }
            (_, '…') => format!("typographic ellipsis … ({code}): use three dots instead"),
            _ if first.is_control() => format!("unexpected control character {code}"),
            _ => format!(
                "unexpected character `{}` ({code}): in an atom it needs quotes",
                first.escape_debug()
            ),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

pub struct Lexer<'a> {
    source: SourceId,
    text: &'a str,
    at: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(source: SourceId, text: &'a str) -> Self {
        Lexer { source, text, at: 0 }
    }

    /// Continues from a byte offset.
    pub fn seek(&mut self, offset: usize) {
        self.at = offset;
    }

    pub fn next_token(&mut self) -> Token {
        let previous_end = self.at;
        let rest = skip_layout(&self.text[self.at..]);
        let start = self.text.len() - rest.len();
        let Some(first) = rest.chars().next() else {
            self.at = start;
            return self.token(TokenKind::End, previous_end, previous_end);
        };
        let (kind, length) = scan(first, rest);
        self.at = start + length;
        self.token(kind, start, self.at)
    }

    fn token(&self, kind: TokenKind, start: usize, end: usize) -> Token {
        // The limit on a source's size keeps offsets within 32 bits.
        Token { kind, span: Span { source: self.source, start: start as u32, end: end as u32 } }
    }
}

/// Stops at a comment that never closes, for `scan` to report.
fn skip_layout(mut rest: &str) -> &str {
    loop {
        rest = rest.trim_start_matches(is_layout);
        if rest.starts_with('%') {
            rest = rest.trim_start_matches(|c| !is_line_end(c));
        } else if let Some((_, after)) = rest.strip_prefix("/*").and_then(|c| c.split_once("*/")) {
            rest = after;
        } else {
            return rest;
        }
    }
}

/// The kind and length of the token at the start of `rest`.
fn scan(first: char, rest: &str) -> (TokenKind, usize) {
    match first {
        '(' => (TokenKind::Open(Bracket::Round), 1),
        '[' => (TokenKind::Open(Bracket::Square), 1),
        '{' => (TokenKind::Open(Bracket::Curly), 1),
        ')' => (TokenKind::Close(Bracket::Round), 1),
        ']' => (TokenKind::Close(Bracket::Square), 1),
        '}' => (TokenKind::Close(Bracket::Curly), 1),
        ',' => (TokenKind::Comma, 1),
        '|' => (TokenKind::Bar, 1),
        '!' => (TokenKind::Bang, 1),
        ';' => (TokenKind::Symbol, 1),
        '\'' => quoted(TokenKind::Quoted, first, rest),
        '"' => quoted(TokenKind::Codes, first, rest),
        '0'..='9' => {
            let (form, length) = number::scan(rest);
            (TokenKind::Number(form), length)
        }
        '/' if rest.starts_with("/*") => (TokenKind::Bad(LexError::UnclosedComment), rest.len()),
        '.' if ends_clause(&rest[1..]) => (TokenKind::FullStop, 1),
        _ if is_symbol(first) => {
            let length = run(rest, is_symbol);
            // In `X=#{a}` the `#` belongs to the set.
            let before_set = length > 1 && rest[length - 1..].starts_with("#{");
            (TokenKind::Symbol, length - usize::from(before_set))
        }
        _ if starts_variable(first) => (TokenKind::Variable, run(rest, continues_name)),
        _ if starts_word(first) => (TokenKind::Word, run(rest, continues_name)),
        _ => (TokenKind::Bad(LexError::Character), first.len_utf8()),
    }
}

fn ends_clause(after_dot: &str) -> bool {
    after_dot.starts_with("/*") || after_dot.chars().next().is_none_or(|c| is_layout(c) || c == '%')
}

/// The length of the longest prefix in a class.
pub fn run(text: &str, class: impl Fn(char) -> bool) -> usize {
    text.find(|c| !class(c)).unwrap_or(text.len())
}

/// A doubled quote stands for itself. There are no other escapes: `'\'` is a backslash.
fn quoted(kind: TokenKind, quote: char, rest: &str) -> (TokenKind, usize) {
    let mut length = 1;
    while let Some(offset) = rest[length..].find(quote) {
        length += offset + 1;
        if !rest[length..].starts_with(quote) {
            return (kind, length);
        }
        length += 1;
    }
    (TokenKind::Bad(LexError::UnclosedQuote), rest.len())
}

/// What a `Quoted` or `Codes` token with this text stands for.
pub fn unquote(token: &str) -> std::borrow::Cow<'_, str> {
    let (quote, inside) = (&token[..1], &token[1..token.len() - 1]);
    if inside.contains(quote) {
        inside.replace(&quote.repeat(2), quote).into()
    } else {
        inside.into()
    }
}
