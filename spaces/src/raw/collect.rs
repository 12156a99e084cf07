//! The collector: Cheney's copying algorithm over two generations, with the world stopped.
//!
//! Whatever survives one collection becomes old, and is copied again only once the old generation
//! has [grown enough](super::plan). Copying also tidies: bound variables give way to their values, lists lose their
//! spent items, and a full collection drops what dead spaces left on outer variables.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use super::cell::Cell;
use super::denial::Lineage;
use super::features::Leaf;
use super::heap::Memory;
use super::index::{self, Index, Node};
use super::mutator::{Foreign, HANDLE_BYTES, Root};
use super::plan::Census;
use super::profile::Profile;
use super::region::{CHUNK_BYTES, Chunk, Cursor, Generation};
use super::variable::{SPACE, Shared, Waiting};
use super::{Heap, Kind, Link, Mutator, Space, Tag, Word};
use crate::sync::MutexGuard;

/// How much to collect.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Extent {
    /// The young generation, and the old one if it is due.
    AsNeeded,
    Full,
}

/// The outcome of a collection.
pub struct Collected {
    /// The live data exceeds the heap's limit.
    pub exhausted: bool,
    /// Foreign values that died, to be dropped once the world runs again.
    pub dead: Vec<Arc<dyn Any + Send + Sync>>,
}

/// A collection in progress. Show it every mutator and every root, then finish it.
pub struct Collection<'h> {
    heap: &'h Heap,
    memory: MutexGuard<'h, Memory>,
    full: bool,
    condemned: Vec<Chunk>,
    /// The copies up to here point to no condemned object.
    scanned: Cursor,
    /// The foreign values whose objects are condemned.
    foreign: Vec<Foreign>,
    /// Empty unless atoms are being collected.
    atom_marks: Vec<bool>,
    bare_roots: usize,
    /// The size of the old generation at the start.
    before: usize,
    started: Instant,
}

impl Heap {
    /// Starts a collection. No other thread may use the heap until it is finished.
    pub fn collect(&self, extent: Extent) -> Collection<'_> {
        let started = Instant::now();
        let mut memory = self.memory.lock();
        let before = self.old_bytes(&memory);
        let full = extent == Extent::Full || before >= memory.full_at;
        let mut condemned = memory.young.take_chunks();
        let (mut roots, mut foreign, mut atom_marks) = (Vec::new(), Vec::new(), Vec::new());
        if full {
            let mut old = memory.old.take_chunks();
            old.iter_mut().for_each(|chunk| chunk.set_generation(Generation::Young));
            old.append(&mut condemned);
            condemned = old;
            roots = std::mem::take(&mut memory.roots);
            foreign = std::mem::take(&mut memory.foreign);
            atom_marks = self.atoms().marks();
        }
        let scanned = memory.old.cursor();
        let mut collection = Collection {
            heap: self,
            memory,
            full,
            condemned,
            scanned,
            foreign,
            atom_marks,
            bare_roots: 0,
            before,
            started,
        };
        collection.handles(&mut roots);
        collection
    }

    /// What only a full collection can free.
    fn old_bytes(&self, memory: &Memory) -> usize {
        let handles = memory.roots.len() + memory.foreign.len();
        memory.old.bytes() + self.atoms().loose_bytes() + handles * HANDLE_BYTES
    }
}

impl Collection<'_> {
    pub fn is_full(&self) -> bool {
        self.full
    }

    pub fn mutator(&mut self, mutator: &mut Mutator) {
        mutator.drop_block();
        for cell in mutator.remembered.drain(..) {
            if !self.full {
                cell.init(self.evacuate(cell.get()));
            }
        }
        for object in &mut mutator.woken {
            self.root(&mut object.0);
        }
        self.handles(&mut mutator.roots);
        self.foreign.append(&mut mutator.foreign);
    }

    fn handles(&mut self, roots: &mut Vec<Root>) {
        // A handle that only the heap holds cannot be cloned again.
        for root in roots.drain(..).filter(|root| Arc::strong_count(&root.0) > 1) {
            root.0.store(self.evacuate(root.get()).0, Ordering::Relaxed);
            self.memory.roots.push(root);
        }
    }

    #[inline]
    pub fn root(&mut self, word: &mut Word) {
        self.bare_roots += 1;
        *word = self.evacuate(*word);
    }

    /// Copies everything that the roots so far can reach. Returns the size of the old generation.
    pub fn trace(&mut self) -> usize {
        while let Some(end) = self.memory.old.unread(&mut self.scanned) {
            let mut cell = self.scanned.cell;
            while cell < end {
                let word = cell.get();
                if word.is(Tag::Header) {
                    cell = cell.plus(self.scan_header(cell, word));
                } else {
                    cell.init(self.evacuate(word));
                }
                cell = cell.plus(1);
            }
            self.scanned.cell = cell;
        }
        self.memory.old.bytes()
    }

    /// After [`Collection::trace`]: where an object is now, unless nothing reached it.
    pub fn survivor(&self, object: Word) -> Option<Word> {
        if !object.is_young() {
            return Some(object);
        }
        object.cell().get().as_forwarding().map(|cell| object.moved_to(cell))
    }

    /// Returns the number of cells to skip.
    #[inline]
    fn scan_header(&mut self, cell: Cell, header: Word) -> usize {
        if header.is_functor() {
            self.mark_atom(header);
        } else if header.kind().is_opaque() {
            return header.length();
        } else if self.full {
            let indexes: &[usize] = match header.kind() {
                Kind::SHARED => &[Shared::BINDINGS, Shared::WATCHERS],
                Kind::PROFILE => &Profile::INDEXES,
                Kind::LEAF => &[Leaf::BELOW],
                Kind::LINEAGE => &[Lineage::HEIRS],
                _ => &[],
            };
            for field in indexes {
                let field = cell.plus(1 + field);
                field.init(self.pruned(Index(field.get())).0);
            }
        }
        0
    }

    #[inline(always)]
    fn mark_atom(&mut self, named: Word) {
        if let Some(mark) = self.atom_marks.get_mut(named.name().index()) {
            *mark = true;
        }
    }

    /// The word that replaces `word`.
    #[inline(always)]
    fn evacuate(&mut self, mut word: Word) -> Word {
        while word.is_young() {
            let first = word.cell().get();
            if let Some(copy) = first.as_forwarding() {
                return word.moved_to(copy);
            }
            word = match word.tag() {
                Tag::List => return self.copy(word, 2),
                Tag::Struct => return self.copy(word, 1 + first.length()),
                Tag::Var if first.is(Tag::Unbound) => return self.copy(word, 1),
                Tag::Var if !first.is_var() => first,
                Tag::Var => shorten(word, bound_value, |var, value| var.cell().init(value)),
                _ if after_spent(word).is_none() => return self.copy(word, 1 + first.length()),
                _ => shorten(word, after_spent, set_successor),
            };
        }
        if word.as_atom().is_some() {
            self.mark_atom(word);
        }
        word
    }

    #[inline(always)]
    fn copy(&mut self, word: Word, cells: usize) -> Word {
        let (from, to) = (word.cell(), self.allocate(cells));
        (0..cells).for_each(|index| to.plus(index).init(from.plus(index).get()));
        from.init(Word::forwarding(to));
        word.moved_to(to)
    }

    #[inline(always)]
    fn allocate(&mut self, cells: usize) -> Cell {
        let Memory { old, spare, .. } = &mut *self.memory;
        old.allocate(cells, spare)
    }

    /// A copy of a condemned index, without the entries that are spent or whose spaces have failed.
    fn pruned(&mut self, index: Index) -> Index {
        let mut entries = Vec::new();
        self.gather(index.0, &mut entries);
        self.build(&entries)
    }

    fn gather(&mut self, index: Word, entries: &mut Vec<Entry>) {
        if index == Word::NONE {
            return;
        }
        let entry = match kind_of(index) {
            Kind::NODE => {
                self.gather(field(index, Node::LEFT), entries);
                self.gather(field(index, Node::ENTRY), entries);
                return self.gather(field(index, Node::RIGHT), entries);
            }
            // A commit that ends in a clash leaves bindings behind, as failure does.
            Kind::BINDING if field(field(index, SPACE), Space::STATUS) != Word::ZERO => return,
            Kind::BINDING => index,
            _ => shorten(index, after_spent, set_successor),
        };
        if kind_of(entry) != Kind::SPACE {
            let priority = index::priority(field(field(entry, SPACE), Space::ID).int());
            entries.push(Entry { word: entry, priority });
        }
    }

    /// The nodes lie ahead of the scan, which evacuates their entries.
    fn build(&mut self, entries: &[Entry]) -> Index {
        let Some(top) = (0..entries.len()).max_by_key(|&index| entries[index].priority) else {
            return Index::EMPTY;
        };
        if entries.len() == 1 {
            return Index(entries[top].word);
        }
        let (left, right) = (self.build(&entries[..top]), self.build(&entries[top + 1..]));
        let cells = [Word::header(Kind::NODE, 3), entries[top].word, left.0, right.0];
        let node = self.allocate(cells.len());
        cells.iter().enumerate().for_each(|(index, &word)| node.plus(index).init(word));
        Index(Word::pointing(node, Tag::Object))
    }

    /// Frees what was not reached, and plans the next collection.
    pub fn finish(mut self) -> Collected {
        self.trace();
        let mut dead = Vec::new();
        for Foreign { object, value } in std::mem::take(&mut self.foreign) {
            match self.survivor(object) {
                Some(object) => self.memory.foreign.push(Foreign { object, value }),
                None => dead.push(value),
            }
        }
        self.heap.atoms().sweep(&self.atom_marks);

        let (config, memory) = (&self.heap.config, &mut *self.memory);
        let kept = self.heap.old_bytes(memory);
        let census =
            Census { before: self.before, kept, is_full: self.full, bare_roots: self.bare_roots };
        if self.full {
            memory.full_at = census.full_at(config);
            memory.stats.full_collections += 1;
            memory.stats.live_bytes = kept;
        }
        memory.budget = census.budget(config);
        memory.charged = 0;
        memory.spare.give(self.condemned, memory.budget + 4 * CHUNK_BYTES);
        self.heap.due.store(false, Ordering::Relaxed);

        let pause = self.started.elapsed();
        memory.stats.collections += 1;
        memory.stats.collecting += pause;
        memory.stats.longest_pause = memory.stats.longest_pause.max(pause);
        tracing::debug!(full = self.full, kept, ?pause, "collection");
        Collected { exhausted: self.full && kept > config.limit, dead }
    }
}

struct Entry {
    word: Word,
    priority: u64,
}

/// A field of an object that may have moved. Moving overwrites only the header.
#[inline]
fn field(object: Word, index: usize) -> Word {
    object.cell().plus(1 + index).get()
}

fn kind_of(object: Word) -> Kind {
    let header = object.cell().get();
    header.as_forwarding().map_or(header, Cell::get).kind()
}

/// Whether the space has failed, or the one that it was committed to.
fn has_failed(space: Word) -> bool {
    let host = |space| Some(field(space, Space::STATUS)).filter(|status| status.is(Tag::Object));
    let space = shorten(space, host, |space, host| space.cell().plus(1 + Space::STATUS).init(host));
    field(space, Space::STATUS) == Word::SPENT
}

/// The value of a condemned variable that is bound.
fn bound_value(var: Word) -> Option<Word> {
    let content = (var.is_var() && var.is_young()).then(|| var.cell().get())?;
    (!content.is(Tag::Unbound) && !content.is(Tag::Header)).then_some(content)
}

/// The successor of a condemned list node that its list no longer needs.
#[inline]
fn after_spent(node: Word) -> Option<Word> {
    let header = node
        .is_young()
        .then(|| node.cell().get())
        .filter(|first| first.as_forwarding().is_none())?;
    let is_spent = |item: Word| !field(item, 0).is(Tag::Int);
    match header.kind() {
        Kind::LINK if is_spent(field(node, Link::ITEM)) => Some(field(node, Link::NEXT)),
        Kind::PLACE if field(node, Link::ITEM) == Word::SPENT => Some(field(node, Link::NEXT)),
        Kind::WAITING
            if is_spent(field(node, Waiting::WAITER)) || has_failed(field(node, SPACE)) =>
        {
            Some(node.moved_to(field(node, Waiting::REST).cell()))
        }
        _ => None,
    }
}

fn set_successor(node: Word, successor: Word) {
    let index = if kind_of(node) == Kind::WAITING { Waiting::REST } else { Link::NEXT };
    node.cell().plus(1 + index).init(successor);
}

/// The end of a chain. Every member is pointed there, so that no chain is walked twice.
fn shorten(
    start: Word,
    step: impl Fn(Word) -> Option<Word>,
    redirect: impl Fn(Word, Word),
) -> Word {
    let end = std::iter::successors(Some(start), |&word| step(word)).last().unwrap_or(start);
    let mut word = start;
    while let Some(next) = step(word) {
        redirect(word, end);
        word = next;
    }
    end
}
