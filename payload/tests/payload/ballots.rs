//! Ballots.

use std::path::Path;

use crate::support::{layout, read, refused, total};

const TERMS: &str = "ballot.options = ['yes', 'no', 'abstain']";

#[test]
fn votes_are_counted_however_they_are_typed() {
    let layout = layout(TERMS);
    assert!(layout.schema().needs_dealer());
    let template = String::from_utf8(layout.template(Path::new("vote.txt")).unwrap()).unwrap();
    let ballots = ["\u{feff} Yes \r\n\r\n", "\"yes\"", &template.replace("#  no", "no")];
    let result = total(&layout, ballots.map(|text| read(&layout, "vote", text, &[]).unwrap()));
    assert_eq!(result.text(false), "option,votes\nyes,2\nno,1\nabstain,0\n");
    refused(read(&layout, "vote", template, &[]), &["no choice"]);
}

#[test]
fn a_ballot_holds_exactly_one_option() {
    let layout = layout(TERMS);
    refused(read(&layout, "vote", "maybe", &[]), &["line 1", "\"maybe\"", "\"abstain\""]);
    refused(read(&layout, "vote", "yes\nno", &[]), &["line 2", "second choice"]);
    for vector in [[0, 0, 0], [1, 1, 0], [2, -1, 0], [i64::MAX, i64::MAX, 3]] {
        refused(layout.validate(&vector), &["exactly one vote"]);
    }
    refused(layout.total(vec![2, 2, 0]), &["not a valid result"]);
}
