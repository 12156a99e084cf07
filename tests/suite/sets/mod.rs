//! Sets, against naive definitions.

mod constraints;
mod graphs;
mod model;
