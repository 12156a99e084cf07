//! Vilím's Theta-Lambda tree, whose leaves are tasks in the order of their earliest starts.
//!
//! A task in it is *white* or *gray*. The *envelope* is the most that a white task's start and the work of
//! the white ones from it on add up to, so they cannot all end before it. The *gray envelope* is the most
//! that it would be if one gray task were white.

/// Below any wide integer.
const NEVER: i128 = -(1 << 126);

#[derive(Clone, Copy)]
struct Load {
    work: i128,
    envelope: i128,
}

const IDLE: Load = Load { work: 0, envelope: NEVER };

impl Load {
    #[inline(always)]
    fn then(self, later: Load) -> Load {
        Load {
            work: self.work + later.work,
            envelope: later.envelope.max(self.envelope + later.work),
        }
    }
}

/// Node 1 is the root, and the children of `i` are `2i` and `2i + 1`.
#[derive(Default)]
pub struct Tree {
    white: Vec<Load>,
    /// With one gray task. It is kept only from [`Tree::fill`] on, and by [`Tree::shade`].
    gray: Vec<Load>,
    leaves: usize,
}

impl Tree {
    pub fn clear(&mut self, tasks: usize) {
        self.leaves = tasks.next_power_of_two();
        self.white.clear();
        self.white.resize(2 * self.leaves, IDLE);
    }

    /// Makes all tasks white, each with its start and its work.
    pub fn fill(&mut self, tasks: impl ExactSizeIterator<Item = (i128, i128)>) {
        self.clear(tasks.len());
        for (leaf, (start, work)) in self.white[self.leaves..].iter_mut().zip(tasks) {
            *leaf = Load { work, envelope: start + work };
        }
        for node in (1..self.leaves).rev() {
            self.white[node] = self.white[2 * node].then(self.white[2 * node + 1]);
        }
        self.gray.clone_from(&self.white);
    }

    #[inline]
    pub fn insert(&mut self, task: usize, start: i128, work: i128) {
        let mut node = self.leaves + task;
        self.white[node] = Load { work, envelope: start + work };
        while node > 1 {
            node /= 2;
            self.white[node] = self.white[2 * node].then(self.white[2 * node + 1]);
        }
    }

    /// Makes a white task gray, and removes a gray one.
    pub fn shade(&mut self, task: usize) {
        let Tree { white, gray, leaves } = self;
        let mut node = *leaves + task;
        gray[node] = std::mem::replace(&mut white[node], IDLE);
        while node > 1 {
            node /= 2;
            let (left, right) = (2 * node, 2 * node + 1);
            let (a, b) = (gray[left].then(white[right]), white[left].then(gray[right]));
            white[node] = white[left].then(white[right]);
            gray[node] = Load { work: a.work.max(b.work), envelope: a.envelope.max(b.envelope) };
        }
    }

    pub fn envelope(&self) -> i128 {
        self.white[1].envelope
    }

    #[inline]
    pub fn envelope_without(&self, task: usize) -> i128 {
        let (mut node, mut load) = (self.leaves + task, IDLE);
        while node > 1 {
            let sibling = self.white[node ^ 1];
            load = if node & 1 == 0 { load.then(sibling) } else { sibling.then(load) };
            node /= 2;
        }
        load.envelope
    }

    /// The gray task that takes the envelope furthest beyond `end`, which the white ones keep to.
    pub fn gray_beyond(&self, end: i128) -> Option<usize> {
        let Tree { white, gray, leaves } = self;
        if gray[1].envelope <= end {
            return None;
        }
        let (mut node, mut is_by_work) = (1, false);
        while node < *leaves {
            let (left, right) = (2 * node, 2 * node + 1);
            (node, is_by_work) = match is_by_work {
                true if gray[node].work == gray[left].work + white[right].work => (left, true),
                true => (right, true),
                false if gray[node].envelope == gray[right].envelope => (right, false),
                false if gray[node].envelope == white[left].envelope + gray[right].work => {
                    (right, true)
                }
                false => (left, false),
            };
        }
        Some(node - leaves)
    }
}
