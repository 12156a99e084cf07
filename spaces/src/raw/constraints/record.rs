//! Closed records, the fields of any value, and the descriptions that can be told of a term.
//!
//! A tree has one representation: a closed record whose features are 1 to n is always built as a
//! constructor term.

use std::cmp::Ordering;

use crate::raw::{self, Atom, Functor, Kind, KindView, Mutator, Object, Sort, Tag, Word};

/// An atom or a positive immediate integer. Numbers sort first, and atoms in no meaningful order.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Feature(pub(crate) Word);

impl Feature {
    pub fn of(word: Word) -> Option<Feature> {
        let is_feature = word.as_atom().is_some() || word.as_int().is_some_and(|int| int > 0);
        is_feature.then_some(Feature(word))
    }

    pub fn word(self) -> Word {
        self.0
    }

    fn of_arg(index: usize) -> Feature {
        Feature(Word::small(index as i64 + 1))
    }
}

impl Ord for Feature {
    fn cmp(&self, other: &Feature) -> Ordering {
        (self.0.is(Tag::Atom), self.0).cmp(&(other.0.is(Tag::Atom), other.0))
    }
}

impl PartialOrd for Feature {
    fn partial_cmp(&self, other: &Feature) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A feature and the subtree under it.
pub type Field = (Feature, Word);

/// A feature that was given twice for one record.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Repeated(pub Feature);

/// Something that is true of a tree without fixing it. A description is an immutable object whose
/// fields are all terms or immediates. It is no term, and only [`Mutator::impose`] accepts one.
#[derive(Clone, Copy, Debug)]
pub enum Description {
    /// Its label lies in this sort.
    Sort(Sort),
    /// It has this field.
    Feature(Feature, Word),
    /// It has exactly the [fields](Word::fields) of this word, which is the description itself.
    Shape(Word),
    /// It is one of these integers.
    Domain(raw::Domain),
}

impl Description {
    #[inline(always)]
    pub fn of(word: Word) -> Option<Description> {
        use KindView::*;
        let object = word.is(Tag::Object).then(|| word.object())?;
        match object.kind().view() {
            Sort => Some(Description::Sort(raw::Sort(object.get(0)))),
            Feature => Some(Description::Feature(raw::Feature(object.get(0)), object.get(1))),
            Domain => Some(Description::Domain(raw::Domain::read(object, 0))),
            Shape => Some(Description::Shape(word)),
            Float | Big | Space | Binding | Node | Finger | Shared | Waiting | Link | Place
            | Record | Statement | Attributes | Fork | Leaf | Lineage | Set | SetEquation
            | Gaps | Data | Subscribers | Propagator | Listener | Client(_) | Foreign(_) => None,
        }
    }
}

/// A record or a shape holds its label and then each feature, in order, before its subtree.
const FIRST_FIELD: usize = 1;

impl Word {
    /// The most fields that a record has.
    pub const MAX_FIELDS: usize = (Functor::MAX_ARITY - FIRST_FIELD) / 2;

    #[inline]
    fn keyed(self) -> Option<Object> {
        let object = self.is(Tag::Object).then(|| self.object())?;
        matches!(object.kind(), Kind::RECORD | Kind::SHAPE).then_some(object)
    }

    /// The label of an atom, a constructor term or a closed record.
    pub fn label(self) -> Option<Atom> {
        match self.as_object(Kind::RECORD) {
            Some(record) => record.get(0).as_atom(),
            None => self.functor().map(Functor::name),
        }
    }

    /// The fields of a constructor term, a closed record or a shape, in the order of [`Feature`].
    /// Any other word has none.
    pub fn fields(self) -> impl DoubleEndedIterator<Item = Field> + ExactSizeIterator + Clone {
        let count = match self.keyed() {
            Some(record) => (record.length() - FIRST_FIELD) / 2,
            None => self.args().len(),
        };
        (0..count).map(move |index| self.field_at(index))
    }

    fn field_at(self, index: usize) -> Field {
        let at = FIRST_FIELD + 2 * index;
        match self.keyed() {
            Some(record) => (Feature(record.get(at)), record.get(at + 1)),
            None => (Feature::of_arg(index), self.arg(index)),
        }
    }

    /// The subtree under one of [`Word::fields`], in logarithmic time.
    pub fn subtree(self, feature: Feature) -> Option<Word> {
        let mut range = 0..self.fields().len();
        while !range.is_empty() {
            let middle = range.start + range.len() / 2;
            let (found, subtree) = self.field_at(middle);
            match found.cmp(&feature) {
                Ordering::Less => range.start = middle + 1,
                Ordering::Equal => return Some(subtree),
                Ordering::Greater => range.end = middle,
            }
        }
        None
    }

    pub(crate) fn has_features_of(self, other: Word) -> bool {
        self.fields().len() == other.fields().len()
            && self.fields().zip(other.fields()).all(|(ours, theirs)| ours.0 == theirs.0)
    }

    /// The terms directly inside a value or a description.
    pub fn subterms(self) -> impl Iterator<Item = Word> {
        let single = self.as_object(Kind::FEATURE).map(|feature| feature.get(1));
        self.fields().map(|(_, subtree)| subtree).chain(single)
    }
}

fn put_in_order(fields: &mut [Field]) -> Result<(), Repeated> {
    fields.sort_by_key(|&(feature, _)| feature);
    let repeat = fields.windows(2).find(|pair| pair[0].0 == pair[1].0);
    repeat.map_or(Ok(()), |pair| Err(Repeated(pair[0].0)))
}

impl Mutator {
    /// The term `label{fields}`: an atom, a list cell, a structure or a [`Kind::RECORD`].
    pub fn new_record(&mut self, label: Atom, fields: &mut [Field]) -> Result<Word, Repeated> {
        put_in_order(fields)?;
        Ok(self.labelled(label, fields.iter().copied()))
    }

    /// The description `_{fields}`.
    pub fn new_shape(&mut self, fields: &mut [Field]) -> Result<Word, Repeated> {
        put_in_order(fields)?;
        Ok(self.keyed(Kind::SHAPE, Word::NONE, fields.iter().copied()))
    }

    /// The description `_{feature: subtree, ...}`.
    pub fn new_feature(&mut self, feature: Feature, subtree: Word) -> Word {
        self.new_object(Kind::FEATURE, [feature.0, subtree]).word()
    }

    /// The description `sort{...}`.
    pub fn new_sort(&mut self, sort: Sort) -> Word {
        self.new_object(Kind::SORT, [sort.0]).word()
    }

    /// `fields` are in order.
    pub(crate) fn labelled(
        &mut self,
        label: Atom,
        fields: impl ExactSizeIterator<Item = Field> + Clone,
    ) -> Word {
        if !fields.clone().enumerate().all(|(index, field)| field.0 == Feature::of_arg(index)) {
            return self.keyed(Kind::RECORD, Word::atom(label), fields);
        }
        let term = self.blank_term(Functor::new(label, fields.len()));
        fields.enumerate().for_each(|(index, (_, arg))| term.init_arg(index, arg));
        term
    }

    fn keyed(
        &mut self,
        kind: Kind,
        label: Word,
        fields: impl ExactSizeIterator<Item = Field>,
    ) -> Word {
        let object = self.blank_object(kind, FIRST_FIELD + 2 * fields.len());
        object.init(0, label);
        for (index, (feature, subtree)) in fields.enumerate() {
            object.init(FIRST_FIELD + 2 * index, feature.0);
            object.init(FIRST_FIELD + 2 * index + 1, subtree);
        }
        object.word()
    }
}
