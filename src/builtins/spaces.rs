//! First-class spaces.

use super::Builtin;
use crate::code::Traits;

pub const ALL: &[Builtin] = &[
    Builtin::new("new_space", 2, Traits::PURE, |call| call.new_space()),
    Builtin::new("ask_space", 3, Traits::PURE, |call| call.ask_space()),
    Builtin::new("clone_space", 3, Traits::PURE, |call| call.clone_space()),
    Builtin::new("commit_space", 3, Traits::PURE, |call| call.commit_space()),
    Builtin::new("inject_space", 3, Traits::PURE, |call| call.inject_space()),
    Builtin::new("kill_space", 2, Traits::PURE, |call| call.kill_space()),
    Builtin::new("merge_space", 3, Traits::SEARCHES, |call| call.merge_space()),
];
