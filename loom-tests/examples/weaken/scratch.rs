//! The copy of the workspace in which weakened code is built.

use std::fs;
use std::io::{self, Error};
use std::path::{Path, PathBuf};
use std::process::Command;

use loom_tests::{Weakening, workspace};

/// It is kept between runs, so that only what has changed is built again.
pub struct Scratch(PathBuf);

impl Scratch {
    pub fn new() -> io::Result<Scratch> {
        let root = workspace().join("target/weakened");
        mirror(workspace(), &root)?;
        Ok(Scratch(root))
    }

    /// Has the weakening applied for as long as `work` runs.
    pub fn with<T>(
        &self,
        weakening: &Weakening,
        work: impl FnOnce() -> io::Result<T>,
    ) -> io::Result<T> {
        let path = self.0.join(weakening.file);
        let original = fs::read_to_string(&path)?;
        fs::write(&path, weakening.apply(&original).map_err(Error::other)?)?;
        let result = work();
        fs::write(&path, original)?;
        result
    }

    /// The executable of one file of models. Our crates are not optimised: a model stops at its first
    /// failure, so building takes longer than running.
    pub fn build(&self, file: &str) -> io::Result<PathBuf> {
        self.depend_only_on_what_is_used_by(file)?;
        let build = Command::new(env!("CARGO"))
            .args(["test", "-p", "loom-tests", "--test", file, "--no-run", "--color=never"])
            .args(["--profile=loom", "--config=profile.loom.opt-level=0", "--target-dir=target"])
            .env("RUSTFLAGS", "--cfg loom --cap-lints allow")
            .current_dir(&self.0)
            .output()?;
        let log = String::from_utf8_lossy(&build.stderr);
        let line = log.lines().find(|line| line.trim_start().starts_with("Executable "));
        match line.and_then(|line| line.strip_suffix(')')?.split_once('(')) {
            Some((_, path)) => Ok(self.0.join(path)),
            None => Err(Error::other(format!("it does not build\n{log}"))),
        }
    }

    /// Cargo builds every dependency of a package for each of its tests. Without this, a weakening of the
    /// scheduler would have the whole engine compiled again, for a model that does not use it.
    fn depend_only_on_what_is_used_by(&self, file: &str) -> io::Result<()> {
        let package = workspace().join("loom-tests");
        let mut source = fs::read_to_string(package.join(format!("tests/{file}.rs")))?;
        for line in source.clone().lines() {
            if let Some(module) = line.strip_prefix("mod ").and_then(|it| it.strip_suffix(';')) {
                source += &fs::read_to_string(package.join(format!("tests/{module}/mod.rs")))?;
            }
        }
        let is_used = |line: &&str| {
            let name = line.split([' ', '.']).next().unwrap_or_default().replace('-', "_");
            !name.starts_with("deepguard") || source.contains(&format!("{name}::"))
        };
        let manifest = fs::read_to_string(package.join("Cargo.toml"))?;
        let manifest: String = manifest.split_inclusive('\n').filter(is_used).collect();
        fs::write(self.0.join("loom-tests/Cargo.toml"), manifest)
    }
}

/// Makes `to` a copy of `from`, apart from builds and hidden files. A file that is the same keeps its date.
fn mirror(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(to)? {
        let entry = entry?;
        if entry.file_name() != "target" && !from.join(entry.file_name()).exists() {
            let remove = if entry.path().is_dir() { fs::remove_dir_all } else { fs::remove_file };
            remove(entry.path())?;
        }
    }
    for entry in fs::read_dir(from)? {
        let name = entry?.file_name();
        let (from, to) = (from.join(&name), to.join(&name));
        if name == "target" || name.as_encoded_bytes().starts_with(b".") {
            continue;
        } else if from.is_dir() {
            mirror(&from, &to)?;
            continue;
        }
        let bytes = fs::read(from)?;
        if !fs::read(&to).is_ok_and(|copied| copied == bytes) {
            fs::write(to, bytes)?;
        }
    }
    Ok(())
}
