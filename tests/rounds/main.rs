//! Whole rounds, through the real binaries on the real node. `scripts/test.sh` runs them.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "a panic fails a test")]

mod absent;
mod audit;
mod commands;
mod compat;
mod dealer;
mod deposits;
mod ecosystem;
mod edge;
mod examples;
mod faults;
mod formats;
mod guides;
mod hardships;
mod help;
mod keys;
mod library;
mod lies;
mod messy;
mod model;
mod network;
mod options;
mod page;
mod payloads;
mod proofs;
mod real_data;
mod report;
mod resume;
mod reuse;
mod slices;
mod steps;
mod stores;
mod survey;
mod typed;
mod visits;
mod windows;
