//! Problems that are stated in Rust.

mod constraints;
mod misuse;
mod queries;
mod random;
mod scenarios;

use deepguard::problem::{Decode, Problem};
use deepguard::{Result, Runtime};

/// Several numbers of workers, with and without forced collections.
fn runtimes() -> [Runtime; 5] {
    [(1, false), (2, false), (8, false), (1, true), (3, true)].map(|(workers, is_stressed)| {
        Runtime::builder().workers(workers).stressed(is_stressed).build().unwrap()
    })
}

fn all<V: Decode + Send + Sync + 'static>(problem: &Problem<V>) -> Result<Vec<V::Value>> {
    problem.all().deadline(std::time::Instant::now() + super::WATCHDOG).collect()
}

/// Every list of `length` values from `range`, in lexicographic order.
fn tuples(length: usize, range: std::ops::Range<i64>) -> Vec<Vec<i64>> {
    (0..length).fold(vec![Vec::new()], |all, _| {
        let longer = |list: Vec<i64>| range.clone().map(move |it| [&list[..], &[it]].concat());
        all.into_iter().flat_map(longer).collect()
    })
}
