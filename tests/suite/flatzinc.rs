//! `deepguard flatzinc`: its flags, output and errors.

mod builtins;
mod minizinc;

use crate::support::{Ran, Source, command, finish};

const COMPLETE: &str = "==========";

fn solve(model: &str, flags: &[&str]) -> Ran {
    finish(command().arg("flatzinc").args(flags).arg(Source::new(model).path()))
}

/// Each solution on one line, and what follows the last.
#[track_caller]
fn solutions(model: &str, flags: &[&str]) -> (Vec<String>, String) {
    let ran = solve(model, flags);
    assert_eq!((ran.status, &ran.stderr[..]), (0, ""), "{model}");
    let parts = ran.stdout.split("----------\n").map(|it| it.trim_end().replace('\n', " "));
    let mut parts: Vec<_> = parts.collect();
    let status = parts.pop().unwrap_or_default();
    (parts, status)
}

#[track_caller]
fn expect(model: &str, flags: &[&str], wanted: &[&str], status: &str) {
    let (found, last) = solutions(model, flags);
    assert_eq!((found.iter().map(|it| &it[..]).collect(), &last[..]), (wanted.to_vec(), status));
}

/// More pigeons than holes, which this encoding takes far too long to refute. If `spare` is 1, it fits.
fn pigeons(goal: &str) -> String {
    let mut model = String::from("var 0..1: spare :: output_var;\n");
    for i in 0..20 {
        model += &format!("var 1..20: p{i};\nconstraint int_lin_le([1, -1], [p{i}, spare], 19);\n");
        (0..i).for_each(|j| model += &format!("constraint int_ne(p{i}, p{j});\n"));
    }
    model + goal
}

#[test]
fn flags_say_how_many_solutions_are_printed() {
    let (model, all) =
        ("var 1..3: x :: output_var; solve satisfy;", ["x = 1;", "x = 2;", "x = 3;"]);
    expect(model, &[], &all[..1], "");
    expect(model, &["-n", "2"], &all[..2], "");
    expect(model, &["-a", "-n", "2"], &all[..2], "");
    for flags in [&["-a"][..], &["-n", "0"], &["-n", "4"], &["-a", "-f"], &["-a", "-p", "4"]] {
        expect(model, flags, &all, COMPLETE);
    }
}

#[test]
fn an_objective_gives_the_best_solution_or_each_better_one() {
    let model = "var 1..3: x :: output_var;
        solve :: int_search([x], input_order, indomain_min, complete) maximize x;";
    for flags in [&[][..], &["-f"], &["-p", "4"], &["-n", "1"]] {
        expect(model, flags, &["x = 3;"], COMPLETE);
    }
    for flag in ["-a", "-i"] {
        expect(model, &[flag], &["x = 1;", "x = 2;", "x = 3;"], COMPLETE);
    }
    expect("var 1..3: x :: output_var; solve minimize 7;", &["-a"], &["x = 1;"], COMPLETE);
}

#[test]
fn models_without_solutions_or_variables_have_their_status() {
    for model in [
        "var 2..1: x; solve satisfy;",
        "var {}: x; solve minimize x;",
        "var 1..2: x = 3; solve satisfy;",
        "var 1..2: x; var 3..4: y; constraint int_eq(x, y); solve satisfy;",
        "constraint bool_eq(true, false); solve satisfy;",
    ] {
        expect(model, &[], &[], "=====UNSATISFIABLE=====");
    }
    expect("solve satisfy;", &["-a"], &[""], COMPLETE);
}

#[test]
fn solutions_that_differ_only_in_what_is_not_output_are_printed_once() {
    let variables = "var 1..3: hidden; var 1..2: x :: output_var;";
    for search in ["", ":: int_search([hidden, x], input_order, indomain_min, complete)"] {
        let model = format!("{variables} solve {search} satisfy;");
        expect(&model, &["-a"], &["x = 1;", "x = 2;"], COMPLETE);
    }
}

#[test]
fn aliases_parameters_and_arrays_are_output() {
    let model = r#"predicate own(array [int, int] of var int: x); % a comment; with "marks
        int: four = 0x4; set of int: odd = { 1, 3 };
        array [1..2] of int: pair :: output_array([0..1]) = [-0o10, 2];
        var int : true_x::output_var ::mzn_path("a;\"b%") :: f(g(1), [h("")]);
        var 2..9: alias :: output_var = true_x;
        var bool: b :: output_var :: is_defined_var;
        var 1..5: i :: var_is_introduced;
        array [1..4] of var int: grid :: output_array([1..2, 3..4]) = [true_x, four, i, -1];
        array [1..2] of var bool: flags :: output_array([1..2]) = [false, b];
        array [1..0] of var int: none :: output_array([1..0]) = [];
        constraint set_in ( true_x , odd ) :: "named" ;
        constraint bool2int(b, i) :: defines_var(i) :: domain;
        solve::seq_search([own(f(1)), bool_search(flags, own(2), own, complete)])satisfy;"#;
    let solution = "pair = array1d(0..1, [-8, 2]); true_x = 3; alias = 3; b = true; \
        grid = array2d(1..2, 3..4, [3, 4, 1, -1]); flags = array1d(1..2, [false, true]); \
        none = array1d(1..0, []);";
    expect(model, &["-a"], &[solution], COMPLETE);
}

#[test]
fn values_are_tried_in_the_order_of_the_annotation() {
    for (choice, order) in [
        ("indomain", [1, 2, 5, 9]),
        ("indomain_max", [9, 5, 2, 1]),
        ("indomain_median", [2, 5, 1, 9]),
        ("indomain_middle", [5, 2, 1, 9]),
        ("indomain_split", [1, 2, 5, 9]),
        ("indomain_reverse_split", [9, 5, 2, 1]),
        ("indomain_interval", [1, 2, 5, 9]),
        ("outdomain_min", [9, 5, 2, 1]),
        ("outdomain_max", [1, 2, 5, 9]),
    ] {
        let model = format!(
            "var {{9, 1, 2, 5}}: x :: output_var;
            solve :: int_search([x], input_order, {choice}, complete) satisfy;"
        );
        assert_eq!(solutions(&model, &["-a"]).0, order.map(|it| format!("x = {it};")), "{choice}");
    }
}

#[test]
fn variables_are_picked_as_the_annotation_says() {
    // The second solution has a new value for the variable that is picked last.
    let (x_first, y_first) = ("x = 2; y = 5;", "x = 3; y = 1;");
    for (choice, second) in [
        ("input_order", x_first),
        ("first_fail", y_first),
        ("anti_first_fail", x_first),
        ("smallest", y_first),
        ("largest", y_first),
        ("max_regret", y_first),
        ("dom_w_deg", y_first),
    ] {
        let model = format!(
            "var 2..4: x :: output_var; var {{1, 5}}: y :: output_var;
            solve :: int_search([x, y], {choice}, indomain_min, complete) satisfy;"
        );
        assert_eq!(solutions(&model, &["-n", "2"]).0[1], second, "{choice}");
    }
}

#[test]
fn an_unbounded_variable_has_no_hidden_bounds() {
    let model = |rest| format!("var int: x :: output_var; constraint {rest};");
    let least = model("int_le(1000000000000, x); solve minimize x");
    expect(&least, &[], &["x = 1000000000000;"], COMPLETE);
    let roots = model("int_times(x, x, 49); solve satisfy");
    expect(&roots, &["-a"], &["x = -7;", "x = 7;"], COMPLETE);
    let ran = solve(&model("int_pow(10, 30, x); solve satisfy"), &[]);
    assert_eq!((ran.status, ran.lines()), (4, vec!["=====ERROR====="]), "{ran:?}");
}

#[test]
fn the_seed_settles_random_choices() {
    let model = "var 1..1000000: x :: output_var;
        solve :: int_search([x], input_order, indomain_random, complete) satisfy;";
    let [first, again, other] = ["1", "1", "-2"].map(|seed| solutions(model, &["-r", seed]));
    assert_eq!(first, again);
    assert_ne!(first, other);
}

#[test]
fn the_time_limit_ends_a_search_without_a_verdict() {
    let model = pigeons("constraint int_eq(spare, 0); solve satisfy;");
    expect(&model, &["-t", "50"], &[], "=====UNKNOWN=====");
}

#[cfg(unix)]
#[test]
fn a_signal_ends_a_search_after_its_best_solution() {
    use std::io::{BufRead, BufReader};
    use std::process::Stdio;

    use nix::sys::signal::{Signal, kill};

    let goal = "solve :: int_search([spare], input_order, indomain_max, complete) minimize spare;";
    let model = Source::new(pigeons(goal));
    for signal in [Signal::SIGINT, Signal::SIGTERM] {
        let mut solver = command();
        solver.args(["flatzinc", "-i", "-t", "120000"]).arg(model.path()).stdout(Stdio::piped());
        let mut child = solver.spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        assert_eq!(lines.next().unwrap(), "spare = 1;");
        kill(nix::unistd::Pid::from_raw(child.id() as i32), signal).unwrap();
        assert_eq!(lines.collect::<Vec<_>>(), ["----------"]);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn statistics_follow_the_status() {
    let (_, rest) = solutions("var 1..3: x; var 1..3: y; solve maximize x;", &["-s"]);
    assert!(rest.starts_with(COMPLETE) && rest.ends_with("%%%mzn-stat-end"), "{rest}");
    for figure in ["solveTime=", "nodes=", "variables=2 ", "restarts=0 ", "objective=3 "] {
        assert!(rest.contains(&format!("%%%mzn-stat: {figure}")), "{figure} in {rest}");
    }
}

#[test]
fn faults_are_reported_with_their_place() {
    let deep = format!("solve :: {}", "seq_search([".repeat(10_000));
    for (line, wanted) in [
        ("var float: f;", "2:5: error: floats are not supported"),
        ("constraint int_le(x, 1.5);", "2:1: error: floats are not supported"),
        ("var set of 1..3: s;", "2:5: error: set variables are not supported"),
        ("  constraint own(x);", "2:3: error: unknown constraint `own`"),
        ("constraint int_le(x);", "2:1: error: `int_le` takes 2 arguments, not 1"),
        ("constraint int_le(x, true);", "argument 2 of `int_le` must be of type `var int`"),
        ("constraint int_lin_le([x], [x], 1);", "must be of type `array of int`"),
        ("constraint int_lin_le([1, 2], [x], 1);", "the arrays of `int_lin_le` differ in length"),
        ("constraint deepguard_table_int([x, x], [1]);", "in each row a value for each"),
        ("constraint deepguard_regular([x], 1, 1, [2], 1, {1});", "has no state 2"),
        ("constraint int_le(x, y);", "`y` is not declared"),
        ("constraint int_le(x   x);", "2:23: error: syntax error"),
        ("var bool: x;", "`x` is declared twice"),
        ("int: n = x;", "does not have its declared type"),
        ("array [1..2] of var int: a = [x];", "does not have its declared type or length"),
        ("array [1..1] of var int: a :: output_array([1..2]) = [x];", "does not fit `a`"),
        ("var 0..9223372036854775807: y;", "9223372036854775807 is too large"),
        ("solve :: restart_luby(0) satisfy;", "needs a positive scale"),
        ("solve :: f(\"", "2:12: error: this string has no end"),
        ("solve satisfy", "2:14: error: the file ends inside a statement"),
        ("solve satisfy; var bool: b;", "2:16: error: nothing may follow `solve`"),
        ("é;", "2:1: error: expected a declaration"),
        ("", "the file has no `solve`"),
        (&deep, "brackets nest more than 64 deep"),
    ] {
        let ran = solve(&format!("var 1..3: x;\n{line}"), &[]);
        assert!(ran.status == 2 && ran.stdout.is_empty() && ran.stderr.contains(wanted), "{ran:?}");
    }
}
