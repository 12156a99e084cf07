//! The figures of `--stats`.

use std::fmt;
use std::time::Duration;

use crate::engine::Engine;

pub enum Amount {
    Count(u64),
    Time(Duration),
    Bytes(usize),
}

pub struct Figure {
    pub name: &'static str,
    pub amount: Amount,
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:<15}", self.name)?;
        match self.amount {
            Amount::Count(count) => write!(f, "{count}"),
            Amount::Time(time) => write!(f, "{:.3} ms", time.as_secs_f64() * 1e3),
            Amount::Bytes(bytes) => write!(f, "{:.1} MiB", bytes as f64 / f64::from(1 << 20)),
        }
    }
}

pub fn figures(engine: &Engine) -> Vec<Figure> {
    let (totals, heap) = (engine.totals(), engine.heap.stats());
    let figures = [
        ("reductions", Amount::Count(totals.counters.reductions)),
        ("suspensions", Amount::Count(totals.counters.suspensions)),
        ("spaces", Amount::Count(totals.counters.spaces)),
        ("splits", Amount::Count(totals.counters.splits)),
        ("steals", Amount::Count(totals.steals)),
        ("collections", Amount::Count(heap.collections)),
        ("collecting", Amount::Time(heap.collecting)),
        ("longest pause", Amount::Time(heap.longest_pause)),
    ];
    let peak = peak_resident().map(|bytes| ("peak resident", Amount::Bytes(bytes)));
    figures.into_iter().chain(peak).map(|(name, amount)| Figure { name, amount }).collect()
}

fn peak_resident() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: usize =
        status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes << 10)
}
