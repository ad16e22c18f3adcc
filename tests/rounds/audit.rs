//! `cppdd-audit`: what it passes, what it fails, and what it says that it did not see.

mod chunks;
mod events;
mod finality;
mod forging;
mod transcript;
mod verdicts;

use std::sync::Arc;

use cppdd_audit::{Audit, Record, Status};
use cppdd_board::{Action, Party, Phase, Slot, Verdict};
use cppdd_ledger::{Board, Call, blob_hash, released_code_hashes};
use cppdd_round::Silent;
use cppdd_tests::{COORDINATOR, Chain, INVITE, Plan, Round, block_on};
use serde_json::{Value, json};

/// The record of a round on `board`, for an auditor with or without the invitation.
pub fn record_on(board: Arc<dyn Board>, round: &Round, is_invited: bool) -> Record {
    let invitation = is_invited.then(|| (*round.invitation).clone());
    let (code, number) = (released_code_hashes()[0], round.invitation.round());
    block_on(Record::fetch(board, code, number, invitation)).unwrap()
}

/// Writes the transcript of a round to `round.json`, so that the binary can audit one in process.
pub fn export(round: &Round, is_invited: bool) -> Value {
    let record = record_on(round.board.clone(), round, is_invited);
    let path = round.desk.path("round.json");
    block_on(cppdd_audit::transcript::write(&record, &path, true)).unwrap();
    serde_json::from_slice(&round.desk.read("round.json")).unwrap()
}

/// Plays a round to its release.
pub fn release(round: Round) -> Round {
    let play = |name| round.play(name, round.board.clone(), &Silent);
    block_on(futures::future::try_join_all(round.parties().into_iter().map(play))).unwrap();
    round
}

/// Has south send a false step this many times, after north's true one.
pub fn tamper(round: &Round, times: usize) {
    round.advance_to(Phase::Releasing);
    round.take_turn("north");
    let mut opening = round.opening("south");
    *opening.last_mut().unwrap() ^= 1;
    for _ in 0..times {
        round.send(&round.signer("south"), Action::Step { opening: opening.clone() }).unwrap();
    }
}

fn audit(round: &Round, is_invited: bool) -> Value {
    let record = record_on(round.board.clone(), round, is_invited);
    block_on(Audit::run(&record, None, &Silent)).unwrap().json()
}

/// The names of an audit's checks that have this status.
fn with<'a>(audit: &'a Value, status: &str) -> Vec<&'a str> {
    let checks = audit["checks"].as_array().unwrap().iter();
    checks.filter(|it| it["status"] == status).map(|it| it["name"].as_str().unwrap()).collect()
}

fn detail<'a>(audit: &'a Value, name: &str) -> &'a str {
    let mut checks = audit["checks"].as_array().unwrap().iter();
    checks.find(|it| it["name"] == name).unwrap()["detail"].as_str().unwrap()
}

fn in_store(plan: Plan) -> Plan {
    let store = format!("store=file://{}", plan.desk.path("store").display());
    plan.with(&store)
}

fn blob_path(round: &Round, member: usize) -> std::path::PathBuf {
    let hash = round.view().replay().posts()[member].blob.unwrap();
    round.desk.path("store").join(hex::encode(hash))
}

#[test]
fn a_stranger_checks_all_that_the_invited_do_and_reads_nothing() {
    for (options, arithmetic) in [
        ("", &[][..]),
        ("output=share", &["lock keys"]),
        ("setup=dealer", &["data checksum", "sealed vectors"]),
        ("setup=dealer release=relay", &["relay states", "data checksum", "sealed vectors"]),
        ("setup=dealer output=share", &["data checksum", "sealed vectors"]),
    ] {
        let round = release(Plan::small().with(options).in_process());
        let (invited, stranger) = (audit(&round, true), audit(&round, false));
        let seen =
            [&["log", "chain", "signatures", "step checksums", "blobs"], arithmetic].concat();
        assert_eq!(with(&stranger, "checked"), [&["code hash"], &seen[..]].concat(), "{options}");
        assert_eq!(
            with(&invited, "checked"),
            [&["code hash", "terms"], &seen[..], &["result"]].concat()
        );
        assert!(invited["verified"] == true && stranger["verified"] == true);
        assert!(stranger["result"].is_null() && !stranger.to_string().contains("north"));
        if !options.contains("share") {
            assert_eq!(invited["result"][0]["sum"], "60");
        }
    }
}

#[test]
fn on_the_chain_a_place_is_enough_to_audit_and_reads_only_a_public_round() {
    let chain = Chain::shared();
    for (audience, is_read) in [("public", true), ("invited", false)] {
        let round = release(Plan::small().with(&format!("audience={audience}")).on(chain));
        let place = format!("{} --round {}", chain.flags(), round.invitation.round());
        let audit = |line: &str| round.desk.audit(line).run();
        let found = audit(&format!("verify {place} --json")).ok().json();
        assert_eq!(found["result"][0]["sum"] == "60", is_read);

        round.desk.write("true.csv", Plan::SMALL_RESULT);
        round.desk.write("false.csv", Plan::SMALL_RESULT.replace("60", "61"));
        let claim = audit(&format!("verify {place} --result true.csv"));
        if is_read {
            claim.ok()
        } else {
            claim.exits(2).says("invitation").prints("Not verified")
        };
        audit("verify round.invite --result true.csv").ok().prints("Verified");
        audit("verify round.invite --result false.csv").exits(4).says("false.csv");
        audit("verify round.invite --result absent.csv").exits(2).says("absent.csv");
    }
    let nowhere = format!("verify {} --round 1000000", chain.flags());
    Plan::small().desk.audit(&nowhere).run().exits(2).says("no round 1000000");
}

#[test]
fn a_true_record_of_an_abort_verifies_with_every_verdict() {
    let round = Plan::small().with("setup=dealer release=relay").on(Chain::shared());
    tamper(&round, 4);
    let verify = |flags: &str| round.desk.audit(&format!("verify {INVITE} {flags}")).run();
    let text = verify("").ok().prints("the step of south was rejected 4 times");
    assert_eq!(
        text.prints("a true record of an aborted round").stdout.matches("rejected  south").count(),
        4
    );

    let found = verify("--json").ok().json();
    let steps = found["steps"].as_array().unwrap().iter();
    let steps: Vec<_> = steps.map(|it| json!([it["member"], it["verdict"]])).collect();
    assert_eq!(steps[0], json!(["north", "accepted"]));
    assert_eq!(steps[1..], vec![json!(["south", "rejected"]); 4]);
    assert_eq!(found["abort"]["responsible"], json!(["south"]));
    assert!(with(&found, "not_checked").contains(&"data checksum"));

    round.desk.write("claim.csv", Plan::SMALL_RESULT);
    verify("--result claim.csv").exits(3).says("south");
}

#[test]
fn a_running_round_verifies_but_a_claim_on_it_does_not() {
    let round = Plan::small().in_process();
    round.advance_to(Phase::Confirming);
    export(&round, true);
    round.desk.write("claim.csv", Plan::SMALL_RESULT);
    let verify = || round.desk.audit("verify round.invite --transcript round.json");
    verify().run().ok().prints("a round that is still running").prints("waiting for north");
    verify().args("--result claim.csv").run().exits(1).says("not checked");
}

#[test]
fn a_lost_blob_fails_a_released_round() {
    let round = release(in_store(Plan::small()).in_process());
    assert!(with(&audit(&round, false), "not_checked").contains(&"blobs"));
    std::fs::remove_file(blob_path(&round, 1)).unwrap();
    let found = audit(&round, true);
    assert_eq!(with(&found, "failed"), ["blobs", "result"]);
    assert!(found["verified"] == false && detail(&found, "blobs").contains("south"));

    export(&round, true);
    round.desk.audit("verify --transcript round.json").run().exits(4).says("south");
}

#[test]
fn a_bad_blob_in_a_round_aborted_over_it_is_a_finding() {
    for (accused, truth) in [(2, "is indeed missing or malformed"), (1, "well formed")] {
        let round = Plan::small().in_process();
        round.advance_to(Phase::Contributing);
        round.take_turn("north");
        round.take_turn("south");
        let (west, blob) = (round.signer("west"), b"no vector at all".to_vec());
        let upload = Call::upload(1, Slot::Input(2), 0, blob.clone());
        block_on(round.board.submit(&west, &[upload])).unwrap();
        round.send(&west, Action::Contribute { blob: blob_hash(&blob) }).unwrap();
        let abort = Action::Abort { accused: Some(Party::Member(accused)) };
        round.send(&round.signer("north"), abort).unwrap();

        for is_invited in [true, false] {
            let found = audit(&round, is_invited);
            assert_eq!(found["verified"], true);
            assert_eq!(with(&found, "finding"), ["blobs", "accusation"]);
            assert_eq!(detail(&found, "blobs").matches("the blob of").count(), 1);
            assert!(detail(&found, "accusation").contains(truth));
            export(&round, is_invited);
            let offline = round.desk.audit("verify --transcript round.json").run().ok();
            offline.prints("not checked  accusation");
        }
    }
}

#[test]
fn a_node_that_swaps_a_blob_or_runs_other_code_fails_even_a_stranger() {
    let round = release(Plan::small().with("setup=dealer").in_process());
    let failures = |record: Record| -> Vec<_> {
        let audit = block_on(Audit::run(&record, None, &Silent)).unwrap();
        audit.checks().iter().filter(|it| it.status == Status::Failed).map(|it| it.name).collect()
    };
    for swapped in [Slot::Input(0), Slot::Bundle, Slot::Sealed(2)] {
        let spy = round.spy().on_chunk(move |slot, chunk| {
            if let Some(chunk) = chunk.as_mut().filter(|_| slot == swapped) {
                chunk[8] ^= 1;
            }
        });
        assert_eq!(failures(record_on(Arc::new(spy), &round, false)), ["blobs"]);
    }
    let other_code = block_on(Record::fetch(round.board.clone(), [7; 32], 1, None)).unwrap();
    assert_eq!(failures(other_code), ["code hash"]);
}

/// The board checks hashes and signatures only, so it releases a round whose dealer lied.
#[test]
fn a_false_data_checksum_fails_a_round_that_the_board_released() {
    let round = Plan::small().with("setup=dealer").in_process();
    round.advance_to(Phase::Dealing);
    let (dealer, mut bundle) = (round.signer(COORDINATOR), [0; 32]);
    while round.view().phase() == Phase::Dealing {
        for mut call in round.next_calls(COORDINATOR) {
            match &mut call.action {
                Action::Upload { slot: Slot::Bundle, .. } => {
                    // The first value of the locked state.
                    call.bytes[8] ^= 1;
                    bundle = blob_hash(&call.bytes);
                }
                Action::Deal { .. } => {
                    let transcript = round.view().round().transcript.with_bundle(&bundle);
                    call.action = Action::Deal { bundle, signature: dealer.sign(&transcript.0) };
                }
                _ => {}
            }
            block_on(round.board.submit(&dealer, &[call])).unwrap();
        }
    }
    for name in round.names().repeat(2) {
        round.take_turn(name);
    }
    round.send(&round.signer("west"), Action::Attest { verdict: Verdict::Accepted }).unwrap();

    assert_eq!(with(&audit(&round, false), "failed"), ["data checksum"]);
    let invited = audit(&round, true);
    assert_eq!(with(&invited, "failed"), ["data checksum", "result"]);
    assert!(detail(&invited, "members' verdicts").contains("west"));
}

#[test]
fn a_claimed_share_must_be_every_payload_and_nothing_else() {
    let plan = Plan::new("[file]\nmax_size = \"1KiB\"").with("output=share");
    let round = release(plan.member("north.txt", "120").member("south.txt", "95").in_process());
    export(&round, true);
    let verify =
        || round.desk.audit("verify round.invite --transcript round.json --result bids").run();
    round.desk.write("bids/north/north.txt", "120");
    verify().exits(4).says("the payload of south is missing");
    round.desk.write("bids/south/south.txt", "96");
    verify().exits(4).says("the payload of south is not the one");
    round.desk.write("bids/south/south.txt", "95");
    verify().ok().prints("south/south.txt: 2 bytes");
    round.desk.write("bids/south/second.txt", "1");
    round.desk.write("bids/east/east.txt", "1");
    verify().exits(4).says("south has other files").says("\"east\" is no member");
}
