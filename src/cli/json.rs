//! The lines of `--json`.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::Value;

/// Whether the result or an error has been written. Only used under the lock on standard output.
static IS_OVER: AtomicBool = AtomicBool::new(false);

/// An object with its `type` first, as people read it.
pub struct JsonLine(String);

impl JsonLine {
    pub fn new<'a>(kind: &str, fields: impl IntoIterator<Item = (&'a str, Value)>) -> JsonLine {
        let field = |(name, value)| format!(",{}:{value}", Value::from(name));
        let fields: String = fields.into_iter().map(field).collect();
        JsonLine(format!("{{\"type\":{}{fields}}}\n", Value::from(kind)))
    }

    pub fn write(&self) -> io::Result<()> {
        io::stdout().write_all(self.0.as_bytes())
    }

    /// Agents may run on until the process ends, and must not leave half a line after this one.
    pub fn write_and_end_output(&self) -> io::Result<()> {
        let _lock = io::stdout().lock();
        IS_OVER.store(true, Ordering::Relaxed);
        self.write()
    }
}

/// Passes on what the program has written to its standard output.
pub fn output(text: &str) -> io::Result<()> {
    let line = JsonLine::new("output", [("text", text.into())]);
    let _lock = io::stdout().lock();
    if IS_OVER.load(Ordering::Relaxed) { Ok(()) } else { line.write() }
}
