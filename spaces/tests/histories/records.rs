//! The steps of a history that go beyond equations: records, descriptions and denials.

use std::collections::BTreeMap;

use deepguard_spaces::{Description, Feature, Store, Term};
use fastrand::Rng;

use crate::oracle::features::{self, ANY, Labels, NOWHERE};
use crate::oracle::{Equation, Node, Var};
use crate::{History, SYMBOLS, Tell};

/// The labels that follow [`SYMBOLS`]. The two integers come last.
const SORTS: [&str; 5] = ["s", "t", "u", "v", "int"];
const NAMES: usize = SYMBOLS.len() + SORTS.len();

fn name(label: usize) -> &'static str {
    SYMBOLS.get(label).map_or_else(|| SORTS[label - SYMBOLS.len()], |symbol| symbol.0)
}

/// The first three are the arguments of [`SYMBOLS`].
fn feature(index: usize) -> Feature {
    ["p", "q"].get(index.wrapping_sub(3)).map_or((index as u32 + 1).into(), |&name| name.into())
}

/// A random hierarchy, and how much a history makes of each kind of constraint.
pub struct Vocabulary {
    /// The labels at or below each name.
    below: Vec<Labels>,
    features: Vec<usize>,
    descriptions: u8,
    denials: u8,
}

impl Vocabulary {
    pub fn declare(store: &Store, rng: &mut Rng) -> Vocabulary {
        let mut below: Vec<Labels> = (0..NAMES).map(|label| 1 << label).collect();
        below[NAMES - 1] |= 0b11 << NAMES;
        let mut order: Vec<usize> = (0..NAMES).collect();
        rng.shuffle(&mut order[3..]);
        let mut pairs = Vec::new();
        for (at, &sup) in order.iter().enumerate().skip(3) {
            for &sub in order[..at].iter().filter(|_| rng.u8(..5) < 2) {
                below[sup] |= below[sub];
                pairs.push((name(sub), name(sup)));
            }
        }
        rng.shuffle(&mut pairs);
        store.declare_subsorts(pairs).unwrap();
        let features = [0, 3, 1, 4][..rng.usize(1..=4)].to_vec();
        Vocabulary { below, features, descriptions: rng.u8(..8), denials: rng.u8(..6) }
    }
}

impl History {
    fn vocabulary(&self) -> &Vocabulary {
        self.vocabulary.as_ref().unwrap()
    }

    fn fields(&mut self, node: Node) -> (BTreeMap<usize, Var>, Vec<(Feature, Term)>) {
        let mut fields = (BTreeMap::new(), Vec::new());
        for index in self.vocabulary().features.clone() {
            if self.rng.u8(..5) < 2 {
                let depth = u32::from(self.rng.u8(..8) == 0);
                let (var, term) = self.term(node, depth);
                fields.0.insert(index, var);
                fields.1.push((feature(index), term));
            }
        }
        fields
    }

    /// A closed record or an integer.
    pub fn record(&mut self, node: Node) -> (Var, Term) {
        let (label, fields, term) = if self.rng.u8(..6) == 0 {
            let value = self.rng.usize(..2);
            (NAMES + value, BTreeMap::new(), self.store.int(value))
        } else {
            let label = if self.rng.u8(..4) == 0 { self.rng.usize(..NAMES) } else { 0 };
            let (vars, terms) = self.fields(node);
            let terms = terms.iter().map(|(feature, term)| (feature.clone(), term));
            (label, vars, self.store.record(name(label), terms))
        };
        let var = self.tree.homes.len();
        self.tree.homes.push(node);
        let model = features::Description { labels: 1 << label, fields, is_closed: true };
        self.tree.equations.push((node, Equation::Fits(var, model)));
        (var, term.unwrap())
    }

    fn description(&mut self, node: Node) -> (Term, Description) {
        let (mut model, mut description) = (
            features::Description { labels: ANY, fields: BTreeMap::new(), is_closed: false },
            Description::new(),
        );
        let kind = self.rng.u8(..8);
        if kind < 4 {
            let sort = if self.rng.u8(..3) == 0 { 0 } else { self.rng.usize(..NAMES) };
            (model.labels, description) =
                (self.vocabulary().below[sort], description.sort(name(sort)));
        }
        if kind > 2 {
            let (vars, terms) = self.fields(node);
            model.fields = vars;
            description = terms.into_iter().fold(description, |it, (f, term)| it.feature(f, &term));
            if self.rng.u8(..4) == 0 {
                (model.is_closed, description) = (true, description.closed());
            }
        }
        let (var, term) = self.term(node, 0);
        self.tree.equations.push((node, Equation::Fits(var, model)));
        (term, description)
    }

    /// Builds the parts as if to tell them, and then moves all that the model has gained.
    fn plan_denial(&mut self, node: Node) -> Tell {
        let mut denial = self.spaces[node].denial().unwrap();
        let (handles, homes) = (self.vars.len(), self.tree.homes.len());
        let equations = self.tree.equations.len();
        for _ in 0..self.rng.usize(..3) {
            self.vars.push((self.tree.homes.len(), denial.var().unwrap()));
            self.tree.homes.push(node);
        }
        // A part that holds already, or cannot hold, decides little.
        for _ in 0..self.rng.usize(1..=2) + self.rng.usize(..2) {
            if self.rng.u8(..12) < self.vocabulary().descriptions {
                let (term, description) = self.description(node);
                denial.describe(&term, &description).unwrap();
            } else {
                let (left, right) = self.equation(node);
                denial.equate(&left, &right).unwrap();
            }
        }
        self.vars.truncate(handles);
        self.tree.homes[homes..].fill(NOWHERE);
        self.tree.denials.push(features::Denial {
            node,
            locals: (homes..self.tree.homes.len()).collect(),
            equations: self.tree.equations.drain(equations..).map(|told| told.1).collect(),
        });
        Box::new(move || denial.tell())
    }

    pub fn plan_beyond_equations(&mut self, node: Node) -> Option<Tell> {
        let Vocabulary { descriptions, denials, .. } = *self.vocabulary.as_ref()?;
        let pick = self.rng.u8(..descriptions + denials + 4);
        if pick < descriptions {
            let (space, (term, description)) = (self.spaces[node].clone(), self.description(node));
            Some(Box::new(move || space.describe(&term, &description)))
        } else {
            (pick < descriptions + denials).then(|| self.plan_denial(node))
        }
    }
}
