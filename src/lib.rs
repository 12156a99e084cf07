//! A concurrent constraint runtime with deep guards.

#[allow(dead_code)]
mod syntax;
