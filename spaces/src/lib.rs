//! Rational trees in a tree of spaces.

#[doc(hidden)]
pub mod raw;
mod sync;
