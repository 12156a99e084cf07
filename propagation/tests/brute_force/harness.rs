//! Compares a constraint's propagators with its meaning, at each node of a search.
//!
//! A *case* gives each variable a list of values, and each argument of the constraint a variable. A
//! *scale* spreads small values out, or moves them up to the limit.

use deepguard_propagation::{Conflict, Context, Step};
use deepguard_spaces::raw::{Domain, Mutator, Word};
use fastrand::Rng;

use crate::world::{Narrowing, Setting, World, new_mutator};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    stride: i64,
    offset: i64,
}

impl Scale {
    const PLAIN: Scale = Scale { stride: 1, offset: 0 };

    fn random(rng: &mut Rng) -> Scale {
        let far = Domain::LIMIT - 4;
        let others = [(37, 0), (1000, 1), (1 << 28, 0), (far / 4, 0), (1, far), (1, -far)];
        let (stride, offset) = if rng.bool() { (1, 0) } else { rng.choice(others).unwrap() };
        Scale { stride, offset }
    }

    /// For a value of at most 4 in magnitude.
    pub fn of(self, value: i64) -> i64 {
        value * self.stride + self.offset
    }

    /// The values of an ordinary argument.
    pub fn values(self) -> Vec<i64> {
        (-3..=3).map(|it| self.of(it)).collect()
    }
}

type Post = Box<dyn Fn(&mut Context<'_>, &[Word]) -> Step>;
type Holds = Box<dyn Fn(&[i64]) -> bool>;

pub struct Constraint {
    /// The values to draw from for each argument. Those in `0..=1` are for literals.
    pub universes: Vec<Vec<i64>>,
    pub post: Post,
    holds: Holds,
    is_consistent: bool,
    note: String,
}

impl Constraint {
    pub fn new(
        universes: Vec<Vec<i64>>,
        post: impl Fn(&mut Context<'_>, &[Word]) -> Step + 'static,
        holds: impl Fn(&[i64]) -> bool + 'static,
    ) -> Constraint {
        let (post, holds) = (Box::new(post) as Post, Box::new(holds) as Holds);
        Constraint { universes, post, holds, is_consistent: false, note: String::new() }
    }

    /// Whether it promises domain consistency for distinct variables.
    pub fn consistent(self, is_consistent: bool) -> Constraint {
        Constraint { is_consistent, ..self }
    }

    /// What a failure should say about it.
    pub fn noting(self, note: impl std::fmt::Debug) -> Constraint {
        Constraint { note: format!("{note:?}"), ..self }
    }
}

pub struct Case<'a> {
    pub constraint: &'a Constraint,
    pub values: Vec<Vec<i64>>,
    pub slots: Vec<usize>,
    /// The bounds that each variable has when the constraint is posted, if not yet its values.
    pub hulls: Option<Vec<(i64, i64)>>,
    pub setting: Setting,
}

/// Values for all variables, and whether they are a solution.
type Tuple = (Vec<i64>, bool);

impl Case<'_> {
    fn tuples(&self) -> Vec<Tuple> {
        let count: usize = self.values.iter().map(Vec::len).product();
        let tuple = |mut rest: usize| {
            let digit = |values: &Vec<i64>| {
                let value = values[rest % values.len()];
                rest /= values.len();
                value
            };
            let tuple: Vec<i64> = self.values.iter().map(digit).collect();
            let args: Vec<i64> = self.slots.iter().map(|&var| tuple[var]).collect();
            (tuple, (self.constraint.holds)(&args))
        };
        (0..count).map(tuple).collect()
    }

    fn describe(&self, path: &[Narrowing], domains: &[Domain]) -> String {
        let Case { constraint, values, slots, hulls, setting } = self;
        format!(
            "{} {values:?} as {slots:?} in {hulls:?}, {setting:?}, after {path:?}: {domains:?}",
            constraint.note
        )
    }

    /// `tuples` are those that `path` leaves. Gives the domains if there is more to search.
    fn judge(
        &self,
        world: &World,
        result: Step,
        path: &[Narrowing],
        tuples: &[&Tuple],
    ) -> Option<Vec<Domain>> {
        let solutions = || tuples.iter().filter(|it| it.1).map(|it| &it.0);
        if let Err(conflict) = result {
            // Only an open end, or a constant that is made from huge values, can be too large.
            let is_open =
                self.hulls.iter().flatten().any(|it| it.0 == Domain::INF || it.1 == Domain::SUP);
            let is_huge = self.constraint.universes.iter().flatten().any(|it| it.abs() > 1 << 50);
            let is_excused =
                conflict == Conflict::TooLarge && path.is_empty() && (is_open || is_huge);
            let is_right =
                is_excused || conflict == Conflict::Empty && solutions().next().is_none();
            assert!(is_right, "{conflict:?}: {}", self.describe(path, &[]));
            return None;
        }
        let (domains, here) = (world.domains(), |domains| self.describe(path, domains));
        let is_left =
            |tuple: &[i64]| tuple.iter().zip(&domains).all(|(&it, domain)| domain.contains(it));
        assert_eq!(
            solutions().find(|it| !is_left(it)),
            None,
            "a solution is lost: {}",
            here(&domains)
        );
        if world.is_entailed() {
            // Variables that have been made one take the same value.
            let wrong =
                tuples.iter().find(|it| !it.1 && is_left(&it.0) && world.respects_aliases(&it.0));
            assert_eq!(wrong, None, "wrongly entailed: {}", here(&domains));
            return None;
        } else if !world.is_settled {
            return Some(domains.clone());
        }
        assert!(!domains.iter().all(|it| it.is_fixed()), "not entailed: {}", here(&domains));
        if self.constraint.is_consistent && self.slots.len() == self.values.len() {
            for (var, domain) in domains.iter().enumerate() {
                let idle = domain.values().find(|&value| !solutions().any(|it| it[var] == value));
                assert_eq!(idle, None, "no support in {var}: {}", here(&domains));
            }
        }
        Some(domains.clone())
    }

    fn search(
        &self,
        world: &mut World,
        rng: &mut Rng,
        path: &mut Vec<Narrowing>,
        result: Step,
        tuples: &[&Tuple],
    ) {
        let Some(domains) = self.judge(world, result, path, tuples) else { return };
        let unfixed: Vec<usize> =
            (0..domains.len()).filter(|&var| !domains[var].is_fixed()).collect();
        let var = rng.choice(unfixed).unwrap();
        let value = rng.choice(domains[var].values().collect::<Vec<_>>()).unwrap();
        let (mark, is_equal, is_outside) = (world.mark(), rng.bool(), rng.bool());
        for (branch, is_equal) in [is_equal, !is_equal].into_iter().enumerate() {
            if branch > 0 {
                world.go_back(mark, self, path);
            }
            let narrowing = Narrowing { var, value, is_equal, is_outside };
            let left: Vec<&Tuple> =
                tuples.iter().copied().filter(|it| (it.0[var] == value) == is_equal).collect();
            let result = world.narrow(narrowing);
            path.push(narrowing);
            self.search(world, rng, path, result, &left);
            path.pop();
        }
    }

    /// It searches if it has a source of choices.
    fn run(&self, m: &mut Mutator, rng: Option<&mut Rng>) {
        let tuples = self.tuples();
        let tuples: Vec<&Tuple> = tuples.iter().collect();
        let mut world = World::new(m, self);
        let mut result = world.post(self);
        if self.hulls.is_some() {
            self.judge(&world, result, &[], &tuples);
            result = result.and_then(|()| world.settle(self));
        }
        match rng {
            Some(rng) => self.search(&mut world, rng, &mut Vec::new(), result, &tuples),
            None => drop(self.judge(&world, result, &[], &tuples)),
        }
        world.leave();
    }
}

fn random_case<'a>(rng: &mut Rng, constraint: &'a Constraint) -> Case<'a> {
    let setting =
        rng.choice([Setting::Owned, Setting::Owned, Setting::Shared, Setting::Outer]).unwrap();
    let (universes, may_repeat) = (&constraint.universes, rng.u8(..4) == 0);
    let (mut values, mut slots, mut is_literal) = (Vec::<Vec<i64>>::new(), Vec::new(), Vec::new());
    for universe in universes {
        let earlier =
            rng.choice(0..values.len()).filter(|&var| is_literal[var] == (universe == &[0, 1]));
        let repeated = earlier.filter(|_| may_repeat && rng.u8(..3) == 0);
        slots.push(repeated.unwrap_or(values.len()));
        if repeated.is_none() {
            let mut drawn = universe.clone();
            rng.shuffle(&mut drawn);
            drawn.truncate(rng.usize(1..=universe.len()).max(rng.usize(..3)));
            values.push(drawn);
            is_literal.push(universe == &[0, 1]);
        }
    }
    let most = if setting == Setting::Owned { 600 } else { 100 };
    while values.iter().map(|it| it.len() as f64).product::<f64>() > most.into() {
        let var = rng.usize(..values.len());
        let length = values[var].len().max(2) - 1;
        values[var].truncate(length);
    }
    let hulls = (rng.u8(..3) == 0).then(|| {
        let mut beyond =
            |bound: i64, is_literal: bool| match rng.choice([0, 0, 2, 20, 150, -1]).unwrap() {
                _ if is_literal => bound,
                -1 => Domain::SUP,
                margin => (bound + margin).min(Domain::LIMIT),
            };
        let hull = |(values, &is_literal): (&Vec<i64>, &bool)| {
            let (lo, hi) = (values.iter().min().unwrap(), values.iter().max().unwrap());
            (-beyond(-lo, is_literal), beyond(*hi, is_literal))
        };
        values.iter().zip(&is_literal).map(hull).collect()
    });
    Case { constraint, values, slots, hulls, setting }
}

/// Each way to share up to three arguments among variables, with all subsets of four values for each.
fn exhaust(rng: &mut Rng, constraint: &Constraint) {
    let (mut m, universes) = (new_mutator(), &constraint.universes);
    let sharings = [[0, 1, 2], [0, 0, 1], [0, 1, 0], [0, 1, 1], [0, 0, 0]];
    for slots in sharings.map(|it| it[..universes.len()].to_vec()) {
        let mut all = vec![Vec::new()];
        for var in 0..slots.iter().max().map_or(0, |it| it + 1) {
            let shared = slots.iter().zip(universes).filter(|it| *it.0 == var).map(|it| it.1);
            let mut universe = shared.min_by_key(|it| *it != &[0, 1]).unwrap().clone();
            rng.shuffle(&mut universe);
            universe.truncate(4);
            let subset = |bits: usize| {
                (0..universe.len())
                    .filter(|at| bits >> at & 1 != 0)
                    .map(|at| universe[at])
                    .collect()
            };
            let extend = |head: Vec<Vec<i64>>| {
                (1..1 << universe.len()).map(move |it| [&head[..], &[subset(it)]].concat())
            };
            all = all.into_iter().flat_map(extend).collect();
        }
        for values in all {
            Case {
                constraint,
                values,
                slots: slots.clone(),
                hulls: None,
                setting: Setting::Shared,
            }
            .run(&mut m, None);
        }
    }
}

/// `PROPAGATOR_ROUNDS` in the environment makes it try more.
pub fn check(make: impl Fn(&mut Rng, Scale) -> Constraint) {
    let mut rng = Rng::with_seed(1);
    let small = (0..60).map(|_| make(&mut rng, Scale::PLAIN)).filter(|it| it.universes.len() <= 3);
    for constraint in small.take(4).collect::<Vec<_>>() {
        exhaust(&mut rng, &constraint);
    }
    for _ in 0..std::env::var("PROPAGATOR_ROUNDS").map_or(10, |it| it.parse().unwrap()) {
        let mut m = new_mutator();
        for _ in 0..100 {
            let scale = Scale::random(&mut rng);
            let constraint = make(&mut rng, scale);
            random_case(&mut rng, &constraint).run(&mut m, Some(&mut rng));
        }
    }
}
