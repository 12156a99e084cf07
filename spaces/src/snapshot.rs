//! Looking at terms from a space.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::clash::sort_names;
use crate::raw::{self, Mutator, Word};
use crate::term::Scope;
use crate::world::World;
use crate::{Constructor, Domain, Error, Feature, Space, Term};

/// A copy of some terms as one space saw them: a graph, which may have cycles.
///
/// Each variable has one node. Equal trees that were built apart may have several.
///
/// It displays as its roots, separated by commas. Variables are `_0`, `_1` and so on. A compound
/// that is reached twice is labelled once and then named, so `X = f(X)` shows as `#1=f(#1)`.
/// Records show as `wine{year: 1988}`, with `...` if they may have other features, `_` for an unknown
/// label, and `a&b` for an unnamed meet. A variable with a domain shows as `_0{1..5}`.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub(crate) nodes: Vec<Node>,
    roots: Vec<NodeId>,
}

/// The identity of a node within its [`Snapshot`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Debug)]
pub struct NodeId(pub(crate) usize);

/// One level of a term in a [`Snapshot`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Node {
    /// A variable that has no value in the space, and no description.
    Var(Term),
    /// A constructor and its arguments, or a record and its subtrees in the order of its features.
    Value(Constructor, Box<[NodeId]>),
    /// A variable that is described in part, and its subtrees in the order of its features.
    Partial(Partial, Box<[NodeId]>),
    /// A variable that is one of these integers.
    Integer(Term, Domain),
}

/// What a space knows of a variable that has no value there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Partial {
    /// The variable.
    pub var: Term,
    /// Its sort: none, a name, or the least named sorts above an unnamed meet.
    pub sorts: Box<[Arc<str>]>,
    /// The features that it is known to have, in order.
    pub features: Box<[Feature]>,
    /// Whether it has no others.
    pub is_closed: bool,
}

/// An equation that a space adds to what its ancestors know.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Binding {
    /// A variable of an ancestor, which has no value in the parent.
    pub var: Term,
    /// Its value in the space. This term belongs to the space. Where the space only describes
    /// the variable, it is a new variable with part of that description.
    pub value: Term,
}

impl Snapshot {
    pub(crate) fn take(
        world: &World,
        m: &mut Mutator,
        space: raw::Space,
        roots: &[Word],
    ) -> Snapshot {
        let (heap, mut seen, mut nodes) = (&*world.heap, Numbering::default(), Vec::new());
        let roots = roots.iter().map(|&root| seen.id(space.deref(root))).collect();
        while let Some(&word) = seen.words.get(nodes.len()) {
            let mut id = |word| seen.id(space.deref(word));
            nodes.push(if word.is_var() {
                // A variable that another thread has just bound no longer names its home.
                let var = Term::new(world, m, word, Scope(word.home().or(Some(space))));
                match space.partial(word) {
                    None => match space.domain(word) {
                        Some(domain) => Node::Integer(var, Domain::from_raw(domain)),
                        None => Node::Var(var),
                    },
                    Some(raw::Partial { sort, fields, is_closed }) => {
                        let fields = Feature::in_order(fields.into_iter(), heap.atoms());
                        let subtrees = fields.iter().map(|field| id(field.1)).collect();
                        let features = fields.into_iter().map(|field| field.0).collect();
                        let sorts = sort.map(|sort| sort_names(sort, heap)).unwrap_or_default();
                        Node::Partial(Partial { var, sorts, features, is_closed }, subtrees)
                    }
                }
            } else {
                let fields = Feature::in_order(word.fields(), heap.atoms());
                Node::Value(Constructor::of(word, heap), fields.iter().map(|it| id(it.1)).collect())
            });
        }
        Snapshot { nodes, roots }
    }

    /// The node of each term that was asked for, in order.
    pub fn roots(&self) -> &[NodeId] {
        &self.roots
    }

    /// A node. An id from another snapshot gives an arbitrary one, or `None`.
    pub fn get(&self, id: NodeId) -> Option<&Node> {
        self.nodes.get(id.0)
    }
}

/// The words that have been given ids, in order.
#[derive(Default)]
struct Numbering {
    words: Vec<Word>,
    ids: FxHashMap<Word, NodeId>,
}

impl Numbering {
    fn id(&mut self, word: Word) -> NodeId {
        *self.ids.entry(word).or_insert_with(|| {
            self.words.push(word);
            NodeId(self.words.len() - 1)
        })
    }
}

impl Space {
    /// Copies `terms` as this space sees them, in time linear in the size of their graph.
    ///
    /// ```
    /// # use deepguard_spaces::{Node, Store};
    /// let store = Store::new();
    /// let root = store.root();
    /// let x = root.var()?;
    /// root.tell(&x, &store.compound("f", [&x])?)?;
    ///
    /// let snapshot = root.snapshot([&x])?;
    /// let top = snapshot.roots()[0];
    /// assert!(matches!(snapshot.get(top), Some(Node::Value(_, args)) if args[0] == top));
    /// # Ok::<(), deepguard_spaces::Error>(())
    /// ```
    pub fn snapshot<'t>(
        &self,
        terms: impl IntoIterator<Item = &'t Term>,
    ) -> Result<Snapshot, Error> {
        // The iterator may call the store, so it runs before the session starts.
        let terms: Vec<&Term> = terms.into_iter().collect();
        let world = self.world();
        let m = &mut *world.session();
        let space = self.open()?;
        let roots = terms.into_iter().map(|term| term.open_in(world, space));
        Ok(Snapshot::take(world, m, space, &roots.collect::<Result<Vec<_>, _>>()?))
    }

    /// The text of a term as this space sees it, in the format of [`Snapshot`].
    pub fn display(&self, term: &Term) -> Result<String, Error> {
        Ok(self.snapshot([term])?.to_string())
    }

    /// What the ancestors would still have to learn for this space to be entailed, oldest first.
    /// Apart from [negative constraints](Space::denied), it is empty exactly if the space is
    /// entailed.
    pub fn residual(&self) -> Result<Vec<Binding>, Error> {
        let world = self.world();
        let m = &mut *world.session();
        let space = self.open()?;
        let mut residual = Vec::new();
        for binding in space.bindings() {
            let (var, mut value) = (binding.var(), binding.value());
            if raw::Description::of(value).is_some() {
                value = m.new_described(space, value);
            }
            let var = Term::new(world, m, var, Scope(var.home().or(Some(space))));
            residual.push(Binding { var, value: Term::new(world, m, value, Scope(Some(space))) });
        }
        residual.reverse();
        Ok(residual)
    }
}
