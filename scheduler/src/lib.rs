#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod debug;
mod pool;
#[doc(hidden)]
#[allow(missing_debug_implementations, unnameable_types)]
pub mod sync;
mod world;

pub use pool::{Hold, Idler, Local, Pool, Wake};
pub use world::{Guest, Member, Running, World};
