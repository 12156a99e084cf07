//! The standard order of trees: floats, integers, atoms, then compounds by arity, name and arguments.

use std::cmp::Ordering;

use deepguard_spaces::raw::{Atoms, Pairs, Space, Word};
use smallvec::SmallVec;

use super::Builtin;
use super::wait::{Blocked, FAIL, Goal, Progress, Step, patiently};
use crate::code::Traits;
use crate::engine::{Call, Stop};
use crate::{arith, atoms};

pub const ALL: &[Builtin] = &[
    Builtin::new("==", 2, Traits::PURE, |call| test(call, Ordering::is_eq)),
    Builtin::new(r"\==", 2, Traits::PURE, |call| test(call, Ordering::is_ne)),
    Builtin::new("@<", 2, Traits::PURE, |call| test(call, Ordering::is_lt)),
    Builtin::new("@>", 2, Traits::PURE, |call| test(call, Ordering::is_gt)),
    Builtin::new("@=<", 2, Traits::PURE, |call| test(call, Ordering::is_le)),
    Builtin::new("@>=", 2, Traits::PURE, |call| test(call, Ordering::is_ge)),
    Builtin::new("compare", 3, Traits::PURE, |call| patiently(call, compare)),
];

fn test(call: &mut Call<'_>, holds: fn(Ordering) -> bool) -> Result<(), Stop> {
    patiently(call, |call| if holds(order_of_args(call, 0)?) { Ok(()) } else { Err(FAIL) })
}

fn compare(call: &mut Call<'_>) -> Step {
    let name = match order_of_args(call, 1)? {
        Ordering::Less => atoms::LESS,
        Ordering::Equal => atoms::EQUAL,
        Ordering::Greater => atoms::GREATER,
    };
    Ok(call.output(0, Word::atom(name))?)
}

fn order_of_args(call: &mut Call<'_>, first: usize) -> Step<Ordering> {
    let (a, b) = (call.arg(first), call.arg(first + 1));
    if let (Some(a), Some(b)) = (a.as_int(), b.as_int()) {
        return Ok(a.cmp(&b));
    }
    let mut walk = Walk::new(call.space(), a, b);
    match walk.run(call.machine.engine.heap.atoms()) {
        Verdict::Ordered(order) => Ok(order),
        Verdict::NoTrees => Err(FAIL),
        Verdict::Unknown => Err(Blocked::until(Goal::Order, walk.save(call, Word::NIL))),
    }
}

/// Whether two ground trees are equal.
pub fn is_equal(space: Space, atoms: &Atoms, a: Word, b: Word) -> bool {
    matches!(Walk::new(space, a, b).run(atoms), Verdict::Ordered(Ordering::Equal))
}

/// Goes on with the first of the pairs that a [`Walk`] has saved.
pub fn advance(call: &mut Call<'_>, pending: Word) -> Progress {
    if pending == Word::NIL {
        return Progress::Done;
    }
    let (space, pair) = (call.space(), pending.head());
    let (a, b) = (space.deref(pair.head()), space.deref(pair.tail()));
    match (a.is_var(), b.is_var()) {
        // Binding either to the other makes them equal.
        (true, true) if a != b => return Progress::Stuck(a, Some(b)),
        (true, false) => return Progress::Stuck(a, None),
        (false, true) => return Progress::Stuck(b, None),
        _ => {}
    }
    let mut walk = Walk::new(space, a, b);
    match walk.run(call.machine.engine.heap.atoms()) {
        Verdict::Ordered(Ordering::Equal) | Verdict::Unknown => {
            Progress::Advanced(walk.save(call, pending.tail()))
        }
        Verdict::Ordered(_) | Verdict::NoTrees => Progress::Done,
    }
}

enum Verdict {
    Ordered(Ordering),
    NoTrees,
    /// There is a variable in the next pair.
    Unknown,
}

/// A comparison from left to right. A pair that is met again counts as equal.
struct Walk {
    space: Space,
    /// The next pair is last.
    pending: SmallVec<[(Word, Word); 8]>,
}

/// The classes of tree, in their order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Float,
    Integer,
    /// An atom has arity 0.
    Named {
        arity: usize,
    },
}

impl Class {
    fn of(value: Word) -> Option<Class> {
        match value.functor() {
            Some(functor) => Some(Class::Named { arity: functor.arity() }),
            None if value.is_integer() => Some(Class::Integer),
            None => value.as_float().map(|_| Class::Float),
        }
    }
}

impl Walk {
    fn new(space: Space, a: Word, b: Word) -> Walk {
        Walk { space, pending: smallvec::smallvec![(a, b)] }
    }

    fn run(&mut self, atoms: &Atoms) -> Verdict {
        let mut met = Pairs::default();
        while let Some((a, b)) = self.pending.pop() {
            let (a, b) = (self.space.deref(a), self.space.deref(b));
            if a == b {
                continue;
            }
            if a.is_var() || b.is_var() {
                self.pending.push((a, b));
                return Verdict::Unknown;
            }
            match order_of_roots(atoms, a, b) {
                None => return Verdict::NoTrees,
                Some(Ordering::Equal) => {}
                Some(order) => return Verdict::Ordered(order),
            }
            if a.is_compound() && met.enter(a, b, a.args().len()) {
                self.pending.extend(a.args().zip(b.args()).rev());
            }
        }
        Verdict::Ordered(Ordering::Equal)
    }

    /// The pairs that are left, as a list that ends in `rest`.
    fn save(&self, call: &mut Call<'_>, rest: Word) -> Word {
        self.pending.iter().fold(rest, |rest, &(a, b)| {
            let pair = call.m().new_list(a, b);
            call.m().new_list(pair, rest)
        })
    }
}

/// Compares two values without their arguments. `None` unless both are trees.
fn order_of_roots(atoms: &Atoms, a: Word, b: Word) -> Option<Ordering> {
    let by_class = Class::of(a)?.cmp(&Class::of(b)?);
    if by_class.is_ne() {
        return Some(by_class);
    }
    match (a.functor().zip(b.functor()), a.as_float().zip(b.as_float())) {
        (Some((a, b)), _) if a == b => Some(Ordering::Equal),
        (Some((a, b)), _) => Some(atoms.name(a.name()).cmp(&atoms.name(b.name()))),
        // Floats are equal if their bits are, as in an equation.
        (_, Some((a, b))) => Some(a.total_cmp(&b)),
        _ => arith::compare(a, b),
    }
}
