//! Rust agents beside tokio's tasks, in one run: `cargo bench --bench agents [-- WORKERS NAME]`.
//!
//! With `--turns` it shows instead that dropped computations leave nothing behind.

use std::time::Instant;

use deepguard::{Result, Runtime, Space, Term, Wait, term};
use tokio::sync::{mpsc, oneshot};

const COUNT: i64 = 1_000_000;
const ROUNDS: usize = 5;

async fn spawn_and_join(space: Space) -> Result<i64> {
    let agents: Vec<_> = (0..COUNT).map(|n| space.spawn(async move |_| Ok(n))).collect();
    let mut sum = 0;
    for agent in agents {
        sum += agent.await?;
    }
    Ok(sum)
}

async fn tokio_spawn_and_join() -> i64 {
    let tasks: Vec<_> = (0..COUNT).map(|n| tokio::spawn(async move { n })).collect();
    let mut sum = 0;
    for task in tasks {
        sum += task.await.unwrap();
    }
    sum
}

/// Each result comes back through a variable.
async fn spawn_and_tell(space: Space) -> Result<i64> {
    let spawn = |n: i64| {
        let result = space.var()?;
        let output = result.clone();
        space.spawn(async move |space| space.tell(&output, n).map(drop));
        Ok(result)
    };
    let mut sum = 0;
    for result in (0..COUNT).map(spawn).collect::<Result<Vec<_>>>()? {
        sum += result.int().await?;
    }
    Ok(sum)
}

async fn tokio_spawn_and_send() -> i64 {
    let spawn = |n| {
        let (sender, receiver) = oneshot::channel();
        tokio::spawn(async move { sender.send(n) });
        receiver
    };
    let mut sum = 0;
    for result in (0..COUNT).map(spawn).collect::<Vec<_>>() {
        sum += result.await.unwrap();
    }
    sum
}

/// Each message is a list cell, whose tail is the variable for the next.
async fn ping_pong(space: Space) -> Result<i64> {
    let [pings, pongs] = space.vars()?;
    let (mut requests, mut replies) = (pings.items(), space.writer(&pongs)?);
    space.spawn(async move |_| {
        while let Some(n) = requests.recv().await? {
            replies.push(n)?;
        }
        replies.close()
    });
    let (mut requests, mut replies, mut sum) = (space.writer(&pings)?, pongs.items(), 0);
    drop((pings, pongs));
    for n in 0..COUNT {
        requests.push(n)?;
        sum += replies.recv().await?.expect("the list is open").int().await?;
    }
    requests.close().map(|()| sum)
}

/// Each message brings a new variable for the answer to it.
async fn ping_pong_by_variables(space: Space) -> Result<i64> {
    async fn exchange(space: &Space, slot: &Term, n: i64) -> Result<Option<(i64, Term)>> {
        let answer = space.var()?;
        space.tell(slot, term!(ball({ n }, { answer })))?;
        receive(&answer).await
    }

    async fn receive(slot: &Term) -> Result<Option<(i64, Term)>> {
        match slot.value().await?.parts() {
            Some((_, [n, next])) => Ok(Some((n.int().await?, next.clone()))),
            _ => Ok(None),
        }
    }

    let (mut slot, mut sum) = (space.var()?, 0);
    let first = slot.clone();
    space.spawn(async move |space| {
        let mut ball = receive(&{ first }).await?;
        while let Some((n, slot)) = ball {
            ball = exchange(&space, &slot, n).await?;
        }
        Ok(())
    });
    for n in 0..COUNT {
        let (n, next) = exchange(&space, &slot, n).await?.expect("every ball comes back");
        (sum, slot) = (sum + n, next);
    }
    space.tell(&slot, "stop").map(|_| sum)
}

/// Each message has a variable of its own, and all are made beforehand.
async fn ping_pong_by_rows(space: Space) -> Result<i64> {
    let row = || (0..COUNT).map(|_| space.var()).collect::<Result<Vec<_>>>();
    let (pings, pongs) = (row()?, row()?);
    let theirs = pings.clone().into_iter().zip(pongs.clone());
    space.spawn(async move |space| {
        for (ping, pong) in theirs {
            space.tell(&pong, ping.int().await?)?;
        }
        Ok(())
    });
    let mut sum = 0;
    for (n, (ping, pong)) in (0..COUNT).zip(pings.into_iter().zip(pongs)) {
        space.tell(&ping, n)?;
        sum += pong.int().await?;
    }
    Ok(sum)
}

async fn tokio_ping_pong_by_rows() -> i64 {
    let row = || (0..COUNT).map(|_| oneshot::channel()).unzip::<_, _, Vec<_>, Vec<_>>();
    let ((pings, requests), (pongs, replies)) = (row(), row());
    tokio::spawn(async move {
        for (request, pong) in requests.into_iter().zip(pongs) {
            pong.send(request.await.unwrap()).unwrap();
        }
    });
    let mut sum = 0;
    for (n, (ping, reply)) in (0..COUNT).zip(pings.into_iter().zip(replies)) {
        ping.send(n).unwrap();
        sum += reply.await.unwrap();
    }
    sum
}

struct Ball(i64, oneshot::Sender<Ball>);

async fn tokio_ping_pong() -> i64 {
    let (mut sender, mut receiver) = oneshot::channel();
    tokio::spawn(async move {
        while let Ok(Ball(n, reply)) = receiver.await {
            let next;
            (next, receiver) = oneshot::channel();
            let _ = reply.send(Ball(n, next));
        }
    });
    let mut sum = 0;
    for n in 0..COUNT {
        let (reply, answer) = oneshot::channel();
        let _ = sender.send(Ball(n, reply));
        let Ball(n, next) = answer.await.unwrap();
        (sum, sender) = (sum + n, next);
    }
    sum
}

async fn tokio_ping_pong_by_queues() -> i64 {
    let ((pings, mut requests), (pongs, mut replies)) =
        (mpsc::unbounded_channel(), mpsc::unbounded_channel());
    tokio::spawn(async move {
        while let Some(n) = requests.recv().await {
            pongs.send(n).unwrap();
        }
    });
    let mut sum = 0;
    for n in 0..COUNT {
        pings.send(n).unwrap();
        sum += replies.recv().await.unwrap();
    }
    sum
}

/// The processor time of this process, where the system says.
fn processor_seconds() -> Option<f64> {
    let stat = std::fs::read_to_string("/proc/self/stat").ok()?;
    let ticks = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
    ticks.map(|ticks| Some(ticks.parse::<f64>().ok()? / 100.0)).sum()
}

/// Elapsed seconds, and processor seconds.
fn timed(run: impl FnOnce() -> i64) -> [f64; 2] {
    let (start, used) = (Instant::now(), processor_seconds());
    assert_eq!(run(), COUNT * (COUNT - 1) / 2);
    [start.elapsed().as_secs_f64(), processor_seconds().zip(used).map_or(f64::NAN, |(a, b)| a - b)]
}

/// Prints the medians of alternating rounds. Each side starts from a task on its own workers.
fn compare<A, B>(name: &str, workers: usize, ours: fn(Space) -> A, theirs: fn() -> B) -> Result<()>
where
    A: Future<Output = Result<i64>> + Send + 'static,
    B: Future<Output = i64> + Send + 'static,
{
    let is_filter = |arg: &String| arg.starts_with(char::is_alphabetic);
    if std::env::args().skip(1).filter(is_filter).any(|filter| !name.contains(&filter)) {
        return Ok(());
    }
    let runtime = Runtime::builder().workers(workers).build()?;
    let tokio =
        tokio::runtime::Builder::new_multi_thread().worker_threads(workers).build().unwrap();
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..ROUNDS {
        let root = runtime.computation()?;
        times[0].push(timed(|| root.spawn(ours).wait().unwrap()));
        times[1].push(timed(|| tokio.block_on(tokio.spawn(theirs())).unwrap()));
    }
    print!("{name:40}");
    for clock in 0..2 {
        let [ours, theirs] = times.each_mut().map(|times| {
            times.sort_by(|a, b| a[clock].total_cmp(&b[clock]));
            times[ROUNDS / 2][clock] * 1e9 / COUNT as f64
        });
        print!(" {ours:11.0} {theirs:6.0} {:6.2}", ours / theirs);
    }
    println!();
    Ok(())
}

fn resident_bytes() -> Option<i64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<i64>().ok()? << 10)
}

/// The growth of this process, with the allocator's overhead and the heap's free space.
fn suspend(workers: usize, is_shared: bool) -> Result<()> {
    let runtime = Runtime::builder().workers(workers).build()?;
    let root = runtime.computation()?;
    let (shared, before) = (root.var()?, resident_bytes());
    for _ in 0..COUNT {
        let input = if is_shared { shared.clone() } else { root.var()? };
        root.spawn(async move |_| input.int().await);
    }
    root.idle().wait()?;
    let name = if is_shared { "all on one variable" } else { "each on a variable of its own" };
    match before.zip(resident_bytes()) {
        Some((before, after)) => println!("{name:40} {:11}", (after - before) / COUNT),
        None => println!("{name:40} (no /proc)"),
    }
    assert_eq!(root.suspended()?.len() as i64, COUNT);
    Ok(())
}

/// Each has a Rust agent and an AKL one, both waiting.
fn start_and_drop(workers: usize) -> Result<()> {
    let runtime = Runtime::builder().workers(workers).build()?;
    runtime.load("wait.akl", "wait(go) :- -> true.")?;
    for turn in 1..=10 * COUNT {
        let root = runtime.computation()?;
        let input = root.var()?;
        root.call(term!(wait({ input })))?;
        root.spawn(async move |_| input.int().await);
        if turn == COUNT || turn == 10 * COUNT {
            println!("{turn:<40} {:11}", resident_bytes().unwrap_or(0) >> 20);
        }
    }
    Ok(())
}

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().collect();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let workers = args.iter().find_map(|arg| arg.parse().ok()).unwrap_or(cores);
    if let Some(mode) = args.iter().find_map(|arg| arg.strip_prefix("--suspend=")) {
        return suspend(workers, mode == "shared");
    }
    if args.iter().any(|arg| arg == "--turns") {
        println!("resident MiB after starting and dropping computations");
        return start_and_drop(workers);
    }

    let title = format!("ns for each of {COUNT}, {workers} workers");
    println!("{title:40} {:>25} {:>25}", "elapsed", "processor");
    println!("{:40}{}", "", "   deepguard  tokio  ratio".repeat(2));
    compare("spawn and join: handles", workers, spawn_and_join, tokio_spawn_and_join)?;
    compare("spawn and join: variables / oneshots", workers, spawn_and_tell, tokio_spawn_and_send)?;
    compare("round trip: lists / oneshots", workers, ping_pong, tokio_ping_pong)?;
    compare(
        "round trip: variables / oneshots",
        workers,
        ping_pong_by_rows,
        tokio_ping_pong_by_rows,
    )?;
    compare("round trip: compounds / oneshots", workers, ping_pong_by_variables, tokio_ping_pong)?;
    compare("round trip: lists / mpsc", workers, ping_pong, tokio_ping_pong_by_queues)?;

    println!("\nresident bytes for each suspended agent");
    for mode in ["--suspend=shared", "--suspend=own"] {
        // A new process, whose allocator has no free memory from the runs above.
        let mut child = std::process::Command::new(std::env::current_exe().unwrap());
        assert!(child.args([mode, &workers.to_string()]).status().unwrap().success());
    }
    Ok(())
}
