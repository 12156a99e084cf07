//! Graphs of sets and trees, with equality and subsumption as naive greatest fixed points.

#[derive(Clone)]
pub enum Node {
    Set(Vec<usize>),
    Tree(&'static str, Vec<usize>),
}

/// Whether the relation holds, by row and column.
pub type Relation = Vec<Vec<bool>>;

fn greatest(graph: &[Node], keeps: impl Fn(&Relation, &Node, &Node) -> bool) -> Relation {
    let mut relation = vec![vec![true; graph.len()]; graph.len()];
    loop {
        let row = |a| graph.iter().map(|b| keeps(&relation, a, b)).collect();
        let next: Relation = graph.iter().map(row).collect();
        if next == relation {
            return relation;
        }
        relation = next;
    }
}

fn covers(lower: &[usize], upper: &[usize], holds: impl Fn(usize, usize) -> bool) -> bool {
    lower.iter().all(|&a| upper.iter().any(|&b| holds(a, b)))
}

pub fn bisimilarity(graph: &[Node]) -> Relation {
    greatest(graph, |holds, a, b| match (a, b) {
        (Node::Set(a), Node::Set(b)) => {
            covers(a, b, |x, y| holds[x][y]) && covers(b, a, |y, x| holds[x][y])
        }
        (Node::Tree(f, a), Node::Tree(g, b)) => {
            f == g && a.len() == b.len() && a.iter().zip(b).all(|(&x, &y)| holds[x][y])
        }
        _ => false,
    })
}

pub fn similarity(graph: &[Node]) -> Relation {
    greatest(graph, |holds, a, b| match (a, b) {
        (Node::Set(a), Node::Set(b)) => covers(a, b, |x, y| holds[x][y]),
        (Node::Tree(f, a), Node::Tree(g, b)) => {
            f == g && a.len() <= b.len() && a.iter().zip(b).all(|(&x, &y)| holds[x][y])
        }
        _ => false,
    })
}

impl Node {
    pub fn map(&self, new: impl FnMut(usize) -> usize) -> Node {
        match self {
            Node::Set(parts) => Node::Set(parts.iter().copied().map(new).collect()),
            Node::Tree(name, parts) => Node::Tree(name, parts.iter().copied().map(new).collect()),
        }
    }

    /// Its parts are the variables `N0`, `N1`, ...
    pub fn text(&self) -> String {
        match self {
            Node::Set(parts) => format!("#{{{}}}", names(parts.iter().copied())),
            Node::Tree(name, parts) if parts.is_empty() => (*name).to_owned(),
            Node::Tree(name, parts) => format!("{name}({})", names(parts.iter().copied())),
        }
    }
}

pub fn names(nodes: impl Iterator<Item = usize>) -> String {
    nodes.map(|node| format!("N{node}")).collect::<Vec<_>>().join(", ")
}

/// The equations that build the nodes from `first` on.
pub fn equations(graph: &[Node], first: usize) -> String {
    let all = graph.iter().enumerate().skip(first);
    all.map(|(index, node)| format!("N{index} = {}", node.text())).collect::<Vec<_>>().join(", ")
}
