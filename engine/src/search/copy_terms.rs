//! The part of a [copy](super::copy) that walks terms, and shares those with nothing local in them.

use deepguard_spaces::raw::{Collection, Kind, Mutator, Space, Tag, Trace, Word};
use rustc_hash::FxHashMap;

use super::copy::Copier;
use crate::Error;
use crate::objects::{Copying, FirstClass, Port, abort_with, holds_future, kinds};
use crate::terms::sets::node::blank_like;

/// A shared term is remembered once this many nodes have been walked to find out that it is one.
const WORTH_REMEMBERING: usize = 32;

pub const RECENT: usize = 32;

/// The greatest depth of a home among the variables of a term.
pub type Reach = i64;
const GROUND: Reach = -1;
const LOCAL: Reach = Reach::MAX;

/// What may become of the bindings that a copy follows.
#[derive(Clone, Copy)]
pub enum Bindings {
    Final,
    /// They last as long as the copy does, but a later copy may not find them.
    Undoable,
    /// They are about to be undone, so a term that has one is not shared.
    Undone,
}

impl Bindings {
    pub fn of(m: &Mutator) -> Bindings {
        if m.is_owner() { Bindings::Undoable } else { Bindings::Final }
    }
}

#[derive(Clone, Copy)]
pub struct Copied {
    /// `NONE` while the term is being walked and no cycle has led back to it.
    word: Word,
    reach: Reach,
}

/// Large terms that earlier copies could share, so that data from outside is not walked at each split.
/// Binding a variable never brings in one from deeper down, so a reach stays an upper bound.
#[derive(Default)]
pub struct SharedTerms(FxHashMap<Word, Reach>);

/// It keeps nothing alive, and drops the addresses that the collection changes.
impl Trace for SharedTerms {
    fn trace(&mut self, collection: &mut Collection<'_>) {
        self.0.retain(|term, _| !collection.is_full() && !term.is_young());
    }
}

/// Whether an object is copied field by field.
pub fn has_parts(kind: Kind) -> bool {
    Copying::of(kind) == Copying::Parts
}

/// A term whose parts are being copied.
pub struct Unfinished {
    original: Word,
    /// Where its parts start in [`Copier::parts`].
    base: usize,
    length: usize,
    reach: Reach,
    walked: usize,
}

impl Copier {
    /// Whether `term` is known to hold nothing of `space` or below.
    pub fn is_outside(&self, term: Word, space: Space) -> bool {
        let reach = Port::of(term)
            .map(|port| port.home().depth())
            .or_else(|| self.shared.0.get(&term).copied());
        reach.is_some_and(|reach| reach < space.depth())
    }

    /// Starts a copy of `space`.
    pub(super) fn begin(&mut self, m: &mut Mutator, space: Space, bindings: Bindings) {
        // The copy is then born failed, so the addresses of the futures in its calls are never used.
        if holds_future(space) {
            abort_with(m, space, &Error::future_in_split());
        }
        if self.copies.capacity() > 4 * self.copies.len().max(256) {
            *self.copies = FxHashMap::default();
        }
        self.copies.clear();
        self.recent = Default::default();
        self.depth = space.depth();
        self.binding_reach = match bindings {
            Bindings::Final => GROUND,
            Bindings::Undoable => GROUND + 1,
            Bindings::Undone => LOCAL,
        };
    }

    pub(super) fn record(&mut self, original: Word, word: Word) {
        self.copies.insert(original, Copied { word, reach: LOCAL });
    }

    pub(super) fn recorded(&self, original: Word) -> Option<Word> {
        self.copies.get(&original).map(|copied| copied.word)
    }

    /// What `term` is in the copy.
    #[inline(always)]
    pub(super) fn term(&mut self, m: &mut Mutator, term: Word) -> Word {
        let term = term.follow();
        if !term.is_pointer() {
            return term;
        }
        match self.recent[Copier::slot(term)] {
            Some((original, copy)) if original == term => copy,
            _ => self.unfamiliar(m, term),
        }
    }

    #[inline(always)]
    fn slot(term: Word) -> usize {
        (term.bits() >> 3) as usize % RECENT
    }

    #[inline(never)]
    fn unfamiliar(&mut self, m: &mut Mutator, term: Word) -> Word {
        let copy = self.known(m, term).map_or_else(|| self.walk(m, term), |copied| copied.word);
        self.recent[Copier::slot(term)] = Some((term, copy));
        copy
    }

    /// `None` if the parts of `term` have to be walked.
    #[inline]
    fn known(&mut self, m: &mut Mutator, term: Word) -> Option<Copied> {
        let itself = |reach| Some(Copied { word: term, reach });
        if term.is_constant() {
            return itself(GROUND);
        }
        // A port names the space that made it, which may since have been committed.
        let key = term.as_object(Kind::SPACE).map_or(term, |space| Space(space).resolved().word());
        if let Some(copied) = self.copies.get_mut(&key) {
            if copied.word == Word::NONE {
                *copied = Copied { word: blank_like(m, term), reach: LOCAL };
            }
            return Some(*copied);
        }
        match term.tag() {
            Tag::Var => self.variable(m, term),
            Tag::Object if Port::of(term).is_some() => {
                let depth = Port(term.object()).home().depth();
                itself(depth).filter(|_| depth < self.depth)
            }
            Tag::Object if FirstClass::of(term).is_some() => Some(Copied {
                word: self.handle(m, FirstClass(term.object())).0.word(),
                reach: LOCAL,
            }),
            Tag::Object if !has_parts(term.object().kind()) => itself(GROUND),
            _ => self
                .shared
                .0
                .get(&term)
                .filter(|&&reach| reach < self.depth)
                .and_then(|&reach| itself(reach)),
        }
    }

    fn variable(&mut self, m: &mut Mutator, var: Word) -> Option<Copied> {
        // Only an outer variable can have been bound since it was read.
        let home = var.home().filter(|home| home.depth() >= self.depth);
        let Some(copy) = home.and_then(|home| self.copies.get(&home.word())) else {
            return Some(Copied {
                word: var,
                reach: var.home().map_or(self.depth - 1, Space::depth),
            });
        };
        let word = m.new_var(Space::from_word(copy.word));
        self.record(var, word);
        if var.is_constrained() {
            self.described.push((var, word));
        }
        Some(Copied { word, reach: LOCAL })
    }

    fn walk(&mut self, m: &mut Mutator, term: Word) -> Word {
        self.enter(term);
        loop {
            let top = self.open.len() - 1;
            let Unfinished { original, base, length, .. } = self.open[top];
            let (copied, walked) = if self.parts.len() - base < length {
                let mut part = part(original, self.parts.len() - base);
                if part.is_var() && part != part.follow() {
                    self.open[top].reach = self.open[top].reach.max(self.binding_reach);
                    part = part.follow();
                }
                let Some(copied) = self.known(m, part) else {
                    self.enter(part);
                    continue;
                };
                (copied, 1)
            } else {
                self.close(m)
            };
            let Some(parent) = self.open.last_mut() else { return copied.word };
            parent.reach = parent.reach.max(copied.reach);
            parent.walked += walked;
            self.parts.push(copied.word);
        }
    }

    fn enter(&mut self, original: Word) {
        let length = parts(original).len();
        self.copies.insert(original, Copied { word: Word::NONE, reach: GROUND });
        // A row may be changed in place, so two copies must not share it.
        let reach = if original.as_object(kinds::TUPLE).is_some() { LOCAL } else { GROUND };
        self.open.push(Unfinished { original, base: self.parts.len(), length, reach, walked: 0 });
    }

    /// Finishes the innermost open term. Also returns the work that it would take to walk it again.
    fn close(&mut self, m: &mut Mutator) -> (Copied, usize) {
        let Unfinished { original, base, reach, mut walked, .. } =
            self.open.pop().expect("a term is open");
        let copied = self.copies.get_mut(&original).expect("an open term is recorded");
        if reach < self.depth {
            *copied = Copied { word: original, reach };
            if walked >= WORTH_REMEMBERING && (reach == GROUND || self.binding_reach == GROUND) {
                self.shared.0.insert(original, reach);
                walked = 1;
            }
        } else {
            if copied.word == Word::NONE {
                *copied = Copied { word: blank_like(m, original), reach: LOCAL };
            }
            for (index, &part) in self.parts[base..].iter().enumerate() {
                match original.is(Tag::Object) {
                    true => copied.word.object().init(index, part),
                    false => copied.word.init_arg(index, part),
                }
            }
        }
        let is_watched = |port: &Port| {
            port.stream().is_some() || FirstClass::of(port.content().word()).is_some()
        };
        self.ports.extend(Port::of(original).filter(is_watched).map(|_| copied.word));
        self.parts.truncate(base);
        (*copied, walked)
    }
}

pub fn parts(term: Word) -> impl ExactSizeIterator<Item = Word> {
    let length = if term.is(Tag::Object) { term.object().length() } else { term.args().len() };
    (0..length).map(move |index| part(term, index))
}

fn part(term: Word, index: usize) -> Word {
    if term.is(Tag::Object) { term.object().load(index) } else { term.arg(index) }
}
