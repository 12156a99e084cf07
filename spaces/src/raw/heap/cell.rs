//! Addresses of heap cells. Every read and write of the heap goes through here.
#![allow(unsafe_code)]

use crate::raw::{Kind, Word};
use crate::sync::{AtomicU64, Ordering};

pub(crate) const CELL_BYTES: usize = 8;
const _: () = assert!(size_of::<AtomicU64>() == CELL_BYTES && size_of::<usize>() == CELL_BYTES);

/// The address of a cell in a chunk.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(crate) struct Cell(pub(crate) usize);

impl Cell {
    #[inline(always)]
    pub(crate) fn plus(self, cells: usize) -> Cell {
        Cell(self.0.wrapping_add(cells * CELL_BYTES))
    }

    #[inline(always)]
    fn pointer(self) -> *mut AtomicU64 {
        std::ptr::with_exposed_provenance_mut(self.0)
    }

    #[inline(always)]
    fn atomic<'a>(self) -> &'a AtomicU64 {
        // SAFETY: by clauses 1 to 3 of the contract the cell lies in a live, initialised object,
        // and the reference does not outlive the method of this type that asked for it.
        unsafe { &*self.pointer() }
    }

    /// Writes a cell that no other thread can see.
    #[inline(always)]
    pub(crate) fn init(self, word: Word) {
        // SAFETY: the cell is freshly allocated, or the world is stopped (clause 2), so the plain
        // write races with nothing.
        unsafe { self.pointer().write(AtomicU64::new(word.0)) }
    }

    /// Reads a cell that no thread is writing.
    #[inline(always)]
    pub(crate) fn get(self) -> Word {
        // SAFETY: the cell is live (clauses 1 to 3), was published before this thread got its
        // address (clause 5), and is not written concurrently (clause 4).
        unsafe {
            #[cfg(loom)]
            return Word(self.atomic().unsync_load());
            #[cfg(not(loom))]
            return Word(self.pointer().cast::<u64>().read());
        }
    }

    /// The kind in a header. Reading just its byte makes a test one instruction.
    #[inline(always)]
    pub(crate) fn kind(self) -> Kind {
        if cfg!(any(loom, target_endian = "big")) {
            return self.get().kind();
        }
        // SAFETY: as for `get`, and the byte is part of the cell.
        Kind(unsafe { self.pointer().cast::<u8>().add(Word::KIND_BYTE).read() })
    }

    /// Hints that the cell will soon be read. Any address will do.
    #[inline(always)]
    pub(crate) fn prefetch(self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 has the instruction, which reads nothing and never faults.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(std::ptr::without_provenance(self.0));
        }
    }

    /// Copies cells that no thread is writing to ones that no other thread can see. Objects are
    /// mostly small, and a loop compiled for long runs would spend more on getting ready.
    #[inline(always)]
    pub(crate) fn copy_to(self, to: Cell, cells: usize) {
        let copy = |index| to.plus(index).init(self.plus(index).get());
        if cells <= 2 {
            [0, cells - 1].into_iter().for_each(copy);
        } else if cells <= 4 {
            [0, 1, cells - 2, cells - 1].into_iter().for_each(copy);
        } else if cells <= 8 {
            (0..4).chain(cells - 4..cells).for_each(copy);
        } else {
            (0..cells).for_each(copy);
        }
    }

    #[inline(always)]
    pub(crate) fn load(self) -> Word {
        Word(self.atomic().load(Ordering::Acquire))
    }

    #[inline(always)]
    pub(crate) fn store(self, word: Word) {
        self.atomic().store(word.0, Ordering::Release);
    }

    #[inline(always)]
    pub(crate) fn swap(self, word: Word) -> Word {
        Word(self.atomic().swap(word.0, Ordering::AcqRel))
    }

    #[inline(always)]
    pub(crate) fn compare_and_swap(self, old: Word, new: Word) -> bool {
        self.atomic().compare_exchange(old.0, new.0, Ordering::AcqRel, Ordering::Acquire).is_ok()
    }

    #[inline(always)]
    pub(crate) fn fetch_add(self, bits: u64) -> Word {
        Word(self.atomic().fetch_add(bits, Ordering::AcqRel))
    }
}
