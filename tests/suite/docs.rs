//! Every `akl` block in the README and the docs loads, and its cases give their answers.

use std::path::{Path, PathBuf};

use crate::case_file;
use crate::support::Source;

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let entries =
        [root, &root.join("docs")].map(|folder| folder.read_dir().expect("the folder exists"));
    let paths = entries.into_iter().flatten().map(|entry| entry.expect("a readable folder").path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "md")).collect()
}

/// The text of each block, after as many empty lines as make its line numbers those of the page.
fn blocks(page: &str) -> Vec<String> {
    let (mut lines, mut blocks) = ((1..).zip(page.lines()), Vec::new());
    while let Some((start, _)) = lines.find(|(_, line)| line.trim() == "```akl") {
        let body =
            lines.by_ref().map(|(_, line)| line.trim_start()).take_while(|&line| line != "```");
        blocks.push("\n".repeat(start) + &body.collect::<Vec<_>>().join("\n"));
    }
    blocks
}

#[test]
fn examples_load_and_give_their_answers() {
    let (mut count, mut faults) = (0, Vec::new());
    for path in pages() {
        for block in blocks(&std::fs::read_to_string(&path).expect("a readable page")) {
            let (source, page) = (Source::new(&block), path.display());
            let loaded = source.run("true", &[]);
            if loaded.status != 0 {
                faults.push(format!("{page}: {}", loaded.stderr));
            }
            for case in case_file::read(&block) {
                let ran =
                    source.run(&case.goal, &Vec::from_iter(case.flags.iter().map(String::as_str)));
                count += 1;
                if !case.expected.accepts(ran.status, &ran.stdout, &ran.stderr) {
                    faults.push(format!(
                        "{page}:{}: expected {:?}, got {ran:?}",
                        case.line, case.expected
                    ));
                }
            }
        }
    }
    assert!(count > 10, "the pages were not found");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
