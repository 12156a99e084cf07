//! Named source texts, and positions in them.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::decode::{Undecodable, decode};

/// Characters are counted ahead in blocks of this many bytes, so that finding a column costs the
/// same on a line of any length.
const BLOCK: usize = 1024;

const SHELF: usize = 256;

/// One text of a set of [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SourceId(u32);

impl SourceId {
    /// The number of texts that were added before it.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A range of bytes in a decoded source text. Both ends lie on character boundaries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub source: SourceId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of a later one.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A position as people count it. Displays as `name:line:column`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    pub name: &'a str,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.name, self.line, self.column)
    }
}

/// Why a text could not join a set of [`Sources`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SourceError {
    #[error("{name} is larger than the limit of {} MiB", Sources::MAX_BYTES >> 20)]
    TooLarge { name: String },
    #[error("{name} {fault}")]
    Malformed { name: String, fault: Undecodable },
}

/// A set of named texts. A clone shares them.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// All but the last are full. Each goal adds a text to a clone, which copies only one shelf.
    shelves: Vec<Arc<Vec<Arc<Source>>>>,
    count: u32,
}

#[derive(Debug)]
struct Source {
    name: String,
    text: String,
    line_starts: Vec<u32>,
    /// The number of characters that start before each block.
    block_chars: Vec<usize>,
}

impl Sources {
    /// The size of the largest text.
    pub const MAX_BYTES: usize = 256 << 20;

    /// Adds a text exactly as it is.
    pub fn add(&mut self, name: &str, text: impl Into<String>) -> Result<SourceId, SourceError> {
        let text = text.into();
        check_size(name, text.len())?;
        let id = SourceId(self.count);
        self.count = self.count.checked_add(1).expect("2^32 texts exceed memory");
        self.shelves.resize_with(id.index() / SHELF + 1, Arc::default);
        Arc::make_mut(&mut self.shelves[id.index() / SHELF])
            .push(Arc::new(Source::new(name, text)));
        Ok(id)
    }

    /// Adds the contents of a file in UTF-8, UTF-16 or Latin-1, with any kind of line ending.
    pub fn add_bytes(&mut self, name: &str, bytes: &[u8]) -> Result<SourceId, SourceError> {
        check_size(name, bytes.len())?;
        let malformed = |fault| SourceError::Malformed { name: name.to_owned(), fault };
        self.add(name, decode(bytes).map_err(malformed)?)
    }

    pub fn text(&self, id: SourceId) -> &str {
        &self.get(id).text
    }

    /// The text that `span` covers.
    pub fn slice(&self, span: Span) -> &str {
        &self.text(span.source)[span.range()]
    }

    /// Where `span` starts.
    pub fn location(&self, span: Span) -> Location<'_> {
        let source = self.get(span.source);
        let line = source.line_starts.partition_point(|&start| start <= span.start);
        let line_start = source.line_starts[line - 1];
        let column = source.chars_before(span.start) - source.chars_before(line_start) + 1;
        Location { name: &source.name, line, column }
    }

    fn get(&self, id: SourceId) -> &Source {
        &self.shelves[id.index() / SHELF][id.index() % SHELF]
    }
}

impl Source {
    fn new(name: &str, text: String) -> Self {
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')
        };
        let mut line_starts = vec![0];
        line_starts.extend((0..bytes.len()).filter(ends_line).map(|at| at as u32 + 1));
        let mut block_chars = vec![0];
        block_chars.extend(bytes.chunks(BLOCK).scan(0, |total, block| {
            *total += count_chars(block);
            Some(*total)
        }));
        Source { name: name.to_owned(), text, line_starts, block_chars }
    }

    fn chars_before(&self, offset: u32) -> usize {
        let offset = offset as usize;
        let block = offset / BLOCK;
        self.block_chars[block] + count_chars(&self.text.as_bytes()[block * BLOCK..offset])
    }
}

/// Counts the bytes that are not UTF-8 continuations, so a block may cut through a character.
fn count_chars(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}

fn check_size(name: &str, size: usize) -> Result<(), SourceError> {
    if size > Sources::MAX_BYTES {
        return Err(SourceError::TooLarge { name: name.to_owned() });
    }
    Ok(())
}
