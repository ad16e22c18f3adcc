//! Large sums, of which each member adds up one slice.

mod cheats;

use cppdd_audit::{Audit, Status, transcript};
use cppdd_board::Phase;
use cppdd_round::{Error, RoundFile, Silent, Terms};
use cppdd_tests::{Calendar, Chain, Plan, Sample, Tool, binary, block_on};

const ALL: [&str; 5] = ["m0", "m1", "m2", "m3", "m4"];

fn open(members: usize, options: &str) -> Calendar {
    Calendar::open(Plan::numbered(members).with("store=file://store slices=true").with(options))
}

/// What an audit says under `name`: from the board, and the same from a transcript, where that can tell.
#[track_caller]
pub fn check(round: &Calendar, name: &str) -> (Status, String) {
    let (live, path) =
        (round.record(1, Some(&round.invitation)), round.desk.path("transcript.json"));
    block_on(transcript::write(&live, &path, true)).unwrap();
    let stored = block_on(transcript::read(&path, Some((*round.invitation).clone()))).unwrap();
    let mut lacks_blobs = false;
    let [live, stored] = [live, stored].map(|record| {
        let audit = block_on(Audit::run(&record, None, &Silent)).unwrap();
        lacks_blobs |= audit.checks().iter().any(|check| check.name == "missing blobs");
        let check = audit.checks().iter().find(|check| check.name == name);
        check.map(|check| (check.status, check.detail.clone())).unwrap_or_else(|| panic!("{audit}"))
    });
    assert!(live.0 == stored.0 || lacks_blobs || name == "accusation", "{live:?} {stored:?}");
    live
}

#[test]
fn open_chooses_slices_for_a_large_sum_on_a_board_that_has_them() {
    let is_sliced = |head: &str, values: usize, board_version| {
        let plan = (0..6).fold(
            Plan::new(&format!("[tensor]\nshape = [{values}]\ndtype = \"uint8\"")),
            |plan, i| plan.member(&format!("m{i}.npy"), ""),
        );
        let plan = plan.with("store=file://store").with(head);
        plan.write();
        let file = RoundFile::read(&plan.desk.path("round.toml")).unwrap();
        let (mut terms, ..) = Terms::draw(file, [1; 32], Vec::new()).unwrap();
        terms.choose_slices(board_version).unwrap();
        assert_eq!(Terms::from_bytes(&terms.to_bytes()).unwrap(), terms);
        assert_eq!(terms.to_bytes()[0], if terms.options.is_sliced() { 3 } else { 1 });
        terms.options.is_sliced()
    };
    assert!(is_sliced("", 1 << 20, 2) && is_sliced("slices=true", 10, 2));
    assert!(!is_sliced("", 1_000_000, 2) && !is_sliced("", 1 << 20, 1));
    for head in ["slices=false", "setup=dealer", "output=share"] {
        assert!(!is_sliced(head, 1 << 20, 2), "{head}");
    }
}

#[test]
fn slices_that_cannot_be_had_are_refused_with_the_remedy() {
    for (options, remedy) in [
        ("", "remove slices, or set store"),
        ("store=file://store setup=dealer", "setup = \"dealerless\""),
        ("store=file://store output=share", "output = \"sum\""),
    ] {
        Plan::small()
            .with("slices=true")
            .with(options)
            .open(Chain::shared())
            .run()
            .exits(2)
            .says(remedy);
    }
    let plan = Plan::small().with("slices=true store=file://store");
    plan.open(Chain::shared_with_first_board()).run().exits(2).says("needs a board of version 2");
}

#[test]
fn a_sliced_sum_goes_through_the_node_and_s3() {
    let sample = Sample::new("slices=true store=s3://cppdd/round", 4, 100_003, 1);
    let mut server =
        Tool::new(binary("examples/s3_server")).arg(sample.plan.desk.path("s3")).spawn();
    server.wait_for("AWS_SECRET_ACCESS_KEY=");
    let variables = server.output().stdout;
    let connected = |tool: Tool| {
        let variables = variables.lines().filter_map(|line| line.split_once('='));
        variables.fold(tool, |tool, (name, value)| tool.env(name, value))
    };
    let round = sample.plan.clone().on(Chain::shared());
    let start =
        |name: &&str| connected(sample.part(&round, name)).env("CPPDD_LOG", "debug").spawn();
    let members: Vec<_> = round.names().iter().map(start).collect();
    for (name, member) in round.names().into_iter().zip(members) {
        let log = member.wait().ok().stderr;
        let lengths = log.lines().filter(|line| line.contains("getting a blob"));
        let read: usize = lengths
            .map(|line| line.rsplit("bytes=").next().unwrap().trim().parse::<usize>().unwrap())
            .sum();
        assert!((1_600_000..1_610_000).contains(&read), "{name} read {read} bytes");
        sample.assert_result(name);
    }
    connected(round.audit("verify --result north-result.npy"))
        .run()
        .ok()
        .prints("4 sums added up again");
}

#[test]
fn members_who_come_one_at_a_time_are_told_whose_turn_it_is() {
    let round = open(4, "");
    round.reach(Phase::Confirming);
    round.turns(&["m0", "m2"]);
    let (status, waiting) = (round.view().status(), round.visit("m0").unwrap_err().to_string());
    assert!(status.is_summing);
    assert_eq!((status.done, status.waiting_for), (2, vec!["m1".to_owned(), "m3".into()]));
    assert!(
        waiting.contains("summing its slices, 2 of 4 done")
            && waiting.contains("nothing is due from m0"),
        "{waiting}"
    );

    round.work(&ALL[..4]);
    assert_eq!(round.result().unwrap(), Plan::numbered_result(0..4));
    assert_eq!(check(&round, "slice sums").0, Status::Checked);
    assert!(!round.remembers("m0"));
}

#[test]
fn slices_go_with_a_quorum_a_threshold_and_periods() {
    let round = open(5, "quorum=4 threshold=3 periods=2");
    round.work(&ALL[..4]);
    round.expire();
    round.reach(Phase::Releasing);
    std::fs::rename(round.desk.path("store"), round.desk.path("away")).unwrap();
    round.work(&ALL[..3]);
    round.lapse();
    round.visit("m0").unwrap();
    std::fs::rename(round.desk.path("away"), round.desk.path("store")).unwrap();
    assert_eq!(round.result().unwrap(), Plan::numbered_result(0..4));
    assert_eq!(round.latest().view().status().recovered, ["m3"]);
    assert_eq!(check(&round, "slice sums").0, Status::Checked);

    let coordinator = round.signer(cppdd_tests::COORDINATOR);
    block_on(cppdd_coordinator::next(
        round.board.clone(),
        &coordinator,
        &round.invitation,
        &Silent,
    ))
    .unwrap();
    let second = Calendar::of(round.in_period(2), round.local.clone());
    (0..5).for_each(|i| second.desk.write(&format!("m{i}.csv"), format!("beds\n{}\n", 32 << i)));
    second.work(&ALL);
    assert!(second.invitation.terms().options.is_sliced());
    assert_eq!(second.result().unwrap(), Plan::numbered_result(5..10));
}

#[test]
fn a_census_and_its_figures_go_in_slices() {
    let round = Calendar::open(crate::survey::plan(765_432).with("store=file://store slices=true"));
    round.work(&round.names());
    assert_eq!(round.result().unwrap(), crate::survey::RESULT);
    assert_eq!(check(&round, "census").0, Status::Checked);
    assert_eq!(check(&round, "census slice sums").0, Status::Checked);
}

#[test]
fn a_member_that_was_stopped_before_its_upload_sends_the_same_body_and_no_other() {
    let round = open(3, "threshold=2");
    round.reach(Phase::Contributing);
    let first = round.next_calls("m1");
    let stored = round.desk.files("store");
    stored.iter().for_each(|file| std::fs::remove_file(file).unwrap());

    round.desk.write("m1.csv", "beds\n99\n");
    assert!(
        matches!(round.visit("m1"), Err(Error::Input(why)) if why.contains("fixed other data"))
    );
    round.desk.write("m1.csv", "beds\n2\n");
    assert_eq!((round.next_calls("m1"), round.desk.files("store")), (first, stored));
    round.work(&ALL[..3]);
    assert_eq!(round.result().unwrap(), Plan::numbered_result(0..3));
}
