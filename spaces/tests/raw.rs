//! What an engine relies on and the safe API cannot reach: waiters, and work in failed spaces.
#![allow(unsafe_code)]

use deepguard_spaces::raw::{Extent, Heap, HeapConfig, Kind, Mutator, Object, Space, Woken, Word};

fn start() -> (Mutator, Space) {
    // SAFETY: each test has one thread and one mutator, and roots what it keeps over a collection.
    let mut m = unsafe { Heap::new(HeapConfig::default()) }.mutator();
    let root = m.new_space(None, 0, &[]);
    (m, root)
}

fn child(m: &mut Mutator, parent: Space) -> Space {
    m.new_space(Some(parent), 0, &[])
}

fn waiter(m: &mut Mutator, name: i64) -> Object {
    m.new_object(Kind::client(0), [Word::small(name)])
}

fn wait(m: &mut Mutator, space: Space, var: Word, name: i64) -> Object {
    let waiter = waiter(m, name);
    assert!(m.wait(space, var, waiter));
    waiter
}

fn woken_names(m: &mut Mutator) -> Vec<i64> {
    let name = |woken| match woken {
        Woken::Waiter(waiter) => waiter.load(0).as_int(),
        Woken::Binding(_) => None,
    };
    let mut names: Vec<i64> = std::iter::from_fn(|| m.next_woken()).filter_map(name).collect();
    names.sort();
    names
}

/// Returns the live bytes.
fn collect(m: &mut Mutator, extent: Extent, roots: &mut [Word]) -> usize {
    let heap = m.heap().clone();
    let mut collection = heap.collect(extent);
    collection.mutator(m);
    roots.iter_mut().for_each(|root| collection.root(root));
    collection.finish();
    heap.stats().live_bytes
}

fn commit(m: &mut Mutator, space: Space) {
    assert!(space.close(0));
    assert!(m.commit(space).unwrap());
}

#[test]
fn a_binding_wakes_the_waiters_of_its_space_and_below() {
    let (mut m, root) = start();
    let x = m.new_var(root);
    let (guard, sibling) = (child(&mut m, root), child(&mut m, root));
    let inner = child(&mut m, guard);
    for (name, space) in (0..).zip([root, guard, inner, sibling]) {
        wait(&mut m, space, x, name);
    }
    wait(&mut m, inner, x, 9).claim();
    let mut roots = [x, root.word(), guard.word()];
    collect(&mut m, Extent::Full, &mut roots);
    let [x, root, guard] = roots;

    m.tell(Space::from_word(guard), x, Word::NIL).unwrap();
    assert_eq!(woken_names(&mut m), [1, 2]);
    m.tell(Space::from_word(root), x, Word::NIL).unwrap();
    assert_eq!(woken_names(&mut m), [0, 3]);
}

#[test]
fn work_in_a_failed_space_ends_though_a_commit_closed_a_cycle() {
    let (mut m, root) = start();
    let guard = child(&mut m, root);
    let failed = child(&mut m, guard);
    let (outer, inner) = (m.new_var(root), m.new_var(guard));
    m.tell(failed, inner, outer).unwrap();
    failed.fail(|_| {});
    commit(&mut m, guard);
    m.tell(root, outer, inner).unwrap();
    assert_eq!(outer.follow(), inner, "the two bindings point at each other");

    let var = failed.deref(outer);
    m.tell(failed, var, Word::NIL).unwrap();
    wait(&mut m, failed, var, 0);
    assert!(root.deref(outer).is_var());
}

#[test]
fn a_guard_that_commits_into_a_failing_parent_leaves_nothing_on_outer_variables() {
    let (mut m, root) = start();
    let (x, y, z) = (m.new_var(root), m.new_var(root), m.new_var(root));
    for _ in 0..1000 {
        let parent = child(&mut m, root);
        let guard = child(&mut m, parent);
        wait(&mut m, guard, z, 0);
        m.tell(guard, x, Word::small(1)).unwrap();
        m.tell(guard, y, Word::small(1)).unwrap();
        m.tell(parent, y, Word::small(2)).unwrap();
        assert!(guard.close(0));
        assert!(m.commit(guard).is_err());
        parent.fail(|_| {});
        while m.next_woken().is_some() {}
    }
    assert!(collect(&mut m, Extent::Full, &mut [x, y, z]) < 1000);
}

#[test]
fn a_binding_finds_exactly_its_own_waiters_in_a_random_tree() {
    for seed in 0..200 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut m, root) = start();
        let mut spaces = vec![root];
        for _ in 0..100 {
            let parent =
                spaces[rng.usize(spaces.len().saturating_sub(1 + seed as usize)..spaces.len())];
            spaces.push(child(&mut m, parent));
        }
        rng.shuffle(&mut spaces);
        let x = m.new_var(root);
        let mut waiting = Vec::from_iter(0..spaces.len() as i64);
        for &name in &waiting {
            wait(&mut m, spaces[name as usize], x, name);
        }
        for &space in &spaces {
            let is_below = |&name: &i64| {
                let mut path = std::iter::successors(Some(spaces[name as usize]), |s| s.parent());
                path.any(|ancestor| ancestor == space)
            };
            let below: Vec<i64>;
            (below, waiting) = waiting.into_iter().partition(is_below);
            m.tell(space, x, Word::NIL).unwrap();
            assert_eq!(woken_names(&mut m), below, "seed {seed}");
        }
    }
}
