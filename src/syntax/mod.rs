//! Reading and writing AKL terms.
//!
//! Bytes become a text in [`Sources`], the lexer cuts the text into clauses of tokens, and the
//! parser makes each clause a [`Tree`](ast::Tree). The [`write`] module goes the other way, from
//! any graph of terms. Nothing here recurses over a term.

pub mod ast;
mod chars;
mod decode;
mod diagnostic;
mod extent;
mod lexer;
mod number;
mod operators;
mod parser;
mod reader;
mod source;
pub mod write;

#[cfg(test)]
mod tests;

pub use diagnostic::{Diagnostic, Severity};
pub use extent::{Extent, clause_extent};
pub use operators::{Fixity, Operator, Operators, Specifier};
pub use reader::{read_program, read_term};
pub use source::{SourceId, Sources, Span};
