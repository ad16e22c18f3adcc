//! Time and peak memory of each role, with blobs streamed as the tools stream them.

use std::hint::black_box;

use cppdd_protocol::{Release, Setup, dealer, dealerless, reader};
use serde_json::{Value, json};

use crate::rounds::{encode, joined};
use crate::{Result, Work, best};

/// The most memory that this process has held, in bytes, where the system tells.
fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

fn report(mut run: impl FnMut() -> Result<()>) -> Result<Value> {
    let (seconds, ()) = best(&mut run)?;
    Ok(json!({ "seconds": seconds, "memory": peak_memory() }))
}

/// A dealerless member masks its input.
pub fn member(work: &Work) -> Result<Value> {
    let (context, secrets, joins) = joined(work)?;
    let input = encode(work.input(0))?;
    report(|| {
        black_box(dealerless::obfuscate(&context, &secrets[0], &joins, input.clone())?);
        Ok(())
    })
}

/// A reader adds every blob and unlocks the sum. One blob stands in for all: the work is the same.
pub fn reader(work: &Work) -> Result<Value> {
    let (context, secrets, joins) = joined(work)?;
    let blob = dealerless::obfuscate(&context, &secrets[0], &joins, encode(work.input(0))?)?;
    report(|| {
        let mut blobs = dealerless::Accumulator::new(&context);
        let mut seeds = Vec::new();
        for secrets in &secrets {
            blobs.add(&context, secrets.member(), &blob)?;
            seeds.push(reader::seed(&context, secrets.member(), &secrets.opening())?);
        }
        black_box(dealerless::sum(&context, reader::unlock(&context, blobs.finish()?, &seeds)?)?);
        Ok(())
    })
}

/// A dealer obfuscates every input and locks the total. One input stands in for all.
pub fn dealer(work: &Work) -> Result<Value> {
    let rng = &mut rand::rng();
    let context = work.context(Setup::Dealer, Release::Parallel, rng)?;
    let input = encode(work.input(0))?;
    report(|| {
        let mut dealer = dealer::keygen(&context, rng)?;
        for _ in 0..work.members {
            black_box(dealer::obfuscate(&context, &mut dealer, input.clone())?);
        }
        black_box(dealer::encrypt(&context, dealer)?);
        Ok(())
    })
}
