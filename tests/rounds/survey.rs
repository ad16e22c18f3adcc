//! A pay survey: statistics beyond sums, and small cells that are withheld.

mod commands;
mod lies;
mod oracle;
mod records;
mod secrecy;

use cppdd_board::Phase;
use cppdd_tests::{Calendar, Plan};

const ALL: [&str; 5] = ["m0", "m1", "m2", "m3", "m4"];

const TERMS: &str = r#"
[table]
group_by = "Role"
groups = ["Nurse", "Porter", "Chief"]
min_members = 3

[[table.column]]
name = "Pay"
decimals = 0
min = 0
max = 1000000
sd = true
quantiles = [0.5]
bin = 100000
"#;

/// The result of [`plan`] over all its members.
pub const RESULT: &str = "group,column,sum,count,mean,members,sd,p50\n\
                          Nurse,Pay,31,5,6.2000,5,6.0992,0\n\
                          Porter,Pay,2800,3,933.3333,3,611.0101,0\n\
                          Chief,Pay,,,,,,\n";

/// Five members. All have a nurse, m2 to m4 a porter, and m0 alone a chief, who earns `chief`.
pub fn plan(chief: u32) -> Plan {
    plan_under(TERMS, chief)
}

/// The same, with the bound on rows that proofs need.
pub fn bounded_plan(chief: u32) -> Plan {
    plan_under(&TERMS.replace("min_members", "max_rows = 9\nmin_members"), chief)
}

fn plan_under(terms: &str, chief: u32) -> Plan {
    (0..5).fold(Plan::new(terms), |plan, i| {
        let mut file = format!("Role,Pay\nNurse,{}\n", 1 << i);
        file.extend((i >= 2).then(|| format!("Porter,{}\n", 100 << i)));
        file.extend((i == 0).then(|| format!("Chief,{chief}\n")));
        plan.member(&format!("m{i}.csv"), file)
    })
}

fn open(options: &str) -> Calendar {
    Calendar::open(plan(765_432).with(options))
}

/// Takes the census with every member, and opens nothing after it.
pub fn count(round: &Calendar) {
    round.reach(Phase::Releasing);
    round.turns(&ALL);
    assert!(round.view().phase() == Phase::Released && round.view().goes_on());
}
