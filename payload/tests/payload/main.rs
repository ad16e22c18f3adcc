//! The crate through its public interface, on files as users bring them.

#![cfg(test)]

mod ballots;
mod breakdown;
mod damage;
mod drafts;
mod dressing;
mod formats;
mod forms;
mod groupings;
mod in_memory;
mod layouts;
mod matching;
mod models;
mod not_data;
mod numbers;
mod real_data;
mod results;
mod shares;
mod shown;
mod statistics;
mod support;
mod tables;
mod tensors;
mod terms;
mod totals;
mod withholding;
mod workbooks;
