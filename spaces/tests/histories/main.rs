//! Random histories, checked against the paper's fixed-point algorithm and, where they go beyond
//! equations between rational trees, against a naive solver for feature trees.
//!
//! `SPACES_HISTORIES` sets how many each test runs.

mod oracle;
mod records;

use std::collections::BTreeMap;
use std::sync::Barrier;

use deepguard_spaces::{Config, Error, Outcome, Space, SpaceId, Store, Term, Verdict};
use fastrand::Rng;
use oracle::{Construction, Equation, Node, Tree, Var};
use records::Vocabulary;

/// Names and arities. The first ones seldom clash, so they make long chains of consequences.
const SYMBOLS: [(&str, usize); 6] = [("f", 2), ("a", 0), ("g", 1), ("b", 0), (".", 2), ("h", 3)];

fn histories(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("SPACES_HISTORIES").map_or(default, |count| count.parse().unwrap())
}

/// What the model has been told, and the store not yet.
type Tell = Box<dyn FnOnce() -> Result<Outcome, Error> + Send>;

/// A store and its model, built by the same steps.
struct History {
    seed: u64,
    rng: Rng,
    symbols: usize,
    /// `None` in a history of equations alone.
    vocabulary: Option<Vocabulary>,
    store: Store,
    tree: Tree,
    spaces: Vec<Space>,
    /// Not every variable of the model has a handle: some only name subterms.
    vars: Vec<(Var, Term)>,
    /// What each space's `verdict` should return.
    expected: Vec<Result<Verdict, Error>>,
}

impl History {
    fn new(seed: u64, has_records: bool) -> History {
        let mut rng = Rng::with_seed(seed);
        let config = match rng.u8(..3) {
            0 => Config::default(),
            1 => Config::default().collect_every(0),
            _ => Config::default().collect_every(rng.usize(..2000)),
        };
        let is_finite = has_records && rng.u8(..3) == 0;
        let store = Store::with_config(config.finite_trees(is_finite));
        let mut history = History {
            seed,
            symbols: rng.usize(1..=SYMBOLS.len()),
            vocabulary: has_records.then(|| Vocabulary::declare(&store, &mut rng)),
            rng,
            tree: Tree { parents: vec![None], is_finite, ..Tree::default() },
            spaces: vec![store.root()],
            store,
            vars: Vec::new(),
            expected: vec![Ok(Verdict::Entailed)],
        };
        (0..history.rng.usize(1..6)).for_each(|_| history.new_var(0));
        history
    }

    fn is_open(&self, node: Node) -> bool {
        matches!(self.expected[node], Ok(Verdict::Entailed | Verdict::Undecided))
    }

    fn pick_open(&mut self) -> Option<Node> {
        let open: Vec<Node> = (0..self.spaces.len()).filter(|&node| self.is_open(node)).collect();
        self.rng.choice(open)
    }

    fn new_space(&mut self, parent: Node) {
        self.spaces.push(self.spaces[parent].child().unwrap());
        self.tree.parents.push(Some(parent));
        self.expected.push(Ok(Verdict::Entailed));
    }

    fn new_var(&mut self, home: Node) {
        self.vars.push((self.tree.homes.len(), self.spaces[home].var().unwrap()));
        self.tree.homes.push(home);
    }

    /// A term, and the variable that stands for it in the model.
    fn term(&mut self, node: Node, depth: u32) -> (Var, Term) {
        if depth == 0 {
            let is_visible =
                |(var, _): &&(Var, Term)| self.tree.is_within(node, self.tree.homes[*var]);
            let visible: Vec<_> = self.vars.iter().filter(is_visible).collect();
            return self.rng.choice(visible).unwrap().clone();
        }
        if self.vocabulary.is_some() && self.rng.u8(..3) == 0 {
            return self.record(node);
        }
        let symbol = self.rng.usize(..self.symbols);
        let (name, arity) = SYMBOLS[symbol];
        let arg = |_| {
            let depth = if self.rng.u8(..4) == 0 { depth - 1 } else { 0 };
            self.term(node, depth)
        };
        let (args, terms): (Vec<Var>, Vec<Term>) = (0..arity).map(arg).unzip();
        let var = self.tree.homes.len();
        self.tree.homes.push(node);
        self.tree.equations.push((node, Equation::Value(var, Construction { symbol, args })));
        (var, self.store.compound(name, &terms).unwrap())
    }

    /// Tells the model, and leaves the store to the caller.
    fn plan_tell(&mut self, node: Node) -> Tell {
        if let Some(tell) = self.plan_beyond_equations(node) {
            return tell;
        }
        let (space, (left, right)) = (self.spaces[node].clone(), self.equation(node));
        Box::new(move || space.tell(&left, &right))
    }

    fn equation(&mut self, node: Node) -> (Term, Term) {
        let depths = [(0, 0), (0, 0), (0, 0), (0, 0), (0, 1), (1, 0), (0, 2), (1, 1)];
        let (left, right) = self.rng.choice(depths).unwrap();
        let ((x, left), (y, right)) = (self.term(node, left), self.term(node, right));
        self.tree.equations.push((node, Equation::Vars(x, y)));
        (left, right)
    }

    fn step(&mut self, node: Node) {
        let space = self.spaces[node].clone();
        match self.rng.u8(..40) {
            0..9 => self.new_space(node),
            9..15 => self.new_var(node),
            15..19 if node > 0 => {
                self.tree.commit(node);
                self.expected[node] = Err(Error::Committed);
                let outcome = space.commit().unwrap();
                assert_eq!(outcome.clash, None, "seed {}", self.seed);
                self.check_changes(&outcome);
            }
            19 if node > 0 => {
                for below in 0..self.spaces.len() {
                    if self.is_open(below) && self.tree.is_within(below, node) {
                        self.expected[below] = Err(Error::Pruned);
                    }
                }
                space.prune().unwrap();
            }
            20 => self.store.collect(),
            _ => {
                let outcome = self.plan_tell(node)().unwrap();
                self.check_changes(&outcome);
                assert_eq!(outcome.clash.is_none(), self.is_open(node), "seed {}", self.seed);
            }
        }
    }

    /// Asks the oracle, and returns the verdicts that changed.
    fn consult(&mut self) -> BTreeMap<SpaceId, Verdict> {
        let mut changed = BTreeMap::new();
        let verdicts = match self.vocabulary {
            None => self.tree.verdicts(),
            Some(_) => self.tree.feature_verdicts(),
        };
        for (node, verdict) in verdicts.into_iter().enumerate() {
            if self.is_open(node) && self.expected[node] != Ok(verdict) {
                self.expected[node] = Ok(verdict);
                changed.insert(self.spaces[node].id(), verdict);
            }
        }
        changed
    }

    fn check_changes(&mut self, outcome: &Outcome) {
        let mut reported: Vec<_> = outcome.changes.iter().map(|c| (c.space, c.verdict)).collect();
        reported.sort_by_key(|&(space, _)| space);
        assert_eq!(reported, Vec::from_iter(self.consult()), "seed {}", self.seed);
    }

    fn check_verdicts(&self) {
        let verdicts: Vec<_> = self.spaces.iter().map(Space::verdict).collect();
        assert_eq!(verdicts, self.expected, "seed {}", self.seed);
        for (space, verdict) in self.spaces.iter().zip(verdicts) {
            let entailed = space.residual().is_ok_and(|residual| residual.is_empty());
            let denies = entailed && !space.denied().unwrap().is_empty();
            let agrees = entailed == (verdict == Ok(Verdict::Entailed));
            assert!(agrees || denies, "seed {}", self.seed);
        }
    }
}

#[test]
fn verdicts_agree_with_the_fixed_point_after_every_step() {
    check_every_step(false);
}

#[test]
fn verdicts_on_records_agree_with_the_naive_solver_after_every_step() {
    check_every_step(true);
}

#[test]
fn the_two_oracles_give_the_same_verdicts_on_equations() {
    for seed in histories(300) {
        let mut history = History::new(seed, false);
        for _ in 0..30 {
            let Some(node) = history.pick_open() else { break };
            history.step(node);
            assert_eq!(history.tree.verdicts(), history.tree.feature_verdicts(), "seed {seed}");
        }
    }
}

fn check_every_step(has_records: bool) {
    let mut seen = Vec::new();
    for seed in histories(3000) {
        let mut history = History::new(seed, has_records);
        for _ in 0..history.rng.usize(8..40) {
            let Some(node) = history.pick_open() else { break };
            history.step(node);
            history.check_verdicts();
        }
        for verdict in history.expected {
            if !seen.contains(&verdict) {
                seen.push(verdict);
            }
        }
    }
    assert_eq!(seen.len(), 5, "the histories should reach every state, and reached {seen:?}");
}

#[test]
fn tells_from_several_threads_give_the_same_final_verdicts() {
    check_racing_tells(false);
}

#[test]
fn records_and_denials_from_several_threads_give_the_same_final_verdicts() {
    check_racing_tells(true);
}

fn check_racing_tells(has_records: bool) {
    const THREADS: usize = 3;
    for seed in histories(300) {
        let mut history = History::new(seed, has_records);
        for _ in 0..24 {
            let node = history.pick_open().unwrap();
            if history.rng.bool() { history.new_space(node) } else { history.new_var(node) }
        }
        let mut tells = Vec::new();
        for _ in 0..THREADS * 8 {
            let node = history.pick_open().unwrap();
            tells.push(history.plan_tell(node));
        }
        let start = &Barrier::new(THREADS);
        std::thread::scope(|scope| {
            while !tells.is_empty() {
                let share = tells.split_off(tells.len() - 8);
                scope.spawn(move || {
                    start.wait();
                    for tell in share {
                        let told = tell();
                        assert!(matches!(told, Ok(_) | Err(Error::Failed)), "{told:?}");
                    }
                });
            }
        });
        history.consult();
        history.check_verdicts();
    }
}
