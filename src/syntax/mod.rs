//! Reading and writing AKL terms.

pub mod ast;
mod source;

pub use source::Span;
