//! `deepguard check`.

use crate::support::{Source, command, finish};

/// The status, and the first line of each message without the name of its file.
fn check(texts: &[&str]) -> (i32, Vec<String>) {
    let sources: Vec<Source> = texts.iter().map(Source::new).collect();
    let ran = finish(command().arg("check").args(sources.iter().map(Source::path)));
    assert_eq!(ran.stdout, "");
    let messages =
        ran.stderr.lines().filter_map(|line| Some(line.split_once(".akl:")?.1.to_owned()));
    (ran.status, messages.collect())
}

#[test]
fn files_are_checked_as_one_program_and_nothing_runs() {
    let files = [":- op(700, xfx, likes).\nmain :- write(x), a likes _.", "a likes b."];
    assert_eq!(check(&files), (0, vec![]));
}

#[test]
fn every_kind_of_fault_is_reported_at_once_in_order() {
    let text = "broken(a b).\nm(a) :- -> true.\nm(b) :- | true.\n\
                p(Lone) :- apend([], [], _), broken(1).\nq(.\n";
    let (status, messages) = check(&[text]);
    let expected = [
        "1:10: error: expected an operator",
        "2:1: error: `m/1` mixes guard operators",
        "3:1: error: `m/1` mixes guard operators",
        "4:3: warning: `Lone` occurs only once",
        "4:12: warning: `apend/3` is not defined; did you mean `append/3`?",
        "5:3: error: expected a term",
    ];
    assert_eq!((status, messages.len()), (2, expected.len()), "{messages:#?}");
    for (message, start) in messages.iter().zip(expected) {
        assert!(message.starts_with(start), "{message}");
    }
}

#[test]
fn a_suggestion_is_near_or_absent() {
    for (call, suggestion) in [
        ("walk(1)", Some("walk/2")),
        ("wlak(1, 2)", Some("walk/2")),
        ("sortList", Some("sort_list/0")),
        ("zebra_crossing", None),
        ("q", None),
        ("main", None),
        ("findall(_, _, _)", Some("bagof/2")),
        ("'walk`'(1, 2)", Some("walk/2")),
    ] {
        let (status, messages) = check(&[&format!("walk(_, _).\nsort_list.\np :- {call}.")]);
        let found = messages[0].split_once("did you mean `").map(|it| it.1.trim_end_matches("`?"));
        assert_eq!((status, found), (1, suggestion), "{call}");
    }
}

#[test]
fn an_error_hides_no_fault_of_another_kind() {
    let first = ":- subsort(a, b).\nbroken(.\ntwice(X) ==> X + X.\nneeded.";
    let second = ":- subsort(b, a).\np(Y) :- Y = twice(1), neded, needed.";
    let (status, messages) = check(&[first, second]);
    assert_eq!((status, messages.len()), (2, 3), "{messages:#?}");
    assert!(messages[1].contains("a cycle among the sorts"), "{messages:#?}");
    assert!(messages[2].ends_with("`neded/0` is not defined; did you mean `needed/0`?"));
}

#[test]
fn the_benchmarks_load() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs");
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|end| end == "akl")) {
        let ran = finish(command().arg("check").arg(&path));
        assert_eq!(ran.status, 0, "{path:?}: {}", ran.stderr);
    }
}
