//! A domain behaves as the set of its members.

use std::collections::BTreeSet;

use deepguard_spaces::raw::{Domain, Mutator};
use fastrand::Rng;

use crate::world::new_mutator;

type Model = BTreeSet<i64>;

fn random(m: &mut Mutator, rng: &mut Rng, base: i64, width: i64) -> (Option<Domain>, Model) {
    let longest = rng.choice([1, 4, width]).unwrap();
    let mut runs = Vec::new();
    for _ in 0..rng.usize(1..12) {
        let first = base + rng.i64(0..width);
        runs.push((first, (first + rng.i64(-1..longest)).min(base + width - 1)));
    }
    let model = runs.iter().flat_map(|run| run.0..=run.1).collect();
    (Domain::of_runs(m, &mut runs), model)
}

fn compare(domain: Domain, model: &Model, probe: i64) {
    assert!(domain.values().eq(model.iter().copied()), "{domain:?} is not {model:?}");
    assert!(domain.runs().flat_map(|run| run.0..=run.1).eq(model.iter().copied()));
    assert!(domain.runs().zip(domain.runs().skip(1)).all(|(a, b)| a.1 + 1 < b.0));
    assert_eq!((Some(&domain.lo()), Some(&domain.hi())), (model.first(), model.last()));
    assert_eq!((domain.size(), domain.is_fixed()), (model.len() as u64, model.len() == 1));
    assert_eq!(domain.bits().is_some(), domain.hi() - domain.lo() < Domain::BITS);
    assert_eq!(domain.contains(probe), model.contains(&probe));
    let window: u64 = model.range(probe..probe + Domain::BITS).map(|it| 1 << (it - probe)).sum();
    assert_eq!(domain.window(probe), window);
}

#[test]
fn a_domain_behaves_as_a_set() {
    let (m, rng) = (&mut new_mutator(), &mut Rng::with_seed(1));
    for _ in 0..2000 {
        let width = rng.choice([8, 60, 61, 130, 400]).unwrap();
        let base = rng.choice([0, -width / 2, -Domain::LIMIT, Domain::LIMIT - width + 1]).unwrap();
        let (mut next, mut model) = random(m, rng, base, width);
        for _ in 0..20 {
            assert_eq!(next.is_none(), model.is_empty());
            let Some(domain) = next else { break };
            let (value, size) = (base + rng.i64(0..width), model.len());
            compare(domain, &model, value - rng.i64(0..3) * 30);
            let (Some(other), others) = random(m, rng, base, width) else { continue };
            assert_eq!(domain.is_within(other), model.is_subset(&others));
            assert_eq!(domain.overlaps(other), !model.is_disjoint(&others));
            let (lo, hi) = (domain.lo() + rng.i64(-1..9), domain.hi() - rng.i64(-1..9));
            let (left, keeps): (_, &dyn Fn(i64) -> bool) = match rng.u8(..8) {
                0 => (domain.meet(m, other), &|it| others.contains(&it)),
                1 => (other.complement(m).and_then(|rest| domain.meet(m, rest)), &|it| {
                    !others.contains(&it)
                }),
                2 => (domain.within(lo, hi), &|it| lo <= it && it <= hi),
                3 => (domain.filtered(m, |it| (it - value) % 7 != 0), &|it| (it - value) % 7 != 0),
                _ => (domain.without(m, value), &|it| it != value),
            };
            next = left;
            model.retain(|&it| keeps(it));
            assert!(
                model.len() < size || next == Some(domain),
                "{domain:?} has changed for nothing"
            );
        }
    }
}
