//! Every case in `tests/cases` and `examples`, at 1, 2 and 8 workers. `CASE_REPEATS` repeats them.

use std::path::{Path, PathBuf};

use crate::case_file;
use crate::support::{WORKERS, rounds, run_file};

pub fn files() -> Vec<PathBuf> {
    let folders = ["tests/cases", "examples"]
        .map(|folder| Path::new(env!("CARGO_MANIFEST_DIR")).join(folder));
    let entries = folders.iter().flat_map(|folder| folder.read_dir().expect("the folder exists"));
    let paths = entries.map(|entry| entry.expect("a readable folder").path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "akl")).collect()
}

fn check(extra: &[&str], workers: &[&str]) {
    let (mut count, mut faults) = (0, Vec::new());
    for path in files() {
        for case in case_file::read(&std::fs::read_to_string(&path).expect("a readable file")) {
            // Filling a heap with a collection every few allocations would take hours.
            if extra.contains(&"--stress")
                && case.flags.iter().any(|flag| flag.starts_with("--max-heap"))
            {
                continue;
            }
            for &workers in (0..rounds("CASE_REPEATS", 1)).flat_map(|_| workers) {
                let flags: Vec<&str> =
                    case.flags.iter().map(String::as_str).chain([workers]).collect();
                let ran = run_file(&path, &case.goal, &[&flags, extra].concat());
                count += 1;
                if !case.expected.accepts(ran.status, &ran.stdout, &ran.stderr) {
                    let (file, expected) = (path.display(), &case.expected);
                    faults.push(format!(
                        "{file}:{}: {workers}: expected {expected:?}, got {ran:?}",
                        case.line
                    ));
                }
            }
        }
    }
    assert!(count > 300, "the case files were not found");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn cases_give_their_answers() {
    check(&[], &WORKERS);
}

#[test]
fn cases_give_their_answers_under_forced_collection() {
    check(&["--stress"], &WORKERS);
}

#[test]
fn cases_give_their_answers_with_every_guard_in_a_space() {
    check(&["--no-inline-guards"], &["-j1"]);
    check(&["--no-inline-guards", "--stress"], &["-j2"]);
}
