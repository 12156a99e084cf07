//! Safepoints on real threads.

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::thread;

use deepguard_scheduler::{Local, Pool, Wake, World};

fn wait_until(condition: impl Fn() -> bool) {
    while !condition() {
        thread::yield_now();
    }
}

fn values(world: &World<u64>) -> Vec<u64> {
    world.stop(|states| states.iter().map(|state| **state).collect())
}

#[test]
fn a_stop_sees_members_and_guests_only_between_their_steps() {
    const STEPS: u64 = 20_000;
    for threads in [1, 2, 8] {
        let (world, total) = (&World::new(), &AtomicU64::new(0));
        let members: Vec<_> = (0..threads).map(|_| world.join(0)).collect();
        let audit = |states: &mut [&mut u64]| {
            assert!(states.len() <= 2 * threads);
            assert_eq!(states.iter().map(|state| **state).sum::<u64>(), total.load(SeqCst));
        };
        let step = |state: &mut u64| {
            total.fetch_add(1, SeqCst);
            *state += 1;
        };
        thread::scope(|scope| {
            for member in &members {
                scope.spawn(move || {
                    for round in 0..STEPS {
                        step(&mut member.enter());
                        step(&mut world.enter_guest(|| 0));
                        match round % 200 {
                            0 => world.stop(audit),
                            100 => _ = world.try_stop(audit),
                            _ => {}
                        }
                    }
                });
            }
        });
        assert_eq!(values(world).iter().sum::<u64>(), 2 * STEPS * threads as u64);
    }
}

#[test]
fn a_thread_kept_out_by_one_stop_gets_in_despite_endless_stops() {
    let (world, done) = (World::new(), AtomicBool::new(false));
    let member = world.join(0);
    thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| {
                while !done.load(SeqCst) {
                    world.stop(|_| ());
                }
            });
        }
        for _ in 0..200 {
            let mut running = member.enter();
            wait_until(|| world.stop_requested());
            *running += 1;
        }
        done.store(true, SeqCst);
    });
    assert_eq!(values(&world), [200]);
}

#[test]
fn try_stop_gives_way_only_to_a_stop_that_it_then_outwaits() {
    let world = World::new();
    let _member = world.join(0);
    for _ in 0..200 {
        let (started, ended) = (AtomicBool::new(false), AtomicBool::new(false));
        thread::scope(|scope| {
            scope.spawn(|| {
                world.stop(|_| {
                    started.store(true, SeqCst);
                    thread::yield_now();
                    ended.store(true, SeqCst);
                })
            });
            wait_until(|| started.load(SeqCst));
            world.try_stop(|_| assert!(ended.load(SeqCst)));
            assert!(ended.load(SeqCst));
        });
    }
    assert_eq!(world.try_stop(|states| states.len()), Some(1));
}

#[test]
fn a_member_added_from_inside_is_visited_by_the_pending_stop() {
    let world = World::new();
    let first = world.join(1);
    let running = first.enter();
    thread::scope(|scope| {
        let stop = scope.spawn(|| values(&world));
        wait_until(|| world.stop_requested());
        let _second = world.join(2);
        drop(running);
        assert_eq!(stop.join().unwrap(), [1, 2]);
    });
}

#[test]
fn a_dropped_member_is_not_visited() {
    let world = World::new();
    let [_first, second, _third] = [1, 2, 3].map(|state| world.join(state));
    drop(second);
    assert_eq!(values(&world), [1, 3]);
}

#[test]
fn guests_reuse_states() {
    let world = World::new();
    drop((world.enter_guest(|| 1), world.enter_guest(|| 1)));
    (0..10).for_each(|_| *world.enter_guest(|| unreachable!("two are idle")) += 1);
    assert_eq!(values(&world), [1, 11]);
}

#[test]
fn panics_do_not_wedge_the_world() {
    let world = World::new();
    let member = world.join(0);
    let panics = |f: &dyn Fn()| catch_unwind(AssertUnwindSafe(f)).is_err();
    assert!(panics(&|| world.stop(|_| panic!("in a stop"))));
    assert!(panics(&|| drop(world.enter_guest(|| panic!("making a state")))));
    assert!(panics(&|| {
        let _running = member.enter();
        panic!("inside");
    }));
    assert!(!world.stop_requested());
    *member.enter() += 1;
    assert_eq!(values(&world), [1]);
}

/// Each task carries the number of the last collection, as a reference carries an address.
#[test]
fn a_moving_collector_reaches_every_queued_task() {
    struct Task {
        depth: u32,
        collection: u64,
    }
    for workers in [1, 2, 8] {
        let (pool, locals) = Pool::new(NonZeroUsize::new(workers).unwrap());
        let (pool, world) = (&*pool, &World::new());
        let [collections, leaves, stale] = &[0; 3].map(AtomicU64::new);
        let collect = |states: &mut [&mut Option<Local<Task>>]| {
            collections.fetch_add(1, SeqCst);
            let relocate = |task: &mut Task| task.collection += 1;
            pool.for_each_injected_mut(relocate);
            states.iter().filter_map(|state| state.as_ref()).for_each(|l| l.for_each_mut(relocate));
        };
        let run = |local: &Local<Task>, Task { depth, collection }| {
            stale.fetch_add((collection != collections.load(SeqCst)).into(), SeqCst);
            match depth {
                0 => _ = leaves.fetch_add(1, SeqCst),
                _ => local.push_all([depth - 1; 2].map(|depth| Task { depth, collection })),
            }
        };
        let mut counts = Vec::new();
        thread::scope(|scope| {
            for local in locals {
                let idler = local.idler();
                let member = world.join(Some(local));
                let step = move || {
                    let running = member.enter();
                    let local = running.as_ref()?;
                    local.find().map(|task| run(local, task))
                };
                scope.spawn(move || {
                    while idler.wait() == Wake::Work {
                        for _ in std::iter::from_fn(&step).step_by(100) {
                            world.try_stop(collect);
                        }
                    }
                });
            }
            for _ in 0..100 {
                let guest = world.enter_guest(|| None);
                pool.inject(Task { depth: 8, collection: collections.load(SeqCst) });
                drop(guest);
                world.stop(collect);
                pool.wait_quiescent(None);
                counts.push(leaves.swap(0, SeqCst));
            }
            pool.shutdown();
        });
        assert_eq!(counts, [256; 100]);
        assert_eq!(stale.load(SeqCst), 0);
    }
}
