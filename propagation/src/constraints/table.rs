//! The variables are a row of a table, domain-consistent by the compact-table algorithm.
//!
//! A value is *live* until it is known to have left its variable, and a row is while all its values are.
//! The *support* of a value is the set of rows that have it, and its *residue* hints at a word of that
//! with a live row. The parameters are the table, the live rows, and for each column the number of its
//! live values, their set, and their residues.

use std::sync::Arc;

use deepguard_spaces::raw::{Event, Word};
use smallvec::{SmallVec, smallvec};

use super::bits;
use super::values::Values;
use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Conflict, Context, Step};

const ROWS: usize = 1;

/// Rows of integers, which any number of constraints may share.
pub struct Table {
    rows: usize,
    columns: Vec<Column>,
}

struct Column {
    /// Ascending.
    values: Vec<i64>,
    /// The words of each value's support that are not zero, with their parameters.
    supports: Vec<(usize, i64)>,
    /// Where each support starts, and where the last one ends.
    starts: Vec<usize>,
    /// The parameter for its number of live values.
    size: usize,
}

impl Column {
    fn new(cells: impl Iterator<Item = i64>, size: usize) -> Column {
        let mut cells: Vec<(i64, usize)> = cells.zip(0..).collect();
        cells.sort_unstable();
        let mut column = Column { values: Vec::new(), supports: Vec::new(), starts: vec![0], size };
        for same in cells.chunk_by(|a, b| a.0 == b.0) {
            for near in same.chunk_by(|a, b| bits::place(a.1).0 == bits::place(b.1).0) {
                let rows = near.iter().map(|cell| bits::place(cell.1).1).sum();
                column.supports.push((ROWS + bits::place(near[0].1).0, rows));
            }
            column.values.push(same[0].0);
            column.starts.push(column.supports.len());
        }
        column
    }

    #[inline]
    fn support(&self, value: usize) -> &[(usize, i64)] {
        &self.supports[self.starts[value]..self.starts[value + 1]]
    }

    #[inline]
    fn words(&self) -> usize {
        self.values.len().div_ceil(bits::WIDTH)
    }

    #[inline]
    fn residue(&self, value: usize) -> usize {
        self.size + 1 + self.words() + value
    }

    #[inline]
    fn live(&self, args: Args) -> impl Iterator<Item = usize> {
        (0..self.words()).flat_map(move |word| bits::members(word, args.int(self.size + 1 + word)))
    }

    /// Keeps the live values that `keeps` accepts, and gives their number.
    #[inline]
    fn retain(
        &self,
        cx: &mut Context<'_>,
        args: Args,
        mut keeps: impl FnMut(&Context<'_>, usize) -> bool,
    ) -> i64 {
        let mut size = 0;
        for word in 0..self.words() {
            let old = args.int(self.size + 1 + word);
            let kept = bits::members(word, old).filter(|&value| keeps(cx, value));
            let new: i64 = kept.map(|value| 1 << (value - word * bits::WIDTH)).sum();
            if new != old {
                args.set(cx.m, self.size + 1 + word, new);
            }
            size += i64::from(new.count_ones());
        }
        if size != args.int(self.size) {
            args.set(cx.m, self.size, size);
        }
        size
    }

    #[inline]
    fn is_supported(&self, cx: &Context<'_>, args: Args, value: usize) -> bool {
        let (support, residue) = (self.support(value), self.residue(value));
        let is_live = |&(param, rows): &(usize, i64)| args.int(param) & rows != 0;
        is_live(&support[args.int(residue) as usize])
            || support
                .iter()
                .position(is_live)
                .map(|at| args.hint(cx.m, residue, at as i64))
                .is_some()
    }
}

impl Table {
    /// `rows` has one row after another. A table without columns has no rows.
    pub fn new(arity: usize, rows: &[i64]) -> Arc<Table> {
        let count = rows.len().checked_div(arity).unwrap_or(0);
        let mut next = ROWS + count.div_ceil(bits::WIDTH);
        let columns = (0..arity).map(|at| {
            let column = Column::new(rows.chunks_exact(arity).map(|row| row[at]), next);
            next = column.residue(column.values.len());
            column
        });
        Arc::new(Table { rows: count, columns: columns.collect() })
    }
}

pub struct CompactTable;

impl Propagator for CompactTable {
    const IS_IDEMPOTENT: bool = true;

    fn priority(_: Args) -> Priority {
        Priority::Quadratic
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Any
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let table = args.data::<Table>(0);
        let end = ROWS + table.rows.div_ceil(bits::WIDTH);
        let mut gone = SmallVec::<[usize; 32]>::new();
        let (mut changed, mut last_changed) = (0, 0);
        let keep_rows = |cx: &mut Context<'_>, param: usize, rows: i64| {
            if args.int(param) & !rows != 0 {
                args.set(cx.m, param, args.int(param) & rows);
            }
        };
        for (at, column) in table.columns.iter().enumerate() {
            let domain = cx.domain(args.var(at));
            if domain.size() == args.int(column.size) as u64 {
                continue;
            }
            (changed, last_changed) = (changed + 1, at);
            gone.clear();
            let size = column.retain(cx, args, |_, value| {
                let is_kept = domain.contains(column.values[value]);
                gone.extend((!is_kept).then_some(value));
                is_kept
            });
            if gone.len() as i64 <= size {
                for &value in &gone {
                    column
                        .support(value)
                        .iter()
                        .for_each(|&(param, rows)| keep_rows(cx, param, !rows));
                }
            } else {
                let mut mask: SmallVec<[i64; 64]> = smallvec![0; end];
                for value in column.live(args) {
                    column.support(value).iter().for_each(|&(param, rows)| mask[param] |= rows);
                }
                (ROWS..end).for_each(|param| keep_rows(cx, param, mask[param]));
            }
        }
        if (ROWS..end).all(|param| args.int(param) == 0) {
            return Err(Conflict::Empty);
        }
        let mut unfixed = 0;
        for (at, column) in table.columns.iter().enumerate() {
            let size = args.int(column.size);
            // The values of a column lose no rows by a change in that column.
            let may_lose = size > 1 && changed > usize::from(at == last_changed);
            if may_lose
                && column.retain(cx, args, |cx, value| column.is_supported(cx, args, value)) < size
            {
                let domain = cx.domain(args.var(at));
                let mut kept = Values::among(domain);
                let values = column.live(args).map(|value| column.values[value]);
                values.filter(|&value| domain.contains(value)).for_each(|value| kept.add(value));
                kept.keep(cx, args.var(at))?;
            }
            unfixed += usize::from(args.int(column.size) > 1);
        }
        Status::entailed_if(unfixed <= 1)
    }
}

impl Context<'_> {
    /// Posts that `xs` are a row of `table`.
    pub fn table(&mut self, xs: &[Word], table: &Arc<Table>) -> Step {
        if xs.len() != table.columns.len() {
            return Err(Conflict::Empty);
        }
        // Only the first constraint is charged for the memory that they share.
        let words: usize =
            table.columns.iter().map(|it| 2 * (it.supports.len() + it.values.len())).sum();
        let bytes = if Arc::strong_count(table) == 1 { words * size_of::<i64>() } else { 0 };
        let mut params = vec![self.data(table.clone(), bytes)];
        params.extend(bits::full(table.rows).map(Word::small));
        for (&x, column) in xs.iter().zip(&table.columns) {
            self.confine(&[x], &column.values)?;
            params.push(Word::small(column.values.len() as i64));
            params.extend(bits::full(column.values.len()).map(Word::small));
            params.resize(column.residue(column.values.len()), Word::ZERO);
        }
        self.post(Class::CompactTable, xs, &params)
    }
}
