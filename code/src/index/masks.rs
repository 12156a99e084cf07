//! The index of a short definition, where a set of clauses is a word with a bit for each.

use deepguard_spaces::raw::Word;

use super::Arguments;
use super::heads::{Heads, Position};
use super::survey::Survey;
use crate::ClauseIndex;

/// Looking at a position costs a fraction of a trial, which it may not save.
const MOST_INNER_POSITIONS: usize = 4;

pub struct Masks {
    all: u32,
    columns: Box<[Column]>,
}

/// The candidates for each key at one position.
struct Column {
    position: Position,
    keyed: Box<[(Word, u32)]>,
    /// For any other key.
    unkeyed: u32,
}

impl Masks {
    pub const MOST_CLAUSES: usize = u32::BITS as usize;

    pub fn new(heads: &Heads) -> Masks {
        let clauses: Vec<_> = heads.clauses().collect();
        let Survey { telling, common } = Survey::of(heads, &clauses, MOST_INNER_POSITIONS);
        let common = common.into_iter().map(|(it, _)| it).filter(|it| it.steps.is_empty());
        let columns = telling.into_iter().chain(common).map(|it| Column::new(heads, it)).collect();
        Masks { all: heads.clauses().map(bit).sum(), columns }
    }

    #[inline(always)]
    pub fn candidates(&self, call: &impl Arguments, from: ClauseIndex) -> u32 {
        let mut left = self.all & u32::MAX.unbounded_shl(from.0);
        for column in &self.columns {
            // The last one is as well left to its trial.
            if left & left.wrapping_sub(1) == 0 {
                break;
            }
            if let Some(key) = column.position.key_in(call) {
                let found = column.keyed.iter().find(|&&(other, _)| other == key);
                left &= found.map_or(column.unkeyed, |&(_, clauses)| clauses);
            }
        }
        left
    }
}

impl Column {
    fn new(heads: &Heads, position: Position) -> Column {
        let keys: Vec<_> = heads.clauses().map(|it| (it, heads.key_at(it, &position))).collect();
        let with = |key| keys.iter().filter(|it| it.1 == key).map(|it| bit(it.0)).sum::<u32>();
        let (mut keyed, unkeyed) = (Vec::new(), with(None));
        for key in keys.iter().filter_map(|&(_, key)| key) {
            if keyed.iter().all(|&(other, _)| other != key) {
                keyed.push((key, with(Some(key)) | unkeyed));
            }
        }
        Column { position, keyed: keyed.into(), unkeyed }
    }
}

fn bit(clause: ClauseIndex) -> u32 {
    1 << clause.0
}
