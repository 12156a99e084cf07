use super::{check, read, show};
use crate::Sources;
use crate::ast::Tree;
use crate::lower::{Earlier, LoweredGoal, goal, goal_in};

fn tree(text: &str) -> Tree {
    read(&mut Sources::default(), &format!("{text}.")).remove(0)
}

fn vars(text: &str) -> String {
    let LoweredGoal { module, entry, vars } = goal(tree(text)).unwrap();
    check(&module);
    assert_eq!(module.definitions[entry.0 as usize].arity, vars.len());
    vars.join(" ")
}

#[test]
fn the_entry_is_a_guardless_clause_over_the_named_variables() {
    let lowered = goal(tree("g(B, _, _A) -> b(B, _A), true")).unwrap();
    assert_eq!(show(&lowered.module), ["#0 :- g(B,_,_A) -> b(B,_A)", "#1 :- ? #0"]);
    let lowered = goal(tree("p(B, _, _A), q(B)")).unwrap();
    assert_eq!(show(&lowered.module), ["#0(B,_A) :- ? p(B,_,_A), q(B)"]);
}

#[test]
fn local_variables_are_not_the_goals() {
    assert_eq!(vars(r"bagof(X\p(X, Y), L), (Z : q(Z)), (r(W) ; s), X = 1"), "L X");
}

#[test]
fn a_variable_in_two_branches_or_a_negation_is_the_goals() {
    assert_eq!(vars("X = 1 ; X = 2, Y = 3"), "X");
    assert_eq!(vars(r"\+ \+ f(_X, _) = a"), "_X");
}

#[test]
fn an_accumulator_is_its_first_version() {
    let lowered = goal(tree("a-S, b-S")).unwrap();
    assert_eq!(show(&lowered.module), ["#0(S) :- ? a(S,S1), b(S1,S2)"]);
}

#[test]
fn a_goal_calls_the_programs_own_not() {
    let defines = |name: &str, arity| (name, arity) == ("not", 1);
    let earlier = Earlier { defines: &defines, functions: &Default::default() };
    let lowered = goal_in(tree("not(a)"), earlier).unwrap();
    assert_eq!(show(&lowered.module), ["#0 :- ? not(a)"]);
}

#[test]
fn a_goal_reports_every_error() {
    assert_eq!(goal(tree("1, #{a}, !")).unwrap_err().len(), 3);
}
