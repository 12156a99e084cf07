//! The *quotient* of some terms: a copy of their graph in which no two nodes are equal.

use std::hash::{Hash, Hasher};

use deepguard_spaces::raw::{Atoms, Space, Word};
use rustc_hash::FxHasher;

use super::edges::{Edges, Node};
use super::node::Head;
use super::partition::{self, Order};
use super::snapshot::{Bisimulation, Form};

#[derive(Clone, Copy)]
struct Info {
    term: Word,
    label: u32,
    form: Form,
}

/// A [`Bisimulation`] with one node for each class. The members of a set are sorted, without repeats.
pub struct Quotient {
    pub roots: Vec<Node>,
    nodes: Vec<Info>,
    edges: Edges,
    is_ground: Vec<bool>,
}

impl Quotient {
    pub fn new(atoms: &Atoms, space: Space, roots: &[Word]) -> Quotient {
        Quotient::from(Bisimulation::new(atoms, |term| space.deref(term), roots))
    }

    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node> + use<> {
        (0..self.nodes.len()).map(Node::at)
    }

    /// The nodes and the edges.
    pub fn size(&self) -> usize {
        self.nodes.len() + self.edges.count()
    }

    /// One of the terms that the node stands for.
    pub fn term(&self, node: Node) -> Word {
        self.nodes[node.index()].term
    }

    pub fn form(&self, node: Node) -> Form {
        self.nodes[node.index()].form
    }

    pub fn is_var(&self, node: Node) -> bool {
        self.form(node) == Form::Var
    }

    pub fn is_ground(&self, node: Node) -> bool {
        self.is_ground[node.index()]
    }

    pub fn have_one_head(&self, a: Node, b: Node) -> bool {
        self.nodes[a.index()].label == self.nodes[b.index()].label
    }

    pub fn parts(&self, node: Node) -> &[Node] {
        self.edges.of(node)
    }

    pub fn vars(&self) -> impl Iterator<Item = Node> {
        self.nodes().take_while(|&node| self.is_var(node))
    }

    pub fn var_terms(&self) -> Vec<Word> {
        self.vars().map(|var| self.term(var)).collect()
    }

    /// The classes that the nodes fall into once each variable has been replaced by its `value`.
    pub fn classes_under(&self, value: impl Fn(Node) -> Node) -> Vec<Node> {
        let replaced = |node| if self.is_var(node) { value(node) } else { node };
        let edges = self.edges.map(replaced);
        let labels: Vec<u32> = self.nodes.iter().map(|info| info.label).collect();
        let classes =
            partition::classes(&edges, &labels, |node| self.form(node) == Form::Set, Order::Any);
        self.nodes().map(|node| classes[replaced(node).index()]).collect()
    }

    /// The same for all graphs of one ground root with one value, since they are numbered alike.
    pub fn hash_root(&self) -> u64 {
        let mut hasher = FxHasher::default();
        self.roots.hash(&mut hasher);
        self.nodes()
            .for_each(|node| (Head::of(self.term(node)), self.parts(node)).hash(&mut hasher));
        hasher.finish()
    }

    fn mark_open_nodes(&mut self) {
        let mut open: Vec<Node> = self.vars().collect();
        if open.is_empty() {
            return;
        }
        let mut wholes = vec![Vec::new(); self.nodes.len()];
        for whole in self.nodes() {
            self.parts(whole).iter().for_each(|part| wholes[part.index()].push(whole));
        }
        while let Some(node) = open.pop() {
            self.is_ground[node.index()] = false;
            open.append(&mut wholes[node.index()]);
        }
    }
}

impl From<Bisimulation> for Quotient {
    fn from(snapshot: Bisimulation) -> Quotient {
        let Bisimulation { terms, classes, labels, forms, .. } = &snapshot;
        let mut firsts = vec![0; classes.iter().max().map_or(0, |last| last.index() + 1)];
        classes.iter().enumerate().rev().for_each(|(index, class)| firsts[class.index()] = index);
        let (mut nodes, mut edges, mut parts) = (Vec::new(), Edges::default(), Vec::new());
        for first in firsts {
            nodes.push(Info { term: terms[first], label: labels[first], form: forms[first] });
            parts.extend(snapshot.edges.of(Node::at(first)).iter().map(|it| classes[it.index()]));
            if forms[first] == Form::Set {
                parts.sort_unstable();
                parts.dedup();
            }
            edges.add_node(parts.drain(..));
        }
        let roots = (0..snapshot.roots.len()).map(|index| snapshot.root(index)).collect();
        let mut graph = Quotient { roots, is_ground: vec![true; nodes.len()], nodes, edges };
        graph.mark_open_nodes();
        graph
    }
}
