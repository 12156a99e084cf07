//! Verdicts for feature trees, sorts, denials and finite trees, computed from scratch.
//!
//! A conjunction is solved by merging classes of variables until nothing changes. A context entails
//! more constraints if they leave each of its classes as it was. Denials are decided one at a time,
//! by independence.

use std::collections::{BTreeMap, BTreeSet};

use deepguard_spaces::Verdict;

use super::{Equation, Node, Tree, Var};

/// A set of labels, as bits. Several bits stand for unnamed labels as well.
pub type Labels = u32;
pub const ANY: Labels = Labels::MAX;

#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Description {
    pub labels: Labels,
    pub fields: BTreeMap<usize, Var>,
    pub is_closed: bool,
}

pub struct Denial {
    pub node: Node,
    pub locals: Vec<Var>,
    pub equations: Vec<Equation>,
}

/// The home of a denial's variables.
pub const NOWHERE: Node = Node::MAX;

#[derive(Clone)]
struct Solved {
    is_finite: bool,
    /// The least variable of each one's class.
    class: Vec<Var>,
    /// By class.
    known: Vec<Description>,
}

impl Equation {
    fn renamed(&self, rename: impl Fn(Var) -> Var) -> Equation {
        match self.normal() {
            Ok((x, mut description)) => {
                description.fields.values_mut().for_each(|var| *var = rename(*var));
                Equation::Fits(rename(x), description)
            }
            Err((x, y)) => Equation::Vars(rename(x), rename(y)),
        }
    }

    fn normal(&self) -> Result<(Var, Description), (Var, Var)> {
        match self {
            Equation::Vars(x, y) => Err((*x, *y)),
            Equation::Fits(x, description) => Ok((*x, description.clone())),
            Equation::Value(x, value) => {
                let fields = value.args.iter().copied().enumerate().collect();
                Ok((*x, Description { labels: 1 << value.symbol, fields, is_closed: true }))
            }
        }
    }
}

impl Solved {
    fn of(&self, var: Var) -> &Description {
        &self.known[self.class[var]]
    }

    fn determines(&self, var: Var) -> bool {
        self.of(var).is_closed && self.of(var).labels.count_ones() == 1
    }

    /// `None` if there is no solution.
    fn and<'e>(&self, equations: impl IntoIterator<Item = &'e Equation>) -> Option<Solved> {
        let mut solved = self.clone();
        let mut todo: Vec<Equation> = equations.into_iter().cloned().collect();
        while let Some(equation) = todo.pop() {
            match equation.normal() {
                Ok((x, description)) => solved.add(x, description, &mut todo)?,
                Err((x, y)) => {
                    let (x, y) = (solved.class[x], solved.class[y]);
                    let (kept, gone) = (x.min(y), x.max(y));
                    solved.class.iter_mut().filter(|it| **it == gone).for_each(|it| *it = kept);
                    if kept != gone {
                        todo.push(Equation::Fits(kept, solved.known[gone].clone()));
                    }
                }
            }
        }
        Some(solved).filter(|solved| !(solved.is_finite && solved.has_cycle()))
    }

    fn add(&mut self, var: Var, new: Description, todo: &mut Vec<Equation>) -> Option<()> {
        let old = &mut self.known[self.class[var]];
        let allows = |a: &Description, b: &Description| {
            !a.is_closed || b.fields.keys().all(|feature| a.fields.contains_key(feature))
        };
        if old.labels & new.labels == 0 || !allows(old, &new) || !allows(&new, old) {
            return None;
        }
        old.labels &= new.labels;
        old.is_closed |= new.is_closed;
        for (feature, subtree) in new.fields {
            todo.push(Equation::Vars(*old.fields.entry(feature).or_insert(subtree), subtree));
        }
        Some(())
    }

    /// Strips classes that have no subtrees left, for as long as there are any.
    fn has_cycle(&self) -> bool {
        let has_fields = |class: &Var| !self.known[*class].fields.is_empty();
        let mut left: BTreeSet<Var> = self.class.iter().copied().filter(has_fields).collect();
        loop {
            let before = left.clone();
            left.retain(|&x| self.of(x).fields.values().any(|&y| before.contains(&self.class[y])));
            if left.len() == before.len() {
                return !left.is_empty();
            }
        }
    }

    /// Whether `more`, which adds to this, says nothing new about `globals`.
    fn entails(&self, more: &Solved, globals: &[Var]) -> bool {
        let mut first = BTreeMap::new();
        globals.iter().all(|&x| {
            let (old, new, y) = (self.of(x), more.of(x), *first.entry(more.class[x]).or_insert(x));
            (old.labels, old.is_closed) == (new.labels, new.is_closed)
                && old.fields.keys().eq(new.fields.keys())
                && (self.class[x] == self.class[y] || self.determines(x) && self.determines(y))
        })
    }

    fn violates(&self, locals: &[Var], equations: &[Equation]) -> bool {
        let globals: Vec<Var> = (0..self.class.len()).filter(|x| !locals.contains(x)).collect();
        self.and(equations).is_some_and(|more| self.entails(&more, &globals))
    }
}

impl Tree {
    /// The verdict of each node. A parent has a lower number than its children.
    pub fn feature_verdicts(&self) -> Vec<Verdict> {
        // Each variable has a twin, for `can_avoid`.
        let count = 2 * self.homes.len();
        let blank = Description { labels: ANY, fields: BTreeMap::new(), is_closed: false };
        let (class, known) = ((0..count).collect(), vec![blank; count]);
        let empty = Some(Solved { is_finite: self.is_finite, class, known });
        let (mut stores, mut verdicts) = (Vec::<Option<Solved>>::new(), Vec::new());
        for (node, parent) in self.parents.iter().enumerate() {
            let context = parent.map_or(&empty, |parent| &stores[parent]);
            let store = context.as_ref().and_then(|context| context.and(self.told_in(node)));
            let store = store.filter(|store| !self.is_denied(store, node));
            verdicts.push(match context.as_ref().zip(store.as_ref()) {
                None => Verdict::Disentailed,
                Some((context, store)) if self.follows(node, context, store) => Verdict::Entailed,
                Some(_) => Verdict::Undecided,
            });
            stores.push(store);
        }
        verdicts
    }

    fn told_in(&self, node: Node) -> impl Iterator<Item = &Equation> {
        self.equations.iter().filter(move |(at, _)| *at == node).map(|(_, equation)| equation)
    }

    fn is_denied(&self, store: &Solved, node: Node) -> bool {
        let mut denials = self.denials.iter().filter(|denial| self.is_within(node, denial.node));
        denials.any(|denial| store.violates(&denial.locals, &denial.equations))
    }

    fn follows(&self, node: Node, context: &Solved, store: &Solved) -> bool {
        let Some(parent) = self.parents[node] else { return true };
        let is_global = |&x: &Var| self.is_within(parent, self.homes[x]);
        let globals: Vec<Var> = (0..self.homes.len()).filter(is_global).collect();
        let mut denials = self.denials.iter().filter(|denial| denial.node == node);
        context.entails(store, &globals)
            && denials.all(|denial| {
                store.and(&denial.equations).is_none_or(|violated| {
                    self.is_denied(&violated, parent) || self.can_avoid(denial, &violated, &globals)
                })
            })
    }

    /// Whether a second solution of the node can keep a denial that the first has violated.
    fn can_avoid(&self, denial: &Denial, violated: &Solved, globals: &[Var]) -> bool {
        let twin = |x: Var| if globals.contains(&x) { x } else { x + self.homes.len() };
        let again: Vec<_> = self.told_in(denial.node).map(|it| it.renamed(twin)).collect();
        let locals: Vec<_> = denial.locals.iter().map(|&x| twin(x)).collect();
        let equations: Vec<_> = denial.equations.iter().map(|it| it.renamed(twin)).collect();
        !violated.and(&again).expect("one solution serves twice").violates(&locals, &equations)
    }
}
