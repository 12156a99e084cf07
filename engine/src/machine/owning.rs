//! The machine's part in a search in place: starting it, and sharing the thread with other work.

use deepguard_spaces::raw::Space;

use super::Machine;
use crate::objects::{Outcome, Scope, Situation};
use crate::search::{Search, Upkeep};

impl Machine {
    #[inline(always)]
    pub(super) fn search(&mut self) -> Search<'_> {
        let Machine { executor, copier, in_place, .. } = self;
        Search { executor, copier, in_place }
    }

    /// The [step](crate::objects::frames::SEARCH) that begins a search of the current space, or brings one back.
    pub(super) fn begin_search(&mut self) {
        let engine = self.engine;
        match Scope(self.worker().space()).is_owned() {
            true => engine.shelf.take(&mut self.search()),
            false => self.search().begin_in_place(),
        }
        self.go_on_searching();
    }

    /// Finds the owner of a space something to run.
    #[inline(never)]
    pub(super) fn go_on_searching(&mut self) {
        if let Some(outcome) = self.search().step_in_place() {
            self.shelve_answer(outcome);
        }
    }

    /// The search stays on the shelf until the host rejects the answer, and then backtracks.
    #[inline(never)]
    fn shelve_answer(&mut self, outcome: Outcome) {
        self.worker().has_lost = true;
        self.shelve(false);
        let (root, token) = (self.worker().space(), self.worker().take_token());
        self.m().release(root, token);
        root.status().report(outcome);
    }

    fn shelve(&mut self, copies: bool) {
        let engine = self.engine;
        self.search().pause(copies);
        engine.shelf.put(&mut self.search());
    }

    /// An owner's part of a tick. True if it has left the search, and the rest of the tick is due.
    pub(super) fn leave_search(&mut self, is_turn_over: bool, is_wanted: bool) -> bool {
        if self.worker().anchor.is_some_and(Space::is_failed) {
            self.search().abandon();
            return true;
        }
        if self.worker().space().is_failed() {
            self.worker().drop_calls();
        }
        while self.m().is_owner() {
            match self.search().upkeep(is_turn_over, is_wanted) {
                Upkeep::Nothing => return false,
                Upkeep::Pause { copies } => {
                    if is_turn_over && self.worker().has_rivals() {
                        self.worker().charge_turn();
                        self.spill();
                    }
                    self.shelve(copies);
                    self.worker().push_search();
                }
                Upkeep::EndLevel => self.end_level(),
                Upkeep::End => {
                    while self.m().is_owner() {
                        self.end_level();
                    }
                }
            }
        }
        true
    }

    /// Ends the innermost level in the middle of its work, or else takes a step towards that.
    fn end_level(&mut self) {
        if let Some(&top) = self.worker().activations.last()
            && !self.worker().has_lost
        {
            // The calls that are next to run stay together, so that they keep their order.
            self.worker().fence_effects_below(top.base);
            let next = self.worker().pack_all_calls();
            self.worker().private.push_front(next);
            self.spill();
        }
        match self.worker().has_lost {
            true => self.search().backtrack(),
            false => self.search().end_level(),
        }
    }
}
