//! The standard order on cyclic trees, warnings about a goal, and names that a program takes over.

use std::fmt::Write;
use std::fs::File;

use crate::support::{Source, command, finish, rounds};

const ORDER: &str = r"
    % Every term is before all that follow it, seen from either side.
    ascending([]) :- -> true.
    ascending([X|Xs]) :- -> before(Xs, X), ascending(Xs).
    before([], _) :- -> true.
    before([Y|Ys], X) :- -> X @< Y, Y @> X, X \== Y, before(Ys, X).
    is_total(Terms) :- -> sort(Terms, Sorted), ascending(Sorted), reverse(Terms, Back), sort(Back, Sorted).
";

#[test]
fn the_standard_order_is_total_on_random_cyclic_trees() {
    let (mut random, mut text) = (fastrand::Rng::with_seed(1), ORDER.to_owned());
    let mut goals = Vec::new();
    for graph in 0..rounds("ORDER_GRAPHS", 60) {
        let size = random.usize(2..10);
        let mut body = String::new();
        for node in 0..size {
            let [left, right] = [(); 2].map(|()| format!("X{}", random.usize(..size)));
            let right = if random.u8(..3) == 0 { random.u8(..2).to_string() } else { right };
            let tree = match graph % 3 {
                0 => format!("r{{z: {right}, a: {left}}}"),
                1 => format!("f({left}, {right})"),
                _ => format!("f({}, {left}, {right})", random.u8(..8) / 7),
            };
            // A second copy of the root, which is the same tree in another graph.
            write!(body, "X{node} = {tree}, Y{node} = {tree}, ").expect("a string");
        }
        let terms: Vec<_> = (0..size).map(|node| format!("X{node}, Y{node}")).collect();
        writeln!(text, "g{graph} :- -> {body}is_total([{}]).", terms.join(", ")).expect("a string");
        goals.push(format!("g{graph}"));
    }
    Source::new(text).expect(&goals.join(", "), &[], &["yes"]);
}

#[test]
fn a_goal_is_warned_of_a_variable_that_its_answer_lacks() {
    let (source, goal) = (Source::new(""), "(3 > 2 -> X = big ; true)");
    let typed = Source::new(format!("{goal}.\n"));
    let top_level = finish(command().stdin(File::open(typed.path()).expect("it was written")));
    for ran in [source.run(goal, &[]), top_level] {
        assert_eq!((ran.status, ran.lines()), (0, vec!["yes"]));
        assert!(ran.stderr.contains("goal:1:11: warning: `X` is local to its branch"), "{ran:?}");
    }
    for goal in [
        "(3 > 2 -> _X = big ; true)",
        "(3 > 2 -> X = big ; X = small)",
        "(3 > 2 -> (X : X = big) ; true)",
        r"bagof(X\(X = 1 ; X = Y, Y = 2), L)",
    ] {
        assert_eq!(source.run(goal, &[]).stderr, "", "{goal}");
    }
}

#[test]
fn a_program_keeps_its_own_definitions_of_the_names_from_agents() {
    let source = Source::new(
        "term_to_list(_, a). list_to_term(_, b). term_list(_, c). atom_chars(_, d).
         current_op(_, _, e). load(f). compile(g).
         all([A,B,C,D,E,F,G]) :- term_to_list(_, A), list_to_term(_, B), term_list(_, C),
             call(atom_chars, _, D), current_op(_, _, E), load(F), compile(G).",
    );
    source.expect("all(L)", &[], &["L = [a,b,c,d,e,f,g]", "yes"]);
}
