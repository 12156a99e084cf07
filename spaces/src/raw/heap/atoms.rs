//! The atom table. Atoms that programs name are pinned; the others are collected.

use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::sync::Arc;

use parking_lot::RwLock;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// An interned name.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Atom(u32);

impl Atom {
    pub const NIL: Atom = Atom(0);
    pub const DOT: Atom = Atom(1);
    const BUILT_IN: [&str; 2] = ["[]", "."];

    /// The atom for an entry of [`HeapConfig::atoms`](crate::raw::HeapConfig::atoms).
    pub const fn predefined(index: u32) -> Atom {
        Atom(Atom::BUILT_IN.len() as u32 + index)
    }

    pub(super) const fn from_index(index: u32) -> Atom {
        Atom(index)
    }

    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// The names of one heap. No thread blocks while it holds the lock, so loom need not see it.
pub struct Atoms(RwLock<Table>);

#[derive(Default)]
struct Table {
    entries: Vec<Option<Interned>>,
    by_name: FxHashMap<Arc<str>, Atom>,
    free: Vec<Atom>,
    /// The memory of the atoms that are not pinned.
    loose_bytes: usize,
}

struct Interned {
    name: Arc<str>,
    /// Where every [`STRIDE`]th character starts. Empty if the name is ASCII.
    landmarks: Box<[usize]>,
    pinned: bool,
}

const STRIDE: usize = 32;

impl Interned {
    fn new(name: Arc<str>) -> Interned {
        let text = if name.is_ascii() { "" } else { &name };
        let starts = text.char_indices().map(|(start, _)| start);
        Interned { landmarks: starts.step_by(STRIDE).collect(), name, pinned: false }
    }

    /// An end of the name, and how many of its characters come before the one at `index`.
    fn near(&self, index: usize) -> Option<(&str, usize)> {
        match self.landmarks.is_empty() {
            true => Some((self.name.get(index..)?, 0)),
            false => Some((&self.name[*self.landmarks.get(index / STRIDE)?..], index % STRIDE)),
        }
    }
}

/// Roughly what the table spends on a name.
pub(super) fn footprint(name: &str) -> usize {
    name.len() + 112
}

/// One thread's latest look-ups, which spare it the lock. A collection clears them.
pub(super) struct Recent {
    by_name: [Option<(Atom, Arc<str>)>; Recent::SIZE],
    by_atom: [Option<(Atom, Arc<str>)>; Recent::SIZE],
}

impl Default for Recent {
    fn default() -> Recent {
        Recent { by_name: [const { None }; Recent::SIZE], by_atom: [const { None }; Recent::SIZE] }
    }
}

impl Recent {
    const SIZE: usize = 64;

    #[inline]
    pub(super) fn find(&mut self, atoms: &Atoms, name: &str) -> Option<Atom> {
        let entry = &mut self.by_name[FxBuildHasher.hash_one(name) as usize % Recent::SIZE];
        if entry.as_ref().is_none_or(|(_, recent)| **recent != *name) {
            let table = atoms.0.read();
            let (name, &atom) = table.by_name.get_key_value(name)?;
            *entry = Some((atom, name.clone()));
        }
        entry.as_ref().map(|&(atom, _)| atom)
    }

    #[inline]
    pub(super) fn name(&mut self, atoms: &Atoms, atom: Atom) -> Arc<str> {
        match &mut self.by_atom[atom.index() % Recent::SIZE] {
            Some((recent, name)) if *recent == atom => name.clone(),
            entry => entry.insert((atom, atoms.name(atom))).1.clone(),
        }
    }
}

impl Table {
    fn get(&self, atom: Atom) -> &Interned {
        self.entries[atom.index()].as_ref().expect("the atom is live")
    }

    fn entry(&mut self, name: &str) -> Atom {
        if let Some(&atom) = self.by_name.get(name) {
            return atom;
        }
        let atom = self.free.pop().unwrap_or_else(|| {
            self.entries.push(None);
            let index =
                i32::try_from(self.entries.len() - 1).expect("memory ends before 2^31 atoms");
            Atom(index as u32)
        });
        let name: Arc<str> = name.into();
        self.loose_bytes += footprint(&name);
        self.by_name.insert(name.clone(), atom);
        self.entries[atom.index()] = Some(Interned::new(name));
        atom
    }
}

impl Atoms {
    pub(super) fn new(predefined: &[&str]) -> Atoms {
        let atoms = Atoms(RwLock::default());
        for (index, name) in Atom::BUILT_IN.iter().chain(predefined).enumerate() {
            assert_eq!(atoms.pin(name).index(), index, "`{name}` is predefined twice");
        }
        atoms
    }

    /// The atom with this name, which from now on is never collected.
    pub fn pin(&self, name: &str) -> Atom {
        let table = &mut *self.0.write();
        let atom = table.entry(name);
        if let Some(entry) = table.entries[atom.index()].as_mut().filter(|entry| !entry.pinned) {
            entry.pinned = true;
            table.loose_bytes -= footprint(name);
        }
        atom
    }

    /// The atom with this name, if there is one.
    pub fn find(&self, name: &str) -> Option<Atom> {
        self.0.read().by_name.get(name).copied()
    }

    pub(super) fn intern(&self, name: &str) -> Atom {
        self.0.write().entry(name)
    }

    pub fn name(&self, atom: Atom) -> Arc<str> {
        self.0.read().get(atom).name.clone()
    }

    /// The order of the names.
    pub fn compare(&self, a: Atom, b: Atom) -> Ordering {
        let table = self.0.read();
        table.get(a).name.cmp(&table.get(b).name)
    }

    /// The character at `index` in the name, in constant time.
    pub fn character(&self, atom: Atom, index: usize) -> Option<char> {
        let table = self.0.read();
        let (text, before) = table.get(atom).near(index)?;
        text.chars().nth(before)
    }

    /// The memory of those among `atoms` that are not pinned.
    pub(super) fn loose_bytes_of(&self, atoms: &[Atom]) -> usize {
        let table = self.0.read();
        let entries = atoms.iter().filter_map(|atom| table.entries[atom.index()].as_ref());
        entries.filter(|entry| !entry.pinned).map(|entry| footprint(&entry.name)).sum()
    }

    pub(super) fn loose_bytes(&self) -> usize {
        self.0.read().loose_bytes
    }

    /// One cleared mark for each atom, or none if no atom can be collected.
    pub(super) fn marks(&self) -> Vec<bool> {
        let table = self.0.read();
        vec![false; if table.loose_bytes == 0 { 0 } else { table.entries.len() }]
    }

    pub(super) fn sweep(&self, marks: &[bool]) {
        let table = &mut *self.0.write();
        for (index, (slot, &marked)) in table.entries.iter_mut().zip(marks).enumerate() {
            if let Some(entry) = slot.take_if(|entry| !marked && !entry.pinned) {
                table.loose_bytes -= footprint(&entry.name);
                table.by_name.remove(&entry.name);
                table.free.push(Atom(index as u32));
            }
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    #[test]
    fn a_character_is_found_within_a_stride() {
        for (unit, count) in [("", 0), ("ab", 500), ("é", 3), ("aé€😀", 8), ("aé€😀", 301)]
        {
            let name = unit.repeat(count);
            let entry = Interned::new(name.as_str().into());
            for index in (0..name.len() + 2).chain([usize::MAX]) {
                let (text, before) = entry.near(index).unwrap_or_default();
                assert!(before < STRIDE);
                assert_eq!(text.chars().nth(before), name.chars().nth(index));
            }
        }
    }
}
