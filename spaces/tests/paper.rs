//! The examples of sections 2 and 6.3 of *Situated Simplification*.

mod common;

use common::*;
use deepguard_spaces::Verdict::{Disentailed, Entailed, Undecided};
use deepguard_spaces::{Space, Store, Term, Verdict};

/// Figure 1: the root β, its variable Y, and the spaces α₁, γ₁, γ₂ and α₂.
fn figure_1() -> (Space, Term, [Space; 4]) {
    let beta = Store::new().root();
    let [x, y] = vars(&beta);
    tell(&beta, &x, &term(&beta, "f", &[&atom(&beta, "a"), &y]));
    let (alpha1, alpha2) = (child(&beta), child(&beta));
    let [z] = vars(&alpha1);
    let (gamma1, gamma2) = (child(&alpha1), child(&alpha1));
    tell(&gamma1, &y, &z);
    tell(&gamma2, &y, &atom(&beta, "b"));
    tell(&alpha1, &x, &term(&beta, "f", &[&z, &z]));
    tell(&alpha2, &y, &atom(&beta, "c"));
    (beta, y, [alpha1, gamma1, gamma2, alpha2])
}

fn figure_1_with_y(value: &str) -> [Verdict; 4] {
    let (beta, y, spaces) = figure_1();
    tell(&beta, &y, &atom(&beta, value));
    spaces.each_ref().map(verdict)
}

/// β, and α below it.
fn two_spaces() -> (Space, Space) {
    let beta = Store::new().root();
    let alpha = child(&beta);
    (beta, alpha)
}

#[test]
fn figure_1_has_the_papers_verdicts_and_simplified_constraints() {
    let (beta, y, spaces) = figure_1();
    assert_eq!(spaces.each_ref().map(verdict), [Undecided, Entailed, Disentailed, Undecided]);
    for (space, value) in [(&spaces[0], "a"), (&spaces[3], "c")] {
        let [binding] = &space.residual().unwrap()[..] else { panic!("only Y is bound") };
        assert_eq!(beta.snapshot([&binding.var, &y]).unwrap().to_string(), "_0, _0");
        assert_eq!(show(space, &binding.value), value);
    }
}

#[test]
fn a_value_for_y_decides_figure_1() {
    assert_eq!(figure_1_with_y("a"), [Entailed, Entailed, Disentailed, Disentailed]);
    assert_eq!(figure_1_with_y("c"), [Disentailed, Disentailed, Disentailed, Entailed]);
    assert_eq!(figure_1_with_y("d"), [Disentailed; 4]);
}

#[test]
fn cycles_of_different_lengths_are_entailed_equal() {
    let (beta, alpha) = two_spaces();
    let [x, y, z] = vars(&beta);
    tell(&alpha, &x, &z);
    for (var, arg) in [(&x, &y), (&y, &x), (&z, &z)] {
        assert_eq!(verdict(&alpha), Undecided);
        tell(&beta, var, &term(&beta, "f", &[arg]));
    }
    assert_eq!(verdict(&alpha), Entailed);
}

#[test]
fn two_cycles_in_the_context_are_entailed_equal() {
    let (beta, alpha) = two_spaces();
    let [x, y] = vars(&beta);
    tell(&beta, &x, &term(&beta, "f", &[&x]));
    tell(&beta, &y, &term(&beta, "f", &[&y]));
    tell(&alpha, &x, &y);
    assert_eq!(verdict(&alpha), Entailed);
}

#[test]
fn an_alias_fails_once_its_sides_differ_above() {
    let (beta, alpha) = two_spaces();
    let [x, y, u, v] = vars(&beta);
    tell(&beta, &x, &term(&beta, "f", &[&u]));
    tell(&alpha, &x, &y);
    tell(&beta, &y, &term(&beta, "g", &[&v]));
    assert_eq!(verdict(&alpha), Disentailed);
}

#[test]
fn a_local_variable_passes_its_value_on_and_aliases_above_then_entail_it() {
    let (beta, alpha) = two_spaces();
    let ([y, u, v, w], [x]) = (vars(&beta), vars(&alpha));
    tell(&beta, &y, &term(&beta, "f", &[&v]));
    tell(&alpha, &x, &term(&beta, "f", &[&u]));
    tell(&beta, &w, &u);
    tell(&alpha, &y, &x);
    assert_eq!(verdict(&alpha), Undecided);
    tell(&beta, &v, &w);
    assert_eq!(verdict(&alpha), Entailed);
}

#[test]
fn aliases_on_two_levels_form_no_cycle() {
    let (beta, alpha) = two_spaces();
    let [u, v, w] = vars(&beta);
    tell(&beta, &w, &u);
    tell(&alpha, &u, &v);
    tell(&beta, &v, &w);
    assert_eq!(verdict(&alpha), Entailed);
    assert_eq!(alpha.snapshot([&u, &v, &w]).unwrap().to_string(), "_0, _0, _0");
}
