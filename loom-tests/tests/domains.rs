//! Models of the races around domains and propagators.
#![cfg(loom)]
#![allow(unsafe_code)]

mod mutators;

use deepguard_propagation::{Context, Instance, Listener, Literal, Queue, Step};
use deepguard_spaces::raw::{Domain, Heap, HeapConfig, Kind, Mutator, Space, Woken, Word};
use mutators::race;

const ONE: Word = Word::small(1);
const TWO: Word = Word::small(2);

/// Checks `body`, which is given a root space with two variables in `0..9`.
fn model(body: impl Fn(&mut Mutator, Space, [Word; 2]) + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(3);
    builder.max_branches = 10_000;
    builder.check(move || {
        // SAFETY: nothing collects, every mutator keeps the heap alive, and words reach the other
        // thread through `race` or a binding.
        let m = &mut unsafe { Heap::new(HeapConfig::default()) }.mutator();
        let root = new_space(m, None);
        let vars = [(); 2].map(|()| new_digit(m, root));
        body(m, root, vars);
    });
}

fn new_space(m: &mut Mutator, parent: Option<Space>) -> Space {
    m.new_space(parent, 0, &[Word::NONE])
}

fn new_digit(m: &mut Mutator, home: Space) -> Word {
    let digits = m.new_domain(range(0, 9));
    m.new_described(home, digits)
}

fn range(lo: i64, hi: i64) -> Domain {
    Domain::interval(lo, hi).unwrap()
}

/// Takes a step that does not fail, and sees to all that it wakes, as an engine does.
fn act(m: &mut Mutator, space: Space, step: impl FnOnce(&mut Context<'_>) -> Step) {
    propagate(m, space, step);
    while let Some(woken) = m.next_woken() {
        let instance = match woken {
            Woken::Binding(binding) => {
                m.retell(binding).unwrap();
                continue;
            }
            Woken::Waiter(it) if it.kind() == Kind::PROPAGATOR => Instance(it),
            Woken::Waiter(it) if m.claim(it) => Listener(it).instance(),
            Woken::Waiter(_) => continue,
        };
        propagate(m, instance.space(), |cx| {
            cx.schedule(instance);
            Ok(())
        });
    }
}

fn propagate(m: &mut Mutator, space: Space, step: impl FnOnce(&mut Context<'_>) -> Step) {
    let mut queue = Queue::default();
    let mut cx = Context::new(m, space, &mut queue, Word::NIL);
    step(&mut cx).unwrap();
    assert_eq!(cx.propagate(), Ok(Word::NIL));
}

/// Posts that `flag` is 1 exactly if `var` lies in `3..5`.
fn post_test(m: &mut Mutator, space: Space, var: Word, flag: Word) {
    act(m, space, |cx| cx.member(var, Some(range(3, 5)), Literal::of(flag)));
}

fn new_flag(m: &mut Mutator, home: Space) -> Word {
    let boolean = m.new_domain(Domain::BOOLEAN);
    m.new_described(home, boolean)
}

fn deny(m: &mut Mutator, space: Space, equations: &[(Word, Word)]) {
    let statement = m.new_statement(&[], equations);
    act(m, space, |cx| Ok(cx.m.deny(space, statement)?));
}

#[test]
fn two_narrowings_of_one_variable() {
    for (hi, left) in [(5, range(3, 5)), (3, Domain::single(3))] {
        model(move |m, root, [x, _]| {
            race(
                m,
                |m| act(m, root, |cx| cx.set_min(x, 3)),
                move |m| act(m, root, |cx| cx.set_max(x, hi)),
            );
            assert_eq!(root.domain(x), Some(left));
            assert_eq!(x.follow().as_int(), left.value());
        });
    }
}

#[test]
fn narrowing_at_home_against_a_domain_in_a_guard() {
    for (hi, is_entailed) in [(5, true), (7, false)] {
        model(move |m, root, [x, _]| {
            let guard = new_space(m, Some(root));
            race(
                m,
                |m| act(m, root, |cx| cx.restrict(x, 3, hi)),
                move |m| act(m, guard, |cx| cx.set_max(x, 5)),
            );
            assert_eq!(guard.domain(x), Some(range(3, 5)));
            assert_eq!(guard.is_quiet(), is_entailed);
        });
    }
}

#[test]
fn narrowing_at_home_against_a_listener() {
    model(|m, root, [x, _]| {
        let guard = new_space(m, Some(root));
        let flag = new_flag(m, guard);
        race(m, |m| act(m, root, |cx| cx.restrict(x, 3, 5)), move |m| post_test(m, guard, x, flag));
        assert_eq!(flag.follow(), ONE);
        assert!(guard.is_quiet());
    });
}

/// Only a run that sees both narrowings can decide the flag.
#[test]
fn narrowing_against_a_run_of_the_propagator() {
    model(|m, root, [x, _]| {
        let flag = new_flag(m, root);
        post_test(m, root, x, flag);
        race(
            m,
            |m| act(m, root, |cx| cx.set_min(x, 3)),
            move |m| act(m, root, |cx| cx.set_max(x, 5)),
        );
        assert_eq!(flag.follow(), ONE);
    });
}

/// A run of the count writes two fields, which a copy must not see one of. The narrowing must also get
/// its run if it comes during the copy.
#[test]
fn copying_a_propagator_against_a_run() {
    model(|m, root, vars @ [x, y]| {
        let (count, below) = (new_digit(m, root), new_space(m, Some(root)));
        act(m, root, |cx| cx.count(&vars, 3, count));
        let originals = Vec::from_iter(Instance::all(root));
        let copy = |m: &mut Mutator| {
            let mut copies = None;
            act(m, root, |cx| {
                copies = cx.copy_idle(&originals, below);
                Ok(())
            });
            copies
        };
        let (copies, ()) = race(m, copy, move |m| act(m, root, |cx| cx.fix(x, 3)));
        assert_eq!(root.domain(count), Some(range(1, 2)));
        let copy = copies.or_else(|| copy(m)).unwrap()[0];
        copy.enlist(m);
        act(m, below, |cx| {
            cx.schedule(copy);
            cx.fix(y, 3)
        });
        assert_eq!(below.deref(count), TWO);
    });
}

#[test]
fn subscribing_against_aliasing() {
    for subscribed in [0, 1] {
        model(move |m, root, vars @ [x, y]| {
            let flag = new_flag(m, root);
            race(
                m,
                |m| post_test(m, root, vars[subscribed], flag),
                move |m| act(m, root, |cx| cx.equate(x, y)),
            );
            act(m, root, |cx| cx.restrict(x, 3, 5));
            assert_eq!(flag.follow(), ONE);
        });
    }
}

/// The propagator may run after its first subscription, and find that it needs no listener.
#[test]
fn posting_against_a_run_and_an_alias_to_the_outside() {
    model(|m, root, _| {
        let guard = new_space(m, Some(root));
        let (x, flag, outer_flag) = (new_digit(m, guard), new_flag(m, guard), new_flag(m, root));
        let narrow_and_alias = move |m: &mut Mutator| {
            act(m, guard, |cx| cx.set_min(x, 1));
            act(m, guard, |cx| cx.equate(flag, outer_flag));
        };
        race(m, |m| post_test(m, guard, x, flag), narrow_and_alias);
        act(m, root, |cx| cx.fix(outer_flag, 1));
        assert_eq!(guard.domain(x), Some(range(3, 5)));
    });
}

/// While one of its two bindings is told again, the denial must not seem to consist of the other.
#[test]
fn exclusion_against_another_tell_in_the_denial() {
    model(|m, root, [x, y]| {
        let [pair, z] = [(); 2].map(|()| m.new_var(root));
        let (denied, told) = (m.new_list(ONE, TWO), m.new_list(x, y));
        deny(m, root, &[(pair, denied), (z, ONE)]);
        race(
            m,
            |m| act(m, root, |cx| cx.equate(z, ONE)),
            move |m| act(m, root, |cx| cx.equate(pair, told)),
        );
        assert_eq!([root.domain(x), root.domain(y)], [Some(range(0, 9)); 2]);
        act(m, root, |cx| cx.fix(x, 1));
        assert!(!root.domain(y).unwrap().contains(2));
    });
}

#[test]
fn a_reminder_against_the_value_that_it_waits_for() {
    for fixed in [0, 1] {
        model(move |m, root, vars @ [x, y]| {
            race(
                m,
                |m| deny(m, root, &[(x, y)]),
                move |m| act(m, root, |cx| cx.fix(vars[fixed], 0)),
            );
            assert_eq!(root.domain(vars[1 - fixed]), Some(range(1, 9)));
        });
    }
}
