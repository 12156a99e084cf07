//! Copies of terms as plain data.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use deepguard_engine::agent::{Access, Site};
use deepguard_engine::terms::View;
use deepguard_spaces::raw::Word;
use deepguard_syntax::write::{Graph, Numbering, Shape};
use num_bigint::BigInt;

use super::term::{Form, Repr};
use super::{Result, Term, Value, enter};

/// A copy of a term at one moment: a graph, which may have cycles. It needs no runtime.
///
/// Each variable is one node. Equal trees that were built apart may be several.
///
/// ```
/// # use deepguard::{Runtime, term};
/// # let runtime = Runtime::new()?;
/// # let root = runtime.computation()?;
/// let x = root.var()?;
/// root.tell(&x, term!(f({x})))?;
///
/// let graph = x.snapshot()?;
/// let top = graph.get(graph.root()).unwrap();
/// assert_eq!(top.parts(), Some(("f", &[graph.root()][..])));
/// assert_eq!(graph.to_string(), "@(_S1,[_S1=f(_S1)])");
/// # Ok::<(), deepguard::Error>(())
/// ```
#[derive(Clone)]
pub struct Snapshot {
    pub(super) nodes: Vec<Shape<NodeId>>,
}

/// The identity of a node within its [`Snapshot`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Debug)]
pub struct NodeId(pub(super) usize);

impl Snapshot {
    /// The node of the whole term.
    pub fn root(&self) -> NodeId {
        NodeId(0)
    }

    /// A node. An id from another snapshot gives an arbitrary one, or `None`.
    pub fn get(&self, id: NodeId) -> Option<Value<NodeId>> {
        Some(Value::of(self.nodes.get(id.0)?.clone(), |arg| arg))
    }

    pub(super) fn of_word(site: &Site<'_>, word: Word) -> Snapshot {
        Snapshot::with_words(site, word).0
    }

    /// With the word that each node is a copy of.
    pub(super) fn with_words(site: &Site<'_>, word: Word) -> (Snapshot, Vec<Word>) {
        let view = View::new(&site.machine.engine.heap, site.space);
        Snapshot::with_originals(&view, view.node(word))
    }

    /// Whatever is stored, and each variable of a pattern, is a leaf that holds its text.
    pub(super) fn of_local(term: &Term) -> Snapshot {
        Snapshot::with_originals(&Local(term), Local(term)).0
    }

    fn with_originals<G: Graph>(graph: &G, root: G::Node) -> (Snapshot, Vec<G::Node>) {
        let mut numbering = Numbering::default();
        numbering.number(root);
        (Snapshot { nodes: numbering.copy(graph, NodeId) }, numbering.originals)
    }
}

/// The part of a term that is held on the Rust side.
#[derive(Clone, Copy)]
struct Local<'t>(&'t Term);

impl Local<'_> {
    /// What a node is known by. The clones of a compound are one node.
    fn identity(self) -> (bool, usize) {
        match &self.0.0 {
            Repr::Compound(compound) => (true, Arc::as_ptr(compound).addr()),
            _ => (false, std::ptr::from_ref(self.0).addr()),
        }
    }
}

impl PartialEq for Local<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Local<'_> {}

impl Hash for Local<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl<'t> Graph for Local<'t> {
    type Node = Local<'t>;

    fn shape(&self, Local(term): Local<'t>) -> Shape<Local<'t>> {
        match &term.0 {
            Repr::Int(int) => Shape::Int(*int),
            Repr::Big(big) => Shape::Big(BigInt::clone(big)),
            Repr::Float(float) => Shape::Float(*float),
            Repr::Atom(name) => Shape::Atom((**name).into()),
            Repr::Compound(it) => {
                let args = it.args.iter().map(Local);
                match &it.form {
                    Form::Tree => Shape::Compound((*it.name).into(), args.collect()),
                    Form::Set => Shape::Set(args.collect()),
                    Form::Record(outline) => Shape::Record {
                        label: outline.has_label.then(|| (*it.name).into()),
                        fields: outline
                            .features
                            .iter()
                            .map(super::Feature::written)
                            .zip(args)
                            .collect(),
                        open: outline.is_open,
                    },
                }
            }
            Repr::Hole(name) => Shape::Opaque(name.to_string()),
            Repr::Stored(_) => Shape::Opaque(term.to_string()),
        }
    }
}

impl Term {
    /// Copies the term as it is now, in time linear in the size of its graph.
    pub fn snapshot(&self) -> Result<Snapshot> {
        let Some(home) = self.home() else { return Ok(Snapshot::of_local(self)) };
        enter(home, Access::Read, |site| {
            let word = self.word(site)?;
            Ok(Snapshot::of_word(site, word))
        })
    }

    /// The top level of a term that is not stored.
    pub(super) fn local_value(&self) -> Value {
        Value::of(Local(self).shape(Local(self)), |arg| arg.0.clone())
    }
}
