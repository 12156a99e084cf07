//! How the cost of keeping verdicts grows with the shape of the tree of spaces.
//!
//! Each shape builds its guards, then tells one binding at a time and checks the verdicts after
//! each. Ten times the size should cost at most fifteen times the time. Arguments select shapes.

use std::time::{Duration, Instant};

use deepguard_spaces::Verdict::{Disentailed, Entailed, Undecided};
use deepguard_spaces::{Description, Error, Space, Store, Term};

type Shape = fn(&Store, usize) -> Result<(), Error>;

const SHAPES: [(&str, Shape, usize); 9] = [
    ("long", long, 100_000),
    ("wide", wide, 100_000),
    ("deep", deep, 10_000),
    ("comb", comb, 10_000),
    ("features", features, 10_000),
    ("shuffled", shuffled, 10_000),
    ("alias", alias, 10_000),
    ("differ", differ, 10_000),
    ("sorts", sorts, 1_000),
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

fn numbered(store: &Store, size: usize) -> Result<Vec<Description>, Error> {
    (1..=size as u32)
        .map(|index| Ok(Description::new().feature(index, &store.int(index)?)))
        .collect()
}

/// One guard asks for every feature of a record, and they arrive one at a time.
fn features(store: &Store, size: usize) -> Result<(), Error> {
    ask_and_tell(store, &numbered(store, size)?)
}

/// As `features`, in a random order.
fn shuffled(store: &Store, size: usize) -> Result<(), Error> {
    let mut features = numbered(store, size)?;
    fastrand::Rng::with_seed(1).shuffle(&mut features);
    ask_and_tell(store, &features)
}

fn ask_and_tell(store: &Store, features: &[Description]) -> Result<(), Error> {
    let (root, size) = (store.root(), features.len());
    let (x, guard) = (root.var()?, root.child()?);
    for feature in features {
        guard.describe(&x, feature)?;
    }
    for (feature, told) in features.iter().zip(1..) {
        root.describe(&x, feature)?;
        assert_eq!(guard.verdict()?, if told == size { Entailed } else { Undecided });
    }
    Ok(())
}

/// One guard equates two records, and each of them gains every feature.
fn alias(store: &Store, size: usize) -> Result<(), Error> {
    let root = store.root();
    let (x, y, guard) = (root.var()?, root.var()?, root.child()?);
    guard.tell(&x, &y)?;
    for feature in numbered(store, size)? {
        root.describe(&x, &feature)?;
        root.describe(&y, &feature)?;
        assert_eq!(guard.verdict()?, Undecided);
    }
    root.tell(&x, &y)?;
    assert_eq!(guard.verdict()?, Entailed);
    Ok(())
}

/// A guard denies that two lists are equal, and their items become so one at a time.
fn differ(store: &Store, size: usize) -> Result<(), Error> {
    let root = store.root();
    let (xs, ys, guard) = (vars(&root, size)?, vars(&root, size)?, root.child()?);
    guard.dif(&store.list(&xs)?, &store.list(&ys)?)?;
    for ((x, y), told) in xs.iter().zip(&ys).zip(1..) {
        root.tell(x, y)?;
        assert_eq!(guard.verdict()?, if told == size { Disentailed } else { Undecided });
    }
    Ok(())
}

/// Loads a hierarchy in which each sort has three random supersorts, and takes one meet for each.
fn sorts(store: &Store, size: usize) -> Result<(), Error> {
    let (root, mut rng) = (store.root(), fastrand::Rng::with_seed(1));
    let names: Vec<String> = (0..size).map(|index| format!("s{index}")).collect();
    let above: Vec<_> = (1..size).map(|sub| (sub, [(); 3].map(|()| rng.usize(..sub)))).collect();
    let pairs = above.iter().flat_map(|&(sub, sups)| sups.map(|sup| (&*names[sub], &*names[sup])));
    store.declare_subsorts(pairs)?;
    for (_, [a, b, _]) in above {
        let both = Description::new().sort(&names[a]).sort(&names[b]);
        assert_eq!(root.describe(&root.var()?, &both)?.clash, None);
    }
    Ok(())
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
