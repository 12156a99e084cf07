//! Work that has to stay in proportion to what changes, counted in the bindings told again.
#![allow(unsafe_code)]

use deepguard_spaces::raw::{Domain, Heap, HeapConfig, Kind, Mutator, Space, Woken, Word};

fn start() -> (Mutator, Space) {
    // SAFETY: each test has one thread and one mutator, and never collects.
    let mut m = unsafe { Heap::new(HeapConfig::default()) }.mutator();
    let root = m.new_space(None, 0, &[]);
    (m, root)
}

#[test]
fn a_commit_leaves_alone_the_aliases_below_that_are_not_of_its_variables() {
    const DEPTH: usize = 1000;
    let (mut m, root) = start();
    let outermost = m.new_var(root);
    let mut spaces = vec![root];
    for level in 0..DEPTH {
        let (parents, other) = (m.new_var(spaces[level]), m.new_var(root));
        let space = m.new_space(Some(spaces[level]), 0, &[]);
        m.tell(space, parents, outermost).unwrap();
        let another = m.new_var(root);
        m.tell(space, other, another).unwrap();
        spaces.push(space);
    }
    let mut told_again = 0;
    for &space in &spaces[1..] {
        assert!(m.close(space, 0) && m.commit(space).unwrap());
        while let Some(Woken::Binding(binding)) = m.next_woken() {
            m.retell(binding).unwrap();
            told_again += 1;
        }
    }
    assert!(told_again <= 4 * DEPTH, "{told_again}");
}

#[test]
fn waiters_move_a_few_times_when_ever_older_variables_are_equated() {
    const COUNT: usize = 5000;
    let (mut m, root) = start();
    let vars: Vec<Word> = (0..COUNT).map(|_| m.new_var(root)).collect();
    for &var in &vars {
        let waiter = m.new_object(Kind::client(0), [Word::ZERO, var]);
        assert!(m.wait(root, var, waiter));
    }
    let mut moves = 0;
    for &older in vars.iter().rev() {
        m.tell(root, vars[COUNT - 1], older).unwrap();
        while let Some(Woken::Waiter(waiter)) = m.next_woken() {
            assert!(m.wait(root, root.deref(waiter.get(1)), waiter));
            moves += 1;
        }
    }
    assert!((COUNT - 1..100 * COUNT).contains(&moves), "{moves}");
}

#[test]
fn an_integer_is_plain_again_once_no_guard_is_concerned_with_it() {
    let (mut m, root) = start();
    let [wide, middle, narrow] = [9, 5, 3].map(|hi| m.new_domain(Domain::interval(0, hi).unwrap()));
    let (x, guard) = (m.new_described(root, wide), m.new_space(Some(root), 0, &[]));
    m.impose(guard, x, middle).unwrap();
    assert!(root.plain_integer(x).is_none());
    m.impose(root, x, narrow).unwrap();
    while let Some(Woken::Binding(binding)) = m.next_woken() {
        m.retell(binding).unwrap();
    }
    assert!(guard.is_quiet() && root.plain_integer(x).is_some());
}

#[test]
fn an_owner_trails_one_narrowing_for_each_mark_and_undoes_them_all() {
    let (mut m, root) = start();
    let up_to = |hi| Domain::interval(0, hi).unwrap();
    let all = m.new_domain(up_to(1000));
    let x = m.new_described(root, all);
    assert!(m.own(root));
    let (mut marks, mut sizes) = (Vec::new(), Vec::new());
    for hi in (100..=1000).rev().step_by(100) {
        marks.push((m.mark(), hi));
        for less in 1..=100 {
            assert!(m.narrow_plain(root.plain_integer(x).unwrap(), up_to(hi - less)));
        }
        sizes.push(m.trail_bytes());
    }
    // The last step binds the variable, which takes one entry more.
    assert!(sizes[0] <= 32 && sizes[9] == 11 * sizes[0], "{sizes:?}");
    assert_eq!(x.follow(), Word::ZERO);
    for (mark, hi) in marks.into_iter().rev() {
        m.undo(mark);
        assert_eq!(root.domain(x), Some(up_to(hi)));
    }
}
