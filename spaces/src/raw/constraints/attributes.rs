//! The *attributes* of a constrained variable: its facts, and the denials that concern it.
//!
//! A *fact* is a [`Description`] that has been told of a variable. One told at home is kept as it
//! is. One told below is a [`Binding`] of the variable to the description, so it is counted, listed,
//! told again and committed as any situated binding is.

use super::features::{Features, Leaf};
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

/// The last field of the [`Shared`] record of a constrained variable. It is immutable too.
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
}

impl Attributes {
    /// The fields that hold an [`Index`].
    pub(crate) const INDEXES: [usize; 3] = [2, 4, 6];

    const BLANK: Attributes = Attributes {
        stamp: 0,
        sorts: Facts::NONE,
        shapes: Facts::NONE,
        features: Features::EMPTY,
        marks: Index::EMPTY,
        witnessed: Word::NONE,
    };

    pub(crate) fn of(state: State) -> Attributes {
        let Some(object) = state.attributes() else { return Attributes::BLANK };
        let [sorts, shapes, marks] = Attributes::INDEXES.map(|field| Index(object.get(field)));
        Attributes {
            stamp: object.get(0).int(),
            sorts: Facts { home: object.get(1), below: sorts },
            shapes: Facts { home: object.get(3), below: shapes },
            features: Features(object.get(5)),
            marks,
            witnessed: object.get(7),
        }
    }

    pub(crate) fn write(self, m: &mut Mutator) -> Word {
        let Attributes { stamp, sorts, shapes, features, marks, witnessed } = self;
        let fields = [
            Word::small(stamp),
            sorts.home,
            sorts.below.0,
            shapes.home,
            shapes.below.0,
            features.0,
            marks.0,
            witnessed,
        ];
        m.new_object(Kind::ATTRIBUTES, fields).word()
    }

    /// The facts of the same kind as `description`.
    pub(crate) fn facts(&self, description: Description) -> Facts {
        match description {
            Description::Sort(_) => self.sorts,
            Description::Shape(_) => self.shapes,
            Description::Feature(feature, _) => Facts::of(self.features.get(feature)),
        }
    }

    pub(crate) fn set(&mut self, m: &mut Mutator, description: Description, facts: Facts) {
        match description {
            Description::Sort(_) => self.sorts = facts,
            Description::Shape(_) => self.shapes = facts,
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

    /// The descriptions that `space` sees. A shape stands for the features.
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
        self.is_var() && State::of(self).is_some_and(|state| state.attributes().is_some())
    }
}

impl Space {
    /// Descriptions that add up to what this space knows of a variable that has no value here.
    pub fn descriptions(self, var: Word) -> Vec<Word> {
        State::of(var).map_or_else(Vec::new, |state| Attributes::of(state).descriptions(self))
    }

    /// The sum of [`Space::descriptions`], if there are any.
    pub fn partial(self, var: Word) -> Option<Partial> {
        let mut partial: Option<Partial> = None;
        for description in self.descriptions(var).into_iter().filter_map(Description::of) {
            let partial = partial.get_or_insert_default();
            match description {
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
    /// A new variable of which one description holds. Nothing is woken.
    pub fn new_described(&mut self, home: Space, description: Word) -> Word {
        let kind = Description::of(description).expect("the word is a description");
        let mut attributes = Attributes { stamp: 1, ..Attributes::BLANK };
        attributes.set(self, kind, Facts { home: description, below: Index::EMPTY });
        let shared =
            Shared { attributes: attributes.write(self), ..Shared::of(self, State(home.0)) };
        let (state, var) = (shared.write(self), self.new_var(home));
        var.cell().init(state.content());
        var
    }
}
