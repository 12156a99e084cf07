//! What every propagator does, and the list of them.

use deepguard_spaces::raw::Event;

use crate::constraints::*;
use crate::instance::Args;
use crate::{Context, Step};

/// Cheaper propagators run first.
#[derive(Clone, Copy)]
pub enum Priority {
    Constant,
    Linear,
    Quadratic,
    Heavy,
}

impl Priority {
    pub const COUNT: usize = Priority::Heavy as usize + 1;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// It has to run again when one of its variables changes.
    Open,
    Entailed,
}

impl Status {
    #[inline(always)]
    pub fn entailed_if(is_entailed: bool) -> Step<Status> {
        Ok(if is_entailed { Status::Entailed } else { Status::Open })
    }
}

/// All its state is in its [`Args`].
///
/// Each read of a domain gives a superset of the variable's true values, and no more is promised. Two
/// of its variables may be one, another thread may narrow them during a run, and in a guard a later
/// read may even be [wider](deepguard_spaces::raw::Domain). So:
///
/// - it does not combine two reads of one variable as if they were the same;
/// - what it keeps between runs has to follow from the constraint and the store, or be only a hint;
/// - it says `Entailed` only if its reads and its own narrowing show that;
/// - if it reads a value for every variable, it fails or is entailed.
pub trait Propagator {
    /// A run leaves nothing for a second one, as long as its variables are distinct. If it has given
    /// them all values, it has said `Entailed`.
    const IS_IDEMPOTENT: bool = false;

    fn priority(args: Args) -> Priority;

    /// The changes of one of its variables that it has to hear of.
    fn event(args: Args, index: usize) -> Event;

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status>;
}

macro_rules! classes {
    ($($name:ident,)*) => {
        /// Names an implementation of [`Propagator`] in the heap.
        #[derive(Clone, Copy)]
        pub enum Class {
            $($name,)*
        }

        impl Class {
            pub const ALL: &[Class] = &[$(Class::$name),*];
            pub const PROPAGATE: &[fn(&mut Context<'_>, Args) -> Step<Status>] = &[$($name::propagate),*];

            pub fn is_idempotent(self) -> bool {
                match self {
                    $(Class::$name => $name::IS_IDEMPOTENT,)*
                }
            }

            pub fn priority(self, args: Args) -> Priority {
                match self {
                    $(Class::$name => $name::priority(args),)*
                }
            }

            pub fn event(self, args: Args, index: usize) -> Event {
                match self {
                    $(Class::$name => $name::event(args, index),)*
                }
            }
        }
    };
}

classes! {
    NotEqual,
    LessEqual,
    Equal,
    ReifiedEqual,
    ReifiedMember,
    Linear,
    LinearByValues,
    Clause,
    Disjunction,
    Parity,
    Abs,
    Times,
    Cardinality,
    Count,
    Circuit,
    Cumulative,
    AllDifferent,
    Disjunctive,
    AllDistinct,
    Divide,
    Remainder,
    Element,
    IntegerElement,
    Extremum,
    Inverse,
    Lex,
    Power,
    Regular,
    CompactTable,
    Indexical,
    Sentry,
}
