//! Arrays: ports onto a row of cells, each of which changes atomically.

use deepguard_code::{Traits, atoms};
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::objects::kinds::TUPLE;
use deepguard_spaces::raw::{Functor, Object, Word};

use super::{Builtin, ports, trees};

pub const ALL: &[Builtin] = &[
    Builtin::new("new_array", 2, Traits::PURE, |call| {
        let size = call.input(0)?;
        new_array(call, size, Word::ZERO)
    }),
    Builtin::new("new_array", 3, Traits::PURE, |call| {
        let (size, start) = (call.input(0)?, call.input(1)?);
        new_array(call, size, start)
    }),
];

/// A view of `size` cells. Index `start + k` is the cell at `offset + k * stride`.
#[derive(Clone, Copy)]
struct Array {
    cells: Object,
    start: i64,
    size: i64,
    offset: i64,
    stride: i64,
}

impl Array {
    fn of(row: Object) -> Array {
        let [start, size, offset, stride] = [2, 3, 4, 5].map(|field| row.get(field).int());
        Array { cells: row.get(1).object(), start, size, offset, stride }
    }

    fn port(self, call: &mut Call<'_>) -> Word {
        let [start, size, offset, stride] =
            [self.start, self.size, self.offset, self.stride].map(Word::small);
        ports::object_port(call, atoms::ARRAY, &[self.cells.word(), start, size, offset, stride])
    }

    fn cell(self, index: i64) -> Option<usize> {
        let k = index.checked_sub(self.start).filter(|k| (0..self.size).contains(k))?;
        Some((self.offset + k * self.stride) as usize)
    }

    /// The view whose index `start + k` is this one's `first + k * scale`.
    fn subarray(self, first: i64, size: i64, start: i64, scale: i64) -> Option<Array> {
        let offset = self.cell(first).filter(|_| size > 0 && scale != 0)? as i64;
        self.cell(first.checked_add((size - 1).checked_mul(scale)?)?)?;
        // Both ends are in range, which bounds the scale unless they are the same cell.
        let stride = if size == 1 { 1 } else { self.stride * scale };
        Some(Array { cells: self.cells, start, size, offset, stride })
    }
}

fn new_array(call: &mut Call<'_>, size: Word, start: Word) -> Result<(), Stop> {
    let size = trees::natural(size)?;
    let start = start.as_int().filter(|_| size > 0).ok_or(Stop::Fail)?;
    trees::check_width(call, size, 1)?;
    let cells = call.m().blank_object(TUPLE, size);
    (0..size).for_each(|index| cells.init(index, Word::NIL));
    let port = Array { cells, start, size: size as i64, offset: 0, stride: 1 }.port(call);
    call.output(call.proc.arity() - 1, port)
}

pub fn serve(
    call: &mut Call<'_>,
    row: Object,
    functor: Functor,
    message: Word,
) -> Result<(), Stop> {
    let array = Array::of(row);
    let number = |at| call.value(message.arg(at))?.as_int().ok_or(Stop::Fail);
    let cell = || array.cell(number(0)?).ok_or(Stop::Fail);
    match (functor.name(), functor.arity()) {
        (atoms::SIZEOF, 1) => call.tell(message.arg(0), Word::small(array.size)),
        (atoms::GET, 2) => call.tell(message.arg(1), array.cells.load(cell()?)),
        (atoms::SET, 2) => {
            let cell = cell()?;
            call.m().store(array.cells, cell, message.arg(1));
            Ok(())
        }
        (atoms::SET, 3) => {
            let cell = cell()?;
            let old = call.m().swap(array.cells, cell, message.arg(2));
            call.tell(message.arg(1), old)
        }
        (atoms::SUBARRAY, arity @ 3..=5) => {
            let (first, size) = (number(0)?, number(1)?);
            let start = if arity > 3 { number(2)? } else { array.start };
            let scale = if arity > 4 { number(3)? } else { 1 };
            let port = array.subarray(first, size, start, scale).ok_or(Stop::Fail)?.port(call);
            call.tell(message.arg(arity - 1), port)
        }
        _ => Err(Stop::Fail),
    }
}
