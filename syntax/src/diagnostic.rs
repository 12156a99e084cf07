//! Messages about a place in a source text.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::chars::is_line_end;
use super::{Sources, Span};

/// The most characters that an excerpt shows on either side of the caret.
const CONTEXT: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Warning,
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Severity::Warning => "warning",
            Severity::Error => "error",
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub span: Span,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Diagnostic { severity: Severity::Error, message: message.into(), span }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Diagnostic { severity: Severity::Warning, message: message.into(), span }
    }

    /// `file:line:column: error: message` and an excerpt, with no final newline.
    pub fn render(&self, sources: &Sources) -> String {
        let Diagnostic { severity, message, span } = self;
        format!("{}: {severity}: {message}\n{}", sources.location(*span), self.excerpt(sources))
    }

    /// Two lines: the source around the start of the span, and carets under the span.
    pub fn excerpt(&self, sources: &Sources) -> String {
        let (head, tail) = sources.text(self.span.source).split_at(self.span.range().start);
        let (mut before, cut_before) = near(head.chars().rev());
        before.reverse();
        let (after, cut_after) = near(tail.chars());
        let marked = sources.slice(self.span).chars().take(after.len());
        let carets = "^".repeat(printable(marked).width().max(1));

        let ellipsis = |cut| if cut { "..." } else { "" };
        let before = format!("{}{}", ellipsis(cut_before), printable(before));
        let after = format!("{}{}", printable(after), ellipsis(cut_after));
        let line = sources.location(self.span).line.to_string();
        let (gutter, indent) = (" ".repeat(line.len()), " ".repeat(before.width()));
        format!(" {line} | {before}{after}\n {gutter} | {indent}{carets}")
    }
}

/// The first characters up to a line end, and whether the line goes on after them.
fn near(chars: impl Iterator<Item = char>) -> (Vec<char>, bool) {
    let mut line = chars.take_while(|&c| !is_line_end(c));
    (line.by_ref().take(CONTEXT).collect(), line.next().is_some())
}

/// Keeps control codes in a source from acting on the terminal.
pub(super) fn printable(chars: impl IntoIterator<Item = char>) -> String {
    let visible = |c: char| match c {
        _ if c.is_whitespace() => ' ',
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    chars.into_iter().map(visible).collect()
}
