//! Handles in the wrong place.

use std::sync::mpsc;

use deepguard::{ErrorKind, Runtime, Wait, term};

use super::{Patiently, WATCHDOG, assert_error, everywhere};

#[test]
fn a_term_of_another_runtime_or_computation_is_refused() {
    everywhere(|runtime, root| {
        let second = Runtime::builder().workers(1).build()?;
        let (near, far) = (runtime.computation()?, second.computation()?);
        let x = root.var()?;
        for (other, owner) in [(&near, "another computation"), (&far, "another runtime")] {
            let alien = other.var()?;
            assert_error(root.tell(&x, term!(f({ alien }))), ErrorKind::OutOfScope, owner);
            assert_error(root.ask(&x, &alien).get(), ErrorKind::OutOfScope, owner);
            assert_error(term!(f({ x }, { alien })).snapshot(), ErrorKind::OutOfScope, owner);
            // To its own computation, an agent of another is just a host.
            let (space, input) = (deepguard::Space::clone(other), alien.clone());
            let reader = root.spawn(async move |_| input.int().await);
            root.spawn(async move |_| space.tell(&alien, 5));
            assert_eq!(reader.get()?, 5);
        }
        root.finish().get()
    });
}

#[test]
fn a_guards_variable_or_space_is_no_use_outside_it() {
    everywhere(|_, root| {
        let ([x, decide], (smuggle, smuggled)) = (root.vars()?, mpsc::channel());
        let condition = decide.clone();
        let guard = async move |guard: deepguard::Space| {
            smuggle.send((guard.var()?, guard.clone())).unwrap();
            guard.tell(&condition, "yes")
        };
        let choice = root.committed().guard(guard).start();
        let (local, guard) = smuggled.recv_timeout(WATCHDOG).unwrap();
        for has_failed in [false, true] {
            if has_failed {
                root.tell(&decide, "no")?;
                root.idle().get()?;
            }
            assert_error(root.tell(&x, term!([{ local }])), ErrorKind::OutOfScope, "guard");
            assert_error(local.value().get(), ErrorKind::OutOfScope, "guard");
            assert_error(guard.tell(&x, 1), ErrorKind::OutOfScope, "guard");
            let local = local.clone();
            let sibling = async move |guard: deepguard::Space| Ok(guard.tell(&local, 1));
            let told = root.committed().guard(sibling).get()?.expect("it has told nothing");
            assert_error(told, ErrorKind::OutOfScope, "guard");
        }
        assert!(choice.get()?.is_none());
        root.finish().get()
    });
}

#[test]
fn a_guard_cannot_act_in_the_space_above() {
    everywhere(|_, root| {
        let (x, above) = (root.var()?, deepguard::Space::clone(root));
        let mut writer = root.writer(&x)?;
        let outer = above.clone();
        let guard = async move |_| Ok([outer.tell(&x, 1).map(drop), writer.push(1)]);
        for result in root.committed().guard(guard).get()?.expect("it has told nothing") {
            assert_error(result, ErrorKind::OutOfScope, "its own space");
        }
        let spawner = async move |_| Ok(above.spawn(async |_| Ok(())).is_finished());
        assert_error(root.committed().guard(spawner).get(), ErrorKind::OutOfScope, "its own space");
        Ok(())
    });
}

#[test]
fn blocking_in_an_agent_and_zero_workers_are_refused() {
    assert_error(Runtime::builder().workers(0).build(), ErrorKind::Misuse, "one worker");
    assert_error(Runtime::builder().workers(usize::MAX).build(), ErrorKind::Misuse, "at most 1024");
    everywhere(|_, root| {
        assert_error(
            root.spawn(async |space| space.var()?.int().wait()).get(),
            ErrorKind::Misuse,
            "await",
        );
        Ok(())
    });
}

#[test]
fn a_destructor_may_use_the_runtime_or_panic() {
    struct Farewell(deepguard::Space, deepguard::Term);

    impl Drop for Farewell {
        fn drop(&mut self) {
            self.0.tell(&self.1, "goodbye").unwrap();
            panic!("and slams the door");
        }
    }

    everywhere(|runtime, root| {
        let (doomed, word) = (runtime.computation()?, root.var()?);
        let farewell = Farewell(deepguard::Space::clone(root), word.clone());
        let agent =
            doomed.spawn(async move |space| space.var()?.int().await.map(|_| drop(farewell)));
        doomed.idle().get()?;
        drop(doomed);
        assert_eq!(word.to_string(), "goodbye");
        assert_error(agent.get(), ErrorKind::Cancelled, "dropped");
        root.finish().get()
    });
}
