//! The pool on real threads.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Barrier};
use std::time::Duration;
use std::{iter, thread};

use deepguard_scheduler::{Local, Pool, Wake};

fn pool<T: Send>(workers: usize) -> (Arc<Pool<T>>, Vec<Local<T>>) {
    Pool::new(NonZeroUsize::new(workers).unwrap())
}

/// Shuts down on a failed assertion too, so that the test fails and does not hang.
struct ShutDown<'a, T: Send>(&'a Pool<T>);

impl<T: Send> Drop for ShutDown<'_, T> {
    fn drop(&mut self) {
        self.0.shutdown();
    }
}

fn with_workers<T: Send>(
    workers: usize,
    run: impl Fn(&Local<T>, T) + Sync,
    host: impl FnOnce(&Pool<T>),
) {
    let (pool, locals) = pool(workers);
    thread::scope(|scope| {
        let _shut_down = ShutDown(&pool);
        for local in locals {
            let run = &run;
            scope.spawn(move || {
                let idler = local.idler();
                while idler.wait() == Wake::Work {
                    iter::from_fn(|| local.find()).for_each(|task| run(&local, task));
                }
            });
        }
        host(&pool);
    });
}

#[test]
fn quiescence_comes_after_every_task_has_run_once() {
    for workers in [1, 2, 8] {
        let leaves = AtomicU64::new(0);
        let run = |local: &Local<u32>, depth| match depth {
            0 => _ = leaves.fetch_add(1, Relaxed),
            _ => (0..2).for_each(|_| local.push(depth - 1)),
        };
        with_workers(workers, run, |pool| {
            for depth in (0..12).cycle().take(1200) {
                pool.inject(depth);
                assert!(pool.wait_quiescent(None));
                assert_eq!(leaves.swap(0, Relaxed), 1 << depth);
            }
        });
    }
}

#[test]
fn one_batch_wakes_as_many_workers_as_it_needs() {
    enum Task {
        Fork,
        Meet,
    }
    for workers in [1, 2, 8] {
        let (barrier, meetings) = (Barrier::new(workers), AtomicU64::new(0));
        let run = |local: &Local<Task>, task| match task {
            Task::Fork => local.push_all((0..workers).map(|_| Task::Meet)),
            Task::Meet => _ = meetings.fetch_add(barrier.wait().is_leader().into(), Relaxed),
        };
        with_workers(workers, run, |pool| {
            for round in 1..=200 {
                pool.inject(Task::Fork);
                assert!(pool.wait_quiescent(None));
                assert_eq!(meetings.load(Relaxed), round);
            }
        });
    }
}

#[test]
fn owner_and_thief_take_the_oldest() {
    let (_pool, locals) = pool(2);
    locals[0].push_all(0..10);
    assert_eq!((locals[0].len(), locals[1].index()), (10, 1));
    assert_eq!(locals[0].find(), Some(0));
    assert_eq!(locals[1].find(), Some(1));
    assert_eq!((locals[0].steals(), locals[1].steals()), (0, 1));
}

#[test]
fn no_queue_starves_while_the_others_stay_full() {
    let (pool, locals) = pool(4);
    let injected = locals.len();
    let refill = |source: usize| match locals.get(source) {
        Some(local) => local.push(source),
        None => pool.inject(source),
    };
    (0..=injected).for_each(refill);
    let mut served = [0; 5];
    for _ in 0..1000 {
        let source = locals[0].find().unwrap();
        served[source] += 1;
        refill(source);
    }
    assert!(served.iter().all(|&count| count >= 3), "{served:?}");
    assert!(served[0] > 500 && served[injected] > 100, "{served:?}");
}

#[test]
fn rewriting_keeps_the_order() {
    let (pool, locals) = pool(1);
    let drain = || iter::from_fn(|| locals[0].find());
    locals[0].push_all(0..200);
    locals[0].for_each_mut(|task| *task += 1);
    assert!(drain().eq(1..201));
    (0..200).for_each(|task| pool.inject(task));
    pool.for_each_injected_mut(|task| *task += 2);
    assert!(pool.has_injected());
    assert!(drain().eq(2..202));
    assert!(!pool.has_injected() && locals[0].is_empty());
}

#[test]
fn a_worker_is_busy_until_it_waits() {
    let (pool, _locals) = pool::<()>(1);
    assert!(!pool.hungry() && !pool.is_quiescent());
    assert!(!pool.wait_quiescent(Some(Duration::ZERO)));
}

#[test]
fn a_hold_postpones_quiescence() {
    let host = |pool: &Pool<()>| {
        assert!(pool.wait_quiescent(Some(Duration::MAX)));
        assert!(pool.hungry());
        let hold = pool.hold();
        assert!(!pool.wait_quiescent(Some(Duration::from_millis(1))));
        let releaser = thread::spawn(move || drop(hold));
        assert!(pool.wait_quiescent(None));
        releaser.join().unwrap();
    };
    with_workers(2, |_, ()| {}, host);
}

#[test]
fn shutdown_releases_workers_and_hosts() {
    let (pool, locals) = pool::<()>(8);
    let _hold = pool.hold();
    thread::scope(|scope| {
        let idlers = locals.iter().map(Local::idler);
        let workers: Vec<_> = idlers.map(|idler| scope.spawn(move || idler.wait())).collect();
        let host = scope.spawn(|| pool.wait_quiescent(None));
        while !pool.hungry() {
            thread::yield_now();
        }
        pool.shutdown();
        assert!(workers.into_iter().all(|worker| worker.join().unwrap() == Wake::Shutdown));
        assert!(!host.join().unwrap());
    });
    assert!(pool.is_shut_down());
    assert_eq!(locals[0].idler().wait(), Wake::Shutdown);
}

#[test]
fn tasks_left_at_shutdown_are_dropped_with_the_pool() {
    let task = Arc::new(());
    let (pool, locals) = pool(2);
    pool.inject(task.clone());
    locals[1].push(task.clone());
    pool.shutdown();
    drop((pool, locals));
    assert_eq!(Arc::strong_count(&task), 1);
}
