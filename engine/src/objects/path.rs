//! Paths: the names of the alternatives of a computation.
//!
//! Each split of a root has a first alternative, which takes the candidate, and a second, which keeps
//! its rivals. A *path* says which was followed at each split since the goal started. It does not
//! depend on who ran what, so following it in a new computation leads to the same alternative, unless
//! a race in a `|` choice has gone another way.

use std::fmt;
use std::num::ParseIntError;
use std::str::FromStr;

use deepguard_spaces::raw::{Mutator, Space, Word};

use super::scope::Scope;

/// One way on from a split. Answers come in this order.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Branch {
    Take,
    Drop,
}

/// For each candidate that was taken, how many were dropped just before it, and then how many have
/// been dropped since. It is written with dots, as in `2.0.1`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Path(Vec<u64>);

impl Default for Path {
    fn default() -> Path {
        Path(vec![0])
    }
}

impl Path {
    /// The field, which only a root has, with the numbers as a list, newest first.
    pub(super) const FIELD: usize = Scope::END;

    pub fn of(root: Space) -> Path {
        let is_cell = |list: &Word| list.is_compound();
        let first = Some(root.0.load(Path::FIELD)).filter(is_cell);
        let cells = std::iter::successors(first, |list| Some(list.tail()).filter(is_cell));
        let mut drops: Vec<u64> = cells.map(|list| list.head().int() as u64).collect();
        drops.reverse();
        if drops.is_empty() { Path::default() } else { Path(drops) }
    }

    /// Makes the path of `root` that of `origin`, and one more branch.
    pub fn extend(m: &mut Mutator, root: Space, origin: Space, branch: Branch) {
        let list = match origin.0.load(Path::FIELD) {
            Word::NONE => m.new_list(Word::ZERO, Word::NIL),
            list => list,
        };
        let list = match branch {
            Branch::Take => m.new_list(Word::ZERO, list),
            Branch::Drop => m.new_list(Word::small(list.head().int() + 1), list.tail()),
        };
        m.store(root.0, Path::FIELD, list);
    }

    pub fn branches(self) -> impl Iterator<Item = Branch> + Send {
        self.0.into_iter().enumerate().flat_map(|(index, drops)| {
            (index > 0).then_some(Branch::Take).into_iter().chain((0..drops).map(|_| Branch::Drop))
        })
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(u64::to_string).collect::<Vec<_>>().join("."))
    }
}

impl FromStr for Path {
    type Err = ParseIntError;

    fn from_str(text: &str) -> Result<Path, ParseIntError> {
        text.split('.').map(str::parse).collect::<Result<_, _>>().map(Path)
    }
}
