//! A concurrent constraint runtime with deep guards.
#![allow(dead_code, unused_imports)]

mod arith;
mod atoms;
mod builtins;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod code;
mod compile;
mod engine;
mod kernel;
mod lower;
mod program;
mod sets;
mod syntax;
