//! The safe API: values, text, and the answers to misuse.

mod common;

use common::*;
use deepguard_spaces::{BigInt, Config, Error, Node, Space, Store, Term, Verdict};

/// Every call that needs an open space gives `error`.
#[track_caller]
fn assert_closed(space: &Space, error: Error) {
    let a = atom(space, "a");
    let errors = [
        space.child().err(),
        space.var().err(),
        space.tell(&a, &a).err(),
        space.commit().err(),
        space.prune().err(),
        space.display(&a).err(),
        space.residual().err(),
    ];
    assert_eq!(errors, [Some(error); 7]);
}

#[test]
fn handles_cross_threads() {
    fn shareable<T: Clone + Send + Sync + 'static>() {}
    use deepguard_spaces::{Config, Denied, Description, Outcome, Snapshot};
    shareable::<(Store, Space, Term, Config, Denied, Description, Error, Outcome, Snapshot)>();
    let root = Store::new().root();
    let [x] = vars(&root);
    let (there, y) = (root.clone(), x.clone());
    std::thread::spawn(move || tell(&there, &y, &atom(&there, "a"))).join().unwrap();
    assert_eq!(show(&root, &x), "a");
}

#[test]
fn a_term_of_another_store_is_refused() {
    let root = Store::new().root();
    let ([x], stranger) = (vars(&root), Store::new().atom("a").unwrap());
    assert_eq!(root.tell(&x, &stranger), Err(Error::WrongStore));
    assert_eq!(root.display(&stranger), Err(Error::WrongStore));
    assert_eq!(root.store().list([&x, &stranger]).err(), Some(Error::WrongStore));
}

#[test]
fn a_variable_is_visible_only_at_home_and_below_until_a_commit() {
    let root = Store::new().root();
    let (left, right) = (child(&root), child(&root));
    let ([x], [l], [r]) = (vars(&root), vars(&left), vars(&right));
    let nested = term(&root, "f", &[&x, &term(&root, "g", &[&l])]);
    assert_eq!(root.tell(&x, &nested), Err(Error::NotVisible));
    assert_eq!(right.display(&nested), Err(Error::NotVisible));
    assert_eq!(root.store().list([&l, &r]).err(), Some(Error::NotVisible));
    assert_eq!(show(&child(&left), &nested), "f(_0, g(_1))");

    left.commit().unwrap();
    assert_eq!(show(&right, &term(&root, "h", &[&nested, &r])), "h(f(_0, g(_1)), _2)");
}

#[test]
fn a_snapshot_gives_each_variable_its_own_home() {
    let root = Store::new().root();
    let guard = child(&root);
    let ([x, y], [z]) = (vars(&root), vars(&guard));
    tell(&guard, &x, &term(&root, "f", &[&y, &z]));
    let snapshot = guard.snapshot([&x]).unwrap();
    let Some(Node::Value(_, args)) = snapshot.get(snapshot.roots()[0]) else { panic!() };
    let seen_from_root = args.iter().map(|&arg| match snapshot.get(arg) {
        Some(Node::Var(var)) => root.display(var),
        other => panic!("{other:?} is no variable"),
    });
    assert_eq!(Vec::from_iter(seen_from_root), [Ok("_0".into()), Err(Error::NotVisible)]);
}

#[test]
fn a_closed_space_says_how_it_ended() {
    let root = Store::new().root();
    let [committed, pruned, failed] = [(); 3].map(|()| child(&root));
    let below = [&committed, &pruned, &failed].map(child);
    committed.commit().unwrap();
    pruned.prune().unwrap();
    failed.tell(&atom(&root, "a"), &atom(&root, "b")).unwrap();

    assert_closed(&committed, Error::Committed);
    assert_closed(&pruned, Error::Pruned);
    assert_closed(&failed, Error::Failed);
    assert_eq!(
        below.each_ref().map(Space::verdict),
        [Ok(Verdict::Entailed), Err(Error::Pruned), Ok(Verdict::Disentailed)]
    );
    assert_eq!((root.commit(), root.prune()), (Err(Error::Root), Err(Error::Root)));
}

#[test]
fn a_space_outlives_its_handle_while_a_child_has_one() {
    let root = Store::new().root();
    let [x] = vars(&root);
    let outer = child(&root);
    tell(&outer, &x, &atom(&root, "a"));
    let inner = child(&outer);
    drop(outer);
    root.store().collect();
    assert_eq!(show(&inner, &x), "a");
}

#[test]
fn a_clash_names_its_constructors() {
    let root = Store::new().root();
    let one = root.store().int(1).unwrap();
    let left = term(&root, "f", &[&term(&root, "g", &[&one])]);
    let outcome = root.tell(&left, &term(&root, "f", &[&one])).unwrap();
    assert_eq!(outcome.clash.unwrap().to_string(), "g/1 clashes with 1");
    assert_eq!(verdict(&root), Verdict::Disentailed);
}

#[test]
fn numbers_equal_only_themselves() {
    let store = Store::with_config(Config::default().collect_every(0));
    let root = store.root();
    let numbers = || {
        let powers = [0, 60, 61, 64, 200].map(|bits| BigInt::from(1) << bits);
        let ints = powers.into_iter().flat_map(|power| [-&power, power]).map(|int| store.int(int));
        let floats = [1.0, 0.0, -0.0, f64::NAN].map(|float| store.float(float));
        ints.chain(floats).map(Result::unwrap).collect::<Vec<_>>()
    };
    for (i, left) in numbers().iter().enumerate() {
        for (j, right) in numbers().iter().enumerate() {
            assert_eq!(child(&root).tell(left, right).unwrap().clash.is_none(), i == j);
        }
    }
    assert_eq!(show(&root, &store.int(i128::MIN).unwrap()), i128::MIN.to_string());
}

#[test]
fn text_shows_lists_odd_names_sharing_and_cycles() {
    let store = Store::new();
    let root = store.root();
    let [x, y] = vars(&root);
    let items = [atom(&root, "It's"), store.float(1.0).unwrap(), store.list([]).unwrap(), y];
    assert_eq!(show(&root, &store.list(&items).unwrap()), r"['It\'s', 1.0, [], _0]");

    let a = atom(&root, "a");
    let open = store.list_with_tail([&a, &a], &x).unwrap();
    assert_eq!(show(&root, &term(&root, "+", &[&open, &open])), "'+'(#1=[a, a | _0], #1)");
    tell(&root, &x, &term(&root, ".", &[&atom(&root, "b"), &x]));
    assert_eq!(show(&root, &open), "[a, a | #1=[b | #1]]");
}

#[test]
fn an_argument_iterator_may_use_the_store() {
    let store = Store::new();
    let a = store.atom("a").unwrap();
    let list = store.list([&a, &a].into_iter().inspect(|_| store.collect())).unwrap();
    assert_eq!(show(&store.root(), &list), "[a, a]");
}
