//! A verdict says what it rests on, and claims no more than was checked.

use cppdd_board::{Action, Party, Phase, Slot};
use cppdd_ledger::{Call, blob_hash};
use cppdd_protocol::blob;
use cppdd_tests::{COORDINATOR, Calendar, Chain, Finished, Plan, Round, block_on};
use serde_json::{Value, json};

use super::{
    audit, detail, export,
    forging::{UNSIGNED, cut_short, forged},
    in_store, release, with,
};

const UNCONFIRMED: &str = "The signatures hold, but the ending and the times are unconfirmed";

/// The transcript that the command exports from a node.
pub fn exported(round: &Round) -> Value {
    round.audit("export --out round.json --force").run().ok();
    serde_json::from_slice(&round.desk.read("round.json")).unwrap()
}

pub fn verify(round: &Round, transcript: &Value, flags: &str) -> Finished {
    round.desk.write("given.json", transcript.to_string());
    round.desk.audit(&format!("verify --transcript given.json {flags}")).run()
}

fn url() -> String {
    format!("--url {}", Chain::shared().url)
}

#[test]
fn a_forged_ending_or_time_is_unconfirmed_alone_and_fails_against_a_node() {
    let round = release(Plan::small().on(Chain::shared()));
    let transcript = exported(&round);
    for change in UNSIGNED {
        let file = forged(&transcript, change);
        let alone = verify(&round, &file, "").ok().prints(UNCONFIRMED).prints("and no node");
        assert!(!alone.stdout.contains("true record"));
        assert_eq!(verify(&round, &file, "--json").ok().json()["basis"]["level"], "signatures");
        verify(&round, &file, &url()).exits(4).says("differs from the chain");
        verify(&round, &file, "--require-finality").exits(4).says("has no proof");
    }

    let short = forged(&transcript, cut_short);
    verify(&round, &short, "").ok().prints(UNCONFIRMED);
    let compared = verify(&round, &short, &url()).ok();
    assert!(compared.stdout.lines().last().unwrap().starts_with("Behind the chain"));
    let basis = &verify(&round, &short, &format!("--json {}", url())).ok().json()["basis"];
    let lost = transcript["entries"].as_u64().unwrap() - short["entries"].as_u64().unwrap();
    assert!(basis["level"] == "node" && basis["behind"] == lost, "{basis}");
    round.desk.audit(&format!("report --transcript given.json --out r.html {}", url())).run().ok();
    assert!(round.desk.text("r.html").contains("<h2>This file is behind the chain."));
}

#[test]
fn on_the_development_chain_a_verdict_names_its_node_and_says_that_nothing_is_proved() {
    let (chain, round) = (Chain::shared(), release(Plan::small().on(Chain::shared())));
    let named = format!("the word of the node at {}, at block ", chain.url);
    round.audit("verify").run().ok().prints(&named).prints("has no validators");
    round.audit("verify --require-finality").run().exits(4).says("has no validators");
    round.audit("export --out round.json").run().ok().says("has no validators");

    round.audit("report --out report.html").run().ok();
    chain.account();
    round.audit("report --out report.html").run().ok();
    round.desk.write("report.html", round.desk.text("report.html").replace("north", "mine"));
    round.audit("report --out report.html").run().exits(2).says("--force");
}

#[test]
fn without_the_terms_whatever_is_unbound_is_said_to_be_unchecked() {
    let round = release(Plan::small().with("setup=dealer").on(Chain::shared()));
    let (transcript, stranger) = (exported(&round), Chain::shared().account());
    let bare = |change: &dyn Fn(&mut Value)| {
        forged(&transcript, |file| {
            file["terms"] = Value::Null;
            change(file);
        })
    };
    let dealer = transcript["log"][0]["entry"]["caller"].clone();
    let signed = round.view().round().transcript.0;
    let changes: [&dyn Fn(&mut Value); 3] = [
        &|file| file["log"][0]["entry"]["action"]["open"]["params"]["deadline"] = 99_000_000.into(),
        &|file| {
            file["log"][0]["entry"]["action"]["open"]["params"]["blobs_on_board"] = false.into();
            file["blobs"] = json!([]);
            let log = file["log"].as_array_mut().unwrap();
            log.retain(|line| line["entry"]["action"]["upload"].is_null());
            log.iter_mut().enumerate().for_each(|(at, line)| line["position"] = at.into());
        },
        &|file| {
            for line in file["log"].as_array_mut().unwrap() {
                if line["entry"]["caller"] == dealer {
                    line["entry"]["caller"] = hex::encode(stranger.account()).into();
                }
                if let Some(deal) = line["entry"]["action"].get_mut("deal") {
                    deal["signature"] = hex::encode(stranger.sign(&signed)).into();
                }
            }
        },
    ];
    for change in changes {
        let found = verify(&round, &bare(change), "--json").ok().json();
        assert!(with(&found, "not_checked").contains(&"options"));
        assert!(!found["rests_on"]["signatures"].to_string().contains("dealer"));
        verify(&round, &bare(change), &url()).exits(4);
        verify(&round, &bare(change), "round.invite").exits(if_invited(&bare(change)));
    }
    let bound = verify(&round, &bare(&|_| {}), &format!("--json {}", url())).ok().json();
    assert!(!with(&bound, "not_checked").contains(&"options"));

    let public = release(Plan::small().with("audience=public").in_process());
    let stripped = forged(&export(&public, true), |file| file["terms"] = Value::Null);
    verify(&public, &stripped, "").exits(4).says("`terms` is null");
}

/// With the invitation, a file that has lost its blobs is to be exported again, and any other fails.
fn if_invited(file: &Value) -> i32 {
    if file["blobs"] == json!([]) { 2 } else { 4 }
}

#[test]
fn a_good_blob_that_a_file_calls_missing_confirms_no_accusation() {
    for plan in [Plan::small(), in_store(Plan::small())] {
        let round = plan.on(Chain::shared());
        round.advance_to(Phase::Confirming);
        let accused = Some(Party::Member(1));
        round.send(&round.signer("north"), Action::Abort { accused }).unwrap();
        let file = with_second_blob(&exported(&round), None);
        let alone = verify(&round, &file, "--json").ok().json();
        assert!(with(&alone, "finding").is_empty(), "{alone}");
        assert!(detail(&alone, "accusation").contains("it takes a node or a proof"));
        assert!(detail(&alone, "missing blobs").contains("the blob of south"));
        verify(&round, &file, &url()).exits(4).says("the blob of south, which it says is missing");
    }
}

/// Has south post the hash of its blob, with chunks of which the last is damaged. Returns the blob.
pub fn post_falsely(round: &Round) -> Vec<u8> {
    let mut calls = round.next_calls("south");
    calls.retain(|call| matches!(call.action, Action::Upload { .. }));
    let blob: Vec<u8> = calls.iter().flat_map(|call| call.bytes.clone()).collect();
    calls.last_mut().unwrap().bytes[9] ^= 1;
    calls.push(round.view().call(Action::Contribute { blob: blob_hash(&blob) }));
    block_on(round.board.submit(&round.signer("south"), &calls)).unwrap();
    blob
}

/// A transcript whose second blob is these bytes, or else missing.
pub fn with_second_blob(transcript: &Value, bytes: Option<&[u8]>) -> Value {
    forged(transcript, |file| {
        file["blobs"][1]["missing"] = json!(bytes.is_none().then_some("lost"));
        file["blobs"][1]["bytes"] = bytes.into_iter().map(hex::encode).collect();
    })
}

#[test]
fn a_blob_that_was_never_on_the_board_does_not_refute_an_accusation() {
    let round = Plan::small().on(Chain::shared());
    round.advance_to(Phase::Contributing);
    round.take_turn("north");
    round.take_turn("west");
    let blob = post_falsely(&round);
    round.send(&round.signer("north"), Action::Abort { accused: Some(Party::Member(1)) }).unwrap();

    let file = with_second_blob(&exported(&round), Some(&blob));
    verify(&round, &file, "").ok().prints("The evidence does not settle this");
    verify(&round, &file, &url()).exits(4).says("which it has and the board has not");
}

#[test]
fn a_blob_that_the_store_lacks_too_confirms_the_accusation() {
    let round = in_store(Plan::small()).on(Chain::shared());
    round.advance_to(Phase::Confirming);
    std::fs::remove_file(super::blob_path(&round, 1)).unwrap();
    round.send(&round.signer("north"), Action::Abort { accused: Some(Party::Member(1)) }).unwrap();
    verify(&round, &exported(&round), &url()).ok().prints("The evidence bears this out");
}

#[test]
fn a_sealed_input_is_checked_as_far_as_its_header_and_no_further() {
    for has_header in [false, true] {
        let round = Plan::small().with("setup=dealer").in_process();
        round.advance_to(Phase::Contributing);
        round.take_turn("north");
        round.take_turn("south");
        let mut zeros = vec![0; blob::contribution_len(round.invitation.context())];
        if has_header {
            zeros[..8].copy_from_slice(b"cppdd\0\x01\x02");
        }
        let west = round.signer("west");
        let upload = Call::upload(1, Slot::Input(2), 0, zeros.clone());
        block_on(round.board.submit(&west, &[upload])).unwrap();
        round.send(&west, Action::Contribute { blob: blob_hash(&zeros) }).unwrap();
        round.send(&round.signer(COORDINATOR), Action::Cancel { accused: Some(2) }).unwrap();

        let found = audit(&round, true);
        assert!(!found["checks"].to_string().contains("well formed"));
        if has_header {
            assert!(with(&found, "not_checked").contains(&"accusation"));
            assert!(detail(&found, "blobs").contains("only the dealer can open"));
        } else {
            assert_eq!(with(&found, "finding"), ["blobs", "accusation"]);
            assert!(detail(&found, "blobs").contains("west: its header"));
        }
    }
}

#[test]
fn an_unknown_field_anywhere_in_an_entry_is_refused() {
    let round = release(Plan::small().with("setup=dealer").in_process());
    let (transcript, mut tried) = (export(&round, true), 0);
    for pointer in super::transcript::pointers(&transcript["log"], "/log") {
        let mut file = transcript.clone();
        let Some(object) = file.pointer_mut(&pointer).unwrap().as_object_mut() else { continue };
        object.insert("note".into(), "south cheated".into());
        let place = format!("entry {} of the log", pointer.split('/').nth(2).unwrap());
        round.desk.write("given.json", file.to_string());
        let read = block_on(cppdd_audit::transcript::read(&round.desk.path("given.json"), None));
        let error = read.err().unwrap_or_else(|| panic!("a field at {pointer} passes"));
        assert!(error.exit_status() == 4 && error.to_string().contains(&place), "{error}");
        tried += 1;
    }
    assert!(tried > 50);
}

#[test]
fn a_file_that_calls_good_blobs_missing_gets_nobody_dropped() {
    let round = Plan::numbered(4).with("quorum=3").on(Chain::shared());
    round.advance_to(Phase::Confirming);
    round.send(&round.signer("m3"), Action::Abort { accused: None }).unwrap();
    let transcript = exported(&round);
    let honest = verify(&round, &transcript, "--json").ok().json();
    assert_eq!(honest["abort"]["at_fault"], json!(["m3"]));
    assert!(with(&honest, "not_checked").contains(&"ruling"));

    let file = forged(&transcript, |file| {
        for blob in &mut file["blobs"].as_array_mut().unwrap()[..2] {
            (blob["missing"], blob["bytes"]) = ("lost".into(), json!([]));
        }
        let log = file["log"].as_array_mut().unwrap();
        log.retain(|line| line["entry"]["action"]["upload"]["slot"]["input"] != 0);
        log.iter_mut().enumerate().for_each(|(at, line)| line["position"] = at.into());
    });
    let found = verify(&round, &file, "round.invite --json").ok().json();
    assert_eq!((&found["abort"]["at_fault"], &found["dropped"]), (&json!([]), &json!([])));
    assert!(
        with(&found, "finding").is_empty() && with(&found, "not_checked").contains(&"successor")
    );
}

#[test]
fn without_the_terms_a_census_does_not_pass_for_the_end() {
    let round = Calendar::open(crate::survey::plan(7));
    round.work(&round.names());
    let record = round.record(1, None);
    let audit = block_on(cppdd_audit::Audit::run(&record, None, &cppdd_round::Silent)).unwrap();
    assert!(
        audit.to_string().contains("a true record of a round that another may follow"),
        "{audit}"
    );
}

#[test]
fn a_file_that_nobody_signed_confirms_nothing() {
    let round = Plan::small().in_process();
    round.send(&round.signer(COORDINATOR), Action::Cancel { accused: None }).unwrap();
    verify(&round, &export(&round, true), "").ok().prints("Nothing is confirmed");
}
