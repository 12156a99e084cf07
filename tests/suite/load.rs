//! `load/1` and `compile/1` in a running program.

use std::fs::File;
use std::time::Duration;

use deepguard::{Runtime, Wait, pattern};

use crate::support::{Source, command, finish};

/// The file's name as an atom, without `.akl`.
fn stem(source: &Source) -> String {
    format!("'{}'", source.path().with_extension("").display())
}

#[test]
fn what_follows_a_load_calls_the_loaded_file() {
    let main = Source::new("base(1).\nlater(X) :- -> double(X).");
    let first = Source::new(":- op(700, xfx, likes).\ndouble(Y) :- -> base(X), twice(X, Y).");
    let second = Source::new("twice(X, Y) :- -> Y is 2 * X.");
    let (first, whole) = (stem(&first), format!("'{}'", second.path().display()));
    for flags in [&[][..], &["--stress"]] {
        let goal = format!(
            "load([{first}, library(lists), {whole}, {first}]), later(X), current_op(P, _, likes)"
        );
        main.expect(&goal, flags, &["X = 2", "P = 700", "yes"]);
        let goal = format!("(compile([_F]) & call(twice, 4, _X) & write(_X)), _F = {whole}");
        main.expect(&goal, flags, &["8", "yes"]);
    }
}

#[test]
fn later_goals_of_the_top_level_get_the_newest_definition() {
    let (old, new) = (Source::new("v(1)."), Source::new("v(2)."));
    let typed =
        Source::new(format!("load({}).\nv(X).\nload({}).\nv(X).\n", stem(&old), stem(&new)));
    let ran = finish(command().stdin(File::open(typed.path()).expect("it was written")));
    assert_eq!(ran.lines(), ["yes", "X = 1", "yes", "yes", "X = 2", "yes"], "{}", ran.stderr);
}

#[test]
fn a_load_reports_its_errors_and_warnings() {
    let (main, broken, odd) = (Source::new(""), Source::new("p(."), Source::new("p :- nosuch."));
    for (file, status, text) in [
        (stem(&broken), 4, ".akl:1:"),
        (stem(&odd), 0, "warning: `nosuch/0` is not defined"),
        ("'no/such.akl'".into(), 4, "cannot read no/such.akl"),
        ("library(nosuch)".into(), 4, "there is no library(nosuch)"),
    ] {
        let ran = main.run(&format!("load({file})"), &[]);
        assert!(ran.status == status && ran.stderr.contains(text), "{ran:?}");
    }
}

#[test]
fn a_host_calls_what_an_agent_has_loaded() -> deepguard::Result<()> {
    let (runtime, source) = (Runtime::new()?, Source::new("v(7)."));
    runtime.load("main", &format!("fetch(Done) :- -> load({}) & Done = yes.", stem(&source)))?;
    let (root, patience) = (runtime.computation()?, Duration::from_secs(120));
    root.call(pattern!(fetch(Done)))?["Done"].ground().wait_timeout(patience)?;
    assert_eq!(root.call(pattern!(v(X)))?["X"].int().wait_timeout(patience)?, 7);
    Ok(())
}

#[cfg(unix)]
#[test]
fn a_load_that_waits_for_its_file_holds_up_no_collection() -> deepguard::Result<()> {
    let (folder, runtime) = (tempfile::tempdir().expect("a folder"), Runtime::new()?);
    let (pipe, patience) = (folder.path().join("pipe"), Duration::from_secs(120));
    assert_eq!(finish(std::process::Command::new("mkfifo").arg(&pipe)).status, 0);
    let program = format!(
        "fetch(X) :- -> load('{}') & call(v, X).
         collect(N) :- -> garbage_collect, statistics(gctime, [N|_]).",
        pipe.display()
    );
    runtime.load("main", &program)?;
    let (loading, other) = (runtime.computation()?, runtime.computation()?);
    let fetched = loading.call(pattern!(fetch(X)))?;
    // This returns once the load has opened the other end.
    let mut writer = File::create(&pipe).expect("the pipe opens");
    assert!(other.call(pattern!(collect(N)))?["N"].int().wait_timeout(patience)? > 0);
    std::io::Write::write_all(&mut writer, b"v(7).").expect("the load reads");
    drop(writer);
    assert_eq!(fetched["X"].int().wait_timeout(patience)?, 7);
    Ok(())
}
