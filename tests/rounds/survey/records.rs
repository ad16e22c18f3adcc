//! The audit, transcript, report and events of a period with two sums.

use std::fs;

use cppdd_audit::{Audit, Feed, Record, Status, transcript};
use cppdd_round::{Error, Silent};
use cppdd_tests::{Calendar, block_on};

use super::{ALL, RESULT, count, open, plan};

fn audit(record: &Record) -> Audit<'_> {
    block_on(Audit::run(record, None, &Silent)).unwrap()
}

fn status(audit: &Audit, name: &str) -> Status {
    audit.checks().iter().find(|check| check.name == name).unwrap().status
}

fn in_store() -> Calendar {
    let plan = plan(1);
    let store = format!("store=file://{}", plan.desk.path("store").display());
    Calendar::open(plan.with(&store))
}

#[test]
fn a_census_is_never_taken_for_the_result() {
    let round = open("");
    count(&round);
    let error = round.result().unwrap_err();
    assert!(matches!(&error, Error::Unfinished(why) if why.contains("(the census) is done")));
    assert!(round.view().whom_to_chase().unwrap().contains("any one member"));
    let record = round.record(1, Some(&round.invitation));
    let audit = audit(&record);
    assert!(audit.outcome().is_none() && audit.to_string().contains("a sequence that goes on"));
    assert!(audit.report().contains("There is no result yet"));
}

#[test]
fn a_transcript_holds_the_census_even_from_a_store() {
    let round = in_store();
    round.work(&ALL);
    let (record, path) = (round.record(1, Some(&round.invitation)), round.desk.path("a.json"));
    assert!(block_on(transcript::write(&record, &path, false)).unwrap().is_empty());
    fs::remove_dir_all(round.desk.path("store")).unwrap();

    let record = block_on(transcript::read(&path, Some((*round.invitation).clone()))).unwrap();
    let read = audit(&record);
    assert_eq!(read.outcome().unwrap().text(false), RESULT);
    assert_eq!(status(&read, "census"), Status::Checked);
    let page = read.report();
    assert!(page.contains("class=\"median\"") && page.contains(">withheld<"));

    let record = block_on(transcript::read(&path, None)).unwrap();
    assert!(audit(&record).is_verified());
    assert_eq!(status(&audit(&record), "census"), Status::NotChecked);
}

#[test]
fn a_lost_census_fails_the_audit_and_takes_nothing_from_a_member() {
    let round = in_store();
    count(&round);
    round.desk.files("store").iter().for_each(|blob| fs::remove_file(blob).unwrap());
    round.work(&ALL);
    round.visit("m0").unwrap();
    assert_eq!(round.latest().view().status().included, ALL);

    let record = round.record(1, Some(&round.invitation));
    assert_eq!(status(&audit(&record), "census"), Status::Failed);
    let lacking = block_on(transcript::write(&record, &round.desk.path("a.json"), false)).unwrap();
    assert!(lacking[0].contains("the blob of m0 in the census"), "{lacking:?}");
}

#[test]
fn without_the_terms_a_round_after_a_release_is_neither_passed_nor_failed() {
    let round = open("");
    round.work(&ALL);
    let record = round.record(2, None);
    assert!(audit(&record).is_verified());
    assert_eq!(status(&audit(&record), "sequence"), Status::NotChecked);

    let public = open("audience=public");
    public.work(&ALL);
    for number in [1, 2] {
        assert_eq!(audit(&public.record(number, None)).outcome().unwrap().text(false), RESULT);
    }
}

#[test]
fn events_go_on_past_the_census() {
    let round = open("");
    let mut feed =
        block_on(Feed::of_round(round.board.clone(), 1, Some(&round.invitation))).unwrap();
    count(&round);
    block_on(feed.poll()).unwrap();
    assert!(!feed.is_over());
    round.work(&ALL);
    let lines = block_on(feed.poll()).unwrap();
    assert!(feed.is_over() && lines.iter().any(|line| line.json()["member"] == "m3"));
}
