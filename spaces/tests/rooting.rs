//! Values that are kept over a collection by tracing them.
#![allow(unsafe_code)]

use std::collections::VecDeque;

use deepguard_spaces::raw::{
    Atom, Extent, Heap, HeapConfig, Mutator, Scratch, Space, Trace, Word, trace_fields,
};

struct Worker {
    m: Mutator,
    space: Space,
    name: Atom,
    nested: Vec<(u32, Option<Box<[Word; 1]>>)>,
    queue: VecDeque<Word>,
    scratch: Scratch<Vec<Word>>,
}
trace_fields!(Worker { m, space, name, nested, queue, scratch });

#[test]
fn traced_fields_survive_and_scratch_is_reset() {
    // SAFETY: there is one thread, and all that it keeps over a collection is traced.
    let heap = unsafe { Heap::new(HeapConfig::default()) };
    let mut m = heap.mutator();
    let (space, name) = (m.new_space(None, 0, &[]), m.intern("loose"));
    let (list, var) = (m.new_list(Word::small(7), Word::NIL), m.new_var(space));
    let (nested, queue) = (vec![(1, Some(Box::new([list])))], VecDeque::from([var]));
    let mut worker = Worker { m, space, name, nested, queue, scratch: Scratch::default() };

    for extent in [Extent::AsNeeded, Extent::Full, Extent::Full] {
        let garbage = worker.m.new_list(Word::ZERO, Word::NIL);
        worker.scratch.push(garbage);
        let mut collection = heap.collect(extent);
        worker.trace(&mut collection);
        collection.finish();

        let [moved] = **worker.nested[0].1.as_ref().unwrap();
        assert_eq!(moved.head(), Word::small(7));
        assert!(extent == Extent::Full || moved != list);
        assert_eq!(worker.queue[0].home(), Some(worker.space));
        assert_eq!(heap.atoms().find("loose"), Some(worker.name));
        assert!(worker.scratch.is_empty());
    }
}
