//! Seeded properties. `SYNTAX_ROUNDS` sets the number of seeds, for a longer run.

use std::collections::{HashMap, HashSet};

use fastrand::Rng;
use num_bigint::BigInt;

use super::cycles::answer;
use super::{Table, canonical, program, read_with};
use crate::ast::{Feature, Name, Node, NodeId, Tree};
use crate::write::{Graph, Options, Shape};
use crate::{Operators, Specifier};

const ATOMS: &[&str] = &[
    "a", "b", "e", "größe", "A", "_", "", " ", "a b", "it's", "\n", "\r", "0", "1a", ".", ".",
    "[]", "{}", "()", ",", "|", "!", ";", "-", "-", "+", "#", "*", "/", "/*", "%", "^", "=", ":",
    ":-", "->", "?", "\\", "\\+", "..", "...", "@", "$", "mod", "is", "spy", "public", "where",
    "’",
];

fn seeds() -> impl Iterator<Item = (u64, Rng)> {
    let rounds = std::env::var("SYNTAX_ROUNDS").map_or(10_000, |text| text.parse().unwrap());
    (0..rounds).map(|seed| (seed, Rng::with_seed(seed)))
}

fn atom(rng: &mut Rng) -> Name {
    ATOMS[rng.usize(..ATOMS.len())].into()
}

/// The standard table, half the time with changes. `=` is kept, since answers use it.
fn operators(rng: &mut Rng) -> Operators {
    let mut operators = Operators::default();
    for _ in 0..if rng.bool() { 0 } else { 30 } {
        let priority = rng.choice([0, 1, 200, 500, 700, 999, 1000, 1050, 1200]).unwrap();
        let name = atom(rng);
        if &*name != "=" {
            // A refused definition leaves the table as it was.
            let _ = operators.define(priority, rng.choice(Specifier::ALL).unwrap(), &name);
        }
    }
    operators
}

fn leaf(rng: &mut Rng) -> Shape<usize> {
    match rng.u8(..8) {
        0 => Shape::Var(rng.u64(..3)),
        1 | 2 => Shape::Int(rng.choice([0, 1, 16, -1, i64::MIN, i64::MAX]).unwrap()),
        3 => Shape::Big(BigInt::from(rng.i64(..) | 1) << 70),
        4 => Shape::Float(Some(f64::from_bits(rng.u64(..))).filter(|x| !x.is_nan()).unwrap_or(0.5)),
        _ => Shape::Atom(atom(rng)),
    }
}

/// A graph whose root is its last node.
fn graph(rng: &mut Rng, cyclic: bool) -> Table {
    let size = rng.usize(1..12);
    let node = |at: usize| {
        if at == 0 || rng.u8(..4) == 0 {
            return leaf(rng);
        }
        let arity = rng.choice([1, 1, 2, 2, 2, 3]).unwrap();
        let children: Vec<_> =
            (0..arity).map(|_| rng.usize(..if cyclic { size } else { at })).collect();
        match rng.u8(..10) {
            0 => Shape::Set(children[1..].to_vec()),
            1 => {
                let keys = [Feature::Index(rng.u32(2..9)), Feature::Name(atom(rng))];
                let fields = keys.into_iter().zip(children).collect();
                Shape::Record { label: rng.bool().then(|| atom(rng)), fields, open: rng.bool() }
            }
            _ => Shape::Compound(atom(rng), children),
        }
    };
    Table((0..size).map(node).collect())
}

/// A shape without its children, and the children.
fn split<N>(shape: Shape<N>) -> (Shape<()>, Vec<N>) {
    match shape {
        Shape::Compound(name, children) => {
            (Shape::Compound(name, vec![(); children.len()]), children)
        }
        Shape::Set(children) => (Shape::Set(vec![(); children.len()]), children),
        Shape::Record { label, fields, open } => {
            let (fields, children) = fields.into_iter().map(|(key, n)| ((key, ()), n)).unzip();
            (Shape::Record { label, fields, open }, children)
        }
        Shape::Var(id) => (Shape::Var(id), vec![]),
        Shape::Atom(name) => (Shape::Atom(name), vec![]),
        Shape::Int(int) => (Shape::Int(int), vec![]),
        Shape::Big(big) => (Shape::Big(big), vec![]),
        Shape::Float(float) => (Shape::Float(float), vec![]),
        Shape::Apply(..) | Shape::Opaque(_) => panic!("no such term was written"),
    }
}

/// Whether the first of a list of equations unfolds to `root`, up to renaming of variables.
fn solves_to(tree: &Tree, graph: &Table, root: usize) -> bool {
    let mut equations = Vec::new();
    let mut list = tree.root();
    while let Node::Compound(_, cell) = tree.node(list) {
        let Node::Compound(_, sides) = tree.node(cell[0]) else { return false };
        equations.push((tree.shape(sides[0]), sides[1]));
        list = cell[1];
    }
    let resolve = |node: NodeId| {
        let shape = tree.shape(node);
        equations.iter().find(|(name, _)| *name == shape).map_or(node, |equation| equation.1)
    };
    let (mut seen, mut forward, mut backward) = (HashSet::new(), HashMap::new(), HashMap::new());
    let mut pairs = vec![(equations[0].1, root)];
    while let Some((read, written)) = pairs.pop() {
        let read = resolve(read);
        if !seen.insert((read, written)) {
            continue;
        }
        let ((top, below), (other, others)) =
            (split(tree.shape(read)), split(graph.shape(written)));
        let same = match (top, other) {
            (Shape::Var(a), Shape::Var(b)) => {
                *forward.entry(a).or_insert(b) == b && *backward.entry(b).or_insert(a) == a
            }
            (top, other) => top == other,
        };
        if !same {
            return false;
        }
        pairs.extend(below.into_iter().zip(others));
    }
    true
}

#[test]
fn printing_then_reading_gives_the_same_tree() {
    for (seed, mut rng) in seeds() {
        let operators = operators(&mut rng);
        let graph = graph(&mut rng, seed % 3 == 0);
        let root = graph.0.len() - 1;
        for options in [Options::quoted(&operators), Options::canonical()] {
            let text = format!("[{}]", answer(&graph, &[("X", root)], options).join(", "));
            let tree = read_with(&text, &operators)
                .unwrap_or_else(|error| panic!("seed {seed}: {text}: {error:?}"));
            assert!(solves_to(&tree, &graph, root), "seed {seed}: {text}: {}", canonical(&tree));
        }
    }
}

#[test]
fn garbage_gives_errors_or_clauses_that_read_back() {
    let pieces: Vec<&str> =
        "( ) [ ] { } , | ' \" 0' 16' 1 2.5 e X _ f( #{ r{ a: ...} */ é".split(' ').collect();
    let operators = Operators::default();
    for (seed, mut rng) in seeds() {
        let mut bytes = Vec::new();
        for _ in 0..rng.usize(..40) {
            match rng.u8(..20) {
                0 => bytes.push(rng.u8(..0xEF)),
                1..=3 => bytes.extend(b". "),
                4..=11 => bytes.extend(rng.choice(&pieces).unwrap().bytes()),
                _ => bytes.extend(atom(&mut rng).bytes()),
            }
        }
        // A file that mixes encodings is refused before the reader sees it.
        if crate::Sources::default().add_bytes("file", &bytes).is_err() {
            bytes.retain(|byte| byte.is_ascii() && *byte != 0);
        }
        for clause in program(&bytes).0 {
            let again = read_with(&clause, &operators).map(|tree| canonical(&tree));
            assert_eq!(again, Ok(clause), "seed {seed}");
        }
    }
}
