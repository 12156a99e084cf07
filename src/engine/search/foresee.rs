//! Looks one step ahead before a split. Most clauses that a search tries are refuted at once by an
//! agent that was waiting for their bindings, and finding that out by trials saves the copy.

use deepguard_spaces::raw::Link;

use crate::code::ClauseIndex;
use crate::engine::goal::Goal;
use crate::engine::scope::Situation;
use crate::engine::trial::Verdict;
use crate::engine::{Machine, kinds};

/// The most trials for one candidate, which keeps them cheaper than the copy that may follow.
const MOST_TRIALS: usize = 48;

impl Machine {
    /// Whether taking the candidate's clause would leave another agent of its space with none.
    pub(super) fn is_doomed(&mut self, candidate: Goal) -> bool {
        // Its body would write before the other agent fails.
        if candidate.proc().traits.effects {
            return false;
        }
        self.trial.forget_waits();
        candidate.load(self.file.regs());
        self.try_clause(candidate.proc(), candidate.progress().from) == Verdict::Noisy
            && self.assuming(|machine| machine.is_refuted_by_another(candidate))
    }

    fn is_refuted_by_another(&mut self, candidate: Goal) -> bool {
        let (assumed, mut trials) = (self.trial.bindings.len(), 0);
        let agents = Link::items(candidate.space().suspended());
        let goals = agents.filter(|agent| agent.kind() == kinds::GOAL).map(Goal);
        for goal in goals.filter(|&goal| goal != candidate) {
            let bindings = &self.trial.bindings[..assumed];
            if !goal.waits_for_any(|var| bindings.iter().any(|&(bound, _)| bound == var)) {
                continue;
            }
            // The newest agent is woken first, as it is met first here.
            let proc = goal.proc();
            if proc.traits.effects {
                return false;
            }
            let Some(clauses) = proc.clauses.get() else { continue };
            goal.load(self.file.regs());
            let is_refuted = (goal.progress().from.0..clauses.end().0).all(|index| {
                trials += 1;
                trials <= MOST_TRIALS
                    && self.try_clause(proc, ClauseIndex(index)) == Verdict::Disentailed
            });
            if is_refuted || trials > MOST_TRIALS {
                return is_refuted;
            }
        }
        false
    }
}
