//! Every case in `tests/cases` and `examples`, at 1, 2 and 8 workers. `CASE_REPEATS` repeats them.

use std::path::{Path, PathBuf};

use crate::case_file;
use crate::support::{Source, WORKERS, rounds};

pub fn files() -> Vec<PathBuf> {
    let folders = ["tests/cases", "examples"]
        .map(|folder| Path::new(env!("CARGO_MANIFEST_DIR")).join(folder));
    let entries = folders.iter().flat_map(|folder| folder.read_dir().expect("the folder exists"));
    let paths = entries.map(|entry| entry.expect("a readable folder").path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "akl")).collect()
}

/// The programs in a file. Each paragraph of the generated file stands alone, and is far quicker to
/// compile than the whole.
fn programs(path: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(path).expect("a readable file");
    match path.ends_with("nested-guards.akl") {
        true => text.split("\n\n").map(str::to_owned).collect(),
        false => vec![text],
    }
}

fn check(extra: &[&str], workers: &[&str]) {
    let (mut count, mut faults) = (0, Vec::new());
    for (path, text) in
        files().iter().flat_map(|path| programs(path).into_iter().map(move |text| (path, text)))
    {
        let source = Source::new(&text);
        for case in case_file::read(&text) {
            // Filling a heap with a collection every few allocations would take hours.
            if extra.contains(&"--stress")
                && case.flags.iter().any(|flag| flag.starts_with("--max-heap"))
            {
                continue;
            }
            for &workers in (0..rounds("CASE_REPEATS", 1)).flat_map(|_| workers) {
                let flags: Vec<&str> =
                    case.flags.iter().map(String::as_str).chain([workers]).collect();
                let ran = source.run(&case.goal, &[&flags, extra].concat());
                count += 1;
                if !case.expected.accepts(ran.status, &ran.stdout, &ran.stderr) {
                    let (file, goal, expected) = (path.display(), &case.goal, &case.expected);
                    faults.push(format!(
                        "{file}: {goal} {workers}: expected {expected:?}, got {ran:?}"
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
