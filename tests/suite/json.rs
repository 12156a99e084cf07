//! `--json`.

use serde_json::{Value, json};

use crate::support::{Ran, Source, command, finish};

const DOUBLING: &str = "dag(0, T) :- -> T = a.\ndag(N, T) :- -> T = f(S, S), dec(N, M), dag(M, S).";

fn events(ran: &Ran) -> Vec<Value> {
    ran.stdout.lines().map(|line| serde_json::from_str(line).expect(line)).collect()
}

fn answer(program: &str, goal: &str) -> Value {
    let ran = Source::new(program).run(goal, &["--json"]);
    events(&ran).into_iter().find(|event| event["type"] == "answer").expect(&ran.stdout)
}

#[test]
fn every_answer_is_a_line_and_the_result_is_last() {
    let ran = Source::new("p(1). p(f(_)).").run("p(X)", &["--json", "--all"]);
    let compound =
        json!({"type": "compound", "name": "f", "args": [{"type": "var", "name": "_A"}]});
    let expected = [
        json!({"type": "answer", "bindings": {"X": 1}, "refs": {}}),
        json!({"type": "answer", "bindings": {"X": compound}, "refs": {}}),
        json!({"type": "result", "result": "yes", "cause": null}),
    ];
    assert_eq!(events(&ran), expected);
}

#[test]
fn numbers_stay_exact_and_atoms_stay_text() {
    let goal = "X = [9007199254740991, 9007199254740992, -100000000000000000000, 2.0, -1.0Inf, \
                '\"\\\n', '1', [], [a|T]]";
    let expected = json!([
        9007199254740991_i64,
        {"type": "integer", "value": "9007199254740992"},
        {"type": "integer", "value": "-100000000000000000000"},
        {"type": "float", "value": 2.0},
        {"type": "float", "value": "-Infinity"},
        "\"\\\n", "1", [],
        {"type": "list", "items": ["a"], "tail": {"type": "var", "name": "T"}},
    ]);
    assert_eq!(answer("", goal)["bindings"], json!({"X": expected}));
}

#[test]
fn a_cycle_is_a_reference() {
    let answer = answer("", "X = [1, 2|X]");
    let reference = json!({"type": "ref", "id": "X"});
    assert_eq!(answer["bindings"]["X"], reference);
    assert_eq!(answer["refs"], json!({"X": {"type": "list", "items": [1, 2], "tail": reference}}));
}

#[test]
fn a_deep_term_is_cut_into_pieces_that_any_parser_takes() {
    let program = "s(0, T) :- -> T = z.\ns(N, T) :- -> T = s(S), dec(N, M), s(M, S).";
    let answer = answer(program, "s(100000, T)");
    let (mut term, mut depth) = (&answer["bindings"]["T"], 0);
    while term != "z" {
        match term["id"].as_str() {
            Some(id) => term = &answer["refs"][id],
            None => (term, depth) = (term["args"].get(0).expect("a compound"), depth + 1),
        }
    }
    assert_eq!(depth, 100_000);
}

#[test]
fn what_the_program_writes_is_a_line_of_its_own() {
    let goal = "stderr(_S), puts(aside)@_S, write('{\"oops'), halt";
    let ran = Source::new("").run(goal, &["--json"]);
    let expected = [
        json!({"type": "output", "text": "{\"oops"}),
        json!({"type": "result", "result": "halted", "cause": null}),
    ];
    assert_eq!((ran.status, &*ran.stderr, &*events(&ran)), (0, "aside", &expected[..]));
}

#[test]
fn output_comes_whole_and_before_its_answer() {
    let source =
        Source::new("p(N) :- ? N = 1, write(a).\np(N) :- ? N = 2, format('~30000c', [8364]).");
    let told = |event: &Value| match event["text"].as_str() {
        Some(text) => text.to_owned(),
        None => format!("<{}>", event["bindings"]["N"]),
    };
    let all: String = events(&source.run("p(N)", &["--json", "--all"])).iter().map(told).collect();
    assert_eq!(all, format!("a<1>{}<2><null>", "€".repeat(30_000)));
}

#[test]
fn no_output_follows_an_error() {
    let source = Source::new("chatter :- -> format('~1000c', [97]), chatter.");
    let ran = source.run("chatter", &["--json", "--timeout=0.1"]);
    assert_eq!(events(&ran).last().expect("an error")["kind"], "timeout");
}

#[test]
fn statistics_follow_the_result() {
    let ran = Source::new("p(1). p(2).").run("p(_)", &["--json", "--stats"]);
    let last = events(&ran).pop().expect("a line");
    assert_eq!(
        (&*ran.stderr, &last["type"], &last["splits"]),
        ("", &json!("statistics"), &json!(1))
    );
    assert!(last["collecting_ms"].is_f64(), "{last}");
}

#[test]
fn failure_and_suspension_carry_their_reasons() {
    let ran = Source::new("").run("X = a, X = b", &["--json"]);
    assert_eq!((ran.status, &events(&ran)[0]["result"]), (1, &json!("no")));
    assert!(events(&ran)[0]["cause"].as_str().is_some_and(|cause| cause.contains("clashes")));
    let waiting = &answer("p(a) :- -> true.", "p(X)")["waiting"];
    assert_eq!((&waiting["count"], &waiting["agents"][0]["for"]), (&json!(1), &json!(["X"])));
}

#[test]
fn warnings_and_errors_are_events() {
    let ran = Source::new("colour(red).").run("color(X)", &["--json"]);
    let events = events(&ran);
    assert_eq!((ran.status, ran.stderr.as_str(), events.len()), (4, "", 2));
    for (event, severity) in events.iter().zip(["warning", "error"]) {
        assert_eq!(
            [&event["type"], &event["kind"], &event["suggestion"]],
            [severity, "undefined", "colour/1"]
        );
        assert_eq!(event["place"], json!({"file": "goal", "line": 1, "column": 1}));
    }
}

#[test]
fn check_gives_events_too() {
    let source = Source::new("p(X).");
    let ran = finish(command().args(["check", "--json", "no such.akl"]).arg(source.path()));
    let kinds: Vec<Value> = events(&ran).iter().map(|event| event["kind"].clone()).collect();
    assert_eq!((ran.status, json!(kinds)), (2, json!(["file", "source"])));
}

#[test]
fn a_timeout_never_cuts_a_line() {
    let ran = Source::new(DOUBLING).run("dag(200, T)", &["--json", "--timeout=0.3"]);
    assert_eq!((ran.status, &events(&ran)[0]["kind"]), (5, &json!("timeout")));
}
