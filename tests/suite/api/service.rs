//! Many requests under tokio, of which one in a hundred misbehaves.
//!
//! `DEEPGUARD_REQUESTS=100000 cargo test --test suite api::service -- --nocapture` runs the full size.

use std::process::Command;
use std::time::{Duration, Instant};

use deepguard::{ErrorKind, Limits, Result, Runtime, Term};
use tokio::task::JoinSet;

const SIZE: &str = "DEEPGUARD_REQUESTS";
const IN_FLIGHT: usize = 32;
const PROGRAM: &str = "
    sum([], Sum, Total) :- -> Total = Sum.
    sum([X|Xs], Sum, Total) :- -> Next is Sum + X, sum(Xs, Next, Total).
    grow(Xs) :- grow([x|Xs]).
    spin :- spin.
";

#[derive(Clone, Copy, Debug)]
enum Fault {
    HogWithLimit,
    HogWithoutLimit,
    LoopInAkl,
    LoopInRust,
    Panic,
}

impl Fault {
    fn of(request: usize) -> Option<Fault> {
        use Fault::*;
        let all = [HogWithLimit, LoopInAkl, Panic, HogWithoutLimit, LoopInRust];
        (request % 100 == 50).then(|| all[request / 100 % all.len()])
    }

    /// Gives the error that has ended it, if that is not the right one.
    async fn commit(self, runtime: &Runtime, limits: Limits) -> Result<()> {
        let soon = Instant::now() + Duration::from_millis(10);
        let (limits, expected) = match self {
            Fault::HogWithLimit => (limits, "its heap limit"),
            Fault::HogWithoutLimit => (Limits::new(), "the heap limit"),
            Fault::LoopInAkl => (limits.reductions(100_000), "reductions"),
            Fault::LoopInRust => (Limits::new().deadline(soon), "deadline"),
            Fault::Panic => (limits, "panicked"),
        };
        let root = runtime.computation_with(limits)?;
        match self {
            Fault::HogWithLimit | Fault::HogWithoutLimit => drop(root.run("grow([])", [])),
            Fault::LoopInAkl => drop(root.run("spin", [])),
            Fault::LoopInRust => {
                drop(root.spawn(async |it| (0..).try_for_each(|_: u64| it.var().map(drop))));
            }
            // This panic prints nothing.
            Fault::Panic => {
                drop(root.spawn(async |_| -> Result<()> {
                    std::panic::resume_unwind(Box::new("a bug"))
                }))
            }
        }
        let error = root.finish().await.expect_err("it cannot succeed");
        // Two hogs at once can fill the shared heap before either is known to be over its own limit.
        let is_hog = matches!(self, Fault::HogWithLimit) && error.kind() == ErrorKind::Limit;
        if is_hog || error.to_string().contains(expected) { Ok(()) } else { Err(error) }
    }
}

async fn serve(runtime: Runtime, request: usize) -> Result<()> {
    let limits = Limits::new().heap(1 << 20).deadline(Instant::now() + super::WATCHDOG);
    if let Some(fault) = Fault::of(request) {
        return fault.commit(&runtime, limits).await;
    }
    let (root, first) = (runtime.computation_with(limits.reductions(2000))?, request as i64);
    let total =
        root.run("sum(Xs, 0, Total)", [("Xs", Term::list(first..first + 20))])?["Total"].clone();
    let double = root.spawn(async move |_| Ok(2 * total.int().await?));
    assert_eq!(double.await?, 40 * first + 380);
    root.finish().await
}

/// On Linux.
fn resident_bytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.trim_end_matches("kB").trim().parse::<usize>().ok()? << 10)
}

/// The greatest resident size in each quarter of the requests.
async fn serve_all(runtime: &Runtime, requests: usize) -> Result<[usize; 4]> {
    let (mut tasks, mut peaks) = (JoinSet::new(), [0; 4]);
    for request in 0..requests {
        if tasks.len() == IN_FLIGHT {
            tasks.join_next().await.unwrap().unwrap()?;
        }
        tasks.spawn(serve(runtime.clone(), request));
        if request % 10 == 0 {
            let peak = &mut peaks[4 * request / requests];
            *peak = resident_bytes().unwrap_or(0).max(*peak);
        }
    }
    tasks.join_all().await.into_iter().collect::<Result<()>>().map(|()| peaks)
}

#[test]
fn requests_that_misbehave_harm_no_other_and_memory_is_flat() -> Result<()> {
    const HEAP_LIMIT: usize = 16 << 20;
    let Ok(requests) = std::env::var(SIZE) else {
        // The memory of other tests would hide this one's, so it runs again in a process of its own.
        let name = std::thread::current().name().expect("a test's thread has its name").to_owned();
        let mut alone = Command::new(std::env::current_exe().unwrap());
        let output = alone.args(["--exact", &name]).env(SIZE, "4000").output().unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        assert!(text.contains("1 passed"), "{text}");
        return Ok(());
    };
    let runtime = Runtime::builder().workers(2).heap_limit(HEAP_LIMIT).build()?;
    runtime.load("service.akl", PROGRAM)?;
    let tokio = tokio::runtime::Builder::new_multi_thread().worker_threads(2).build().unwrap();
    let peaks = tokio.block_on(serve_all(&runtime, requests.parse().expect("it is a number")))?;
    println!("resident MiB by quarter: {:?}", peaks.map(|bytes| bytes >> 20));
    // Whether a collection meets a hog at its largest varies by this much.
    assert!(peaks[3] <= peaks[0].max(peaks[1]) + HEAP_LIMIT, "{peaks:?}");
    Ok(())
}
