//! A term is one word: three tag bits, and an address or an immediate value.
//!
//! Anyone can make an immediate, with or without a heap. So no public function here turns immediates
//! into a pointer, and each tests the tag before it reads memory. One that needs a tag panics on another.

use std::fmt;

use super::cell::Cell;
use crate::raw::{Atom, Kind, Object};

const TAG_BITS: u32 = 3;
const TAG_MASK: u64 = 7;
/// Tells a marker from an atom, and an object's header from a functor.
const VARIANT: u64 = 8;
/// Set in the first cell of an object that the collector has moved.
const MOVED: u64 = 1 << 63;
const LENGTH_SHIFT: u32 = 4;
const NAME_SHIFT: u32 = 32;

/// What a [`Word`] is.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Tag {
    /// Points to one cell, which holds the variable's value or its `Unbound` state.
    Var,
    /// A 61-bit integer.
    Int,
    /// Points to a head and a tail.
    List,
    /// Points to a functor and its arguments.
    Struct,
    /// An atom, or a marker.
    Atom,
    /// Points to a header and its fields.
    Object,
    /// Found only in a variable's cell. Points to the object that describes its state.
    Unbound,
    /// Found only at the start of a structure or an object.
    Header,
}

/// A term, or a reference to one of the runtime's own objects.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Word(pub(crate) u64);

impl Word {
    /// The empty list.
    pub const NIL: Word = Word::atom(Atom::NIL);
    /// An absent field.
    pub const NONE: Word = Word::marker(0);
    /// In the first field of an object: lists and variables may forget it.
    pub const SPENT: Word = Word::marker(1);
    /// Zero, which is also the first field of an object that is not yet spent.
    pub const ZERO: Word = Word::small(0);
    /// Which byte of a header holds its kind, counted from the least significant.
    pub(crate) const KIND_BYTE: usize = NAME_SHIFT as usize / 8;
    /// The greatest immediate integer.
    pub const MAX_INT: i64 = i64::MAX >> TAG_BITS;

    #[inline(always)]
    pub fn tag(self) -> Tag {
        match self.0 & TAG_MASK {
            0 => Tag::Var,
            1 => Tag::Int,
            2 => Tag::List,
            3 => Tag::Struct,
            4 => Tag::Atom,
            5 => Tag::Object,
            6 => Tag::Unbound,
            _ => Tag::Header,
        }
    }

    #[inline(always)]
    pub const fn is(self, tag: Tag) -> bool {
        self.0 & TAG_MASK == tag as u64
    }

    #[inline(always)]
    pub const fn is_var(self) -> bool {
        self.is(Tag::Var)
    }

    #[inline(always)]
    pub const fn is_pointer(self) -> bool {
        const IMMEDIATE: u64 =
            1 << Tag::Int as u64 | 1 << Tag::Atom as u64 | 1 << Tag::Header as u64;
        IMMEDIATE >> (self.0 & TAG_MASK) & 1 == 0
    }

    #[inline(always)]
    pub const fn is_compound(self) -> bool {
        self.is(Tag::List) || self.is(Tag::Struct)
    }

    /// An integer that is known to fit in 61 bits.
    #[inline(always)]
    pub const fn small(value: i64) -> Word {
        Word((value << TAG_BITS) as u64 | Tag::Int as u64)
    }

    /// An integer, if it fits in 61 bits.
    #[inline(always)]
    pub fn try_small(value: i64) -> Option<Word> {
        (value << TAG_BITS >> TAG_BITS == value).then(|| Word::small(value))
    }

    #[inline(always)]
    pub fn int(self) -> i64 {
        debug_assert!(self.is(Tag::Int));
        self.0 as i64 >> TAG_BITS
    }

    #[inline(always)]
    pub fn as_int(self) -> Option<i64> {
        self.is(Tag::Int).then(|| self.int())
    }

    /// The sum, if it and both operands are immediate integers.
    #[inline(always)]
    pub fn checked_add(self, other: Word) -> Option<Word> {
        self.small_operation(other, i64::checked_add)
    }

    /// The difference, if it and both operands are immediate integers.
    #[inline(always)]
    pub fn checked_sub(self, other: Word) -> Option<Word> {
        self.small_operation(other, i64::checked_sub)
    }

    /// With the tag taken off one operand, the result has the tag of the other.
    #[inline(always)]
    fn small_operation(self, other: Word, apply: impl Fn(i64, i64) -> Option<i64>) -> Option<Word> {
        if !(self.is(Tag::Int) & other.is(Tag::Int)) {
            return None;
        }
        apply(self.0 as i64, other.0 as i64 - Tag::Int as i64).map(|bits| Word(bits as u64))
    }

    /// A number that orders immediate integers as their values do.
    #[inline(always)]
    pub const fn rank(self) -> i64 {
        self.0 as i64
    }

    #[inline(always)]
    pub const fn atom(atom: Atom) -> Word {
        Word((atom.index() as u64) << NAME_SHIFT | Tag::Atom as u64)
    }

    #[inline(always)]
    pub fn as_atom(self) -> Option<Atom> {
        (self.0 & (VARIANT | TAG_MASK) == Tag::Atom as u64).then(|| self.name())
    }

    /// An immediate of up to 60 bits that is no term.
    #[inline(always)]
    pub const fn marker(payload: usize) -> Word {
        Word((payload as u64) << LENGTH_SHIFT | VARIANT | Tag::Atom as u64)
    }

    #[inline(always)]
    pub const fn is_marker(self) -> bool {
        self.0 & (VARIANT | TAG_MASK) == VARIANT | Tag::Atom as u64
    }

    #[inline(always)]
    pub const fn payload(self) -> usize {
        (self.0 >> LENGTH_SHIFT) as usize
    }

    #[inline(always)]
    pub fn head(self) -> Word {
        self.checked_cell(Tag::List).get()
    }

    #[inline(always)]
    pub fn tail(self) -> Word {
        self.checked_cell(Tag::List).plus(1).get()
    }

    /// The functor of a word tagged `Struct`.
    #[inline(always)]
    pub fn struct_functor(self) -> Functor {
        Functor(self.checked_cell(Tag::Struct).get())
    }

    /// An argument, counted from 0, of a word tagged `Struct`.
    #[inline(always)]
    pub fn struct_arg(self, index: usize) -> Word {
        debug_assert!(index < self.struct_functor().arity());
        self.checked_cell(Tag::Struct).plus(1 + index).get()
    }

    /// The functor of a list cell, a structure or an atom.
    #[inline]
    pub fn functor(self) -> Option<Functor> {
        match self.tag() {
            Tag::List => Some(Functor::LIST),
            Tag::Struct => Some(self.struct_functor()),
            _ => self.as_atom().map(|atom| Functor::new(atom, 0)),
        }
    }

    /// An argument, counted from 0, of a list cell or a structure.
    #[inline]
    pub fn arg(self, index: usize) -> Word {
        self.arg_cell(index).get()
    }

    /// The arguments of a list cell or a structure. Any other word has none.
    #[inline]
    pub fn args(self) -> impl DoubleEndedIterator<Item = Word> + ExactSizeIterator + Clone {
        (0..self.functor().map_or(0, Functor::arity)).map(move |index| self.arg(index))
    }

    /// Fills in an argument of a term that was allocated since the last collection and is not yet
    /// shared.
    #[inline(always)]
    pub fn init_arg(self, index: usize, value: Word) {
        self.arg_cell(index).init(value);
    }

    #[inline(always)]
    fn arg_cell(self, index: usize) -> Cell {
        assert!(self.is_compound(), "the word has no arguments");
        debug_assert!(self.functor().is_some_and(|functor| index < functor.arity()));
        self.cell().plus(index + usize::from(self.is(Tag::Struct)))
    }

    #[inline(always)]
    pub fn object(self) -> Object {
        assert!(self.is(Tag::Object), "the word is no object");
        Object(self)
    }

    /// For a word that clause 3 of the contract makes an object.
    #[inline(always)]
    pub(crate) fn known_object(self) -> Object {
        debug_assert!(self.is(Tag::Object));
        Object(self)
    }

    /// This word as an object of the given kind, if it is one.
    #[inline(always)]
    pub fn as_object(self, kind: Kind) -> Option<Object> {
        (self.is(Tag::Object) && Object(self).kind() == kind).then_some(Object(self))
    }

    /// Identifies the word until the next collection.
    #[inline(always)]
    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub(crate) fn pointing(cell: Cell, tag: Tag) -> Word {
        Word((cell.0 as u64).wrapping_add(tag as u64))
    }

    #[inline(always)]
    pub(crate) fn cell(self) -> Cell {
        Cell((self.0 & !TAG_MASK) as usize)
    }

    /// As `cell`, with a subtraction that folds into the address of a load.
    #[inline(always)]
    pub(crate) fn cell_as(self, tag: Tag) -> Cell {
        debug_assert!(self.is(tag), "{self:?} is no {tag:?}");
        Cell(self.0.wrapping_sub(tag as u64) as usize)
    }

    /// As `cell_as`, for a word that may be any immediate. The optimiser drops the test where the
    /// caller has made it.
    #[inline(always)]
    fn checked_cell(self, tag: Tag) -> Cell {
        assert!(self.is(tag), "the word has another tag");
        self.cell_as(tag)
    }

    /// A pointer with this word's tag and another address.
    #[inline(always)]
    pub(crate) fn moved_to(self, cell: Cell) -> Word {
        Word(cell.0 as u64 | self.0 & TAG_MASK)
    }

    #[inline(always)]
    pub(crate) fn forwarding(cell: Cell) -> Word {
        Word(MOVED | cell.0 as u64 | Tag::Header as u64)
    }

    #[inline(always)]
    pub(crate) fn as_forwarding(self) -> Option<Cell> {
        let mask = MOVED | TAG_MASK;
        (self.0 & mask == mask).then_some(Cell((self.0 & !mask) as usize))
    }

    #[inline(always)]
    pub(crate) const fn header(kind: Kind, length: usize) -> Word {
        debug_assert!(length <= Functor::MAX_ARITY);
        let fields = (kind.0 as u64) << NAME_SHIFT | (length as u64) << LENGTH_SHIFT;
        Word(fields | VARIANT | Tag::Header as u64)
    }

    /// The number of cells after this header or functor.
    #[inline(always)]
    pub(crate) const fn length(self) -> usize {
        (self.0 as u32 >> LENGTH_SHIFT) as usize
    }

    #[inline(always)]
    pub(crate) const fn kind(self) -> Kind {
        Kind((self.0 >> NAME_SHIFT) as u8)
    }

    #[inline(always)]
    pub(crate) const fn is_functor(self) -> bool {
        self.0 & VARIANT == 0
    }

    #[inline(always)]
    pub(crate) const fn name(self) -> Atom {
        Atom::from_index((self.0 >> NAME_SHIFT) as u32)
    }
}

impl fmt::Debug for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.tag() {
            Tag::Int => write!(f, "{}", self.int()),
            tag => write!(f, "{tag:?}:{:x}", self.0 & !TAG_MASK),
        }
    }
}

/// A name and an arity.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Functor(pub(crate) Word);

impl Functor {
    /// The list constructor.
    pub const LIST: Functor = Functor::new(Atom::DOT, 2);
    /// The most arguments that a structure has, and the most fields of an object.
    pub const MAX_ARITY: usize = (1 << (NAME_SHIFT - LENGTH_SHIFT)) - 1;

    #[inline(always)]
    pub const fn new(name: Atom, arity: usize) -> Functor {
        assert!(arity <= Functor::MAX_ARITY);
        let fields = (name.index() as u64) << NAME_SHIFT | (arity as u64) << LENGTH_SHIFT;
        Functor(Word(fields | Tag::Header as u64))
    }

    #[inline(always)]
    pub const fn name(self) -> Atom {
        self.0.name()
    }

    #[inline(always)]
    pub const fn arity(self) -> usize {
        self.0.length()
    }

    /// A word that equals no term and no other functor's key.
    #[inline(always)]
    pub const fn key(self) -> Word {
        self.0
    }
}
