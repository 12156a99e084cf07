//! Looking at terms from a space.

use rustc_hash::FxHashMap;

use crate::raw::Word;
use crate::term::Scope;
use crate::{Constructor, Error, Space, Term};

/// A copy of some terms as one space saw them: a graph, which may have cycles.
///
/// Each variable has one node. Equal trees that were built apart may have several.
///
/// It displays as its roots, separated by commas. Variables are `_0`, `_1` and so on. A compound
/// that is reached twice is labelled once and then named, so `X = f(X)` shows as `#1=f(#1)`.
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
    /// A variable that has no value in the space.
    Var(Term),
    /// A constructor and its arguments.
    Value(Constructor, Box<[NodeId]>),
}

/// An equation that a space adds to what its ancestors know.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Binding {
    /// A variable of an ancestor, which has no value in the parent.
    pub var: Term,
    /// Its value in the space. This term belongs to the space.
    pub value: Term,
}

impl Snapshot {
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
        let mut seen = Numbering::default();
        let root = |term: &Term| Ok(seen.id(space.deref(term.open_in(world, space)?)));
        let roots = terms.into_iter().map(root).collect::<Result<_, Error>>()?;
        let mut nodes = Vec::new();
        while let Some(&word) = seen.words.get(nodes.len()) {
            nodes.push(if word.is_var() {
                // A variable that another thread has just bound no longer names its home.
                Node::Var(Term::new(world, m, word, Scope(word.home().or(Some(space)))))
            } else {
                let args = word.args().map(|arg| seen.id(space.deref(arg))).collect();
                Node::Value(Constructor::of(word, world.heap.atoms()), args)
            });
        }
        Ok(Snapshot { nodes, roots })
    }

    /// The text of a term as this space sees it, in the format of [`Snapshot`].
    pub fn display(&self, term: &Term) -> Result<String, Error> {
        Ok(self.snapshot([term])?.to_string())
    }

    /// What the ancestors would still have to learn for this space to be entailed, oldest first.
    /// It is empty exactly if the space is entailed.
    pub fn residual(&self) -> Result<Vec<Binding>, Error> {
        let world = self.world();
        let m = &mut *world.session();
        let space = self.open()?;
        let mut term = |word: Word, scope| Term::new(world, m, word, Scope(Some(scope)));
        let mut residual = Vec::new();
        for binding in space.bindings() {
            let var = term(binding.var(), binding.var().home().unwrap_or(space));
            residual.push(Binding { var, value: term(binding.value(), space) });
        }
        residual.reverse();
        Ok(residual)
    }
}
