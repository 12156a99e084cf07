//! First-class spaces.

use deepguard_code::Traits;
use deepguard_engine::machine::CLONE_SPACE;
use deepguard_engine::search::{
    ask_space, commit_space, inject_space, kill_space, merge_space, new_space,
};

use super::Builtin;

pub const ALL: &[Builtin] = &[
    Builtin::new("new_space", 2, Traits::PURE, new_space),
    Builtin::new("ask_space", 3, Traits::PURE, ask_space),
    Builtin::service("clone_space", 3, CLONE_SPACE),
    Builtin::new("commit_space", 3, Traits::PURE, commit_space),
    Builtin::new("inject_space", 3, Traits::PURE, inject_space),
    Builtin::new("kill_space", 2, Traits::PURE, kill_space),
    Builtin::new("merge_space", 3, Traits::SEARCHES, merge_space),
];
