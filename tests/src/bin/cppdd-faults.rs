//! The driver of `scripts/faults.sh`.

use std::{process::ExitCode, time::Instant};

use clap::{Parser, value_parser};
use cppdd_tests::faults::{Campaign, Tally};

/// Run rounds on a real node under random faults
#[derive(Parser)]
#[command(name = "scripts/faults.sh", bin_name = "scripts/faults.sh")]
struct Cli {
    /// How many rounds
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = value_parser!(u32).range(1..))]
    rounds: u32,
    /// What fixes the rounds and their faults
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// How many rounds run at a time
    #[arg(long, value_name = "N", default_value_t = 6, value_parser = value_parser!(u32).range(1..=64))]
    at_once: u32,
}

fn main() -> ExitCode {
    let (Cli { rounds, seed, at_once }, start) = (Cli::parse(), Instant::now());
    let tally = Campaign { rounds, at_once, seed }.run();
    println!("{rounds} rounds with seed {seed} in {} s\n{tally}", start.elapsed().as_secs());
    if tally.of(Tally::FAILED) == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
