//! The figures of `--stats`.

use std::fmt;
use std::time::Duration;

use deepguard_engine::machine::Engine;
use serde_json::Value;

enum Amount {
    Count(u64),
    Time(Duration),
    Bytes(usize),
}

pub struct Figure {
    name: &'static str,
    key: &'static str,
    amount: Amount,
}

impl Figure {
    pub fn field(&self) -> (&'static str, Value) {
        let value = match self.amount {
            Amount::Count(count) => count.into(),
            Amount::Time(time) => (time.as_micros() as f64 / 1e3).into(),
            Amount::Bytes(bytes) => bytes.into(),
        };
        (self.key, value)
    }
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
    let count = |name, count| Figure { name, key: name, amount: Amount::Count(count) };
    let time = |name, key, time| Figure { name, key, amount: Amount::Time(time) };
    let mut figures = vec![
        count("reductions", totals.counters.reductions),
        count("suspensions", totals.counters.suspensions),
        count("spaces", totals.counters.spaces),
        count("splits", totals.counters.splits),
        count("steals", totals.steals),
        count("collections", heap.collections),
        time("collecting", "collecting_ms", heap.collecting),
        time("longest pause", "longest_pause_ms", heap.longest_pause),
    ];
    figures.extend(peak_resident().map(|bytes| Figure {
        name: "peak resident",
        key: "peak_resident_bytes",
        amount: Amount::Bytes(bytes),
    }));
    figures
}

fn peak_resident() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: usize =
        status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes << 10)
}
