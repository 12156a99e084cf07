//! Work that has to stay in proportion to the size of its input, counted by `--stats`.

use crate::support::Source;

const GROWTH: &str = include_str!("../../benches/programs/growth.akl");

/// Four times the size may take at most five times the work.
#[track_caller]
fn expect_linear(source: &Source, agent: &str) {
    for figure in ["reductions", "suspensions"] {
        let [small, large] =
            [500, 2000].map(|size| source.count(&format!("{agent}({size})"), figure));
        assert!(large <= 5 * small, "{agent}: {small} and {large} {figure}");
    }
}

#[test]
fn the_growth_benchmarks_make_linearly_many_calls() {
    let source = Source::new(GROWTH);
    for agent in ["generate", "choices", "cuts", "positions", "aliases", "characters", "duplicates"]
    {
        expect_linear(&source, agent);
    }
}

#[test]
fn enumerating_positions_leaves_no_agent_behind_for_each() {
    let program = "each(N) :- -> upto(1, N, L), numberof(I\\nth(I, L, _), N).";
    expect_linear(&Source::new(format!("{GROWTH}{program}")), "each");
}

#[test]
fn a_list_is_sorted_in_a_few_calls_once_its_order_is_decided() {
    let source = Source::new(GROWTH);
    let reductions = |goal| source.count(&format!("upto(1, 5000, _L), {goal}"), "reductions");
    assert!(reductions("sort(_L, _)") < reductions("true") + 20);
}

/// A ring of agents, each of which reads the streams of six others in step. It runs for several turns.
#[test]
fn agents_that_run_in_step_seldom_suspend() {
    let source = Source::new(
        "ring(N, Steps) :- -> length(Streams, N), Streams = [A,B,C,D,E,F|_],
             fappend(Streams, [A,B,C,D,E,F], Ring), spawn(Ring, Steps).
         spawn([A|T], Steps) :- T = [B,C,Own,D,E,F|_] -> Own = [x|Rest],
             node(Steps, A, B, C, D, E, F, Rest), spawn(T, Steps).
         spawn(_, _) :- -> true.
         node(0, _, _, _, _, _, _, Own) :- -> Own = [].
         node(N, [_|A], [_|B], [_|C], [_|D], [_|E], [_|F], Own) :- -> Own = [x|Rest], M is N - 1,
             node(M, A, B, C, D, E, F, Rest).",
    );
    let suspensions = source.count("ring(2000, 200)", "suspensions");
    assert!(suspensions < 2000 * 200 / 10, "{suspensions}");
}
