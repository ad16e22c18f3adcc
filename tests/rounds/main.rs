//! Whole rounds, through the real binaries on the real node. `scripts/test.sh` runs them.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "a panic fails a test")]

mod examples;
mod formats;
mod model;
mod options;
mod commands;
mod deposits;
mod lies;
mod payloads;
mod real_data;
mod reuse;
mod steps;
mod stores;
mod edge;
mod faults;
mod keys;
mod network;
mod resume;
mod audit;
mod ecosystem;
mod guides;
mod help;
mod report;
