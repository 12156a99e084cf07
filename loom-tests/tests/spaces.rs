//! Models of the races in situated simplification.
#![cfg(loom)]
#![allow(unsafe_code)]

mod mutators;

use deepguard_spaces::raw::{
    Feature, Heap, HeapConfig, Kind, Mutator, Sort, Space, Trees, Woken, Word,
};
use mutators::{race, spawn};

const ONE: Word = Word::small(1);
const TWO: Word = Word::small(2);

/// Checks every interleaving of `body`, which is given a root space with two variables.
fn model(body: impl Fn(&mut Mutator, Space, [Word; 2]) + Send + Sync + 'static) {
    loom::model(move || {
        let (mut m, root, vars) = start(Trees::Rational);
        body(&mut m, root, vars);
    });
}

fn start(trees: Trees) -> (Mutator, Space, [Word; 2]) {
    // SAFETY: nothing collects, every mutator keeps the heap alive, and words reach the other
    // threads through `spawn` or a binding.
    let mut m = unsafe { Heap::over(trees, HeapConfig::default()) }.mutator();
    let root = m.new_space(None, 0, &[]);
    let vars = [m.new_var(root), m.new_var(root)];
    (m, root, vars)
}

fn child(m: &mut Mutator, parent: Space) -> Space {
    m.new_space(Some(parent), 0, &[])
}

/// Tells woken bindings again as an engine does, and counts the woken waiters.
fn drain(m: &mut Mutator) -> usize {
    let mut waiters = 0;
    while let Some(woken) = m.next_woken() {
        match woken {
            Woken::Waiter(_) => waiters += 1,
            Woken::Binding(binding) if m.hold(binding.space(), 1) => {
                if m.retell(binding).is_err() {
                    m.fail(binding.space(), |_, _| {});
                }
                m.release(binding.space(), 1);
            }
            Woken::Binding(_) => {}
        }
    }
    waiters
}

/// A tell with all its consequences. Returns the number of waiters woken.
fn tell(m: &mut Mutator, space: Space, a: Word, b: Word) -> usize {
    if m.impose(space, a, b).is_err() {
        m.fail(space, |_, _| {});
    }
    drain(m)
}

/// A waiter at one depth is refused or woken by a binding at another.
fn bind_against_suspend(bind_depth: usize, wait_depth: usize) {
    model(move |m, root, [x, _]| {
        let guard = child(m, root);
        let path = [root, guard, child(m, guard)];
        let (woken, waits) = race(
            m,
            |m| {
                let value = m.new_list(ONE, TWO);
                tell(m, path[bind_depth], x, value)
            },
            move |m| {
                let waiter = m.new_object(Kind::client(0), [Word::ZERO]);
                let waits = m.wait(path[wait_depth], x, waiter);
                assert!(waits || path[wait_depth].deref(x).head() == ONE);
                waits
            },
        );
        assert_eq!(woken, usize::from(waits));
    });
}

#[test]
fn bind_against_suspend_at_home() {
    bind_against_suspend(0, 0);
}

#[test]
fn bind_at_home_against_suspend_from_below() {
    bind_against_suspend(0, 1);
}

#[test]
fn situated_bind_against_suspend_from_below() {
    bind_against_suspend(1, 2);
}

#[test]
fn two_binds_of_one_variable_at_home() {
    model(|m, root, [x, _]| {
        let (one, two) =
            race(m, |m| m.bind_plain(root, x, ONE), move |m| m.tell(root, x, TWO).is_ok());
        assert_ne!(one, two);
        assert_eq!(x.follow(), if one { ONE } else { TWO });
    });
}

#[test]
fn two_binds_of_one_variable_in_a_guard() {
    model(|m, root, [x, _]| {
        let guard = child(m, root);
        let (one, two) =
            race(m, |m| m.tell(guard, x, ONE).is_ok(), move |m| m.tell(guard, x, TWO).is_ok());
        assert_ne!(one, two);
        tell(m, root, x, if one { ONE } else { TWO });
        assert!(guard.is_open() && guard.is_quiet());
    });
}

/// A cycle shows as a look-up that exceeds loom's limit on branches.
#[test]
fn opposite_aliases_at_home() {
    model(|m, root, [x, y]| {
        race(m, |m| tell(m, root, x, y), move |m| tell(m, root, y, x));
        assert_eq!(x.follow(), y.follow());
    });
}

#[test]
fn opposite_aliases_in_parent_and_child() {
    model(|m, root, [x, y]| {
        let guard = child(m, root);
        race(m, |m| tell(m, root, x, y), move |m| tell(m, guard, y, x));
        assert_eq!(guard.deref(x), guard.deref(y));
        assert!(guard.is_open() && guard.is_quiet());
    });
}

#[test]
fn parent_tell_against_child_tell() {
    for value in [ONE, TWO] {
        model(move |m, root, [x, _]| {
            let guard = child(m, root);
            race(m, |m| tell(m, root, x, ONE), move |m| tell(m, guard, x, value));
            assert_eq!(root.deref(x), ONE);
            assert_eq!(guard.is_failed(), value == TWO);
            assert!(guard.is_failed() || guard.is_quiet());
        });
    }
}

#[test]
fn a_guard_never_seems_entailed_while_its_binding_moves() {
    model(|m, root, [x, y]| {
        let guard = child(m, root);
        let (one, open) = (m.new_list(ONE, Word::NIL), m.new_list(y, Word::NIL));
        tell(m, guard, x, one);
        let (_, quiet) = race(m, |m| tell(m, root, x, open), move |_| guard.is_quiet());
        assert!(!quiet);
    });
}

#[test]
fn a_guard_never_seems_entailed_while_it_makes_a_second_binding() {
    model(|m, root, [x, y]| {
        let guard = child(m, root);
        tell(m, guard, y, ONE);
        let tell_and_look = move |m: &mut Mutator| {
            tell(m, root, x, ONE);
            guard.is_quiet()
        };
        let (_, quiet) = race(m, |m| tell(m, guard, x, ONE), tell_and_look);
        assert!(!quiet && !guard.is_quiet());
    });
}

#[test]
fn failure_against_commit() {
    model(|m, root, [x, _]| {
        let guard = child(m, root);
        tell(m, guard, x, ONE);
        let (committed, failed) = race(
            m,
            |m| m.close(guard, 0) && m.commit(guard).unwrap(),
            move |m| m.fail(guard, |_, _| {}),
        );
        assert_ne!(committed, failed);
        assert_eq!(guard.is_failed(), failed);
        assert_eq!(root.deref(x), if committed { ONE } else { x });
    });
}

/// The clash fails the guard or, if that has committed, reaches the parent. It is never lost.
#[test]
fn failing_tell_against_commit() {
    model(|m, root, [x, _]| {
        let guard = child(m, root);
        tell(m, guard, x, ONE);
        let (committed, _) = race(
            m,
            |m| {
                m.close(guard, 0) && {
                    let committed = m.commit(guard);
                    committed.map_err(|_| m.fail(root, |_, _| {})).unwrap_or(true)
                }
            },
            move |m| tell(m, root, x, TWO),
        );
        assert_eq!((root.is_failed(), guard.is_failed()), (committed, !committed));
    });
}

#[test]
fn new_space_against_fail() {
    model(|m, root, _| {
        let guard = child(m, root);
        let (inner, _) = race(m, |m| child(m, guard), move |m| m.fail(root, |_, _| {}));
        assert!(inner.is_failed());
    });
}

/// The owner does it, unless the failure comes before or after its ownership.
#[test]
fn a_space_that_fails_while_it_is_owned_is_dismantled_once() {
    model(|m, root, _| {
        let guard = child(m, root);
        let inner = child(m, guard);
        let search = |m: &mut Mutator| {
            let mut has_dismantled = false;
            if m.own(guard) {
                m.disown(guard, |_, _| has_dismantled = true);
            }
            has_dismantled
        };
        let (here, there) = race(m, search, move |m| m.fail(guard, |_, _| {}));
        assert_ne!(here, there);
        assert!(guard.is_failed() && inner.is_failed());
    });
}

fn feature(m: &mut Mutator, name: Word, subtree: Word) -> Word {
    m.new_feature(Feature::of(name).unwrap(), subtree)
}

/// The sorts `a` and `b` meet in `c`, which has no subsorts.
fn sorts(m: &mut Mutator) -> [Word; 3] {
    m.heap().declare_subsorts(&[("c", "a"), ("c", "b")]).unwrap();
    ["a", "b", "c"].map(|name| {
        let sort = Sort::named(m.intern(name));
        m.new_sort(sort)
    })
}

fn deny(m: &mut Mutator, space: Space, a: Word, b: Word) {
    let statement = m.new_statement(&[], &[(a, b)]);
    if m.deny(space, statement).is_err() {
        m.fail(space, |_, _| {});
    }
    drain(m);
}

#[test]
fn two_features_of_one_variable() {
    for second in [ONE, TWO] {
        model(move |m, root, [x, y]| {
            let facts = [feature(m, ONE, y), feature(m, second, TWO)];
            race(m, |m| tell(m, root, x, facts[0]), move |m| tell(m, root, x, facts[1]));
            assert_eq!(root.partial(x).unwrap().fields.len() as i64, second.int());
            assert_eq!(y.follow(), if second == ONE { TWO } else { y });
        });
    }
}

#[test]
fn two_sorts_of_one_variable() {
    model(|m, root, [x, _]| {
        let [a, b, _] = sorts(m);
        race(m, |m| tell(m, root, x, a), move |m| tell(m, root, x, b));
        assert_eq!(root.partial(x).unwrap().sort, Some(Sort::named(m.intern("c"))));
    });
}

#[test]
fn a_label_against_an_arity_makes_a_term() {
    for depth in [0, 1] {
        model(move |m, root, [x, _]| {
            let space = [root, child(m, root)][depth];
            let ([.., c], shape) = (sorts(m), m.new_shape(&mut []).unwrap());
            race(m, |m| tell(m, root, x, c), move |m| tell(m, space, x, shape));
            assert_eq!(space.deref(x), Word::atom(m.intern("c")));
        });
    }
}

/// Two threads add the halves of what a guard asks for at the same time.
fn two_facts_against_a_guard(facts: fn(&mut Mutator) -> ([Word; 2], Word), is_entailed: bool) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(3);
    builder.check(move || {
        let (m, root, [x, _]) = &mut start(Trees::Rational);
        let (root, x) = (*root, *x);
        let (guard, ([first, second], asked)) = (child(m, root), facts(m));
        let third = spawn(m, move |m| tell(m, guard, x, asked));
        race(m, |m| tell(m, root, x, first), move |m| tell(m, root, x, second));
        third.join().unwrap();
        assert_eq!(guard.is_open(), is_entailed);
        assert!(guard.is_failed() || guard.is_quiet());
    });
}

#[test]
fn two_features_against_a_guard_that_asks_for_one() {
    two_facts_against_a_guard(
        |m| ([feature(m, ONE, ONE), feature(m, TWO, TWO)], feature(m, TWO, TWO)),
        true,
    );
}

#[test]
fn two_features_against_a_guard_that_asks_for_a_term() {
    two_facts_against_a_guard(
        |m| ([feature(m, ONE, ONE), feature(m, TWO, TWO)], m.new_list(ONE, ONE)),
        false,
    );
}

#[test]
fn two_sorts_against_a_guard_that_asks_for_their_meet() {
    two_facts_against_a_guard(
        |m| {
            let [a, b, c] = sorts(m);
            ([a, b], c)
        },
        true,
    );
}

#[test]
fn a_first_feature_against_a_waiter_that_relies_on_none() {
    model(|m, root, [x, _]| {
        let (fact, waiter) = (feature(m, ONE, ONE), m.new_object(Kind::client(0), [Word::ZERO]));
        let (woken, waits) =
            race(m, |m| tell(m, root, x, fact), move |m| m.wait_unconstrained(root, x, waiter));
        assert!(woken == 1 || !waits);
    });
}

#[test]
fn a_denial_against_a_guard_that_violates_it() {
    model(|m, root, [x, _]| {
        let guard = child(m, root);
        race(m, |m| deny(m, root, x, ONE), move |m| tell(m, guard, x, ONE));
        assert!(guard.is_failed() && root.is_open());
    });
}

/// The guard is `X = [Z], dif(Y, [Z])`, and `X = [1]` in the root binds its own variable `Z`.
#[test]
fn a_guard_never_seems_entailed_while_its_denial_loses_its_witness() {
    model(|m, root, [x, y]| {
        let guard = child(m, root);
        let z = m.new_var(guard);
        let (open, one) = (m.new_list(z, Word::NIL), m.new_list(ONE, Word::NIL));
        tell(m, guard, x, open);
        deny(m, guard, y, open);
        let (_, quiet) = race(m, |m| tell(m, root, x, one), move |_| guard.is_quiet());
        assert!(!quiet && !guard.is_quiet());
    });
}

#[test]
fn two_threads_close_one_cycle() {
    for depth in [0, 1] {
        loom::model(move || {
            let (m, root, [x, y]) = &mut start(Trees::Finite);
            let (root, x, y) = (*root, *x, *y);
            let space = [root, child(m, root)][depth];
            let (around_x, around_y) = (m.new_list(x, ONE), m.new_list(y, ONE));
            race(m, |m| tell(m, root, x, around_y), move |m| tell(m, space, y, around_x));
            assert!(space.is_failed());
            assert_eq!(root.is_failed(), depth == 0);
        });
    }
}

#[test]
fn a_handle_is_used_again_only_after_its_last_read() {
    model(|m, _, _| {
        let first = m.root(ONE);
        let (second, read) = race(m, |m| m.root(TWO), move |_| first.get());
        assert_eq!((read, second.get()), (ONE, TWO));
    });
}
