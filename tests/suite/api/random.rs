//! Random nested guards, written in Rust and in AKL, have the same verdicts.

use std::pin::Pin;
use std::sync::Arc;

use deepguard::{Error, Result, Space, Term, Value, term};
use fastrand::Rng;

use super::{Census, Patiently, everywhere};

const VARS: usize = 4;

#[derive(Clone)]
enum Side {
    Var(usize),
    Atom(&'static str),
    Pair(usize, usize),
}

/// Equations, and then perhaps a conditional whose guards are the same again. It fails unless one of
/// those is taken.
struct Guard {
    equations: Vec<(usize, Side)>,
    inner: Vec<Arc<Guard>>,
}

fn equation(rng: &mut Rng) -> (usize, Side) {
    let side = match rng.u8(..5) {
        0 | 1 => Side::Var(rng.usize(..VARS)),
        2 | 3 => Side::Atom(["a", "a", "b"][rng.usize(..3)]),
        _ => Side::Pair(rng.usize(..VARS), rng.usize(..VARS)),
    };
    (rng.usize(..VARS), side)
}

fn guard(rng: &mut Rng, depth: u32) -> Arc<Guard> {
    let equations = (0..rng.usize(..3)).map(|_| equation(rng)).collect();
    let inner = (0..if depth == 0 { 0 } else { rng.usize(..4) }).map(|_| guard(rng, depth - 1));
    Arc::new(Guard { equations, inner: inner.collect() })
}

fn source(guard: &Guard) -> String {
    let equation = |(var, side): &(usize, Side)| match side {
        Side::Var(other) => format!("V{var} = V{other}"),
        Side::Atom(name) => format!("V{var} = {name}"),
        Side::Pair(a, b) => format!("V{var} = p(V{a}, V{b})"),
    };
    let branches: String =
        guard.inner.iter().map(|it| format!("({}) -> true ; ", source(it))).collect();
    let choice = if branches.is_empty() { "true".into() } else { format!("({branches}fail)") };
    guard.equations.iter().map(equation).chain([choice]).collect::<Vec<_>>().join(", ")
}

fn tell(space: &Space, vars: &[Term; VARS], (var, side): &(usize, Side)) -> Result<()> {
    let value = match *side {
        Side::Var(other) => vars[other].clone(),
        Side::Atom(name) => name.into(),
        Side::Pair(a, b) => term!(p({ vars[a] }, { vars[b] })),
    };
    space.tell(&vars[*var], value).map(drop)
}

type Running = Pin<Box<dyn Future<Output = Result<()>> + Send>>;

fn run(space: Space, guard: Arc<Guard>, vars: [Term; VARS], census: Census) -> Running {
    Box::pin(async move {
        let _token = census.token();
        for equation in guard.equations.clone() {
            let (vars, token) = (vars.clone(), census.token());
            space.spawn(async move |space| tell(&space, &vars, &equation).map(|()| drop(token)));
        }
        let choice = guard.inner.iter().cloned().fold(space.conditional(), |choice, inner| {
            let (vars, census) = (vars.clone(), census.clone());
            choice.guard(move |space| run(space, inner, vars, census))
        });
        let is_taken = choice.await?.is_some() || guard.inner.is_empty();
        is_taken.then_some(()).ok_or_else(|| Error::failure("no guard is left"))
    })
}

#[test]
fn rust_guards_and_akl_guards_agree_after_every_tell() {
    everywhere(|runtime, _| {
        let (census, mut seen) = (Census::default(), std::collections::BTreeSet::new());
        for seed in 0..120 {
            let (rng, root) = (&mut Rng::with_seed(seed), runtime.computation()?);
            let (guard, vars, rust) = (guard(rng, 3), root.vars::<VARS>()?, root.var()?);
            let goal =
                format!("_ = v(V0, V1, V2, V3), (({}) -> R = true ; R = false)", source(&guard));
            let akl = root.run(&goal, ["V0", "V1", "V2", "V3"].into_iter().zip(vars.clone()))?;
            let (inputs, output, tokens) = (vars.clone(), rust.clone(), census.clone());
            root.spawn(async move |space| {
                let choice = space.conditional().guard(|space| run(space, guard, inputs, tokens));
                space.tell(&output, choice.await?.is_some())
            });
            for _ in 0..6 {
                root.idle().get()?;
                let [rust, akl] = [&rust, &akl["R"]].map(|verdict| match verdict.peek() {
                    Ok(Value::Atom(name)) => name.to_string(),
                    other => format!("{other:?}"),
                });
                assert_eq!(rust, akl, "seed {seed}: {goal}");
                seen.insert(rust);
                if tell(&root, &vars, &equation(rng)).is_err() {
                    break;
                }
            }
        }
        assert_eq!(seen.len(), 3, "every verdict occurs");
        Ok(())
    });
}
