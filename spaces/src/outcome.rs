//! Verdicts, and what a tell did to them.

use std::sync::Arc;

use num_bigint::BigInt;

use crate::raw::{self, Description, Heap, Mutator, Woken, Word};
use crate::{Feature, SpaceId};

/// How a space's equations stand to those of its ancestors.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Verdict {
    /// They follow, for some values of the space's own variables. This holds of a new space and of
    /// the root, and lasts until the space itself grows or an ancestor fails.
    Entailed,
    /// Together they have no solution. The space has failed, which is final.
    Disentailed,
    /// Neither, yet.
    Undecided,
}

/// What a [tell](crate::Space::tell) or a [commit](crate::Space::commit) did.
#[derive(Clone, PartialEq, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// Set if the equation contradicted the space that it was told in, which has now failed.
    pub clash: Option<Clash>,
    /// The spaces whose verdicts changed, each once, in no particular order.
    pub changes: Vec<Change>,
}

/// A space's new verdict.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Change {
    /// The space.
    pub space: SpaceId,
    /// Its verdict now.
    pub verdict: Verdict,
}

/// Two things that a tell would have made true of one tree.
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub struct Clash {
    /// The one that was reached from the tell's first term, if both are values.
    pub left: Constructor,
    /// The one that was reached from its second.
    pub right: Constructor,
}

/// The outermost level of a term that is no variable or, in a [`Clash`], what was told of one.
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub enum Constructor {
    /// An atom has arity 0, and a list cell is `'.'/2`.
    Symbol {
        /// The name.
        name: Arc<str>,
        /// The number of arguments.
        arity: usize,
    },
    /// An integer.
    Int(BigInt),
    /// A float.
    Float(f64),
    /// A closed record whose features are not 1 to n.
    Record {
        /// The label.
        name: Arc<str>,
        /// In order.
        features: Box<[Feature]>,
    },
    /// A label in the meet of these sorts.
    Sort(Box<[Arc<str>]>),
    /// A tree that has this feature.
    Feature(Feature),
    /// A tree that has exactly these features.
    Arity(Box<[Feature]>),
    /// Both sides of a clash with a negative constraint.
    Denied,
    /// Both sides of a clash in which a finite tree would lie inside itself.
    Cycle,
}

impl Clash {
    fn of(raw::Clash(left, right): raw::Clash, heap: &Heap) -> Clash {
        let [left, right] = match right {
            raw::Clash::DENIED => [Constructor::Denied, Constructor::Denied],
            raw::Clash::CYCLE => [Constructor::Cycle, Constructor::Cycle],
            _ => [left, right].map(|side| Constructor::of(side, heap)),
        };
        Clash { left, right }
    }
}

/// The names of a sort, in alphabetical order.
pub(crate) fn sort_names(sort: raw::Sort, heap: &Heap) -> Box<[Arc<str>]> {
    let names = heap.sorts().names(sort).into_iter().map(|name| heap.atoms().name(name));
    let mut names: Box<[_]> = names.collect();
    names.sort();
    names
}

impl Constructor {
    pub(crate) fn of(value: Word, heap: &Heap) -> Constructor {
        let atoms = heap.atoms();
        let features =
            || Feature::in_order(value.fields(), atoms).into_iter().map(|it| it.0).collect();
        if let Some(functor) = value.functor() {
            Constructor::Symbol { name: atoms.name(functor.name()), arity: functor.arity() }
        } else if let Some(label) = value.label() {
            Constructor::Record { name: atoms.name(label), features: features() }
        } else if let Some(description) = Description::of(value) {
            match description {
                Description::Sort(sort) => Constructor::Sort(sort_names(sort, heap)),
                Description::Feature(feature, _) => {
                    Constructor::Feature(Feature::of(feature, atoms))
                }
                Description::Shape(_) => Constructor::Arity(features()),
            }
        } else if let Some(float) = value.as_float() {
            Constructor::Float(float)
        } else {
            Constructor::Int(value.as_big().expect("the safe API makes no other values"))
        }
    }
}

impl Verdict {
    pub(crate) fn of(space: raw::Space) -> Verdict {
        if space.is_failed() {
            Verdict::Disentailed
        } else if space.is_quiet() {
            Verdict::Entailed
        } else {
            Verdict::Undecided
        }
    }

    pub(crate) const fn word(self) -> Word {
        Word::small(self as i64)
    }
}

/// The field of a space with its last reported verdict, or [`PRUNED`].
pub(crate) const REPORTED: usize = raw::Space::CLIENT;
pub(crate) const PRUNED: Word = Word::NONE;

impl Outcome {
    /// Finishes a tell in `space`: the loop of Figure 2, over the bindings taken out below it.
    pub(crate) fn settle(
        m: &mut Mutator,
        space: raw::Space,
        told: Result<(), raw::Clash>,
    ) -> Outcome {
        let mut outcome = Outcome::default();
        // Reported last, since an ancestor's binding that is told later can still fail them.
        let mut below = Vec::new();
        if let Err(clash) = told {
            outcome.clash = Some(Clash::of(clash, m.heap()));
            space.fail(|failed| outcome.report(failed));
        }
        while let Some(woken) = m.next_woken() {
            let Woken::Binding(binding) = woken else { continue };
            let woken = binding.space();
            if !woken.is_open() {
                continue;
            }
            if let Err(clash) = m.retell(binding) {
                if woken == space {
                    outcome.clash = Some(Clash::of(clash, m.heap()));
                }
                woken.fail(|failed| outcome.report(failed));
            } else if woken.is_quiet() {
                below.push(woken);
            }
        }
        below.into_iter().chain([space]).for_each(|space| outcome.report(space));
        outcome
    }

    /// Whoever changes a verdict reports afterwards, and looks again after each swap. So the last
    /// swap on a space stores its current verdict, even if a slow thread first stored a stale one.
    fn report(&mut self, space: raw::Space) {
        let mut news = None;
        loop {
            let verdict = Verdict::of(space);
            if space.0.swap_immediate(REPORTED, verdict.word()) != verdict.word() {
                news = Some(verdict);
            }
            if Verdict::of(space) == verdict {
                break;
            }
        }
        self.changes.extend(news.map(|verdict| Change { space: SpaceId::of(space), verdict }));
    }
}
