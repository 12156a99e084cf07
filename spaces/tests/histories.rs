//! Random histories, checked against the paper's fixed-point algorithm.
//!
//! `SPACES_HISTORIES` sets how many each test runs.

mod oracle;

use std::collections::BTreeMap;
use std::sync::Barrier;

use deepguard_spaces::{Config, Error, Outcome, Space, SpaceId, Store, Term, Verdict};
use fastrand::Rng;
use oracle::{Construction, Equation, Node, Tree, Var};

/// Names and arities. The first ones seldom clash, so they make long chains of consequences.
const SYMBOLS: [(&str, usize); 6] = [("f", 2), ("a", 0), ("g", 1), ("b", 0), (".", 2), ("h", 3)];

fn histories(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("SPACES_HISTORIES").map_or(default, |count| count.parse().unwrap())
}

struct Tell {
    node: Node,
    left: Term,
    right: Term,
}

/// A store and its model, built by the same steps.
struct History {
    seed: u64,
    rng: Rng,
    symbols: usize,
    store: Store,
    tree: Tree,
    spaces: Vec<Space>,
    /// Not every variable of the model has a handle: some only name subterms.
    vars: Vec<(Var, Term)>,
    /// What each space's `verdict` should return.
    expected: Vec<Result<Verdict, Error>>,
}

impl History {
    fn new(seed: u64) -> History {
        let mut rng = Rng::with_seed(seed);
        let store = match rng.u8(..3) {
            0 => Store::new(),
            1 => Store::with_config(Config::default().collect_every(0)),
            _ => Store::with_config(Config::default().collect_every(rng.usize(..2000))),
        };
        let mut history = History {
            seed,
            symbols: rng.usize(1..=SYMBOLS.len()),
            rng,
            tree: Tree { parents: vec![None], ..Tree::default() },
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
        let depths = [(0, 0), (0, 0), (0, 0), (0, 0), (0, 1), (1, 0), (0, 2), (1, 1)];
        let (left, right) = self.rng.choice(depths).unwrap();
        let ((x, left), (y, right)) = (self.term(node, left), self.term(node, right));
        self.tree.equations.push((node, Equation::Vars(x, y)));
        Tell { node, left, right }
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
                let Tell { left, right, .. } = self.plan_tell(node);
                let outcome = space.tell(&left, &right).unwrap();
                self.check_changes(&outcome);
                assert_eq!(outcome.clash.is_none(), self.is_open(node), "seed {}", self.seed);
            }
        }
    }

    /// Asks the oracle, and returns the verdicts that changed.
    fn consult(&mut self) -> BTreeMap<SpaceId, Verdict> {
        let mut changed = BTreeMap::new();
        for (node, verdict) in self.tree.verdicts().into_iter().enumerate() {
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
            assert_eq!(entailed, verdict == Ok(Verdict::Entailed), "seed {}", self.seed);
        }
    }
}

#[test]
fn verdicts_agree_with_the_fixed_point_after_every_step() {
    let mut seen = Vec::new();
    for seed in histories(3000) {
        let mut history = History::new(seed);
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
    const THREADS: usize = 3;
    for seed in histories(300) {
        let mut history = History::new(seed);
        for _ in 0..24 {
            let node = history.pick_open().unwrap();
            if history.rng.bool() { history.new_space(node) } else { history.new_var(node) }
        }
        let mut tells = Vec::new();
        for _ in 0..THREADS * 8 {
            let node = history.pick_open().unwrap();
            tells.push(history.plan_tell(node));
        }
        let (spaces, start) = (&history.spaces, &Barrier::new(THREADS));
        std::thread::scope(|scope| {
            for share in tells.chunks(tells.len() / THREADS) {
                scope.spawn(move || {
                    start.wait();
                    for Tell { node, left, right } in share {
                        let told = spaces[*node].tell(left, right);
                        assert!(matches!(told, Ok(_) | Err(Error::Failed)), "{told:?}");
                    }
                });
            }
        });
        history.consult();
        history.check_verdicts();
    }
}
