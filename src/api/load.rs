//! Loading AKL.

use std::fmt;
use std::path::Path;

use deepguard_library::Loader;
use deepguard_syntax::Severity;

use super::{Error, ErrorKind, Result, Runtime};

/// A likely mistake in a source that has been [loaded](Runtime::load). It displays as the command
/// prints it: the place, the message, and the line of source.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Warning(String);

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Runtime {
    /// Loads AKL source for all computations, and returns the warnings. `name` stands for the text
    /// in messages. If there are errors, nothing is loaded.
    ///
    /// A text may call what is loaded or [defined](Runtime::define) later. If it defines a name
    /// anew, code that was loaded before keeps the old definition.
    pub fn load(&self, name: &str, source: &str) -> Result<Vec<Warning>> {
        self.load_bytes(name, source.as_bytes())
    }

    /// As [`Runtime::load`], from a file.
    pub fn load_file(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        let name = path.as_ref().display().to_string();
        let bytes = std::fs::read(path).map_err(|error| {
            Error::new(ErrorKind::Source, format!("cannot read {name}: {error}"))
        })?;
        self.load_bytes(&name, &bytes)
    }

    fn load_bytes(&self, name: &str, bytes: &[u8]) -> Result<Vec<Warning>> {
        let load = |loader: &mut Loader<'_>| {
            let source =
                loader.program.sources.add_bytes(name, bytes).map_err(|it| it.to_string())?;
            loader.load(&[source]);
            if loader.has_errors() {
                return Err(loader.errors());
            }
            let warnings = loader.diagnostics.iter().filter(|it| it.severity == Severity::Warning);
            Ok(warnings.map(|it| Warning(it.render(&loader.program.sources))).collect())
        };
        Loader::with(&self.engine()?, load)
            .map_err(|text: String| Error::new(ErrorKind::Source, text))
    }
}
