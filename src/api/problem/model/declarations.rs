//! Making the variables of a model.

use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

use deepguard_spaces::raw;

use super::{MOST_VARIABLES, Model};
use crate::api::problem::program::Sort;
use crate::api::problem::variables::within_limit;
use crate::api::problem::{Bool, Expr, Int, OneOf, Tree};

/// Variables.
impl Model {
    /// An integer in `range`. If that has an open end, constraints have to close it before the
    /// search comes to the variable. Bounds have a magnitude of at most 2^60 − 3.
    #[track_caller]
    pub fn int(&mut self, range: impl RangeBounds<i64>) -> Int {
        let mut bound = |bound: Bound<&i64>, inwards: i64, open: i64| {
            let value = match bound {
                Bound::Included(&value) => value,
                Bound::Excluded(&value) => value.saturating_add(inwards),
                Bound::Unbounded => return open,
            };
            self.check(within_limit([value])).map_or(0, |_| value)
        };
        let lo = bound(range.start_bound(), 1, raw::Domain::INF);
        let hi = bound(range.end_bound(), -1, raw::Domain::SUP);
        if lo > hi {
            self.post_unlabelled(false.into());
        }
        Int(self.variable(Sort::Integer(lo, hi.max(lo))))
    }

    /// So many integers, each in `range`.
    #[track_caller]
    pub fn ints(&mut self, count: usize, range: impl RangeBounds<i64>) -> Vec<Int> {
        let mut vars = Vec::new();
        for _ in 0..count.min(MOST_VARIABLES + 1) {
            vars.push(self.int((range.start_bound(), range.end_bound())));
        }
        vars
    }

    /// A Boolean. In ascending order, `false` comes first.
    #[track_caller]
    pub fn bool(&mut self) -> Bool {
        Bool(self.int(0..=1).0)
    }

    /// One of `values`. In ascending order, they come as they are given.
    #[track_caller]
    pub fn one_of<T>(&mut self, values: impl IntoIterator<Item = T>) -> OneOf<T> {
        let values: Arc<[T]> = values.into_iter().collect();
        OneOf { index: self.int(0..values.len() as i64), values }
    }

    /// A term that nothing is known of.
    #[track_caller]
    pub fn tree(&mut self) -> Tree {
        Tree(self.variable(Sort::Tree))
    }

    /// A variable that equals `expr`, which therefore has to have a value. That takes no label.
    #[track_caller]
    pub fn define(&mut self, expr: impl Into<Expr>) -> Int {
        let var = self.int(..);
        self.post_unlabelled(var.eq(expr));
        var
    }
}
