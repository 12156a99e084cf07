//! The *attributes* of a constrained variable: its facts, and the denials that concern it.
//!
//! A *fact* is a [`Description`] that has been told of a variable. One told at home is kept as it
//! is. One told below is a [`Binding`] of the variable to the description, so it is counted, listed,
//! told again and committed as any situated binding is.

use super::features::{Features, Leaf};
use super::integer::Integer;
use super::subscribers::Subscribers;
use crate::raw::store::index::Index;
use crate::raw::store::variable::{Shared, State};
use crate::raw::{Binding, Description, Feature, Field, Kind, Mutator, Object, Sort, Space, Word};

/// The facts of one kind.
#[derive(Clone, Copy)]
pub(crate) struct Facts {
    /// A description, or `NONE`.
    pub(crate) home: Word,
    pub(crate) below: Index,
}

impl Facts {
    const NONE: Facts = Facts { home: Word::NONE, below: Index::EMPTY };

    pub(crate) fn of(leaf: Leaf) -> Facts {
        Facts { home: leaf.home, below: leaf.below }
    }

    fn or_home(self, entry: Option<Object>) -> Option<Word> {
        entry.map(|entry| Binding(entry).value()).or(Some(self.home).filter(|&it| it != Word::NONE))
    }

    /// The description that `space` sees, where none lies below another.
    pub(crate) fn visible(self, space: Space) -> Option<Word> {
        self.or_home(self.below.visible_from(space))
    }

    /// The innermost description that `space` sees.
    pub(crate) fn innermost(self, space: Space) -> Option<Word> {
        self.or_home(self.below.innermost(space))
    }
}

/// The further fields of the [`Shared`] record of a constrained variable. They are immutable too.
#[derive(Clone, Copy)]
pub(crate) struct Attributes {
    /// The number of additions so far. Each is *stamped* with it, to tell what is new since when.
    pub(crate) stamp: i64,
    /// Each is the meet of all that its space sees, so one may lie below another.
    pub(crate) sorts: Facts,
    pub(crate) shapes: Facts,
    pub(crate) features: Features,
    /// For each space, a waiting list of its denials that have constrained this variable.
    pub(crate) marks: Index,
    /// A list of the denials at home of which this variable is the [witness](super::witness).
    pub(crate) witnessed: Word,
    /// The domains that have been told below. As with sorts, one may lie below another.
    pub(crate) domains: Index,
    /// This one lies in the state itself.
    pub(crate) integer: Option<Integer>,
}

impl Attributes {
    pub(crate) const DOMAINS: usize = 8;
    /// The fields that hold an [`Index`].
    pub(crate) const INDEXES: [usize; 4] = [2, 4, 6, Attributes::DOMAINS];

    const BLANK: Attributes = Attributes {
        stamp: 0,
        sorts: Facts::NONE,
        shapes: Facts::NONE,
        features: Features::EMPTY,
        marks: Index::EMPTY,
        witnessed: Word::NONE,
        domains: Index::EMPTY,
        integer: None,
    };

    pub(crate) fn of(state: State) -> Attributes {
        let integer = Integer::of(state);
        let Some(object) = state.attributes() else {
            return Attributes { integer, ..Attributes::BLANK };
        };
        let [sorts, shapes, marks, domains] =
            Attributes::INDEXES.map(|field| Index(object.get(field)));
        Attributes {
            stamp: object.get(0).int(),
            sorts: Facts { home: object.get(1), below: sorts },
            shapes: Facts { home: object.get(3), below: shapes },
            features: Features(object.get(5)),
            marks,
            witnessed: object.get(7),
            domains,
            integer,
        }
    }

    /// Whether the object has no fact, apart from sorts and shapes below, which a domain at home rules out.
    #[inline]
    pub(crate) fn has_no_facts(object: Object) -> bool {
        let none = [
            (1, Word::NONE),
            (3, Word::NONE),
            (5, Features::EMPTY.0),
            (Attributes::DOMAINS, Index::EMPTY.0),
        ];
        none.into_iter().all(|(field, none)| object.get(field) == none)
    }

    /// `is_bare` says that nothing but a domain at home has ever been added, so no stamp is in use.
    #[inline]
    pub(crate) fn write(&self, m: &mut Mutator, shared: Shared, is_bare: bool) -> State {
        let Attributes { stamp, sorts, shapes, features, marks, witnessed, domains, integer } =
            *self;
        let fields = [
            Word::small(stamp),
            sorts.home,
            sorts.below.0,
            shapes.home,
            shapes.below.0,
            features.0,
            marks.0,
            witnessed,
            domains.0,
        ];
        let object =
            if is_bare { Word::NONE } else { m.new_object(Kind::ATTRIBUTES, fields).word() };
        State(match integer.map(Integer::fields) {
            Some([a, b, c, d]) => {
                m.object_of(Kind::SHARED, &shared.fields(), &[object, a, b, c, d])
            }
            None => m.object_of(Kind::SHARED, &shared.fields(), &[object]),
        })
    }

    /// The facts of the same kind as `description`, apart from a domain at home.
    pub(crate) fn facts(&self, description: Description) -> Facts {
        match description {
            Description::Sort(_) => self.sorts,
            Description::Shape(_) => self.shapes,
            Description::Domain(_) => Facts { home: Word::NONE, below: self.domains },
            Description::Feature(feature, _) => Facts::of(self.features.get(feature)),
        }
    }

    pub(crate) fn set(&mut self, m: &mut Mutator, description: Description, facts: Facts) {
        match description {
            Description::Sort(_) => self.sorts = facts,
            Description::Shape(_) => self.shapes = facts,
            Description::Domain(domain) => {
                self.domains = facts.below;
                if facts.home != Word::NONE {
                    let subscribers = self.integer.map_or(Subscribers::NONE, |it| it.subscribers);
                    self.integer = Some(Integer { domain, subscribers });
                }
            }
            Description::Feature(feature, _) => {
                let Facts { home, below } = facts;
                let leaf = Leaf { stamp: self.stamp, feature, home, below };
                self.features = self.features.with(m, leaf);
            }
        }
    }

    pub(crate) fn sort(&self, space: Space) -> Option<Sort> {
        self.sorts.innermost(space).map(|fact| Sort(fact.object().get(0)))
    }

    /// The descriptions that `space` sees, apart from a domain. A shape stands for the features.
    pub(crate) fn descriptions(&self, space: Space) -> Vec<Word> {
        let shape = self.shapes.visible(space);
        let mut all: Vec<Word> = self.sorts.innermost(space).into_iter().chain(shape).collect();
        if shape.is_none() {
            self.features.for_each(&mut |leaf| all.extend(Facts::of(leaf).visible(space)));
        }
        all
    }
}

/// What a space knows of a variable that has no value there.
#[derive(Clone, Default, PartialEq, Debug)]
pub struct Partial {
    pub sort: Option<Sort>,
    /// In the order of [`Feature`].
    pub fields: Vec<Field>,
    /// It has no other features.
    pub is_closed: bool,
}

impl Word {
    /// Whether this is a variable, not bound at home, on which some space has told a description or
    /// a denial. Binding it may then clash. Once true, this stays true until it is bound at home.
    #[inline]
    pub fn is_constrained(self) -> bool {
        self.is_var() && State::of(self).is_some_and(State::is_constrained)
    }
}

impl Space {
    /// Descriptions that add up to what this space knows of a variable that has no value here. One
    /// that has a [domain](Space::domain) has none.
    pub fn descriptions(self, var: Word) -> Vec<Word> {
        let state = State::of(var).filter(|state| state.domain(self).is_none());
        state.map_or_else(Vec::new, |state| Attributes::of(state).descriptions(self))
    }

    /// The sum of [`Space::descriptions`], if there are any.
    pub fn partial(self, var: Word) -> Option<Partial> {
        let mut partial: Option<Partial> = None;
        for description in self.descriptions(var).into_iter().filter_map(Description::of) {
            let partial = partial.get_or_insert_default();
            match description {
                Description::Domain(_) => {}
                Description::Sort(sort) => partial.sort = Some(sort),
                Description::Feature(feature, subtree) => partial.fields.push((feature, subtree)),
                Description::Shape(shape) => {
                    partial.fields.extend(shape.fields());
                    partial.is_closed = true;
                }
            }
        }
        partial.as_mut()?.fields.sort_by_key(|&(feature, _): &(Feature, Word)| feature);
        partial
    }
}

impl Mutator {
    /// [`Space::descriptions`], or else the description of the variable's domain.
    pub fn all_descriptions(&mut self, space: Space, var: Word) -> Vec<Word> {
        space.domain(var).map_or_else(|| space.descriptions(var), |it| vec![self.new_domain(it)])
    }

    /// A new variable of which one description holds. Nothing is woken.
    pub fn new_described(&mut self, home: Space, description: Word) -> Word {
        let kind = Description::of(description).expect("the word is a description");
        let mut attributes = Attributes { stamp: 1, ..Attributes::BLANK };
        attributes.set(self, kind, Facts { home: description, below: Index::EMPTY });
        let (shared, is_bare) = (Shared::of(self, State(home.0)), attributes.integer.is_some());
        let (state, var) = (attributes.write(self, shared, is_bare), self.new_var(home));
        var.cell().init(state.content());
        var
    }
}
