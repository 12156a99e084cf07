//! Models of a scope that one worker owns, against the threads that may still come to it. Each checks
//! every schedule.
#![cfg(loom)]
#![allow(unsafe_code)]

mod mutators;

use deepguard_code::ClauseIndex;
use deepguard_engine::objects::{
    Aggregate, Birth, Choice, ChoiceMode, Scope, Situation, top_space,
};
use deepguard_spaces::raw::{Heap, HeapConfig, Mutator, Word};
use mutators::race;

/// `body` is given the only alternative of an aggregate, in a scope that stays active. It is idle.
fn model(body: fn(&mut Mutator, Scope)) {
    loom::model(move || {
        // SAFETY: nothing collects, every mutator keeps the heap alive, and words reach the other
        // thread through `spawn` or an atomic field. No model reads the status of a space.
        let m = &mut unsafe { Heap::new(HeapConfig::default()) }.mutator();
        let status = m.new_object(deepguard_engine::objects::kinds::TUPLE, []);
        let top = Scope(top_space(m, status));
        top.stay(m);
        let scope = scope_below(m, top);
        body(m, scope);
    });
}

fn scope_below(m: &mut Mutator, outer: Scope) -> Scope {
    let mode = ChoiceMode::Aggregate(Aggregate::Ordered);
    let choice = Choice::new(m, outer.0, mode, Word::NONE, Word::NONE);
    let space = Birth { choice, clause: ClauseIndex::FIRST, is_scope: true }.space(m);
    choice.prepend(m, space);
    Scope(space)
}

/// Enters an idle scope, inspects it, and owns it unless another thread has entered.
fn own(m: &mut Mutator, scope: Scope) -> bool {
    scope.enter(m);
    let is_last = !scope.leave_unless_last(m);
    is_last && scope.own(m) && m.own(scope.0)
}

#[test]
fn a_scope_is_either_owned_or_entered_by_a_wake_up() {
    model(|m, scope| {
        let (owned, entered) = race(m, |m| own(m, scope), move |m| scope.try_enter(m).is_ok());
        assert_ne!(owned, entered);
    });
}

#[test]
fn a_wake_up_enters_no_scope_in_which_an_owner_is_at_work() {
    model(|m, scope| {
        let inner = scope_below(m, scope);
        assert!(own(m, scope));
        let ((), entered) = race(m, |m| inner.enter(m), move |m| inner.try_enter(m).is_ok());
        assert!(!entered);
    });
}

/// The wake-up may have entered the scope around by then.
#[test]
fn a_wake_up_that_is_refused_knows_what_it_has_to_leave() {
    model(|m, outer| {
        let scope = scope_below(m, outer);
        let (owned, entered) = race(m, |m| own(m, scope), move |m| scope.try_enter(m));
        if let Err(refusal) = entered {
            assert!(owned);
            refusal.entered.into_iter().for_each(|entered| entered.leave_to_others(m));
            m.act_as_owner(false);
            assert!(!outer.leave_unless_last(m), "only the owner is left");
        }
    });
}

#[test]
fn an_owner_notices_a_turn_that_came_while_it_kept_others_out() {
    model(|m, scope| {
        m.store_immediate(scope.object(), Scope::PARKED, Word::NONE);
        assert!(own(m, scope));
        let give_up = |m: &mut Mutator| {
            m.disown(scope.0, |_, _| {});
            scope.disown(m, std::iter::empty());
            scope.has_its_turn()
        };
        let pass_turn = move |m: &mut Mutator| {
            m.swap_immediate(scope.object(), Scope::PARKED, Word::SPENT);
            scope.try_enter(m).is_ok()
        };
        let (has_noticed, has_entered) = race(m, give_up, pass_turn);
        assert!(has_noticed || has_entered);
    });
}

#[test]
fn the_failure_of_an_owned_space_is_completed_once_and_not_under_its_owner() {
    model(|m, scope| {
        let inner = scope_below(m, scope);
        assert!(own(m, scope));
        let give_up = |m: &mut Mutator| {
            assert!(inner.0.is_open());
            let mut failed = 0;
            m.disown(scope.0, |_, _| failed += 1);
            failed
        };
        let prune = move |m: &mut Mutator| {
            let mut failed = 0;
            m.fail(scope.0, |_, _| failed += 1);
            failed
        };
        let (here, there) = race(m, give_up, prune);
        assert_eq!(here + there, 2);
    });
}

#[test]
fn an_alternative_stays_in_its_choice_while_it_delivers_solutions() {
    model(|m, scope| {
        let choice = scope.0.choice();
        let carrier = Birth { choice, clause: ClauseIndex::FIRST, is_scope: true }.space(m);
        let deliver = |m: &mut Mutator| choice.insert_before(m, scope.0, carrier);
        let ((), last) = race(m, deliver, move |_| choice.alternatives().last());
        assert_eq!(last, Some(scope.0));
    });
}
