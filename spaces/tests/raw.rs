//! What an engine relies on and the safe API cannot reach: waiters, and work in failed spaces.
#![allow(unsafe_code)]

use deepguard_spaces::raw::{
    Extent, Feature, Heap, HeapConfig, Kind, Mutator, Object, Space, Tag, Woken, Word,
};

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
    assert!(m.close(space, 0));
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
    let spent = wait(&mut m, inner, x, 9);
    m.claim(spent);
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
    m.fail(failed, |_, _| {});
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
        assert!(m.close(guard, 0));
        assert!(m.commit(guard).is_err());
        m.fail(parent, |_, _| {});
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

fn feature(m: &mut Mutator, number: i64, subtree: Word) -> Word {
    m.new_feature(Feature::of(Word::small(number)).unwrap(), subtree)
}

/// Tells woken bindings again, and returns the spaces in which that clashed.
fn drain(m: &mut Mutator) -> Vec<Space> {
    let mut failed = Vec::new();
    while let Some(woken) = m.next_woken() {
        if let Woken::Binding(binding) = woken
            && binding.space().is_open()
            && m.retell(binding).is_err()
        {
            m.fail(binding.space(), |_, space| failed.push(space));
        }
    }
    failed
}

#[test]
fn the_first_constraint_on_a_variable_wakes_those_who_took_it_for_plain() {
    for is_denial in [false, true] {
        let (mut m, root) = start();
        let m = &mut m;
        let (x, guard) = (m.new_var(root), child(m, root));
        wait(m, root, x, 1);
        wait(m, guard, x, 2);
        assert!(!x.is_constrained());
        let (fact, statement) = (feature(m, 1, Word::NIL), m.new_statement(&[], &[(x, Word::NIL)]));
        if is_denial { m.deny(root, statement) } else { m.impose(root, x, fact) }.unwrap();
        assert_eq!(woken_names(m), [1, 2]);
        assert!(x.is_constrained() && !m.bind_plain(root, x, Word::NIL));
        let late = waiter(m, 3);
        assert!(!m.wait_unconstrained(root, x, late));
    }
}

#[test]
fn a_denial_is_a_dependency_of_its_owner_until_it_vanishes() {
    let (mut m, root) = start();
    let m = &mut m;
    let guard = child(m, root);
    let (x, z) = (m.new_var(root), m.new_var(guard));
    let pair = m.new_list(z, z);
    let statement = m.new_statement(&[], &[(x, pair)]);
    m.deny(guard, statement).unwrap();
    let [binding] = guard.denied_bindings().collect::<Vec<_>>()[..] else { panic!("one binding") };
    assert_eq!((binding.var(), binding.space()), (x, guard));
    assert!(guard.is_quiet() && binding.is_live() && guard.children().next().is_none());
    m.tell(root, x, Word::NIL).unwrap();
    assert_eq!(drain(m), []);
    assert!(!binding.is_live() && guard.denials().next().is_none());
}

/// Copies a small acyclic term, description or statement as an engine does, field by field.
fn renamed(m: &mut Mutator, word: Word, vars: &[(Word, Word)]) -> Word {
    if !word.is(Tag::Object) {
        return vars.iter().find(|pair| pair.0 == word).map_or(word, |pair| pair.1);
    }
    let object = word.object();
    let fields: Vec<_> = (0..object.length()).map(|at| renamed(m, object.get(at), vars)).collect();
    m.object_of(object.kind(), &fields, &[]).word()
}

#[test]
fn a_copy_of_a_space_has_its_facts_and_denials() {
    let (mut m, root) = start();
    let m = &mut m;
    let (guard, copy, x) = (child(m, root), child(m, root), m.new_var(root));
    let vars = [(); 3].map(|()| (m.new_var(guard), m.new_var(copy)));
    let [(y, new_y), (z, new_z), (local, _)] = vars;
    let [first, second, third] = [(1, y), (2, z), (3, local)].map(|(f, t)| feature(m, f, t));
    m.impose(guard, x, first).unwrap();
    m.impose(guard, y, second).unwrap();
    let statement = m.new_statement(&[local], &[(z, third)]);
    m.deny(guard, statement).unwrap();

    let own =
        vars.iter().flat_map(|it| guard.descriptions(it.0).into_iter().map(|fact| (it.0, fact)));
    for (var, value) in own.chain(guard.bindings().map(|it| (it.var(), it.value()))) {
        let [var, value] = [var, value].map(|word| renamed(m, word, &vars));
        m.impose(copy, var, value).unwrap();
    }
    for denial in guard.denials() {
        let statement = renamed(m, denial.statement(), &vars);
        m.deny(copy, statement).unwrap();
    }
    assert_eq!(drain(m), []);
    let subtree = |var| copy.partial(var).unwrap().fields[0].1;
    assert_eq!([subtree(x), subtree(new_y)], [new_y, new_z]);
    let forbidden = feature(m, 3, Word::NIL);
    m.impose(copy, new_z, forbidden).unwrap();
    assert_eq!(drain(m), [copy]);
}

#[test]
fn an_old_handle_follows_its_variable_to_a_young_value() {
    let (mut m, root) = start();
    // A small heap would have only full collections.
    let ballast = m.list_of((0..100_000).map(Word::small), Word::NIL);
    let (x, mut roots) = (m.new_var(root), [root.word(), ballast]);
    let x = m.root(x);
    (0..2).for_each(|_| _ = collect(&mut m, Extent::Full, &mut roots));
    assert!(!x.get().is_young());

    let value = m.new_list(Word::small(7), Word::NIL);
    m.tell(Space::from_word(roots[0]), x.get(), value).unwrap();
    collect(&mut m, Extent::Full, &mut roots);
    assert!(x.get().is_young());
    collect(&mut m, Extent::AsNeeded, &mut roots);
    assert_eq!((m.heap().stats().full_collections, x.get().is_young()), (3, false));
    assert_eq!(x.get().head(), Word::small(7));
}
