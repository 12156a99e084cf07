//! Writes the *solver configuration*, by which MiniZinc finds this program and its library.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use deepguard_flatzinc::mznlib;
use serde_json::json;

use crate::cli::ExitStatus;
use crate::cli::problem::{Problem, ProblemKind};
use crate::cli::report::Reporter;

/// Beside the configuration.
const LIBRARY: &str = "deepguard-mznlib";

/// MiniZinc runs a solver without a subcommand, so the configuration names a script that adds it.
const SCRIPT: &str = if cfg!(windows) { "fzn-deepguard.cmd" } else { "fzn-deepguard" };

pub fn install(folder: Option<PathBuf>) -> Result<ExitStatus, ExitStatus> {
    let report =
        |message| Reporter::new(false).problem(&Problem::error(ProblemKind::File, message));
    let folder = folder.or_else(|| Some(env::home_dir()?.join(".minizinc").join("solvers")));
    let folder =
        folder.ok_or_else(|| report("there is no home folder; give --install one".into()))?;
    let configuration = write_files(&folder)
        .map_err(|error| report(format!("cannot install in {}: {error}", folder.display())))?;
    let _ = writeln!(io::stdout(), "wrote {}", configuration.display());
    Ok(ExitStatus::Yes)
}

fn write_files(folder: &Path) -> io::Result<PathBuf> {
    let library = folder.join(LIBRARY);
    fs::create_dir_all(&library)?;
    mznlib::FILES.iter().try_for_each(|(name, text)| fs::write(library.join(name), text))?;
    write_script(&folder.join(SCRIPT))?;
    // MiniZinc takes the paths from the folder of this file.
    let configuration = json!({
        "id": "org.deepguard.deepguard",
        "name": "deepguard",
        "description": env!("CARGO_PKG_DESCRIPTION"),
        "version": env!("CARGO_PKG_VERSION"),
        "executable": format!("./{SCRIPT}"),
        "mznlib": format!("./{LIBRARY}"),
        "tags": ["cp", "int", "restart"],
        "stdFlags": ["-a", "-n", "-i", "-f", "-p", "-r", "-s", "-t"],
        "extraFlags": [["--max-heap", "The most live data, such as 64M or 2G", "string", "2G"]],
        "supportsMzn": false,
        "supportsFzn": true,
        "needsSolns2Out": true,
    });
    let path = folder.join("deepguard.msc");
    fs::write(&path, format!("{configuration:#}\n")).map(|()| path)
}

fn write_script(path: &Path) -> io::Result<()> {
    let program = env::current_exe()?;
    let program = program.to_str().ok_or(io::Error::other("this program's path is not UTF-8"))?;
    let script = match cfg!(windows) {
        true => format!("@\"{}\" flatzinc %*\r\n", program.replace('%', "%%")),
        false => format!("#!/bin/sh\nexec '{}' flatzinc \"$@\"\n", program.replace('\'', r"'\''")),
    };
    fs::write(path, script)?;
    #[cfg(unix)]
    fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
    Ok(())
}
