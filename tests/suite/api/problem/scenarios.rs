//! Scenarios against brute force.

use deepguard::problem::{Constraint, Int, Scenario, Wipeout};
use deepguard::{ErrorKind, Result};
use fastrand::Rng;

use crate::api::{Patiently, assert_error, everywhere};

/// `a + offset` compared with `b`.
#[derive(Clone, Copy)]
struct Comparison {
    sides: [usize; 2],
    offset: i64,
    is_order: bool,
}

impl Comparison {
    fn random(rng: &mut Rng) -> Comparison {
        let sides = [rng.usize(..3), rng.usize(..3)];
        Comparison { sides, offset: rng.i64(-2..=2), is_order: rng.bool() }
    }

    fn constraint(self, vars: &[Int]) -> Constraint {
        let [a, b] = self.sides.map(|side| vars[side]);
        if self.is_order { (a + self.offset).le(b) } else { (a + self.offset).ne(b) }
    }

    fn holds(self, values: &[i64]) -> bool {
        let [a, b] = self.sides.map(|side| values[side]);
        if self.is_order { a + self.offset <= b } else { a + self.offset != b }
    }
}

/// A scenario, its parent, and what has been posted in it.
type Node = (Scenario<Vec<Int>>, Option<usize>, Vec<Comparison>);

fn solutions(tree: &[Node], at: usize) -> Vec<Vec<i64>> {
    let lineage = || std::iter::successors(Some(at), |&at| tree[at].1);
    let all = (0..64).map(|code| vec![code / 16, code / 4 % 4, code % 4]);
    let holds = |values: &Vec<i64>| lineage().flat_map(|at| &tree[at].2).all(|it| it.holds(values));
    all.filter(|values| values[0] + values[1] >= values[2]).filter(holds).collect()
}

#[test]
fn a_random_tree_of_scenarios_loses_no_solution_and_accepts_no_other() {
    everywhere(|runtime, _| {
        let problem = runtime.problem(|m| {
            let vars = m.ints(3, 0..4);
            m.post((vars[0] + vars[1]).ge(vars[2]));
            vars
        })?;
        let vars = problem.variables();
        for seed in 0..8 {
            let (mut rng, mut tree) =
                (Rng::with_seed(seed), vec![(problem.scenario()?, None, vec![])]);
            for _ in 0..30 {
                let at = rng.usize(..tree.len());
                match (rng.u8(..6), tree[at].1) {
                    (0 | 1, _) => tree.push((tree[at].0.suppose()?, Some(at), Vec::new())),
                    (2, Some(parent)) if tree[at].0.clone().keep().get()? => {
                        let kept = std::mem::take(&mut tree[at].2);
                        tree[parent].2.extend(kept);
                    }
                    _ => {
                        let comparison = Comparison::random(&mut rng);
                        tree[at].0.post(comparison.constraint(vars))?;
                        tree[at].2.push(comparison);
                    }
                }
                let at = rng.usize(..tree.len());
                let (scenario, expected) = (&tree[at].0, solutions(&tree, at));
                assert_eq!(
                    scenario.problem()?.count().get()?,
                    expected.len() as u64,
                    "seed {seed}"
                );
                let domain = scenario.domain(vars[2]).get()?;
                assert!(
                    expected.iter().all(|it| domain.as_ref().unwrap().contains(it[2])),
                    "{seed}"
                );
                let (values, ground) = ([(); 3].map(|()| rng.i64(0..4)), scenario.suppose()?);
                vars.iter().zip(values).try_for_each(|(var, value)| ground.post(var.eq(value)))?;
                let is_solution = expected.contains(&values.to_vec());
                assert_eq!(ground.is_consistent().get()?, is_solution, "seed {seed}");
            }
        }
        Ok(())
    });
}

#[test]
fn closures_and_alternatives_propagate_at_any_depth() {
    everywhere(|runtime, _| {
        let problem = runtime.problem(|m| {
            let [x, y, z] = [(); 3].map(|()| m.int(0..100));
            m.propagator([x, y], |vars| vars[0].value().map_or(Ok(()), |x| vars[1].fix(x * x)));
            m.propagator(
                [z],
                |vars| if vars[0].value() == Some(13) { Err(Wipeout) } else { Ok(()) },
            );
            (x, m.any_of([1, 4], |m, gap| m.post(z.eq(y + gap))), z)
        })?;
        let ((x, taken, z), outer) = (*problem.variables(), problem.scenario()?);
        outer.post(x.eq(3))?;
        let z_if = |alternative: i64| -> Result<_> {
            let inner = outer.suppose()?.suppose()?;
            inner.post(taken.eq(alternative))?;
            Ok(inner.domain(z).get()?.map(|it| it.value()))
        };
        assert_eq!((z_if(0)?, z_if(1)?), (Some(Some(10)), None));
        assert_eq!(outer.domain(z).get()?.unwrap().size(), 100);
        Ok(())
    });
}

#[test]
fn an_error_in_propagation_ends_only_its_scenario() {
    everywhere(|runtime, _| {
        let problem = runtime.problem(|m| {
            let (x, wide) = (m.int(0..10), m.int(..));
            m.propagator([x], |vars| {
                assert_ne!(vars[0].value(), Some(3), "unlucky");
                Ok(())
            });
            (x, wide)
        })?;
        let ((x, wide), outer) = (*problem.variables(), problem.scenario()?);
        let (panicking, overflowing) = (outer.suppose()?, outer.suppose()?);
        let below = panicking.suppose()?;
        panicking.post(x.eq(3))?;
        overflowing.post(wide.eq(i64::MAX))?;
        assert_error(below.is_consistent().get(), ErrorKind::Panicked, "unlucky");
        assert_error(overflowing.keep().get(), ErrorKind::Limit, "limit of domains");
        assert_eq!(outer.domain(x).get()?.unwrap().size(), 10);
        Ok(())
    });
}

#[test]
fn misuse_is_an_error() {
    everywhere(|runtime, _| {
        let (problem, other) = (runtime.problem(|m| m.bool())?, runtime.problem(|m| m.bool())?);
        let scenario = problem.scenario()?;
        assert_error(scenario.post(*other.variables()), ErrorKind::OutOfScope, "another problem");
        assert_error(scenario.domain(*other.variables()).get(), ErrorKind::OutOfScope, "another");
        assert!(scenario.is_consistent().get()?);
        assert_error(scenario.keep().get(), ErrorKind::Misuse, "nested");
        Ok(())
    });
}
