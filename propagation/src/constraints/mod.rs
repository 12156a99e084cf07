//! The propagators. Each file also has the methods of [`Context`](crate::Context) that post them.

mod binary;
mod boolean;
mod linear;
mod sum;
mod values;

mod indexical;

pub(crate) use self::binary::{Equal, LessEqual, NotEqual, ReifiedEqual, ReifiedMember};
pub(crate) use self::boolean::{Clause, Disjunction, Parity};
pub(crate) use self::linear::{Linear, LinearByValues};
pub use self::sum::{Relation, Sum};

pub(crate) use self::indexical::Indexical;
pub use self::indexical::RangeOp;
