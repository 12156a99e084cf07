//! Copies of terms as plain data, and text.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use deepguard_spaces::raw::Word;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::term::{Form, Repr};
use super::{Pattern, Record, Result, Term};
use crate::engine::agent::{Access, Site};
use crate::engine::{BRIEF, View};
use crate::syntax::Operators;
use crate::syntax::write::{Graph, Options, Shape, write_term};

/// One level of a term, whose arguments are [`Term`]s or the [`NodeId`]s of a [`Snapshot`].
///
/// The empty list is the atom `[]`, and a list cell is a compound named `.` with two arguments.
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub enum Value<T = Term> {
    /// A variable with no value, sort or feature yet.
    Var,
    /// An integer that fits in 64 bits.
    Int(i64),
    /// Any other integer.
    Big(BigInt),
    /// A floating-point number.
    Float(f64),
    /// A name.
    Atom(Arc<str>),
    /// A name and at least one argument.
    Compound(Arc<str>, Vec<T>),
    /// A closed record that is no compound, or what is known of a tree that has no value yet.
    Record(Record<T>),
    /// The members of a set. Read from a store, they are in the standard order, without repeats.
    Set(Vec<T>),
    /// Something that only AKL looks into, such as a port or an abstraction.
    Opaque,
}

impl<T> Value<T> {
    /// The name and arguments of an atom or a compound, in a form that `match` can take apart.
    pub fn parts(&self) -> Option<(&str, &[T])> {
        match self {
            Value::Atom(name) => Some((name, &[])),
            Value::Compound(name, args) => Some((name, args)),
            _ => None,
        }
    }

    /// The members of a set.
    pub fn members(&self) -> Option<&[T]> {
        if let Value::Set(members) = self { Some(members) } else { None }
    }

    pub(super) fn of<N>(shape: Shape<N>, mut arg: impl FnMut(N) -> T) -> Value<T> {
        match shape {
            Shape::Var(_) => Value::Var,
            Shape::Int(int) => Value::Int(int),
            Shape::Big(big) => i64::try_from(&big).map_or(Value::Big(big), Value::Int),
            Shape::Float(float) => Value::Float(float),
            Shape::Atom(name) => Value::Atom(name),
            Shape::Compound(name, args) => {
                Value::Compound(name, args.into_iter().map(arg).collect())
            }
            Shape::Set(members) => Value::Set(members.into_iter().map(arg).collect()),
            Shape::Record { label, mut fields, open } => {
                fields.sort_by(|a, b| a.0.cmp(&b.0));
                let fields = fields.into_iter().map(|(key, it)| (key, arg(it))).collect();
                Value::Record(Record { label, fields, is_open: open })
            }
            _ => Value::Opaque,
        }
    }
}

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
        let view = View::new(site.machine.m.heap(), site.space);
        Snapshot::with_originals(&view, view.node(word))
    }

    fn of<G: Graph>(graph: &G, root: G::Node) -> Snapshot {
        Snapshot::with_originals(graph, root).0
    }

    fn with_originals<G: Graph>(graph: &G, root: G::Node) -> (Snapshot, Vec<G::Node>) {
        let (mut originals, mut nodes) = (vec![root], Vec::new());
        let mut ids = FxHashMap::from_iter([(root, NodeId(0))]);
        while let Some(&original) = originals.get(nodes.len()) {
            let mut id = |node| {
                *ids.entry(node).or_insert_with(|| {
                    originals.push(node);
                    NodeId(originals.len() - 1)
                })
            };
            let mut all = |nodes: Vec<G::Node>| nodes.into_iter().map(&mut id).collect();
            nodes.push(match graph.shape(original) {
                Shape::Var(number) => Shape::Var(number),
                Shape::Atom(name) => Shape::Atom(name),
                Shape::Int(int) => Shape::Int(int),
                Shape::Big(big) => Shape::Big(big),
                Shape::Float(float) => Shape::Float(float),
                Shape::Opaque(text) => Shape::Opaque(text),
                Shape::Compound(name, args) => Shape::Compound(name, all(args)),
                Shape::Set(members) => Shape::Set(all(members)),
                Shape::Apply(function, args) => {
                    let args = all(args);
                    Shape::Apply(id(function), args)
                }
                Shape::Record { label, fields, open } => {
                    let fields = fields.into_iter().map(|(key, node)| (key, id(node))).collect();
                    Shape::Record { label, fields, open }
                }
            });
        }
        (Snapshot { nodes }, originals)
    }

    /// The start of a node's text, for a message.
    pub(super) fn brief(&self, id: NodeId) -> String {
        let mut text = String::new();
        write(&mut text, &Nodes(self), id, Some(BRIEF)).expect("a string takes any text");
        text
    }
}

struct Nodes<'s>(&'s Snapshot);

impl Graph for Nodes<'_> {
    type Node = NodeId;

    fn shape(&self, node: NodeId) -> Shape<NodeId> {
        self.0.nodes[node.0].clone()
    }
}

/// The part of a term that is held on the Rust side. A node is known by its address.
#[derive(Clone, Copy)]
struct Local<'t>(&'t Term);

impl PartialEq for Local<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Local<'_> {}

impl Hash for Local<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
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
                        fields: outline.features.iter().cloned().zip(args).collect(),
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
        let Some(home) = self.home() else { return Ok(Snapshot::of(&Local(self), Local(self))) };
        home.enter(Access::Read, |site| self.word(site).map(|word| Snapshot::of_word(site, word)))
    }

    /// The top level of a term that is not stored.
    pub(super) fn local_value(&self) -> Value {
        Value::of(Local(self).shape(Local(self)), |arg| arg.0.clone())
    }
}

fn write<G: Graph>(
    sink: &mut dyn fmt::Write,
    graph: &G,
    node: G::Node,
    limit: Option<usize>,
) -> fmt::Result {
    write_term(sink, graph, node, Options { limit, ..Options::quoted(&Operators::default()) })
}

/// AKL's syntax. A variable is `_G` and a number, and a cyclic term is `@(Term, Equations)`.
impl fmt::Display for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        write(&mut text, &Nodes(self), self.root(), None)?;
        f.pad(&text)
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.brief(self.root()))
    }
}

/// The text of its [`Snapshot`], or of the error in angle brackets if it cannot be read here.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.snapshot() {
            Ok(snapshot) => fmt::Display::fmt(&snapshot, f),
            Err(error) => write!(f, "<{error}>"),
        }
    }
}

/// As `Display`, and cut short if it is long.
impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.snapshot() {
            Ok(snapshot) => fmt::Debug::fmt(&snapshot, f),
            Err(error) => write!(f, "<{error}>"),
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&Snapshot::of(&Local(&self.0), Local(&self.0)), f)
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&Snapshot::of(&Local(&self.0), Local(&self.0)), f)
    }
}
