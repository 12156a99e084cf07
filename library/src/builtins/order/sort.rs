//! Sorting a list whose order is already decided. Where a comparison would wait or fail, these agents
//! answer `no`, and the library goes on with agents that can wait.

use std::cmp::Ordering;

use deepguard_code::{Traits, atoms};
use deepguard_engine::natives::{Call, Stop};
use deepguard_spaces::raw::{Functor, Word};

use super::known_order;
use crate::builtins::wait::{self, Cells};
use crate::builtins::{Builtin, trees};

pub const ALL: &[Builtin] = &[
    Builtin::new("$sort", 3, Traits::PURE, |call| sort_run(call, By::Item)),
    Builtin::new("$keysort", 3, Traits::PURE, |call| sort_run(call, By::Key)),
    Builtin::new("$firsts", 2, Traits::PURE, firsts),
];

/// A longer list is sorted in runs, so that no one call keeps other workers waiting.
const LONGEST_RUN: usize = 1 << 14;
/// After sorting more items than this, the worker looks up from its work.
const LONGEST_UNNOTICED: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum By {
    /// Duplicates are dropped.
    Item,
    Key,
}

/// A key, and the position of its item.
type Entry = (Word, usize);

/// `'$sort'(N, List, Result)`: `Result` is `Sorted-Rest`, for the first `N` items and what follows them.
fn sort_run(call: &mut Call<'_>, by: By) -> Result<(), Stop> {
    let (count, list) = (trees::natural(call.input(0)?)?, call.input(1)?);
    let result = (count <= LONGEST_RUN).then(|| sorted_run(call, by, count, list)).flatten();
    call.output(2, result.unwrap_or(Word::atom(atoms::NO)))
}

fn sorted_run(call: &mut Call<'_>, by: By, count: usize, list: Word) -> Option<Word> {
    let (space, pair) = (call.space(), Some(Functor::new(atoms::MINUS, 2)));
    let mut cells = Cells::new(space, list);
    let items: Vec<Word> = cells.by_ref().take(count).map(|it| space.deref(it.head())).collect();
    let key = |&item: &Word| match by {
        By::Item => Some(item),
        By::Key => (item.functor() == pair).then(|| space.deref(item.arg(0))),
    };
    let keys = items.iter().map(key).collect::<Option<Vec<_>>>().filter(|it| it.len() == count)?;
    let order = sorted(call, keys, by)?;
    let sorted = call.m().list_of(order.into_iter().map(|(_, at)| items[at]), Word::NIL);
    Some(call.m().new_term(atoms::MINUS, &[sorted, cells.rest]))
}

/// `'$firsts'(List, Result)`: `Result` is `yes(Firsts)`, with the first occurrence of each item.
fn firsts(call: &mut Call<'_>) -> Result<(), Stop> {
    let (space, list) = (call.space(), call.input(0)?);
    let result = wait::items(space, list).ok().and_then(|items| {
        let mut kept = sorted(call, items.iter().map(|&it| space.deref(it)).collect(), By::Item)?;
        kept.sort_unstable_by_key(|&(_, at)| at);
        let firsts = call.m().list_of(kept.into_iter().map(|(item, _)| item), Word::NIL);
        Some(call.m().new_term(atoms::YES, &[firsts]))
    });
    call.output(1, result.unwrap_or(Word::atom(atoms::NO)))
}

fn sorted(call: &mut Call<'_>, keys: Vec<Word>, by: By) -> Option<Vec<Entry>> {
    if keys.len() > LONGEST_UNNOTICED {
        call.m().drain_fuel();
    }
    let (space, atoms) = (call.space(), call.worker.shared.heap.atoms());
    merge_sort(keys.into_iter().zip(0..).collect(), by, |a, b| known_order(space, atoms, a, b))
}

/// Stable, and of duplicates it keeps the first. The standard library's sorts cannot be given up midway.
fn merge_sort(
    mut entries: Vec<Entry>,
    by: By,
    order: impl Fn(Word, Word) -> Option<Ordering>,
) -> Option<Vec<Entry>> {
    // Where each sorted run ends.
    let mut ends: Vec<usize> = (1..=entries.len()).collect();
    let mut merged = Vec::with_capacity(entries.len());
    while ends.len() > 1 {
        let (mut start, pairs) = (0, ends.len().div_ceil(2));
        for pair in 0..pairs {
            let middle = ends[2 * pair];
            let end = ends.get(2 * pair + 1).copied().unwrap_or(middle);
            let (mut left, mut right) = (&entries[start..middle], &entries[middle..end]);
            while let ([a, after_a @ ..], [b, after_b @ ..]) = (left, right) {
                match order(a.0, b.0)? {
                    Ordering::Equal if by == By::Item => right = after_b,
                    Ordering::Greater => {
                        merged.push(*b);
                        right = after_b;
                    }
                    Ordering::Less | Ordering::Equal => {
                        merged.push(*a);
                        left = after_a;
                    }
                }
            }
            merged.extend(left.iter().chain(right));
            (start, ends[pair]) = (end, merged.len());
        }
        ends.truncate(pairs);
        std::mem::swap(&mut entries, &mut merged);
        merged.clear();
    }
    Some(entries)
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn the_sort_is_stable_keeps_first_duplicates_and_compares_little() {
        for count in (0..70).chain([5000]) {
            let keys = (0..count).map(|at| Word::small((at * at * 7 % 41) as i64));
            let entries: Vec<Entry> = keys.zip(0..).collect();
            let mut expected = entries.clone();
            expected.sort_by_key(|(key, _)| key.int());
            let comparisons = Cell::new(0);
            let order = |a: Word, b: Word| {
                comparisons.set(comparisons.get() + 1);
                Some(a.int().cmp(&b.int()))
            };
            assert_eq!(merge_sort(entries.clone(), By::Key, order), Some(expected.clone()));
            assert!(comparisons.get() <= count * 13);
            expected.dedup_by_key(|(key, _)| *key);
            assert_eq!(merge_sort(entries, By::Item, order), Some(expected));
        }
    }
}
