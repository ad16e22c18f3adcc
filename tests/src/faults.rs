//! Rounds under random kills, cut and slow links, lagging stores and wrong clocks, several at once on
//! one node.
//!
//! The seed fixes each round's options, data and intended ending, and the dice that are thrown at
//! it. Where a kill lands also depends on the machine's timing.

mod lag;
mod scenario;
mod sequence;
mod trial;
mod verdict;

use std::{
    collections::BTreeMap,
    env, fmt, fs,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Mutex, PoisonError, RwLock,
        atomic::{AtomicU32, Ordering::SeqCst},
    },
    thread,
    time::{Duration, Instant},
};

use crate::{Chain, Desk};
use scenario::Scenario;
use trial::Trial;

/// What to run.
#[derive(Clone, Copy, Debug)]
pub struct Campaign {
    /// How many rounds.
    pub rounds: u32,
    /// How many of them at a time.
    pub at_once: u32,
    /// What the dice start from.
    pub seed: u64,
}

/// How often each thing happened.
#[derive(Debug, Default)]
pub struct Tally {
    counts: Mutex<BTreeMap<&'static str, u32>>,
    /// Each failed round, its reason and where its folder is kept.
    failures: Mutex<Vec<String>>,
}

impl Tally {
    /// The rounds that broke a promise.
    pub const FAILED: &str = "rounds: FAILED";

    /// One count.
    pub fn of(&self, what: &str) -> u32 {
        self.counts.lock().unwrap().get(what).copied().unwrap_or(0)
    }

    fn count(&self, what: &'static str) {
        *self.counts.lock().unwrap().entry(what).or_default() += 1;
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.counts
            .lock()
            .unwrap()
            .iter()
            .try_for_each(|(what, n)| writeln!(f, "{n:>6}  {what}"))?;
        self.failures.lock().unwrap().iter().try_for_each(|failure| writeln!(f, "\n{failure}"))
    }
}

/// What a campaign's rounds share.
struct Field {
    chain: Chain,
    /// Held for reading while a round is opened or judged, and for writing while the node is down.
    calm: RwLock<()>,
    tally: Tally,
}

impl Field {
    fn in_calm<T>(&self, work: impl FnOnce() -> T) -> T {
        let _calm = self.calm.read().unwrap_or_else(PoisonError::into_inner);
        work()
    }
}

impl Campaign {
    /// Runs the rounds, with a line on standard error for each.
    pub fn run(self) -> Tally {
        let field =
            Field { chain: Chain::start(""), calm: RwLock::new(()), tally: Tally::default() };
        let next = AtomicU32::new(0);
        let work = || {
            while let Some(number) = Some(next.fetch_add(1, SeqCst)).filter(|&n| n < self.rounds) {
                let scenario = Scenario::draw(self.seed, number);
                let mut sample = scenario.sample();
                let trial = AssertUnwindSafe(|| Trial::run_all(&field, &scenario, &mut sample));
                let outcome = catch_unwind(trial).unwrap_or_else(|panic| {
                    let text = panic.downcast_ref::<String>().map(String::as_str);
                    let reason = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
                    let kept = self.keep(number, &sample.plan.desk, reason);
                    let failure = format!("round {number} failed ({scenario}): {reason}\n{kept}");
                    field.tally.failures.lock().unwrap().push(failure);
                    Tally::FAILED
                });
                field.tally.count(outcome);
                eprintln!("{number:>4} {scenario}: {}", outcome.trim_start_matches("rounds: "));
            }
        };
        thread::scope(|scope| {
            let workers: Vec<_> = (0..self.at_once).map(|_| scope.spawn(work)).collect();
            let mut dice = Dice::new(self.seed, "node");
            let mut due = Instant::now() + dice.pause(1_500);
            while !workers.iter().all(|worker| worker.is_finished()) {
                thread::sleep(Duration::from_millis(50));
                if Instant::now() >= due {
                    let _outage = field.calm.write().unwrap_or_else(PoisonError::into_inner);
                    field.chain.node().kill();
                    field.tally.count("kills of the node");
                    thread::sleep(dice.pause(1_000));
                    field.chain.node().restart();
                    due = Instant::now() + Duration::from_secs(5) + dice.pause(20_000);
                }
            }
        });
        field.tally
    }

    /// Moves a failed round's folder to where it stays, and says where that is.
    fn keep(self, number: u32, desk: &Desk, reason: &str) -> String {
        desk.write("reason.txt", reason);
        let name = format!("cppdd-faults-{}-seed-{}-round-{number}", std::process::id(), self.seed);
        let kept = env::temp_dir().join(name);
        match fs::rename(desk.root(), &kept) {
            Ok(()) => format!("Its folder, with each party's log, is {}", kept.display()),
            Err(error) => format!("Its folder could not be kept: {error}"),
        }
    }
}

/// Numbers that depend only on a seed and a label.
struct Dice(cppdd_board::Hash);

impl Dice {
    fn new(seed: u64, label: &str) -> Self {
        Self(cppdd_board::hash("test dice", &(seed, label)))
    }

    fn next(&mut self) -> u64 {
        self.0 = cppdd_board::hash("test dice", &self.0);
        u64::from_le_bytes(*self.0.first_chunk().unwrap())
    }

    fn below(&mut self, bound: usize) -> usize {
        (self.next() % bound as u64) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn pause(&mut self, most_milliseconds: u64) -> Duration {
        Duration::from_millis(self.next() % most_milliseconds)
    }
}
