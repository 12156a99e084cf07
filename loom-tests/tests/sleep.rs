//! Models of sleeping, waking and quiescence. A lost wake-up shows as a deadlock.
#![cfg(loom)]

use std::num::NonZeroUsize;

use deepguard_scheduler::sync::Ordering::Relaxed;
use deepguard_scheduler::sync::{Arc, AtomicUsize, thread};
use deepguard_scheduler::{Local, Pool, Wake};

fn model(preemptions: usize, body: fn()) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(preemptions);
    builder.check(body);
}

fn pool<const N: usize>() -> (Arc<Pool<u32>>, [Local<u32>; N]) {
    let (pool, locals) = Pool::new(NonZeroUsize::new(N).unwrap());
    (pool, locals.try_into().ok().unwrap())
}

/// Takes one task and stays busy, like a worker whose task blocks.
fn take_one(local: &Local<u32>) -> u32 {
    loop {
        assert_eq!(local.idler().wait(), Wake::Work);
        if let Some(task) = local.find() {
            return task;
        }
    }
}

/// A worker that adds its tasks to `sum` until shutdown.
fn spawn_adder(local: Local<u32>, sum: &Arc<AtomicUsize>) -> thread::JoinHandle<()> {
    let sum = sum.clone();
    thread::spawn(move || {
        while local.idler().wait() == Wake::Work {
            if let Some(task) = local.find() {
                sum.fetch_add(task as usize, Relaxed);
            }
        }
    })
}

#[test]
fn sleep_against_local_push() {
    model(5, || {
        let (_pool, [owner, thief]) = pool();
        let thief = thread::spawn(move || take_one(&thief));
        owner.push(7);
        assert_eq!(thief.join().unwrap(), 7);
    });
}

#[test]
fn sleep_against_inject() {
    model(5, || {
        let (pool, [local]) = pool();
        let worker = thread::spawn(move || take_one(&local));
        pool.inject(7);
        assert_eq!(worker.join().unwrap(), 7);
    });
}

#[test]
fn two_injections_against_one_searcher() {
    model(2, || {
        let (pool, locals) = pool::<2>();
        let workers = locals.map(|local| thread::spawn(move || take_one(&local)));
        pool.inject(1);
        pool.inject(2);
        assert_eq!(workers.map(|worker| worker.join().unwrap()).iter().sum::<u32>(), 3);
    });
}

#[test]
fn sleep_against_batch_steal() {
    model(3, || {
        let (_pool, [owner, thief, sleeper]) = pool();
        owner.push_all([1, 2]);
        let sleeper = thread::spawn(move || take_one(&sleeper));
        assert_eq!(find_or_wait(&thief) + sleeper.join().unwrap(), 3);
    });
}

/// Tries `find` before `wait`, as a worker does that has just finished a task.
fn find_or_wait(local: &Local<u32>) -> u32 {
    local.find().unwrap_or_else(|| take_one(local))
}

#[test]
fn quiescence_against_wake_up() {
    model(4, || {
        let (pool, [local]) = pool();
        let sum = Arc::new(AtomicUsize::new(0));
        let worker = spawn_adder(local, &sum);
        pool.inject(7);
        if pool.is_quiescent() {
            assert_eq!(sum.load(Relaxed), 7);
        }
        assert!(pool.wait_quiescent(None));
        assert_eq!(sum.load(Relaxed), 7);
        pool.shutdown();
        worker.join().unwrap();
    });
}

#[test]
fn quiescence_against_the_end_of_a_hold() {
    model(3, || {
        let (pool, [local]) = pool();
        let sum = Arc::new(AtomicUsize::new(0));
        let worker = spawn_adder(local, &sum);
        let (hold, result) = (pool.hold(), sum.clone());
        let holder = thread::spawn(move || {
            result.store(7, Relaxed);
            drop(hold);
        });
        assert!(pool.wait_quiescent(None));
        assert_eq!(sum.load(Relaxed), 7);
        pool.shutdown();
        worker.join().unwrap();
        holder.join().unwrap();
    });
}

#[test]
fn rewrite_against_sleep_and_quiescence() {
    model(2, || {
        let (pool, [local]) = pool();
        let (world, sum) = (deepguard_scheduler::World::new(), Arc::new(AtomicUsize::new(0)));
        let (idler, member) = (local.idler(), world.join(local));
        pool.inject(7);
        let collector = thread::spawn({
            let pool = pool.clone();
            move || world.stop(|_| pool.for_each_injected_mut(|task| *task += 1))
        });
        let worker = thread::spawn({
            let sum = sum.clone();
            move || {
                while idler.wait() == Wake::Work {
                    let task = member.enter().find();
                    sum.fetch_add(task.unwrap_or(0) as usize, Relaxed);
                }
            }
        });
        assert!(pool.wait_quiescent(None));
        assert!(matches!(sum.load(Relaxed), 7 | 8));
        pool.shutdown();
        worker.join().unwrap();
        collector.join().unwrap();
    });
}

#[test]
fn shutdown_against_sleep() {
    model(3, || {
        let (pool, locals) = pool::<2>();
        let workers = locals.map(|local| thread::spawn(move || local.idler().wait()));
        pool.shutdown();
        assert_eq!(workers.map(|worker| worker.join().unwrap()), [Wake::Shutdown; 2]);
    });
}
