//! From snapshots back to terms.
//!
//! A snapshot of a finite, fully known tree becomes an ordinary term. Any other has no such form on
//! the Rust side, so the term is a *view* of one of its nodes, which is copied when it is told.

use std::sync::Arc;

use deepguard_engine::agent::Site;
use deepguard_spaces::raw::Word;
use deepguard_syntax::write::Shape;
use rustc_hash::FxHashMap;

use super::build::Holes;
use super::snapshot::children;
use super::term::{Repr, Text};
use super::{Error, ErrorKind, NodeId, Result, Snapshot, Term, Value};

pub(super) struct NodeView {
    pub graph: Arc<Snapshot>,
    pub node: NodeId,
    /// Some node of the graph is a set.
    pub has_set: bool,
}

/// The term that it is a copy of, which belongs to no computation. Its variables and partly known
/// trees are new ones in each tell, ask or call, as those of a [`Pattern`](crate::Pattern) are. An
/// [opaque](Value::Opaque) value cannot be told: that is an error of the kind
/// [`Conversion`](ErrorKind::Conversion).
impl From<Snapshot> for Term {
    fn from(graph: Snapshot) -> Term {
        graph.finite_term().unwrap_or_else(|| {
            let has_set = graph.nodes.iter().any(|shape| matches!(shape, Shape::Set(_)));
            Term::view(NodeView { node: graph.root(), graph: Arc::new(graph), has_set })
        })
    }
}

/// As for a [`Snapshot`].
impl From<&Snapshot> for Term {
    fn from(graph: &Snapshot) -> Term {
        graph.clone().into()
    }
}

/// `None` for a variable or an opaque value.
fn term_of(shape: &Shape<NodeId>, child: impl FnMut(NodeId) -> Term) -> Option<Term> {
    Some(match Value::of(shape.clone(), child) {
        Value::Var | Value::Opaque => return None,
        Value::Int(int) => int.into(),
        Value::Big(big) => big.into(),
        Value::Float(float) => float.into(),
        Value::Atom(name) => Term(Repr::Atom(Text::Shared(name))),
        Value::Compound(name, args) => Term::named(Text::Shared(name), args.into()),
        Value::Record(record) => record.into(),
        Value::Set(members) => Term::set(members),
    })
}

/// The nodes with each before its children, or `None` if there is a cycle. Other children are ignored.
fn top_down(graph: &Snapshot, nodes: impl Iterator<Item = NodeId>) -> Option<Vec<NodeId>> {
    let mut parents: FxHashMap<NodeId, usize> = nodes.map(|node| (node, 0)).collect();
    let nodes: Vec<NodeId> = parents.keys().copied().collect();
    for child in nodes.iter().flat_map(|node| children(&graph.nodes[node.0])) {
        parents.entry(child).and_modify(|count| *count += 1);
    }
    let mut ready: Vec<NodeId> = nodes.into_iter().filter(|node| parents[node] == 0).collect();
    let mut order = Vec::new();
    while let Some(node) = ready.pop() {
        order.push(node);
        for child in children(&graph.nodes[node.0]) {
            let Some(count) = parents.get_mut(&child) else { continue };
            *count -= 1;
            ready.extend((*count == 0).then_some(child));
        }
    }
    (order.len() == parents.len()).then_some(order)
}

impl Snapshot {
    fn finite_term(&self) -> Option<Term> {
        if !self.identities.is_empty() {
            return None;
        }
        let mut terms = vec![Term::NIL; self.nodes.len()];
        for node in top_down(self, (0..self.nodes.len()).map(NodeId))?.into_iter().rev() {
            terms[node.0] = term_of(&self.nodes[node.0], |child| terms[child.0].clone())?;
        }
        Some(terms.swap_remove(self.root().0))
    }
}

impl NodeView {
    pub fn value(&self) -> Value {
        Value::of(self.graph.nodes[self.node.0].clone(), |node| {
            let shape = &self.graph.nodes[node.0];
            let is_constant = self.graph.identity(node).is_none() && children(shape).is_empty();
            let constant = is_constant.then(|| term_of(shape, |_| Term::NIL)).flatten();
            let view = || NodeView { graph: self.graph.clone(), node, has_set: self.has_set };
            constant.unwrap_or_else(|| Term::view(view()))
        })
    }

    pub fn list_cell(&self) -> Option<(Term, Term)> {
        match self.value().parts()? {
            (".", [item, rest]) => Some((item.clone(), rest.clone())),
            _ => None,
        }
    }

    /// Makes every node blank before it fills any, so a cycle needs no tell.
    pub fn build(&self, site: &mut Site<'_>, holes: &mut Holes<'_>) -> Result<Word> {
        let (graph, mut words, mut blanks) = (&*self.graph, FxHashMap::default(), Vec::new());
        let mut pending = vec![self.node];
        while let Some(node) = pending.pop() {
            if words.contains_key(&node) {
                continue;
            }
            let (shape, identity) = (&graph.nodes[node.0], graph.identity(node));
            if let Some(&word) = identity.and_then(|it| holes.restored.get(&it)) {
                words.insert(node, word);
                continue;
            }
            // The children are met in the order of the slots.
            let mut parts = Vec::new();
            let level = term_of(shape, |child| {
                parts.push(child);
                Term::NIL
            });
            let word = match (&level, shape) {
                (Some(Term(Repr::Compound(level))), _) => {
                    let (word, slots) = level.blank(site, holes)?;
                    pending.extend(&parts);
                    blanks.push((slots, parts));
                    word
                }
                (Some(constant), _) => constant.word(site)?,
                (None, Shape::Var(_)) => holes.fresh(site),
                (None, _) => {
                    let message = format!("the copy of {} cannot be told", graph.brief(node));
                    return Err(Error::new(ErrorKind::Conversion, message));
                }
            };
            holes.restored.extend(identity.map(|identity| (identity, word)));
            words.insert(node, word);
        }
        let trees = words.keys().copied().filter(|it| !matches!(graph.nodes[it.0], Shape::Set(_)));
        if site.machine.m().has_finite_trees() && top_down(graph, trees).is_none() {
            let message = "the term is cyclic, and this runtime has finite trees";
            return Err(Error::new(ErrorKind::Conversion, message));
        }
        for (slots, parts) in blanks {
            parts.iter().enumerate().for_each(|(index, part)| slots.fill(index, words[part]));
        }
        Ok(words[&self.node])
    }
}
