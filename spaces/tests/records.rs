//! Feature trees, sorts, denials and finite trees through the safe API.
//!
//! FT is Aït-Kaci, Podelski and Smolka's *A Feature Constraint System for Logic Programming with
//! Entailment*. LIFE is Aït-Kaci and Podelski's *Functions as Passive Constraints in LIFE*.

mod common;

use common::*;
use deepguard_spaces::Verdict::{Disentailed, Entailed, Undecided};
use deepguard_spaces::{Config, Description, Error, Feature, Node, Space, Store, Term};

fn sort(name: &str) -> Description {
    Description::new().sort(name)
}

fn with(feature: &str, subtree: &Term) -> Description {
    Description::new().feature(feature, subtree)
}

#[track_caller]
fn describe(space: &Space, term: &Term, description: Description) {
    assert_eq!(space.describe(term, &description).unwrap().clash, None);
}

fn some(space: &Space, description: Description) -> Term {
    let [var] = vars(space);
    describe(space, &var, description);
    var
}

fn ask(parent: &Space, term: &Term, description: Description) -> Space {
    let guard = child(parent);
    guard.describe(term, &description).unwrap();
    guard
}

fn same(parent: &Space, left: &Term, right: &Term) -> Space {
    let guard = child(parent);
    guard.tell(left, right).unwrap();
    guard
}

fn apart(parent: &Space, left: &Term, right: &Term) -> Space {
    let guard = child(parent);
    guard.dif(left, right).unwrap();
    guard
}

fn with_sorts(pairs: &[(&str, &str)]) -> Space {
    let store = Store::new();
    store.declare_subsorts(pairs.iter().copied()).unwrap();
    store.root()
}

fn life() -> Space {
    with_sorts(&[
        ("man", "person"),
        ("woman", "person"),
        ("man", "male"),
        ("hermaphrodite", "male"),
        ("woman", "female"),
        ("hermaphrodite", "female"),
        ("posint", "int"),
        ("zero", "int"),
        ("negint", "int"),
        ("posodd", "posint"),
        ("poseven", "posint"),
    ])
}

#[test]
fn ft_example_3_1_unifies_two_descriptions() {
    let root = &Store::new().root();
    let [u, v] = [(); 2].map(|()| some(root, sort("a")));
    let (x, y) = (some(root, with("f", &u)), some(root, with("f", &v)));
    tell(root, &x, &y);
    assert_eq!(
        root.snapshot([&x, &y, &u, &v]).unwrap().to_string(),
        "#1=_{f: #2=a{...}, ...}, #1, #2, #2"
    );
}

#[test]
fn ft_example_5_1_is_decided_by_either_strengthening() {
    for is_equated in [false, true] {
        let root = &Store::new().root();
        let (u, [v]) = (some(root, sort("a")), vars(root));
        let (x, y) = (some(root, with("f", &u)), some(root, with("f", &v)));
        let guard = child(root);
        let [z] = vars(&guard);
        tell(&guard, &x, &z);
        tell(&guard, &y, &z);
        assert_eq!(verdict(&guard), Undecided);
        if is_equated {
            tell(root, &x, &y)
        } else {
            describe(root, &v, sort("b"))
        }
        assert_eq!(verdict(&guard), if is_equated { Entailed } else { Disentailed });
    }
}

#[test]
fn life_1_2_chooses_the_rule_of_minus() {
    let root = &life();
    let rules = |x: &Term| ["negint", "posint", "zero"].map(|name| ask(root, x, sort(name)));
    let verdicts = |rules: &[Space; 3]| rules.each_ref().map(verdict);
    let [even, string, x] = ["poseven", "string", "int"].map(|name| some(root, sort(name)));
    assert_eq!(verdicts(&rules(&even)), [Disentailed, Entailed, Disentailed]);
    assert_eq!(verdicts(&rules(&string)), [Disentailed; 3]);
    let waiting = rules(&x);
    assert_eq!(verdicts(&waiting), [Undecided; 3]);
    describe(root, &x, sort("zero"));
    assert_eq!(verdicts(&waiting), [Disentailed, Disentailed, Entailed]);
}

#[test]
fn life_2_1_meets_sorts() {
    let root = &life();
    assert_eq!(show(root, &some(root, sort("person").sort("male"))), "man{...}");
    assert_eq!(show(root, &some(root, sort("male").sort("female"))), "hermaphrodite{...}");
    let clash = root.describe(&some(root, sort("man")), &sort("woman")).unwrap().clash.unwrap();
    assert_eq!(clash.to_string(), "man{...} clashes with woman{...}");
}

#[test]
fn life_2_2_matches_features_and_coreferences() {
    let root = &life();
    let liker = |x: &Term| {
        let guard = child(root);
        guard.describe(x, &sort("person").feature("likes", &guard.var().unwrap())).unwrap();
        verdict(&guard)
    };
    let [person, male, female] = ["person", "male", "female"].map(|name| some(root, sort(name)));
    assert_eq!(liker(&some(root, sort("man").feature("likes", &person))), Entailed);
    assert_eq!(liker(&some(root, sort("male").feature("likes", &person))), Undecided);

    // Each sort alone is compatible with `person`, and so is no witness of the clash.
    let x = some(root, with("likes", &male).feature("friend", &female));
    let guard = child(root);
    let u = some(&guard, sort("person"));
    guard.describe(&x, &with("likes", &u).feature("friend", &u)).unwrap();
    assert_eq!(verdict(&guard), Disentailed);
    assert_eq!(verdict(&same(root, &person, &some(root, sort("person")))), Undecided);
}

#[test]
fn several_maximal_subsorts_meet_in_an_unnamed_sort_that_they_do_not_exhaust() {
    let root = &with_sorts(&[("c", "a"), ("d", "a"), ("c", "b"), ("d", "b"), ("a", "top")]);
    let x = some(root, sort("a").sort("b"));
    assert_eq!(show(root, &x), "a&b{...}");
    assert_eq!(verdict(&ask(root, &x, sort("top"))), Entailed);
    for name in ["c", "d"] {
        assert_eq!(verdict(&ask(root, &x, sort(name))), Undecided);
        let mut denial = root.denial().unwrap();
        denial.describe(&x, &sort(name)).unwrap();
        assert_eq!(denial.tell().unwrap().clash, None);
        assert_eq!(verdict(&ask(root, &x, sort(name))), Disentailed);
    }
}

#[test]
fn numbers_lie_directly_below_their_sorts() {
    let root = &with_sorts(&[("int", "number"), ("real", "number"), ("posint", "int")]);
    let store = root.store();
    let verdicts = |number: Term| {
        ["number", "int", "real", "posint"].map(|name| verdict(&ask(root, &number, sort(name))))
    };
    for integer in [3, u128::MAX] {
        assert_eq!(
            verdicts(store.int(integer).unwrap()),
            [Entailed, Entailed, Disentailed, Disentailed]
        );
    }
    assert_eq!(verdicts(store.float(0.5).unwrap()), [Entailed, Disentailed, Entailed, Disentailed]);
    assert_eq!(show(root, &some(root, sort("real").closed())), "real{...}&_{}");
}

#[test]
fn a_cycle_of_sorts_is_refused_whole_and_use_fixes_the_hierarchy() {
    let root = &with_sorts(&[("a", "b")]);
    let declare = |pairs: &[(&str, &str)]| root.store().declare_subsorts(pairs.iter().copied());
    assert!(matches!(
        declare(&[("b", "c"), ("c", "a"), ("d", "c")]),
        Err(Error::SortCycle { pair: 1, .. })
    ));
    assert!(matches!(declare(&[("e", "e")]), Err(Error::SortCycle { pair: 0, .. })));
    assert_eq!(declare(&[("c", "a")]), Ok(()));
    assert_eq!(verdict(&ask(root, &some(root, sort("c")), sort("b"))), Entailed);
    assert_eq!(declare(&[("c", "b")]), Ok(()));
    assert!(matches!(declare(&[("c", "b"), ("d", "c")]), Err(Error::SortsInUse { pair: 1, .. })));
}

#[test]
fn a_long_chain_of_sorts_takes_no_stack() {
    let names: Vec<String> = (0..100_000).map(|index| format!("s{index}")).collect();
    let pairs: Vec<_> = names.windows(2).rev().map(|pair| (&*pair[0], &*pair[1])).collect();
    let root = &with_sorts(&pairs);
    assert_eq!(show(root, &some(root, sort("s99999").sort("s7").sort("s50"))), "s7{...}");
}

#[test]
fn a_label_above_and_an_arity_below_make_a_term_there() {
    let root = &Store::new().root();
    let ([x], a) = (vars(root), atom(root, "a"));
    let guard = ask(root, &x, Description::new().feature(1, &a).closed());
    let inner = same(&guard, &x, &term(root, "f", &[&a]));
    assert_eq!((show(&guard, &x), verdict(&inner)), ("_{1: a}".into(), Undecided));
    describe(root, &x, sort("f"));
    assert_eq!((show(&guard, &x), verdict(&inner)), ("f(a)".into(), Entailed));
    assert_eq!(show(root, &x), "f{...}");
}

#[test]
fn closed_records_are_values_and_may_be_cyclic() {
    let root = &Store::new().root();
    let [x, y] = vars(root);
    let link = |next: &Term| root.store().record("n", [("next", next)]).unwrap();
    tell(root, &x, &link(&x));
    tell(root, &y, &link(&link(&y)));
    assert_eq!(verdict(&same(root, &x, &y)), Entailed);
    assert_eq!(show(root, &x), "#1=n{next: #1}");
    assert_eq!(
        show(root, &root.store().record("f", [(2, &x), (1, &x)]).unwrap()),
        "f(#1=n{next: #1}, #1)"
    );
}

#[test]
fn bad_features_and_escaped_variables_are_refused() {
    let root = &Store::new().root();
    let [x] = vars(root);
    let twice = with("a", &x).feature("a", &x);
    assert_eq!(root.describe(&x, &twice), Err(Error::RepeatedFeature));
    assert_eq!(root.store().record("f", [(0, &x)]).err(), Some(Error::ZeroFeature));
    let local = root.denial().unwrap().var().unwrap();
    assert_eq!(root.tell(&x, &local), Err(Error::NotVisible));
    assert_eq!(root.denial().unwrap().equate(&x, &local), Err(Error::NotVisible));
    assert_eq!(show(root, &x), "_0");
}

#[test]
fn the_residual_of_a_description_can_be_told() {
    let root = &Store::new().root();
    let (x, a) = (some(root, sort("wine")), atom(root, "a"));
    let guard = ask(root, &x, sort("wine").feature("year", &a));
    let [binding] = &guard.residual().unwrap()[..] else { panic!("only the feature is news") };
    assert_eq!(show(&guard, &binding.value), "_{year: a, ...}");
    tell(&guard, &binding.var, &binding.value);
    assert_eq!(verdict(&guard), Undecided);
}

#[test]
fn a_denial_shows_what_is_left_of_it_in_each_space() {
    let root = &Store::new().root();
    let ([x, p, q], a) = (vars(root), atom(root, "a"));
    let mut denial = root.denial().unwrap();
    let v = denial.var().unwrap();
    denial.equate(&x, &term(root, "f", &[&v, &v])).unwrap();
    denial.tell().unwrap();
    let left = |space: &Space| -> Vec<String> {
        space.denied().unwrap().iter().map(|denied| denied.values.to_string()).collect()
    };
    assert_eq!(left(root), ["f(_0, _0)"]);
    assert_eq!(left(&same(root, &x, &term(root, "f", &[&p, &a]))), ["a"]);
    assert_eq!(left(&same(root, &x, &a)), [""; 0]);

    tell(root, &x, &term(root, "f", &[&p, &q]));
    let values = &root.denied().unwrap()[0].values;
    assert!(matches!(values.get(values.roots()[0]), Some(Node::Var(_))));
    let clash = root.tell(&p, &q).unwrap().clash.unwrap();
    assert_eq!(clash.to_string(), "a negative constraint is violated");
}

#[test]
fn a_denial_is_entailed_where_the_context_denies_as_much() {
    let root = &Store::new().root();
    let [x, y] = vars(root);
    let guard = apart(&child(root), &term(root, "f", &[&x]), &term(root, "f", &[&y]));
    let rival = same(&child(root), &x, &y);
    assert_eq!([&guard, &rival].map(verdict), [Undecided; 2]);
    root.dif(&y, &x).unwrap();
    assert_eq!([&guard, &rival].map(verdict), [Entailed, Disentailed]);
}

#[test]
fn a_local_variable_avoids_a_denial_until_it_is_bound() {
    let root = &Store::new().root();
    let (guard, [x], a) = (child(root), vars(root), atom(root, "a"));
    let [z] = vars(&guard);
    guard.dif(&x, &term(root, "f", &[&z])).unwrap();
    assert_eq!(verdict(&guard), Entailed);
    tell(&guard, &z, &a);
    assert_eq!(verdict(&guard), Undecided);
    guard.commit().unwrap();
    assert_eq!(verdict(&same(root, &x, &term(root, "f", &[&a]))), Disentailed);
}

#[test]
fn a_cycle_through_three_spaces_fails_the_innermost() {
    for (config, expected) in
        [(Config::default(), Undecided), (Config::default().finite_trees(true), Disentailed)]
    {
        let root = &Store::with_config(config).root();
        let [x, y, z] = vars(root);
        let outer = ask(root, &y, with("next", &z));
        let inner = same(&outer, &z, &term(root, "f", &[&x]));
        tell(root, &x, &term(root, "g", &[&y]));
        assert_eq!([&outer, &inner].map(verdict), [Undecided, expected]);
    }
}

#[test]
fn many_features_and_denials_are_decided_one_at_a_time() {
    const COUNT: u32 = 30_000;
    let root = &Store::new().root();
    let [x, y, other] = vars(root);
    let (all, alias, unequal) = (child(root), same(root, &x, &y), child(root));
    let numbers: Vec<Term> = (1..=COUNT).map(|index| root.store().int(index).unwrap()).collect();
    for (number, index) in numbers.iter().zip(1..) {
        describe(&all, &x, Description::new().feature(index, number));
        unequal.dif(&other, number).unwrap();
    }
    for (number, index) in numbers.iter().zip(1..) {
        assert_eq!(verdict(&all), Undecided);
        describe(root, &x, Description::new().feature(index, number));
    }
    assert_eq!([&all, &alias, &unequal].map(verdict), [Entailed, Undecided, Undecided]);
    describe(root, &y, Description::new().feature(COUNT / 2, &numbers[0]));
    tell(root, &other, &atom(root, "a"));
    assert_eq!([&alias, &unequal].map(verdict), [Disentailed, Entailed]);
}

#[test]
fn dead_guards_leave_nothing_on_a_constrained_variable() {
    let root = &life();
    let ([x], a) = (vars(root), atom(root, "a"));
    root.dif(&x, &root.store().record("man", [("age", &a)]).unwrap()).unwrap();
    let churn = |guards| {
        for _ in 0..guards {
            ask(root, &x, sort("male").feature("age", &a)).dif(&x, &a).unwrap();
            apart(root, &x, &a);
        }
        live_bytes(root.store())
    };
    assert_eq!(churn(10), churn(2000));
}

#[test]
fn scattered_features_are_all_found_again() {
    let (root, mut rng) = (&Store::new().root(), fastrand::Rng::with_seed(1));
    let [x] = vars(root);
    let mut all = std::collections::BTreeMap::new();
    for _ in 0..3000 {
        let number = (rng.u32(..) >> rng.u32(..32)).max(1);
        let feature = if rng.bool() { number.into() } else { Feature::from(&*number.to_string()) };
        let subtree = root.store().int(number).unwrap();
        describe(root, &x, Description::new().feature(feature.clone(), &subtree));
        all.insert(feature, subtree);
    }
    let all = all.into_iter().fold(Description::new(), |it, (f, subtree)| it.feature(f, &subtree));
    assert_eq!(verdict(&ask(root, &x, all.clone())), Entailed);
    assert_eq!(verdict(&ask(root, &x, all.closed())), Undecided);
}
