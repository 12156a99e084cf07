//! The agents that are left in an answer.

use deepguard_engine::machine::Machine;
use deepguard_spaces::raw::{Space, Word};
use deepguard_syntax::ast::Name;
use serde_json::{Value, json};

use crate::explain::{Agents, Detail, Excerpt, Guard, Spaces, Verdict};
use crate::observe;

/// Who is left in an idle root, whose goal has these variables.
pub fn survey(machine: &mut Machine, root: Space, names: &[Name], values: &[Word]) -> Spaces {
    let goal: Vec<_> = names.iter().cloned().zip(values.iter().copied()).collect();
    observe::survey(machine, root, &goal, Detail::Report)
}

pub fn agents_json(agents: &Agents) -> Value {
    let shown = agents.shown.iter().map(|agent| {
        json!({
            "call": agent.call,
            "for": agent.variables,
            "place": agent.source.as_ref().map(place_json),
            "guards": agent.guards.iter().map(guard_json).collect::<Value>(),
            "more_guards": agent.more_guards,
            "alike": agent.alike,
        })
    });
    json!({"count": agents.count, "agents": shown.collect::<Value>()})
}

fn guard_json(guard: &Guard) -> Value {
    let verdict = match guard.verdict {
        Verdict::Undecided => "undecided",
        Verdict::Entailed => "entailed",
        Verdict::Disentailed => "disentailed",
        Verdict::NotStarted => "not started",
    };
    json!({
        "place": guard.clause.as_ref().map(place_json),
        "verdict": verdict,
        "bindings": guard.bindings,
        "tests": guard.tests,
        "more_constraints": guard.more_constraints,
        "levels_left_out": guard.levels_left_out,
        "waiting": agents_json(&guard.agents),
    })
}

fn place_json(place: &Excerpt) -> Value {
    json!({"file": place.file, "line": place.line, "column": place.column})
}
