//! Hash tables: ports onto a persistent [trie].
//!
//! A change builds a new version and installs it by compare-and-swap, so senders need no lock, and
//! the copies of a split share whatever is ground.

use std::hash::{Hash, Hasher};

use deepguard_code::{Traits, TypeTest, atoms};
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::objects::passes;
use deepguard_engine::terms::sets::node::Head;
use deepguard_engine::terms::sets::{Quotient, node};
use deepguard_spaces::raw::{Atoms, Functor, Mutator, Object, Space, Word};
use rustc_hash::FxHasher;

use super::wait::{self, Blocked, Condition, FAIL, Step};
use super::{Builtin, order, ports, trees, trie};

pub const ALL: &[Builtin] = &[
    Builtin::new("new_hash_table", 1, Traits::PURE, new_table),
    Builtin::new("new_hash_table", 2, Traits::PURE, |call| match trees::natural(call.input(0)?)? {
        0 => Err(Stop::Fail),
        _ => new_table(call),
    }),
];

/// The field of the port's row that holds the current [`Version`].
const CURRENT: usize = 1;
/// The most nodes of a key that count towards its hash. A cyclic key has no end.
const HASHED_NODES: usize = 4096;

#[derive(Clone, Copy)]
struct Version {
    trie: Word,
    size: i64,
    /// The keys that have ever been added.
    added: i64,
}

impl Version {
    fn of(word: Word) -> Version {
        Version { trie: word.arg(0), size: word.arg(1).int(), added: word.arg(2).int() }
    }

    fn word(self, m: &mut Mutator) -> Word {
        m.new_term(atoms::HASH_TABLE, &[self.trie, Word::small(self.size), Word::small(self.added)])
    }
}

#[derive(Clone, Copy)]
struct Entry {
    key: Word,
    value: Word,
    /// How many keys were added before this one.
    age: i64,
}

impl Entry {
    fn of(word: Word) -> Entry {
        Entry { key: word.arg(0), value: word.arg(1), age: word.arg(2).int() }
    }

    fn word(self, m: &mut Mutator) -> Word {
        m.new_term(atoms::HASH_TABLE, &[self.key, self.value, Word::small(self.age)])
    }
}

/// A ground tree or set.
#[derive(Clone, Copy)]
struct Key {
    term: Word,
    hash: trie::Hash,
}

impl Key {
    fn new(call: &mut Call<'_>, term: Word) -> Step<Key> {
        let (space, term) = (call.space(), call.value(term)?);
        match wait::leaves(space, term).find(|&leaf| !passes(TypeTest::Atomic, leaf)) {
            None => Ok(Key { term, hash: hash(call.m().heap().atoms(), space, term) }),
            Some(leaf) if leaf.is_var() => {
                Err(Blocked::until(Condition::Ground, call.m().new_list(term, Word::NIL)))
            }
            Some(_) => Err(FAIL),
        }
    }

    /// The position of this key among the entries that have its hash.
    fn position(self, call: &Call<'_>, bucket: &[Word]) -> Option<usize> {
        let (space, atoms) = (call.space(), call.worker.shared.heap.atoms());
        bucket.iter().position(|&it| order::is_equal(space, atoms, Entry::of(it).key, self.term))
    }
}

/// Hashes the start of the tree's unfolding, so that equal trees agree however they share.
fn hash(atoms: &Atoms, space: Space, term: Word) -> trie::Hash {
    let (mut hasher, mut room) = (FxHasher::default(), HASHED_NODES);
    let mut terms: smallvec::SmallVec<[Word; 16]> = smallvec::smallvec![term];
    while let Some(term) = terms.pop().map(|term| space.deref(term)) {
        match (term.functor(), term.as_int(), term.as_float()) {
            (Some(functor), ..) => functor.hash(&mut hasher),
            (_, Some(int), _) => int.hash(&mut hasher),
            (.., Some(float)) => float.to_bits().hash(&mut hasher),
            _ if node::is_set(term) => {
                Quotient::new(atoms, space, &[term]).hash_root().hash(&mut hasher)
            }
            _ if term.label().is_some() => {
                Head::of(term).hash(&mut hasher);
                let taken = term.fields().len().min(room);
                room -= taken;
                terms.extend(term.subterms().take(taken));
            }
            _ => term.as_big().hash(&mut hasher),
        }
        let taken = term.args().len().min(room);
        room -= taken;
        terms.extend((0..taken).map(|index| term.arg(index)));
    }
    trie::Hash::new(hasher.finish())
}

#[derive(Clone, Copy)]
enum Change {
    Put(Word),
    /// Only if the key is there.
    Replace(Word),
    Delete,
}

fn new_table(call: &mut Call<'_>) -> Result<(), Stop> {
    let empty = Version { trie: trie::EMPTY, size: 0, added: 0 }.word(call.m());
    let port = ports::object_port(call, atoms::HASH_TABLE, &[empty]);
    call.output(call.proc.arity() - 1, port)
}

fn get(call: &mut Call<'_>, row: Object, key: Word) -> Step<Option<Word>> {
    let key = Key::new(call, key)?;
    let bucket = trie::get(Version::of(row.load(CURRENT)).trie, key.hash);
    Ok(key.position(call, &bucket).map(|at| Entry::of(bucket[at]).value))
}

/// Returns the value that the key had.
fn change(call: &mut Call<'_>, row: Object, key: Word, change: Change) -> Step<Option<Word>> {
    let key = Key::new(call, key)?;
    loop {
        let current = row.load(CURRENT);
        let mut version = Version::of(current);
        let mut bucket = trie::get(version.trie, key.hash);
        let old = key.position(call, &bucket).map(|at| Entry::of(bucket.swap_remove(at)));
        let m = call.m();
        match (change, old) {
            (Change::Put(value) | Change::Replace(value), Some(old)) => {
                bucket.push(Entry { value, ..old }.word(m));
            }
            (Change::Put(value), None) => {
                bucket.push(Entry { key: key.term, value, age: version.added }.word(m));
                version.size += 1;
                version.added += 1;
            }
            (Change::Delete, Some(_)) => version.size -= 1,
            (Change::Replace(_) | Change::Delete, None) => return Ok(None),
        }
        version.trie = trie::set(m, version.trie, key.hash, &bucket);
        let next = version.word(m);
        if m.replace(row, CURRENT, current, next) {
            return Ok(old.map(|old| old.value));
        }
    }
}

/// A list with an item for each entry, oldest first.
fn list(m: &mut Mutator, row: Object, item: fn(&mut Mutator, Entry) -> Word) -> Word {
    let trie = Version::of(row.load(CURRENT)).trie;
    let mut entries: Vec<Entry> = trie::items(trie).into_iter().map(Entry::of).collect();
    entries.sort_unstable_by_key(|entry| entry.age);
    entries.into_iter().rfold(Word::NIL, |tail, entry| {
        let head = item(m, entry);
        m.new_list(head, tail)
    })
}

pub fn serve(call: &mut Call<'_>, row: Object, functor: Functor, message: Word) -> Step {
    let arg = |at| message.arg(at);
    let (output, answer) = match (functor.name(), functor.arity()) {
        (atoms::SIZEOF, 1) => (0, Word::small(Version::of(row.load(CURRENT)).size)),
        (atoms::GET, 2) => (1, get(call, row, arg(0))?.ok_or(FAIL)?),
        (atoms::INDOMAIN, 2) => {
            (1, Word::atom(get(call, row, arg(0))?.map_or(atoms::NO, |_| atoms::YES)))
        }
        (atoms::SET, 2) => return change(call, row, arg(0), Change::Put(arg(1))).map(drop),
        (atoms::SET, 3) => (1, change(call, row, arg(0), Change::Replace(arg(2)))?.ok_or(FAIL)?),
        (atoms::DELETE, 1) => {
            return change(call, row, arg(0), Change::Delete)?.map(drop).ok_or(FAIL);
        }
        (atoms::DELETE, 2) => (1, change(call, row, arg(0), Change::Delete)?.ok_or(FAIL)?),
        (atoms::DOMAIN, 1) => (0, list(call.m(), row, |_, entry| entry.key)),
        (atoms::RANGE, 1) => (0, list(call.m(), row, |_, entry| entry.value)),
        (atoms::ATTRIBUTES, 1) => {
            (0, list(call.m(), row, |m, entry| m.new_term(atoms::COMMA, &[entry.key, entry.value])))
        }
        _ => return Err(FAIL),
    };
    Ok(call.tell(arg(output), answer)?)
}
