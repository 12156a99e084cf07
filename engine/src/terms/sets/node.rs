//! One level of a term, as the algorithms on graphs see it.

use deepguard_spaces::raw::{Atom, Feature, Functor, Kind, KindView, Mutator, Tag, Word};
use num_bigint::BigInt;

/// All of a term but its parts. Terms with different heads are not equal as they stand.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Head {
    Var(Word),
    Int(i64),
    Big(BigInt),
    /// Floats are equal if their bits are.
    Float(u64),
    Tree(Functor),
    Record(Atom, Vec<Feature>),
    Set {
        is_empty: bool,
    },
    /// A port or an abstraction, which equals only itself.
    Opaque(Word),
}

impl Head {
    pub fn of(term: Word) -> Head {
        use KindView::*;
        let head = match term.tag() {
            Tag::Var => Some(Head::Var(term)),
            Tag::Object => match term.object().kind().view() {
                Set => Some(Head::Set { is_empty: term.object().length() == 0 }),
                Record => term
                    .label()
                    .map(|label| Head::Record(label, term.fields().map(|it| it.0).collect())),
                Float => term.as_float().map(|float| Head::Float(float.to_bits())),
                Big => term.as_big().map(Head::Big),
                Sort | Feature | Shape | Statement | Domain | Data | Client(_) | Foreign(_) => None,
                // These are never part of a term.
                Space | Binding | Node | Finger | Shared | Waiting | Link | Place | Attributes
                | Fork | Leaf | Lineage | SetEquation | Gaps | Subscribers | Propagator
                | Listener => None,
            },
            _ => term.as_int().map(Head::Int).or_else(|| term.functor().map(Head::Tree)),
        };
        head.unwrap_or(Head::Opaque(term))
    }

    /// Whether a value with this head is subsumed by any other.
    pub fn can_grow(&self) -> bool {
        matches!(self, Head::Tree(_) | Head::Record(..) | Head::Set { .. })
    }
}

pub fn new_set(m: &mut Mutator, members: &[Word]) -> Word {
    m.object_of(Kind::SET, members, &[]).word()
}

#[inline]
pub fn is_set(term: Word) -> bool {
    term.as_object(Kind::SET).is_some()
}

/// Where the parts of an object are: `count` fields, `step` apart, from `first` on.
#[derive(Clone, Copy)]
struct Layout {
    first: usize,
    step: usize,
    count: usize,
}

impl Layout {
    #[inline]
    fn of(term: Word) -> Option<Layout> {
        use KindView::*;
        let object = term.is(Tag::Object).then(|| term.object())?;
        Some(match object.kind().view() {
            Set => Layout { first: 0, step: 1, count: object.length() },
            Record | Shape => Layout { first: 2, step: 2, count: term.fields().len() },
            Feature => Layout { first: 1, step: 1, count: 1 },
            Float | Big | Sort | Statement | Domain | Data | Client(_) | Foreign(_) => return None,
            // These are never part of a term.
            Space | Binding | Node | Finger | Shared | Waiting | Link | Place | Attributes
            | Fork | Leaf | Lineage | SetEquation | Gaps | Subscribers | Propagator | Listener => {
                return None;
            }
        })
    }

    fn field(self, part: usize) -> usize {
        self.first + part * self.step
    }
}

/// The members of a set as they were written, or the subtrees of a tree or a description.
#[inline]
pub fn parts(term: Word) -> impl DoubleEndedIterator<Item = Word> + ExactSizeIterator {
    let layout = Layout::of(term);
    (0..layout.map_or_else(|| term.args().len(), |layout| layout.count)).map(move |index| {
        layout.map_or_else(|| term.arg(index), |layout| term.object().get(layout.field(index)))
    })
}

/// A term with the head of one that has parts. The caller fills those in with [`init_part`].
pub fn blank_like(m: &mut Mutator, term: Word) -> Word {
    if let Some(functor) = term.functor() {
        return m.blank_term(functor);
    }
    let original = term.object();
    let blank = m.blank_object(original.kind(), original.length());
    (0..original.length()).for_each(|index| blank.init(index, original.get(index)));
    blank.word()
}

pub fn blank_set(m: &mut Mutator, members: usize) -> Word {
    m.blank_object(Kind::SET, members).word()
}

#[inline]
pub fn init_part(blank: Word, index: usize, part: Word) {
    match Layout::of(blank) {
        Some(layout) => blank.object().init(layout.field(index), part),
        None => blank.init_arg(index, part),
    }
}

/// Whether two values are both sets, or trees of one label.
pub fn are_akin(a: Word, b: Word) -> bool {
    is_set(a) && is_set(b) || a.label().is_some() && a.label() == b.label()
}

/// Where each feature of `lower` is among the parts of `upper`. `None` unless they are trees of one
/// label, and `upper` has them all.
pub fn shared_features(lower: Word, upper: Word) -> Option<Vec<usize>> {
    // Both have their features in order.
    let mut positions = upper.fields().enumerate();
    let position = |(feature, _)| positions.find(|(_, other)| other.0 == feature).map(|(at, _)| at);
    (lower.label()? == upper.label()?).then(|| lower.fields().map(position).collect())?
}
