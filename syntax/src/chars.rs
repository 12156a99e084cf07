//! The classes of characters, on which the lexer and the writer must agree.

use unicode_ident::{is_xid_continue, is_xid_start};

pub fn is_line_end(c: char) -> bool {
    matches!(c, '\n' | '\r')
}

/// Includes the byte-order mark, which joining two files leaves in the middle of a text.
pub fn is_layout(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}

pub fn is_symbol(c: char) -> bool {
    matches!(
        c,
        '#' | '$' | '&' | '*' | '+' | '-' | '.' | '/' | ':' | '<'..='@' | '\\' | '^' | '`' | '~'
    )
}

pub fn starts_variable(c: char) -> bool {
    c == '_' || c.is_uppercase() && is_xid_start(c)
}

/// Letters of scripts without case start atoms.
pub fn starts_word(c: char) -> bool {
    is_xid_start(c) && !c.is_uppercase()
}

pub fn continues_name(c: char) -> bool {
    is_xid_continue(c)
}

/// Whether `text` is one alphanumeric atom.
pub fn is_word(text: &str) -> bool {
    text.starts_with(starts_word) && text.chars().all(continues_name)
}

/// Whether `text` is one symbolic atom, rather than a full stop or a comment.
pub fn is_symbolic(text: &str) -> bool {
    !matches!(text, "" | ".") && !text.starts_with("/*") && text.chars().all(is_symbol)
}
