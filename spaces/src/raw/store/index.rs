//! What a variable has in spaces below its home, indexed by space.
//!
//! An index is an immutable treap in the depth-first order of the tree of spaces. In that order a
//! subtree is a range, so both "what is visible from here" and "what lies below here" take a
//! logarithmic number of comparisons, however wide or deep the tree is. The functions here recurse
//! on the treap, whose depth is logarithmic too. Its end is kept [within reach](super::finger).

use std::convert::Infallible;

use super::space::Relation;
use super::variable::space_of;
use crate::raw::{Kind, Mutator, Object, Space, Word};

/// `NONE`, a lone entry, or a node. An entry is any object that [`space_of`] accepts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Index(pub(crate) Word);

pub(crate) struct TreapNode {
    pub(crate) entry: Object,
    pub(crate) left: Index,
    pub(crate) right: Index,
}

impl TreapNode {
    pub(crate) const ENTRY: usize = 0;
    pub(crate) const LEFT: usize = 1;
    pub(crate) const RIGHT: usize = 2;

    fn write(self, m: &mut Mutator) -> Index {
        Index::make(m, self.entry, self.left, self.right)
    }
}

/// The treap priority of the space with this id: SplitMix64's finaliser.
#[inline]
pub(crate) fn priority(id: i64) -> u64 {
    let mixed = (id as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb)
}

impl Index {
    pub(crate) const EMPTY: Index = Index(Word::NONE);

    #[inline(always)]
    pub(super) fn node(self) -> Option<TreapNode> {
        if self == Index::EMPTY {
            return None;
        }
        let object = self.0.known_object();
        Some(if object.kind() == Kind::NODE || object.kind() == Kind::FINGER {
            let (left, right) =
                (Index(object.get(TreapNode::LEFT)), Index(object.get(TreapNode::RIGHT)));
            TreapNode { entry: object.object_at(TreapNode::ENTRY), left, right }
        } else {
            TreapNode { entry: object, left: Index::EMPTY, right: Index::EMPTY }
        })
    }

    /// The entry of `space` or of an ancestor, in an index where no entry lies below another.
    /// Nothing can then stand between an ancestor and `space` in the order, so the search meets it.
    #[inline]
    pub(crate) fn visible_from(mut self, space: Space) -> Option<Object> {
        while let Some(node) = self.node() {
            self = match space.locate(space_of(node.entry)) {
                Relation::Above | Relation::Same => return Some(node.entry),
                Relation::Left => node.right,
                Relation::Below | Relation::Right => node.left,
            };
        }
        None
    }

    /// The entries of `space` and its ancestors, outermost first.
    pub(crate) fn for_each_above(mut self, space: Space, visit: &mut impl FnMut(Object)) {
        while let Some(node) = self.node() {
            let there = space_of(node.entry);
            let relation = space.locate(there);
            if relation > Relation::Same {
                self = node.left;
                continue;
            }
            // An ancestor that comes before this entry lies above it as well.
            if node.left != Index::EMPTY {
                node.left.for_each_above(space.common_ancestor(there), visit);
            }
            if relation != Relation::Left {
                visit(node.entry);
            }
            self = node.right;
        }
    }

    /// The last entry that [`Index::for_each_above`] would visit.
    pub(crate) fn innermost(self, space: Space) -> Option<Object> {
        let node = self.node()?;
        let there = space_of(node.entry);
        match space.locate(there) {
            Relation::Same => Some(node.entry),
            Relation::Above => node.right.innermost(space).or(Some(node.entry)),
            Relation::Left => (node.right.innermost(space))
                .or_else(|| node.left.innermost(space.common_ancestor(there))),
            Relation::Below | Relation::Right => node.left.innermost(space),
        }
    }

    /// The entry of `space` itself.
    pub(crate) fn get(mut self, space: Space) -> Option<Object> {
        while let Some(node) = self.node() {
            self = match space.locate(space_of(node.entry)) {
                Relation::Same => return Some(node.entry),
                Relation::Left | Relation::Above => node.right,
                Relation::Below | Relation::Right => node.left,
            };
        }
        None
    }

    pub(crate) fn for_each(mut self, visit: &mut impl FnMut(Object)) {
        while let Some(node) = self.node() {
            node.left.for_each(visit);
            visit(node.entry);
            self = node.right;
        }
    }

    #[inline(always)]
    pub(super) fn make(m: &mut Mutator, entry: Object, left: Index, right: Index) -> Index {
        if left == Index::EMPTY && right == Index::EMPTY {
            return Index(entry.word());
        }
        Index(m.new_object(Kind::NODE, [entry.word(), left.0, right.0]).word())
    }

    /// Whether all its entries come before `space`, and the last does not lie above it.
    #[inline(always)]
    fn ends_before(self, space: Space) -> bool {
        self.last().is_none_or(|last| space.locate(space_of(last)) == Relation::Left)
    }

    /// This index with `entry`, in place of any that its space had.
    pub(crate) fn with(self, m: &mut Mutator, entry: Object) -> Index {
        if self.ends_before(space_of(entry)) {
            return self.with_last(m, entry);
        }
        let Ok(top) = self.as_treap(m).insert(m, entry, space_of(entry), &Ok::<_, Infallible>);
        top.write(m)
    }

    /// This index with `entry`, unless it has one of the same space, or above or below it. No entry
    /// may lie below another, so that such a one is next to the new one in the order, and is met.
    #[inline]
    pub(crate) fn with_unrelated(self, m: &mut Mutator, entry: Object) -> Option<Index> {
        if self.ends_before(space_of(entry)) {
            return Some(self.with_last(m, entry));
        }
        let beside = |relation| match relation {
            Relation::Left | Relation::Right => Ok(relation),
            _ => Err(()),
        };
        Some(self.as_treap(m).insert(m, entry, space_of(entry), &beside).ok()?.write(m))
    }

    /// Descends to a leaf, if `check` passes each entry on the way, and rotates the new one up on
    /// the way back. The top node is left unwritten, since the caller may rotate it.
    fn insert<E>(
        self,
        m: &mut Mutator,
        entry: Object,
        space: Space,
        check: &impl Fn(Relation) -> Result<Relation, E>,
    ) -> Result<TreapNode, E> {
        let Some(node) = self.node() else {
            return Ok(TreapNode { entry, left: self, right: self });
        };
        let there = space_of(node.entry);
        let rises =
            |top: &TreapNode| top.entry == entry && priority(space.id()) > priority(there.id());
        Ok(match check(space.locate(there))? {
            Relation::Same => TreapNode { entry, ..node },
            Relation::Left | Relation::Above => match node.right.insert(m, entry, space, check)? {
                top if rises(&top) => {
                    TreapNode { left: TreapNode { right: top.left, ..node }.write(m), ..top }
                }
                top => TreapNode { right: top.write(m), ..node },
            },
            Relation::Below | Relation::Right => match node.left.insert(m, entry, space, check)? {
                top if rises(&top) => {
                    TreapNode { right: TreapNode { left: top.right, ..node }.write(m), ..top }
                }
                top => TreapNode { left: top.write(m), ..node },
            },
        })
    }

    /// The entries whose spaces come first, and the others.
    fn split(self, m: &mut Mutator, comes_first: &impl Fn(Space) -> bool) -> (Index, Index) {
        let Some(node) = self.node() else { return (self, self) };
        if comes_first(space_of(node.entry)) {
            match node.right.split(m, comes_first) {
                (_, Index::EMPTY) => (self, Index::EMPTY),
                (left, right) => (Index::make(m, node.entry, node.left, left), right),
            }
        } else {
            match node.left.split(m, comes_first) {
                (Index::EMPTY, _) => (Index::EMPTY, self),
                (left, right) => (left, Index::make(m, node.entry, right, node.right)),
            }
        }
    }

    fn join(self, m: &mut Mutator, after: Index) -> Index {
        let Some(left) = self.node() else { return after };
        let Some(right) = after.node() else { return self };
        if priority(space_of(left.entry).id()) > priority(space_of(right.entry).id()) {
            let joined = left.right.join(m, after);
            Index::make(m, left.entry, left.left, joined)
        } else {
            let joined = self.join(m, right.left);
            Index::make(m, right.entry, joined, right.right)
        }
    }

    /// Separates the entries of `space` and the spaces below it from the rest.
    #[inline]
    pub(crate) fn cut(self, m: &mut Mutator, space: Space) -> Cut {
        if self == Index::EMPTY {
            return Cut { kept: self, taken: self };
        }
        self.cut_after(m, space, &|other| space.locate(other) < Relation::Same)
    }

    pub(crate) fn cut_span(self, m: &mut Mutator, space: Space, span: Span) -> Cut {
        self.cut_after(m, space, &|other| match space.locate(other) {
            Relation::Same => span != Span::Within,
            Relation::Below => {
                span == Span::Guards && other.ancestor_at(space.depth() + 1).is_passive()
            }
            relation => relation < Relation::Same,
        })
    }

    fn cut_after(self, m: &mut Mutator, space: Space, is_before: &impl Fn(Space) -> bool) -> Cut {
        if self.ends_before(space) {
            return Cut { kept: self, taken: Index::EMPTY };
        }
        let (before, from) = self.as_treap(m).split(m, is_before);
        match from.split(m, &|other| space.locate(other) < Relation::Right) {
            (Index::EMPTY, _) => Cut { kept: self, taken: Index::EMPTY },
            (taken, after) => Cut { kept: before.join(m, after), taken },
        }
    }
}

/// A range of the order that ends with the last space below some space.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Span {
    /// The space, and all below it.
    Within,
    Below,
    /// All below it but its passive children, which come first, and theirs.
    Guards,
}

pub(crate) struct Cut {
    pub(crate) kept: Index,
    pub(crate) taken: Index,
}
