//! Adding at the end of an [index](super::index) in constant time.
//!
//! A new space comes last among its siblings, so most entries are added at the end, where a treap
//! would copy its whole right edge. So that edge is *turned*: its nodes become *fingers*, with the last
//! entry on top and each finger's predecessor on its left. The result is still a search tree of
//! logarithmic depth, and is read like any other. Any other change first turns the edge back.

use super::index::{Index, TreapNode, priority};
use super::variable::space_of;
use crate::raw::{Kind, Mutator, Object};

impl Index {
    #[inline(always)]
    fn finger(self) -> Option<TreapNode> {
        self.0.as_object(Kind::FINGER).and_then(|_| self.node())
    }

    #[inline(always)]
    fn new_finger(m: &mut Mutator, entry: Object, left: Index, right: Index) -> Index {
        Index(m.new_object(Kind::FINGER, [entry.word(), left.0, right.0]).word())
    }

    #[inline(always)]
    pub(super) fn last(self) -> Option<Object> {
        std::iter::successors(self.node(), |node| node.right.node()).last().map(|node| node.entry)
    }

    /// This index with an `entry` that comes after all its others.
    #[inline]
    pub(super) fn with_last(self, m: &mut Mutator, entry: Object) -> Index {
        if self == Index::EMPTY {
            return Index(entry.word());
        }
        let turned = if self.finger().is_some() { self } else { self.turned(m) };
        let rank = priority(space_of(entry).id());
        let left = turned.without_fingers(m, |other| priority(space_of(other).id()) < rank);
        Index::new_finger(m, entry, left, Index::EMPTY)
    }

    /// A finger's right side is what lay to the left of the next node on the edge.
    fn turned(self, m: &mut Mutator) -> Index {
        let left_of = |index: Index| index.node().map_or(Index::EMPTY, |node| node.left);
        let edge = std::iter::successors(self.node(), |node| node.right.node());
        edge.fold(left_of(self), |left, node| {
            Index::new_finger(m, node.entry, left, left_of(node.right))
        })
    }

    /// Turns back the fingers from the top on, for as long as their entries are `done`.
    #[inline(always)]
    fn without_fingers(self, m: &mut Mutator, done: impl Fn(Object) -> bool) -> Index {
        let (mut rest, mut treap) = (self, Index::EMPTY);
        while let Some(top) = rest.finger() {
            if !done(top.entry) {
                let is_same = treap == Index::EMPTY;
                return if is_same {
                    rest
                } else {
                    Index::new_finger(m, top.entry, top.left, treap)
                };
            }
            let left = top.left.finger().map_or(top.left, |before| before.right);
            (rest, treap) = (top.left, Index::make(m, top.entry, left, treap));
        }
        treap
    }

    #[inline]
    pub(super) fn as_treap(self, m: &mut Mutator) -> Index {
        if self.finger().is_some() { self.without_fingers(m, |_| true) } else { self }
    }
}
