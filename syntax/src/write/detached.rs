//! A *detached* graph is a copy of some terms as plain data: one shape for each node. It is as
//! large as the original graph, however long its text, and can be written when that is gone.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::{Graph, Shape};

pub struct Detached(pub Vec<Shape<usize>>);

impl Graph for Detached {
    type Node = usize;

    fn shape(&self, node: usize) -> Shape<usize> {
        self.0[node].clone()
    }
}

/// Gives the nodes of a graph their positions in a copy, from 0 on.
pub struct Numbering<N> {
    numbers: FxHashMap<N, usize>,
    /// The node that has each number.
    pub originals: Vec<N>,
}

impl<N> Default for Numbering<N> {
    fn default() -> Self {
        Numbering { numbers: FxHashMap::default(), originals: Vec::new() }
    }
}

impl<N: Copy + Eq + Hash> Numbering<N> {
    pub fn number(&mut self, node: N) -> usize {
        *self.numbers.entry(node).or_insert_with(|| {
            self.originals.push(node);
            self.originals.len() - 1
        })
    }

    pub fn get(&self, node: N) -> Option<usize> {
        self.numbers.get(&node).copied()
    }

    /// The shapes of the numbered nodes and of all below them, which get numbers too.
    pub fn copy<M>(
        &mut self,
        graph: &impl Graph<Node = N>,
        id: impl Fn(usize) -> M,
    ) -> Vec<Shape<M>> {
        let mut shapes = Vec::new();
        while let Some(&node) = self.originals.get(shapes.len()) {
            shapes.push(graph.shape(node).map(|child| id(self.number(child))));
        }
        shapes
    }

    pub fn detach(&mut self, graph: &impl Graph<Node = N>) -> Detached {
        Detached(self.copy(graph, |number| number))
    }
}
