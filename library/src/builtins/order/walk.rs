//! The search for the first difference between two terms.

use std::cmp::Ordering;
use std::collections::VecDeque;

use deepguard_engine::natives::Call;
use deepguard_engine::terms::sets::{self, Bisimulation, node};
use deepguard_engine::terms::{Class, fields_by_name, order_of_roots};
use deepguard_spaces::raw::{Atoms, Kind, Pairs, Space, Word};
use smallvec::SmallVec;

pub type Pair = (Word, Word);

pub enum Compared {
    Ordered(Ordering),
    NoTrees,
    /// There is a variable in the next pair.
    Unknown,
    /// The next pair are sets that are not equal yet, with these variables.
    OpenSets(Vec<Word>),
    /// The same, but they are too large to compare again at each binding.
    LargeOpenSets(Word, Word),
}

/// Two sets are ordered once they are equal or ground.
fn order_of_sets(atoms: &Atoms, space: Space, a: Word, b: Word) -> Compared {
    let snapshot = Bisimulation::new(atoms, |term| space.deref(term), &[a, b]);
    let (order, terms) = (snapshot.root(0).cmp(&snapshot.root(1)), &snapshot.terms);
    let vars: Vec<Word> = terms.iter().copied().filter(|term| term.is_var()).collect();
    match vars.is_empty() {
        _ if order.is_eq() => Compared::Ordered(order),
        true if terms.iter().all(|&term| Class::of(term).is_some()) => Compared::Ordered(order),
        true => Compared::NoTrees,
        false if terms.len() > sets::SMALL => Compared::LargeOpenSets(a, b),
        false => Compared::OpenSets(vars),
    }
}

/// A comparison of pairs of subterms. A pair that is met again is skipped, as if it were equal.
pub struct Walk {
    space: Space,
    /// The next pair is last.
    pending: SmallVec<[Pair; 8]>,
    skipped: Vec<Pair>,
}

impl Walk {
    pub fn new(space: Space, a: Word, b: Word) -> Walk {
        Walk { space, pending: smallvec::smallvec![(a, b)], skipped: Vec::new() }
    }

    /// Goes depth first, from left to right. It tells equal from unequal, but the direction counts
    /// only if it [has skipped no difference](Walk::has_skipped_no_difference).
    pub fn run(&mut self, atoms: &Atoms) -> Compared {
        let mut met = Pairs::default();
        while let Some(pair) = self.pending.pop() {
            if let Some(compared) = self.visit(atoms, pair, &mut met) {
                return compared;
            }
        }
        Compared::Ordered(Ordering::Equal)
    }

    /// Goes level by level, and leaves only the pair that it stops at. This is a total order even
    /// on cyclic trees: a difference below a skipped pair is also below one that comes earlier.
    pub fn run_by_levels(&mut self, atoms: &Atoms) -> Compared {
        let (mut met, mut queue) = (Pairs::default(), VecDeque::new());
        loop {
            queue.extend(self.pending.drain(..).rev());
            let Some(pair) = queue.pop_front() else { return Compared::Ordered(Ordering::Equal) };
            if let Some(compared) = self.visit(atoms, pair, &mut met) {
                return compared;
            }
        }
    }

    /// Only a cycle can lead back to a pair that turns out to be unequal.
    pub fn has_skipped_no_difference(self, atoms: &Atoms) -> bool {
        if self.skipped.is_empty() {
            return true;
        }
        let mut again = Walk { pending: self.skipped.into(), skipped: Vec::new(), ..self };
        matches!(again.run(atoms), Compared::Ordered(Ordering::Equal))
    }

    /// Gives a verdict and leaves the pair pending, or else leaves its parts pending.
    #[inline]
    fn visit(&mut self, atoms: &Atoms, (a, b): Pair, met: &mut Pairs) -> Option<Compared> {
        let (a, b) = (self.space.deref(a), self.space.deref(b));
        if a == b {
            return None;
        }
        let compared = match a.is_var() || b.is_var() {
            true => Compared::Unknown,
            false => match order_of_roots(atoms, a, b) {
                Some(Ordering::Equal) if node::is_set(a) => order_of_sets(atoms, self.space, a, b),
                order => order.map_or(Compared::NoTrees, Compared::Ordered),
            },
        };
        if !matches!(compared, Compared::Ordered(Ordering::Equal)) {
            self.pending.push((a, b));
            return Some(compared);
        }
        let is_record = a.as_object(Kind::RECORD).is_some();
        if !is_record && !a.is_compound() {
            return None;
        }
        if !met.enter(a, b, node::parts(a).len()) {
            self.skipped.push((a, b));
        } else if is_record {
            let pairs = fields_by_name(atoms, a).into_iter().zip(fields_by_name(atoms, b));
            self.pending.extend(pairs.map(|((_, a), (_, b))| (a, b)).rev());
        } else {
            self.pending.extend(a.args().zip(b.args()).rev());
        }
        None
    }

    /// The pairs that are left, as a list that ends in `rest`.
    pub fn save(&self, call: &mut Call<'_>, rest: Word) -> Word {
        self.pending.iter().fold(rest, |rest, &(a, b)| {
            let pair = call.m().new_list(a, b);
            call.m().new_list(pair, rest)
        })
    }
}
