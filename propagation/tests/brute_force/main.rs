//! Every propagator against brute force, and domains against a plain set.

mod arithmetic;
mod domain;
mod globals;
mod harness;
mod logic;
mod strength;
mod world;
