//! Names for variables and for the places where cycles are cut.

use std::collections::VecDeque;
use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, sharing};
use crate::ast::Name;

/// How far the search for cycles has come with a node that has children.
#[derive(Clone, Copy)]
enum Colour {
    OnPath,
    Done,
}

enum CycleStep<N> {
    Enter(N),
    Leave(N),
}

/// How a variable that the caller has not named is written.
#[derive(Clone, Copy)]
pub enum Unnamed {
    /// `_A`, `_B` and so on, in order of appearance.
    InOrder,
    /// `_G` and its number, which is the same for every writer.
    ByNumber,
    /// `_G1`, `_G2` and so on, in order of appearance.
    Counted,
}

pub struct Names<N> {
    pub unnamed: Unnamed,
    taken: FxHashSet<Name>,
    variables: FxHashMap<u64, Name>,
    nodes: FxHashMap<N, Name>,
    fresh_variables: u64,
    fresh_entries: u64,
    marks: FxHashMap<N, Colour>,
    /// A search has come to a finished node again.
    has_sharing: bool,
    /// The targets of back edges. Every cycle among the scanned nodes passes through one.
    entries: FxHashSet<N>,
    /// Entries whose names have been written, in that order.
    used: VecDeque<(Name, N)>,
    /// Entries whose equations have been written or handed out.
    defined: FxHashSet<N>,
}

impl<N: Copy + Eq + Hash> Names<N> {
    pub fn new() -> Self {
        Names {
            unnamed: Unnamed::InOrder,
            taken: FxHashSet::default(),
            variables: FxHashMap::default(),
            nodes: FxHashMap::default(),
            fresh_variables: 0,
            fresh_entries: 0,
            marks: FxHashMap::default(),
            has_sharing: false,
            entries: FxHashSet::default(),
            used: VecDeque::new(),
            defined: FxHashSet::default(),
        }
    }

    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(name.into());
    }

    pub fn name_variable(&mut self, id: u64, name: &str) {
        self.variables.entry(id).or_insert_with(|| name.into());
    }

    pub fn name_node(&mut self, node: N, name: &str) {
        self.nodes.entry(node).or_insert_with(|| name.into());
    }

    /// Finds the entries among the first `budget` nodes below `root`, by a depth-first search in
    /// the order of writing. Nodes that an earlier search finished are not searched again.
    pub fn scan(&mut self, graph: &impl Graph<Node = N>, root: N, mut budget: usize) {
        let mut steps = vec![CycleStep::Enter(root)];
        while let Some(step) = steps.pop() {
            match step {
                CycleStep::Leave(node) if budget == 0 => _ = self.marks.remove(&node),
                CycleStep::Leave(node) => _ = self.marks.insert(node, Colour::Done),
                CycleStep::Enter(node) => match self.marks.get(&node) {
                    Some(Colour::OnPath) => _ = self.entries.insert(node),
                    Some(Colour::Done) => self.has_sharing = true,
                    None if budget > 0 => {
                        budget -= 1;
                        let children = graph.shape(node).normal().into_children();
                        if !children.is_empty() {
                            self.marks.insert(node, Colour::OnPath);
                            steps.push(CycleStep::Leave(node));
                            steps.extend(children.into_iter().rev().map(CycleStep::Enter));
                        }
                    }
                    None => {}
                },
            }
        }
    }

    /// Scans `root`, and makes entries of the shared nodes that are [worth it](sharing::worth_naming).
    pub fn cut_at_sharing(&mut self, graph: &impl Graph<Node = N>, root: N) {
        self.scan(graph, root, usize::MAX);
        if self.has_sharing {
            self.entries.extend(sharing::worth_naming(graph, root, &self.entries));
        }
    }

    pub fn has_cycles(&self) -> bool {
        !self.entries.is_empty()
    }

    #[cfg(feature = "json")]
    pub fn is_entry(&self, node: N) -> bool {
        self.entries.contains(&node)
    }

    /// Makes `node` an entry, whether or not a cycle passes through it.
    pub fn cut_at(&mut self, node: N) {
        self.entries.insert(node);
    }

    pub fn variable(&mut self, id: u64) -> Name {
        if let Unnamed::ByNumber = self.unnamed {
            return format!("_G{id}").into();
        }
        let has_letters = matches!(self.unnamed, Unnamed::InOrder);
        let spell = |n| match n {
            1..=26 if has_letters => format!("_{}", char::from(b'A' + (n - 1) as u8)),
            _ => format!("_G{n}"),
        };
        let fresh = || fresh(&self.taken, &mut self.fresh_variables, spell);
        self.variables.entry(id).or_insert_with(fresh).clone()
    }

    /// The name to write in place of `node`, if it is an entry. Its equation is then due.
    pub fn entry(&mut self, node: N) -> Option<Name> {
        self.entries.get(&node)?;
        let fresh = || fresh(&self.taken, &mut self.fresh_entries, |n| format!("_S{n}"));
        let name = self.nodes.entry(node).or_insert_with(fresh).clone();
        if !self.defined.contains(&node) {
            self.used.push_back((name.clone(), node));
        }
        Some(name)
    }

    /// Notes that `name = node` is being written.
    pub fn define(&mut self, name: &str, node: N) {
        if self.nodes.get(&node).is_some_and(|own| **own == *name) {
            self.defined.insert(node);
        }
    }

    /// The name of an entry that has been defined under another than `name`.
    pub fn synonym(&self, name: &str, node: N) -> Option<Name> {
        let is_defined = self.entries.contains(&node) && self.defined.contains(&node);
        self.nodes.get(&node).filter(|own| is_defined && ***own != *name).cloned()
    }

    /// An entry whose name has been written and whose equation has not.
    pub fn next_due(&mut self) -> Option<(Name, N)> {
        std::iter::from_fn(|| self.used.pop_front()).find(|&(_, node)| self.defined.insert(node))
    }
}

fn fresh(taken: &FxHashSet<Name>, count: &mut u64, spell: impl Fn(u64) -> String) -> Name {
    loop {
        *count += 1;
        let name = spell(*count);
        if !taken.contains(name.as_str()) {
            return name.into();
        }
    }
}
