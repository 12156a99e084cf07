//! How the cost of keeping verdicts grows with the shape of the tree of spaces.
//!
//! Each shape builds its guards, then tells one binding at a time and checks the verdicts after
//! each. Ten times the size should cost at most fifteen times the time. Arguments select shapes.

use std::time::{Duration, Instant};

use deepguard_spaces::Verdict::{Disentailed, Entailed, Undecided};
use deepguard_spaces::{Error, Space, Store, Term};

type Shape = fn(&Store, usize) -> Result<(), Error>;

const SHAPES: [(&str, Shape, usize); 4] = [
    ("long", long, 100_000),
    ("wide", wide, 100_000),
    ("deep", deep, 10_000),
    ("comb", comb, 10_000),
];
const RUNS: usize = 5;

fn vars(space: &Space, count: usize) -> Result<Vec<Term>, Error> {
    (0..count).map(|_| space.var()).collect()
}

/// One guard binds every variable.
fn long(store: &Store, size: usize) -> Result<(), Error> {
    let (root, a) = (store.root(), store.atom("a")?);
    let (vars, guard) = (vars(&root, size)?, root.child()?);
    for var in &vars {
        guard.tell(var, &a)?;
    }
    for (var, told) in vars.iter().zip(1..) {
        root.tell(var, &a)?;
        assert_eq!(guard.verdict()?, if told == size { Entailed } else { Undecided });
    }
    Ok(())
}

/// Sibling guards bind one variable, each to a key of its own.
fn wide(store: &Store, size: usize) -> Result<(), Error> {
    let root = store.root();
    let x = root.var()?;
    let guards = (0..size).map(|key| guard_on(&root, &x, key)).collect::<Result<Vec<_>, _>>()?;
    decide_keys(&root, &x, &guards)
}

/// Nested guards each bind a variable of their own.
fn deep(store: &Store, size: usize) -> Result<(), Error> {
    let (root, a) = (store.root(), store.atom("a")?);
    let (vars, mut guards) = (vars(&root, size)?, Vec::new());
    for var in &vars {
        let guard = guards.last().unwrap_or(&root).child()?;
        guard.tell(var, &a)?;
        guards.push(guard);
    }
    for (var, guard) in vars.iter().zip(&guards) {
        assert_eq!(guard.verdict()?, Undecided);
        root.tell(var, &a)?;
        assert_eq!(guard.verdict()?, Entailed);
    }
    Ok(())
}

/// As `wide`, with one of the guards at each depth of a chain of spaces.
fn comb(store: &Store, size: usize) -> Result<(), Error> {
    let root = store.root();
    let (x, mut spine, mut guards) = (root.var()?, root.clone(), Vec::new());
    for key in 0..size {
        guards.push(guard_on(&spine, &x, key)?);
        spine = spine.child()?;
    }
    decide_keys(&root, &x, &guards)
}

fn guard_on(parent: &Space, x: &Term, key: usize) -> Result<Space, Error> {
    let (store, guard) = (parent.store(), parent.child()?);
    guard.tell(x, &store.compound("key", [&store.int(key)?])?)?;
    Ok(guard)
}

/// Tells `x = key(K)`, which moves every guard's binding to `K`, and then `K = 7`.
fn decide_keys(root: &Space, x: &Term, guards: &[Space]) -> Result<(), Error> {
    let (store, key) = (root.store(), root.var()?);
    root.tell(x, &store.compound("key", [&key])?)?;
    for guard in guards {
        assert_eq!(guard.verdict()?, Undecided);
    }
    root.tell(&key, &store.int(7)?)?;
    for (key, guard) in guards.iter().enumerate() {
        assert_eq!(guard.verdict()?, if key == 7 { Entailed } else { Disentailed });
    }
    Ok(())
}

fn time(shape: Shape, size: usize) -> Result<Duration, Error> {
    let start = Instant::now();
    shape(&Store::new(), size)?;
    Ok(start.elapsed())
}

fn main() -> Result<(), Error> {
    let chosen: Vec<String> = std::env::args().skip(1).filter(|a| !a.starts_with('-')).collect();
    for (name, shape, size) in SHAPES {
        if !chosen.is_empty() && !chosen.iter().any(|choice| choice == name) {
            continue;
        }
        let (mut small, mut large) = (Duration::MAX, Duration::MAX);
        for _ in 0..RUNS {
            small = small.min(time(shape, size)?);
            large = large.min(time(shape, 10 * size)?);
        }
        let ratio = large.as_secs_f64() / small.as_secs_f64();
        println!("{name}: {size} in {small:.1?}, {} in {large:.1?}, ratio {ratio:.1}", 10 * size);
    }
    Ok(())
}
