//! What the recorder knows of the heap and of the calls that are yet to be made.
//!
//! It lies beside the heap, so no frame, goal or term changes its form for it. A call is found again
//! by its procedure and arguments, whichever worker makes it. A collection replaces bound variables
//! by their values, so just before one the provenance of each passes to the arguments and parts that hold them.
//! The tables hold terms weakly, and forget their oldest entries beyond a fixed number.

use std::sync::Arc;

use deepguard_code::ProcRef;
use deepguard_spaces::raw::{Collection, Pairs, Space, Word};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::provenance::{Caller, Provenance};

/// The most calls, and the most terms, that are remembered over a collection.
const CAPACITY: usize = 1 << 16;
/// The most tells that are kept for one variable. Guards and races account for all but one.
const MOST_TELLS: usize = 8;
/// The most variables that are passed on the way to a value.
const MOST_ALIASES: usize = 32;

/// A word, with the provenance of this occurrence of it.
#[derive(Clone)]
pub struct Traced {
    pub word: Word,
    pub provenance: Provenance,
}

impl Traced {
    pub fn bare(word: Word) -> Traced {
        Traced { word, provenance: Provenance::default() }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct CallKey {
    proc: ProcRef,
    args: SmallVec<[Word; 4]>,
}

impl CallKey {
    pub fn new(proc: ProcRef, args: impl Iterator<Item = Word>) -> CallKey {
        CallKey { proc, args: args.take(proc.arity()).collect() }
    }

    pub fn proc(&self) -> ProcRef {
        self.proc
    }

    pub fn args(&self) -> &[Word] {
        &self.args
    }
}

#[derive(Clone)]
pub struct PendingCall {
    pub caller: Arc<Caller>,
    /// One for each argument.
    pub provenances: Box<[Provenance]>,
}

struct Dated<T> {
    date: u64,
    value: T,
}

/// A binding that a tell was about to make.
struct Tell {
    /// `None` for whatever a built-in gives.
    value: Option<Word>,
    space: Space,
    provenance: Provenance,
}

#[derive(Default)]
pub struct History {
    /// Equal calls are taken in the order of a stack.
    calls: FxHashMap<CallKey, SmallVec<[Dated<PendingCall>; 1]>>,
    /// The provenance of each argument of each compound.
    parts: FxHashMap<Word, Dated<Box<[Provenance]>>>,
    /// By variable, since the last collection.
    tells: FxHashMap<Word, SmallVec<[Tell; 1]>>,
    date: u64,
}

impl History {
    fn dated<T>(&mut self, value: T) -> Dated<T> {
        self.date += 1;
        Dated { date: self.date, value }
    }

    pub fn add_call(&mut self, key: CallKey, call: PendingCall) {
        let call = self.dated(call);
        self.calls.entry(key).or_default().push(call);
    }

    pub fn call(&self, key: &CallKey) -> Option<&PendingCall> {
        self.calls.get(key)?.last().map(|call| &call.value)
    }

    pub fn take_call(&mut self, key: &CallKey) -> Option<PendingCall> {
        let calls = self.calls.get_mut(key)?;
        let call = calls.pop();
        if calls.is_empty() {
            self.calls.remove(key);
        }
        call.map(|call| call.value)
    }

    pub fn add_term(&mut self, term: Word, provenances: Box<[Provenance]>) {
        let provenances = self.dated(provenances);
        self.parts.insert(term, provenances);
    }

    /// Comes before the tell, so that whoever sees the binding finds this.
    pub fn add_tell(
        &mut self,
        space: Space,
        var: Word,
        value: Option<Word>,
        provenance: Provenance,
    ) {
        let tells = self.tells.entry(var).or_default();
        if tells.len() == MOST_TELLS {
            tells.remove(0);
        }
        tells.push(Tell { value, space, provenance });
    }

    /// A built-in has left `var` unbound.
    pub fn retract_output(&mut self, var: Word) {
        self.tells.entry(var).and_modify(|tells| tells.retain(|tell| tell.value.is_some()));
    }

    /// What `term` is in `space`, with the tells that make it so.
    pub fn resolve(&self, space: Space, term: &Traced) -> Traced {
        let word = space.deref(term.word);
        Traced { word, provenance: self.between(term.word, word).then(&term.provenance) }
    }

    /// An argument of a compound that has been resolved.
    pub fn part(&self, space: Space, term: &Traced, index: usize) -> Traced {
        let own = self.parts.get(&term.word).map(|parts| parts.value[index].clone());
        let part = Traced { word: term.word.arg(index), provenance: own.unwrap_or_default() };
        let Traced { word, provenance } = self.resolve(space, &part);
        Traced { word, provenance: provenance.then(&term.provenance) }
    }

    /// The tells that lead from a variable to what it has become, by a breadth-first search.
    fn between(&self, var: Word, end: Word) -> Provenance {
        if var == end {
            return Provenance::default();
        }
        let mut reached: SmallVec<[Traced; 2]> = smallvec::smallvec![Traced::bare(var)];
        let mut next = 0;
        while let Some(Traced { word, provenance }) = reached.get(next).cloned() {
            next += 1;
            let tells = self.tells.get(&word).into_iter().flatten();
            let tells = tells.filter(|tell| !tell.space.resolved().is_failed());
            let last = tells.clone().filter(|tell| tell.value.is_none_or(|value| value == end));
            let rank = |tell: &&Tell| (tell.value.is_none(), tell.space.resolved().depth());
            if let Some(tell) = last.min_by_key(rank) {
                return tell.provenance.then(&provenance);
            }
            for tell in tells {
                let is_new = |&alias: &Word| reached.iter().all(|other| other.word != alias);
                if let Some(word) = tell.value.filter(|value| value.is_var()).filter(is_new)
                    && reached.len() < MOST_ALIASES
                {
                    reached.push(Traced { word, provenance: tell.provenance.then(&provenance) });
                }
            }
        }
        Provenance::default()
    }

    /// Goes through an equation as a tell would, and shows `visit` each pair of resolved subterms
    /// that are not the same and cannot be taken apart. The first of each is from the left side.
    pub fn decompose(
        &self,
        space: Space,
        [left, right]: &[Traced; 2],
        mut visit: impl FnMut([Traced; 2]),
    ) {
        let (mut pending, mut met) = (Vec::new(), Pairs::default());
        let mut next = Some([self.resolve(space, left), self.resolve(space, right)]);
        while let Some([a, b]) = next {
            if a.word == b.word {
            } else if !a.word.is_compound() || a.word.functor() != b.word.functor() {
                visit([a, b]);
            } else if met.enter(a.word, b.word, a.word.args().len()) {
                let parts = |index| [&a, &b].map(|term| self.part(space, term, index));
                pending.extend((0..a.word.args().len()).rev().map(parts));
            }
            next = pending.pop();
        }
    }

    /// With the world stopped, before a collection begins.
    pub fn absorb_tells(&mut self) {
        let (mut calls, mut parts) =
            (std::mem::take(&mut self.calls), std::mem::take(&mut self.parts));
        let absorb = |(word, provenance): (Word, &mut Provenance)| {
            *provenance = self.between(word, word.follow()).then(provenance);
        };
        for (key, calls) in &mut calls {
            for call in calls {
                key.args.iter().copied().zip(&mut call.value.provenances).for_each(absorb);
            }
        }
        for (term, provenances) in &mut parts {
            term.args().zip(&mut provenances.value).for_each(absorb);
        }
        (self.calls, self.parts) = (calls, parts);
        self.tells.clear();
    }

    /// Once all other roots have been shown to `collection`.
    pub fn relocate(&mut self, collection: &mut Collection<'_>) {
        collection.trace();
        let parts =
            self.parts.drain().filter_map(|(term, it)| Some((collection.survivor(term)?, it)));
        let parts = newest(parts.collect());
        self.parts.extend(parts);

        // A call is dead if an argument is. A bound variable is never copied, so it is no sign.
        let is_live = |&arg: &Word| arg.is_var() || collection.survivor(arg).is_some();
        let calls = self.calls.drain().filter(|(key, _)| key.args.iter().all(is_live));
        let calls =
            calls.flat_map(|(key, calls)| calls.into_iter().map(move |it| (key.clone(), it)));
        for (mut key, call) in newest(calls.collect()) {
            key.args.iter_mut().for_each(|arg| collection.root(arg));
            self.calls.entry(key).or_default().push(call);
        }
    }
}

/// As many entries as there is room for, oldest first.
fn newest<K, T>(mut entries: Vec<(K, Dated<T>)>) -> impl Iterator<Item = (K, Dated<T>)> {
    entries.sort_unstable_by_key(|(_, entry)| entry.date);
    let excess = entries.len().saturating_sub(CAPACITY);
    entries.into_iter().skip(excess)
}
