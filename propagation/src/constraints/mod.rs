//! The propagators. Each file also has the methods of [`Context`](crate::Context) that post them.

mod binary;
mod boolean;
mod linear;
mod sum;
mod values;

mod arithmetic;
mod bits;
mod cardinality;
mod circuit;
mod cumulative;
mod different;
mod disjunctive;
mod distinct;
mod division;
mod element;
mod extremum;
mod graph;
mod indexical;
mod inverse;
mod lex;
mod power;
mod regular;
mod table;
mod theta;

pub(crate) use self::binary::{Equal, LessEqual, NotEqual, ReifiedEqual, ReifiedMember};
pub(crate) use self::boolean::{Clause, Disjunction, Parity};
pub(crate) use self::linear::{Linear, LinearByValues};
pub use self::sum::{Relation, Sum};

pub(crate) use self::arithmetic::{Abs, Times};
pub(crate) use self::cardinality::{Cardinality};
pub(crate) use self::circuit::{Circuit};
pub(crate) use self::cumulative::{Cumulative};
pub(crate) use self::different::{AllDifferent};
pub(crate) use self::disjunctive::{Disjunctive};
pub(crate) use self::distinct::{AllDistinct};
pub(crate) use self::division::{Divide, Remainder};
pub(crate) use self::element::{Element, IntegerElement};
pub(crate) use self::extremum::{Extremum};
pub(crate) use self::inverse::{Inverse};
pub(crate) use self::lex::{Lex};
pub(crate) use self::power::{Power};
pub(crate) use self::regular::{Regular};
pub(crate) use self::table::{CompactTable};
pub use self::regular::Automaton;
pub use self::table::Table;
pub(crate) use self::indexical::Indexical;
pub use self::indexical::RangeOp;
