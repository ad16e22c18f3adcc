//! Which blobs were on the board, and so who was at fault for an abort.

use std::{
    fs,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
};

use cppdd_audit::Audit;
use cppdd_board::{Action, CHUNK_LEN, Party, Phase, Slot};
use cppdd_ledger::Call;
use cppdd_round::Silent;
use cppdd_tests::{Chain, Desk, INVITE, Liar, Localnet, Plan, Round, block_on, repository};
use serde_json::{Value, json};

use super::{
    detail, export,
    finality::{REQUIRE, replacing},
    forging::forged,
    record_on,
    verdicts::{exported, post_falsely, verify, with_second_blob},
    with,
};

/// A round whose blobs have two chunks each, once north and west have posted theirs.
fn awaiting_south(chain: &Chain, options: &str) -> Round {
    let bids = Plan::new("[file]\nmax_size = \"20kB\"").with("output=share").with(options);
    let round = ["north", "south", "west"]
        .into_iter()
        .fold(bids, |plan, name| plan.member(&format!("{name}.txt"), name))
        .on(chain);
    round.advance_to(Phase::Contributing);
    round.take_turn("north");
    round.take_turn("west");
    round
}

fn accuse_south(round: &Round) {
    round.send(&round.signer("north"), Action::Abort { accused: Some(Party::Member(1)) }).unwrap();
}

/// How many of a proof's nodes are whole chunks.
fn whole_chunks(transcript: &Value) -> usize {
    let nodes = transcript["finality"]["nodes"].as_array().unwrap();
    nodes.iter().filter(|node| node.as_str().unwrap().len() > 2 * CHUNK_LEN).count()
}

#[test]
fn a_false_blob_is_proved_with_no_node() {
    let net = Localnet::start(500);
    let round = awaiting_south(&Chain::at(&net.urls[0]), "quorum=2");
    let blob = post_falsely(&round);
    accuse_south(&round);
    let aborted = exported(&round);
    for member in round.start(&["north", "west"]) {
        member.wait().ok();
    }
    let whole = exported(&round);
    drop(net);

    verify(&round, &aborted, REQUIRE).ok().prints("The evidence bears this out");
    for transcript in [&aborted, &whole] {
        assert_eq!(whole_chunks(transcript), 1);
        let found = verify(&round, transcript, &format!("{INVITE} {REQUIRE} --json")).ok().json();
        assert_eq!(found["included"], json!(["north", "west"]));
        let unchecked = with(&found, "not_checked");
        assert!(!["ruling", "missing blobs"].iter().any(|it| unchecked.contains(it)), "{found}");
        verify(&round, &with_second_blob(transcript, Some(&blob)), REQUIRE).exits(4);
    }
    let bare = forged(&whole, |file| file["terms"] = Value::Null);
    assert!(detail(&verify(&round, &bare, "--json").ok().json(), "ruling").contains("length"));
    let mended = with_second_blob(&whole, Some(&blob));
    verify(&round, &mended, "").exits(4).says("the blob of south was never on the board");
}

#[test]
fn a_false_accusation_is_refuted_with_no_node_and_whatever_a_node_says() {
    let net = Localnet::start(500);
    let round = awaiting_south(&Chain::at(&net.urls[0]), "");
    round.take_turn("south");
    accuse_south(&round);
    let transcript = exported(&round);

    let start = hex::decode(&transcript["blobs"][1]["bytes"][0].as_str().unwrap()[..128]).unwrap();
    let url = replacing(&net.urls[0], vec![[start, vec![0; 64]]]);
    let verdict = round.audit("verify").args(&url).run();
    verdict.exits(4).says("shows the blob of south on the board");

    // The first proof in the contract's trie is that of the round's record.
    let is_of_chunks =
        |request: &Value| request["params"][1].as_array().is_some_and(|it| it.len() > 1);
    let reticent = Liar::default().answering(move |request| {
        let refusal = json!({ "error": { "code": -32000, "message": "discarded" } });
        (request["method"] == "state_getChildReadProof" && is_of_chunks(request)).then_some(refusal)
    });
    let url = format!("--url {}", reticent.before(&net.urls[0]));
    round.audit("verify").args(&url).run().ok().prints("and on the word of the node");
    round.audit("export --out bare.json").args(&url).run().ok();
    let honest = round.audit("verify").run().ok().prints("The evidence is against this");
    assert!(!honest.stdout.contains("the word of the node"));
    drop(net);

    assert_eq!(whole_chunks(&transcript), 0);
    verify(&round, &transcript, REQUIRE).ok().prints("The evidence is against this");
    let bare = serde_json::from_slice(&round.desk.read("bare.json")).unwrap();
    for file in [bare, with_second_blob(&transcript, None)] {
        verify(&round, &file, REQUIRE).ok().prints("The evidence does not settle this");
    }
}

#[test]
fn a_node_that_shows_a_blob_and_then_hides_it_fails_the_audit() {
    let round = Plan::numbered(4).with("quorum=3").in_process();
    round.advance_to(Phase::Confirming);
    round.send(&round.signer("m0"), Action::Abort { accused: Some(Party::Member(1)) }).unwrap();
    static HIDES: AtomicBool = AtomicBool::new(false);
    let spy = round.spy().on_chunk(|slot, chunk| {
        if slot == Slot::Input(1) && HIDES.load(SeqCst) {
            *chunk = None;
        }
    });
    let record = record_on(Arc::new(spy), &round, true);
    HIDES.store(true, SeqCst);
    let error = block_on(Audit::run(&record, None, &Silent)).err().unwrap();
    assert!(
        error.exit_status() == 4 && error.to_string().contains("both whole and not"),
        "{error}"
    );
}

#[test]
fn blobs_that_an_exporter_without_the_terms_overlooked_convict_no_dealer() {
    let round = Plan::small().without("west").with("setup=dealer output=share").on(Chain::shared());
    round.advance_to(Phase::Contributing);
    // Members ignore a chunk too many, but without the terms it makes the vectors seem longer.
    let mut calls = round.next_calls("south");
    calls.insert(1, Call::upload(round.invitation.round(), Slot::Input(1), 1, vec![0; 8]));
    block_on(round.board.submit(&round.signer("south"), &calls)).unwrap();
    round.advance_to(Phase::Confirming);
    let accused = Some(Party::Coordinator);
    round.send(&round.signer("south"), Action::Abort { accused }).unwrap();

    let file = export(&round, false);
    assert_eq!(file["blobs"].as_array().unwrap().len(), 3);
    let found = verify(&round, &file, &format!("{INVITE} --json")).ok().json();
    assert!(with(&found, "finding").is_empty(), "{found}");
    assert!(detail(&found, "missing blobs").contains("the dealer's sealed vector for north"));
}

#[test]
#[ignore = "writes a folder for a new format version into target/formats"]
fn freeze_a_proved_abort() {
    let net = Localnet::start(500);
    let round = Plan::small().on(&Chain::at(&net.urls[0]));
    round.advance_to(Phase::Contributing);
    round.take_turn("north");
    post_falsely(&round);
    accuse_south(&round);
    exported(&round);
    let folder = repository().join("target/formats/finality-abort");
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("transcript.json"), round.desk.read("round.json")).unwrap();
}

#[test]
fn the_frozen_abort_proves_its_false_blob() {
    let path = repository().join("tests/formats/v3-finality-abort/transcript.json");
    let verdict = Desk::default().audit(&format!("verify {REQUIRE} --transcript")).arg(&path).run();
    verdict.ok().prints("The evidence bears this out");
}
