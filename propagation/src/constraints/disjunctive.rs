//! Tasks that do not overlap, by Vilím's rules. The variables are the starts, then the durations.
//!
//! The rules see each task at its least duration, and none for which that is zero. A task's *window* goes
//! from its *release*, the earliest start, to its *deadline*, the latest end. Each rule is applied once
//! more to the mirror image in time.

use std::cell::RefCell;

use deepguard_spaces::raw::{Event, Word};

use super::theta::Tree;
use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Conflict, Context, Step, wide};

#[derive(Clone, Copy)]
struct Task {
    index: usize,
    release: i128,
    deadline: i128,
    duration: i128,
}

impl Task {
    fn earliest_end(&self) -> i128 {
        self.release + self.duration
    }

    fn latest_start(&self) -> i128 {
        self.deadline - self.duration
    }
}

#[derive(Default)]
struct Schedule {
    /// By release.
    tasks: Vec<Task>,
    /// What the rules leave of the window of each.
    windows: Vec<(i128, i128)>,
    by_start: Vec<usize>,
    by_end: Vec<usize>,
    tree: Tree,
}

thread_local!(static SCHEDULE: RefCell<Schedule> = RefCell::default());

fn sort(order: &mut Vec<usize>, tasks: &[Task], key: impl Fn(&Task) -> i128) {
    order.clear();
    order.extend(0..tasks.len());
    order.sort_unstable_by_key(|&task| key(&tasks[task]));
}

impl Schedule {
    /// A task follows all others that have to start before it can end.
    fn detect_precedences(&mut self) {
        let Schedule { tasks, windows, by_start, by_end, tree } = self;
        tree.clear(tasks.len());
        let mut waiting = by_start.iter().peekable();
        for &task in &*by_end {
            while let Some(&other) =
                waiting.next_if(|&&it| tasks[it].latest_start() < tasks[task].earliest_end())
            {
                tree.insert(other, tasks[other].release, tasks[other].duration);
            }
            if tree.envelope() > windows[task].0 {
                windows[task].0 = windows[task].0.max(tree.envelope_without(task));
            }
        }
    }

    /// A task that cannot follow all of some others ends before the last of them starts.
    fn not_last(&mut self) {
        let Schedule { tasks, windows, by_start, by_end, tree } = self;
        tree.clear(tasks.len());
        let mut count = 0;
        for &task in &*by_end {
            while let Some(&other) =
                by_start.get(count).filter(|&&it| tasks[it].latest_start() < tasks[task].deadline)
            {
                tree.insert(other, tasks[other].release, tasks[other].duration);
                count += 1;
            }
            let start = tasks[task].latest_start();
            if tree.envelope() > start
                && tree.envelope_without(task) > start
                && let Some(&last) = by_start[..count].iter().rfind(|&&other| other != task)
            {
                windows[task].1 = windows[task].1.min(tasks[last].latest_start());
            }
        }
    }

    /// Tasks have to fit before their last deadline, and one that does not fit in with them follows them.
    fn find_edges(&mut self) -> Step {
        let Schedule { tasks, windows, by_end, tree, .. } = self;
        tree.fill(tasks.iter().map(|task| (task.release, task.duration)));
        for &task in by_end.iter().rev() {
            if tree.envelope() > tasks[task].deadline {
                return Err(Conflict::Empty);
            }
            while let Some(late) = tree.gray_beyond(tasks[task].deadline) {
                windows[late].0 = windows[late].0.max(tree.envelope());
                tree.shade(late);
            }
            tree.shade(task);
        }
        Ok(())
    }

    fn apply_rules(&mut self) -> Step {
        self.tasks.sort_unstable_by_key(|task| task.release);
        self.windows.clear();
        self.windows.extend(self.tasks.iter().map(|task| (task.release, task.deadline)));
        sort(&mut self.by_start, &self.tasks, Task::latest_start);
        sort(&mut self.by_end, &self.tasks, Task::earliest_end);
        self.detect_precedences();
        sort(&mut self.by_end, &self.tasks, |task| task.deadline);
        self.not_last();
        self.find_edges()
    }

    /// Drops the tasks whose windows overlap no other's, since no rule concerns them.
    fn drop_isolated(&mut self) {
        let tasks = &mut self.tasks;
        tasks.sort_unstable_by_key(|task| task.release);
        let (mut kept, mut reach) = (0, i128::MIN);
        for at in 0..tasks.len() {
            let task = tasks[at];
            if reach > task.release
                || tasks.get(at + 1).is_some_and(|next| next.release < task.deadline)
            {
                (tasks[kept], kept) = (task, kept + 1);
            }
            reach = reach.max(task.deadline);
        }
        tasks.truncate(kept);
    }

    fn prune(&mut self, cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let (count, mut are_durations_fixed) = (args.count() / 2, true);
        self.tasks.clear();
        for index in 0..count {
            let ((release, latest), of_duration) =
                (cx.wide_bounds(args.var(index)), cx.domain(args.var(count + index)));
            are_durations_fixed &= of_duration.is_fixed();
            let duration = wide::widen(of_duration.lo());
            if duration > 0 {
                self.tasks.push(Task { index, release, deadline: latest + duration, duration });
            }
        }
        self.drop_isolated();
        if self.tasks.is_empty() {
            return Status::entailed_if(are_durations_fixed);
        }
        for is_mirrored in [false, true] {
            self.apply_rules()?;
            for (task, &(from, to)) in self.tasks.iter_mut().zip(&self.windows) {
                let (release, deadline) = if is_mirrored { (-to, -from) } else { (from, to) };
                if (from, to) != (task.release, task.deadline) {
                    cx.restrict_wide(args.var(task.index), release, deadline - task.duration)?;
                }
                (task.release, task.deadline) = (-to, -from);
            }
        }
        Ok(Status::Open)
    }
}

pub struct Disjunctive;

impl Propagator for Disjunctive {
    fn priority(_: Args) -> Priority {
        Priority::Heavy
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Bounds
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        SCHEDULE.with_borrow_mut(|schedule| schedule.prune(cx, args))
    }
}

impl Context<'_> {
    /// Posts that no duration is negative and no two tasks overlap. One of duration 0 may lie anywhere.
    pub fn disjunctive(&mut self, starts: &[Word], durations: &[Word]) -> Step {
        if starts.len() != durations.len() {
            return Err(Conflict::Empty);
        }
        self.post(Class::Disjunctive, &[starts, durations].concat(), &[])?;
        durations.iter().try_for_each(|&duration| self.set_min(duration, 0))
    }
}
