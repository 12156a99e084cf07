//! Joins the engine to its library and to the explanations.
#![allow(unsafe_code)]

use std::io;
use std::sync::Arc;

use deepguard_engine::{Config, Workers};
use deepguard_library::{Permissions, System};

use crate::observe::Journal;

pub fn workers(config: Config) -> io::Result<Workers> {
    workers_with(config, Permissions::default())
}

pub fn workers_with(config: Config, permissions: Permissions) -> io::Result<Workers> {
    let library = |engine| System::start_with(engine, permissions);
    // SAFETY: this crate and the library touch words only in closures that the engine runs inside its
    // world, and hand users nothing but rooted handles. The loader installs every unit that it runs.
    unsafe { Workers::start(config, library, Arc::new(Journal::default())) }
}
