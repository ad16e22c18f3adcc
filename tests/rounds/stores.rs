//! Rounds whose blobs are not on the chain.

use std::{fs, path::PathBuf};

use cppdd_board::{Action, Hash, Phase};
use cppdd_tests::{Chain, Plan, Round, Tool, binary, data};

fn confirming(options: &str) -> Round {
    let round = Plan::small().with("store=file://blobs").with(options).on(Chain::shared());
    round.advance_to(Phase::Confirming);
    round
}

fn stored(round: &Round, name: Option<Hash>) -> PathBuf {
    round.desk.path("blobs").join(hex::encode(name.unwrap()))
}

fn blob_of_south(round: &Round) -> PathBuf {
    stored(round, round.view().replay().posts()[1].blob)
}

fn count(round: &Round, is: fn(&Action) -> bool) -> usize {
    round.view().replay().log().iter().filter(|entry| is(&entry.action)).count()
}

#[track_caller]
fn assert_nobody_confirms(round: &Round, reason: &str) {
    for member in round.start(&round.names()) {
        member.wait().exits(3).prints_nothing();
    }
    assert_eq!(count(round, |action| matches!(action, Action::Confirm { .. })), 0);
    round.ask("result").run().exits(3).says(reason);
}

#[test]
fn a_missing_blob_stops_the_round_before_anyone_confirms() {
    let round = confirming("deadline=60s");
    fs::remove_file(blob_of_south(&round)).unwrap();
    round.part("north").run().exits(3).says("is not in the store");
    assert_nobody_confirms(&round, "the blob of south is missing or malformed");
}

#[test]
fn a_corrupt_blob_stops_the_round_before_anyone_confirms() {
    let round = confirming("output=share deadline=60s");
    let mut blob = fs::read(blob_of_south(&round)).unwrap();
    blob[8] ^= 1;
    fs::write(blob_of_south(&round), blob).unwrap();
    round.part("west").run().exits(3).says("wrong length or hash");
    assert_nobody_confirms(&round, "the blob of south is missing or malformed");
}

#[test]
fn a_missing_bundle_stops_the_round_before_anyone_confirms() {
    let round = confirming("setup=dealer deadline=60s");
    fs::remove_file(stored(&round, round.view().replay().bundle())).unwrap();
    assert_nobody_confirms(&round, "the coordinator's deal is missing or malformed");
}

#[test]
fn members_who_have_confirmed_need_the_store_no_more() {
    for options in ["", "setup=dealer release=relay"] {
        let round = confirming(options);
        round.advance_to(Phase::Releasing);
        fs::remove_dir_all(round.desk.path("blobs")).unwrap();
        assert_eq!(round.finish(), Plan::SMALL_RESULT);
        assert_eq!(count(&round, |action| matches!(action, Action::Upload { .. })), 0);
        round.ask("result").run().exits(1).says("its folder is not there").prints_nothing();
    }
}

#[test]
fn a_payload_too_large_for_the_chain_goes_through_s3() {
    const LEN: usize = 200_000;
    let inputs = [1, 2, 3].map(|seed| data::noise(seed, LEN));
    let mut plan = Plan::new(&format!("[tensor]\nshape = [{LEN}]\ndtype = \"uint8\""));
    for (file, input) in ["north.npy", "south.npy", "west.npy"].iter().zip(&inputs) {
        plan = plan.member(file, data::npy("|u1", &format!("({LEN},)"), input));
    }
    let mut server = Tool::new(binary("examples/s3_server")).arg(plan.desk.path("s3")).spawn();
    server.wait_for("AWS_SECRET_ACCESS_KEY=");
    let variables = server.output().stdout;
    let connected = |tool: Tool| {
        let variables = variables.lines().filter_map(|line| line.split_once('='));
        variables.fold(tool, |tool, (name, value)| tool.env(name, value))
    };

    let round = plan.with("store=s3://cppdd/round").on(Chain::shared());
    let start = |name| connected(round.part(name)).args(&format!("--out {name}-sum.npy")).spawn();
    for member in ["north", "south", "west"].map(start) {
        member.wait().ok();
    }
    connected(round.ask("result --out sum.npy")).run().ok();

    let sums = (0..LEN).map(|at| inputs.iter().map(|input| i64::from(input[at])).sum::<i64>());
    assert!(data::integers(&round.desk.read("sum.npy")).into_iter().eq(sums));
    assert!(round.desk.read("west-sum.npy") == round.desk.read("sum.npy"));
    assert_eq!(round.desk.files("s3/cppdd/round").len(), 3);
}
