//! Random histories, checked after every step against all solutions in a small universe.

use deepguard_spaces::{Config, Description, Domain, Error, Space, Store, Term, Verdict};
use fastrand::Rng;

use crate::oracle::*;

struct Node {
    space: Space,
    parent: Option<usize>,
    /// Neither committed, pruned nor seen to have failed.
    is_open: bool,
    told: Vec<Constraint>,
    solutions: Vec<Assignment>,
}

#[derive(Clone)]
struct Variable {
    term: Term,
    home: usize,
}

struct History {
    rng: Rng,
    has_top: bool,
    has_denials: bool,
    /// A parent comes before its children.
    nodes: Vec<Node>,
    vars: [Option<Variable>; VARS],
    log: Vec<String>,
}

enum Side {
    Term(Term),
    Description(Description),
}

impl History {
    fn path(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    fn subtree(&self, top: usize) -> Vec<usize> {
        (0..self.nodes.len()).filter(|&node| self.path(node).any(|it| it == top)).collect()
    }

    fn vars_of(&self, is_home: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..VARS)
            .filter(|&var| self.vars[var].as_ref().is_some_and(|it| is_home(it.home)))
            .collect()
    }

    fn visible(&self, node: usize) -> Vec<usize> {
        self.vars_of(|home| self.path(node).any(|it| it == home))
    }

    fn any_open(&mut self) -> usize {
        let open: Vec<_> = (0..self.nodes.len()).filter(|&it| self.nodes[it].is_open).collect();
        self.rng.choice(open).unwrap()
    }

    fn var(&self, var: usize) -> Term {
        self.vars[var].as_ref().unwrap().term.clone()
    }

    fn sides(
        &self,
        part: Part,
        fresh: impl FnOnce() -> Result<Term, Error>,
    ) -> Result<(Term, Side), Error> {
        let store = self.nodes[0].space.store();
        let term = |operand| match operand {
            Operand::Var(var) => Ok(self.var(var)),
            Operand::Leaf(leaf) => match INTEGERS.get(usize::from(leaf)) {
                Some(integer) => store.int(integer.0),
                None => store.atom(ATOMS[usize::from(leaf) - INTEGERS.len()]),
            },
        };
        let blank = Description::new();
        Ok(match part {
            Part::Equal(var, other) => (self.var(var), Side::Term(term(other)?)),
            Part::BothEqual([(a, b), (c, d)]) => {
                let left = store.compound("p", [&self.var(a), &term(d)?])?;
                (left, Side::Term(store.compound("p", [&term(b)?, &self.var(c)])?))
            }
            Part::In(var, bits) => {
                let pieces = PIECES.into_iter().enumerate().filter(|(at, _)| bits >> at & 1 != 0);
                let domain = pieces.fold(Domain::default(), |all, (_, piece)| all.or(piece));
                (self.var(var), Side::Description(blank.domain(domain)))
            }
            Part::SortInt(var) => (self.var(var), Side::Description(blank.sort("int"))),
            Part::Compound(arg) => {
                (self.var(TOP), Side::Term(store.compound("f", [&arg.map_or_else(fresh, term)?])?))
            }
            Part::Feature(arg) => (self.var(TOP), Side::Description(blank.feature(1, &term(arg)?))),
        })
    }

    fn tell(&self, node: usize, constraint: &Constraint) -> Result<(), Error> {
        let space = &self.nodes[node].space;
        match constraint {
            Constraint::Told(part) => match self.sides(*part, || space.var())? {
                (left, Side::Term(right)) => space.tell(&left, &right)?,
                (left, Side::Description(right)) => space.describe(&left, &right)?,
            },
            Constraint::Denied(parts) => {
                let mut denial = space.denial()?;
                for &part in parts {
                    match self.sides(part, || denial.var())? {
                        (left, Side::Term(right)) => denial.equate(&left, &right)?,
                        (left, Side::Description(right)) => denial.describe(&left, &right)?,
                    }
                }
                denial.tell()?
            }
        };
        Ok(())
    }

    fn record(&mut self, node: usize, constraint: Constraint) {
        for below in self.subtree(node) {
            self.nodes[below].solutions.retain(|at| constraint.holds(at));
        }
        self.nodes[node].told.push(constraint);
    }

    /// A constraint for some space, which the oracle now has and the store has not.
    fn draw(&mut self) -> Option<(usize, Constraint)> {
        let node = self.any_open();
        let vars = Some(self.visible(node)).filter(|vars| !vars.is_empty())?;
        let (is_denial, count) =
            (self.has_denials && self.rng.u8(..5) < 2, 1 + self.rng.usize(..4) / 3);
        let mut part = || Part::random(&mut self.rng, &vars, self.has_top);
        let constraint = match is_denial {
            true => Constraint::Denied((0..count).map(|_| part()).collect()),
            false => Constraint::Told(part()),
        };
        // Most histories would otherwise end early.
        if !self.nodes[node].solutions.iter().any(|at| constraint.holds(at)) && self.rng.u8(..4) > 0
        {
            return None;
        }
        self.log.push(format!("{node}: {constraint:?}"));
        self.record(node, constraint.clone());
        Some((node, constraint))
    }

    fn tell_from_two_threads(&mut self) {
        let drawn = [self.draw(), self.draw()];
        self.log.push("(the last two at once)".into());
        let history = &*self;
        std::thread::scope(|scope| {
            for (node, constraint) in drawn.iter().flatten() {
                scope.spawn(move || {
                    if let Err(error) = history.tell(*node, constraint) {
                        let verdict = history.nodes[*node].space.verdict();
                        assert_eq!(verdict, Ok(Verdict::Disentailed), "{error}");
                    }
                });
            }
        });
    }

    fn commit(&mut self, node: usize, parent: usize) {
        self.log.push(format!("commit {node}"));
        self.nodes[node].space.commit().unwrap();
        self.nodes[node].is_open = false;
        for child in self.nodes.iter_mut().filter(|it| it.parent == Some(node)) {
            child.parent = Some(parent);
        }
        self.vars.iter_mut().flatten().filter(|it| it.home == node).for_each(|it| it.home = parent);
        for constraint in std::mem::take(&mut self.nodes[node].told) {
            self.record(parent, constraint);
        }
    }

    fn step(&mut self) {
        let node = self.any_open();
        let Node { space, parent, .. } = &self.nodes[node];
        let unused = self.vars.iter().position(Option::is_none);
        match (self.rng.u8(..24), *parent, unused) {
            (0..8, _, Some(var)) => {
                self.log.push(format!("variable {var} in {node}"));
                self.vars[var] = Some(Variable { term: space.var().unwrap(), home: node });
            }
            (8..12, ..) => {
                self.log.push(format!("space {} in {node}", self.nodes.len()));
                let (space, solutions) =
                    (space.child().unwrap(), self.nodes[node].solutions.clone());
                self.nodes.push(Node {
                    space,
                    parent: Some(node),
                    is_open: true,
                    told: Vec::new(),
                    solutions,
                });
            }
            (12 | 13, Some(parent), _) => self.commit(node, parent),
            (14, Some(_), _) if self.rng.bool() => {
                self.log.push(format!("prune {node}"));
                space.prune().unwrap();
                self.subtree(node).into_iter().for_each(|it| self.nodes[it].is_open = false);
            }
            (15, ..) => space.store().collect(),
            (16, ..) => self.tell_from_two_threads(),
            _ => self.draw().into_iter().for_each(|(node, it)| self.tell(node, &it).unwrap()),
        }
    }

    /// Returns the verdict. Denials excuse a store that knows less than the oracle, and nothing else.
    fn check(&self, node: usize) -> Verdict {
        let Node { space, parent, solutions, .. } = &self.nodes[node];
        let locals = self.vars_of(|home| home == node);
        let count = |node: usize| count_outer(&self.nodes[node].solutions, &locals);
        let is_entailed = parent.is_none_or(|parent| count(parent) == count(node));
        let is_denial = |it: &Constraint| matches!(it, Constraint::Denied(_));
        let is_exact = !self.path(node).any(|it| self.nodes[it].told.iter().any(is_denial));
        let verdict = space.verdict().unwrap();
        let is_right = match verdict {
            Verdict::Disentailed => solutions.is_empty(),
            _ if is_exact && solutions.is_empty() => false,
            Verdict::Entailed => is_entailed,
            Verdict::Undecided => !is_exact || !is_entailed,
        };
        assert!(is_right, "space {node} is {verdict:?} after {:#?}", self.log);
        for var in self.visible(node).into_iter().filter(|_| verdict != Verdict::Disentailed) {
            let values = solutions.iter().fold(0u64, |all, at| all | 1 << at[var]);
            let domain = space.domain(&self.var(var)).unwrap();
            let members = |domain: &Domain| {
                INTEGERS.iter().rev().fold(0, |all, it| all << 1 | u64::from(domain.contains(it.0)))
            };
            let is_right = match domain.as_ref().map(members) {
                Some(members) => values == members || !is_exact && values & !members == 0,
                None => !is_exact || values >> INTEGERS.len() != 0,
            };
            assert!(
                is_right,
                "variable {var} is in {domain:?} in space {node} after {:#?}",
                self.log
            );
        }
        verdict
    }
}

fn run_histories(has_denials: bool) {
    let count = std::env::var("SPACES_HISTORIES").map_or(400, |count| count.parse().unwrap());
    let mut verdicts = std::collections::HashSet::new();
    for seed in 0..count {
        let mut rng = Rng::with_seed(seed);
        let config = Config::default().finite_trees(rng.u8(..4) == 0);
        let store =
            Store::with_config(if rng.u8(..4) == 0 { config.collect_every(0) } else { config });
        let has_top = rng.u8(..4) == 0;
        let solutions = all_assignments(has_top);
        let nodes = vec![Node {
            space: store.root(),
            parent: None,
            is_open: true,
            told: Vec::new(),
            solutions,
        }];
        let log = vec![format!("seed {seed}")];
        let mut history =
            History { rng, has_top, has_denials, nodes, vars: Default::default(), log };
        for _ in 0..30 {
            history.step();
            for node in 0..history.nodes.len() {
                if history.nodes[node].is_open {
                    let verdict = history.check(node);
                    history.nodes[node].is_open = verdict != Verdict::Disentailed;
                    verdicts.insert(verdict);
                }
            }
            if !history.nodes[0].is_open {
                break;
            }
        }
    }
    assert_eq!(verdicts.len(), 3);
}

#[test]
fn without_denials_verdicts_and_domains_agree_with_the_oracle() {
    run_histories(false);
}

#[test]
fn with_denials_no_verdict_or_domain_is_wrong() {
    run_histories(true);
}
