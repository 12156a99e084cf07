//! Loading files into a running program.
//!
//! A loader takes a lock and enters the safepoint world as a host does, so the whole load is an
//! [errand](Call::errand). A file may be a pipe that never ends, so a helper thread reads it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use deepguard_code::{Traits, atoms};
use deepguard_engine::Abort;
use deepguard_engine::machine::Engine;
use deepguard_engine::natives::{Call, Stop};
use deepguard_spaces::raw::{Functor, Tag, Word};
use deepguard_syntax::Sources;

use super::Builtin;
use super::io::{Helper, put_message};
use super::permissions::denied;
use super::wait::{self, Blocked, Condition, FAIL, Step, patiently};
use crate::{Loader, System};

pub const ALL: &[Builtin] = &[
    Builtin::new("load", 1, Traits::EFFECTS, |call| patiently(call, load)),
    Builtin::new("compile", 1, Traits::EFFECTS, |call| patiently(call, load)),
];

const LIBRARIES: &str = "the libraries are library(lists), library(assoc) and library(ordsets)";

/// A file's path and contents.
type SourceFile = (String, Vec<u8>);

fn error(message: String) -> Stop {
    Stop::Abort(Abort::Error(message))
}

fn load(call: &mut Call<'_>) -> Step {
    let names = file_names(call)?;
    if names.is_empty() {
        return Ok(());
    }
    let permissions = &System::of(&call.worker.shared).permissions;
    if permissions.denies_loading || permissions.denies_files {
        return Err(denied(format_args!("loading {}", names[0])).into());
    }
    let (engine, mut reply) = (System::of(&call.worker.shared).engine.clone(), None);
    let attempt = move |patience| {
        let reading = reply.get_or_insert_with(|| {
            let names = names.clone();
            Helper::default().start(move || read_all(&names))
        });
        let texts = reading.wait(patience)?.map_err(|error| error.to_string());
        let engine = engine.upgrade()?;
        Some(texts.and_then(|texts| install(&engine, &texts)))
    };
    Ok(call.errand(attempt, |call, loaded| match loaded.map_err(error)? {
        warnings if warnings.is_empty() => Ok(()),
        warnings => put_message(call, &warnings),
    })?)
}

/// The argument is an atom, `library(Name)`, or a list of those. The library is always there.
fn file_names(call: &mut Call<'_>) -> Step<Vec<Arc<str>>> {
    let (space, files) = (call.space(), call.input(0)?);
    if !wait::is_ground(space, files) {
        return Err(Blocked::until(Condition::Ground, call.m().new_list(files, Word::NIL)));
    }
    let is_list = files == Word::NIL || files.is(Tag::List);
    let items = if is_list { wait::items(space, files)? } else { vec![files] };
    let name = |term| {
        space.deref(term).as_atom().map(|it| call.worker.shared.heap.atoms().name(it)).ok_or(FAIL)
    };
    let mut names = Vec::new();
    for item in items.into_iter().map(|item| space.deref(item)) {
        if item.functor() != Some(Functor::new(atoms::LIBRARY, 1)) {
            names.push(name(item)?);
        } else if let part = name(item.arg(0))?
            && !crate::parts::has_part(&part)
        {
            return Err(error(format!("there is no library({part}); {LIBRARIES}")).into());
        }
    }
    Ok(names)
}

/// Reads each file once. A name stands for the file with `.akl` added, if there is one.
fn read_all(names: &[Arc<str>]) -> io::Result<Vec<SourceFile>> {
    let (mut texts, mut met) = (Vec::new(), rustc_hash::FxHashSet::default());
    for name in names {
        let extended = format!("{name}.akl");
        let path = if Path::new(&extended).is_file() { extended } else { name.to_string() };
        if met.insert(Path::new(&path).canonicalize().unwrap_or_else(|_| path.clone().into())) {
            let bytes = read(&path).map_err(|error| unreadable(&path, &error))?;
            texts.push((path, bytes));
        }
    }
    Ok(texts)
}

fn read(path: &str) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    // A device may have no end.
    File::open(path)?.take(Sources::MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn unreadable(path: &str, error: &io::Error) -> io::Error {
    let may_mean_library = error.kind() == io::ErrorKind::NotFound && !path.contains(['.', '/']);
    io::Error::other(match may_mean_library {
        true => format!("cannot read {path}.akl or {path}: {error}; {LIBRARIES}"),
        false => format!("cannot read {path}: {error}"),
    })
}

/// Compiles the texts as one module. Gives the warnings, or else the errors.
fn install(engine: &Arc<Engine>, texts: &[SourceFile]) -> Result<String, String> {
    Loader::with(engine, |loader| {
        let add = |(path, bytes): &SourceFile| loader.program.sources.add_bytes(path, bytes);
        let sources: Result<Vec<_>, _> = texts.iter().map(add).collect();
        loader.load(&sources.map_err(|error| error.to_string())?);
        if loader.has_errors() {
            return Err(format!("nothing was loaded\n{}", loader.errors()));
        }
        Ok(loader.diagnostics.iter().map(|it| it.render(&loader.program.sources) + "\n").collect())
    })
}
