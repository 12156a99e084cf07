//! How a level ends, and when a search has to let others have a turn or a part of it.

use deepguard_scheduler::sync::Ordering;
use deepguard_spaces::raw::{Space, Woken};

use super::Level;
use crate::objects::{Scope, Situation, Task};
use crate::search::Search;

/// The nodes that a search may copy for others after each tick. That costs a few percent.
const CREDIT_PER_TICK: i64 = 32;
/// A choice point keeps alive all that has been built since on the variables before it, where a
/// copy would not. So choice points become copies once the heap has grown by this much, and doubled.
const SWOLLEN_BYTES: usize = 16 << 20;

/// A speculative guard is stopped when memory gets short, and needs room for a copy of each choice
/// point then. So it keeps only this many.
const MOST_SPECULATIVE_POINTS: i64 = 256;

/// What a search in place needs at a tick.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Upkeep {
    Nothing,
    /// To let the context of its holder have this tick. Perhaps it copies a choice point first.
    Pause {
        copies: bool,
    },
    /// To end its innermost level.
    EndLevel,
    /// To end all levels.
    End,
}

impl Search<'_> {
    /// `is_wanted` says that another worker is idle.
    pub fn upkeep(&mut self, is_turn_over: bool, is_wanted: bool) -> Upkeep {
        let (worker, search) = (&mut self.executor.worker, &mut *self.in_place);
        let (first, inner) = search.levels.split_first().expect("a search is under way");
        let oldest = search.levels.iter().find_map(|level| level.points.front());
        let anchor = Scope(first.subject);
        let must_park = worker.is_early || worker.must_park(anchor);
        let is_too_long = worker.m.trail_bytes() > worker.shared.config.heap_limit;
        let must_end = worker.must_disown || worker.m.has_withheld() || is_too_long;
        let Some(oldest) = oldest.filter(|_| !must_end) else { return Upkeep::End };
        if must_park {
            // Only a root can wait on the shelf, since nothing around it is ever copied.
            return if anchor.0.depth() == 1 {
                Upkeep::Pause { copies: false }
            } else {
                Upkeep::End
            };
        }
        let points = search.levels.iter().map(|level| level.points.len() as i64).sum::<i64>();
        if points > MOST_SPECULATIVE_POINTS && anchor.0.depth() > 1 && anchor.is_speculative() {
            return Upkeep::End;
        }
        worker.m.forget_before(oldest.mark);

        let config = &worker.shared.config;
        let bytes = worker.shared.kept_bytes.load(Ordering::Relaxed) + worker.m.trail_bytes();
        search.baseline = search.baseline.min(bytes);
        let room = SWOLLEN_BYTES.max(search.baseline).min(config.heap_limit / 8);
        // Under stress, chance stands in for the rare reasons to copy.
        let chance = if config.is_stressed { worker.m.serial().int() } else { 1 };
        let is_swollen = bytes - search.baseline > room || chance % 61 == 0;
        search.credit += CREDIT_PER_TICK;
        let may_copy = search.credit >= 0;

        if is_turn_over && may_copy && inner.iter().any(|level| level.starves_others()) {
            return Upkeep::EndLevel;
        }
        let wants_copy = is_swollen || is_wanted && !worker.has_spare_successor(anchor);
        // No collection ends a stream in an owned space.
        let holds_streams = is_turn_over && anchor.0.status().has_ports();
        // These have to be copied all at once, and may grow with their depth.
        if (holds_streams || wants_copy && first.points.is_empty())
            && search.credit >= points * points.max(CREDIT_PER_TICK)
        {
            return Upkeep::End;
        }
        let is_unfair = is_turn_over && !anchor.0.choice().mode().is_lazy();
        let copies = may_copy && (wants_copy || is_unfair) && !first.points.is_empty();
        match copies || is_turn_over || is_wanted || worker.pace.is_over_limit {
            true => Upkeep::Pause { copies },
            false => Upkeep::Nothing,
        }
    }

    /// Returns to the context of the holder, with the search as it is. The caller shelves it.
    pub fn pause(&mut self, copies: bool) {
        let mut levels = std::mem::take(&mut self.in_place.levels);
        let first = &mut *levels[0];
        self.worker().swap_context(&mut first.outer);
        self.worker().m.act_as_owner(false);
        let siblings = self.copy_points(first, usize::from(copies));
        self.add_siblings(first.subject, &siblings);
        self.deliver(first);
        self.in_place.levels = levels;
    }

    /// Ends the innermost level, whose context has no activations. Its holder goes on.
    #[inline(never)]
    pub fn end_level(&mut self) {
        let mut level = self.in_place.levels.pop().expect("a search is under way");
        let (count, is_last) = (level.points.len(), self.in_place.levels.is_empty());
        let siblings = self.copy_points(&mut level, count);
        let worker = self.worker();
        worker.swap_context(&mut level.outer);
        worker.m.set_reach(worker.m.reach().min(level.outer_reach));
        worker.m.act_as_owner(!is_last);
        self.add_siblings(level.subject, &siblings);
        self.deliver(&mut level);

        let tasks = level.outer.take_tasks();
        let all = self.worker().adopt_tasks(tasks);
        if is_last {
            self.disown(level.subject, &all);
        }
        self.in_place.spare.push(level);
    }

    /// Ends the innermost level, whose subject has failed and whose context has been cleared.
    #[inline(never)]
    pub(super) fn fail_level(&mut self) {
        let subject = self.in_place.top().subject;
        Scope(subject).forget_others(&mut self.executor.worker.m);
        self.end_level();
        self.worker().go_to(subject);
        self.executor.fail_unobserved();
    }

    /// Ends every level of a search whose anchor has been failed from outside.
    pub fn abandon(&mut self) {
        while let Some(level) = self.in_place.levels.last_mut() {
            level.points.clear();
            level.solutions.clear();
            self.worker().clear_context();
            self.end_level();
        }
    }

    /// Lets other threads into `anchor`, in which just `tasks` are left to run.
    fn disown(&mut self, anchor: Space, tasks: &[Task]) {
        let worker = self.worker();
        worker.m.disown(anchor, |m, space| space.retire(m));
        Scope(anchor).disown(&mut worker.m, tasks.iter().map(|task| task.space().scope()));
        worker.ports.young.append(&mut worker.ports.held);
        (worker.anchor, worker.must_disown) = (None, false);

        // The calls that are left have to see the bindings that were withheld, whoever runs them.
        let withheld: Vec<Woken> = std::iter::from_fn(|| worker.m.next_woken()).collect();
        for woken in withheld {
            match woken {
                Woken::Binding(binding) if binding.is_live() => {
                    self.worker().go_to(binding.space());
                    if binding.space().holds() > 0 {
                        let result = self.worker().m.retell(binding);
                        self.executor.told(result);
                    }
                }
                other => self.executor.act_on(other),
            }
        }
    }
}

impl Level {
    /// Whether something waits that would have had a turn by now, had this level been copies.
    fn starves_others(&self) -> bool {
        self.outer.has_work()
            || !self.solutions.is_empty()
            || !self.points.is_empty() && !self.subject.choice().mode().is_lazy()
    }
}
