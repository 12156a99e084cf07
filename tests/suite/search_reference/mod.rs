//! Random searches against plain backtracking, with collection, copying and stealing forced.
//!
//! `SEARCH_SECONDS=600 cargo test --test suite search_reference` keeps going for that long.

mod program;

use fastrand::Rng;

use self::program::{PRELUDE, Text, block};
use crate::support::{Ran, Source, seeds};

/// A program whose `go(R)` has between two and a hundred answers, its text, and those answers.
fn program(seed: u64) -> (Source, String, Vec<String>) {
    let mut random = Rng::with_seed(seed);
    let (top, solutions) = std::iter::repeat_with(|| block(&mut random, 0, 4))
        .map(|top| (top.solutions(&[]), top))
        .find_map(|(solutions, top)| {
            (2..100).contains(&solutions.len()).then_some((top, solutions))
        })
        .unwrap();
    let mut text = Text::default();
    let goals = text.goals(&top, 0);
    let vars: Vec<String> = (0..top.0.len()).map(|index| format!("V{index}")).collect();
    let text =
        format!("{PRELUDE}{}go(R) :- -> {goals}, R = [{}].\n", text.definitions, vars.join(","));
    let answers = solutions.iter().map(|values| format!("{values:?}").replace(' ', "")).collect();
    (Source::new(&text), text, answers)
}

fn answers(ran: &Ran) -> Vec<&str> {
    ran.stdout.lines().filter_map(|line| line.strip_prefix("R = ")).collect()
}

fn paths(ran: &Ran) -> Vec<&str> {
    ran.stderr.lines().filter_map(|line| line.strip_prefix("path ")).collect()
}

#[test]
fn nested_searches_agree_with_backtracking() {
    for seed in seeds("SEARCH_SECONDS", 12) {
        let (source, text, expected) = program(seed);
        let bag = [format!("[{}]", expected.join(","))];
        let inline = if seed % 3 == 0 { "--no-inline-guards" } else { "--all" };
        for flags in
            [&["-j1"][..], &["-j1", "--stress"], &["-j2", "--stress"], &["-j8", "--stress"]]
        {
            for (goal, expected) in [("go(R)", &expected[..]), ("bagof(X\\go(X), R)", &bag)] {
                let all = if inline == "--all" { &[inline][..] } else { &[inline, "--all"] };
                let ran = source.run(goal, &[flags, all].concat());
                let found = (ran.status, answers(&ran));
                assert!(
                    found == (0, expected.iter().map(String::as_str).collect()),
                    "seed {seed}, {goal} with {flags:?} {all:?}:\n{text}\n{found:?}\n{expected:?}\n{}",
                    ran.stderr
                );
            }
        }
    }
}

#[test]
fn a_path_names_its_answer_however_the_search_has_run() {
    for seed in 100..106 {
        let (source, text, expected) = program(seed);
        let run =
            |flags: &[&str]| source.run("go(R)", &[flags, &["--all", "--show-paths"]].concat());
        let first = run(&["-j1"]);
        let named = paths(&first);
        assert_eq!(named.len(), expected.len(), "{text}");
        // Explanations make every split a copy.
        for flags in [&["-j8", "--stress"][..], &["-j1", "--why"]] {
            assert_eq!(paths(&run(flags)), named, "{flags:?}\n{text}");
        }
        for index in [0, named.len() / 2, named.len() - 1] {
            let replayed = run(&["-j2", "--path", named[index]]);
            assert_eq!(answers(&replayed), [&expected[index]], "{}\n{text}", named[index]);
            assert_eq!(paths(&replayed), [named[index]]);
        }
        let halves = ["0.0", "1"].map(|path| run(&["-j2", "--path", path]));
        assert_eq!(halves.iter().flat_map(answers).collect::<Vec<_>>(), expected, "{text}");
    }
}

#[test]
fn a_path_that_leaves_the_search_is_an_error() {
    let source = Source::new(PRELUDE);
    for path in ["3", "0.0.0", "18446744073709551615"] {
        let ran = source.run("digit(R)", &["--path", path]);
        assert_eq!((ran.status, ran.stdout.as_str()), (4, ""), "{path}");
        assert!(ran.stderr.contains("not one of its paths"), "{}", ran.stderr);
    }
    assert_eq!(source.run("digit(R)", &["--path", "1.x"]).status, 2);
}
