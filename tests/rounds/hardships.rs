//! An honest member loses nothing to a bad coordinator, node, store or network.

mod aborts;
mod consent;
mod funding;
mod links;
mod mishaps;
mod secrets;
mod signing;
mod stores;

use cppdd_tests::{Chain, FUNDS, Round};

/// One token.
const TOKEN: u128 = 1_000_000_000_000;

/// Asserts that north has paid for no transaction.
#[track_caller]
fn assert_north_paid_nothing(round: &Round) {
    assert_eq!(Chain::shared().balance(&round.signer("north").account()), FUNDS);
}
