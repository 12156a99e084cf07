//! A persistent map from hashes to buckets of terms, built of ordinary terms.
//!
//! A trie is `[]`, a leaf `[Hash|Bucket]`, or a structure with one trie for each digit of the hash.

use deepguard_code::atoms;
use deepguard_spaces::raw::{Functor, Mutator, Tag, Word};
use smallvec::SmallVec;

pub const EMPTY: Word = Word::NIL;

const DIGIT_BITS: usize = 3;
const WIDTH: usize = 1 << DIGIT_BITS;
const DIGITS: usize = 20;
const BRANCH: Functor = Functor::new(atoms::HASH_TABLE, WIDTH);

pub type Bucket = SmallVec<[Word; 2]>;

/// Fits in an immediate integer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Hash(i64);

impl Hash {
    pub fn new(bits: u64) -> Hash {
        Hash(((bits ^ bits >> 32) & ((1 << (DIGIT_BITS * DIGITS)) - 1)) as i64)
    }

    fn of_leaf(leaf: Word) -> Hash {
        Hash(leaf.head().int())
    }

    fn digit(self, depth: usize) -> usize {
        (self.0 >> (DIGIT_BITS * depth)) as usize % WIDTH
    }
}

fn bucket(leaf: Word) -> impl Iterator<Item = Word> {
    let cells =
        std::iter::successors(Some(leaf), |cell| Some(cell.tail()).filter(|&it| it != EMPTY));
    cells.skip(1).map(Word::head)
}

pub fn get(mut trie: Word, hash: Hash) -> Bucket {
    let mut depth = 0;
    while trie.is(Tag::Struct) {
        trie = trie.arg(hash.digit(depth));
        depth += 1;
    }
    if trie != EMPTY && Hash::of_leaf(trie) == hash {
        bucket(trie).collect()
    } else {
        Bucket::new()
    }
}

/// The trie in which `hash` has `items`. Branches that become empty go.
pub fn set(m: &mut Mutator, mut trie: Word, hash: Hash, items: &[Word]) -> Word {
    let mut path: SmallVec<[[Word; WIDTH]; DIGITS]> = SmallVec::new();
    while trie.is(Tag::Struct) || trie != EMPTY && Hash::of_leaf(trie) != hash {
        let (depth, mut children) = (path.len(), [EMPTY; WIDTH]);
        match trie.is(Tag::Struct) {
            true => children = std::array::from_fn(|digit| trie.arg(digit)),
            false => children[Hash::of_leaf(trie).digit(depth)] = trie,
        }
        trie = children[hash.digit(depth)];
        path.push(children);
    }
    let leaf = match m.list_of(items.iter().copied(), EMPTY) {
        EMPTY => EMPTY,
        bucket => m.new_list(Word::small(hash.0), bucket),
    };
    path.iter_mut().enumerate().rfold(leaf, |child, (depth, children)| {
        children[hash.digit(depth)] = child;
        if *children == [EMPTY; WIDTH] { EMPTY } else { m.new_struct(BRANCH, *children) }
    })
}

/// The items of all buckets.
pub fn items(trie: Word) -> Vec<Word> {
    let (mut tries, mut items) = (vec![trie], Vec::new());
    while let Some(trie) = tries.pop() {
        match trie.tag() {
            Tag::List => items.extend(bucket(trie)),
            _ => tries.extend(trie.args()),
        }
    }
    items
}
