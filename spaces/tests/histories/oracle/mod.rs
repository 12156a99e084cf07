//! The fixed-point algorithm of section 5 of *Situated Simplification*, with Theorem 1.
//!
//! It keeps only what was told, and computes every verdict from scratch. It shares no idea with the
//! store: there are no bindings, no order on variables, and nothing is ever removed.

pub mod features;

use std::collections::BTreeSet;

use deepguard_spaces::Verdict;

pub type Var = usize;
pub type Node = usize;

/// The paper's f(ū).
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Construction {
    pub symbol: usize,
    pub args: Vec<Var>,
}

#[derive(Clone, Debug)]
pub enum Equation {
    Vars(Var, Var),
    Value(Var, Construction),
    /// Beyond this algorithm, as are denials and finite trees: see [`features`].
    Fits(Var, features::Description),
}

/// A constraint tree. Node 0 is the root.
#[derive(Default)]
pub struct Tree {
    pub parents: Vec<Option<Node>>,
    pub homes: Vec<Node>,
    pub equations: Vec<(Node, Equation)>,
    pub denials: Vec<features::Denial>,
    pub is_finite: bool,
}

/// The relation of one node in a decoration.
#[derive(Clone, PartialEq)]
struct Relation<'t> {
    /// The variables that each variable is related to, as bits.
    vars: Vec<u128>,
    /// The constructions that each variable is related to, as indices of `constructions`.
    values: Vec<BTreeSet<usize>>,
    constructions: Vec<&'t Construction>,
}

impl Tree {
    pub fn is_within(&self, node: Node, ancestor: Node) -> bool {
        std::iter::successors(Some(node), |&node| self.parents[node]).any(|up| up == ancestor)
    }

    /// The parent takes over the node's variables, equations and children.
    pub fn commit(&mut self, node: Node) {
        let parent = self.parents[node].unwrap();
        let owners = self.homes.iter_mut().chain(self.equations.iter_mut().map(|(at, _)| at));
        let owners = owners.chain(self.denials.iter_mut().map(|denial| &mut denial.node));
        for owner in owners.chain(self.parents.iter_mut().flatten()).filter(|at| **at == node) {
            *owner = parent;
        }
    }

    /// The verdict of each node. A parent has a lower number than its children.
    pub fn verdicts(&self) -> Vec<Verdict> {
        let empty = Relation::identity(self.homes.len());
        let (mut relations, mut verdicts) = (Vec::<Relation>::new(), Vec::new());
        for (node, parent) in self.parents.iter().enumerate() {
            let context = parent.map_or(&empty, |parent| &relations[parent]);
            // Condition 2: the relation contains its context.
            let mut relation = context.clone();
            self.equations.iter().filter(|(at, _)| *at == node).for_each(|(_, e)| relation.add(e));
            relation.complete();
            verdicts.push(self.theorem_1(node, &relation, context));
            relations.push(relation);
        }
        verdicts
    }

    fn theorem_1(&self, node: Node, relation: &Relation, context: &Relation) -> Verdict {
        let symbol = |&value: &usize| relation.constructions[value].symbol;
        let clashes = |values: &BTreeSet<usize>| {
            values.iter().any(|f| values.iter().any(|g| symbol(f) != symbol(g)))
        };
        if relation.values.iter().any(clashes) {
            return Verdict::Disentailed;
        }
        let all = 0..self.homes.len();
        let is_global = |&x: &Var| self.homes[x] != node && self.is_within(node, self.homes[x]);
        let globals: Vec<Var> = all.clone().filter(is_global).collect();
        let a = globals.iter().all(|&x| {
            !relation.determines(x)
                || all.clone().any(|y| relation.equates(x, y) && context.determines(y))
        });
        let b = globals.iter().all(|&x| {
            globals
                .iter()
                .filter(|&&y| relation.equates(x, y))
                .all(|&y| context.equates(x, y) || context.determines(x) && context.determines(y))
        });
        if a && b { Verdict::Entailed } else { Verdict::Undecided }
    }
}

impl<'t> Relation<'t> {
    fn identity(count: usize) -> Relation<'t> {
        assert!(count <= 128);
        Relation {
            vars: (0..count).map(|x| 1 << x).collect(),
            values: vec![BTreeSet::new(); count],
            constructions: Vec::new(),
        }
    }

    fn equates(&self, x: Var, y: Var) -> bool {
        self.vars[x] >> y & 1 == 1
    }

    fn determines(&self, x: Var) -> bool {
        !self.values[x].is_empty()
    }

    fn add(&mut self, equation: &'t Equation) {
        match equation {
            Equation::Vars(x, y) => self.vars[*x] |= 1 << y,
            Equation::Value(x, construction) => {
                self.values[*x].insert(self.constructions.len());
                self.constructions.push(construction);
            }
            Equation::Fits(..) => unreachable!("the paper has no descriptions"),
        }
    }

    fn size(&self) -> usize {
        let pairs: u32 = self.vars.iter().map(|row| row.count_ones()).sum();
        pairs as usize + self.values.iter().map(BTreeSet::len).sum::<usize>()
    }

    /// Adds pairs until the conditions of a complete decoration hold.
    fn complete(&mut self) {
        loop {
            let before = self.size();
            for x in 0..self.vars.len() {
                for y in 0..self.vars.len() {
                    if x != y && self.equates(x, y) {
                        // Condition 1: symmetry and transitivity.
                        self.vars[y] |= self.vars[x];
                        // Condition 3.
                        let values = self.values[x].clone();
                        self.values[y].extend(values);
                    }
                }
                // Condition 4.
                let values = || self.values[x].iter().map(|&value| self.constructions[value]);
                for (f, g) in values().flat_map(|f| values().map(move |g| (f, g))) {
                    if f.symbol == g.symbol {
                        f.args.iter().zip(&g.args).for_each(|(&u, &v)| self.vars[u] |= 1 << v);
                    }
                }
            }
            if self.size() == before {
                return;
            }
        }
    }
}
