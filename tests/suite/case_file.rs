//! Case files: AKL programs with their goals and answers in comments.
//!
//! A case is a line `%? [--flag ...] GOAL`, then its standard output in `%= ` lines, or
//! `%! STATUS TEXT` for an exit status and a text that standard error must hold.

pub struct Case {
    pub line: usize,
    pub flags: Vec<String>,
    pub goal: String,
    pub expected: Expected,
}

#[derive(Debug)]
pub enum Expected {
    Output(Vec<String>),
    Error { status: i32, text: String },
}

impl Expected {
    pub fn accepts(&self, status: i32, stdout: &str, stderr: &str) -> bool {
        match self {
            Expected::Error { status: wanted, text } => status == *wanted && stderr.contains(text),
            Expected::Output(lines) => {
                let wanted = match lines.last().map(String::as_str) {
                    Some("no") => 1,
                    Some("suspended") => 3,
                    _ => 0,
                };
                status == wanted && stdout.lines().eq(lines)
            }
        }
    }
}

pub fn read(text: &str) -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    for (line, content) in (1..).zip(text.lines()) {
        let Some((mark, mut rest)) = content.split_at_checked(3) else { continue };
        match (mark, cases.last_mut().map(|case| &mut case.expected)) {
            ("%? ", _) => {
                let mut flags = Vec::new();
                while let Some((flag, after)) =
                    rest.split_once(' ').filter(|_| rest.starts_with("--"))
                {
                    flags.push(flag.to_owned());
                    rest = after;
                }
                cases.push(Case {
                    line,
                    flags,
                    goal: rest.to_owned(),
                    expected: Expected::Output(Vec::new()),
                });
            }
            ("%= ", Some(Expected::Output(lines))) => lines.push(rest.to_owned()),
            ("%! ", Some(expected)) => {
                let (status, text) = rest.split_once(' ').expect("a status and a text");
                *expected = Expected::Error {
                    status: status.parse().expect("a status"),
                    text: text.to_owned(),
                };
            }
            _ => {}
        }
    }
    cases
}
