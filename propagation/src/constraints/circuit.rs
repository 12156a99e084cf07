//! One cycle through all nodes. Each variable is the successor of its node.
//!
//! A *chain* is a longest path along successors that are known. Its end cannot lead back to its start
//! unless it has all nodes, and each node has to be able to reach every other.

use std::cell::RefCell;

use deepguard_spaces::raw::{Event, Word};

use super::graph::{Components, Graph};
use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Conflict, Context, Step};

const FIRST: usize = 0;

#[derive(Default)]
struct Memory {
    graph: Graph,
    components: Components,
    has_predecessor: Vec<bool>,
}

thread_local!(static MEMORY: RefCell<Memory> = RefCell::default());

fn prune(cx: &mut Context<'_>, args: Args, memory: &mut Memory) -> Step<Status> {
    let Memory { graph, components, has_predecessor } = memory;
    let (first, count) = (args.int(FIRST), args.count());
    graph.clear();
    has_predecessor.clear();
    has_predecessor.resize(count, false);
    for var in args.vars() {
        let domain =
            cx.domain(var).within(first, first + count as i64 - 1).ok_or(Conflict::Empty)?;
        if domain.is_fixed()
            && std::mem::replace(&mut has_predecessor[(domain.lo() - first) as usize], true)
        {
            return Err(Conflict::Empty);
        }
        graph.targets.extend(domain.values().map(|value| (value - first) as u32));
        graph.end_node();
    }
    if components.find(graph) > 1 {
        return Err(Conflict::Empty);
    }
    for start in (0..count).filter(|&node| !has_predecessor[node]) {
        let (mut end, mut length) = (start, 1);
        while let &[next] = graph.successors(end) {
            (end, length) = (next as usize, length + 1);
        }
        if length < count {
            cx.remove(args.var(end), first + start as i64)?;
        }
    }
    Status::entailed_if(graph.targets.len() == count)
}

pub struct Circuit;

impl Propagator for Circuit {
    fn priority(_: Args) -> Priority {
        Priority::Quadratic
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Any
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        MEMORY.with_borrow_mut(|memory| prune(cx, args, memory))
    }
}

impl Context<'_> {
    /// Posts that `xs` are the successors on one cycle through all nodes, which count from `first`.
    pub fn circuit(&mut self, xs: &[Word], first: i64) -> Step {
        let param = self.confine_to_span(xs, first, xs.len())?;
        if xs.len() <= 1 {
            return Ok(());
        }
        xs.iter().zip(first..).try_for_each(|(&x, node)| self.remove(x, node))?;
        self.all_different(xs)?;
        self.post(Class::Circuit, xs, &[param])
    }
}
