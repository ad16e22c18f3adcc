//! The census, and the second sum that it decides.

use cppdd_payload::{Census, Layout, Mode};
use serde_json::json;

use crate::support::{lines, read, refused, try_layout};

fn for_members(members: u32) -> Layout {
    let terms = "[table]\ngroup_by = 'Role'\ngroups = ['Nurse', 'Chief']\nmin_members = 3\n\
                 column = [{ name = 'Pay', decimals = 0 }]";
    try_layout(terms, Mode::Sum, members).unwrap()
}

/// Of five members, four have nurses and three a chief.
fn census() -> Census {
    for_members(5).census(&[4, 3]).unwrap()
}

fn own() -> Vec<i64> {
    read(&for_members(5), "a.csv", lines("Role,Pay|Nurse,30|Nurse,5|Chief,99"), &[]).unwrap().values
}

#[test]
fn each_member_dropped_since_the_census_raises_the_bar_by_one() {
    assert_eq!(for_members(5).flags(&own()).unwrap(), [1, 1]);
    for (members, due) in [(5, [35, 2, 99, 1]), (4, [35, 2, 0, 0]), (3, [0; 4])] {
        assert_eq!(for_members(members).figures(&mut own(), &census()).unwrap(), due);
    }
}

#[test]
fn a_withheld_row_has_its_group_and_column_and_nothing_else() {
    let outcome = for_members(4).total_after(&[120, 6, 0, 0], &census()).unwrap();
    assert!(outcome.text(false).ends_with("\nNurse,Pay,120,6,20.0000,3\nChief,Pay,,,,\n"));
    assert_eq!(outcome.json()[1], json!({ "group": "Chief", "column": "Pay" }));
    assert!(outcome.text(true).ends_with("withheld\n"));
    assert!(outcome.warnings()[0].starts_with("1 cell withheld"));

    let both = outcome.beside(for_members(4).single(own()).unwrap()).unwrap().text(false);
    assert!(both.contains("members,own_sum,own_count,own_mean\n"), "{both}");
    assert!(both.ends_with("\nChief,Pay,,,,,99,1,99.0000\n"), "{both}");
}

#[test]
fn a_sum_that_does_not_fit_its_census_is_no_result() {
    for figures in [[120, 6, 99, 1], [120, 6, 1, 0], [120, 2, 0, 0]] {
        refused(for_members(4).total_after(&figures, &census()), &["not a valid result"]);
    }
    refused(for_members(5).census(&[6, 0]), &["not those of 5 members"]);
    refused(for_members(5).census(&[-1, 0]), &["not those of 5 members"]);
    refused(for_members(6).total_after(&[0; 4], &census()), &["another table or roster"]);
    refused(for_members(5).total_after(&[0; 6], &census()), &["4 are due"]);
}
