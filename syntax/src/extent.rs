//! Finds where a clause ends in a text that is still arriving.

use super::Sources;
use super::lexer::{LexError, Lexer, TokenKind};

/// What a text starts with. Offsets are in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// A clause, whose full stop ends here.
    Clause(usize),
    /// Whole tokens up to here, none of them a full stop, and then only layout.
    Tokens(usize),
    /// Whole tokens up to here, and then a quote or a comment that is still open.
    Open(usize),
}

/// The last token is taken to be whole, as it is if `text` ends with layout or with the input.
pub fn clause_extent(text: &str) -> Extent {
    let source = Sources::default().add("", "").expect("the empty text is small");
    let (mut lexer, mut end) = (Lexer::new(source, text), 0);
    loop {
        let token = lexer.next_token();
        match token.kind {
            TokenKind::FullStop => return Extent::Clause(token.span.range().end),
            TokenKind::End => return Extent::Tokens(end),
            TokenKind::Bad(LexError::UnclosedQuote | LexError::UnclosedComment) => {
                return Extent::Open(end);
            }
            _ => end = token.span.range().end,
        }
    }
}
