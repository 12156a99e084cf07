//! A concurrent constraint runtime with deep guards.

#[allow(dead_code, unused_imports)]
mod arith;
#[allow(dead_code)]
mod atoms;
#[allow(dead_code)]
mod kernel;
#[allow(dead_code, unused_imports)]
mod lower;
#[allow(dead_code, unused_imports)]
mod syntax;
