//! Finds the fenced blocks of the READMEs and the manual.

use std::fmt;
use std::path::Path;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Block {
    /// The path of its page, from the root.
    pub page: String,
    /// That of the opening fence.
    pub line: usize,
    pub kind: Kind,
    pub text: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Kind {
    Akl,
    Rust,
    Toml,
    /// Commands without their output.
    Shell,
    /// Commands after `$ `, each with its output.
    Console,
    /// Goals after `?- `, each with its output.
    TopLevel,
    /// A message that quotes a line of source.
    Diagnostic,
    Unknown,
}

impl Kind {
    fn of(language: &str, text: &str) -> Kind {
        match language {
            "akl" => Kind::Akl,
            "rust" => Kind::Rust,
            "toml" => Kind::Toml,
            "sh" => Kind::Shell,
            _ if text.starts_with("$ ") => Kind::Console,
            _ if text.starts_with("?- ") => Kind::TopLevel,
            _ if text.ends_with("^\n") => Kind::Diagnostic,
            _ => Kind::Unknown,
        }
    }
}

impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.page, self.line)
    }
}

pub fn read(path: &str) -> String {
    let text = std::fs::read_to_string(Path::new(ROOT).join(path));
    text.unwrap_or_else(|error| panic!("{path}: {error}"))
}

pub fn pages() -> Vec<String> {
    let entries = Path::new(ROOT).join("docs").read_dir().expect("the folder exists");
    let names = entries.map(|entry| entry.expect("a readable folder").file_name());
    let manual = names.map(|name| format!("docs/{}", name.display()));
    let others = ["README.md", "CONTRIBUTING.md", "spaces/README.md", "scheduler/README.md"];
    manual.filter(|path| path.ends_with(".md")).chain(others.map(String::from)).collect()
}

pub fn blocks() -> Vec<Block> {
    let mut blocks = Vec::new();
    for page in pages() {
        let text = read(&page);
        let mut lines = (1..).zip(text.lines());
        while let Some((line, fence)) = lines.find(|(_, it)| it.trim_start().starts_with("```")) {
            let (indent, language) = fence.split_once("```").expect("it is a fence");
            let body = lines.by_ref().map(|(_, it)| it.strip_prefix(indent).unwrap_or(it));
            let text: String =
                body.take_while(|&it| it != "```").flat_map(|it| [it, "\n"]).collect();
            blocks.push(Block { page: page.clone(), line, kind: Kind::of(language, &text), text });
        }
    }
    blocks
}

/// Runs `check` on each block of one kind, and reports all the faults together.
#[track_caller]
pub fn check_all(kind: Kind, check: impl Fn(&Block) -> Result<(), String>) {
    let blocks: Vec<_> = blocks().into_iter().filter(|block| block.kind == kind).collect();
    assert!(!blocks.is_empty(), "no block of the kind {kind:?} was found");
    let fault = |block| check(block).err().map(|fault| format!("{block}: {fault}"));
    let faults: Vec<_> = blocks.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

pub fn compare(shown: &str, actual: &str) -> Result<(), String> {
    if shown == actual {
        Ok(())
    } else {
        Err(format!("it shows\n{shown}in the place of\n{actual}"))
    }
}
