//! Why a call was refused.

/// Why a call was refused. A refused call changes nothing.
#[derive(Clone, Copy, PartialEq, Eq, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A term was made by another store.
    #[error("the term belongs to another store")]
    WrongStore,
    /// A term belongs to a space that is neither this one nor an ancestor. For a new compound: no
    /// one space could see all of its arguments.
    #[error("the term has a variable that is not visible in this space")]
    NotVisible,
    /// The space is [disentailed](crate::Verdict::Disentailed).
    #[error("the space has failed")]
    Failed,
    /// The space or an ancestor was [pruned](crate::Space::prune).
    #[error("the space has been pruned")]
    Pruned,
    /// The space was [committed](crate::Space::commit).
    #[error("the space has been committed to its parent")]
    Committed,
    /// The root has no parent to be committed to or pruned from.
    #[error("the root space cannot be committed or pruned")]
    Root,
    /// A compound has 2²⁸ arguments or more, an integer about as many 64-bit digits, or a domain a
    /// bound beyond its [limit](crate::Domain::LIMIT).
    #[error("the term is too large to represent")]
    TooLarge,
    /// A record or a description names one feature twice.
    #[error("a feature is repeated")]
    RepeatedFeature,
    /// Numbered features start at 1.
    #[error("0 is not a feature")]
    ZeroFeature,
    /// A sort would lie below itself.
    #[error("the subsort declaration at index {pair} closes a cycle")]
    #[non_exhaustive]
    SortCycle {
        /// The index of the last pair on the cycle.
        pair: usize,
    },
    /// The first use of a sort has fixed the hierarchy.
    #[error("the subsort declaration at index {pair} comes after sorts were used")]
    #[non_exhaustive]
    SortsInUse {
        /// The index of the first pair that is news.
        pair: usize,
    },
    /// The live data exceeds the [limit](crate::Config::heap_limit). Dropping handles cures this.
    #[error("the heap limit is exceeded")]
    HeapLimit,
}
