//! Equations between rational trees, in a tree of spaces: Podelski and Smolka's *Situated
//! Simplification*.
//!
//! A *space* sees what it and its ancestors have been *told*. Every variable has a *home*, the space
//! that made it. A binding made there is written into the variable. One made in a space below is a
//! *situated binding*, which only that space and its descendants see. A space with no situated
//! bindings is *quiet*, and so entailed by its parent.

mod finger;
pub(super) mod index;
mod ownership;
pub(super) mod pairs;
mod rank;
pub(super) mod simplify;
pub(super) mod space;
pub(super) mod variable;
