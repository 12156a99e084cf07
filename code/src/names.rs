//! A persistent map from functors: a digital search tree over their hashes.
//!
//! A clone shares every node, and a change copies only the path to its entry. So each version costs
//! what it adds, and a look-up costs the same however many versions came before.

use std::hash::BuildHasher;
use std::sync::Arc;

use deepguard_spaces::raw::Functor;
use rustc_hash::FxBuildHasher;

/// The bits of the hash that each level takes.
const BITS: u32 = 2;

#[derive(Clone)]
pub(super) struct Names<T>(Option<Arc<Node<T>>>);

#[derive(Clone)]
struct Node<T> {
    functor: Functor,
    value: T,
    below: [Names<T>; 1 << BITS],
}

impl<T> Default for Names<T> {
    fn default() -> Names<T> {
        Names(None)
    }
}

/// The branch to take at each level.
fn path(functor: Functor) -> impl FnMut() -> usize {
    // Atoms are numbered in sequence, so the hash is mixed once more to spread them over its top bits.
    let mut hash = FxBuildHasher.hash_one(functor).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    move || {
        hash = hash.rotate_left(BITS);
        hash as usize % (1 << BITS)
    }
}

impl<T: Clone + Default> Names<T> {
    pub fn get(&self, functor: Functor) -> Option<&T> {
        self.visited(functor).find(|node| node.functor == functor).map(|node| &node.value)
    }

    fn visited(&self, functor: Functor) -> impl Iterator<Item = &Node<T>> {
        let mut branch = path(functor);
        std::iter::successors(self.0.as_deref(), move |node| node.below[branch()].0.as_deref())
    }

    /// The value to change, which is the default if there was none.
    pub fn entry(&mut self, functor: Functor) -> &mut T {
        let (mut tree, mut branch) = (self, path(functor));
        loop {
            let new = || Arc::new(Node { functor, value: T::default(), below: Default::default() });
            let node = Arc::make_mut(tree.0.get_or_insert_with(new));
            if node.functor == functor {
                return &mut node.value;
            }
            tree = &mut node.below[branch()];
        }
    }

    pub fn functors(&self) -> impl Iterator<Item = Functor> {
        let mut nodes = Vec::from_iter(self.0.as_deref());
        std::iter::from_fn(move || {
            let node = nodes.pop()?;
            nodes.extend(node.below.iter().filter_map(|tree| tree.0.as_deref()));
            Some(node.functor)
        })
    }
}

#[cfg(test)]
mod tests {
    use deepguard_spaces::raw::Atom;

    use super::*;

    #[test]
    fn each_version_keeps_its_own_entries_and_finds_them_in_a_few_steps() {
        let functor = |number| Functor::new(Atom::NIL, number);
        let mut versions = vec![Names::<usize>::default()];
        for number in 1..=20_000 {
            let mut next = versions[number - 1].clone();
            (*next.entry(functor(number)), *next.entry(functor(0))) = (number, number);
            versions.push(next);
        }
        assert_eq!(versions[20_000].functors().count(), 20_001);
        for (number, version) in versions.iter().enumerate().skip(1) {
            let found = [0, number, number + 1].map(|it| version.get(functor(it)).copied());
            assert_eq!(found, [Some(number), Some(number), None]);
            assert!(versions[20_000].visited(functor(number)).count() <= 20);
        }
    }
}
