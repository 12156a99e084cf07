//! Numbered nodes, and the edges between them.

/// In a [`Quotient`](super::Quotient), nodes are numbered as the classes of its bisimulation are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default, Debug)]
pub struct Node(u32);

impl Node {
    pub fn at(index: usize) -> Node {
        Node(u32::try_from(index).expect("a heap holds fewer terms"))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The parts of each node, in one array.
#[derive(Default)]
pub struct Edges {
    ends: Vec<u32>,
    targets: Vec<Node>,
}

impl Edges {
    pub fn of(&self, node: Node) -> &[Node] {
        let start = node.index().checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.targets[start as usize..self.ends[node.index()] as usize]
    }

    pub fn count(&self) -> usize {
        self.targets.len()
    }

    /// The same edges, each to the image of its target.
    pub fn map(&self, image: impl Fn(Node) -> Node) -> Edges {
        Edges {
            ends: self.ends.clone(),
            targets: self.targets.iter().copied().map(image).collect(),
        }
    }

    pub fn add_node(&mut self, parts: impl Iterator<Item = Node>) {
        self.targets.extend(parts);
        self.ends.push(self.targets.len() as u32);
    }
}
