//! Every way to run a round, and the ways that are refused.

use cppdd_board::Phase;
use cppdd_ledger::address;
use cppdd_round::Silent;
use cppdd_tests::{COORDINATOR, Chain, Desk, INVITE, Plan, Round, block_on, data, free_port};
use futures::future::try_join_all;

const SCHEMES: [&str; 3] = [
    "setup=dealerless release=parallel",
    "setup=dealer release=parallel",
    "setup=dealer release=relay",
];

const ROWS: [[i32; 3]; 3] = [[1, -20, i32::MAX], [2, 5, i32::MAX], [-7, 0, 1]];

fn vectors(options: &str) -> Plan {
    let plan = Plan::new("[tensor]\nshape = [3]\ndtype = \"int32\"").with(options);
    ["north.npy", "south.npy", "west.npy"].iter().zip(ROWS).fold(plan, |plan, (file, row)| {
        plan.member(file, data::npy("<i4", "(3,)", row.map(i32::to_le_bytes).as_flattened()))
    })
}

fn play(round: &Round) {
    let parts = round.parties().into_iter();
    block_on(try_join_all(parts.map(|name| round.play(name, round.board.clone(), &Silent))))
        .unwrap();
    assert_eq!(round.view().phase(), Phase::Released);
}

#[test]
fn every_kind_of_sum_is_exact_in_process() {
    for scheme in SCHEMES {
        for audience in ["invited", "public"] {
            let round = vectors(&format!("{scheme} output=sum audience={audience}")).in_process();
            play(&round);
            let total = block_on(round.view().reader().total(None)).unwrap();
            let expected = serde_json::json!([-4, -15, 4_294_967_295_i64]);
            assert_eq!(total.json()[0]["values"], expected, "{scheme}, {audience}");
        }
    }
}

#[test]
fn every_kind_of_share_is_exact_in_process() {
    for scheme in SCHEMES {
        for audience in ["invited", "public"] {
            let round = vectors(&format!("{scheme} output=share audience={audience}")).in_process();
            play(&round);
            let mut shared = Vec::new();
            block_on(round.view().reader().each_share(|_, file| {
                shared.push(data::split_npy(&file?.bytes).1.to_vec());
                Ok(())
            }))
            .unwrap();
            let expected = ROWS.map(|row| row.map(i32::to_le_bytes).concat());
            assert_eq!(shared, expected, "{scheme}, {audience}");
        }
    }
}

#[test]
fn a_dealerless_round_needs_no_coordinator_and_only_the_invited_read_it() {
    let chain = Chain::shared();
    let round = Plan::small().on(chain);
    round.act(COORDINATOR, "deal").run().exits(2).says("dealerless");
    std::fs::remove_file(round.desk.path("coordinator.key")).unwrap();

    assert_eq!(round.finish(), Plan::SMALL_RESULT);
    assert_eq!(round.ask("result").run().ok().stdout, Plan::SMALL_RESULT);
    round.act("north", "result --own").run().exits(2).says("needs a round with a dealer");

    let place = format!("{} --round {}", chain.flags(), round.invitation.round());
    let stranger = Desk::new();
    stranger.client(&format!("result {place}")).run().exits(2).says("invited").prints_nothing();
    let audit = stranger.audit(&format!("verify {place}")).run().ok();
    assert!(!audit.stdout.contains("beds") && !audit.stdout.contains("north"), "{audit}");
}

#[test]
fn a_public_round_is_read_by_its_place_alone() {
    let chain = Chain::shared();
    let round = Plan::small().with("setup=dealer audience=public").on(chain);
    assert_eq!(round.finish(), Plan::SMALL_RESULT);

    let place = format!("{} --round {}", chain.flags(), round.invitation.round());
    let stranger = Desk::new();
    assert_eq!(stranger.client(&format!("result {place}")).run().ok().stdout, Plan::SMALL_RESULT);
    let status = stranger.client(&format!("status --json {place}")).run().ok().json();
    assert_eq!(status["phase"], "released");
    stranger.audit(&format!("verify {place}")).run().ok();
}

#[test]
fn a_rehearsal_gives_the_same_result_in_process_and_on_the_node() {
    let plan = Plan::small().with("setup=dealer release=relay");
    plan.write();
    let line = "rehearse round.toml north.csv south.csv west.csv";
    assert_eq!(plan.desk.coordinator(line).run().ok().stdout, Plan::SMALL_RESULT);

    let chain = Chain::shared();
    chain.fund(&[plan.signer(COORDINATOR).account()], cppdd_tests::FUNDS);
    let on_chain = plan.by(COORDINATOR, line).arg("--url").arg(&chain.url).run().ok();
    assert_eq!(on_chain.stdout, Plan::SMALL_RESULT);
}

#[test]
fn invalid_terms_are_refused_at_open_with_the_reason() {
    let three = |payload: &str| {
        let members = ["north.x", "south.x", "west.x"];
        members.iter().fold(Plan::new(payload), |plan, file| plan.member(file, ""))
    };
    let tensor = |len: u32| three(&format!("[tensor]\nshape = [{len}]\ndtype = \"uint8\""));
    let relay = "setup=dealer release=relay";
    for (plan, reason) in [
        (tensor(2).with("release=relay"), "a relay release needs a dealer"),
        (tensor(2).with(relay).with("deposit=5"), "a relay takes no deposit"),
        (tensor(2001).with(relay), "too large for a relay"),
        (tensor(1_000_000), "set store to a file:// or s3:// URL"),
        (tensor(2).without("west"), "a sum needs at least 3 members"),
        (tensor(2).with("output=share").without("west").without("south"), "a share needs 2"),
        (tensor(2).with("deadline=9s"), "between 10 seconds and 30 days"),
        (tensor(2).with("deadline=31d"), "between 10 seconds and 30 days"),
        (tensor(2).with("setup=dealer").member("coordinator.x", ""), "cannot be a member"),
        (tensor(2).member("North.x", ""), "a name of its own"),
        (tensor(2).with("audiense=public"), "audiense"),
        (tensor(2).with("store=ftp:blobs"), "cannot use the store"),
        (
            three("[ballot]\noptions = [\"yes\", \"no\"]").with("proofs=false"),
            "a ballot needs a dealer",
        ),
        (three("[file]\nmax_size = \"1KiB\""), "share"),
        (Plan::new(data::DIGIT), "there is no roster"),
    ] {
        plan.write();
        // No node listens there, so the refusal comes before anything is sent.
        let place =
            format!("--url ws://127.0.0.1:{} --contract {}", free_port(), address(&[7; 32]));
        let open = plan.by(COORDINATOR, &format!("open round.toml --out {INVITE} {place}"));
        open.run().exits(2).says("round.toml").says(reason).prints_nothing();
        assert!(!plan.desk.path(INVITE).exists());
    }
}
