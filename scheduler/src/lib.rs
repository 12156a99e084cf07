#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod pool;
#[doc(hidden)]
pub mod sync;
mod world;

pub use pool::{Hold, Idler, Local, Pool, Wake};
pub use world::{Guest, Member, Running, World};
