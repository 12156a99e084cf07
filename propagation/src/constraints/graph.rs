//! Directed graphs, and their strongly connected *components* by Tarjan's algorithm.

/// The successors of each node in turn.
#[derive(Default)]
pub struct Graph {
    pub targets: Vec<u32>,
    /// Where those of each node end.
    ends: Vec<u32>,
}

impl Graph {
    pub fn clear(&mut self) {
        self.targets.clear();
        self.ends.clear();
    }

    /// Adds a node, whose successors are the targets that have been pushed since the last.
    #[inline]
    pub fn end_node(&mut self) {
        self.ends.push(self.targets.len() as u32);
    }

    #[inline]
    pub fn successors(&self, node: usize) -> &[u32] {
        let start = if node == 0 { 0 } else { self.ends[node - 1] };
        &self.targets[start as usize..self.ends[node] as usize]
    }
}

const UNKNOWN: u32 = u32::MAX;

/// It keeps its memory from one graph to the next.
#[derive(Default)]
pub struct Components {
    /// The component of each node.
    pub of: Vec<u32>,
    /// When each node was first visited.
    order: Vec<u32>,
    /// Visited nodes that have no component yet.
    open: Vec<usize>,
    /// The path of the search: a node, its next successor, and the earliest open node that it reaches.
    path: Vec<(usize, usize, u32)>,
}

impl Components {
    /// Gives their number.
    pub fn find(&mut self, graph: &Graph) -> u32 {
        let Components { of, order, open, path } = self;
        for list in [&mut *of, &mut *order] {
            list.clear();
            list.resize(graph.ends.len(), UNKNOWN);
        }
        let (mut visited, mut count) = (0, 0);
        for root in 0..graph.ends.len() {
            if order[root] == UNKNOWN {
                path.push((root, 0, visited));
            }
            'path: while let Some((node, next, mut low)) = path.pop() {
                if order[node] == UNKNOWN {
                    (order[node], visited) = (visited, visited + 1);
                    open.push(node);
                }
                for (at, &target) in graph.successors(node).iter().enumerate().skip(next) {
                    let target = target as usize;
                    if order[target] == UNKNOWN {
                        path.extend([(node, at + 1, low), (target, 0, visited)]);
                        continue 'path;
                    } else if of[target] == UNKNOWN {
                        low = low.min(order[target]);
                    }
                }
                if low == order[node] {
                    while let Some(member) = open.pop_if(|member| order[*member] >= low) {
                        of[member] = count;
                    }
                    count += 1;
                } else if let Some(parent) = path.last_mut() {
                    parent.2 = parent.2.min(low);
                }
            }
        }
        count
    }
}
