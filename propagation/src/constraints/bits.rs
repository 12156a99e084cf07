//! Sets of indices, in words that fit a parameter.

use deepguard_spaces::raw::Domain;

pub const WIDTH: usize = Domain::BITS as usize;

/// The word that holds an index, and its bit there.
#[inline(always)]
pub fn place(index: usize) -> (usize, i64) {
    (index / WIDTH, 1 << (index % WIDTH))
}

#[inline(always)]
pub fn insert(set: &mut [i64], index: usize) {
    let (word, bit) = place(index);
    set[word] |= bit;
}

/// The words of the set of all indices below `count`.
pub fn full(count: usize) -> impl Iterator<Item = i64> {
    (0..count).step_by(WIDTH).map(move |first| (1 << (count - first).min(WIDTH)) - 1)
}

/// The indices that `bits` holds as the given word of a set, ascending.
#[inline(always)]
pub fn members(word: usize, mut bits: i64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (bits != 0).then(|| word * WIDTH + bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(index)
    })
}
