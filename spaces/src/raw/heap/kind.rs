//! The kinds of object: the store's own, and those that its *client*, an engine, adds.

/// What an [`Object`](crate::raw::Object) is. Compare it with a constant to test for one kind, and
/// match on its [view](Kind::view) to treat them all.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Kind(pub(crate) u8);

/// Kinds with this bit hold bare bits, which the collector does not read.
const OPAQUE: u8 = 0x80;
/// The numbers below this are the store's, with or without [`OPAQUE`].
const FIRST_CLIENT: u8 = 32;

/// Gives each of the store's kinds both a constant and a variant, so that neither can be left out.
macro_rules! kinds {
    ($($(#[$doc:meta])* $visibility:vis $constant:ident, $variant:ident = $number:expr;)*) => {
        /// A [`Kind`], to be matched without a catch-all arm: a new kind then does not compile
        /// until every such match has decided what to do with it.
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        pub enum KindView {
            $($(#[$doc])* $variant,)*
            /// [`Kind::client`] of this index.
            Client(u8),
            /// [`Kind::foreign`] of this index.
            Foreign(u8),
        }

        impl Kind {
            $($(#[$doc])* $visibility const $constant: Kind = Kind($number);)*

            #[inline(always)]
            #[deny(unreachable_patterns, reason = "two kinds would share a number")]
            pub const fn view(self) -> KindView {
                const { $(assert!(Kind::$constant.0 & !OPAQUE < FIRST_CLIENT);)* }
                let index = (self.0 & !OPAQUE).wrapping_sub(FIRST_CLIENT);
                match self {
                    $(Kind::$constant => KindView::$variant,)*
                    _ if self.is_opaque() => KindView::Foreign(index),
                    _ => KindView::Client(index),
                }
            }
        }
    };
}

kinds! {
    pub FLOAT, Float = OPAQUE;
    pub BIG, Big = OPAQUE | 1;
    /// What a wide domain lacks.
    pub(crate) GAPS, Gaps = OPAQUE | 2;
    /// A [foreign](crate::raw::Mutator::new_foreign) object that belongs to no space, such as a table.
    pub DATA, Data = OPAQUE | 3;
    pub SPACE, Space = 0;
    pub BINDING, Binding = 1;
    /// A node of a variable's index of spaces.
    pub(crate) NODE, Node = 2;
    /// A node on the right edge of such an index, turned so that the last entry is on top.
    pub(crate) FINGER, Finger = 18;
    /// The full state of an unbound variable.
    pub(crate) SHARED, Shared = 3;
    /// A node of a variable's list of waiters.
    pub(crate) WAITING, Waiting = 4;
    pub(crate) LINK, Link = 5;
    /// A list node that is its own item: a [`Link`](crate::raw::Link) whose first field may change,
    /// and which drops out of its list once that field is [`SPENT`](crate::raw::Word::SPENT).
    pub PLACE, Place = 6;
    /// A closed record that is no constructor term.
    pub RECORD, Record = 7;
    pub SORT, Sort = 8;
    pub FEATURE, Feature = 9;
    pub SHAPE, Shape = 10;
    /// The equations of a denial.
    pub STATEMENT, Statement = 11;
    pub(crate) ATTRIBUTES, Attributes = 12;
    /// An inner node of a variable's trie of features.
    pub(crate) FORK, Fork = 13;
    /// A leaf of that trie.
    pub(crate) LEAF, Leaf = 14;
    /// What a denial shares with its inherited copies.
    pub(crate) LINEAGE, Lineage = 15;
    /// Its fields are its members, in any order and perhaps with repeats.
    pub SET, Set = 16;
    pub(crate) SET_EQUATION, SetEquation = 17;
    pub DOMAIN, Domain = 19;
    pub(crate) SUBSCRIBERS, Subscribers = 20;
    /// See [`propagator`](crate::raw::propagator).
    pub PROPAGATOR, Propagator = 21;
    pub LISTENER, Listener = 22;
}

impl Kind {
    /// The client's own kinds of object, whose fields are words. There are 96.
    pub const fn client(index: u8) -> Kind {
        assert!(index < OPAQUE - FIRST_CLIENT);
        Kind(FIRST_CLIENT + index)
    }

    /// The client's own kinds of [foreign](crate::raw::Mutator::new_foreign) object.
    pub const fn foreign(index: u8) -> Kind {
        Kind(Kind::client(index).0 | OPAQUE)
    }

    #[inline(always)]
    pub(super) const fn is_opaque(self) -> bool {
        self.0 & OPAQUE != 0
    }
}
