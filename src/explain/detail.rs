//! Where a description of the tree of spaces is cut.

/// How much of a tree of spaces to describe.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub enum Detail {
    /// Enough for a message: the guards that are left, and three agents of each definition.
    Report,
    /// Enough for a picture: more of everything, and the clauses that are disentailed.
    Picture,
}

/// The most of each thing that is shown.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// In all.
    pub agents: usize,
    /// For each space.
    pub places: usize,
    /// Agents, for each place.
    pub alike: usize,
    pub guards: usize,
    pub constraints: usize,
    pub levels: usize,
    pub shows_disentailed: bool,
}

impl Detail {
    pub(crate) fn limits(self) -> Limits {
        let pick = |report, picture| if self == Detail::Report { report } else { picture };
        Limits {
            agents: pick(100, 1000),
            places: pick(20, 64),
            alike: pick(3, 8),
            guards: pick(6, 16),
            constraints: pick(8, 16),
            levels: pick(4, 24),
            shows_disentailed: self == Detail::Picture,
        }
    }
}
