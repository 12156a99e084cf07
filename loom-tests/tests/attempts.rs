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
        let trier = loom::thread::spawn({
            let (root, x) = (root.clone(), x.clone());
            move || root.would_clash([(&x, &a)]).unwrap()
        });
        assert_eq!(guard.verdict(), Ok(Verdict::Undecided));
        assert_eq!(root.tell(&x, &b).unwrap().clash, None);
        trier.join().unwrap();
        assert_eq!((guard.verdict(), root.display(&x)), (Ok(Verdict::Entailed), Ok("2".into())));
    });
}
