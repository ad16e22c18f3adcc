//! Files, tensors and ballots, and members who contribute something else.

use cppdd_board::{Action, Phase};
use cppdd_tests::{COORDINATOR, Chain, Finished, Plan, Rogue, Round, data};

const BALLOT: &str = "[ballot]\noptions = [\"yes\", \"no\", \"abstain\"]";

/// The one file that a share's result holds for a member.
fn shared_by(round: &Round, name: &str) -> Vec<u8> {
    let files = round.desk.files(&format!("out/{name}"));
    assert_eq!(files.len(), 1, "{files:?}");
    std::fs::read(&files[0]).unwrap()
}

#[test]
fn shared_files_come_back_bit_for_bit() {
    // The first takes several of the board's chunks.
    let files = [data::noise(1, 40 * 1024), Vec::new(), vec![0xff; 15], vec![b'x', 0, 0, 0]];
    for options in ["", "setup=dealer audience=public"] {
        let plan = Plan::new("[file]\nmax_size = \"40KiB\"").with("output=share").with(options);
        let members = ["north.bin", "south.txt", "west.pdf", "east.dat"].iter().zip(&files);
        let round = members.fold(plan, |plan, (name, file)| plan.member(name, file));
        let round = round.on(Chain::shared());
        round.finish();
        round.ask("result --out out").run().ok();
        for (name, file) in round.names().into_iter().zip(&files) {
            assert!(shared_by(&round, name) == *file, "{name}, {options}");
        }
    }
}

#[test]
fn two_members_share_tensors_bit_for_bit() {
    let values = [[0.1, -0.0, f32::MIN_POSITIVE / 4.0, 3e38], [1.0, -1e-30, f32::EPSILON, 7.5]];
    let bytes = values.map(|row| row.map(f32::to_le_bytes).concat());
    let round = Plan::new("[tensor]\nshape = [2, 2]\ndtype = \"float32\"")
        .with("setup=dealer release=relay output=share")
        .member("north.npy", data::npy("<f4", "(2, 2)", &bytes[0]))
        .member("south.npy", data::npy("<f4", "(2, 2)", &bytes[1]))
        .on(Chain::shared());
    round.finish();

    round.ask("result --out out").run().ok();
    assert_eq!(shared_by(&round, "north"), round.desk.read("north.npy"));
    assert_eq!(shared_by(&round, "south"), round.desk.read("south.npy"));
    round.act("south", "result --own --out own.npy").run().ok();
    assert_eq!(round.desk.read("own.npy"), round.desk.read("south.npy"));
}

fn vote() -> Plan {
    Plan::new(BALLOT)
        .with("setup=dealer")
        .member("north.txt", "yes\n")
        .member("south.txt", "no")
        .member("west.txt", " Yes\r\n")
}

#[test]
fn ballots_are_counted() {
    assert_eq!(vote().on(Chain::shared()).finish(), "option,votes\nyes,2\nno,1\nabstain,0\n");
}

/// Runs a dealer round in which west contributes `blob`, and expects the dealer to name it.
fn assert_dealer_refuses(plan: Plan, blob: impl Fn(&Round, &Rogue) -> Vec<u8>) {
    let round = plan.on(Chain::shared());
    let west = Rogue::join(&round, "west");
    round.take_turn("north");
    round.take_turn("south");
    west.contribute(blob(&round, &west));

    for party in round.start(&["north", "south", COORDINATOR]) {
        party.wait().exits(3).says("the input of west is invalid").prints_nothing();
    }
    let view = round.view();
    let is_dealt = |action: &Action| matches!(action, Action::Distribute { .. });
    assert!(!view.replay().log().iter().any(|entry| is_dealt(&entry.action)));
}

#[test]
fn the_dealer_names_the_sender_of_a_malformed_ballot() {
    for votes in [[2, 0, 0], [2, -1, 0], [0, 0, 0]] {
        assert_dealer_refuses(vote(), |_, west| west.blob(votes.into()));
    }
}

#[test]
fn the_dealer_names_the_member_who_posts_anothers_sealed_input() {
    let plan = Plan::small().with("setup=dealer");
    assert_dealer_refuses(plan, |round, _| round.next_calls("north").remove(0).bytes);
}

/// Runs a dealerless round to its release, in which each of west's values is `value`.
fn release_with(plan: Plan, value: i64) -> (Round, Vec<Finished>) {
    let round = plan.on(Chain::shared());
    let others = round.start(&["north", "south"]);
    let west = Rogue::join(&round, "west");
    west.contribute(west.blob(vec![value; round.invitation.layout().len()]));
    west.finish();
    let others = others.into_iter().map(|member| member.wait()).collect();
    assert_eq!(round.view().phase(), Phase::Released);
    (round, others)
}

#[test]
fn a_sum_that_is_noise_is_a_failed_verification() {
    let (round, members) = release_with(Plan::small(), 1 << 61);
    for reader in members.into_iter().chain([round.ask("result --out sum.csv").run()]) {
        reader.exits(4).says("did not follow the protocol").prints_nothing();
    }
    assert!(!round.desk.path("sum.csv").exists());
    round.desk.audit("verify round.invite").run().exits(4);
}

#[test]
fn a_share_that_is_noise_is_named_and_the_others_are_delivered() {
    let plan = Plan::new("[file]\nmax_size = \"1KiB\"").with("output=share");
    let plan = plan.member("north.txt", "12").member("south.txt", "34").member("west.txt", "");
    let (round, members) = release_with(plan, -1);
    for reader in members.into_iter().chain([round.ask("result --out out").run()]) {
        reader.exits(4).says("the payload of west is noise");
    }
    assert_eq!([shared_by(&round, "north"), shared_by(&round, "south")], [b"12", b"34"]);
    assert!(!round.desk.path("out/west").exists());
}

#[test]
fn a_malformed_blob_ends_a_dealerless_round_before_anyone_confirms() {
    let round = Plan::small().on(Chain::shared());
    let others = round.start(&["north", "south"]);
    let west = Rogue::join(&round, "west");
    let mut blob = west.blob(vec![0; round.invitation.layout().len()]);
    // No element of the field is this large.
    blob[8..16].fill(0xff);
    west.contribute(blob);
    for member in others {
        member.wait().exits(3).says("the blob of west is missing or malformed");
    }
    assert_eq!(round.view().round().progress, 0);
}
