//! The standard order of trees: floats, integers, atoms, then compounds by arity, name and arguments,
//! then other records by size, label, features and subtrees, then sets.

mod cyclic;
pub mod sort;
mod walk;

use std::cmp::Ordering;

use deepguard_code::atoms;
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::terms::sets::node;
use deepguard_spaces::raw::{Atoms, Space, Word};
use smallvec::SmallVec;

use self::walk::{Compared, Walk};
use super::wait::{Blocked, Condition, Examined, FAIL, Step, patiently};
use super::{Builtin, TRIAL_PARTS};

pub const ALL: &[Builtin] = &[
    Builtin::triable("==", 2, |call| test(call, Ordering::is_eq)),
    Builtin::triable(r"\==", 2, |call| test(call, Ordering::is_ne)),
    Builtin::triable("@<", 2, |call| test(call, Ordering::is_lt)),
    Builtin::triable("@>", 2, |call| test(call, Ordering::is_gt)),
    Builtin::triable("@=<", 2, |call| test(call, Ordering::is_le)),
    Builtin::triable("@>=", 2, |call| test(call, Ordering::is_ge)),
    Builtin::triable("compare", 3, |call| patiently(call, compare)),
];

/// What a caller reads from an order.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    Equality,
    Direction,
}

fn test(call: &mut Call<'_>, holds: fn(Ordering) -> bool) -> Result<(), Stop> {
    let need = match holds(Ordering::Less) == holds(Ordering::Greater) {
        true => Need::Equality,
        false => Need::Direction,
    };
    patiently(call, |call| if holds(order_of_args(call, 0, need)?) { Ok(()) } else { Err(FAIL) })
}

fn compare(call: &mut Call<'_>) -> Step {
    let name = match order_of_args(call, 1, Need::Direction)? {
        Ordering::Less => atoms::LESS,
        Ordering::Equal => atoms::EQUAL,
        Ordering::Greater => atoms::GREATER,
    };
    Ok(call.output(0, Word::atom(name))?)
}

fn order_of_args(call: &mut Call<'_>, first: usize, need: Need) -> Step<Ordering> {
    let (a, b) = (call.arg(first), call.arg(first + 1));
    if let Some(order) = order_of_immediates(call.worker.shared.heap.atoms(), a, b, need) {
        return Ok(order);
    }
    if call.is_in_trial() && !is_small(call.space(), a) && !is_small(call.space(), b) {
        return Err(Stop::NeedsSpace.into());
    }
    let (space, engine) = (call.space(), call.worker.shared);
    let (mut walk, atoms) = (Walk::new(space, a, b), engine.heap.atoms());
    let mut compared = walk.run(atoms);
    if let Compared::Ordered(order) = compared {
        if order.is_eq() || need == Need::Equality || walk.has_skipped_no_difference(atoms) {
            return Ok(order);
        }
        let (a, b) = cyclic::deciding_pair(atoms, space, a, b);
        walk = Walk::new(space, a, b);
        compared = walk.run_by_levels(atoms);
    }
    match compared {
        Compared::Ordered(order) => Ok(order),
        Compared::NoTrees => Err(FAIL),
        Compared::Unknown | Compared::OpenSets(_) => {
            Err(Blocked::until(Condition::Order, walk.save(call, Word::NIL)))
        }
        Compared::LargeOpenSets(a, b) => {
            Err(Blocked::until(Condition::Ground, call.m().list_of([a, b].into_iter(), Word::NIL)))
        }
    }
}

/// The common case, of two small integers or two atoms.
#[inline(always)]
fn order_of_immediates(atoms: &Atoms, a: Word, b: Word, need: Need) -> Option<Ordering> {
    if let (Some(a), Some(b)) = (a.as_int(), b.as_int()) {
        return Some(a.cmp(&b));
    }
    Some(match (a.as_atom()?, b.as_atom()?) {
        (a, b) if a == b || need == Need::Equality => a.index().cmp(&b.index()),
        (a, b) => atoms.compare(a, b),
    })
}

/// The order of two terms, if one walk finds it without waiting.
#[inline]
fn known_order(space: Space, atoms: &Atoms, a: Word, b: Word) -> Option<Ordering> {
    order_of_immediates(atoms, a, b, Need::Direction).or_else(|| {
        let mut walk = Walk::new(space, a, b);
        let Compared::Ordered(order) = walk.run(atoms) else { return None };
        (order.is_eq() || walk.has_skipped_no_difference(atoms)).then_some(order)
    })
}

/// Whether a trial can afford to walk the term.
fn is_small(space: Space, term: Word) -> bool {
    let mut nodes: SmallVec<[Word; TRIAL_PARTS]> = smallvec::smallvec![term];
    let mut next = 0;
    while let Some(&term) = nodes.get(next) {
        let parts = node::parts(space.deref(term));
        if nodes.len() + parts.len() > TRIAL_PARTS {
            return false;
        }
        nodes.extend(parts);
        next += 1;
    }
    true
}

/// Whether two ground trees are equal.
pub fn is_equal(space: Space, atoms: &Atoms, a: Word, b: Word) -> bool {
    matches!(Walk::new(space, a, b).run(atoms), Compared::Ordered(Ordering::Equal))
}

/// Goes on with the first of the pairs that a [`Walk`] has saved.
pub fn advance(call: &mut Call<'_>, pending: Word) -> Examined {
    if pending == Word::NIL {
        return Examined::Done;
    }
    let (space, pair) = (call.space(), pending.head());
    let (a, b) = (space.deref(pair.head()), space.deref(pair.tail()));
    match (a.is_var(), b.is_var()) {
        // Binding either to the other makes them equal.
        (true, true) if a != b => return Examined::Stuck(a, Some(b)),
        (true, false) => return Examined::Stuck(a, None),
        (false, true) => return Examined::Stuck(b, None),
        _ => {}
    }
    let mut walk = Walk::new(space, a, b);
    match walk.run(call.worker.shared.heap.atoms()) {
        Compared::OpenSets(vars) if node::is_set(a) => Examined::Stuck(call.any_of(&vars), None),
        Compared::Ordered(Ordering::Equal) | Compared::Unknown | Compared::OpenSets(_) => {
            Examined::Advanced(walk.save(call, pending.tail()))
        }
        Compared::Ordered(_) | Compared::NoTrees | Compared::LargeOpenSets(..) => Examined::Done,
    }
}
