//! Rounds that finish when members are absent, and terms that are used again.

mod commands;
mod lies;
mod periods;
mod quorum;
mod records;
mod terms;
mod threshold;

use cppdd_audit::{Audit, Record, Status};
use cppdd_round::{Cause, Silent};
use cppdd_tests::{Calendar, Plan, block_on};

const ALL: [&str; 6] = ["m0", "m1", "m2", "m3", "m4", "m5"];

fn open(members: usize, options: &str) -> Calendar {
    Calendar::open(Plan::numbered(members).with(options))
}

fn dropped(round: &Calendar) -> Vec<(String, Cause)> {
    round.latest().view().dropped().into_iter().map(|it| (it.name, it.cause)).collect()
}

/// What an audit says under `name`.
fn check(record: &Record, name: &str) -> (Status, String) {
    let audit = block_on(Audit::run(record, None, &Silent)).unwrap();
    let check = audit.checks().iter().find(|check| check.name == name);
    check.map(|check| (check.status, check.detail.clone())).unwrap_or_else(|| panic!("{audit}"))
}
