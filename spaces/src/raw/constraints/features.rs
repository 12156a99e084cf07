//! The features of one variable: an immutable Patricia trie.
//!
//! Every node carries the stamp of its last addition, so finding what is new since some stamp costs
//! only that. The functions here recurse on the trie, which is at most 21 levels deep.

use crate::raw::store::index::Index;
use crate::raw::{Feature, Kind, Mutator, Object, Word};

const BITS: u32 = 3;
const WIDTH: usize = 1 << BITS;
const STAMP: usize = 0;
/// In a fork, any feature below it. The keys of all those agree above the digit at its shift.
const FEATURE: usize = 1;
const SHIFT: usize = 2;
const CHILDREN: usize = 3;

/// What is known of one feature.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Leaf {
    pub(crate) stamp: i64,
    pub(crate) feature: Feature,
    /// The description that was told at home, or `NONE`.
    pub(crate) home: Word,
    /// Those that were told below. None lies below another.
    pub(crate) below: Index,
}

impl Leaf {
    pub(crate) const BELOW: usize = 3;

    fn read(object: Object) -> Leaf {
        Leaf {
            stamp: object.get(STAMP).int(),
            feature: Feature(object.get(FEATURE)),
            home: object.get(2),
            below: Index(object.get(Leaf::BELOW)),
        }
    }

    fn write(self, m: &mut Mutator) -> Features {
        let fields = [Word::small(self.stamp), self.feature.0, self.home, self.below.0];
        Features(m.new_object(Kind::LEAF, fields).word())
    }
}

/// `NONE`, a leaf, or a fork.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Features(pub(crate) Word);

/// Features that were numbered or interned together are neighbours, and so share their path.
fn key(feature: Feature) -> u64 {
    match feature.0.as_atom() {
        Some(name) => 1 << 60 | name.index() as u64,
        None => feature.0.int() as u64,
    }
}

fn branch(feature: Feature, shift: u32) -> usize {
    (key(feature) >> shift) as usize % WIDTH
}

fn shift(fork: Object) -> u32 {
    fork.get(SHIFT).int() as u32
}

fn children(fork: Object) -> [Features; WIDTH] {
    std::array::from_fn(|index| Features(fork.get(CHILDREN + index)))
}

fn fork(
    m: &mut Mutator,
    stamp: i64,
    sample: Feature,
    shift: u32,
    children: [Features; WIDTH],
) -> Features {
    let head = [Word::small(stamp), sample.0, Word::small(shift.into())];
    Features(m.object_of(Kind::FORK, &head, &children.map(|child| child.0)).word())
}

impl Features {
    pub(crate) const EMPTY: Features = Features(Word::NONE);

    fn node(self) -> Option<Object> {
        (self != Features::EMPTY).then(|| self.0.known_object())
    }

    /// The leaf of `feature`, which is blank if it has none.
    pub(crate) fn get(mut self, feature: Feature) -> Leaf {
        while let Some(fork) = self.0.as_object(Kind::FORK) {
            self = Features(fork.get(CHILDREN + branch(feature, shift(fork))));
        }
        let blank = Leaf { stamp: 0, feature, home: Word::NONE, below: Index::EMPTY };
        self.node().map(Leaf::read).filter(|leaf| leaf.feature == feature).unwrap_or(blank)
    }

    /// `leaf` has the newest stamp.
    pub(crate) fn with(self, m: &mut Mutator, leaf: Leaf) -> Features {
        let Some(node) = self.node() else { return leaf.write(m) };
        let sample = Feature(node.get(FEATURE));
        let parting =
            (key(sample) ^ key(leaf.feature)).checked_ilog2().map(|bit| bit / BITS * BITS);
        let own = (node.kind() == Kind::FORK).then(|| shift(node));
        let Some(shift) = parting.max(own) else { return leaf.write(m) };
        let mut below = [Features::EMPTY; WIDTH];
        if own == Some(shift) {
            below = children(node);
        } else {
            below[branch(sample, shift)] = self;
        }
        let child = &mut below[branch(leaf.feature, shift)];
        *child = child.with(m, leaf);
        fork(m, leaf.stamp, sample, shift, below)
    }

    pub(crate) fn for_each(self, visit: &mut impl FnMut(Leaf)) {
        match self.node() {
            Some(node) if node.kind() == Kind::FORK => {
                children(node).into_iter().for_each(|child| child.for_each(visit));
            }
            leaf => leaf.map(Leaf::read).into_iter().for_each(visit),
        }
    }

    /// Gives each leaf that is newer than `since` the index that `revise` returns for it.
    pub(crate) fn revised(
        self,
        m: &mut Mutator,
        since: i64,
        revise: &mut impl FnMut(&mut Mutator, Leaf) -> Index,
    ) -> Features {
        let Some(node) = self.node().filter(|node| node.get(STAMP).int() > since) else {
            return self;
        };
        if node.kind() == Kind::LEAF {
            let leaf = Leaf::read(node);
            let below = revise(m, leaf);
            return if below == leaf.below { self } else { Leaf { below, ..leaf }.write(m) };
        }
        let revised = children(node).map(|child| child.revised(m, since, revise));
        if revised == children(node) {
            return self;
        }
        fork(m, node.get(STAMP).int(), Feature(node.get(FEATURE)), shift(node), revised)
    }
}
