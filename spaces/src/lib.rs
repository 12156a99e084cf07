//! Incremental entailment of constraints on feature trees, in a tree of spaces.
//!
//! A [`Store`] has a root [`Space`], and any space can have children. A space sees what it and its
//! ancestors were [told](Space::tell), and always has a [`Verdict`]: its ancestors entail its
//! equations, contradict them, or do neither yet. So a child is a question that stays answered as
//! the facts above it grow, or a hypothesis to [commit](Space::commit) or drop later.
//!
//! ```
//! use deepguard_spaces::{Store, Verdict};
//!
//! let store = Store::new();
//! let facts = store.root();
//! let (x, y) = (facts.var()?, facts.var()?);
//! let a = store.atom("a")?;
//! facts.tell(&x, &store.compound("f", [&a, &y])?)?;
//!
//! // Is there a Z such that X = f(Z, Z)?
//! let question = facts.child()?;
//! let z = question.var()?;
//! question.tell(&x, &store.compound("f", [&z, &z])?)?;
//! assert_eq!(question.verdict()?, Verdict::Undecided);
//! assert_eq!(question.display(&x)?, "f(a, a)");
//! assert_eq!(facts.display(&x)?, "f(a, _0)");
//!
//! let outcome = facts.tell(&y, &a)?;
//! assert_eq!(outcome.changes[0].space, question.id());
//! assert_eq!(question.verdict()?, Verdict::Entailed);
//! # Ok::<(), deepguard_spaces::Error>(())
//! ```
//!
//! The algorithm is Podelski and Smolka's *situated simplification*. A tell costs only the bindings
//! that it disturbs, however many spaces there are. `X = f(X)` has a solution, unless the store
//! has [finite trees](Config::finite_trees).
//!
//! # Records, sorts and negation
//!
//! A tree has a label, and subtrees under distinct features: `f(a, b)` is `f{1: a, 2: b}`. A space
//! can [describe](Space::describe) a tree in part, by its [sort](Store::declare_subsorts), some of
//! its features, or all of them, and it can [deny](Space::denial) any conjunction of equations and
//! descriptions. Verdicts stay complete.
//!
//! # Domains
//!
//! A description can also confine a term to a [`Domain`] of integers. Verdicts stay complete for
//! equations and descriptions. A denial that comes down to one variable with a domain takes its values
//! out. Other denials on such variables are checked one at a time, so a verdict that rests on several of
//! them may come only with the values. None is ever wrong.
//!
//! # Threads
//!
//! Every handle is `Send + Sync`, and tells run in parallel. While two overlap, a space may briefly
//! see less than it was told, so a verdict may lag and a clash may be found by the other thread.
//! Once they have all returned, the verdicts are those of any sequential order. Commits, prunes,
//! [tries](Space::try_tell) and collections wait for the calls in progress and run alone.
//!
//! # Memory
//!
//! A tracing collector frees what no handle can reach, cycles included. A space is pruned when no
//! handle to it or to a space below it is left.
//!
//! # Compatibility
//!
//! All that is documented here follows semantic versioning, [`BigInt`] of num-bigint 0.4 included.
//! The hidden module `raw`, the wording of messages and the events for `tracing` are exempt.

mod attempt;
mod build;
mod clash;
mod config;
mod deny;
mod describe;
mod display;
mod domain;
mod error;
mod feature;
mod outcome;
#[doc(hidden)]
#[allow(missing_debug_implementations, unnameable_types)]
pub mod raw;
mod snapshot;
mod space;
mod store;
mod sync;
mod term;
mod top;
mod world;

pub use clash::{Clash, Constructor};
pub use config::Config;
pub use deny::{Denial, Denied};
pub use describe::Description;
pub use domain::Domain;
pub use error::Error;
pub use feature::Feature;
pub use num_bigint::BigInt;
pub use outcome::{Change, Outcome, Verdict};
pub use snapshot::{Binding, Node, NodeId, Partial, Snapshot};
pub use space::{Space, SpaceId};
pub use store::{Stats, Store};
pub use term::Term;
pub use top::{Top, VarId};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
