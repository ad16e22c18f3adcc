//! Whole rounds through the public interface, compared with a plain reading of the specification.

#![allow(clippy::unwrap_used, clippy::panic, reason = "helpers of tests fail by panicking")]

mod attacks;
mod paper;
mod proved;
mod record;
mod refusals;
mod rounds;
mod slices;
mod spec;
mod threshold;
mod vectors;
