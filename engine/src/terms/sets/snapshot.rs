//! Copies the graph of some terms, and finds which of its nodes are equal.

use std::cmp::Ordering;

use deepguard_spaces::raw::{Atoms, Space, Word};
use rustc_hash::FxHashMap;

use super::edges::{Edges, Node};
use super::node::{self, Head};
use super::partition::{self, Order};
use crate::terms::order::order_of_roots;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Var,
    Set,
    /// It has a fixed number of parts, perhaps none.
    Tree,
}

/// The terms that some roots reach, one node for each, and which of them are equal.
pub struct Bisimulation {
    pub terms: Vec<Word>,
    pub edges: Edges,
    pub classes: Vec<Node>,
    pub roots: Vec<Node>,
    pub labels: Vec<u32>,
    pub(super) forms: Vec<Form>,
}

impl Bisimulation {
    /// Classes are in the standard order. Each variable that `deref` leaves equals only itself.
    pub fn new(atoms: &Atoms, deref: impl Fn(Word) -> Word, roots: &[Word]) -> Bisimulation {
        Bisimulation::with_order(atoms, deref, roots, Order::Standard)
    }

    /// The classes are in the standard order only if there is a variable, and so perhaps a choice.
    pub fn for_equation(atoms: &Atoms, space: Space, sides: &[Word; 2]) -> Bisimulation {
        Bisimulation::with_order(atoms, |term| space.deref(term), sides, Order::Any)
    }

    fn with_order(
        atoms: &Atoms,
        deref: impl Fn(Word) -> Word,
        roots: &[Word],
        if_ground: Order,
    ) -> Bisimulation {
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
        Bisimulation { terms, edges, classes, roots, labels, forms }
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
