//! A package resolver. It finds the newest versions that fit together, or else the requirements that
//! conflict.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;

use deepguard::problem::{Constraint, Model, OneOf};
use deepguard::{Result, Runtime, Wait};

type Name = &'static str;
type Version = u32;

/// That a package is installed, in one of some versions.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
struct Requirement {
    /// The release that has it, or `None` for the user's own.
    of: Option<(Name, Version)>,
    package: Name,
    versions: RangeInclusive<Version>,
}

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.of {
            Some((name, version)) => write!(f, "{name} {version} needs")?,
            None => write!(f, "you need")?,
        }
        write!(f, " {} {:?}", self.package, self.versions)
    }
}

/// Each package with its newest version. Where not all can be new, the earlier ones are.
const PACKAGES: &[(Name, Version)] = &[("web", 3), ("orm", 2), ("tls", 3), ("log", 2), ("xml", 1)];

/// A release, and what it needs.
const DEPENDENCIES: &[(Name, Version, Name, RangeInclusive<Version>)] = &[
    ("web", 3, "tls", 3..=3),
    ("web", 2, "tls", 2..=3),
    ("web", 2, "log", 1..=2),
    ("web", 1, "xml", 1..=1),
    ("orm", 2, "tls", 1..=2),
    ("orm", 1, "log", 1..=1),
    ("tls", 3, "log", 2..=2),
];

/// The version of each package, if it is installed.
type Selection = BTreeMap<Name, OneOf<Option<Version>>>;

fn model(m: &mut Model, requirements: &[Requirement]) -> Selection {
    // The search tries values in order: first to do without a package, and then its newest version.
    let options = |newest| [None].into_iter().chain((1..=newest).rev().map(Some));
    let selection: Selection =
        PACKAGES.iter().map(|&(name, newest)| (name, m.one_of(options(newest)))).collect();
    for it in requirements {
        let applies = match it.of {
            Some((name, version)) => selection[name].is(&Some(version)),
            None => Constraint::from(true),
        };
        let is_met = selection[it.package].matches(|v| v.is_some_and(|v| it.versions.contains(&v)));
        m.labelled(it.clone(), |m| m.post(applies.implies(is_met)));
    }
    selection
}

/// Prints the lines of the report, and returns them.
fn resolve(runtime: &Runtime, wanted: &[(Name, RangeInclusive<Version>)]) -> Result<Vec<String>> {
    let own = wanted.iter().cloned().map(|(package, versions)| (None, package, versions));
    let published = DEPENDENCIES.iter().cloned().map(|it| (Some((it.0, it.1)), it.2, it.3));
    let requirements: Vec<_> = (own.chain(published))
        .map(|(of, package, versions)| Requirement { of, package, versions })
        .collect();
    let problem = runtime.problem(|m| model(m, &requirements))?;

    let lines: Vec<String> = if let Some(versions) = problem.first().wait()? {
        println!("{wanted:?} resolves to");
        versions.into_iter().filter_map(|(name, it)| Some(format!("{name} {}", it?))).collect()
    } else {
        println!("{wanted:?} cannot be resolved, because");
        let conflict = problem.conflict::<Requirement>().wait()?;
        conflict.iter().flatten().map(Requirement::to_string).collect()
    };
    lines.iter().for_each(|line| println!("    {line}"));
    Ok(lines)
}

fn main() -> Result<()> {
    let runtime = Runtime::new()?;
    assert_eq!(resolve(&runtime, &[("web", 1..=3)])?, ["log 2", "tls 3", "web 3"]);
    assert_eq!(
        resolve(&runtime, &[("web", 1..=3), ("orm", 1..=2)])?,
        ["log 2", "orm 2", "tls 2", "web 2"]
    );
    assert_eq!(
        resolve(&runtime, &[("web", 3..=3), ("xml", 1..=1), ("orm", 1..=2)])?,
        [
            "you need web 3..=3",
            "you need orm 1..=2",
            "web 3 needs tls 3..=3",
            "orm 2 needs tls 1..=2",
            "orm 1 needs log 1..=1",
            "tls 3 needs log 2..=2",
        ]
    );
    Ok(())
}
