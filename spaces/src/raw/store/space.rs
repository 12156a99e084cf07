//! The tree of spaces: its shape, the order that indexes bindings, failure, and commit.
//!
//! A space is *open* until it fails or is *committed*, which merges it into its parent. To *hold* one is
//! to count work in progress there. A *passive* space holds a denial, and runs no agents.

use std::cmp::Ordering;

use crate::raw::{Binding, Clash, Denial, Kind, Link, Mutator, Object, Tag, Word};

/// A computation space.
///
/// Its place in the tree never changes. A committed space stays where it is as a forwarding node,
/// so the ancestor tests read only immutable fields.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[repr(transparent)]
pub struct Space(pub Object);

/// Added to the holds of a space that admits no more.
const CLOSED: i64 = -(1 << 59);

const CONSTRAINT: i64 = 1 << 32;

/// In place of the bindings of a space whose commit is on a trail.
const UNDOABLE: Word = Word::marker(4);

impl Space {
    /// `ZERO` or [`Space::OWNED`] while open, `SPENT` once failed, and an ancestor once committed.
    pub(crate) const STATE: usize = 0;
    const PARENT: usize = 1;
    /// An ancestor at a skew-binary distance (Myers, 1983), for logarithmic walks up the tree.
    const JUMP: usize = 2;
    const DEPTH: usize = 3;
    pub(crate) const ID: usize = 4;
    /// The work in progress in this space. It has a final verdict only at zero.
    const HOLDS: usize = 5;
    /// The number of situated bindings, those waiting to be told again included, and [`CONSTRAINT`] for
    /// each propagator and each denial that [counts](crate::raw::constraints::witness).
    pub(crate) const OUTER: usize = 6;
    pub(crate) const BINDINGS: usize = 7;
    const CHILDREN: usize = 8;
    /// No space deeper than this has bound a variable of this one to another variable.
    const ALIASED_TO: usize = 9;
    /// The index of the first field given to [`Mutator::new_space`].
    pub const CLIENT: usize = 10;

    #[inline(always)]
    pub fn from_word(word: Word) -> Space {
        debug_assert_eq!(word.object().kind(), Kind::SPACE);
        Space(word.object())
    }

    #[inline(always)]
    pub fn word(self) -> Word {
        self.0.word()
    }

    /// What the cell of a plain variable of this space holds.
    #[inline(always)]
    pub(crate) fn unbound(self) -> Word {
        Word::pointing(self.word().cell_as(Tag::Object), Tag::Unbound)
    }

    /// Unique in the heap, and kept by collections. It is negative for a passive space.
    #[inline]
    pub fn id(self) -> i64 {
        self.0.get(Space::ID).int()
    }

    /// The distance from the root, committed ancestors included.
    #[inline]
    pub fn depth(self) -> i64 {
        self.0.get(Space::DEPTH).int()
    }

    #[inline]
    pub fn parent(self) -> Option<Space> {
        (self.depth() > 0).then(|| self.up(Space::PARENT).resolved())
    }

    /// Whether it holds a [denial](crate::raw::Denial). Such a space has none of the engine's fields.
    #[inline]
    pub fn is_passive(self) -> bool {
        self.0.get(Space::ID).rank() < 0
    }

    /// The parent of a passive space.
    #[inline]
    pub(crate) fn owner(self) -> Option<Space> {
        self.is_passive().then(|| self.up(Space::PARENT))
    }

    #[inline]
    fn up(self, field: usize) -> Space {
        self.0.space_at(field)
    }

    /// The space that this one has become part of through commits, or itself.
    #[inline]
    pub fn resolved(self) -> Space {
        let state = self.0.load(Space::STATE);
        if state.is(Tag::Object) { self.follow(Space::from_word(state)) } else { self }
    }

    /// Halves the path as it goes. Any ancestor on the path is a right value for racing threads to
    /// store. A write that the collector would have to hear of, or that skips a commit which may be
    /// undone, is left out.
    fn follow(mut self, mut next: Space) -> Space {
        loop {
            let state = next.0.load(Space::STATE);
            if !state.is(Tag::Object) {
                return next;
            }
            let is_final = next.0.load(Space::BINDINGS) == Word::SPENT;
            if is_final && (self.word().is_young() || !state.is_young()) {
                self.0.field(Space::STATE).store(state);
            }
            (self, next) = (next, Space::from_word(state));
        }
    }

    /// Neither failed, pruned nor committed.
    #[inline]
    pub fn is_open(self) -> bool {
        !self.0.is_spent()
    }

    /// Failed or pruned, itself or through an ancestor.
    #[inline]
    pub fn is_failed(self) -> bool {
        self.0.load(Space::STATE) == Word::SPENT
    }

    /// Whether the space constrains no outer variable. By Proposition 4 it is then entailed.
    #[inline]
    pub fn is_quiet(self) -> bool {
        self.0.load(Space::OUTER) == Word::ZERO
    }

    /// Whether it has situated bindings. If not, only denials and propagators keep it from being quiet.
    #[inline]
    pub fn binds_outside(self) -> bool {
        self.0.load(Space::OUTER).int() % CONSTRAINT != 0
    }

    /// Whether it has [counted](Mutator::count_constraints) any.
    #[inline]
    pub fn has_constraints(self) -> bool {
        self.0.load(Space::OUTER).int() >= CONSTRAINT
    }

    /// The space's simplified constraint on outer variables, newest binding first.
    pub fn bindings(self) -> impl Iterator<Item = Binding> {
        Link::items(self.0.load(Space::BINDINGS)).map(Binding)
    }

    /// The open spaces directly below, newest first, without the passive ones.
    pub fn children(self) -> impl Iterator<Item = Space> {
        self.all_children().filter(|child| !child.is_passive())
    }

    pub(crate) fn all_children(self) -> impl Iterator<Item = Space> {
        Link::items(self.0.load(Space::CHILDREN)).map(Space)
    }

    /// `site` is about to bind a variable of this space to another variable.
    pub(crate) fn note_alias_in(self, m: &mut Mutator, site: Space) {
        // A root is never committed.
        while self.depth() > 0
            && let known = self.0.load(Space::ALIASED_TO)
            && known.int() < site.depth()
            && !m.replace_immediate(self.0, Space::ALIASED_TO, known, Word::small(site.depth()))
        {
        }
    }

    #[inline]
    pub fn holds(self) -> i64 {
        self.0.load(Space::HOLDS).int()
    }

    /// It may have been committed. A space that is no deeper than that gives itself.
    pub fn ancestor_at(mut self, depth: i64) -> Space {
        while self.depth() > depth {
            let jump = self.up(Space::JUMP);
            self = if jump.depth() >= depth { jump } else { self.up(Space::PARENT) };
        }
        self
    }

    /// Whether `other` is this space or lies below it.
    #[inline]
    pub fn contains(self, other: Space) -> bool {
        other.ancestor_at(self.depth()) == self
    }

    pub(crate) fn common_ancestor(self, other: Space) -> Space {
        let (mut here, mut there) =
            (self.ancestor_at(other.depth()), other.ancestor_at(self.depth()));
        while here != there {
            let apart = here.0.get(Space::JUMP) != there.0.get(Space::JUMP);
            let field = if apart { Space::JUMP } else { Space::PARENT };
            (here, there) = (here.up(field), there.up(field));
        }
        here
    }

    /// Where `other` lies in a depth-first walk of the tree, seen from this space.
    #[inline]
    pub(crate) fn locate(self, other: Space) -> Relation {
        let (mut here, mut there) = (self, other);
        match self.depth().cmp(&other.depth()) {
            Ordering::Less => there = other.ancestor_at(self.depth()),
            Ordering::Greater => here = self.ancestor_at(other.depth()),
            Ordering::Equal if self == other => return Relation::Same,
            Ordering::Equal => {}
        }
        if here == there {
            return if here == self { Relation::Below } else { Relation::Above };
        }
        while here.0.get(Space::PARENT) != there.0.get(Space::PARENT) {
            let apart = here.0.get(Space::JUMP) != there.0.get(Space::JUMP);
            let field = if apart { Space::JUMP } else { Space::PARENT };
            (here, there) = (here.up(field), there.up(field));
        }
        if there.id() < here.id() { Relation::Left } else { Relation::Right }
    }
}

/// See [`Space::locate`]. The variants are in depth-first order, apart from the first two, which
/// interleave.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(crate) enum Relation {
    Left,
    Above,
    Same,
    Below,
    Right,
}

impl Mutator {
    /// Adds work, unless the space is closed.
    #[inline]
    pub fn hold(&mut self, space: Space, count: i64) -> bool {
        self.add(space.0, Space::HOLDS, count) > CLOSED / 2
    }

    /// Removes work. True if none is left.
    #[inline]
    pub fn release(&mut self, space: Space, count: i64) -> bool {
        self.add(space.0, Space::HOLDS, -count) == 0
    }

    /// Refuses further holds, if there are exactly `holds` now. A commit starts with this, so that
    /// it cannot overlap a tell that would fail the space.
    #[inline]
    pub fn close(&mut self, space: Space, holds: i64) -> bool {
        self.replace_immediate(space.0, Space::HOLDS, Word::small(holds), Word::small(CLOSED))
    }

    /// Changes the count that keeps a space from being [quiet](Space::is_quiet), for work that is no
    /// binding yet but may lead to one.
    #[inline]
    pub fn count_noise(&mut self, space: Space, change: i64) {
        self.add(space.0, Space::OUTER, change);
    }

    /// As [`Mutator::count_noise`], for constraints that may or may not concern outer variables.
    #[inline]
    pub fn count_constraints(&mut self, space: Space, change: i64) {
        self.add(space.0, Space::OUTER, change * CONSTRAINT);
    }

    /// Fails the space and all below it, and calls `failed` for each one that was still open and
    /// is not passive. An owned space is only marked. Returns whether this one was open and not owned.
    pub fn fail(&mut self, space: Space, failed: impl FnMut(&mut Mutator, Space)) -> bool {
        let is_ours = self.mark_failed(space);
        if is_ours {
            self.complete_failure(space, failed);
        }
        is_ours
    }

    #[inline]
    fn mark_failed(&mut self, space: Space) -> bool {
        loop {
            let state = space.0.load(Space::STATE);
            if !state.is(Tag::Int)
                || self.replace_immediate(space.0, Space::STATE, state, Word::SPENT)
            {
                return state == Word::ZERO;
            }
        }
    }

    /// The rest of [`Mutator::fail`], for a space that has been marked.
    pub fn complete_failure(
        &mut self,
        mut space: Space,
        mut failed: impl FnMut(&mut Mutator, Space),
    ) {
        let mut below = Vec::new();
        loop {
            // Closing the list makes a racing `new_space` fail its own child.
            let children = self.swap_immediate(space.0, Space::CHILDREN, Word::SPENT);
            below.extend(Link::items(children).map(Space));
            self.store_immediate(space.0, Space::BINDINGS, Word::SPENT);
            if !space.is_passive() {
                failed(self, space);
            }
            match std::iter::from_fn(|| below.pop()).find(|&child| self.mark_failed(child)) {
                Some(child) => space = child,
                None => return,
            }
        }
    }

    /// As [`Mutator::new_space`], but `parent` does not know of it until [`Mutator::adopt`].
    #[inline]
    pub fn new_orphan(&mut self, parent: Option<Space>, holds: i64, client: &[Word]) -> Space {
        let id = self.serial();
        self.unlinked_space(id, parent, holds, client)
    }

    /// False if the parent has failed, in which case the caller fails the orphan.
    #[inline]
    pub fn adopt(&mut self, orphan: Space) -> bool {
        self.add_child(orphan.up(Space::PARENT), orphan)
    }

    /// A space below `parent`, or a new root, with `holds` and the engine's own fields. It is born
    /// failed if its parent is.
    #[inline]
    pub fn new_space(&mut self, parent: Option<Space>, holds: i64, client: &[Word]) -> Space {
        let id = self.serial();
        self.space_with_id(id, parent, holds, client)
    }

    /// A space that is born failed, and that `parent` never hears of.
    pub(crate) fn new_failed_space(&mut self, parent: Space) -> Space {
        let space = self.new_orphan(Some(parent), 0, &[]);
        self.fail(space, |_, _| {});
        space
    }

    pub(crate) fn new_passive(&mut self, owner: Space, fields: &[Word]) -> Space {
        let id = Word::small(-self.serial().int());
        self.space_with_id(id, Some(owner), 0, fields)
    }

    #[inline(always)]
    fn space_with_id(
        &mut self,
        id: Word,
        parent: Option<Space>,
        holds: i64,
        client: &[Word],
    ) -> Space {
        let space = self.unlinked_space(id, parent, holds, client);
        if parent.is_some_and(|parent| !self.add_child(parent, space)) {
            self.fail(space, |_, _| {});
        }
        space
    }

    /// False if `parent` has failed. Most children end in the reverse order of their births, and
    /// dropping them here, while they are in the cache, spares the collector a walk.
    #[inline]
    fn add_child(&mut self, parent: Space, child: Space) -> bool {
        let link = self.new_link(child.0, Word::NONE).0;
        loop {
            let list = parent.0.load(Space::CHILDREN);
            if list == Word::SPENT {
                return false;
            }
            link.init(Link::NEXT, Link::unspent_part(list));
            if self.replace(parent.0, Space::CHILDREN, list, link.word()) {
                return true;
            }
        }
    }

    #[inline(always)]
    fn unlinked_space(
        &mut self,
        id: Word,
        parent: Option<Space>,
        holds: i64,
        client: &[Word],
    ) -> Space {
        let (up, jump, depth) = match parent {
            None => (Word::NONE, Word::NONE, 0),
            Some(parent) => (parent.word(), jump_below(parent).word(), parent.depth() + 1),
        };
        let (depth, holds) = (Word::small(depth), Word::small(holds));
        let (zero, none) = (Word::ZERO, Word::NONE);
        let fields = [zero, up, jump, depth, id, holds, zero, none, none, zero];
        Space(self.object_of(Kind::SPACE, &fields, client))
    }

    /// Makes a [closed](Space::close) space part of its parent, whose variables its own become, and
    /// tells its bindings and denials there. Returns false if it has failed. On a clash the caller fails the
    /// parent, which it holds.
    ///
    /// Its children become the parent's. If it has any that are not passive, no other thread may be using the tree.
    pub fn commit(&mut self, space: Space) -> Result<bool, Clash> {
        let parent = space.parent().expect("a root has no parent to commit to");
        if !self.replace(space.0, Space::STATE, Word::ZERO, parent.word()) {
            return Ok(false);
        }
        let has_children = space.all_children().next().is_some();
        if !has_children {
            self.store_immediate(space.0, Space::CHILDREN, Word::SPENT);
        }
        let statements = has_children.then(|| self.hand_over_children(space, parent));
        let bindings = space.0.load(Space::BINDINGS);
        let none = if self.is_undoable(space.0) { UNDOABLE } else { Word::SPENT };
        self.store_immediate(space.0, Space::BINDINGS, none);
        for binding in Link::items(bindings).map(Binding) {
            if self.claim(binding.0) {
                self.impose(parent, binding.var(), binding.value())?;
            }
        }
        if let Some(statements) = statements {
            statements.into_iter().try_for_each(|statement| self.deny(parent, statement))?;
        }
        Ok(true)
    }

    /// Two variables of different homes now share one, which can reverse their order. So the
    /// bindings below from a variable of `space` to another are withdrawn, to be told again. Passive
    /// children are not handed over: their statements are returned.
    fn hand_over_children(&mut self, space: Space, parent: Space) -> Vec<Word> {
        let (passives, mut below): (Vec<_>, Vec<_>) =
            space.all_children().partition(|child| child.is_passive());
        self.store_immediate(space.0, Space::CHILDREN, Word::SPENT);
        for &child in below.iter().rev() {
            if !self.add_child(parent, child) {
                self.fail(child, |_, _| {});
            }
        }
        let deepest = space.0.load(Space::ALIASED_TO).int();
        let may_turn = |it: &Binding| it.value().is_var() && it.var().home() == Some(parent);
        while let Some(space) = below.pop() {
            if space.depth() <= deepest {
                below.extend(space.all_children());
                space.bindings().filter(may_turn).for_each(|binding| self.withdraw(binding));
            }
        }
        passives.into_iter().rev().filter_map(|passive| Denial(passive).hand_over(self)).collect()
    }
}

/// The jump pointer of a child of `parent`.
#[inline]
fn jump_below(parent: Space) -> Space {
    let hop = |space: Space| if space.depth() == 0 { space } else { space.up(Space::JUMP) };
    let first = hop(parent);
    let second = hop(first);
    if parent.depth() - first.depth() == first.depth() - second.depth() { second } else { parent }
}
