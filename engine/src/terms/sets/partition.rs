//! The coarsest bisimulation of a graph, by partition refinement.
//!
//! This is Paige and Tarjan's algorithm. When a block splits, its largest part keeps its name, and
//! only the edges into the other parts are visited, so each edge is visited O(log n) times. A count
//! for each node and block tells whether the node still has an edge into the largest part.
//!
//! Blocks are split in rounds, and their parts are put in order by a sort. If each round takes all
//! the new parts, then after round k the order of two nodes depends only on their first k levels.
//! So the final order is one total order on all values, whatever graph they are met in.

use super::edges::{Edges, Node};

/// Enough splinters in a round for the cache misses of their edges to overlap.
const BATCH: usize = 32;

/// How the classes of one label are to be numbered.
#[derive(Clone, Copy)]
pub enum Order {
    Standard,
    /// Each round takes only the newest parts. Those tend to be small, and to split off nodes that
    /// never move again, so most graphs take linear time.
    Any,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct BlockId(u32);

#[derive(Clone, Copy)]
struct Block {
    /// Its nodes, in [`Partition::order`].
    start: u32,
    end: u32,
}

/// A block whose edges are yet to be visited, and the one that kept the name of what they were split from.
#[derive(Clone, Copy)]
struct Splinter {
    block: BlockId,
    largest: BlockId,
}

/// An edge, kept with its target.
#[derive(Clone, Copy, Default)]
struct Incoming {
    source: Node,
    /// The position of an argument. All members of a set have the same.
    slot: u32,
    /// An index into [`Partition::counters`].
    counter: u32,
}

/// The number of edges from one slot of one node into one block.
#[derive(Clone, Copy)]
struct Counter {
    edges: u32,
    /// The splinter that last took edges from it, and the counter that they went to.
    heir: Option<(BlockId, u32)>,
}

/// How a node differs from one that has edges only into the largest parts: positive if it has one
/// into a splinter, and negative if it has none into a largest part. The magnitude is greater for
/// an earlier slot, and then for a later block, so the first difference between two nodes decides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Change(i64);

impl Change {
    /// Ends a node's changes.
    const NONE: Change = Change(0);

    fn gained(slot: u32, block: Block) -> Change {
        Change(i64::from(i32::MAX as u32 - slot) << 32 | i64::from(block.start))
    }

    fn lost(slot: u32, block: Block) -> Change {
        Change(-Change::gained(slot, block).0)
    }
}

/// An edge into a splinter, and the changes that it may make to its source.
#[derive(Clone, Copy)]
struct Moving {
    /// In [`Partition::incoming`].
    index: u32,
    edge: Incoming,
    splinter: BlockId,
    gained: Change,
    lost: Change,
}

/// A node with changes.
struct Touched<'c> {
    block: BlockId,
    changes: &'c [Change],
    node: Node,
}

#[derive(Clone, Copy)]
struct Membership {
    block: BlockId,
    position: u32,
}

struct Partition {
    order: Vec<Node>,
    seats: Vec<Membership>,
    blocks: Vec<Block>,
    splinters: Vec<Splinter>,
    /// Where the edges into each node start in `incoming`.
    starts: Vec<u32>,
    incoming: Vec<Incoming>,
    counters: Vec<Counter>,
    free_counters: Vec<u32>,
}

/// The class of each node. Classes are numbered from 0, in order, and refine the order of `labels`.
/// Nodes of one label are all sets, empty or not, or all have the same number of parts.
pub fn classes(
    edges: &Edges,
    labels: &[u32],
    is_set: impl Fn(Node) -> bool,
    order: Order,
) -> Vec<Node> {
    let mut partition = Partition::new(edges, labels, is_set);
    while !partition.splinters.is_empty() && partition.blocks.len() < labels.len() {
        partition.round(match order {
            Order::Standard => partition.splinters.len(),
            Order::Any => BATCH,
        });
    }
    let (mut classes, mut count) = (vec![Node::default(); labels.len()], 0);
    for (position, node) in (0..).zip(&partition.order) {
        let block = partition.block(partition.seats[node.index()].block);
        count += usize::from(block.start == position);
        classes[node.index()] = Node::at(count - 1);
    }
    classes
}

impl Partition {
    fn new(edges: &Edges, labels: &[u32], is_set: impl Fn(Node) -> bool) -> Partition {
        let nodes = || (0..labels.len()).map(Node::at);
        let mut starts = vec![0; labels.len() + 1];
        nodes().flat_map(|node| edges.of(node)).for_each(|target| starts[target.index()] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let (mut incoming, mut counters) = (vec![Incoming::default(); edges.count()], Vec::new());
        for source in nodes() {
            let (targets, is_set) = (edges.of(source), is_set(source));
            for (index, target) in (0..).zip(targets) {
                if index == 0 || !is_set {
                    let edges = if is_set { targets.len() as u32 } else { 1 };
                    counters.push(Counter { edges, heir: None });
                }
                let (slot, counter) = (if is_set { 0 } else { index }, counters.len() as u32 - 1);
                starts[target.index()] -= 1;
                incoming[starts[target.index()] as usize] = Incoming { source, slot, counter };
            }
        }

        let mut order: Vec<Node> = nodes().collect();
        order.sort_by_key(|node| labels[node.index()]);
        let mut seats = vec![Membership { block: BlockId(0), position: 0 }; order.len()];
        (0..).zip(&order).for_each(|(position, node)| seats[node.index()].position = position);
        let groups = order.chunk_by(|a, b| labels[a.index()] == labels[b.index()]);
        let sizes: Vec<usize> = groups.map(<[Node]>::len).collect();
        let blocks = vec![Block { start: 0, end: order.len() as u32 }];
        let (splinters, free_counters) = Default::default();
        let mut partition = Partition {
            order,
            seats,
            blocks,
            splinters,
            starts,
            incoming,
            counters,
            free_counters,
        };
        partition.divide(BlockId(0), &sizes);
        partition
    }

    fn block(&self, id: BlockId) -> Block {
        self.blocks[id.0 as usize]
    }

    /// Takes the newest splinters, so one that is left still shares counters with its `largest`.
    fn round(&mut self, splinters: usize) {
        let mut changes = Vec::new();
        let splinters = self.splinters.split_off(self.splinters.len().saturating_sub(splinters));
        for edge in self.edges_into(&splinters) {
            self.move_edge(edge, &mut changes);
        }
        changes.sort_unstable_by_key(|&(node, change)| (node, -change.0.abs(), change));
        let by_node = || changes.chunk_by(|a, b| a.0 == b.0);
        let lists: Vec<Change> =
            by_node().flat_map(|own| own.iter().map(|it| it.1).chain([Change::NONE])).collect();
        let lists = lists.split_inclusive(|&change| change == Change::NONE);
        let mut touched: Vec<Touched<'_>> = (by_node().map(|own| own[0].0).zip(lists))
            .map(|(node, changes)| Touched { block: self.seats[node.index()].block, changes, node })
            .collect();
        touched.sort_unstable_by_key(|it| (it.block, it.changes));
        let mut sizes = Vec::new();
        for touched in touched.chunk_by(|a, b| a.block == b.block) {
            self.arrange(touched, &mut sizes);
            self.divide(touched[0].block, &sizes);
        }
    }

    /// Each step is a short loop of its own, so that its cache misses overlap.
    fn edges_into(&self, splinters: &[Splinter]) -> Vec<Moving> {
        let blocks: Vec<_> = (splinters.iter())
            .map(|it| (it.block, self.block(it.block), self.block(it.largest)))
            .collect();
        let nodes = |block: Block| &self.order[block.start as usize..block.end as usize];
        let nodes: Vec<_> =
            blocks.iter().flat_map(|it| nodes(it.1).iter().map(move |&node| (it, node))).collect();
        let range = |node: Node| self.starts[node.index()]..self.starts[node.index() + 1];
        let ranges: Vec<_> = nodes.into_iter().map(|(it, node)| (it, range(node))).collect();
        let mut edges = Vec::with_capacity(ranges.iter().map(|(_, range)| range.len()).sum());
        for (&(splinter, block, largest), range) in ranges {
            edges.extend(range.map(|index| {
                let edge = self.incoming[index as usize];
                let (gained, lost) =
                    (Change::gained(edge.slot, block), Change::lost(edge.slot, largest));
                Moving { index, edge, splinter, gained, lost }
            }));
        }
        edges
    }

    /// Gives the edges into a splinter counters of their own.
    fn move_edge(&mut self, moving: Moving, changes: &mut Vec<(Node, Change)>) {
        let Moving { index, edge: Incoming { source, counter: old, .. }, splinter, .. } = moving;
        let new = match self.counters[old as usize].heir {
            Some((heir, new)) if heir == splinter => new,
            _ => {
                changes.push((source, moving.gained));
                self.new_counter()
            }
        };
        self.incoming[index as usize].counter = new;
        self.counters[new as usize].edges += 1;
        let edges = self.counters[old as usize].edges - 1;
        self.counters[old as usize] = Counter { edges, heir: Some((splinter, new)) };
        if edges == 0 {
            changes.push((source, moving.lost));
            self.free_counters.push(old);
        }
    }

    fn new_counter(&mut self) -> u32 {
        self.free_counters.pop().unwrap_or_else(|| {
            self.counters.push(Counter { edges: 0, heir: None });
            self.counters.len() as u32 - 1
        })
    }

    /// Moves the sorted nodes of one block to either side of its untouched ones, and lists the
    /// sizes of its parts.
    fn arrange(&mut self, touched: &[Touched<'_>], sizes: &mut Vec<usize>) {
        let Block { start, end } = self.block(touched[0].block);
        let (less, greater) =
            touched.split_at(touched.partition_point(|it| it.changes[0] < Change::NONE));
        let positions = (start..).zip(less).chain((end - greater.len() as u32..).zip(greater));
        for (position, &Touched { node, .. }) in positions {
            let old = std::mem::replace(&mut self.seats[node.index()].position, position);
            self.order.swap(old as usize, position as usize);
            self.seats[self.order[old as usize].index()].position = old;
        }
        let is_alike = |a: &Touched<'_>, b: &Touched<'_>| a.changes == b.changes;
        sizes.clear();
        sizes.extend(less.chunk_by(is_alike).map(<[_]>::len));
        sizes.extend(Some((end - start) as usize - touched.len()).filter(|&size| size > 0));
        sizes.extend(greater.chunk_by(is_alike).map(<[_]>::len));
    }

    /// Cuts a block into consecutive parts.
    fn divide(&mut self, largest: BlockId, sizes: &[usize]) {
        let keeper = (0..sizes.len()).max_by_key(|&index| sizes[index]);
        let mut start = self.block(largest).start;
        for (index, &size) in sizes.iter().enumerate() {
            let part = Block { start, end: start + size as u32 };
            start = part.end;
            if Some(index) == keeper {
                self.blocks[largest.0 as usize] = part;
                continue;
            }
            let block = BlockId(self.blocks.len() as u32);
            self.blocks.push(part);
            self.splinters.push(Splinter { block, largest });
            for node in &self.order[part.start as usize..part.end as usize] {
                self.seats[node.index()].block = block;
            }
        }
    }
}
