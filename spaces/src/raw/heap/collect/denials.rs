//! Drops the denials that can no longer matter.
//!
//! A denial is violated only once every variable that it binds has a value. Each of those leads to
//! the denial, so one that only lists lead to holds for ever. A full collection therefore takes the
//! links to it as weak. The denial stays if it mentions a variable that is reached, because an
//! answer that shows the variable also shows the denial.

use super::Collection;
use super::tidy::{field, is_unreached, kind_of, value_of};
use crate::raw::constraints::witness::Standing;
use crate::raw::heap::cell::Cell;
use crate::raw::heap::chunk::Generation;
use crate::raw::heap::memory::Memory;
use crate::raw::{Binding, Denial, Kind, Link, Space, Tag, Word};

/// Keeping one denial can reach the variable of another. After this many passes all are kept, which
/// bounds the cost of a long chain.
const MOST_PASSES: usize = 16;
/// A denial whose values have more parts than this is kept.
const MOST_PARTS: usize = 256;

fn item_of(link: Cell) -> Cell {
    link.plus(1 + Link::ITEM)
}

/// Whether `item` is an unreached denial on which no verdict of its owner depends.
fn is_droppable(item: Word) -> bool {
    is_unreached(item)
        && kind_of(item) == Kind::SPACE
        && field(item, Space::ID).int() < 0
        && field(item, Denial::IS_INHERITED) == Word::ZERO
        && [Standing::Exempt, Standing::Witnessed]
            .iter()
            .any(|standing| field(item, Denial::STANDING) == standing.word())
}

impl Collection<'_> {
    /// True if the scan is to pass over the item of the link for now.
    #[inline]
    pub(super) fn set_aside_if_weak(&mut self, link: Cell) -> bool {
        let is_weak = is_droppable(item_of(link).get());
        if is_weak {
            self.weak_links.push(link);
            self.ledger.iter_mut().for_each(|ledger| ledger.weak_links.push(link));
        }
        is_weak
    }

    /// For an unreached denial, whose list of bindings is then unreached too.
    fn may_mention_reached(&self, denial: Word) -> bool {
        let link = |word: Word| word.is(Tag::Object).then_some(word);
        let first = link(field(denial, Space::BINDINGS));
        let mut parts: Vec<Word> =
            std::iter::successors(first, |&node| link(field(node, Link::NEXT)))
                .map(|node| field(node, Link::ITEM))
                .filter(|&binding| field(binding, 0).is(Tag::Int))
                .map(|binding| field(binding, Binding::VALUE))
                .collect();
        let mut next = 0;
        while let Some(term) = parts.get(next).map(|&part| value_of(part)) {
            next += 1;
            if term.is_constant() {
                continue;
            }
            let survivor = self.survivor(term);
            let start = survivor.unwrap_or(term).cell();
            let cells = match term.tag() {
                Tag::Var if survivor.is_some() => return true,
                Tag::Var => 0..0,
                Tag::List => 0..2,
                Tag::Object if start.get().kind().is_opaque() => 0..0,
                _ => 1..1 + start.get().length(),
            };
            if parts.len() + cells.len() > MOST_PARTS {
                return true;
            }
            parts.extend(cells.map(|index| start.plus(index).get()));
        }
        false
    }

    /// Traces the denials that still matter, and leaves the links to the others in `weak_links`.
    pub(super) fn keep_visible_denials(&mut self) {
        for pass in 1.. {
            let mut has_kept = false;
            // Each pass goes the other way, so a chain in the order of its making takes two.
            for link in std::mem::take(&mut self.weak_links).into_iter().rev() {
                let denial = item_of(link).get();
                if pass >= MOST_PASSES || !is_unreached(denial) || self.may_mention_reached(denial)
                {
                    let is_aged = Generation::of(link) == Generation::Aged;
                    let generation = if is_aged { Generation::Aged } else { Generation::Old };
                    self.update(item_of(link), generation);
                    self.scan_all();
                    self.bill_weak_link(link);
                    has_kept = true;
                } else {
                    self.weak_links.push(link);
                }
            }
            if !has_kept {
                return;
            }
        }
    }

    /// Points the weak links that are left to a spent item, so that their lists forget them.
    pub(super) fn drop_unreached_denials(&mut self) {
        if self.weak_links.is_empty() {
            return;
        }
        let Memory { old, spare, .. } = &mut *self.memory;
        let spent = old.allocate(2, spare);
        spent.init(Word::header(Kind::BINDING, 1));
        spent.plus(1).init(Word::SPENT);
        for link in self.weak_links.drain(..) {
            item_of(link).init(Word::pointing(spent, Tag::Object));
        }
    }
}
