//! Failure and aggregates.

use super::Builtin;
use crate::code::Traits;
use crate::engine::{Aggregate, Call, Stop};

pub const ALL: &[Builtin] = &[
    Builtin::new("fail", 0, Traits::PURE, |_| Err(Stop::Fail)),
    Builtin::new("bagof", 2, Traits::SEARCHES, |call| aggregate(call, Aggregate::Ordered)),
    Builtin::new("unordered_bagof", 2, Traits::SEARCHES, |call| {
        aggregate(call, Aggregate::Unordered)
    }),
    Builtin::new("numberof", 2, Traits::SEARCHES, |call| aggregate(call, Aggregate::Count)),
];

fn aggregate(call: &mut Call<'_>, aggregate: Aggregate) -> Result<(), Stop> {
    let generator = call.arg(0);
    call.aggregate(aggregate, generator)
}
