//! A worker's private memory: its registers, and its stack of calls yet to be made.
#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use deepguard_code::{Move, ProcRef, Reg};
use deepguard_spaces::raw::{Collection, Trace, Word, trace_fields};

use crate::objects::{Goal, frames};

/// Owns [`Reg::COUNT`] words, once they are asked for. Pages that no clause needs stay untouched.
#[derive(Default)]
pub struct RegisterFile(Option<NonNull<Word>>);

// SAFETY: it owns its memory, as a `Box` does.
unsafe impl Send for RegisterFile {}

/// No register is live between two calls.
impl Trace for RegisterFile {
    fn trace(&mut self, _: &mut Collection<'_>) {}
}

const LAYOUT: Layout = Layout::new::<[Word; Reg::COUNT]>();

impl RegisterFile {
    #[inline(always)]
    pub fn regs(&mut self) -> Regs {
        Regs(*self.0.get_or_insert_with(allocate))
    }
}

#[cold]
fn allocate() -> NonNull<Word> {
    // SAFETY: the layout's size is not zero.
    let memory = unsafe { alloc::alloc_zeroed(LAYOUT) };
    NonNull::new(memory.cast()).unwrap_or_else(|| alloc::handle_alloc_error(LAYOUT))
}

impl Drop for RegisterFile {
    fn drop(&mut self) {
        if let Some(memory) = self.0 {
            // SAFETY: `allocate` made it with this layout.
            unsafe { alloc::dealloc(memory.as_ptr().cast(), LAYOUT) }
        }
    }
}

/// The registers of the worker whose method is running. It is not kept beyond that method.
#[derive(Clone, Copy)]
pub struct Regs(NonNull<Word>);

impl Regs {
    #[inline(always)]
    pub fn get(self, reg: Reg) -> Word {
        debug_assert!((reg.0 as usize) < Reg::COUNT);
        // SAFETY: the compiler refuses a clause that names a register beyond the file, any bits are
        // a `Word`, and no reference into the file exists.
        unsafe { self.0.add(reg.0 as usize).read() }
    }

    #[inline(always)]
    pub fn set(self, reg: Reg, word: Word) {
        debug_assert!((reg.0 as usize) < Reg::COUNT);
        // SAFETY: as for `get`.
        unsafe { self.0.add(reg.0 as usize).write(word) }
    }

    #[inline(always)]
    pub fn shuffle(self, moves: &[Move]) {
        repeat(moves.len(), |index| self.set(moves[index].dst, self.get(moves[index].src)));
    }

    /// Puts the frame of a goal in the first registers.
    #[inline(always)]
    pub fn load(self, goal: Goal) {
        repeat(goal.proc().frame, |index| self.set(Reg(index as u32), goal.arg(index)));
    }

    /// The first `count` registers.
    #[inline(always)]
    pub fn args(self, count: usize) -> impl ExactSizeIterator<Item = Word> + Clone {
        (0..count as u32).map(move |index| self.get(Reg(index)))
    }

    #[inline(always)]
    pub fn each(self, regs: &[Reg]) -> impl ExactSizeIterator<Item = Word> {
        regs.iter().map(move |&reg| self.get(reg))
    }

    #[inline(always)]
    pub fn fill(self, first: Reg, words: impl Iterator<Item = Word>) {
        words.enumerate().for_each(|(index, word)| self.set(first.plus(index), word));
    }
}

/// Whole [frames], the newest last.
#[derive(Default)]
pub struct Stack(Vec<Word>);

trace_fields!(Stack(words));

impl Stack {
    #[inline(always)]
    pub fn push_call(&mut self, proc: ProcRef, args: impl IntoIterator<Item = Word>) {
        let start = self.0.len();
        self.0.reserve(proc.frame + 1);
        let frame = self.0.spare_capacity_mut().as_mut_ptr().cast::<Word>();
        let mut count = 0;
        for arg in args.into_iter().take(proc.frame) {
            debug_assert!(!arg.is_marker());
            // SAFETY: `count` is below `proc.frame`, for which there is room.
            unsafe { frame.add(count).write(arg) };
            count += 1;
        }
        debug_assert_eq!(count, proc.frame);
        // SAFETY: there is room for one more word, and all up to the new length are written.
        unsafe {
            frame.add(count).write(proc.word());
            self.0.set_len(start + count + 1);
        }
    }

    #[inline(always)]
    pub fn has_room(&self, words: usize) -> bool {
        self.0.capacity() - self.0.len() >= words
    }

    #[inline(always)]
    pub fn push_registers(&mut self, proc: ProcRef, regs: Regs, args: &[Reg]) {
        self.push_indexed(proc, args.len(), |index| regs.get(args[index]));
    }

    /// `count` is the size of the frame, which the caller has at hand.
    #[inline(always)]
    pub fn push_indexed(&mut self, proc: ProcRef, count: usize, arg: impl Fn(usize) -> Word) {
        debug_assert_eq!(count, proc.frame);
        let start = self.0.len();
        self.0.reserve(count + 1);
        // SAFETY: there is room for the arguments and one more word, and all of them are written.
        unsafe {
            let frame = self.0.as_mut_ptr().add(start);
            repeat(count, |index| frame.add(index).write(arg(index)));
            frame.add(count).write(proc.word());
            self.0.set_len(start + count + 1);
        }
    }

    /// Moves the arguments of the top frame to the registers.
    #[inline(always)]
    pub fn pop_call(&mut self, regs: Regs) -> ProcRef {
        debug_assert!(!self.0.is_empty());
        // SAFETY: the interpreter runs only inside an activation, whose lowest frame ends it, and
        // the stack holds nothing but whole frames above that.
        unsafe {
            let top = self.0.len() - 1;
            let proc = frames::named_by(*self.0.get_unchecked(top));
            let start = top - proc.frame;
            let frame = self.0.as_ptr().add(start);
            repeat(proc.frame, |index| regs.set(Reg(index as u32), frame.add(index).read()));
            self.0.set_len(start);
            proc
        }
    }

    /// The frames above `height`, oldest first, each with its procedure.
    pub fn calls_above(&self, height: usize) -> impl Iterator<Item = (ProcRef, &[Word])> {
        let above = frames::split(self.get(height..).unwrap_or_default());
        above
            .filter(|frame| frame[frame.len() - 1].is_marker())
            .map(|frame| (frames::callee(frame), frame))
    }
}

impl Deref for Stack {
    type Target = Vec<Word>;

    #[inline(always)]
    fn deref(&self) -> &Vec<Word> {
        &self.0
    }
}

impl DerefMut for Stack {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vec<Word> {
        &mut self.0
    }
}

/// Calls `step` for each index below `count`, which is mostly small. A plain loop would be compiled
/// for long runs, at a cost in preparation that exceeds the work.
#[inline(always)]
pub fn repeat(count: usize, mut step: impl FnMut(usize)) {
    macro_rules! unrolled {
        ($($index:literal)*) => {$(
            if count == $index {
                return;
            }
            step($index);
        )*};
    }
    unrolled!(0 1 2 3 4 5 6 7);
    for index in 8..count {
        step(std::hint::black_box(index));
    }
}
