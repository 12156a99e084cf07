//! Times the programs in `benches/programs`, checks each answer, and prints ratios from this run.
//!
//! `cargo bench --bench peers [-- SECTION...]`. A peer is measured if its variable names a command
//! that takes `FILE... GOAL` and prints the goal's bindings: `DEEPGUARD_AGENTS`, `DEEPGUARD_KLIC`,
//! `DEEPGUARD_SWIPL`. `DEEPGUARD_EXTRA` may name a list of further programs for AGENTS, with a name,
//! a goal and the files on each line, separated by tabs. `DEEPGUARD_BIN` may name an installed
//! command to measure in place of the one that is built here.

#[path = "../../tests/suite/case_file.rs"]
#[allow(dead_code)]
mod case_file;
mod measure;
mod minizinc;

use measure::{Job, Peer, Program, fastest, stat};

const FLAT: [&str; 5] = ["nrev", "tak", "sieve", "pingpong", "tree"];
const OTHERS: [&str; 6] =
    ["long-guard", "deep-guards", "wide-guards", "waiting-guards", "real-guards", "senders"];
/// Each has a twin in Prolog.
const SEARCHES: [&str; 4] = ["queens-search", "perms", "guard-search", "big-state"];

fn main() {
    let sections: [(&str, fn()); 11] = [
        ("peers", peers),
        ("search", search),
        ("minizinc", minizinc::minizinc),
        ("extra", extra),
        ("prolog", prolog),
        ("workers", workers),
        ("scaling", scaling),
        ("growth", growth),
        ("memory", memory),
        ("turns", turns),
        ("start", start),
    ];
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    for (name, section) in sections {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            section();
        }
    }
}

fn heading(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

fn ratio(value: Option<f64>) -> String {
    value.map_or("-".to_owned(), |value| format!("{value:.2}"))
}

fn mean(ratios: &[f64]) -> Option<f64> {
    (!ratios.is_empty())
        .then(|| (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp())
}

/// Prints a row for each program, and the geometric means if `with_mean`.
fn compare(programs: &[Program], peers: &[Option<Peer>], with_mean: bool) {
    let mut columns = vec![Vec::new(); peers.len()];
    for program in programs {
        let jobs = peers.iter().flatten().map(|peer| program.on(peer));
        let times = fastest(&[program.with_workers(1)].into_iter().chain(jobs).collect::<Vec<_>>());
        let mut theirs = times[1..].iter();
        let cells = peers.iter().zip(&mut columns).map(|(peer, column)| {
            let value = peer.as_ref().and_then(|_| theirs.next()).map(|time| time / times[0]);
            column.extend(value);
            ratio(value)
        });
        println!(
            "| {} | {:.3} | {} |",
            program.name,
            times[0],
            cells.collect::<Vec<_>>().join(" | ")
        );
    }
    if with_mean {
        let means: Vec<String> = columns.iter().map(|column| ratio(mean(column))).collect();
        println!("| geometric mean | | {} |", means.join(" | "));
    }
}

fn peers() {
    heading(&["One worker", "Seconds", "AGENTS / deepguard", "KLIC / deepguard"]);
    compare(&FLAT.map(Program::named), &[Peer::from_env("AGENTS"), Peer::from_env("KLIC")], true);
    compare(&OTHERS.map(Program::named), &[Peer::from_env("AGENTS"), None], false);
    compare(&["live-heap", "records"].map(Program::named), &[None, None], false);
}

fn search() {
    heading(&["One worker", "Seconds", "AGENTS / deepguard", "SWI-Prolog / deepguard"]);
    let peers = [Peer::from_env("AGENTS"), Peer::prolog()];
    compare(&SEARCHES.map(Program::named), &peers, false);
    compare(&[Program::named("fd-queens")], &[None, Peer::prolog()], false);
}

fn extra() {
    let Ok(path) = std::env::var("DEEPGUARD_EXTRA") else { return };
    let list = std::fs::read_to_string(path).expect("DEEPGUARD_EXTRA names a readable file");
    let programs: Vec<Program> = list.lines().map(Program::from_line).collect();
    heading(&["One worker", "Seconds", "AGENTS / deepguard"]);
    compare(&programs, &[Peer::from_env("AGENTS")], true);
}

fn prolog() {
    const SIZE: u32 = 5000;
    let Some(swipl) = Peer::prolog() else { return };
    heading(&[&format!("long-guard, {SIZE} variables"), "SWI-Prolog / deepguard"]);
    let ours = Program::named("long-guard").sized(SIZE, "R = entailed");
    for name in ["when", "dif"] {
        let theirs = Program { goal: format!("by_{name}({SIZE}, R)"), ..ours.clone() };
        let times = fastest(&[ours.with_workers(1), theirs.on(&swipl)]);
        println!("| {name}/2 | {:.0} |", times[1] / times[0]);
    }
}

fn workers() {
    heading(&["Program", "Goal", "One worker / two", "Ceiling: two processes"]);
    let names =
        ["tree", "tak", "queens-search", "perms", "nrev", "pingpong", "sieve", "senders", "count"];
    for program in names.into_iter().flat_map(Program::all_named) {
        let [one, two] = [1, 2].map(|workers| program.with_workers(workers));
        let times = fastest(&[one, two, program.with_workers(1).doubled()]);
        let (gain, ceiling) = (times[0] / times[1], 2.0 * times[0] / times[2]);
        println!("| {} | `{}` | {gain:.2} | {ceiling:.2} |", program.name, program.goal);
    }
}

fn scaling() {
    heading(&["Program", "Sizes", "Time ratio, one worker", "Two workers"]);
    let shapes = [
        ("long-guard", 100_000, "R = entailed"),
        ("wide-guards", 100_000, "R = 1"),
        ("deep-guards", 10_000, "R = entailed"),
        ("features", 10_000, "R = entailed"),
        ("sets", 10_000, "R = yes"),
    ];
    for (name, size, answer) in shapes {
        let programs = [size, 10 * size].map(|size| Program::named(name).sized(size, answer));
        let jobs: Vec<Job> = [1, 2]
            .iter()
            .flat_map(|&n| programs.iter().map(move |it| it.with_workers(n)))
            .collect();
        let times = fastest(&jobs);
        println!(
            "| {name} | {size} to {} | {:.1} | {:.1} |",
            10 * size,
            times[1] / times[0],
            times[3] / times[2]
        );
    }
}

fn growth() {
    heading(&["Goal", "Seconds", "Time ratio to a tenth of the size"]);
    for large in Program::all_named("growth") {
        let small = Program { goal: large.goal.replace("0)", ")"), ..large.clone() };
        let times = fastest(&[small.with_workers(1), large.with_workers(1)]);
        println!("| `{}` | {:.3} | {:.1} |", large.goal, times[1], times[1] / times[0]);
    }
}

fn memory() {
    heading(&["Program", "Goal", "Peak MiB", "Collecting", "Longest pause, ms"]);
    // 1 GiB of tree.
    let live = |garbage: &str| Program {
        goal: format!("beside(44739243, {garbage}, R)"),
        answer: vec!["R = 44739243".into()],
        ..Program::named("live-heap")
    };
    let programs = [
        Program::named("pingpong").sized(10_000_000, "R = 10000000"),
        Program::named("count").sized(5, "R = 100000"),
        Program::named("count"),
        Program::named("count").sized(7, "R = 10000000"),
        live("lists(600000)"),
        live("stream(400000000)"),
        live("window(200000)"),
    ];
    for program in programs {
        let (seconds, stats) = program.with_workers(2).with_stats();
        let (peak, pause) = (stat(&stats, "peak resident"), stat(&stats, "longest pause"));
        let share = stat(&stats, "collecting") / 10.0 / seconds;
        println!(
            "| {} | `{}` | {peak:.0} | {share:.0}% | {pause:.0} |",
            program.name, program.goal
        );
    }
}

fn turns() {
    const TURNS: [u32; 2] = [1_000_000, 10_000_000];
    heading(&["Loop", "Peak MiB, 10^6 turns", "10^7 turns"]);
    for name in ["losers", "queue", "fresh"] {
        let [few, many] = TURNS.map(|turns| {
            let program =
                Program { goal: format!("{name}({turns}, R)"), ..Program::named("turns") };
            stat(&program.with_workers(2).with_stats().1, "peak resident")
        });
        println!("| {name} | {few:.0} | {many:.0} |");
    }
}

fn start() {
    heading(&["Start to first answer", "Seconds", "AGENTS / deepguard"]);
    let trivial = Program {
        name: "R = 1".into(),
        goal: "R = 1".into(),
        answer: vec!["R = 1".into()],
        ..Program::named("tak")
    };
    compare(&[trivial], &[Peer::from_env("AGENTS")], false);
}
