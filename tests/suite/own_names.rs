//! A program's definitions of names that the library uses for itself.

use crate::support::Source;

const RIVALS: &str = r"
    '$refute'(_) :- ? true.
    '$refute'(_) :- ? true.
    '$equate'(_, _) :- -> fail.
    '$offer'(_, _, _) :- -> fail.
    '$statement'(X) :- -> X = own.
    '$abstraction'(_, _, _) :- -> fail.
    '$aggregate'(_, _, _) :- -> fail.
    '$choose'(Low, _, Low).
    '$choose'(_, High, High).
";

#[test]
fn the_engine_keeps_the_agents_of_the_library() {
    let source = Source::new(RIVALS);
    for (goal, lines) in [
        ("dif(#{X,b}, #{a,Y}), X = a, Y = b", &["no"][..]),
        (r"numberof(X\(#{X,_} = #{a,b}), N)", &["N = 2", "yes"]),
        ("_G = (X = 1, Y = 2), call(_G)", &["X = 1", "Y = 2", "yes"]),
        (r"_F =.. [\, X, X = 1], bagof(_F, L)", &["L = [1]", "yes"]),
        ("'$statement'(X), call('$statement', Y)", &["X = own", "Y = own", "yes"]),
    ] {
        source.expect(goal, &[], lines);
    }
}

#[test]
fn only_the_choose_of_the_library_offers_a_range() {
    let source = Source::new(RIVALS);
    for (script, count) in [
        ("choose(5, X)", 5),
        ("'$choose'(1, 5, X)", 2),
        ("'$choose'(-1000000000000000000, 1000000000000000000, X)", 2),
    ] {
        let goal = format!(r"new_space(X\{script}, _S), ask_space(A, _S, _)");
        source.expect(&goal, &[], &[&format!("A = alternatives({count})"), "yes"]);
    }
}

#[test]
fn a_name_that_the_compiler_calls_cannot_be_defined() {
    for clause in ["'$set'(_, _).", "'$describe'(_, _).", "'$deny'(_, _).", "'$recur'(_, _, _)."] {
        let ran = Source::new(clause).run("true", &[]);
        assert!(ran.status == 2 && ran.stderr.contains("is reserved"), "{ran:?}");
    }
}
