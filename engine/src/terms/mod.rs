//! Algorithms that only read terms: how they are shown, how they are ordered, and which sets are equal.

mod describe;
mod domain;
mod order;
mod residue;
pub mod sets;

pub use self::describe::{BRIEF, View, named_fields};
pub use self::domain::{bound_term, domain_term};
pub use self::order::{Class, fields_by_name, order_of_roots};
pub use self::residue::{Residue, sources};
