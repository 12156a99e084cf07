//! The tree of spaces as a picture. Spaces and the agents that wait in them alternate.

use super::outline::{Appearance, Node, Outline};
use super::{Agents, Failure, Guard, Spaces, Verdict, counted};

impl Spaces {
    /// The tree as indented text.
    pub fn to_text(&self) -> String {
        self.outline().text()
    }

    /// The tree in the DOT language of Graphviz.
    pub fn to_dot(&self) -> String {
        self.outline().dot()
    }

    pub(crate) fn outline(&self) -> Outline {
        let root = match self.is_solved {
            true => Node::new(0, Appearance::Success, "root, solved"),
            false => Node::new(0, Appearance::Plain, "root"),
        };
        let mut outline = Outline(vec![Node { lines: self.bindings.clone(), ..root }]);
        outline.add_agents(&self.agents, 1);
        outline
    }
}

impl Outline {
    /// All that is left of a computation that has failed.
    pub fn of_failure(failure: Option<&Failure>) -> Outline {
        let lines = failure.iter().map(|failure| failure.summary.clone()).collect();
        Outline(vec![Node { lines, ..Node::new(0, Appearance::Failure, "root, failed") }])
    }

    pub fn of_abort() -> Outline {
        Outline(vec![Node::new(0, Appearance::Absent, "root, ended")])
    }

    fn add_agents(&mut self, agents: &Agents, depth: usize) {
        for agent in &agents.shown {
            self.0.push(Node {
                lines: agent.awaited().iter().map(|it| format!("waits for {it}")).collect(),
                note: agent
                    .source
                    .as_ref()
                    .filter(|_| agent.guards.is_empty())
                    .map(|it| it.to_string()),
                ..Node::new(depth, Appearance::Agent, &agent.call)
            });
            agent.guards.iter().for_each(|guard| self.add_guard(guard, depth + 1));
            self.add_gap(depth + 1, agent.more_guards, "more guard");
            self.add_gap(depth, agent.alike, "similar agent");
        }
        self.add_gap(depth, agents.elsewhere(), "more agent");
    }

    fn add_guard(&mut self, guard: &Guard, depth: usize) {
        let (look, title) = match guard.verdict {
            Verdict::Undecided => (Appearance::Undecided, "undecided"),
            Verdict::Entailed => (Appearance::Success, "entailed"),
            Verdict::Disentailed => (Appearance::Failure, "disentailed"),
            Verdict::NotStarted => (Appearance::Absent, "not started"),
        };
        let note = guard.clause.as_ref().map(|clause| clause.to_string());
        let quote = guard.clause.as_ref().map(|clause| clause.text.clone());
        self.0.push(Node {
            lines: guard.constraints(),
            note,
            quote,
            ..Node::new(depth, look, title)
        });
        self.add_gap(depth + 1, guard.levels_left_out, "nested guard");
        self.add_agents(&guard.agents, depth + 1 + usize::from(guard.levels_left_out > 0));
    }

    pub(super) fn add_gap(&mut self, depth: usize, count: usize, noun: &str) {
        self.0.extend(
            (count > 0).then(|| Node::new(depth, Appearance::Absent, counted(count, noun))),
        );
    }
}
