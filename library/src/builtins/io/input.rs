//! Text that has been read and not yet used, and where its characters and terms end.

use std::time::Duration;

use deepguard_syntax::{Extent, clause_extent};

/// A dot that ends both a whole term and the text so far is a full stop if nothing follows it for
/// this long.
const PAUSE: Duration = Duration::from_millis(50);
/// The same after a digit, where the dot may well be a decimal point.
const PAUSE_AFTER_DIGIT: Duration = Duration::from_millis(1500);

/// What comes next in the input.
pub enum Next<T> {
    Item(T),
    End,
    /// The end has been reported before.
    PastEnd,
    Short(Shortage),
}

/// More has to be read.
#[derive(Clone, Copy)]
pub struct Shortage {
    /// The bytes that are not enough.
    pub bytes: usize,
    /// A wait of this length will do instead: see [`Input::note_pause`].
    pub pause: Option<Duration>,
    chunks: u64,
}

#[derive(Default)]
pub struct Input {
    text: String,
    /// How many chunks have arrived.
    chunks: u64,
    /// Where the unread text starts.
    start: usize,
    /// How much of it is known to be whole tokens without a full stop.
    scanned: usize,
    /// How much of it is known to hold no end of a clause.
    searched: usize,
    /// The start of a character whose end has not arrived.
    partial: Vec<u8>,
    /// Nothing has followed the text for a while.
    has_paused: bool,
    /// A clause was taken before the layout character after it, which belongs to it, had arrived.
    is_owed_layout: bool,
    has_ended: bool,
    is_past_end: bool,
    is_terminal: bool,
}

/// The length of the layout character that `text` starts with, if it does.
fn layout_bytes(text: &str) -> usize {
    text.chars().next().filter(|it| it.is_whitespace()).map_or(0, char::len_utf8)
}

impl Input {
    pub fn new(is_terminal: bool) -> Input {
        Input { is_terminal, ..Input::default() }
    }

    /// Whether nothing has arrived since `shortage` was found.
    pub fn still_has(&self, shortage: Shortage) -> bool {
        self.chunks == shortage.chunks
    }

    /// Nothing has arrived during the [pause](Shortage::pause).
    pub fn note_pause(&mut self) {
        self.has_paused = true;
    }

    /// Adds UTF-8 to the text. Any other byte stands for itself, as in Latin-1.
    pub fn decode(&mut self, chunk: &[u8]) {
        self.text.drain(..std::mem::take(&mut self.start));
        (self.has_ended, self.has_paused) = (chunk.is_empty(), false);
        self.chunks += 1;
        let bytes = [&std::mem::take(&mut self.partial), chunk].concat();
        let mut pieces = bytes.utf8_chunks().peekable();
        while let Some(piece) = pieces.next() {
            self.text.push_str(piece.valid());
            let is_cut = str::from_utf8(piece.invalid()).is_err_and(|it| it.error_len().is_none());
            match is_cut && pieces.peek().is_none() && !self.has_ended {
                true => self.partial = piece.invalid().to_vec(),
                false => self.text.extend(piece.invalid().iter().copied().map(char::from)),
            }
        }
        if !self.text.is_empty() && std::mem::take(&mut self.is_owed_layout) {
            self.start = layout_bytes(&self.text);
        }
    }

    /// Drops the unread text, before its file is written. Returns its length.
    pub fn give_back(&mut self) -> usize {
        let unread = self.text.len() - self.start + self.partial.len();
        *self = Input { chunks: self.chunks, ..Input::new(self.is_terminal) };
        unread
    }

    fn consume(&mut self, bytes: usize) -> &str {
        (self.scanned, self.searched) = (0, 0);
        self.start += bytes;
        &self.text[self.start - bytes..self.start]
    }

    fn short<T>(&self, pause: Option<Duration>) -> Next<T> {
        Next::Short(Shortage { bytes: self.text.len() - self.start, pause, chunks: self.chunks })
    }

    /// A terminal can be read again after its end.
    fn end<T>(&mut self) -> Next<T> {
        self.has_ended = !self.is_terminal;
        match std::mem::replace(&mut self.is_past_end, self.has_ended) {
            true => Next::PastEnd,
            false => Next::End,
        }
    }

    pub fn character(&mut self) -> Next<char> {
        match self.text[self.start..].chars().next() {
            Some(character) => {
                self.consume(character.len_utf8());
                Next::Item(character)
            }
            None if self.has_ended => self.end(),
            None => self.short(None),
        }
    }

    /// The text up to the next full stop and the layout character after it, or up to the end.
    pub fn clause(&mut self, is_term: impl Fn(&str) -> bool) -> Next<String> {
        let stop = self.full_stop();
        let unread = &self.text[self.start..];
        let length = match stop {
            Some(end) if end < unread.len() || self.has_ended => end + layout_bytes(&unread[end..]),
            Some(end) if self.has_paused => {
                self.is_owed_layout = true;
                end
            }
            Some(end) => {
                let is_after_digit = unread[..end - 1].ends_with(|it: char| it.is_ascii_digit());
                let pause = if is_after_digit { PAUSE_AFTER_DIGIT } else { PAUSE };
                return self.short(is_term(unread).then_some(pause));
            }
            None if !self.has_ended => return self.short(None),
            None if self.scanned == 0 && clause_extent(unread) == Extent::Tokens(0) => {
                self.consume(unread.len());
                return self.end();
            }
            None => unread.len(),
        };
        Next::Item(self.consume(length).to_owned())
    }

    /// Where in the unread text the first full stop would end, if no more text came. The work on a
    /// clause that comes in many chunks is not repeated for each.
    fn full_stop(&mut self) -> Option<usize> {
        let unread = &self.text[self.start..];
        let fresh = &unread[self.searched..];
        // Up to a space no token is cut in two, unless it is an open quote.
        if let Some(last) = fresh.rfind(|it: char| it.is_ascii_whitespace()) {
            match clause_extent(&unread[self.scanned..=self.searched + last]) {
                Extent::Clause(end) => return Some(self.scanned + end),
                Extent::Tokens(end) | Extent::Open(end) => self.scanned += end,
            }
        }
        let mut after_dots = fresh.split('.').skip(1);
        let may_stop = |after: &str| !after.starts_with(|it: char| it.is_ascii_alphanumeric());
        if (self.has_ended || after_dots.any(may_stop))
            && let Extent::Clause(end) = clause_extent(&unread[self.scanned..])
        {
            return Some(self.scanned + end);
        }
        // The last characters may yet turn out to be a full stop and the start of a comment.
        self.searched = unread.strip_suffix("./").unwrap_or(unread).len();
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clauses<'a>(chunks: impl Iterator<Item = &'a [u8]>) -> Vec<String> {
        let (mut input, mut clauses) = (Input::new(false), Vec::new());
        for chunk in chunks.chain([&[][..]]) {
            input.decode(chunk);
            while let Next::Item(clause) = input.clause(|_| true) {
                clauses.push(clause);
            }
        }
        clauses
    }

    #[test]
    fn clauses_end_in_the_same_places_however_the_text_is_cut() {
        let expected =
            ["x = 1.5e3. ", "'ö. ''. ' % a. b\n= 0' .", "% c\nX =.. 0'. .", "/* . */ b.\n", "c."];
        let text = expected.concat();
        for size in 1..=text.len() {
            assert_eq!(clauses(text.as_bytes().chunks(size)), expected, "chunks of {size}");
        }
    }

    #[test]
    fn a_clause_that_is_taken_in_a_pause_keeps_its_layout_character() {
        let mut input = Input::new(false);
        input.decode(b"a.");
        assert!(matches!(input.clause(|_| false), Next::Short(Shortage { pause: None, .. })));
        assert!(matches!(input.clause(|_| true), Next::Short(Shortage { pause: Some(_), .. })));
        input.note_pause();
        assert!(matches!(input.clause(|_| true), Next::Item(clause) if clause == "a."));
        input.decode(b"\nb");
        assert!(matches!(input.character(), Next::Item('b')));
    }
}
