//! Whether two small terms are equal, where that can be seen without binding anything.

use std::ops::Range;

use deepguard_spaces::raw::{Tag, Word};

/// The most pairs of arguments to look at. It also ends a walk around a cycle.
const MOST_PAIRS: usize = 32;

/// `a` and `b` are distinct values. `None` if it depends on a variable, a set or a record, or if they
/// are too large to tell.
#[inline(never)]
pub fn are_equal(deref: impl Fn(Word) -> Word, mut a: Word, mut b: Word) -> Option<bool> {
    // Pairs of compounds, each with those of their arguments that are yet to be compared.
    let mut unfinished = smallvec::SmallVec::<[(Word, Word, Range<usize>); 8]>::new();
    let (mut current, mut room, mut is_open) = ((a, b, 0..0), MOST_PAIRS, false);
    loop {
        let arity = match (a.tag(), b.tag()) {
            _ if a == b => 0,
            (Tag::List, Tag::List) => 2,
            (Tag::Struct, Tag::Struct) if a.struct_functor() == b.struct_functor() => {
                a.struct_functor().arity()
            }
            (Tag::Object, Tag::Object) if a.is_same_boxed_number(b) => 0,
            (Tag::Object, Tag::Object) if a.is_number() => return Some(false),
            (Tag::Var, _) | (_, Tag::Var) | (Tag::Object, Tag::Object) => {
                is_open = true;
                0
            }
            _ => return Some(false),
        };
        if arity > 0 {
            room = room.checked_sub(arity)?;
            if !current.2.is_empty() {
                unfinished.push(current);
            }
            current = (a, b, 0..arity);
        } else if current.2.is_empty() {
            let Some(next) = unfinished.pop() else { return (!is_open).then_some(true) };
            current = next;
        }
        let index = current.2.next()?;
        (a, b) = (deref(current.0.arg(index)), deref(current.1.arg(index)));
    }
}
