//! Integer domains, through the safe API.

#[path = "../common/mod.rs"]
mod common;
mod histories;
mod oracle;

use common::*;
use deepguard_spaces::{
    Config, Constructor, Description, Domain, Error, Space, Store, Term, Verdict,
};

#[track_caller]
fn narrow(space: &Space, var: &Term, domain: Domain) {
    assert_eq!(space.describe(var, &Description::new().domain(domain)).unwrap().clash, None);
}

#[track_caller]
fn dif(space: &Space, left: &Term, right: &Term) {
    assert_eq!(space.dif(left, right).unwrap().clash, None);
}

fn int(space: &Space, value: i64) -> Term {
    space.store().int(value).unwrap()
}

fn domain(space: &Space, var: &Term) -> Option<Domain> {
    space.domain(var).unwrap()
}

/// Every order of the numbers below `count`.
fn orders(count: usize) -> Vec<Vec<usize>> {
    (0..count).fold(vec![Vec::new()], |orders, next| {
        let put = |order: &[usize], at| [&order[..at], &[next], &order[at..]].concat();
        orders.iter().flat_map(|order| (0..=next).map(|at| put(order, at))).collect()
    })
}

#[test]
fn dif_with_an_integer_takes_it_out_in_any_order_and_at_any_depth() {
    for (order, depths, hi) in cases(orders(2), 9, [3, 1000]) {
        let root = Store::new().root();
        let guard = child(&root);
        let path = [root.clone(), guard.clone(), child(&guard)];
        let [x] = vars(&root);
        for step in &order {
            match step {
                0 => narrow(&path[depths % 3], &x, Domain::of(0..=hi)),
                _ => dif(&path[depths / 3], &x, &int(&root, 1)),
            }
        }
        assert_eq!(
            domain(&path[2], &x),
            Some(Domain::of(0..=0).or(2..=hi)),
            "{order:?} at {depths}"
        );
    }
}

#[test]
fn dif_of_two_variables_takes_out_the_value_of_either_in_any_order() {
    for (order, case, hi) in cases(orders(4), 8, [2, 3, 1000]) {
        let root = Store::new().root();
        let guard = child(&root);
        let [home, space, teller] =
            [[&root; 3], [&guard; 3], [&root, &guard, &guard], [&root, &guard, &root]][case / 2];
        let both @ [x, y] = &vars(home);
        let (fixed, other) = (&both[case % 2], &both[1 - case % 2]);
        for step in &order {
            match step {
                0 => dif(space, x, y),
                1 => narrow(teller, fixed, Domain::of(0..=hi)),
                2 => narrow(teller, other, Domain::of(0..=3)),
                _ => tell(teller, fixed, &int(space, 1)),
            }
        }
        assert_eq!(
            domain(space, other),
            Some(Domain::of(0..=0).or(2..=3)),
            "{order:?}, {case}, {hi}"
        );
        assert_eq!(verdict(space) == Verdict::Entailed, home.id() == space.id());
        assert!(space.denied().unwrap().is_empty());
    }
}

#[test]
fn a_local_variable_with_a_domain_is_no_witness() {
    let root = Store::new().root();
    let guard = child(&root);
    let ([x, y], [local]) = (vars(&root), vars(&guard));
    dif(&guard, &local, &x);
    dif(&guard, &local, &y);
    assert_eq!(verdict(&guard), Verdict::Entailed);
    narrow(&guard, &local, Domain::of(1..=2));
    assert_eq!(verdict(&guard), Verdict::Undecided);
    tell(&root, &x, &int(&root, 1));
    tell(&root, &y, &int(&root, 2));
    assert_eq!(verdict(&guard), Verdict::Disentailed);
}

#[test]
fn a_domain_implies_the_sort_int_but_not_the_other_way_round() {
    let root = Store::new().root();
    let ([x, y], sort) = (vars(&root), Description::new().sort("int"));
    let (has_sort, has_domain) = (child(&root), child(&root));
    narrow(&root, &x, Domain::of(..));
    has_sort.describe(&x, &sort).unwrap();
    assert_eq!(verdict(&has_sort), Verdict::Entailed);
    root.describe(&y, &sort).unwrap();
    narrow(&has_domain, &y, Domain::of(..));
    tell(&root, &y, &atom(&root, "int"));
    assert_eq!(verdict(&has_domain), Verdict::Disentailed);
}

#[test]
fn integers_beyond_the_limit_are_refused_as_too_large() {
    let root = Store::new().root();
    let [x] = vars(&root);
    let beyond = Description::new().domain(Domain::of(0..=Domain::LIMIT + 1));
    assert_eq!(root.describe(&x, &beyond), Err(Error::TooLarge));
    narrow(&root, &x, Domain::of(0..));
    tell(&child(&root), &x, &int(&root, Domain::LIMIT));
    let limits = format!("{:?}", Constructor::Domain(Domain::of(-Domain::LIMIT..=Domain::LIMIT)));
    for value in [Domain::LIMIT + 1, Domain::LIMIT + 2, i64::MAX] {
        let clash = |value| {
            format!("{:?}", child(&root).tell(&x, &int(&root, value)).unwrap().clash.unwrap())
        };
        assert!(clash(value).contains(&limits) && !clash(-value).contains(&limits), "{value}");
    }
}

#[test]
fn narrowing_and_exclusion_leave_nothing_behind() {
    let live_after = |steps: i64| {
        let store = Store::new();
        let root = store.root();
        let ([x, y], guard) = (vars(&root), child(&root));
        [&x, &y].into_iter().for_each(|var| narrow(&root, var, Domain::of(0..)));
        dif(&root, &x, &y);
        for step in 0..steps {
            narrow(&guard, &x, Domain::of(..1_000_000 - step));
            narrow(&child(&guard), &y, Domain::of(..step + 5));
            dif(&root, &x, &int(&root, step));
            narrow(&root, &y, Domain::of(step..));
        }
        live_bytes(&store)
    };
    let (few, many) = (live_after(100), live_after(1000));
    assert!(many <= few + 1024, "{few}, {many}");
}

#[test]
fn work_grows_in_proportion_to_the_number_of_tells() {
    let allocated = |count: i64| {
        let store = Store::with_config(Config::default().collect_every(1 << 30));
        let root = store.root();
        let ([x, hub], guard) = (vars(&root), child(&root));
        [&x, &hub].into_iter().for_each(|var| narrow(&root, var, Domain::of(0..)));
        let others: Vec<Term> = (0..count).map(|_| root.var().unwrap()).collect();
        for (other, step) in others.iter().zip(0..) {
            narrow(&guard, &x, Domain::of(..1_000_000 - step));
            dif(&root, &x, &int(&root, step));
            narrow(&root, other, Domain::of(0..=count));
            dif(&root, other, &hub);
        }
        tell(&root, &hub, &int(&root, 0));
        assert!(others.iter().all(|it| domain(&root, it) == Some(Domain::of(1..=count))));
        assert_eq!(store.stats().collections, 0);
        store.stats().used_bytes
    };
    let (few, many) = (allocated(200), allocated(1600));
    assert!(many < 16 * few, "{few}, {many}");
}

/// Each order with each number below `count` and each bound.
fn cases<const N: usize>(
    orders: Vec<Vec<usize>>,
    count: usize,
    bounds: [i64; N],
) -> Vec<(Vec<usize>, usize, i64)> {
    let pairs = orders.iter().flat_map(|order| (0..count).map(move |case| (order, case)));
    pairs.flat_map(|(order, case)| bounds.map(|bound| (order.clone(), case, bound))).collect()
}
