//! Reading and writing AKL terms.
//!
//! Bytes become a text in [`Sources`], the lexer cuts the text into clauses of tokens, and the
//! parser makes each clause a [`Tree`](ast::Tree). The [`mod@write`] module goes the other way, from
//! any graph of terms. Nothing here recurses over a term.
//! [`lower`] turns trees into the [`kernel`] language.
//!
//! This crate is internal to `deepguard`, and any release may change it.
#![allow(missing_docs, missing_debug_implementations, unnameable_types)]
#![allow(rustdoc::private_intra_doc_links)]

pub mod ast;
mod chars;
mod decode;
mod diagnostic;
mod extent;
pub mod kernel;
mod lexer;
pub mod lower;
mod number;
pub mod operation;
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
