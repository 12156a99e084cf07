//! Snapshots of terms, as graphs in which no two nodes are equal.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use deepguard_spaces::raw::{Atoms, Space, Word};
use rustc_hash::{FxHashMap, FxHasher};

use super::node::{self, Head};
use super::partition::{self, Order};
use crate::builtins::order_of_roots;

/// In a [`Graph`], nodes are numbered as the classes of its [`Snapshot`] are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default, Debug)]
pub struct Node(u32);

impl Node {
    pub fn at(index: usize) -> Node {
        Node(u32::try_from(index).expect("a heap holds fewer terms"))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The parts of each node, in one array.
#[derive(Default)]
pub struct Edges {
    ends: Vec<u32>,
    targets: Vec<Node>,
}

impl Edges {
    pub fn of(&self, node: Node) -> &[Node] {
        let start = node.index().checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.targets[start as usize..self.ends[node.index()] as usize]
    }

    pub fn count(&self) -> usize {
        self.targets.len()
    }

    fn add_node(&mut self, parts: impl Iterator<Item = Node>) {
        self.targets.extend(parts);
        self.ends.push(self.targets.len() as u32);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Var,
    Set,
    /// It has a fixed number of parts, perhaps none.
    Tree,
}

/// The terms that some roots reach, one node for each, and which of them are equal.
pub struct Snapshot {
    pub terms: Vec<Word>,
    pub edges: Edges,
    pub classes: Vec<Node>,
    roots: Vec<Node>,
    labels: Vec<u32>,
    forms: Vec<Form>,
}

impl Snapshot {
    /// Classes are in the standard order. Each variable that `deref` leaves equals only itself.
    pub fn new(atoms: &Atoms, deref: impl Fn(Word) -> Word, roots: &[Word]) -> Snapshot {
        Snapshot::with_order(atoms, deref, roots, Order::Standard)
    }

    /// The classes are in the standard order only if there is a variable, and so perhaps a choice.
    pub fn for_equation(atoms: &Atoms, space: Space, sides: &[Word; 2]) -> Snapshot {
        Snapshot::with_order(atoms, |term| space.deref(term), sides, Order::Any)
    }

    fn with_order(
        atoms: &Atoms,
        deref: impl Fn(Word) -> Word,
        roots: &[Word],
        if_ground: Order,
    ) -> Snapshot {
        let (mut terms, mut nodes) = (Vec::new(), FxHashMap::default());
        let mut number = |term, terms: &mut Vec<Word>| {
            *nodes.entry(deref(term)).or_insert_with_key(|&term| {
                terms.push(term);
                Node::at(terms.len() - 1)
            })
        };
        let roots = roots.iter().map(|&root| number(root, &mut terms)).collect();
        let (mut edges, mut forms, mut labels) = (Edges::default(), Vec::new(), Vec::new());
        let (mut heads, mut examples) = (FxHashMap::default(), Vec::new());
        while let Some(&term) = terms.get(forms.len()) {
            edges.add_node(node::parts(term).map(|part| number(part, &mut terms)));
            let head = Head::of(term);
            forms.push(match head {
                Head::Var(_) => Form::Var,
                Head::Set { .. } => Form::Set,
                _ => Form::Tree,
            });
            labels.push(*heads.entry(head).or_insert_with(|| {
                examples.push(term);
                examples.len() as u32 - 1
            }));
        }
        let ranks = ranks(atoms, &examples);
        labels.iter_mut().for_each(|label| *label = ranks[*label as usize]);
        let order = if forms.contains(&Form::Var) { Order::Standard } else { if_ground };
        let classes =
            partition::classes(&edges, &labels, |node| forms[node.index()] == Form::Set, order);
        Snapshot { terms, edges, classes, roots, labels, forms }
    }

    /// The class of a root.
    pub fn root(&self, index: usize) -> Node {
        self.classes[self.roots[index].index()]
    }
}

/// The position of each head in the standard order. Variables come first and opaque values last,
/// both as they were met.
fn ranks(atoms: &Atoms, examples: &[Word]) -> Vec<u32> {
    let tier = |term| match Head::of(term) {
        Head::Var(_) => Ordering::Less,
        Head::Opaque(_) => Ordering::Greater,
        _ => Ordering::Equal,
    };
    let mut sorted: Vec<_> = examples.iter().map(|&term| (tier(term), term)).zip(0..).collect();
    sorted.sort_by(|&((a_tier, a), _), &((b_tier, b), _)| {
        a_tier.cmp(&b_tier).then_with(|| order_of_roots(atoms, a, b).unwrap_or(Ordering::Equal))
    });
    let mut ranks = vec![0; examples.len()];
    (0..).zip(sorted).for_each(|(rank, (_, index))| ranks[index] = rank);
    ranks
}

#[derive(Clone, Copy)]
struct Info {
    term: Word,
    label: u32,
    form: Form,
}

/// A [`Snapshot`] with one node for each class. The members of a set are sorted, without repeats.
pub struct Graph {
    pub roots: Vec<Node>,
    nodes: Vec<Info>,
    edges: Edges,
    is_ground: Vec<bool>,
}

impl Graph {
    pub fn new(atoms: &Atoms, space: Space, roots: &[Word]) -> Graph {
        Graph::from(Snapshot::new(atoms, |term| space.deref(term), roots))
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
        let targets = self.edges.targets.iter().copied().map(replaced).collect();
        let edges = Edges { ends: self.edges.ends.clone(), targets };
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

impl From<Snapshot> for Graph {
    fn from(snapshot: Snapshot) -> Graph {
        let Snapshot { terms, classes, labels, forms, .. } = &snapshot;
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
        let mut graph = Graph { roots, is_ground: vec![true; nodes.len()], nodes, edges };
        graph.mark_open_nodes();
        graph
    }
}
