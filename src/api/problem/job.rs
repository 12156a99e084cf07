//! A *job* is what the workers and the host share about one search.
//!
//! Workers leave solutions in its *mailbox*, and go on. The solution that fills the mailbox also becomes
//! an answer of the computation, which rests until the host has caught up.
//!
//! The heap holds the job until a collection, so it owns nothing of the user's.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Weak};
use std::task::Waker;

use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::{Abort, deferred};
use deepguard_library::stated::Client;
use deepguard_propagation::branching::Plan;
use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::Word;

use super::agents::Frame;
use super::decode::{Assignment, Binding};
use super::program::{Part, Program, Sort};
use super::propagator::Closure;
use super::{Model, order, tree};
use crate::{Error, ErrorKind};

/// The solutions that a mailbox holds.
const CAPACITY: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    First,
    All,
    Count,
    Best,
}

pub struct Job {
    pub program: Arc<Program>,
    /// The variable at each position of the plan.
    pub row: Vec<usize>,
    plan: Plan,
    goal: Goal,
    /// For each label, whether its parts are left out. It may be empty.
    omitted: Vec<bool>,
    closures: Vec<Weak<Closure>>,
    mailbox: Mutex<Mailbox>,
    count: AtomicU64,
    /// The host has let go. Only a hint, which spares calls of slow closures.
    is_abandoned: AtomicBool,
}

#[derive(Default)]
struct Mailbox {
    solutions: VecDeque<Assignment>,
    waker: Option<Waker>,
}

/// The host's side.
impl Job {
    pub fn new(model: &Model, goal: Goal, omitted: Vec<bool>) -> Job {
        let (plan, row) = order::plan(&model.program, goal == Goal::Best);
        Job {
            program: model.program.clone(),
            row,
            plan,
            goal,
            omitted,
            closures: model.closures.iter().map(Arc::downgrade).collect(),
            mailbox: Mutex::new(Mailbox::default()),
            count: AtomicU64::new(0),
            is_abandoned: AtomicBool::new(false),
        }
    }

    pub fn take_solution(&self) -> Option<Assignment> {
        self.mailbox.lock().solutions.pop_front()
    }

    /// Sets who is woken by the next solution, and gives who was.
    pub fn replace_waker(&self, waker: Option<Waker>) -> Option<Waker> {
        std::mem::replace(&mut self.mailbox.lock().waker, waker)
    }

    /// Once the computation has its outcome, which orders this after all counting.
    pub fn count(&self) -> u64 {
        self.count.load(Ordering::Relaxed)
    }

    pub fn abandon(&self) {
        self.is_abandoned.store(true, Ordering::Relaxed);
    }
}

/// The workers' side.
impl Job {
    pub fn is_optimising(&self) -> bool {
        self.goal == Goal::Best
    }

    pub fn includes(&self, part: &Part) -> bool {
        part.label.and_then(|label| self.omitted.get(label)) != Some(&true)
    }

    /// Only outside the world, since it may be the last reference.
    pub fn closure(&self, index: usize) -> Option<Arc<Closure>> {
        (!self.is_abandoned.load(Ordering::Relaxed)).then(|| self.closures[index].upgrade())?
    }

    /// Ends the computation, once the search has come to this alternative.
    pub fn abort(&self, call: &mut Call<'_>, error: Error) -> Result<(), Stop> {
        if !call.may_have_effect() {
            return Ok(());
        }
        Err(Stop::Abort(Abort::Refused(error.into())))
    }

    fn read(&self, call: &mut Call<'_>, frame: Frame) -> Assignment {
        let (space, m) = (call.space(), &*call.m());
        let values = self.program.vars.iter().enumerate().map(|(index, var)| match var.sort {
            Sort::Tree => Binding::Tree(Box::new(tree::snapshot(m, space, frame.var(index)))),
            // Only an objective that plays no part has no value.
            Sort::Integer(..) => {
                Binding::Integer(space.deref(frame.var(index)).as_int().unwrap_or(0))
            }
        });
        Assignment { program: self.program.clone(), values: values.collect() }
    }
}

impl Mailbox {
    fn deliver(&mut self, solution: Assignment) {
        self.solutions.push_back(solution);
        self.waker.take().into_iter().for_each(deferred::wake);
    }
}

impl Client for Job {
    fn plan(&self) -> &Plan {
        &self.plan
    }

    fn solved(&self, call: &mut Call<'_>, origin: Word) -> Result<(), Stop> {
        let (space, frame) = (call.space(), Frame(origin));
        match self.goal {
            Goal::Count => _ = self.count.fetch_add(1, Ordering::Relaxed),
            Goal::Best => {
                // Under the lock, solutions are delivered in the order in which they were the best.
                let (solution, mut mailbox) = (self.read(call, frame), self.mailbox.lock());
                if self.plan.improve(|position| space.deref(frame.var(self.row[position])).int()) {
                    if mailbox.solutions.len() == CAPACITY {
                        mailbox.solutions.pop_front();
                    }
                    mailbox.deliver(solution);
                }
            }
            Goal::First | Goal::All if !call.may_have_effect() => return Ok(()),
            Goal::First | Goal::All => {
                let (solution, mut mailbox) = (self.read(call, frame), self.mailbox.lock());
                mailbox.deliver(solution);
                if self.goal == Goal::First || mailbox.solutions.len() >= CAPACITY {
                    call.release_place();
                    return Ok(());
                }
            }
        }
        Err(Stop::Fail)
    }

    fn unbounded(&self, call: &mut Call<'_>, position: usize) -> Result<(), Stop> {
        let origin = self.program.vars[self.row[position]].origin;
        let message =
            format!("the search has come to the variable from {origin}, which is unbounded");
        self.abort(call, Error::new(ErrorKind::Misuse, message))
    }
}
