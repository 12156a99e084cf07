//! The motivating example of Podelski and Smolka's *Situated Simplification*.
//!
//! ```text
//! β   X = f(a, Y)
//! ├── α1   ∃Z  X = f(Z, Z)
//! │   ├── γ1   Y = Z
//! │   └── γ2   Y = b
//! └── α2   Y = c
//! ```
//!
//! The guards are stated first. Their verdicts are printed each time that the root β grows.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use deepguard::Verdict::{self, Disentailed, Entailed, Undecided};
use deepguard::{Computation, Result, Runtime, Space, Wait, pattern, term};

#[derive(Clone, Default)]
struct Verdicts(Arc<Mutex<BTreeMap<&'static str, Verdict>>>);

impl Verdicts {
    /// Runs `guard` below `space`, and records its verdict under `name`.
    fn watch<F, Fut>(&self, space: &Space, name: &'static str, guard: F)
    where
        F: FnOnce(Space) -> Fut + Send + 'static,
        Fut: Future<Output = Result<()>> + Send + 'static,
    {
        let verdicts = self.0.clone();
        verdicts.lock().unwrap().insert(name, Undecided);
        space.spawn(async move |space| {
            let taken = space.committed().guard(guard).await?;
            verdicts.lock().unwrap().insert(name, taken.map_or(Disentailed, |()| Entailed));
            Ok(())
        });
    }

    /// The verdicts on α1, α2, γ1 and γ2, once the last tell has taken effect.
    fn report(&self, beta: &Computation, told: &str) -> Result<Vec<Verdict>> {
        beta.idle().wait()?;
        let verdicts = self.0.lock().unwrap();
        println!("{told:12} {verdicts:?}");
        Ok(verdicts.values().copied().collect())
    }
}

fn run(runtime: &Runtime, value: &str) -> Result<Vec<Verdict>> {
    let (beta, verdicts) = (runtime.computation()?, Verdicts::default());
    let [x, y] = beta.vars()?;

    let (x1, y1, below) = (x.clone(), y.clone(), verdicts.clone());
    verdicts.watch(&beta, "α1", async move |alpha1| {
        let z = alpha1.tell(&x1, pattern!(f(Z, Z)))?["Z"].clone();
        let y2 = y1.clone();
        below.watch(&alpha1, "γ1", async move |gamma1| gamma1.tell(&y1, z).map(drop));
        below.watch(&alpha1, "γ2", async move |gamma2| gamma2.tell(&y2, "b").map(drop));
        Ok(())
    });
    let y3 = y.clone();
    verdicts.watch(&beta, "α2", async move |alpha2| alpha2.tell(&y3, "c").map(drop));
    assert_eq!(verdicts.report(&beta, "true")?, [Undecided; 4]);

    // In α1 this implies Y = Z = a, which decides both guards below it, though not α1 itself.
    beta.tell(&x, term!(f(a, { y })))?;
    assert_eq!(
        verdicts.report(&beta, "X = f(a, Y)")?,
        [Undecided, Undecided, Entailed, Disentailed]
    );

    beta.tell(&y, value)?;
    let last = verdicts.report(&beta, &format!("Y = {value}"));
    println!();
    last
}

fn main() -> Result<()> {
    let runtime = Runtime::new()?;
    assert_eq!(run(&runtime, "a")?[..2], [Entailed, Disentailed]);
    assert_eq!(run(&runtime, "c")?[..2], [Disentailed, Entailed]);
    assert_eq!(run(&runtime, "d")?[..2], [Disentailed, Disentailed]);
    Ok(())
}
