//! Every fenced block of the READMEs and the manual is checked, in the way that suits its kind.

#[cfg(unix)]
mod commands;
mod markdown;

use std::path::Path;

use markdown::{Kind, ROOT, blocks, check_all, compare, pages, read};

use crate::case_file;
use crate::support::Source;

#[test]
fn every_block_is_of_a_kind_that_is_checked() {
    let unknown = blocks().into_iter().filter(|block| block.kind == Kind::Unknown);
    assert_eq!(unknown.map(|block| block.to_string()).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn akl_loads_and_gives_its_answers() {
    check_all(Kind::Akl, |block| {
        // The empty lines make the line numbers those of the page.
        let text = "\n".repeat(block.line) + &block.text;
        let source = Source::new(&text);
        let loaded = source.run("true", &[]);
        if loaded.status != 0 {
            return Err(loaded.stderr);
        }
        for case in case_file::read(&text) {
            let flags: Vec<_> = case.flags.iter().map(String::as_str).collect();
            let ran = source.run(&case.goal, &flags);
            if !case.expected.accepts(ran.status, &ran.stdout, &ran.stderr) {
                return Err(format!("line {} expects {:?}, got {ran:?}", case.line, case.expected));
            }
        }
        Ok(())
    });
}

#[test]
fn rust_is_a_doctest_or_a_loom_model() {
    check_all(Kind::Rust, |block| {
        if block.page == "docs/loom.md" {
            let model = read("loom-tests/tests/agents_of_a_user.rs");
            let code = model.split_inclusive('\n').skip_while(|line| line.starts_with("//!"));
            return compare(&block.text, &code.collect::<String>());
        }
        let (package, page) = match block.page.split_once('/') {
            Some((package, page @ "README.md")) => (package, page),
            _ => (".", &*block.page),
        };
        let inclusion = format!("[doc = include_str!(\"../{page}\")]");
        let is_included = read(&format!("{package}/src/lib.rs")).contains(&inclusion);
        is_included.then_some(()).ok_or(format!("lib.rs lacks {inclusion}"))
    });
}

#[test]
fn toml_is_what_the_loom_models_are_built_with() {
    let manifests =
        read("Cargo.toml") + &read("loom-tests/Cargo.toml").replace("..", "path/to/deepguard");
    check_all(Kind::Toml, |block| {
        // Ours are inherited from the workspace.
        let text = block.text.replace("[lints.", "[workspace.lints.");
        let stray = text.lines().find(|&line| !manifests.lines().any(|it| it == line));
        stray.map_or(Ok(()), |line| Err(format!("no manifest has `{line}`")))
    });
}

#[test]
fn links_lead_to_files_and_headings() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    for page in pages() {
        let text = read(&page);
        let links = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let own = Path::new(ROOT).join(&page);
            let target = if file.is_empty() { own } else { own.with_file_name(file) };
            assert!(target.exists(), "{page} links to {link}");
            if !heading.is_empty() {
                let text = std::fs::read_to_string(target).expect("a readable page");
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(headings.any(|it| anchor(it) == heading), "{page} links to {link}");
            }
        }
    }
}
