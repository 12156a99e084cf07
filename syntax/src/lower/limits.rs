//! Bounds on what lowering produces.

/// The most arguments of a definition or a call. A term may have more.
pub const MAX_ARITY: usize = u16::MAX as usize;

/// The arguments that lowering may add to a module of any size.
const ALLOWANCE: usize = 1 << 22;
/// The arguments that it may add besides for each node of the source.
const ALLOWANCE_PER_NODE: usize = 16;

/// Why a source clause was given up.
#[derive(Debug, thiserror::Error)]
pub enum Excess {
    #[error("this has {0} arguments, and the limit for a definition or call is {MAX_ARITY}")]
    Arity(usize),
    #[error(
        "a choice, abstraction or goal here needs {0} arguments for its variables, and the limit \
         is {MAX_ARITY}"
    )]
    Shared(usize),
    #[error(
        "this passes too many variables through too many branches or goals; gather the variables \
         in one term"
    )]
    Growth,
}

pub type Bounded<T> = Result<T, Excess>;

pub fn check_arity(arity: usize) -> Bounded<()> {
    if arity > MAX_ARITY { Err(Excess::Arity(arity)) } else { Ok(()) }
}

/// Passing n variables through n branches takes n² arguments. Every argument that the source does
/// not spell out is paid for from here, which keeps time and memory linear in the source.
pub struct ArgumentQuota(usize);

impl Default for ArgumentQuota {
    fn default() -> Self {
        ArgumentQuota(ALLOWANCE)
    }
}

impl ArgumentQuota {
    pub fn earn(&mut self, nodes: usize) {
        self.0 = self.0.saturating_add(nodes.saturating_mul(ALLOWANCE_PER_NODE));
    }

    pub fn spend(&mut self, arguments: usize) -> Bounded<()> {
        self.0 = self.0.checked_sub(arguments).ok_or(Excess::Growth)?;
        Ok(())
    }
}
