//! What the collector gives back, and the heap limit.

mod common;

use common::*;
use deepguard_spaces::{Config, Error, Space, Store, Term, Verdict};

const ROUNDS: usize = 20_000;
const NURSERY: usize = 64 << 10;

/// Runs `round` many times with a variable that it may replace. The heap stays small unaided, and
/// ends as small as it began.
#[track_caller]
fn assert_no_growth(mut round: impl FnMut(&Space, &mut Term, usize)) {
    let store = Store::with_config(Config::default().collect_every(NURSERY));
    let root = store.root();
    let [mut x] = vars(&root);
    let before = live_bytes(&store);
    for index in 0..ROUNDS {
        round(&root, &mut x, index);
        assert!(store.stats().used_bytes < 2 * NURSERY, "{:?}", store.stats());
    }
    assert!(live_bytes(&store) <= before + 256, "{before} grew to {:?}", store.stats());
}

#[test]
fn cycles_are_reclaimed() {
    assert_no_growth(|root, _, _| {
        let [x, y] = vars(root);
        tell(root, &x, &term(root, "f", &[&y]));
        tell(root, &y, &term(root, "g", &[&x, &y]));
    });
}

#[test]
fn the_consumed_part_of_a_stream_is_reclaimed() {
    assert_no_growth(|root, stream, index| {
        let ([rest], item) = (vars(root), root.store().int(index).unwrap());
        tell(root, stream, &root.store().list_with_tail([&item], &rest).unwrap());
        *stream = rest;
    });
}

#[test]
fn fresh_atoms_are_reclaimed_and_live_ones_keep_their_names() {
    let mut last: Option<Term> = None;
    assert_no_growth(|root, _, index| {
        if let Some(last) = &last {
            assert_eq!(show(root, last), format!("f{0}(a{0})", index - 1));
        }
        let fresh = term(root, &format!("f{index}"), &[&atom(root, &format!("a{index}"))]);
        last = (index + 1 < ROUNDS).then_some(fresh);
    });
}

#[test]
fn dead_guards_leave_nothing_on_a_long_lived_variable() {
    assert_no_growth(|root, x, index| {
        let outer = child(root);
        let inner = child(&outer);
        tell(&inner, x, &term(root, "f", &[&inner.var().unwrap()]));
        match index % 4 {
            0 => outer.prune().unwrap(),
            1 => assert_eq!(outer.tell(x, &atom(root, "a")).unwrap().changes.len(), 2),
            2 => assert_eq!(inner.commit().unwrap().clash, None),
            _ => {}
        }
    });
}

#[test]
fn committed_spaces_are_reclaimed() {
    assert_no_growth(|root, x, _| {
        let guard = child(root);
        let [next] = vars(&guard);
        tell(&guard, x, &term(root, "s", &[&next]));
        guard.commit().unwrap();
        *x = next;
    });
}

#[test]
fn live_guards_survive_among_dead_ones() {
    let store = Store::with_config(Config::default().collect_every(4096));
    let root = store.root();
    let [x] = vars(&root);
    let guard = |key: usize| {
        let guard = child(&root);
        tell(&guard, &x, &store.int(key).unwrap());
        (key, guard)
    };
    let kept: Vec<_> = (0..ROUNDS).map(guard).filter(|(key, _)| key % 100 == 0).collect();
    assert!(live_bytes(&store) < kept.len() * 400);
    for (key, guard) in &kept {
        assert_eq!(show(guard, &x), key.to_string());
    }
    assert_eq!(root.tell(&x, &store.int(100).unwrap()).unwrap().changes.len(), kept.len());
    assert_eq!(verdict(&kept[1].1), Verdict::Entailed);
}

#[test]
fn collections_interleave_with_guards_on_several_threads() {
    let store = Store::with_config(Config::default().collect_every(4096));
    let root = store.root();
    let [x] = vars(&root);
    std::thread::scope(|scope| {
        for thread in 0..4 {
            let (root, x) = (&root, &x);
            scope.spawn(move || {
                for index in 0..2000 {
                    let (guard, name) = (child(root), format!("a{thread}_{index}"));
                    let inner = child(&guard);
                    tell(&inner, x, &atom(root, &name));
                    inner.commit().unwrap();
                    assert_eq!(show(&guard, x), name);
                }
            });
        }
    });
    assert!(store.stats().collections > 100);
    assert!(live_bytes(&store) < 1000);
}

#[test]
fn the_heap_limit_refuses_growth_until_handles_are_dropped() {
    const LIMIT: usize = 1 << 20;
    let store = Store::with_config(Config::default().heap_limit(LIMIT));
    let (root, kept) = (store.root(), store.atom("kept").unwrap());
    let mut hoard = kept.clone();
    let error = loop {
        match store.compound("f", [&hoard]) {
            Ok(bigger) => hoard = bigger,
            Err(error) => break error,
        }
    };
    assert_eq!((error, root.var().err()), (Error::HeapLimit, Some(Error::HeapLimit)));
    assert!((LIMIT..2 * LIMIT).contains(&store.stats().live_bytes));
    assert_eq!(show(&root, &kept), "kept");
    drop(hoard);
    assert!(root.var().is_ok());
}

#[test]
fn extreme_settings_are_usable() {
    let lazy = Store::with_config(Config::default().collect_every(usize::MAX));
    let a = lazy.atom("a").unwrap();
    lazy.collect();
    assert_eq!(show(&lazy.root(), &a), "a");
    assert_eq!(
        Store::with_config(Config::default().heap_limit(0)).atom("a").err(),
        Some(Error::HeapLimit)
    );
}

/// A list of `length` items, each with a guard's binding on it, and the guards.
fn guarded_list(root: &Space, length: usize) -> (Term, Vec<(Space, Term)>) {
    let (mut list, mut guards) = (atom(root, "end"), Vec::new());
    for index in 0..length {
        let ([item], guard) = (vars(root), child(root));
        tell(&guard, &item, &root.store().int(index).unwrap());
        list = term(root, "cell", &[&item, &list]);
        guards.push((guard, item));
    }
    (list, guards)
}

#[test]
fn a_large_heap_is_tidied_in_place_and_compacted_once_it_is_sparse() {
    let store = Store::with_config(Config::default().collect_every(NURSERY));
    let root = store.root();
    let (list, mut guards) = guarded_list(&root, 3 * ROUNDS);
    let full = live_bytes(&store);
    assert!(full > 8 << 20, "it spans several chunks");
    assert_eq!(live_bytes(&store), full);

    let mut index = 0..;
    guards.retain(|_| index.next().unwrap() % 1000 == 0);
    let (sparse, used) = (live_bytes(&store), store.stats().used_bytes);
    assert!(sparse < full / 2 && used > 2 * sparse, "{sparse} of {full} in {used}");
    assert_eq!(live_bytes(&store), sparse);
    assert!(store.stats().used_bytes < sparse + (1 << 20), "{:?}", store.stats());
    for (index, (guard, item)) in guards.iter().enumerate() {
        assert_eq!(show(guard, item), (1000 * index).to_string());
    }
    drop(list);
}

#[test]
fn a_stream_beside_a_large_heap_dies_young() {
    let store = Store::with_config(Config::default().collect_every(NURSERY));
    let root = store.root();
    let (_ballast, [mut stream]) = (guarded_list(&root, ROUNDS), vars(&root));
    store.collect();
    let before = store.stats().used_bytes;
    for index in 0..10 * ROUNDS {
        let ([rest], item) = (vars(&root), store.int(index).unwrap());
        tell(&root, &stream, &store.list_with_tail([&item], &rest).unwrap());
        stream = rest;
    }
    assert!(store.stats().used_bytes < before + 8 * NURSERY, "{before}: {:?}", store.stats());
}

#[test]
fn old_garbage_is_found_though_the_heap_does_not_grow() {
    let store = Store::with_config(Config::default().collect_every(NURSERY));
    let root = store.root();
    let ballast = guarded_list(&root, 200);
    store.collect();
    let before = live_bytes(&store);
    drop(ballast);
    (0..40 * ROUNDS).for_each(|_| drop(term(&root, "f", &[&root.var().unwrap()])));
    assert!(store.stats().live_bytes < before / 10, "{before}: {:?}", store.stats());
}

#[test]
fn a_heap_that_is_being_built_keeps_its_terms_and_frees_them_afterwards() {
    let store = Store::with_config(Config::default().collect_every(4 << 20));
    let (root, item) = (store.root(), store.atom("a").unwrap());
    let [first] = vars(&root);
    let (mut end, mut marks) = (first.clone(), Vec::new());
    for index in 0..400 {
        let ([rest, mark], guard) = (vars(&root), child(&root));
        let items = std::iter::repeat_n(&item, 10_000).chain([&mark]);
        tell(&root, &end, &store.list_with_tail(items, &rest).unwrap());
        tell(&guard, &mark, &term(&root, "at", &[&store.int(index).unwrap()]));
        marks.push((guard, mark));
        end = rest;
    }
    assert!((64_000_000..65_000_000).contains(&live_bytes(&store)), "{:?}", store.stats());
    for (index, (guard, mark)) in marks.iter().enumerate() {
        assert_eq!(show(guard, mark), format!("at({index})"));
    }
    drop(first);
    assert!(live_bytes(&store) < 1 << 20);
}

#[test]
fn denials_that_nobody_can_violate_are_reclaimed() {
    let store = Store::new();
    let root = store.root();
    let before = live_bytes(&store);
    for _ in 0..1000 {
        let [x, y] = vars(&root);
        root.dif(&x, &y).unwrap();
    }
    store.collect();
    assert!(root.denied().unwrap().is_empty());
    assert!(live_bytes(&store) <= before + 256, "{:?}", store.stats());
}

#[test]
fn denials_stay_while_one_end_of_their_chain_is_held() {
    for held in [0, 50, 100] {
        let store = Store::new();
        let root = store.root();
        let chain: [Term; 101] = vars(&root);
        chain.windows(2).for_each(|pair| _ = root.dif(&pair[0], &pair[1]).unwrap());
        let _held = chain.into_iter().nth(held);
        store.collect();
        store.collect();
        assert_eq!(root.denied().unwrap().len(), 100);
    }
}

#[test]
fn a_denial_stays_while_a_variable_inside_its_value_is_held() {
    let store = Store::new();
    let root = store.root();
    let [lost, held] = vars(&root);
    root.dif(&lost, &term(&root, "f", &[&term(&root, "g", &[&held])])).unwrap();
    drop(lost);
    store.collect();
    assert_eq!(root.denied().unwrap().len(), 1);
    drop(held);
    store.collect();
    assert!(root.denied().unwrap().is_empty());
}
