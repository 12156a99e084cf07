//! The index of a long definition: a tree of hash tables that grows where calls go.
//!
//! A node is a list of clauses. A call splits it at the most telling position where the call has a
//! key, and goes on both with the clauses that have that key and with those that have none.

use std::sync::OnceLock;

use deepguard_spaces::raw::Word;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Arguments;
use super::heads::{Heads, Position};
use super::survey::Survey;
use crate::ClauseIndex;

/// So few clauses are left to their trials.
const LARGEST_LEAF: usize = 3;
/// For one node. The nodes below it find further ones.
const MOST_INNER_POSITIONS: usize = 64;
/// Bounds the memory for clauses that each split tells only a few from, and the depth of a drop.
const DEEPEST: usize = 48;

pub struct Tree {
    heads: Heads,
    root: Node,
}

struct Node {
    clauses: Box<[ClauseIndex]>,
    choices: OnceLock<Box<Choices>>,
}

/// A node's [`Survey`], with the split at each telling position.
struct Choices {
    splits: Box<[(Position, OnceLock<Box<Split>>)]>,
    common: Vec<(Position, Word)>,
}

struct Split {
    keyed: FxHashMap<Word, Node>,
    unkeyed: Node,
}

impl Tree {
    pub fn new(heads: Heads) -> Tree {
        Tree { root: Node::new(heads.clauses().collect()), heads }
    }

    #[inline(never)]
    pub fn candidates(&self, call: &impl Arguments, from: ClauseIndex) -> Lists<'_> {
        let mut lists = Lists(SmallVec::new());
        let mut others = SmallVec::<[_; 4]>::new();
        let mut next = Some((&self.root, 0));
        while let Some((node, depth)) = next.take().or_else(|| others.pop()) {
            if node.clauses.last().is_none_or(|&last| last < from) {
                continue;
            }
            if node.clauses.len() > LARGEST_LEAF && depth < DEEPEST {
                let choices = node.choices.get_or_init(|| Choices::new(&self.heads, &node.clauses));
                let found = choices.splits.iter().find_map(|it| Some((it, it.0.key_in(call)?)));
                if let Some(((position, split), key)) = found {
                    let split = split.get_or_init(|| Split::new(&self.heads, node, position));
                    next = split.keyed.get(&key).map(|node| (node, depth + 1));
                    if !split.unkeyed.clauses.is_empty() {
                        others.push((&split.unkeyed, depth + 1));
                    }
                    continue;
                }
                if choices
                    .common
                    .iter()
                    .any(|(at, key)| at.key_in(call).is_some_and(|it| it != *key))
                {
                    continue;
                }
            }
            lists.0.push(&node.clauses[node.clauses.partition_point(|&clause| clause < from)..]);
        }
        lists
    }
}

impl Node {
    fn new(clauses: Vec<ClauseIndex>) -> Node {
        Node { clauses: clauses.into(), choices: OnceLock::new() }
    }
}

impl Choices {
    fn new(heads: &Heads, clauses: &[ClauseIndex]) -> Box<Choices> {
        let Survey { telling, common } = Survey::of(heads, clauses, MOST_INNER_POSITIONS);
        let splits = telling.into_iter().map(|position| (position, OnceLock::new())).collect();
        Box::new(Choices { splits, common })
    }
}

impl Split {
    fn new(heads: &Heads, node: &Node, position: &Position) -> Box<Split> {
        let (mut keyed, mut unkeyed) = (FxHashMap::<Word, Vec<_>>::default(), Vec::new());
        for &clause in &node.clauses {
            match heads.key_at(clause, position) {
                Some(key) => keyed.entry(key).or_default().push(clause),
                None => unkeyed.push(clause),
            }
        }
        let keyed = keyed.into_iter().map(|(key, clauses)| (key, Node::new(clauses))).collect();
        Box::new(Split { keyed, unkeyed: Node::new(unkeyed) })
    }
}

/// Ascending lists that share no clause. None is empty.
pub struct Lists<'t>(SmallVec<[&'t [ClauseIndex]; 2]>);

impl Lists<'_> {
    pub fn take_first(&mut self) -> Option<ClauseIndex> {
        let (at, list) = self.0.iter_mut().enumerate().min_by_key(|(_, list)| list[0])?;
        let first = list.split_off_first().copied();
        if list.is_empty() {
            self.0.swap_remove(at);
        }
        first
    }
}
