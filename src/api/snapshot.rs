//! Copies of terms as plain data.

use std::sync::Arc;

use deepguard_engine::agent::{Access, Home, Site};
use deepguard_engine::terms::View;
use deepguard_spaces::raw::Word;
use deepguard_syntax::write::{Numbering, Shape};

use super::equality::{Identity, Moment};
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
    /// In the order of their nodes.
    pub(super) identities: Vec<(NodeId, Identity)>,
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

    pub(super) fn identity(&self, id: NodeId) -> Option<Identity> {
        let index = self.identities.binary_search_by_key(&id, |entry| entry.0).ok()?;
        Some(self.identities[index].1)
    }

    pub(super) fn of_word(site: &Site<'_>, word: Word) -> Snapshot {
        Snapshot::with_words(site, word).0
    }

    /// Copies that agree on the identities of their variables.
    pub(super) fn of_words(site: &Site<'_>, words: &[Word]) -> Vec<Snapshot> {
        let mut moment = None;
        words.iter().map(|&word| Snapshot::take(&view_from(site), word, &mut moment).0).collect()
    }

    /// With the word that each node is a copy of.
    pub(super) fn with_words(site: &Site<'_>, word: Word) -> (Snapshot, Vec<Word>) {
        Snapshot::take(&view_from(site), word, &mut None)
    }

    pub(super) fn take(
        view: &View<'_>,
        word: Word,
        moment: &mut Option<Moment>,
    ) -> (Snapshot, Vec<Word>) {
        let mut numbering = Numbering::default();
        numbering.number(view.node(word));
        let (nodes, mut identities) = (numbering.copy(view, NodeId), Vec::new());
        for (index, word) in numbering.originals.iter().enumerate() {
            if word.is_var() || matches!(nodes[index], Shape::Opaque(_)) {
                let moment = *moment.get_or_insert_with(Moment::new);
                identities
                    .push((NodeId(index), Identity::Passing { moment, address: word.bits() }));
            }
        }
        (Snapshot { nodes, identities }, numbering.originals)
    }
}

fn view_from<'s>(site: &'s Site<'_>) -> View<'s> {
    View::new(&site.machine.engine.heap, site.space)
}

pub(super) fn children(shape: &Shape<NodeId>) -> Vec<NodeId> {
    match shape {
        Shape::Compound(_, children) | Shape::Set(children) => children.clone(),
        Shape::Apply(function, args) => [function].into_iter().chain(args).copied().collect(),
        Shape::Record { fields, .. } => fields.iter().map(|field| field.1).collect(),
        _ => Vec::new(),
    }
}

impl Term {
    /// Copies the term as it is now, in time linear in the size of its graph.
    pub fn snapshot(&self) -> Result<Snapshot> {
        let Some(home) = self.home() else { return Ok(Snapshot::of_local(self)) };
        self.snapshot_from(home, Access::Inspect)
    }

    pub(super) fn snapshot_from(&self, home: &Arc<Home>, access: Access) -> Result<Snapshot> {
        enter(home, access, |site| {
            let word = self.word(site)?;
            let (mut copy, words) = Snapshot::with_words(site, word);
            let heap = site.machine.engine.heap.id();
            for (node, identity) in copy.identities.iter_mut().filter(|it| words[it.0.0].is_var()) {
                // One that another thread has just bound is in no later snapshot.
                if let Some(serial) = site.machine.m().identify(words[node.0]) {
                    *identity = Identity::Lasting { heap, serial };
                }
            }
            Ok(copy)
        })
    }

    /// A snapshot that leaves no mark on the variables, so no other snapshot knows them again.
    pub(super) fn glimpse(&self) -> Result<Snapshot> {
        let Some(home) = self.home() else { return Ok(Snapshot::of_local(self)) };
        enter(home, Access::Inspect, |site| {
            let word = self.word(site)?;
            Ok(Snapshot::of_word(site, word))
        })
    }
}
