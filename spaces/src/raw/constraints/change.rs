//! One addition to a constrained variable, published by one swap on its cell.
//!
//! An *addition* is a value or a fact. An *entry* is one that a space below the home has made.
//! A space hears of what happens above it in one way only: its binding or fact is taken out of the
//! variable, and told again. Whatever is recorded is first compared with all that its space sees, so
//! an addition takes out just those entries below that it could decide:
//!
//! | Addition | Takes out |
//! |---|---|
//! | a value | everything |
//! | a domain | everything |
//! | a shape | values, domains, shapes, sorts, features |
//! | a sort | values, domains, shapes, sorts |
//! | a feature | values, domains, shapes, that feature |
//!
//! An entry remembers the variable's *stamp*, its count of additions.
//! If it comes back to the same variable, it is compared
//! only with what is newer, so a guard that has told `X = Y` pays once for each feature of `X`.

use super::attributes::{Attributes, Facts};
use crate::raw::store::index::{Index, Span};
use crate::raw::store::variable::{Shared, State, Waiting};
use crate::raw::{Binding, Description, Domain, Kind, Link, Mutator, Object, Space, Word};

/// How much of a variable's history an equation has been compared with.
#[derive(Clone, Copy)]
pub(crate) struct Seen {
    /// Names the variable, for which a collection may have put another in the binding.
    pub(crate) serial: Word,
    pub(crate) stamp: i64,
}

impl Seen {
    pub(crate) const NOTHING: Seen = Seen { serial: Word::NONE, stamp: 0 };
}

/// A *mark* records that a denial has constrained a variable. It is a node of a waiting list, with
/// the variable's stamp in one more field.
const MARK_STAMP: usize = 3;

/// The next state of a variable, in the making.
struct Draft {
    space: Space,
    shared: Shared,
    attributes: Attributes,
    /// The stamp up to which the addition has been compared before.
    since: i64,
}

impl Mutator {
    /// Records a value or a fact that is new in `space`. False if `var` is no longer in `state`.
    pub(crate) fn change(
        &mut self,
        space: Space,
        var: Word,
        state: State,
        value: Word,
        seen: Seen,
    ) -> bool {
        debug_assert!(state.home().contains(space) || space.is_failed());
        let (woken, equations) = (self.woken.len(), self.equations.len());
        let (shared, before) = (Shared::of(self, state), Attributes::of(state));
        let since = if seen.serial == shared.serial { seen.stamp } else { 0 };
        let attributes = Attributes { stamp: before.stamp + 1, ..before };
        let mut draft = Draft { space, shared, attributes, since };
        let now = Seen { serial: shared.serial, stamp: attributes.stamp };
        let entry = (state.home() != space).then(|| Binding::stamped(self, var, space, value, now));
        let description = Description::of(value);

        if !state.is_constrained() {
            draft.shared.wake_everyone(self);
        }
        if entry.is_some() && since == 0 {
            draft.mark(self, description);
        }
        let mut replaced = None;
        match description {
            Some(Description::Domain(domain)) => {
                replaced = draft.add_domain(self, domain, value, entry)
            }
            Some(description) => draft.add_fact(self, description, value, entry),
            None => {
                if let Some(domain) = state.domain(space).filter(|_| value.is_var()) {
                    let domain = self.new_domain(domain);
                    self.equations.push((value, domain));
                }
                draft.add_value(self, value, entry)
            }
        }
        let content = match (entry, description) {
            (None, None) => value,
            (None, Some(_)) => {
                draft.attributes.witnessed = Word::NONE;
                draft
                    .write(self, state.attributes().is_none() && draft.attributes.integer.is_some())
            }
            (Some(_), _) => draft.write(self, false),
        };

        let is_done = match entry {
            Some(entry) => self.publish(var, state, content, entry),
            None => self.advance(var, state, content),
        };
        if !is_done {
            self.woken.truncate(woken);
            self.equations.truncate(equations);
        } else if entry.is_some() {
            if replaced.is_some_and(|entry| self.claim(entry)) {
                self.add(space.0, Space::OUTER, -1);
            }
            self.inherit_marked(space, before.marks, since);
        } else {
            if let Some(integer) = before.integer.filter(|_| description.is_none()) {
                self.pass_on(space, integer.subscribers, value);
            }
            Link::items(before.witnessed).for_each(|denial| self.revoke_witness(Space(denial)));
        }
        is_done
    }

    /// Wakes the entries of `index` that lie in `span`, and returns the others.
    #[inline(always)]
    pub(crate) fn take_out(&mut self, index: Index, space: Space, span: Span) -> Index {
        if index == Index::EMPTY { index } else { self.take_out_some(index, space, span) }
    }

    fn take_out_some(&mut self, index: Index, space: Space, span: Span) -> Index {
        let cut = index.cut_span(self, space, span);
        cut.taken.for_each(&mut |entry| {
            self.woken.extend(Binding(entry).site().is_open().then_some(entry));
        });
        cut.kept
    }

    /// Has `space` inherit the denials of its ancestors that have marked a variable after `since`.
    fn inherit_marked(&mut self, space: Space, marks: Index, since: i64) {
        let Some(above) = space.inherits_from() else { return };
        marks.for_each_above(above, &mut |mut mark| {
            while mark.kind() == Kind::WAITING && mark.get(MARK_STAMP).int() > since {
                self.inherit(space, mark.space_at(Waiting::WAITER));
                mark = mark.object_at(Waiting::REST);
            }
        });
    }
}

impl Shared {
    /// For a variable that is becoming constrained. Those who waited for it may have assumed that it
    /// can take any value.
    pub(crate) fn wake_everyone(&mut self, m: &mut Mutator) {
        m.wake_below(Index::EMPTY, std::mem::replace(&mut self.watchers, Index::EMPTY));
        std::mem::replace(&mut self.waiting, Waiting(self.home.0)).append_to(&mut m.woken);
    }
}

impl Draft {
    fn write(&self, m: &mut Mutator, is_bare: bool) -> Word {
        self.attributes.write(m, self.shared, is_bare).content()
    }

    /// Returns the entry of the same space that the new one implies, and has taken the place of.
    fn add_domain(
        &mut self,
        m: &mut Mutator,
        domain: Domain,
        fact: Word,
        entry: Option<Binding>,
    ) -> Option<Object> {
        let space = self.space;
        let Draft { shared, attributes, .. } = self;
        let watchers = shared.watchers.cut(m, space);
        m.wake_below(Index::EMPTY, watchers.taken);
        (shared.watchers, shared.home) = (watchers.kept, shared.home.resolved());
        for index in
            [&mut shared.bindings, &mut attributes.sorts.below, &mut attributes.shapes.below]
        {
            *index = m.take_out(*index, space, Span::Below);
        }
        attributes.features = attributes
            .features
            .revised(m, 0, &mut |m, leaf| m.take_out(leaf.below, space, Span::Below));
        let below = m.take_out(attributes.domains, space, Span::Below);
        let Some(entry) = entry else {
            if let Some(old) = attributes.integer {
                old.subscribers.for_each(old.domain, domain, |subscriber| m.woken.push(subscriber));
            }
            attributes.set(m, Description::Domain(domain), Facts { home: fact, below });
            return None;
        };
        attributes.domains = below.with(m, entry.0);
        below.get(space)
    }

    fn add_value(&mut self, m: &mut Mutator, value: Word, entry: Option<Binding>) {
        let space = self.space;
        self.compare_features(m, value);
        let Attributes { sorts, shapes, domains, .. } = &mut self.attributes;
        *domains = m.take_out(*domains, space, Span::Within);
        sorts.below = m.take_out(sorts.below, space, Span::Within);
        shapes.below = m.take_out(shapes.below, space, Span::Within);
        let above = [shapes.visible(space), sorts.innermost(space)];
        m.equations.extend(above.into_iter().flatten().map(|fact| (value, fact)));

        let watchers = self.shared.watchers.cut(m, space);
        m.wake_below(Index::EMPTY, watchers.taken);
        self.shared.watchers = watchers.kept;
        let bindings = m.take_out(self.shared.bindings, space, Span::Within);
        match entry {
            Some(entry) => self.shared.bindings = bindings.with(m, entry.0),
            None => self.shared.waiting.append_to(&mut m.woken),
        }
    }

    fn add_fact(&mut self, m: &mut Mutator, kind: Description, fact: Word, entry: Option<Binding>) {
        let space = self.space;
        self.shared.bindings = m.take_out(self.shared.bindings, space, Span::Below);
        self.attributes.shapes.below = m.take_out(self.attributes.shapes.below, space, Span::Below);
        self.attributes.domains = m.take_out(self.attributes.domains, space, Span::Below);
        if let Description::Shape(shape) = kind {
            self.attributes.sorts.below =
                m.take_out(self.attributes.sorts.below, space, Span::Below);
            self.compare_features(m, shape);
        }
        let facts = self.attributes.facts(kind);
        let below = m.take_out(facts.below, space, Span::Within);
        let facts = match entry {
            Some(entry) => Facts { below: below.with(m, entry.0), ..facts },
            None => Facts { home: fact, below },
        };
        self.attributes.set(m, kind, facts);
    }

    /// Has a value or a shape fit the features from above, and takes out the others.
    fn compare_features(&mut self, m: &mut Mutator, value: Word) {
        let space = self.space;
        self.attributes.features =
            self.attributes.features.revised(m, self.since, &mut |m, leaf| {
                let below = m.take_out(leaf.below, space, Span::Within);
                let above = Facts { home: leaf.home, below }.visible(space);
                m.equations.extend(above.map(|fact| (value, fact)));
                below
            });
    }

    /// If the space is a denial's, marks the variable, so that a guard below the owner inherits the
    /// denial on constraining it. Entries of guards that may already imply the addition are told again,
    /// and so are their domains, from which the denial may exclude something.
    fn mark(&mut self, m: &mut Mutator, description: Option<Description>) {
        let Some(owner) = self.space.owner().filter(|owner| !owner.is_passive()) else { return };
        let Attributes { stamp, marks, shapes, domains, .. } = &mut self.attributes;
        let (denial, mut rest) = (self.space.word(), marks.get(owner).unwrap_or(owner.0));
        // Exclusion discards most denials at once, and each narrowing in a guard walks this list.
        while rest.kind() == Kind::WAITING && rest.object_at(Waiting::WAITER).is_spent() {
            rest = rest.object_at(Waiting::REST);
        }
        if rest.kind() != Kind::WAITING || rest.get(Waiting::WAITER) != denial {
            let fields = [denial, owner.word(), rest.word(), Word::small(*stamp)];
            let mark = m.new_object(Kind::WAITING, fields);
            *marks = marks.with(m, mark);
        }
        self.shared.bindings = m.take_out(self.shared.bindings, owner, Span::Guards);
        *domains = m.take_out(*domains, owner, Span::Guards);
        if let Some(description) = description {
            shapes.below = m.take_out(shapes.below, owner, Span::Guards);
            let facts = self.attributes.facts(description);
            let below = m.take_out(facts.below, owner, Span::Guards);
            if below != facts.below {
                self.attributes.set(m, description, Facts { below, ..facts });
            }
        }
    }
}
