//! Models of single objects of the engine, on a heap without workers. Each checks every schedule.
#![cfg(loom)]
#![allow(unsafe_code)]

mod mutators;

use deepguard_engine::objects::{Scope, Stream, Task, kinds};
use deepguard_engine::scheduling::{new_group, take_held};
use deepguard_spaces::raw::{Heap, HeapConfig, Link, Mutator, Space, Word};
use mutators::race;

const ONE: Word = Word::small(1);
const TWO: Word = Word::small(2);

/// `body` is given a root that is an idle scope, with no task parked.
fn model(body: fn(&mut Mutator, Space)) {
    loom::model(move || {
        // SAFETY: nothing collects, every mutator keeps the heap alive, and words reach the other
        // thread through `spawn` or an atomic field.
        let m = &mut unsafe { Heap::new(HeapConfig::default()) }.mutator();
        let root = m.new_space(None, 0, &[Word::ZERO; Scope::PARKED + 1 - Space::CLIENT]);
        m.store_immediate(root.0, Scope::PARKED, Word::NONE);
        body(m, root);
    });
}

/// A stream, and the list that it makes.
fn open_stream(m: &mut Mutator, home: Space) -> (Stream, Word) {
    let list = m.new_var(home);
    (Stream(m.new_object(kinds::STREAM, [Word::ZERO, home.word(), list])), list)
}

/// The messages of a stream that has ended.
fn messages(list: Word) -> Vec<Word> {
    let cells = std::iter::successors(Some(list.follow()), |cell| {
        assert!(!cell.is_var(), "the stream has not ended");
        (*cell != Word::NIL).then(|| cell.tail().follow())
    });
    cells.filter(|&cell| cell != Word::NIL).map(Word::head).collect()
}

#[test]
fn two_sends_both_arrive() {
    model(|m, root| {
        let (stream, list) = open_stream(m, root);
        let send = |message| move |m: &mut Mutator| stream.send(m, root, message).is_ok();
        assert_eq!(race(m, send(ONE), send(TWO)), (true, true));
        stream.close(m, root).unwrap();
        assert!(matches!(messages(list)[..], [ONE, TWO] | [TWO, ONE]));
    });
}

#[test]
fn a_send_against_the_close_arrives_or_fails() {
    model(|m, root| {
        let (stream, list) = open_stream(m, root);
        let (closed, sent) =
            race(m, |m| stream.close(m, root).is_ok(), move |m| stream.send(m, root, ONE).is_ok());
        assert!(closed);
        assert_eq!(messages(list), Vec::from_iter(sent.then_some(ONE)));
    });
}

fn park(m: &mut Mutator, space: Space) {
    let task = Task::new(m, space, &[]);
    assert!(m.push(space.0, Scope::PARKED, task.0));
}

/// How many tasks a worker gets that starts the alternative before its turn.
fn start_early(m: &mut Mutator, space: Space) -> usize {
    Link::items(Scope(space).take_early(m)).count()
}

#[test]
fn a_parked_task_is_started_by_one_of_two_idle_workers() {
    model(|m, root| {
        park(m, root);
        let (here, there) = race(m, |m| start_early(m, root), move |m| start_early(m, root));
        assert_eq!(here + there, 1);
    });
}

#[test]
fn a_task_that_is_parked_as_others_are_started_is_not_lost() {
    model(|m, root| {
        park(m, root);
        let (started, ()) = race(m, |m| start_early(m, root), move |m| park(m, root));
        assert_eq!(started + start_early(m, root), 2);
    });
}

#[test]
fn held_output_is_let_go_by_one_of_two_members() {
    model(|m, root| {
        let held = Task::new(m, root, &[]);
        let group = new_group(m, held);
        let let_go = move |m: &mut Mutator| take_held(m, group).is_some();
        let (here, there) = race(m, let_go, let_go);
        assert_ne!(here, there);
    });
}
