//! Models of two host threads that are inside one root at once, each with a machine of its own.
#![cfg(loom)]

mod bare_engine;
mod schedules;

use std::sync::Arc;

use deepguard_code::{ProcRef, Reg};
use deepguard_engine::agent::{Access, Home, RustChoice, Site};
use deepguard_engine::machine::Computation;
use deepguard_engine::natives::Call;
use deepguard_engine::objects::Outcome;
use deepguard_library::Loader;
use deepguard_spaces::raw::Word;
use schedules::{Start, check, spawn};

mod agents {
    deepguard_engine::internal!(LINK, 2, |_| Ok(()));
}

fn act<R>(root: &Arc<Home>, work: impl FnOnce(&mut Site<'_>) -> R) -> R {
    root.enter(Access::Act, |site| Ok(work(site))).unwrap()
}

/// Leaves a call waiting for `vars`, and counts the others that it finds.
fn wait_among_neighbours(site: &mut Site<'_>, vars: &[Word]) -> usize {
    let worker = site.machine.worker();
    worker.regs().fill(Reg(0), [Word::NIL; 2].into_iter());
    let mut call = Call::new(worker, ProcRef::of_static(&agents::LINK), None);
    call.wait_among_neighbours(vars).1.beside.len()
}

/// Two calls wait for a variable each, and a third already waits for both. Without the fence in
/// `wait_among_neighbours` each can find only the third.
#[test]
fn of_two_calls_that_a_third_links_one_finds_the_other() {
    check(2, || {
        let workers = bare_engine::start(1);
        let root = Home::open(&workers.engine);
        let [x, y] = act(&root, |site| {
            let vars = [(); 2].map(|()| site.machine.m().new_var(site.space));
            wait_among_neighbours(site, &vars);
            vars
        });
        let [here, there] = Start::of();
        let waits = |start: Start, var| {
            move |site: &mut Site<'_>| {
                start.line_up();
                wait_among_neighbours(site, &[var])
            }
        };
        let (other, waits_there) = (root.clone(), waits(there, y));
        let there = spawn(move || act(&other, waits_there));
        let found = [act(&root, waits(here, x)), there.join().unwrap()];
        loom::skip_branch();
        assert!(found.contains(&2), "{found:?}");
    });
}

/// One thread seals the root, and so splits it, while another withdraws an ask from it. If either
/// ignores `Home::door`, the copy can get the ask without its guard, and then never ends.
#[test]
fn an_ask_is_not_withdrawn_from_a_root_that_is_being_copied() {
    check(2, || {
        let workers = bare_engine::start(1);
        let engine = &workers.engine;
        let goal = Loader::cached_query(engine, "X = 1 ? fail ; X = 2 ? true", &["X"]).unwrap();
        let root = Home::open(engine);
        let (ask, answers) = act(&root, |site| {
            let x = site.machine.m().new_var(site.space);
            let ask = RustChoice::ask(site, |_, _| Ok((x, Word::small(2)))).unwrap();
            site.call(goal.proc, [x].into_iter());
            (ask, Computation::adopt(engine, site.machine.m(), site.space, &[]))
        });
        while !root.is_idle().unwrap() {
            loom::thread::yield_now();
        }
        loom::explore();
        let withdrawal = spawn(move || drop(ask));
        root.seal().unwrap();
        withdrawal.join().unwrap();
        loom::skip_branch();
        let outcome = answers.wait(None);
        assert!(matches!(outcome, Some(Outcome::Solved)), "{outcome:?}");
    });
}
