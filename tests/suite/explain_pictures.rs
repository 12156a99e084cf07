//! The tree of spaces, the search tree and the timeline.

use serde_json::Value;

use crate::support::{Source, WORKERS};

const PROGRAM: &str = r#"mem(X, [X|_]).
mem(X, [_|T]) :- mem(X, T).
kind(X, a) :- | X = 1.
kind(X, _) :- go(X) | true.
kind(go, _) :- | true.
go(go) :- -> true.
odd('"a\\N <b>&amp;</b>\n]]>') :- -> true.
fib(N, F) :- N < 2 -> F = N.
fib(N, F) :- -> A is N - 1, B is N - 2, fib(A, G), fib(B, H), F is G + H.
upto(N, N).
upto(N, X) :- N > 0 ? M is N - 1, upto(M, X).
"#;

/// The file that `flag` writes, with `p` for the program's name.
fn picture(goal: &str, flag: &str, name: &str, flags: &[&str]) -> String {
    let (source, directory) = (Source::new(PROGRAM), tempfile::tempdir().expect("a directory"));
    let path = directory.path().join(name);
    let ran = source.run(goal, &[flags, &[flag, path.to_str().expect("a plain path")]].concat());
    let picture = std::fs::read_to_string(&path).unwrap_or_else(|_| panic!("{}", ran.stderr));
    picture.replace(&source.path().display().to_string(), "p")
}

#[test]
fn the_tree_of_spaces_has_bindings_verdicts_and_agents() {
    let expected = "\
root: K = b
└─ kind(X,b): waits for X
   ├─ disentailed (p:3:1)
   ├─ undecided (p:4:1)
   │  └─ go(X): waits for X
   │     └─ undecided: X = go (p:6:1)
   └─ undecided: X = go (p:5:1)
";
    let text = picture("K = b, kind(X, K)", "--spaces", "s.txt", &[]);
    assert_eq!(text, expected);
    assert_eq!(picture("X = 1", "--spaces", "s", &[]), "root, solved: X = 1\n");
    assert_eq!(picture("a = b", "--spaces", "s", &[]), "root, failed: a clashes with b\n");
}

#[test]
fn the_search_tree_is_the_same_on_any_number_of_workers() {
    let expected = "\
the goal
├─ mem(X,[1,2,3]): X = 1 (p:1:1)
│  └─ refuted without a copy
├─ mem(X,[2,3]): X = 2 (p:1:1)
│  └─ solution: X = 2
├─ mem(X,[3]): X = 3 (p:1:1)
│  └─ solution: X = 3
└─ failure: no clause accepts mem(X,[])
";
    for workers in WORKERS {
        let flags = ["--all", "--stress", workers];
        assert_eq!(picture("mem(X, [1,2,3]), X > 1", "--search-tree", "t", &flags), expected);
    }
}

#[test]
fn an_aggregate_has_a_search_tree_of_its_own_which_is_cut() {
    let text = picture(r"numberof(X\upto(5000, X), N)", "--search-tree", "t", &[]);
    assert!(text.starts_with("numberof(<abstraction/1>,N)\n"), "{text}");
    assert!(text.contains("solution: 4999") && text.ends_with("left out\n3000 more splits\n"));
}

#[test]
fn text_in_dot_stays_text() {
    for (goal, flag) in
        [("odd(X)", "--spaces"), ("mem(X, ['<b>\"&', '\\\\N\\n'])", "--search-tree")]
    {
        let dot = picture(goal, flag, "p.dot", &["--stress"]);
        assert!(
            dot.starts_with("digraph {") && dot.contains("&#60;b&#62;") && dot.contains("&#34;")
        );
        for label in dot.lines().filter_map(|line| line.split_once("label=<")).map(|it| it.1) {
            let mut tags = label.split('<').skip(1).map(|tag| tag.trim_start_matches('/'));
            let known = ["table", "tr>", "td>", "b>", "font"];
            assert!(tags.all(|tag| known.iter().any(|it| tag.starts_with(it))), "{label}");
            assert_eq!(label.matches("<b>").count(), 1, "{label}");
            assert!(label.ends_with("</table>>];") && !label.replace(r"\\", "").contains('\\'));
        }
    }
}

#[test]
fn the_timeline_covers_every_worker_without_gaps() {
    let goal = "fib(14, F),\nX = '\"\\\\</script>\\n'";
    let json = picture(goal, "--timeline", "t.json", &["-j3", "--stress"]);
    let trace: Value = serde_json::from_str(&json).expect("the timeline is JSON");
    let events = trace["traceEvents"].as_array().expect("a list of events");
    assert_eq!(events[0]["args"]["name"], goal);
    for name in ["running", "asleep", "collecting"] {
        assert!(events.iter().any(|event| event["name"] == name), "{name}");
    }
    let ends = [1, 2, 3].map(|tid| {
        events.iter().filter(|it| it["tid"] == tid && it["ph"] == "X").fold(0, |time, slice| {
            assert_eq!(slice["ts"], time);
            time + slice["dur"].as_u64().expect("a duration")
        })
    });
    assert!(ends[0] > 0 && ends == [ends[0]; 3]);
}

#[test]
fn a_picture_that_cannot_be_written_stops_the_run_before_it_starts() {
    let ran = Source::new("").run("write(ran)", &["--spaces", "no such directory/s.dot"]);
    assert_eq!((ran.status, ran.stdout.as_str()), (2, ""));
    assert!(ran.stderr.contains("cannot write no such directory/s.dot"), "{}", ran.stderr);
}
