//! The models are in `tests/`, and exist only under `--cfg loom`. This library lists their *weakenings*:
//! small faults in the shipped code that they must catch. `examples/weaken` applies each in turn.

mod table;

use std::path::Path;

pub use self::table::WEAKENINGS;

/// One edit to one file, and the models that fail with it.
#[derive(Debug)]
pub struct Weakening {
    /// What the weakened code does.
    pub name: &'static str,
    /// From the root of the workspace.
    pub file: &'static str,
    /// It occurs exactly once in the file. The shorter it is, the more changes to the code it outlasts.
    pub old: &'static str,
    /// What takes its place. It may leave dead code behind.
    pub new: &'static str,
    /// Each is `file::function`, for a file in `tests/`.
    pub models: &'static [&'static str],
}

impl Weakening {
    /// The weakened text of the file, unless the old text is missing or ambiguous.
    pub fn apply(&self, text: &str) -> Result<String, String> {
        match text.matches(self.old).count() {
            1 => Ok(text.replace(self.old, self.new)),
            count => Err(format!("{:?} occurs {count} times in {}", self.old, self.file)),
        }
    }
}

/// The root of the workspace.
pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the package is a member")
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::fs;

    use super::*;

    #[test]
    fn the_old_text_of_each_weakening_occurs_exactly_once() {
        let fault = |it: &Weakening| {
            let text = fs::read_to_string(workspace().join(it.file)).unwrap_or_default();
            it.apply(&text).err().map(|fault| format!("{}: {fault}", it.name))
        };
        let faults: Vec<_> = WEAKENINGS.iter().filter_map(fault).collect();
        assert!(faults.is_empty(), "mend loom-tests/src/table.rs:\n{}", faults.join("\n"));
    }

    #[test]
    fn the_table_names_every_model_and_nothing_else() {
        let mut models = BTreeSet::new();
        for entry in fs::read_dir(workspace().join("loom-tests/tests")).unwrap() {
            let path = entry.unwrap().path();
            if path.is_file() {
                let (file, text) = (path.file_stem().unwrap(), fs::read_to_string(&path).unwrap());
                let functions = text.split("#[test]\nfn ").skip(1);
                let names = functions.filter_map(|function| function.split('(').next());
                models.extend(names.map(|name| format!("{}::{name}", file.display())));
            }
        }
        let named = WEAKENINGS.iter().flat_map(|it| it.models).map(|&model| model.to_owned());
        let named: BTreeSet<_> = named.collect();
        assert_eq!(Vec::from_iter(models.symmetric_difference(&named)), [""; 0]);
    }
}
