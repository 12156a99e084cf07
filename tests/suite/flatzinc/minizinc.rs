//! The models of `tests/minizinc`, through MiniZinc and an installed solver. The first line of each has
//! its number of solutions or its optimum.

use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

use super::COMPLETE;
use crate::support::{command, finish};

#[test]
fn models_have_their_solutions_and_optima() {
    if Command::new("minizinc").arg("--version").output().is_err() {
        assert!(env::var_os("REQUIRE_MINIZINC").is_none(), "minizinc is not on the PATH");
        return eprintln!("passed over, since minizinc is not on the PATH");
    }
    let home = TempDir::with_prefix("a home's ").unwrap();
    let installed = finish(command().args(["flatzinc", "--install"]).env("HOME", home.path()));
    assert_eq!(installed.status, 0, "{installed:?}");
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/minizinc")).unwrap() {
        let path = entry.unwrap().path();
        let text = fs::read_to_string(&path).unwrap();
        let (key, wanted) = text.lines().next().and_then(|line| line.split_once(": ")).unwrap();
        for flags in [&[][..], &["-f", "-p", "2"]] {
            let mut minizinc = Command::new("minizinc");
            minizinc.env("HOME", home.path()).env_remove("MZN_SOLVER_PATH").arg(&path).args(flags);
            minizinc.args(["--solver", "deepguard", "-a", "--non-unique", "--output-objective"]);
            let ran = finish(minizinc.args(["--output-mode", "dzn", "--time-limit", "120000"]));
            let lines = ran.lines();
            assert_eq!(lines.last(), Some(&COMPLETE), "{path:?} {flags:?}: {ran:?}");
            let found = match key {
                "% solutions" => lines.iter().filter(|&&it| it == "----------").count().to_string(),
                _ => {
                    let last = lines.iter().rev().find_map(|it| it.strip_prefix("_objective = "));
                    last.unwrap_or_default().trim_end_matches(';').to_owned()
                }
            };
            assert_eq!(found, wanted, "{path:?} {flags:?}");
        }
    }
}

#[test]
fn a_folder_that_cannot_be_written_is_an_error() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let ran = finish(command().args(["flatzinc", "--install"]).arg(file.path()));
    assert!(ran.status == 2 && ran.stderr.contains("cannot install in"), "{ran:?}");
}
