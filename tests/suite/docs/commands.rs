//! The commands that the pages show, and their output.

use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use super::markdown::{Kind, ROOT, check_all, compare};
use crate::support::{Ran, finish};

/// Defines `deepguard` as the binary under test. The timeout ends a run that hangs.
const PRELUDE: &str = r#"exec 2>&1
deepguard() {
  case "$*" in
    check* | flatzinc* | *--timeout*) "$DEEPGUARD" "$@" ;;
    *) "$DEEPGUARD" "$@" --timeout=120 ;;
  esac
}
"#;

/// A shell in a folder that has only the examples.
struct Shell(TempDir);

impl Shell {
    fn new() -> Shell {
        let folder = TempDir::new().expect("a temporary folder");
        let examples = Path::new(ROOT).join("examples");
        std::os::unix::fs::symlink(examples, folder.path().join("examples")).expect("a link");
        Shell(folder)
    }

    fn write(&self, name: &str, text: &str) {
        assert!(!name.contains('/'), "{name} would lie outside the temporary folder");
        std::fs::write(self.0.path().join(name), text).expect("room for the file");
    }

    /// Standard error is merged into standard output, as on a terminal.
    fn run(&self, line: &str) -> Ran {
        let mut shell = Command::new("sh");
        shell.arg("-c").arg([PRELUDE, line].concat()).current_dir(self.0.path());
        shell.env("DEEPGUARD", env!("CARGO_BIN_EXE_deepguard")).env_remove("RUST_LOG");
        finish(shell.stdin(Stdio::null()))
    }
}

/// `cat FILE` makes the file from the text that is shown, for the commands after it.
#[test]
fn commands_print_what_is_shown() {
    check_all(Kind::Console, |block| {
        let (shell, mut lines) = (Shell::new(), block.text.split_inclusive('\n').peekable());
        while let Some(line) = lines.next().map(|line| line["$ ".len()..].trim_end()) {
            let output = std::iter::from_fn(|| lines.next_if(|line| !line.starts_with("$ ")));
            let shown: String = output.collect();
            match line.strip_prefix("cat ") {
                Some(name) => shell.write(name, &shown),
                None => compare(&shown, &shell.run(line).stdout)?,
            }
        }
        Ok(())
    });
}

#[test]
fn the_top_level_answers_as_shown() {
    check_all(Kind::TopLevel, |block| {
        let (mut typed, mut shown) = (String::new(), String::new());
        for line in block.text.split_inclusive('\n') {
            match ["?- ", "open ?- "].into_iter().find_map(|prompt| line.strip_prefix(prompt)) {
                Some(entry) => typed += entry,
                None => shown += line,
            }
        }
        let shell = Shell::new();
        shell.write("typed", &typed);
        compare(&shown, &shell.run("deepguard <typed").stdout)
    });
}

/// The file is made from the line that the message quotes.
#[test]
fn diagnostics_are_those_of_the_source_that_they_quote() {
    check_all(Kind::Diagnostic, |block| {
        let (name, _) = block.text.split_once(':').ok_or("it names no file")?;
        let quote = block.text.lines().nth(1).and_then(|line| line.split_once(" | "));
        let (number, source) = quote.ok_or("it quotes no line")?;
        let number: usize = number.trim().parse().map_err(|_| "the line has no number")?;
        let shell = Shell::new();
        shell.write(name, &("\n".repeat(number - 1) + source + "\n"));
        compare(&block.text, &shell.run(&format!("deepguard check {name}")).stdout)
    });
}

/// Running cargo's own commands would take minutes, and run these tests again.
#[test]
fn commands_succeed_and_those_of_cargo_name_what_exists() {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--offline", "--format-version=1"]).current_dir(ROOT);
    let workspace: Value = serde_json::from_str(&finish(&mut cargo).stdout).expect("metadata");
    check_all(Kind::Shell, |block| {
        let shell = Shell::new();
        for line in block.text.replace("\\\n", "").lines() {
            let words: Vec<_> = line.split_whitespace().take_while(|&word| word != "#").collect();
            if words.contains(&"cargo") {
                check_names(&workspace, &words)?;
            } else if let ran @ Ran { status: 1.., .. } = shell.run(line) {
                return Err(format!("`{line}` gives {ran:?}"));
            }
        }
        Ok(())
    });
}

fn check_names(workspace: &Value, words: &[&str]) -> Result<(), String> {
    let after = |flag: &str| words.windows(2).find(|pair| pair[0] == flag).map(|pair| pair[1]);
    let name = after("-p").unwrap_or("deepguard");
    let mut packages = workspace["packages"].as_array().into_iter().flatten();
    let package = packages.find(|it| it["name"] == name).ok_or(format!("no package {name}"))?;
    for kind in ["bench", "example", "test"] {
        let Some(name) = after(&format!("--{kind}")) else { continue };
        let mut targets = package["targets"].as_array().into_iter().flatten();
        if !targets.any(|target| target["name"] == name && target["kind"][0] == kind) {
            return Err(format!("no {kind} {name}"));
        }
    }
    Ok(())
}
