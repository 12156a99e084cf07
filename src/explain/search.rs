//! The search tree: one for each goal, guard or aggregate that has been split.

use super::Guard;
use super::outline::{Appearance, Node, Outline};

/// The most splits that are drawn.
const MOST_SPLITS: usize = 2000;

#[derive(Clone, Copy)]
pub struct NodeIndex(usize);

/// How an alternative has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Solution,
    Failure,
    /// It would fail at once, so it was dropped without a copy.
    Refuted,
    Suspension,
    /// It was split when the tree was full.
    Cut,
}

#[derive(Clone, Default)]
struct Branch {
    title: String,
    bindings: Vec<String>,
    clause: Option<String>,
    /// The clauses that have been taken from here, in order.
    branches: Vec<NodeIndex>,
    /// Of what was left after those.
    ending: Option<(Ending, String)>,
}

#[derive(Clone, Default)]
pub struct SearchTree {
    nodes: Vec<Branch>,
    roots: Vec<NodeIndex>,
    splits: usize,
}

impl SearchTree {
    /// Counts a split at `position`. False if it cannot be drawn.
    pub fn make_room(&mut self, position: Option<NodeIndex>) -> bool {
        self.splits += 1;
        if let Some(node) = position.filter(|_| self.splits > MOST_SPLITS) {
            self.end(node, Ending::Cut, String::new());
        }
        self.splits <= MOST_SPLITS
    }

    fn add(&mut self, node: Branch) -> NodeIndex {
        self.nodes.push(node);
        NodeIndex(self.nodes.len() - 1)
    }

    pub fn add_root(&mut self, title: String) -> NodeIndex {
        let root = self.add(Branch { title, ..Branch::default() });
        self.roots.push(root);
        root
    }

    /// `call` takes the clause of `guard`.
    pub fn add_branch(&mut self, parent: NodeIndex, call: String, guard: Guard) -> NodeIndex {
        let (bindings, clause) = (guard.constraints(), guard.clause.map(|it| it.to_string()));
        let branch = self.add(Branch { title: call, bindings, clause, ..Branch::default() });
        self.nodes[parent.0].branches.push(branch);
        branch
    }

    pub fn end(&mut self, node: NodeIndex, ending: Ending, text: String) {
        self.nodes[node.0].ending = Some((ending, text));
    }

    pub fn outline(&self) -> Outline {
        enum Visit {
            Enter(NodeIndex),
            Leave(NodeIndex),
        }
        let mut outline = Outline::default();
        let mut pending: Vec<_> =
            self.roots.iter().rev().map(|&it| (Visit::Enter(it), 0)).collect();
        while let Some((visit, depth)) = pending.pop() {
            match visit {
                Visit::Enter(index) => {
                    let Branch { title, bindings, clause, branches, .. } = &self.nodes[index.0];
                    let (lines, note) = (bindings.clone(), clause.clone());
                    outline.0.push(Node {
                        lines,
                        note,
                        ..Node::new(depth, Appearance::Plain, title)
                    });
                    pending.push((Visit::Leave(index), depth + 1));
                    pending.extend(branches.iter().rev().map(|&it| (Visit::Enter(it), depth + 1)));
                }
                Visit::Leave(index) => outline.0.push(leaf(&self.nodes[index.0], depth)),
            }
        }
        outline.add_gap(0, self.splits.saturating_sub(MOST_SPLITS), "more split");
        outline.0.extend((self.splits == 0).then(|| Node::new(0, Appearance::Absent, "no split")));
        outline
    }
}

fn leaf(branch: &Branch, depth: usize) -> Node {
    let (look, title) = match branch.ending.as_ref().map(|(ending, _)| ending) {
        Some(Ending::Solution) => (Appearance::Success, "solution"),
        Some(Ending::Failure) => (Appearance::Failure, "failure"),
        Some(Ending::Refuted) => (Appearance::Failure, "refuted without a copy"),
        Some(Ending::Suspension) => (Appearance::Undecided, "suspended"),
        Some(Ending::Cut) => (Appearance::Absent, "left out"),
        None => (Appearance::Absent, "unfinished"),
    };
    let text = branch.ending.iter().map(|(_, text)| text.clone()).filter(|text| !text.is_empty());
    Node { lines: text.collect(), ..Node::new(depth, look, title) }
}
