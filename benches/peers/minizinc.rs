//! `deepguard flatzinc` beside Gecode, each on the FlatZinc that MiniZinc makes for it.
//!
//! `DEEPGUARD_MODELS` names a checkout of `MiniZinc/minizinc-benchmarks`, `DEEPGUARD_GECODE` Gecode's
//! FlatZinc command, and `DEEPGUARD_GECODE_MSC` its solver configuration. `DEEPGUARD_INSTANCES` may list
//! other instances than [`INSTANCES`].

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{Job, deepguard, fastest};
use crate::{heading, mean, ratio};

/// Each is the folder of a model and the name of its data.
const INSTANCES: &str = "costas-array/14 golomb/09 langford/l_2_09 magicseq/100 market_split/s4-01 \
    black-hole/12 knights/08_14 bibd/15_07_03 quasigroup7/09 search_stress/08_04";

fn text(path: &Path) -> &str {
    path.to_str().expect("a path in Unicode")
}

fn succeed(command: &mut Command) {
    let output = command.output().expect("the command starts");
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
}

/// Compiles an instance with a solver's library.
fn flatten(instance: &Path, solver: &Path, output: &Path) {
    let files = instance.parent().and_then(|it| it.read_dir().ok()).expect("the model's folder");
    let models = files.flatten().map(|file| file.path());
    let model = models.filter(|it| it.extension().is_some_and(|it| it == "mzn")).min();
    let mut command = Command::new("minizinc");
    command.args(["--compile", "--no-output-ozn", "--solver"]).arg(solver).arg("--fzn").arg(output);
    succeed(command.arg(model.expect("a model")).arg(format!("{}.dzn", text(instance))));
}

pub fn minizinc() {
    let [Some(models), Some(peer), Some(gecode)] = ["MODELS", "GECODE", "GECODE_MSC"]
        .map(|name| std::env::var_os(format!("DEEPGUARD_{name}")).map(PathBuf::from))
    else {
        return;
    };
    let (folder, program) = (tempfile::tempdir().expect("a temporary folder"), deepguard());
    succeed(Command::new(&program).args(["flatzinc", "--install"]).arg(folder.path()));
    let [solver, ours, theirs] =
        ["deepguard.msc", "ours.fzn", "theirs.fzn"].map(|name| folder.path().join(name));

    heading(&["Instance", "Seconds", "Gecode / deepguard", "One worker / two", "Ceiling"]);
    let instances = std::env::var("DEEPGUARD_INSTANCES").unwrap_or(INSTANCES.to_owned());
    let mut ratios = Vec::new();
    for instance in instances.split_whitespace() {
        flatten(&models.join(instance), &solver, &ours);
        flatten(&models.join(instance), &gecode, &theirs);
        let theirs = Job::new(&[text(&peer), text(&theirs)]);
        let job = |workers| Job::new(&[&program, "flatzinc", "-p", workers, text(&ours)]);
        let [one, two, twin] = ["1", "2", "1"].map(|workers| job(workers).ending_as(&theirs));
        let times = fastest(&[one, theirs, two, twin.doubled()]);
        let (speed, gain, ceiling) =
            (times[1] / times[0], times[0] / times[2], 2.0 * times[0] / times[3]);
        println!("| {instance} | {:.3} | {speed:.2} | {gain:.2} | {ceiling:.2} |", times[0]);
        ratios.push(speed);
    }
    println!("| geometric mean | | {} | | |", ratio(mean(&ratios)));
}
