//! This crate beside `ena`, the union-find of rustc's type inference, on the same equations.
//!
//! Each workload makes its variables, which is timed apart, and then equates random pairs. It prints
//! the best of several runs. `ena NAME SIDE SIZE` runs one side of one workload once, for a profiler:
//! its work is all in the function `measured`.

use std::hint::black_box;
use std::time::{Duration, Instant};

use deepguard_spaces::{Error, Space, Store, Term, Top};
use ena::unify::{EqUnifyValue, InPlaceUnificationTable, UnifyKey};

/// The variables, which are as many as the equations, and the runs.
const SIZES: [(usize, usize); 2] = [(10_000, 50), (1_000_000, 3)];
/// The equations in one batch, and in one try.
const BATCH: usize = 256;
const TRY: usize = 8;

#[derive(Clone, Copy, PartialEq, Debug)]
struct Key(u32);

/// What a variable may be bound to, so that a union can clash on either side.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
struct Constant(u32);

impl EqUnifyValue for Constant {}

impl UnifyKey for Key {
    type Value = Option<Constant>;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Key {
        Key(index)
    }

    fn tag() -> &'static str {
        "Key"
    }
}

type Table = InPlaceUnificationTable<Key>;
type Pair = (u32, u32);
type Ours = fn(&Space, &[Term], &[Pair]) -> Result<(), Error>;

struct Workload {
    name: &'static str,
    ours: Ours,
    theirs: fn(&mut Table, &[Pair]),
}

const WORKLOADS: [Workload; 6] = [
    Workload { name: "tell", ours: tell, theirs: unions },
    Workload { name: "try_tell_all", ours: try_tell_all, theirs: unions },
    Workload { name: "try_tell", ours: try_tell, theirs: committed },
    Workload { name: "would_clash/1", ours: would_clash::<1>, theirs: rolled_back::<1> },
    Workload { name: "would_clash/8", ours: would_clash::<TRY>, theirs: rolled_back::<TRY> },
    Workload { name: "child/8", ours: children, theirs: rolled_back::<TRY> },
];

fn sides<'t>(vars: &'t [Term], pairs: &[Pair]) -> impl Iterator<Item = (&'t Term, &'t Term)> {
    pairs.iter().map(|&(a, b)| (&vars[a as usize], &vars[b as usize]))
}

fn tell(root: &Space, vars: &[Term], pairs: &[Pair]) -> Result<(), Error> {
    sides(vars, pairs).try_for_each(|(a, b)| root.tell(a, b).map(drop))
}

fn try_tell(root: &Space, vars: &[Term], pairs: &[Pair]) -> Result<(), Error> {
    sides(vars, pairs).try_for_each(|(a, b)| root.try_tell(a, b).map(drop))
}

fn try_tell_all(root: &Space, vars: &[Term], pairs: &[Pair]) -> Result<(), Error> {
    pairs.chunks(BATCH).try_for_each(|batch| root.try_tell_all(sides(vars, batch)).map(drop))
}

fn would_clash<const N: usize>(root: &Space, vars: &[Term], pairs: &[Pair]) -> Result<(), Error> {
    pairs.chunks(N).try_for_each(|batch| root.would_clash(sides(vars, batch)).map(drop))
}

fn children(root: &Space, vars: &[Term], pairs: &[Pair]) -> Result<(), Error> {
    pairs.chunks(TRY).try_for_each(|batch| tell(&root.child()?, vars, batch))
}

fn unions(table: &mut Table, pairs: &[Pair]) {
    for &(a, b) in pairs {
        table.unify_var_var(Key(a), Key(b)).expect("no variable has a value");
    }
}

fn committed(table: &mut Table, pairs: &[Pair]) {
    for pair in pairs.chunks(1) {
        let snapshot = table.snapshot();
        unions(table, pair);
        table.commit(snapshot);
    }
}

fn rolled_back<const N: usize>(table: &mut Table, pairs: &[Pair]) {
    for batch in pairs.chunks(N) {
        let snapshot = table.snapshot();
        unions(table, batch);
        table.rollback_to(snapshot);
    }
}

/// The time for the variables, that for the equations, and the classes that are left.
struct Run {
    making: Duration,
    equating: Duration,
    classes: usize,
}

#[inline(never)]
fn measured(work: &mut dyn FnMut()) -> Duration {
    let start = Instant::now();
    black_box(work)();
    start.elapsed()
}

fn run_ours(workload: &Workload, size: usize, pairs: &[Pair]) -> Result<Run, Error> {
    let (root, start) = (Store::new().root(), Instant::now());
    let vars = (0..size).map(|_| root.var()).collect::<Result<Vec<_>, _>>()?;
    let making = start.elapsed();
    let equating =
        measured(&mut || (workload.ours)(&root, &vars, pairs).expect("the root is open"));
    let mut classes = std::collections::HashSet::new();
    for var in &vars {
        classes.extend(if let Top::Var(id) = root.peek(var)? { Some(id) } else { None });
    }
    Ok(Run { making, equating, classes: classes.len() })
}

fn run_theirs(workload: &Workload, size: usize, pairs: &[Pair]) -> Run {
    let (mut table, start) = (Table::new(), Instant::now());
    let keys: Vec<Key> = (0..size).map(|_| table.new_key(None)).collect();
    let making = start.elapsed();
    let equating = measured(&mut || (workload.theirs)(&mut table, pairs));
    Run { making, equating, classes: keys.iter().filter(|&&key| table.find(key) == key).count() }
}

fn random_pairs(size: usize) -> Vec<Pair> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..size).map(|_| (rng.u32(..size as u32), rng.u32(..size as u32))).collect()
}

fn compare(workload: &Workload, size: usize, runs: usize) -> Result<(), Error> {
    let (pairs, mut best) = (random_pairs(size), [Duration::MAX; 4]);
    for _ in 0..runs {
        let (ours, theirs) =
            (run_ours(workload, size, &pairs)?, run_theirs(workload, size, &pairs));
        assert_eq!(ours.classes, theirs.classes);
        let times = [ours.equating, theirs.equating, ours.making, theirs.making];
        best = std::array::from_fn(|at| best[at].min(times[at]));
    }
    let [ours, theirs, our_var, their_var] = best.map(|time| time.as_nanos() as f64 / size as f64);
    let (name, ratio) = (workload.name, ours / theirs);
    println!(
        "{name:14} {size:8} {ours:7.1} {theirs:7.1} {ratio:6.2} {our_var:8.1} {their_var:8.1}"
    );
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let args: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    if let [name, side, size] = &args[..] {
        let workload = WORKLOADS.iter().find(|it| it.name == name).ok_or("no such workload")?;
        let pairs = random_pairs(size.parse()?);
        let run = match side.as_str() {
            "ours" => run_ours(workload, pairs.len(), &pairs)?,
            "ena" => run_theirs(workload, pairs.len(), &pairs),
            _ => return Err("the sides are `ours` and `ena`".into()),
        };
        println!("{:?}, {} classes", run.equating, run.classes);
        return Ok(());
    }
    println!("ns for each        size    ours     ena  ratio  our var  ena var");
    for (size, runs) in SIZES {
        WORKLOADS.iter().try_for_each(|workload| compare(workload, size, runs))?;
    }
    Ok(())
}
