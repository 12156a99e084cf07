//! Looks one step ahead before a split. Most clauses that a search tries are refuted at once by an
//! agent that was waiting for their bindings, and finding that out by trials saves the copy.

use deepguard_code::ClauseIndex;
use deepguard_spaces::raw::Link;

use crate::execution::Executor;
use crate::objects::{Goal, Situation, kinds};
use crate::scheduling::Worker;
use crate::trial::{Finding, Trial};

/// The most trials for one candidate, which keeps them cheaper than the copy that may follow.
const MOST_TRIALS: usize = 48;

/// Whether taking the candidate's clause would leave another agent of its space with none.
pub fn is_doomed(executor: &mut Executor, candidate: Goal) -> bool {
    // Its body would write before the other agent fails.
    if candidate.proc().traits.effects || candidate.proc().native.is_some() {
        return false;
    }
    let trial = &mut executor.trial;
    executor.worker.as_if_in(candidate.space(), |worker| {
        trial.forget_waits();
        worker.regs().load(candidate);
        let (proc, from) = (candidate.proc(), candidate.progress().from);
        let finding = match proc.choice().get(from) {
            clause if clause.flat.is_some() => trial.try_checks(worker, clause),
            _ => trial.try_clause(worker, proc, from),
        };
        finding == Finding::Noisy && {
            let assumption = trial.assume();
            let is_refuted = is_refuted_by_another(worker, trial, candidate);
            trial.retract(assumption);
            is_refuted
        }
    })
}

fn is_refuted_by_another(worker: &mut Worker, trial: &mut Trial, candidate: Goal) -> bool {
    let (assumed, mut trials) = (trial.bindings.len(), 0);
    let agents = Link::items(candidate.space().suspended());
    let goals = agents.filter(|agent| agent.kind() == kinds::GOAL).map(Goal);
    for goal in goals.filter(|&goal| goal != candidate) {
        let bindings = &trial.bindings[..assumed];
        if !goal.waits_for_any(|var| bindings.iter().any(|&(bound, _)| bound == var)) {
            continue;
        }
        // The newest agent is woken first, as it is met first here.
        let proc = goal.proc();
        if proc.traits.effects {
            return false;
        }
        let Some(clauses) = proc.clauses.get() else { continue };
        worker.regs().load(goal);
        let is_refuted = (goal.progress().from.0..clauses.end().0).all(|index| {
            trials += 1;
            trials <= MOST_TRIALS
                && trial.try_clause(worker, proc, ClauseIndex(index)) == Finding::Disentailed
        });
        if is_refuted || trials > MOST_TRIALS {
            return is_refuted;
        }
    }
    false
}
