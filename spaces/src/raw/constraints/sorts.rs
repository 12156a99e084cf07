//! The order on sorts, and their meets.
//!
//! A sort stands for the set of declared sorts at or below it, and a meet is an intersection. The
//! declared sorts are numbered in postorder, so such a set is a few runs of numbers: one in a tree.

use std::ops::Range;
use std::sync::Arc;

use parking_lot::RwLock;
use rustc_hash::FxHashMap;

use super::hierarchy::Declarations;
use crate::raw::{Atom, Word};

/// A name, declared or not, or the number of an unnamed meet.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Sort(pub(crate) Word);

impl Sort {
    pub fn named(name: Atom) -> Sort {
        Sort(Word::atom(name))
    }
}

/// Ascending runs that do not touch.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Runs(Arc<[Range<u32>]>);

impl Runs {
    fn union(mut runs: Vec<Range<u32>>) -> Runs {
        runs.sort_by_key(|run| run.start);
        runs.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        Runs(runs.into())
    }

    fn contains(&self, number: u32) -> bool {
        let at = self.0.partition_point(|run| run.end <= number);
        self.0.get(at).is_some_and(|run| run.start <= number)
    }

    fn intersection(&self, other: &Runs) -> Runs {
        let (mut ours, mut theirs, mut both) = (&self.0[..], &other.0[..], Vec::new());
        while let ([a, ..], [b, ..]) = (ours, theirs) {
            both.extend(Some(a.start.max(b.start)..a.end.min(b.end)).filter(|run| !run.is_empty()));
            if a.end < b.end { ours = &ours[1..] } else { theirs = &theirs[1..] }
        }
        Runs(both.into())
    }
}

/// See [`Heap::sorts`](crate::raw::Heap::sorts).
pub struct Sorts {
    numbers: FxHashMap<Atom, u32>,
    /// By number. A sort comes after all of its subsorts.
    declared: Vec<(Atom, Runs)>,
    int: Atom,
    real: Atom,
    /// No thread blocks while it holds the lock, so loom need not see it.
    unnamed: RwLock<Unnamed>,
}

#[derive(Default)]
struct Unnamed {
    sets: Vec<Runs>,
    by_set: FxHashMap<Runs, Sort>,
}

impl Sorts {
    pub(super) fn new(graph: &Declarations, [int, real]: [Atom; 2]) -> Sorts {
        let (mut numbers, mut declared) = (FxHashMap::default(), Vec::<(Atom, Runs)>::new());
        for (node, number) in graph.bottom_up().expect("cycles are refused").into_iter().zip(0..) {
            let node = &graph.nodes[node];
            let below = |to: usize| &declared[numbers[&graph.nodes[to].name] as usize].1.0[..];
            let runs = node.subsorts.iter().flat_map(|edge| below(edge.to)).cloned();
            let runs = Runs::union(runs.chain(std::iter::once(number..number + 1)).collect());
            numbers.insert(node.name, number);
            declared.push((node.name, runs));
        }
        Sorts { numbers, declared, int, real, unnamed: RwLock::default() }
    }

    /// `None` for a name that is not declared.
    fn with_set<R>(&self, sort: Sort, read: impl FnOnce(&Runs) -> R) -> Option<R> {
        match sort.0.as_atom() {
            Some(name) => Some(read(&self.declared[*self.numbers.get(&name)? as usize].1)),
            None => {
                let set = self.unnamed.read().sets[sort.0.int() as usize].clone();
                Some(read(&set))
            }
        }
    }

    pub(super) fn has_label(&self, sort: Sort, label: Atom) -> bool {
        let is_below = |&number| self.with_set(sort, |set| set.contains(number)) == Some(true);
        sort == Sort::named(label) || self.numbers.get(&label).is_some_and(is_below)
    }

    /// Whether the label of a value lies in `sort`. An object of the engine's lies in none.
    pub fn admits(&self, sort: Sort, value: Word) -> bool {
        let number = || value.is_integer().then_some(self.int);
        let label = value.label().or_else(number).or_else(|| value.as_float().map(|_| self.real));
        label.is_some_and(|label| self.has_label(sort, label))
    }

    /// The one label of a sort that has no subsorts.
    pub fn only_label(&self, sort: Sort) -> Option<Atom> {
        let name = sort.0.as_atom().filter(|&name| name != self.int && name != self.real)?;
        let is_leaf = self.with_set(sort, |set| matches!(&*set.0, [run] if run.len() == 1));
        is_leaf.unwrap_or(true).then_some(name)
    }

    /// The greatest common subsort, if there is any.
    pub fn meet(&self, a: Sort, b: Sort) -> Option<Sort> {
        for (lower, upper) in [(a, b), (b, a)] {
            if lower.0.as_atom().is_some_and(|name| self.has_label(upper, name)) {
                return Some(lower);
            }
        }
        let set = self.with_set(a, |a| self.with_set(b, |b| a.intersection(b)))??;
        let (highest, below) = &self.declared[set.0.last()?.end as usize - 1];
        if *below == set {
            return Some(Sort::named(*highest));
        }
        if let Some(&known) = self.unnamed.read().by_set.get(&set) {
            return Some(known);
        }
        let Unnamed { sets, by_set } = &mut *self.unnamed.write();
        Some(*by_set.entry(set).or_insert_with_key(|set| {
            sets.push(set.clone());
            Sort(Word::small(sets.len() as i64 - 1))
        }))
    }

    /// The name of a sort or, for an unnamed one, the least named sorts whose meet it is.
    pub fn names(&self, sort: Sort) -> Vec<Atom> {
        if let Some(name) = sort.0.as_atom() {
            return vec![name];
        }
        let mut least: Vec<u32> = Vec::new();
        self.with_set(sort, |set| {
            for ((_, below), number) in self.declared.iter().zip(0..) {
                let is_least = !least.iter().any(|&lower| below.contains(lower));
                if is_least && below.intersection(set) == *set {
                    least.push(number);
                }
            }
        });
        least.into_iter().map(|number| self.declared[number as usize].0).collect()
    }
}
