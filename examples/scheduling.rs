//! A job shop, solved by branch-and-bound on first-class spaces.
//!
//! Each job visits every machine in an order of its own. For each two tasks on one machine, search
//! decides which goes first. A Rust agent fails the space as soon as the decisions so far rule out
//! finishing before a deadline, and each schedule that is found sets a tighter one.

use deepguard::{Error, Result, Runtime, Space, Status, Step, Term, Value, Wait, term};

#[derive(Clone, Copy)]
struct Task {
    job: char,
    machine: &'static str,
    hours: i64,
}

/// The tasks of each job are in their order.
const TASKS: [Task; 9] = [
    Task { job: 'A', machine: "saw", hours: 4 },
    Task { job: 'A', machine: "lathe", hours: 3 },
    Task { job: 'A', machine: "paint", hours: 2 },
    Task { job: 'B', machine: "saw", hours: 1 },
    Task { job: 'B', machine: "paint", hours: 4 },
    Task { job: 'B', machine: "lathe", hours: 4 },
    Task { job: 'C', machine: "lathe", hours: 3 },
    Task { job: 'C', machine: "saw", hours: 2 },
    Task { job: 'C', machine: "paint", hours: 3 },
];

/// The pairs of tasks that need the same machine.
fn rivals() -> impl Iterator<Item = (usize, usize)> {
    let pairs = (0..TASKS.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
    pairs.filter(|&(a, b)| TASKS[a].machine == TASKS[b].machine)
}

/// The earliest end of each task, given for each pair of rivals whether the first leads, if that has
/// been decided. `None` if the decisions form a cycle.
fn ends(leads: &[Option<bool>]) -> Option<[i64; TASKS.len()]> {
    let in_jobs =
        (1..TASKS.len()).map(|b| (b - 1, b)).filter(|&(a, b)| TASKS[a].job == TASKS[b].job);
    let decided =
        rivals().zip(leads).filter_map(|((a, b), it)| Some(if (*it)? { (a, b) } else { (b, a) }));
    let edges: Vec<_> = in_jobs.chain(decided).collect();
    let mut ends = TASKS.map(|task| task.hours);
    for _ in 0..=TASKS.len() {
        let before = ends;
        edges.iter().for_each(|&(a, b)| ends[b] = ends[b].max(ends[a] + TASKS[b].hours));
        if ends == before {
            return Some(ends);
        }
    }
    None
}

fn makespan(leads: &[Option<bool>]) -> Option<i64> {
    ends(leads)?.into_iter().max()
}

/// The decisions in a plan so far, and the variables of those that are still open.
fn read(plan: &Term) -> Result<(Vec<Option<bool>>, Vec<Term>)> {
    let (mut leads, mut open) = (Vec::new(), Vec::new());
    let Value::Compound(_, orders) = plan.peek()? else { return Err(Error::other("no plan")) };
    for order in orders {
        let lead = if let Value::Int(number) = order.peek()? { Some(number == 1) } else { None };
        leads.push(lead);
        open.extend(lead.is_none().then_some(order));
    }
    Ok((leads, open))
}

/// `shop(Plan)`: a plan has one choice for each pair of rivals.
fn shop(space: &Space, [plan]: [Term; 1]) -> Result<Step> {
    let orders: Vec<Term> = rivals().map(|_| space.var()).collect::<Result<_>>()?;
    space.tell(&plan, Term::compound("plan", &orders))?;
    let choices = orders.iter().map(|order| term!(choose(2, { order })));
    Ok(Step::Call(choices.chain([term!(ends_before({ i64::MAX }, { plan }))]).collect()))
}

/// `ends_before(Deadline, Plan)`
fn ends_before(_: &Space, [deadline, plan]: [Term; 2]) -> Result<Step> {
    let Value::Int(deadline) = deadline.peek()? else { return Err(Error::other("no deadline")) };
    let (leads, open) = read(&plan)?;
    if makespan(&leads).is_none_or(|hours| hours >= deadline) {
        return Err(Error::failure("too late"));
    }
    Ok(if open.is_empty() { Step::Done } else { Step::Wait(open) })
}

/// The last solution of `script`, where each has to satisfy `better` of the one before.
async fn branch_and_bound(
    root: &Space,
    script: Term,
    better: impl Fn(&Term) -> Result<Term>,
) -> Result<Option<Term>> {
    // Each open space comes with the number of solutions that it knows of.
    let mut open = vec![(root.new_space(script).await?, 0)];
    let (mut best, mut found) = (None, 0);
    while let Some((space, known)) = open.pop() {
        if let Some(best) = best.as_ref().filter(|_| known < found) {
            space.inject(better(best)?).await?;
        }
        match space.ask().await? {
            Status::Entailed => {
                let solution = space.merge().await?;
                solution.ground().await?;
                (best, found) = (Some(solution), found + 1);
            }
            Status::Alternatives(count) => {
                for alternative in (1..=count).rev() {
                    let branch = space.try_clone().await?;
                    branch.commit(alternative).await?;
                    open.push((branch, found));
                }
            }
            _ => {}
        }
    }
    Ok(best)
}

fn main() -> Result<()> {
    let runtime = Runtime::new()?;
    runtime.define_step("shop", shop)?;
    runtime.define_step("ends_before", ends_before)?;

    let root = runtime.computation()?;
    let sooner = |plan: &Term| {
        let hours = makespan(&read(plan)?.0).expect("a solution has no cycle");
        Ok(term!(ends_before({ hours })))
    };
    let best = branch_and_bound(&root, term!(shop), sooner).wait()?.expect("there is a plan");

    let (leads, _) = read(&best)?;
    let ends = ends(&leads).expect("a solution has no cycle");
    for (Task { job, machine, hours }, end) in TASKS.into_iter().zip(ends) {
        println!("job {job} has the {machine} from {} to {end}", end - hours);
    }
    assert!(
        rivals().all(|(a, b)| (ends[a] - TASKS[a].hours).max(ends[b] - TASKS[b].hours)
            >= ends[a].min(ends[b]))
    );
    let plans = (0..1 << leads.len())
        .map(|bits: u32| Vec::from_iter((0..leads.len()).map(|at| Some(bits >> at & 1 == 1))));
    assert_eq!(makespan(&leads), plans.filter_map(|plan| makespan(&plan)).min());
    Ok(())
}

#[test]
fn the_schedule_is_the_best_of_all() -> Result<()> {
    main()
}
