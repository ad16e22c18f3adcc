//! The crate through its public interface, on files as users bring them.

#![cfg(test)]

mod ballots;
mod damage;
mod drafts;
mod numbers;
mod real_data;
mod results;
mod shares;
mod support;
mod tables;
mod tensors;
mod terms;
mod workbooks;
