//! Models of the locks of the safe store: the resident mutator, the spares, and running alone.
#![cfg(loom)]

use deepguard_spaces::{Store, Verdict};

fn model(body: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(2);
    builder.check(body);
}

#[test]
fn a_try_that_is_taken_back_is_seen_by_nobody_and_loses_no_tell() {
    model(|| {
        let store = Store::new();
        let root = store.root();
        let (x, a, b) = (root.var().unwrap(), store.int(1).unwrap(), store.int(2).unwrap());
        let guard = root.child().unwrap();
        guard.tell(&x, &b).unwrap();
        let other = loom::thread::spawn({
            let (root, guard, x) = (root.clone(), guard.clone(), x.clone());
            move || (guard.verdict(), root.tell(&x, &b).unwrap().clash)
        });
        root.would_clash([(&x, &a)]).unwrap();
        assert_eq!(other.join().unwrap(), (Ok(Verdict::Undecided), None));
        assert_eq!((guard.verdict(), root.display(&x)), (Ok(Verdict::Entailed), Ok("2".into())));
    });
}

#[test]
fn two_threads_shorten_one_chain_while_its_end_is_bound() {
    model(|| {
        let store = Store::new();
        let root = store.root();
        let (vars, one) = ([(); 6].map(|()| root.var().unwrap()), store.int(1).unwrap());
        // The newer of two variables is mostly the one to be bound, so this makes a chain.
        vars.windows(2).rev().for_each(|pair| _ = root.tell(&pair[0], &pair[1]).unwrap());
        let teller = loom::thread::spawn({
            let (root, last, one) = (root.clone(), vars[5].clone(), one.clone());
            move || root.tell(&last, &one).unwrap().clash
        });
        assert_eq!(root.tell(&vars[5], &one).unwrap().clash, None);
        assert_eq!(teller.join().unwrap(), None);
        store.collect();
        assert_eq!(root.snapshot(&vars).unwrap().to_string(), "1, 1, 1, 1, 1, 1");
    });
}
