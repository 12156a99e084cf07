//! Terms as the writer sees them.

use std::cell::RefCell;

use deepguard_spaces::raw::{
    Atom, Atoms, Clash, Description, Field, Heap, Kind, Partial, Sort, Space, Tag, Word,
};
use deepguard_syntax::ast::Feature;
use deepguard_syntax::write::{Graph, Shape};
use rustc_hash::FxHashMap;

use crate::objects::Closure;
use crate::terms::sets::{self};

/// The most characters of a term in a message.
pub const BRIEF: usize = 120;

/// The store as a space sees it. Each variable is read once, so other threads cannot change a term
/// while it is being written.
pub struct View<'a> {
    space: Space,
    heap: &'a Heap,
    seen: RefCell<FxHashMap<Word, Word>>,
    sets: RefCell<sets::Listing>,
}

impl<'a> View<'a> {
    pub fn new(heap: &'a Heap, space: Space) -> View<'a> {
        View { space, heap, seen: RefCell::default(), sets: RefCell::default() }
    }

    fn record(
        &self,
        label: Option<Atom>,
        fields: impl Iterator<Item = Field>,
        open: bool,
    ) -> Shape<Word> {
        let atoms = self.heap.atoms();
        let fields =
            named_fields(atoms, fields.map(|(feature, subtree)| (feature, self.node(subtree))));
        Shape::Record { label: label.map(|label| atoms.name(label)), fields, open }
    }

    fn sort_name(&self, sort: Sort) -> Option<Atom> {
        self.heap.sorts().names(sort).first().copied()
    }

    /// A partly known tree, a closed record, or one side of a clash that is no term.
    fn record_shape(&self, node: Word) -> Option<Shape<Word>> {
        if node.is_var() {
            let Partial { sort, fields, is_closed } = self.space.partial(node)?;
            // The label of a closed literal would be exact.
            let label = sort.filter(|_| !is_closed).and_then(|sort| self.sort_name(sort));
            return Some(self.record(label, fields.into_iter(), !is_closed));
        }
        Some(match (node, Description::of(node)) {
            (Clash::DENIED, _) => Shape::Opaque("what has been told".into()),
            (Clash::CYCLE, _) => Shape::Opaque("a term that contains it".into()),
            (_, Some(Description::Sort(sort))) => {
                self.record(self.sort_name(sort), std::iter::empty(), true)
            }
            (_, Some(Description::Feature(feature, subtree))) => {
                self.record(None, [(feature, subtree)].into_iter(), true)
            }
            (_, Some(Description::Domain(domain))) => Shape::Opaque(format!("{domain:?}")),
            (_, Some(Description::Shape(_))) => self.record(None, node.fields(), false),
            _ if node.as_object(Kind::STATEMENT).is_some() => {
                Shape::Opaque("a negative constraint".into())
            }
            _ => self.record(Some(node.label()?), node.fields(), false),
        })
    }

    /// The node of the graph for a term.
    pub fn node(&self, term: Word) -> Word {
        if !term.is_var() {
            return term;
        }
        *self.seen.borrow_mut().entry(term).or_insert_with(|| self.space.deref(term))
    }
}

/// Fields with their features as they are written.
pub fn named_fields(atoms: &Atoms, fields: impl Iterator<Item = Field>) -> Vec<(Feature, Word)> {
    let written = |feature: Word| match feature.as_atom() {
        Some(name) => Feature::Name(atoms.name(name)),
        None => Feature::Index(feature.int() as u32),
    };
    fields.map(|(feature, subtree)| (written(feature.word()), subtree)).collect()
}

impl Graph for View<'_> {
    type Node = Word;

    fn shape(&self, node: Word) -> Shape<Word> {
        if let Some(functor) = node.functor() {
            let name = self.heap.atoms().name(functor.name());
            return match functor.arity() {
                0 => Shape::Atom(name),
                _ => Shape::Compound(name, node.args().map(|arg| self.node(arg)).collect()),
            };
        }
        if let Some(record) = self.record_shape(node) {
            return record;
        }
        match node.tag() {
            Tag::Var => Shape::Var(node.bits() >> 3 & 0xff_ffff_ffff),
            Tag::Int => Shape::Int(node.int()),
            _ if sets::node::is_set(node) => Shape::Set(self.sets.borrow_mut().members(
                self.heap.atoms(),
                |term| self.node(term),
                node,
            )),
            _ => node
                .as_float()
                .map(Shape::Float)
                .or_else(|| node.as_big().map(Shape::Big))
                .unwrap_or_else(|| {
                    Shape::Opaque(match Closure::of(node) {
                        Some(closure) => format!("<abstraction/{}>", closure.arity()),
                        None => "<port>".to_owned(),
                    })
                }),
        }
    }
}
