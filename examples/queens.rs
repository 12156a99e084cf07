//! Places n queens so that none attacks another: `cargo run --example queens -- [N] [closure]`.
//!
//! With `closure`, a propagator of its own takes the place of the built-in constraints.

use deepguard::problem::{Constraint, Domain, Int, Model, ValueOrder, VarOrder, Wipeout};
use deepguard::{Error, Result, Runtime, Wait};

/// The row of the queen in each column.
fn queens(m: &mut Model, n: usize) -> Vec<Int> {
    let rows = m.ints(n, 0..n as i64);
    m.post(Constraint::all_different(&rows));
    m.post(Constraint::all_different(rows.iter().zip(0..).map(|(row, column)| row + column)));
    m.post(Constraint::all_different(rows.iter().zip(0..).map(|(row, column)| row - column)));
    m.branch(&rows, VarOrder::FewestValues, ValueOrder::Ascending);
    rows
}

fn queens_by_closure(m: &mut Model, n: usize) -> Vec<Int> {
    let rows = m.ints(n, 0..n as i64);
    m.propagator(&rows, remove_attacked);
    m.branch(&rows, VarOrder::FewestValues, ValueOrder::Ascending);
    rows
}

fn remove_attacked(rows: &mut [Domain]) -> Result<(), Wipeout> {
    for column in 0..rows.len() {
        let Some(row) = rows[column].value() else { continue };
        for other in (0..rows.len()).filter(|&other| other != column) {
            let distance = other.abs_diff(column) as i64;
            for attacked in [row - distance, row, row + distance] {
                rows[other].remove(attacked)?;
            }
        }
    }
    Ok(())
}

fn main() -> Result<()> {
    // `cargo test` passes on its own flags and filters.
    let args: Vec<String> = std::env::args().skip(1).collect();
    let n = args.iter().find_map(|arg| arg.parse().ok()).unwrap_or(8);
    let model = if args.iter().any(|arg| arg == "closure") { queens_by_closure } else { queens };
    let problem = Runtime::new()?.problem(|m| model(m, n))?;

    let mut count = 0;
    for rows in problem.all() {
        let rows = rows?;
        if count == 0 {
            let line =
                |&row: &i64| (0..n as i64).map(move |at| if at == row { " Q" } else { " ." });
            rows.iter().for_each(|row| println!("{}", String::from_iter(line(row))));
        }
        count += 1;
    }
    println!("{count} solutions");
    if n == 8 && (count, problem.count().wait()?) != (92, 92) {
        return Err(Error::other("eight queens have 92 solutions"));
    }
    Ok(())
}
