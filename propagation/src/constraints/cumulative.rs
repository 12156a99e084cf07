//! Tasks that share a resource. The variables are the starts, the durations, the uses and the capacity.
//!
//! A task's *compulsory part* goes from its latest start to its earliest end. The *profile* is the least
//! use of all such parts over time, as *segments* of one height. A task keeps clear of the segments that
//! leave no room for it. Besides, the *energy* of the tasks in a window, which is duration times use, has
//! to fit there.

use std::cell::RefCell;

use deepguard_spaces::raw::{Domain, Event, Word};

use super::theta::Tree;
use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Conflict, Context, Step, wide};

/// At its least duration and use. An open end of its start is too far off for any duration to matter.
#[derive(Clone, Copy)]
struct Task {
    index: usize,
    earliest: i64,
    latest: i64,
    duration: i64,
    usage: i64,
    is_rigid: bool,
}

#[derive(Clone, Copy)]
struct Segment {
    from: i64,
    to: i64,
    height: i128,
}

#[derive(Default)]
struct Resource {
    tasks: Vec<Task>,
    /// Times, and how the height changes at them.
    steps: Vec<(i64, i64)>,
    profile: Vec<Segment>,
    by_deadline: Vec<usize>,
    tree: Tree,
}

thread_local!(static RESOURCE: RefCell<Resource> = RefCell::default());

impl Resource {
    /// Gives its greatest height.
    fn build_profile(&mut self) -> i128 {
        self.steps.clear();
        for task in
            self.tasks.iter().filter(|it| it.latest < it.earliest + it.duration && it.usage > 0)
        {
            self.steps
                .extend([(task.latest, task.usage), (task.earliest + task.duration, -task.usage)]);
        }
        self.steps.sort_unstable_by_key(|step| step.0);
        self.profile.clear();
        let (mut height, mut peak) = (0, 0);
        for pair in self.steps.windows(2) {
            height += i128::from(pair[0].1);
            if pair[0].0 < pair[1].0 && height > 0 {
                self.profile.push(Segment { from: pair[0].0, to: pair[1].0, height });
                peak = peak.max(height);
            }
        }
        peak
    }

    fn fit(
        &self,
        cx: &mut Context<'_>,
        [start, duration, usage]: [Word; 3],
        task: Task,
        capacity: i128,
    ) -> Step {
        let own = |it: &Segment| task.latest <= it.from && it.to <= task.earliest + task.duration;
        let others = |it: &Segment| it.height - if own(it) { task.usage.into() } else { 0 };
        let blocks = |it: &&Segment| others(it) + i128::from(task.usage) > capacity;
        let after = |time: i64| &self.profile[self.profile.partition_point(|it| it.to <= time)..];
        if task.duration > 0 && task.earliest < task.latest {
            let (mut lo, mut hi) = (task.earliest, task.latest);
            for segment in after(lo) {
                if segment.from >= lo + task.duration {
                    break;
                } else if blocks(&segment) {
                    lo = segment.to;
                }
            }
            let before = self.profile.partition_point(|it| it.from < hi + task.duration);
            for segment in self.profile[..before].iter().rev() {
                if segment.to <= hi {
                    break;
                } else if blocks(&segment) {
                    hi = segment.from - task.duration;
                }
            }
            cx.restrict(start, lo, hi)?;
        }
        if task.is_rigid {
            return Ok(());
        }
        if task.duration > 0 {
            let part =
                after(task.latest).iter().take_while(|it| it.from < task.earliest + task.duration);
            let height =
                part.filter(|_| task.latest < task.earliest + task.duration).map(others).max();
            cx.restrict_wide(usage, 0, capacity - height.unwrap_or(0))?;
        }
        match after(task.latest).iter().find(blocks) {
            _ if i128::from(task.usage) > capacity => cx.set_max(duration, 0),
            Some(segment) => cx.set_max(duration, (segment.from - task.earliest).max(0)),
            None => Ok(()),
        }
    }

    /// It stops at the first overload, so no sum grows far beyond the capacity times a window.
    fn check_energy(&mut self, capacity: i128) -> Step {
        let Resource { tasks, by_deadline, tree, .. } = self;
        tasks.retain(|it| {
            it.duration > 0 && it.usage > 0 && it.earliest > Domain::INF && it.latest < Domain::SUP
        });
        tasks.sort_unstable_by_key(|task| task.earliest);
        by_deadline.clear();
        by_deadline.extend(0..tasks.len());
        by_deadline.sort_unstable_by_key(|&at| tasks[at].latest + tasks[at].duration);
        tree.clear(tasks.len());
        for &at in &*by_deadline {
            let Task { earliest, latest, duration, usage, .. } = tasks[at];
            tree.insert(
                at,
                capacity * i128::from(earliest),
                i128::from(duration) * i128::from(usage),
            );
            if tree.envelope() > capacity * i128::from(latest + duration) {
                return Err(Conflict::Empty);
            }
        }
        Ok(())
    }

    fn prune(&mut self, cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let count = args.count() / 3;
        let vars = |index: usize| [0, 1, 2].map(|part| args.var(part * count + index));
        self.tasks.clear();
        for index in 0..count {
            let [start, duration, usage] = vars(index).map(|var| cx.domain(var));
            if duration.hi() > 0 && usage.hi() > 0 {
                let [earliest, latest] =
                    [start.lo(), start.hi()].map(|it| wide::saturate(wide::widen(it)));
                let is_rigid = duration.is_fixed() && usage.is_fixed();
                let (duration, usage) = (duration.lo().max(0), usage.lo().max(0));
                self.tasks.push(Task { index, earliest, latest, duration, usage, is_rigid });
            }
        }
        let uses = self.tasks.iter().filter(|task| task.duration > 0).map(|task| task.usage);
        let peak = i128::from(uses.max().unwrap_or(0)).max(self.build_profile());
        let capacity = cx.wide_bounds(args.var(3 * count)).1;
        cx.restrict_wide(args.var(3 * count), peak, capacity)?;
        let mut unsettled =
            self.tasks.iter().filter(|it| it.earliest < it.latest || !it.is_rigid).peekable();
        if unsettled.peek().is_none() {
            return Ok(Status::Entailed);
        } else if !wide::is_infinite(capacity) {
            unsettled.try_for_each(|&task| self.fit(cx, vars(task.index), task, capacity))?;
            self.check_energy(capacity)?;
        }
        Ok(Status::Open)
    }
}

pub struct Cumulative;

impl Propagator for Cumulative {
    fn priority(_: Args) -> Priority {
        Priority::Quadratic
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Bounds
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        RESOURCE.with_borrow_mut(|resource| resource.prune(cx, args))
    }
}

impl Context<'_> {
    /// Posts that the tasks never use more than `capacity` together, and that no duration or use is
    /// negative. Nor is the capacity, if there is a task.
    pub fn cumulative(
        &mut self,
        starts: &[Word],
        durations: &[Word],
        uses: &[Word],
        capacity: Word,
    ) -> Step {
        if starts.len() != durations.len() || starts.len() != uses.len() {
            return Err(Conflict::Empty);
        } else if starts.is_empty() {
            return self.integer(capacity).map(drop);
        }
        let vars = [starts, durations, uses, &[capacity]].concat();
        self.post(Class::Cumulative, &vars, &[])?;
        vars[starts.len()..].iter().try_for_each(|&var| self.set_min(var, 0))?;
        // Tasks that each use more than half cannot overlap, for which there are stronger rules.
        let most = self.wide_bounds(capacity).1;
        let large = (0..starts.len()).filter(|&at| 2 * self.wide_bounds(uses[at]).0 > most);
        let (starts, durations): (Vec<_>, Vec<_>) =
            large.map(|at| (starts[at], durations[at])).unzip();
        if starts.len() > 2 { self.disjunctive(&starts, &durations) } else { Ok(()) }
    }
}
