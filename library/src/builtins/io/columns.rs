//! The columns of `format`.
//!
//! A *stop* is a position in the line, and the text since the last stop is a *cell*. A cell that
//! ends before its stop is padded at its *fills*, or at its end if it has none.

use super::write::Piece;

const TAB: usize = 8;

/// The position after `text`, if it starts at `column`.
pub fn after(column: usize, text: &str) -> usize {
    text.chars().fold(column, |column, character| match character {
        '\n' => 0,
        '\t' => (column | (TAB - 1)).saturating_add(1),
        _ => column.saturating_add(1),
    })
}

pub enum Item {
    Piece(Piece),
    Fill(char),
    /// A stop at this position, or else where the text has come to.
    StopAt(Option<usize>),
    /// A stop this far after the last one.
    StopAfter(Option<usize>),
}

struct Layout {
    pieces: Vec<Piece>,
    column: usize,
    last_stop: usize,
    /// The indices of the current cell's fills among the pieces.
    fills: Vec<usize>,
}

/// Turns fills into padding, for text that starts at `column`. `spell` gives the text of a term,
/// unless that is longer than any cell.
pub fn lay_out(
    items: Vec<Item>,
    column: usize,
    spell: impl Fn(&Piece) -> Option<String>,
) -> Vec<Piece> {
    let is_stop = |item: &Item| matches!(item, Item::StopAt(_) | Item::StopAfter(_));
    let in_cells = items.iter().rposition(is_stop).unwrap_or(0);
    let mut layout = Layout { pieces: Vec::new(), column, last_stop: 0, fills: Vec::new() };
    for (index, item) in items.into_iter().enumerate() {
        match item {
            Item::Piece(piece) if index >= in_cells => layout.pieces.push(piece),
            Item::Piece(term @ Piece::Term(..)) => {
                layout.add(spell(&term).map_or(term, Piece::Text));
            }
            Item::Piece(piece) => layout.add(piece),
            Item::Fill(character) => layout.fill(character),
            Item::StopAt(column) => layout.stop(column.unwrap_or(layout.column)),
            Item::StopAfter(width) => {
                layout.stop(layout.last_stop.saturating_add(width.unwrap_or(TAB)));
            }
        }
    }
    layout.pieces
}

impl Layout {
    fn add(&mut self, piece: Piece) {
        let (has_newline, column) = match piece {
            Piece::Text(ref text) => (text.contains('\n'), after(self.column, text)),
            Piece::Repeat(_, 0) => (false, self.column),
            Piece::Repeat('\n', _) => (true, 0),
            Piece::Repeat('\t', count) => {
                (false, after(self.column, "\t").saturating_add(TAB.saturating_mul(count - 1)))
            }
            Piece::Repeat(_, count) => (false, self.column.saturating_add(count)),
            Piece::Term(..) => (false, usize::MAX),
        };
        if has_newline {
            self.last_stop = 0;
            self.fills.clear();
        }
        self.column = column;
        self.pieces.push(piece);
    }

    fn fill(&mut self, character: char) {
        self.fills.push(self.pieces.len());
        self.pieces.push(Piece::Repeat(character, 0));
    }

    /// The fills share the padding, and the last ones get what is left over.
    fn stop(&mut self, column: usize) {
        if self.fills.is_empty() {
            self.fill(' ');
        }
        let (padding, fills) = (column.saturating_sub(self.column), self.fills.len());
        for (rank, index) in self.fills.drain(..).rev().enumerate() {
            if let Piece::Repeat(_, count) = &mut self.pieces[index] {
                *count = padding / fills + usize::from(rank < padding % fills);
            }
        }
        self.column += padding;
        self.last_stop = self.column;
    }
}
