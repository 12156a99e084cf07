//! What is said of the agents that are left.

use deepguard::explain::{Detail, Verdict};
use deepguard::{Runtime, Wait, pattern};

use crate::support::{Source, WORKERS};

const PROGRAM: &str = "\
outer(X, Y) :- X = f(Z, Z), inner(Y, Z) | true.
outer(_, Y) :- Y = c | true.
inner(Y, Z) :- Y = g(Z) | true.
inner(Y, _) :- Y = b | true.
clip(X, Limit, Y) :- X > Limit + 1 -> Y = Limit.
clip(X, _, Y) :- -> Y = X.
first([Head|_], Head) :- integer(Head) -> true.
go(go) :- -> true.
many(0, _) :- -> true.
many(N, Gate) :- -> go(Gate), M is N - 1, many(M, Gate).
nest(0, X) :- -> go(X).
nest(N, X) :- M is N - 1, nest(M, X) -> true.
";

/// Standard error, with `p` for the file's name.
fn report(program: &str, goal: &str, flags: &[&str]) -> String {
    let source = Source::new(program);
    let ran = source.run(goal, flags);
    assert_eq!(ran.status, 3, "{}", ran.stderr);
    ran.stderr.replace(&source.path().display().to_string(), "p")
}

#[test]
fn each_guard_says_what_would_decide_it() {
    let expected = "\
1 agent is waiting:
  outer(A,B) waits for A, B (p:1:1)
    the guard at p:1:1 needs A = f(Z,Z) and the end of 1 agent:
      inner(B,Z) waits for B (p:3:1)
        the guard at p:3:1 needs B = g(Z)
        the guard at p:4:1 needs B = b
    the guard at p:2:1 needs B = c
";
    for workers in WORKERS {
        for flag in ["--all", "--stress", "--no-inline-guards"] {
            assert_eq!(report(PROGRAM, "outer(A, B)", &[workers, flag]), expected, "{flag}");
        }
    }
}

#[test]
fn a_guard_is_simplified_by_the_store() {
    let report = report(PROGRAM, "outer(f(a, B), b)", &[]);
    assert!(report.ends_with("(p:1:1)\n    the guard at p:1:1 needs B = a\n"), "{report}");
}

#[test]
fn arithmetic_reads_as_its_source() {
    for (goal, part) in [
        ("clip(In, 10, _)", "p:5:1 needs `X > Limit + 1` with X = In, Limit = 10\n"),
        ("clip(In, 10, _)", "p:6:1 is entailed, and waits for the other clauses\n"),
        ("Area is Side * Side", "`Area is Side * Side` waits for Side (goal:1:1)\n"),
        ("first(L, 1)", "needs L = [1|_A]\n"),
        ("first([A], A)", "needs `integer(Head)` with Head = A\n"),
    ] {
        let report = report(PROGRAM, goal, &[]);
        assert!(report.contains(part), "{goal}: {report}");
    }
}

#[test]
fn records_and_denials_are_constraints_too() {
    let program = "red(W) :- W = wine{colour: red, ...} -> true.\nother(X) :- dif(X, a) -> true.";
    for (goal, part) in [
        ("V = wine{year: 1, ...}, red(V)", "needs V = _{colour:red,...}\n"),
        ("other(Y)", "other(Y) waits for Y (p:2:1)\n    the guard at p:2:1 needs not (Y = a)\n"),
    ] {
        let report = report(program, goal, &[]);
        assert!(report.contains(part), "{goal}: {report}");
    }
}

#[test]
fn a_variable_outside_the_goal_has_the_name_that_its_clause_gives() {
    let report = report(PROGRAM, "clip(_, 1, _), clip(_, 2, _)", &["-j1"]);
    assert!(report.contains("clip(X,1,Y) waits for X "), "{report}");
    assert!(report.contains("clip(X_2,2,Y_2) waits for X_2 "), "{report}");
}

#[test]
fn many_agents_are_grouped_by_place() {
    let report = report(PROGRAM, "many(100000, Gate), clip(X, 1, _)", &[]);
    for part in ["100001 agents are", "and 99997 more at the same place", "clip(X,1,Y)"] {
        assert!(report.contains(part), "{report}");
    }
    assert!(report.lines().count() < 15, "{report}");
}

#[test]
fn many_places_and_many_guards_are_cut() {
    let places: String = (0..50).map(|n| format!("p{n}(go) :- -> true.\n")).collect();
    let goal: Vec<String> = (0..50).map(|n| format!("p{n}(X)")).collect();
    assert!(report(&places, &goal.join(","), &[]).ends_with("  and 30 more agents\n"));
    let clauses: String = (0..50).map(|n| format!("p({n}) :- | true.\n")).collect();
    assert!(report(&clauses, "p(X)", &[]).ends_with("    and 44 more guards\n"));
}

#[test]
fn a_deep_nest_shows_its_top_and_its_bottom() {
    let report = report(PROGRAM, "nest(100000, X)", &[]);
    for part in ["nest(100000,X) waits for X", "99994 levels down", "p:8:1 needs X = go"] {
        assert!(report.contains(part), "{report}");
    }
    assert!(report.lines().count() < 20, "{report}");
}

#[test]
fn why_says_who_has_called_a_waiting_agent() {
    let report = report(PROGRAM, "many(1, Gate)", &["--why", "--stress"]);
    assert!(report.contains("in go/1, called at p:10:21\n      in many/2"), "{report}");
}

#[test]
fn rust_gets_the_guards_of_its_own_choices() -> deepguard::Result<()> {
    let runtime = Runtime::new()?;
    let root = runtime.computation()?;
    let (pair, line) = (root.var()?, line!() + 1);
    root.spawn(async move |space| {
        let choice = space.committed();
        choice.guard(async move |guard| guard.tell(&pair, pattern!(pair(X, X)))).await
    });
    root.idle().wait()?;
    let spaces = root.spaces(Detail::Picture)?;
    let [agent] = &spaces.agents.shown[..] else { panic!("{spaces}") };
    assert_eq!(agent.source.as_ref().map(|source| source.line), Some(line as usize));
    assert_eq!(agent.guards[0].verdict, Verdict::Undecided);
    assert_eq!(agent.guards[0].bindings, ["_A = pair(_B,_B)"]);
    assert!(spaces.to_text().contains("undecided: _A = pair(_B,_B)"));
    assert_eq!(root.suspended()?[0].to_string(), agent.to_string());
    assert!(root.finish().wait().unwrap_err().to_string().contains("needs _A = pair(_B,_B)"));
    Ok(())
}
