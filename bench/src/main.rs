//! Runs one measurement and prints it as JSON. `run.py` calls this, and draws the conclusions.

mod deviations;
mod peers;
mod proofs;
mod rounds;
mod scaling;

use std::hint::black_box;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use cppdd_protocol::{Context, Output, Parameters, Release, Setup, ViewingKey};
use rand::{CryptoRng, RngExt};
use serde_json::Value;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const USAGE: &str = "usage: cppdd-bench PIXELS TASK MEMBERS VALUES (scripts/bench.sh runs it)";

/// The pixels of one digit.
const DIGIT: usize = 28 * 28;

/// The size of a measurement, and its data.
struct Work {
    pixels: Vec<u8>,
    members: u32,
    values: usize,
}

impl Work {
    /// A member's input: the pixels from the start of its own digit on, wrapping round.
    fn input(&self, member: u32) -> impl Iterator<Item = u8> {
        let (before, after) = self.pixels.split_at(member as usize * DIGIT % self.pixels.len());
        after.iter().chain(before).cycle().take(self.values).copied()
    }

    fn inputs(&self) -> Vec<Vec<u8>> {
        (0..self.members).map(|member| self.input(member).collect()).collect()
    }

    /// The sum in clear.
    fn sum(&self) -> Vec<i64> {
        let mut sum = vec![0; self.values];
        for member in 0..self.members {
            sum.iter_mut().zip(self.input(member)).for_each(|(sum, x)| *sum += i64::from(x));
        }
        sum
    }

    /// A fresh round with the output `sum`.
    fn context(&self, setup: Setup, release: Release, rng: &mut impl CryptoRng) -> Result<Context> {
        let (members, values) = (self.members, self.values);
        let parameters = Parameters { members, values, setup, release, output: Output::Sum };
        Ok(Context::new(rng.random(), parameters, Some(ViewingKey::generate(rng)))?)
    }
}

/// The seconds of the quickest run and the last run's output, from at least three runs and a
/// second. `timing.py` has the same rule for the peers.
fn best<T>(mut run: impl FnMut() -> Result<T>) -> Result<(f64, T)> {
    let (start, mut quickest, mut runs) = (Instant::now(), Duration::MAX, 0);
    loop {
        let before = Instant::now();
        let output = black_box(run()?);
        quickest = quickest.min(before.elapsed());
        runs += 1;
        if runs >= 3 && start.elapsed() >= Duration::from_secs(1) {
            return Ok((quickest.as_secs_f64(), output));
        }
    }
}

fn ensure(holds: bool, complaint: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(complaint.into()) }
}

fn measure() -> Result<Value> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [pixels, task, members, values] = arguments.as_slice() else { return Err(USAGE.into()) };
    let work =
        Work { pixels: std::fs::read(pixels)?, members: members.parse()?, values: values.parse()? };
    ensure(!work.pixels.is_empty(), "the file of pixels is empty")?;
    match task.as_str() {
        "parallel" => rounds::dealer(&work, Release::Parallel),
        "relay" => rounds::dealer(&work, Release::Relay),
        "recover" => rounds::recover(&work),
        "mask" => rounds::mask(&work),
        "deviations" => deviations::count(&work),
        "keystream" => peers::keystream(&work),
        "prio" => peers::prio(&work),
        "proved-ballot" => proofs::ballot(&work),
        "proved-table" => proofs::table(&work),
        "scale-member" => scaling::member(&work),
        "scale-reader" => scaling::reader(&work),
        "scale-dealer" => scaling::dealer(&work),
        _ => Err(USAGE.into()),
    }
}

fn main() -> ExitCode {
    match measure() {
        Ok(figures) => println!("{figures}"),
        Err(error) => {
            eprintln!("error: {error}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}
