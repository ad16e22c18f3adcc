//! How an account is written for people.

use cppdd_board::Account;
use subxt::utils::AccountId32;

/// An account's SS58 address, with the generic prefix 42.
pub fn address(account: &Account) -> String {
    AccountId32(*account).to_string()
}
