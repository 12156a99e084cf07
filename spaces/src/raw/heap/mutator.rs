//! One thread's access to the heap: what it holds, and how it allocates.

use std::ops::Range;
use std::sync::Arc;

use super::atoms;
use super::cell::Cell;
use super::chunk::Generation;
use super::handles::{Foreign, Root};
use super::trail::Trail;
use crate::raw::{
    Atom, Collection, Functor, Heap, Kind, Object, Pairs, Scratch, Space, Tag, Trace, Trees, Word,
};

const SERIAL_BATCH: u64 = 1024;
/// Memory outside the heap is reported in batches of this many bytes.
const CHARGE_BATCH: usize = 32 << 10;

/// What a mutator allocates from some point on, as long as that fits in its block. It is not to be
/// kept over a collection.
#[derive(Clone, Copy, Default)]
pub struct Newer {
    start: Cell,
    end: Cell,
}

impl Newer {
    #[inline(always)]
    pub fn contains(self, var: Word) -> bool {
        (self.start..self.end).contains(&var.cell())
    }

    /// Binds an unbound `var` with a plain write, if it is one of these. The caller has shared
    /// none of them, and has had nothing wait for them.
    #[inline(always)]
    pub fn bind(self, var: Word, value: Word) -> bool {
        let is_newer = self.contains(var);
        if is_newer {
            var.cell_as(Tag::Var).init(value);
        }
        is_newer
    }

    /// Gives a new home to the unbound variables of `from` among these, which have all been
    /// [allocated](Mutator::allocated). As for [`Newer::bind`], nobody else knows of them.
    pub fn rehome(self, from: Space, to: Space) {
        let mut cell = self.start;
        while cell < self.end {
            let word = cell.get();
            if word == from.unbound() {
                cell.init(to.unbound());
            }
            let is_opaque = word.is(Tag::Header) && !word.is_functor() && word.kind().is_opaque();
            cell = cell.plus(1 + if is_opaque { word.length() } else { 0 });
        }
    }
}

/// Allocates, tells and waits on behalf of one thread at a time.
pub struct Mutator {
    pub(super) top: Cell,
    end: Cell,
    /// Whether it [owns](super::trail) a space, in which all its writes then lie.
    pub(crate) is_owner: bool,
    /// The cells from here to `top` are newer than the last mark on the trail.
    pub(super) unmarked: Cell,
    pub(crate) trail: Trail,
    /// For the owner to count its steps down in. Zeroed when a collection falls due, so that one
    /// test serves both.
    pub fuel: i64,
    /// The fuel that has been [drained](Mutator::drain_fuel) rather than used, for the owner to take.
    pub drained: i64,
    generation: Generation,
    /// A copy of the heap's setting, which every binding tests.
    has_finite_trees: bool,
    /// What bindings have woken, until [`Mutator::next_woken`] takes it.
    pub(crate) woken: Vec<Object>,
    /// The equations that a tell has yet to simplify.
    pub(crate) equations: Scratch<Vec<(Word, Word)>>,
    pub(crate) pairs: Scratch<Pairs>,
    /// Old cells that may point to young objects.
    pub(super) remembered: Vec<Cell>,
    pub(super) roots: Vec<Root>,
    pub(super) foreign: Vec<Foreign>,
    recent_atoms: Option<Box<atoms::Recent>>,
    uncharged: usize,
    serials: Range<u64>,
    heap: Arc<Heap>,
}

impl Mutator {
    pub(crate) fn new(heap: Arc<Heap>) -> Mutator {
        Mutator {
            top: Cell(0),
            end: Cell(0),
            is_owner: false,
            unmarked: Cell(0),
            trail: Trail::default(),
            fuel: 0,
            drained: 0,
            generation: Generation::Fresh,
            has_finite_trees: heap.trees == Trees::Finite,
            woken: Vec::new(),
            equations: Scratch::default(),
            pairs: Scratch::default(),
            remembered: Vec::new(),
            roots: Vec::new(),
            foreign: Vec::new(),
            recent_atoms: None,
            uncharged: 0,
            serials: 0..0,
            heap,
        }
    }

    #[inline]
    pub fn heap(&self) -> &Arc<Heap> {
        &self.heap
    }

    #[inline(always)]
    pub fn has_finite_trees(&self) -> bool {
        self.has_finite_trees
    }

    #[inline(always)]
    fn allocate(&mut self, cells: usize) -> Cell {
        let start = self.top;
        let top = start.plus(cells);
        if top > self.end {
            return self.refill(cells);
        }
        self.top = top;
        start
    }

    #[cold]
    #[inline(never)]
    fn refill(&mut self, cells: usize) -> Cell {
        let (start, end) = self.heap.block(cells, self.generation);
        (self.unmarked, self.top, self.end) = (start, start.plus(cells), end);
        self.heed_pressure();
        start
    }

    /// What is allocated from now on, which is at least the next `cells`.
    #[inline]
    pub fn newer(&mut self, cells: usize) -> Newer {
        if self.top.plus(cells) > self.end {
            self.top = self.refill(cells);
        }
        Newer { start: self.top, end: self.end }
    }

    /// Whether `newer` holds all that has been allocated since it was made.
    #[inline]
    pub fn is_within(&self, newer: Newer) -> bool {
        self.end == newer.end
    }

    /// The part of `newer` that is in use, if that is all that has been allocated since it was made.
    pub fn allocated(&self, newer: Newer) -> Option<Newer> {
        self.is_within(newer).then_some(Newer { start: newer.start, end: self.top })
    }

    fn heed_pressure(&mut self) {
        if self.heap.wants_collection() {
            self.drain_fuel();
        }
    }

    /// Has the owner look up from its work after the current step.
    pub fn drain_fuel(&mut self) {
        self.drained += std::mem::take(&mut self.fuel);
    }

    fn drop_block(&mut self) {
        (self.unmarked, self.top, self.end) = (Cell(0), Cell(0), Cell(0));
    }

    /// Counts memory outside the heap towards the next collection.
    #[inline]
    pub fn charge(&mut self, bytes: usize) {
        self.uncharged += bytes;
        if self.uncharged >= CHARGE_BATCH {
            self.heap.charge(std::mem::take(&mut self.uncharged));
            self.heed_pressure();
        }
    }

    /// Runs `build` with allocation going to memory that is never moved or freed. It may build only
    /// ground terms, from pinned atoms and other such terms.
    pub fn fixed<R>(&mut self, build: impl FnOnce(&mut Mutator) -> R) -> R {
        let saved = (self.unmarked, self.top, self.end, self.generation);
        self.drop_block();
        self.generation = Generation::Fixed;
        let built = build(self);
        (self.unmarked, self.top, self.end, self.generation) = saved;
        built
    }

    /// A number that no other call on this heap returns.
    #[inline]
    pub fn serial(&mut self) -> Word {
        if self.serials.is_empty() {
            let first = self.heap.reserve_serials(SERIAL_BATCH);
            self.serials = first..first + SERIAL_BATCH;
        }
        self.serials.start += 1;
        Word::small(self.serials.start as i64)
    }

    /// The atom with this name. It lives as long as a term holds it.
    pub fn intern(&mut self, name: &str) -> Atom {
        self.recent_atoms.get_or_insert_default().find(self.heap.atoms(), name).unwrap_or_else(
            || {
                self.charge(atoms::footprint(name));
                self.heap.atoms().intern(name)
            },
        )
    }

    #[inline]
    pub fn name(&mut self, atom: Atom) -> Arc<str> {
        self.recent_atoms.get_or_insert_default().name(self.heap.atoms(), atom)
    }

    #[inline(always)]
    pub fn new_var(&mut self, home: Space) -> Word {
        let cell = self.allocate(1);
        cell.init(home.unbound());
        Word::pointing(cell, Tag::Var)
    }

    #[inline(always)]
    pub fn new_list(&mut self, head: Word, tail: Word) -> Word {
        let cell = self.allocate(2);
        cell.init(head);
        cell.plus(1).init(tail);
        Word::pointing(cell, Tag::List)
    }

    /// A list cell whose tail is a new variable, and that variable.
    #[inline(always)]
    pub fn new_open_list(&mut self, head: Word, home: Space) -> (Word, Word) {
        let cell = self.allocate(3);
        let tail = Word::pointing(cell.plus(2), Tag::Var);
        cell.init(head);
        cell.plus(1).init(tail);
        cell.plus(2).init(home.unbound());
        (Word::pointing(cell, Tag::List), tail)
    }

    /// The list of `items`, ending in `tail`.
    pub fn list_of(&mut self, items: impl DoubleEndedIterator<Item = Word>, tail: Word) -> Word {
        items.rfold(tail, |tail, head| self.new_list(head, tail))
    }

    /// A structure, which is neither an atom nor a list cell, with as many arguments as its arity.
    #[inline(always)]
    pub fn new_struct(&mut self, functor: Functor, args: impl IntoIterator<Item = Word>) -> Word {
        debug_assert!(functor != Functor::LIST && functor.arity() > 0);
        let cell = self.allocate(1 + functor.arity());
        cell.init(functor.0);
        for (index, arg) in args.into_iter().enumerate() {
            debug_assert!(index < functor.arity());
            cell.plus(1 + index).init(arg);
        }
        Word::pointing(cell, Tag::Struct)
    }

    /// An atom, list cell or structure. The caller fills in each argument with [`Word::init_arg`].
    #[inline]
    pub fn blank_term(&mut self, functor: Functor) -> Word {
        match functor {
            Functor::LIST => Word::pointing(self.allocate(2), Tag::List),
            _ if functor.arity() == 0 => Word::atom(functor.name()),
            _ => self.new_struct(functor, []),
        }
    }

    /// An atom, list cell or structure.
    pub fn new_term(&mut self, name: Atom, args: &[Word]) -> Word {
        let term = self.blank_term(Functor::new(name, args.len()));
        args.iter().enumerate().for_each(|(index, &arg)| term.init_arg(index, arg));
        term
    }

    /// An object. The caller fills in each field with [`Object::init`].
    #[inline(always)]
    pub fn blank_object(&mut self, kind: Kind, length: usize) -> Object {
        assert!(length <= Functor::MAX_ARITY);
        let cell = self.allocate(1 + length);
        cell.init(Word::header(kind, length));
        Object(Word::pointing(cell, Tag::Object))
    }

    #[inline(always)]
    pub fn new_object<const N: usize>(&mut self, kind: Kind, fields: [Word; N]) -> Object {
        self.object_of(kind, &fields, &[])
    }

    /// An object whose fields are `first` and then `rest`.
    #[inline(always)]
    pub fn object_of(&mut self, kind: Kind, first: &[Word], rest: &[Word]) -> Object {
        let object = self.blank_object(kind, first.len() + rest.len());
        first.iter().enumerate().for_each(|(index, &word)| object.init(index, word));
        rest.iter().enumerate().for_each(|(index, &word)| object.init(first.len() + index, word));
        object
    }
}

impl Trace for Mutator {
    /// The pattern names every field, so a new one does not compile until it is dealt with here.
    fn trace(&mut self, collection: &mut Collection<'_>) {
        self.drop_block();
        let Mutator {
            top: _,
            end: _,
            is_owner: _,
            unmarked: _,
            trail,
            fuel: _,
            drained: _,
            generation: _,
            has_finite_trees: _,
            woken,
            equations,
            pairs,
            remembered,
            roots,
            foreign,
            recent_atoms,
            uncharged: _,
            serials: _,
            heap: _,
        } = self;
        recent_atoms.take_if(|_| collection.collects_atoms());
        collection.remembered(remembered);
        trail.trace(collection);
        woken.trace(collection);
        equations.trace(collection);
        pairs.trace(collection);
        collection.young_holdings(roots, foreign);
    }
}

impl Word {
    /// Whether the next collection moves it, even if that is not a full one.
    #[inline(always)]
    pub fn is_young(self) -> bool {
        self.is_pointer() && Generation::of(self.cell()) <= Generation::Ripe
    }

    /// Whether this is an immediate or a [fixed](Mutator::fixed) term, and so ground for ever.
    #[inline(always)]
    pub fn is_constant(self) -> bool {
        !self.is_pointer() || Generation::of(self.cell()) == Generation::Fixed
    }
}
