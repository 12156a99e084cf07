//! Models of entering, joining and stopping the world.
#![cfg(loom)]

use deepguard_scheduler::World;
use deepguard_scheduler::sync::{Arc, thread};
use loom::cell::Cell;

fn model(preemptions: usize, body: fn()) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(preemptions);
    builder.check(body);
}

/// Data that only the world protects, as it does a heap. loom reports any access that is not
/// ordered against a write. Its threads all run on one real thread, so the cell can be shared.
#[derive(Clone, Default)]
struct Heap(Arc<Cell<u32>>);

impl Heap {
    fn collect(&self) {
        self.0.set(self.collections() + 1);
    }

    fn collections(&self) -> u32 {
        self.0.get()
    }
}

/// Starts a thread that stops the world, collects, and tells each state.
fn spawn_collector(world: &World<u32>, heap: &Heap) -> thread::JoinHandle<()> {
    let (world, heap) = (world.clone(), heap.clone());
    thread::spawn(move || {
        world.stop(|states| {
            heap.collect();
            states.iter_mut().for_each(|state| **state = heap.collections());
        })
    })
}

#[test]
fn enter_against_stop() {
    model(5, || {
        let (world, heap) = (World::new(), Heap::default());
        let member = world.join(0);
        let collector = spawn_collector(&world, &heap);
        for _ in 0..2 {
            let running = member.enter();
            thread::yield_now(); // Leaving is not a point at which loom switches threads.
            assert_eq!(*running, heap.collections());
        }
        collector.join().unwrap();
    });
}

#[test]
fn guest_against_stop() {
    model(5, || {
        let (world, heap) = (World::new(), Heap::default());
        let collector = spawn_collector(&world, &heap);
        for _ in 0..2 {
            let guest = world.enter_guest(|| heap.collections());
            assert_eq!(*guest, heap.collections());
        }
        collector.join().unwrap();
    });
}

#[test]
fn join_against_stop() {
    model(5, || {
        let (world, heap) = (World::new(), Heap::default());
        let collector = spawn_collector(&world, &heap);
        let member = world.join(0);
        let running = member.enter();
        assert!(*running <= heap.collections());
        drop(running);
        collector.join().unwrap();
    });
}

#[test]
fn join_from_inside_against_stop() {
    model(5, || {
        let (world, heap) = (World::new(), Heap::default());
        let parent = world.join(0);
        let collector = spawn_collector(&world, &heap);
        let running = parent.enter();
        let child = world.join(*running);
        drop(running);
        collector.join().unwrap();
        assert_eq!(*child.enter(), 1);
    });
}

#[test]
fn two_stops_against_enter() {
    model(3, || {
        let (world, heap) = (World::new(), Heap::default());
        let member = world.join(0);
        let collectors = [(); 2].map(|()| spawn_collector(&world, &heap));
        let running = member.enter();
        assert_eq!(*running, heap.collections());
        drop(running);
        collectors.into_iter().for_each(|collector| collector.join().unwrap());
        assert_eq!(*member.enter(), 2);
    });
}

#[test]
fn try_stop_against_stop() {
    model(5, || {
        let (world, heap) = (World::new(), Heap::default());
        let collector = spawn_collector(&world, &heap);
        let stopped = world.try_stop(|_| heap.collect()).is_some();
        if !stopped {
            assert_eq!(heap.collections(), 1);
        }
        collector.join().unwrap();
        assert_eq!(heap.collections(), 1 + u32::from(stopped));
    });
}
