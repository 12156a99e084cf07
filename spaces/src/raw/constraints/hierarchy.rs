//! Declarations of subsorts, which are collected until the first use of a sort.

use std::sync::OnceLock;

use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::raw::{Atom, Heap, Sort, Sorts};

/// Why declarations were refused. Each names one of them by its index.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum SortError {
    /// It is the last declaration on a cycle.
    Cycle(usize),
    /// It is new, and sorts have been used.
    InUse(usize),
}

/// No thread blocks while it holds the lock, so loom need not see it.
pub(crate) struct Hierarchy {
    /// `None` once `sorts` is being made from it.
    graph: Mutex<Option<Declarations>>,
    sorts: OnceLock<Sorts>,
}

impl Hierarchy {
    pub(crate) fn new() -> Hierarchy {
        Hierarchy { graph: Mutex::new(Some(Declarations::default())), sorts: OnceLock::new() }
    }
}

#[derive(Default)]
pub(super) struct Declarations {
    pub(super) nodes: Vec<DeclaredSort>,
    by_name: FxHashMap<Atom, usize>,
    edges: usize,
}

pub(super) struct DeclaredSort {
    pub(super) name: Atom,
    pub(super) subsorts: Vec<Edge>,
    has_supersort: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) to: usize,
    /// The number of edges that were declared before it.
    age: usize,
}

impl Declarations {
    fn node(&mut self, name: Atom) -> usize {
        *self.by_name.entry(name).or_insert_with(|| {
            self.nodes.push(DeclaredSort { name, subsorts: Vec::new(), has_supersort: false });
            self.nodes.len() - 1
        })
    }

    fn declare(&mut self, pairs: &[(Atom, Atom)]) -> Result<(), SortError> {
        let (first, mut may_cycle) = (self.edges, false);
        for &(sub, sup) in pairs {
            let (sub, sup) = (self.node(sub), self.node(sup));
            self.nodes[sup].subsorts.push(Edge { to: sub, age: self.edges });
            self.nodes[sub].has_supersort = true;
            self.edges += 1;
            may_cycle |= self.nodes[sup].has_supersort && !self.nodes[sub].subsorts.is_empty();
        }
        let Some(Err(age)) = may_cycle.then(|| self.bottom_up()) else { return Ok(()) };
        self.nodes.iter_mut().for_each(|node| node.subsorts.retain(|edge| edge.age < first));
        Err(SortError::Cycle(age - first))
    }

    /// The nodes in the postorder of a depth-first walk from the top, or else the age of the last
    /// edge of a cycle.
    pub(super) fn bottom_up(&self) -> Result<Vec<usize>, usize> {
        #[derive(Clone, Copy)]
        enum Colour {
            Due,
            OnPath(usize),
            Done,
        }
        let (mut order, mut visits) = (Vec::new(), vec![Colour::Due; self.nodes.len()]);
        let tops = (0..self.nodes.len()).filter(|&node| !self.nodes[node].has_supersort);
        for start in tops.chain(0..self.nodes.len()) {
            // Each step holds the edge that led to it, and the edges that it has yet to follow.
            let mut path: Vec<(Edge, std::slice::Iter<'_, Edge>)> = Vec::new();
            let mut next = Some(Edge { to: start, age: 0 });
            loop {
                match next.map(|edge| (edge, visits[edge.to])) {
                    Some((edge, Colour::Due)) => {
                        visits[edge.to] = Colour::OnPath(path.len());
                        path.push((edge, self.nodes[edge.to].subsorts.iter()));
                    }
                    Some((edge, Colour::OnPath(at))) => {
                        let ages = path[at + 1..].iter().map(|step| step.0.age);
                        return Err(ages.fold(edge.age, usize::max));
                    }
                    Some((_, Colour::Done)) => {}
                    None => {
                        let (edge, _) = path.pop().expect("a step has run out of edges");
                        visits[edge.to] = Colour::Done;
                        order.push(edge.to);
                    }
                }
                let Some((_, edges)) = path.last_mut() else { break };
                next = edges.next().copied();
            }
        }
        Ok(order)
    }
}

impl Heap {
    /// Declares that the first sort of each pair lies below the second: all of them, or none. A call
    /// can cost a walk over the whole hierarchy, so give many pairs at once.
    pub fn declare_subsorts(&self, pairs: &[(&str, &str)]) -> Result<(), SortError> {
        let pin = |name| self.atoms().pin(name);
        let pairs: Vec<_> = pairs.iter().map(|&(sub, sup)| (pin(sub), pin(sup))).collect();
        if let Some(graph) = &mut *self.hierarchy.graph.lock() {
            return graph.declare(&pairs);
        }
        let is_new = |&(sub, sup): &(Atom, Atom)| {
            sub == sup || !self.sorts().has_label(Sort::named(sup), sub)
        };
        pairs.iter().position(is_new).map_or(Ok(()), |index| Err(SortError::InUse(index)))
    }

    /// The order on sorts. The first call fixes it.
    pub fn sorts(&self) -> &Sorts {
        self.hierarchy.sorts.get_or_init(|| {
            let mut graph = self.hierarchy.graph.lock().take().unwrap_or_default();
            let numbers = ["int", "real"].map(|name| self.atoms().pin(name));
            for name in numbers {
                graph.node(name);
            }
            Sorts::new(&graph, numbers)
        })
    }
}
