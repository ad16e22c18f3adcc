//! `export`, and `verify --transcript`.

use cppdd_tests::{Chain, Plan, Round, block_on, data::noise};
use serde_json::{Value, json};

use super::{export, forging::rehash, in_store, release, tamper};

/// The JSON pointer of every value in `value`, at any depth.
pub fn pointers(value: &Value, at: &str) -> Vec<String> {
    let children: Vec<(String, &Value)> = match value {
        Value::Array(items) => (0..).zip(items).map(|(i, it)| (format!("{at}/{i}"), it)).collect(),
        Value::Object(fields) => {
            fields.iter().map(|(key, it)| (format!("{at}/{key}"), it)).collect()
        }
        _ => Vec::new(),
    };
    let below = |(at, child): (String, &Value)| [pointers(child, &at), vec![at]].concat();
    children.into_iter().flat_map(below).collect()
}

/// Other values for a leaf: the nearest of its kind, and one of the wrong kind.
fn variations(leaf: &Value) -> Vec<Value> {
    match leaf {
        Value::Null => vec![json!("accepted")],
        Value::Bool(flag) => vec![json!(!flag)],
        Value::Number(number) => vec![json!(number.as_u64().unwrap() + 1), json!("1")],
        Value::String(text) if text == "accepted" => vec![json!("rejected"), Value::Null],
        Value::String(text) if text == "rejected" => vec![json!("accepted"), Value::Null],
        Value::String(text) => {
            let (start, last) = text.split_at(text.len() - 1);
            vec![json!(format!("{start}{}", u8::from(last == "0"))), json!(format!("{text}!"))]
        }
        _ => Vec::new(),
    }
}

fn without(transcript: &Value, pointer: &str) -> Value {
    let (mut copy, (parent, name)) = (transcript.clone(), pointer.rsplit_once('/').unwrap());
    match copy.pointer_mut(parent).unwrap() {
        Value::Array(items) => drop(items.remove(name.parse().unwrap())),
        other => drop(other.as_object_mut().unwrap().remove(name)),
    }
    copy
}

#[track_caller]
fn assert_caught(round: &Round, changed: &Value, pointer: &str) {
    round.desk.write("changed.json", changed.to_string());
    let read = block_on(cppdd_audit::transcript::read(&round.desk.path("changed.json"), None));
    let error = read.err().unwrap_or_else(|| panic!("a change at {pointer} passes"));
    let (status, place) = match pointer.split('/').skip(1).collect::<Vec<_>>()[..] {
        ["format"] | ["version"] => (2, "CPPDD".into()),
        ["log", position, ..] => (4, format!("entry {position} ")),
        ["blobs", position, ..] => (4, format!("blob {position}")),
        [field] => (4, format!("`{field}`")),
        _ => unreachable!(),
    };
    let message = format!("{error} ");
    assert!(error.exit_status() == status && message.contains(&place), "{pointer}: {message}");
}

fn assert_every_change_is_caught(round: &Round, is_invited: bool) {
    let transcript = export(round, is_invited);
    round.desk.audit("verify --transcript round.json").run().ok();
    for pointer in pointers(&transcript, "") {
        let original = transcript.pointer(&pointer).unwrap();
        for variation in variations(original) {
            let mut changed = transcript.clone();
            *changed.pointer_mut(&pointer).unwrap() = variation;
            assert_caught(round, &changed, &pointer);
        }
        // Within an entry, a field that is left out means null.
        if !(original.is_null() && pointer.starts_with("/log")) {
            assert_caught(round, &without(&transcript, &pointer), &pointer);
        }
    }
}

#[test]
fn any_change_to_a_released_round_is_caught_and_placed() {
    let round = release(Plan::small().with("setup=dealer release=relay").in_process());
    assert_every_change_is_caught(&round, true);
    let mut stripped = export(&round, true);
    stripped["terms"] = Value::Null;
    assert_caught(&round, &stripped, "/terms");
}

#[test]
fn any_change_to_an_aborted_round_is_caught_and_placed() {
    let round = Plan::small().with("deposit=9").in_process();
    tamper(&round, 4);
    assert_every_change_is_caught(&round, false);
}

#[test]
fn recomputing_the_running_hashes_does_not_get_past_signatures_or_checksums() {
    let round = release(Plan::small().with("setup=dealer").in_process());
    let transcript = export(&round, true);
    let covered = ["key", "signature", "blob", "checksum", "sealed", "bundle", "opening"];
    let is_covered = |at: &String| covered.contains(&at.rsplit('/').next().unwrap());
    let pointers: Vec<_> =
        pointers(&transcript["log"], "/log").into_iter().filter(is_covered).collect();
    let mut tried = 0;
    for pointer in pointers {
        let mut forged = transcript.clone();
        let leaf = forged.pointer_mut(&pointer).unwrap();
        if leaf.is_string() && *leaf != "bundle" {
            *leaf = variations(leaf).remove(0);
            rehash(&mut forged);
            round.desk.write("forged.json", forged.to_string());
            let verified = round.desk.audit("verify --transcript forged.json").run();
            verified.exits(4).says("breaks the board's rules");
            tried += 1;
        }
    }
    assert_eq!(tried, 3 * 7 + 2);
}

#[test]
fn a_transcript_has_no_viewing_key_and_says_what_rests_on_the_chain() {
    let chain = Chain::shared();
    let round = release(Plan::small().on(chain));
    let audit = |line: &str| round.desk.audit(line).run();
    audit("export round.invite --out round.json").ok();
    audit("export round.invite --out round.json").ok();
    round.desk.write("other.json", "mine");
    audit("export round.invite --out other.json").exits(2).says("--force");
    assert_eq!(round.desk.text("other.json"), "mine");

    let invitation: Value = serde_json::from_slice(&round.desk.read("round.invite")).unwrap();
    assert!(!round.desk.text("round.json").contains(invitation["viewing_key"].as_str().unwrap()));
    let alone = audit("verify --transcript round.json --json").ok().json();
    assert!(alone["result"].is_null() && alone["rests_on"]["chain"].to_string().contains("time"));
    assert!(super::with(&alone, "not_checked").starts_with(&["code hash", "chain"]));
    audit("verify --transcript round.json").ok().prints("Rests on signatures").prints("Rests only");

    let line = format!("verify round.invite --transcript round.json --json --url {}", chain.url);
    let compared = audit(&line).ok().json();
    assert!(
        compared["result"][0]["sum"] == "60"
            && super::with(&compared, "checked").contains(&"chain")
    );
}

#[test]
fn a_truncated_or_foreign_file_is_bad_input() {
    let round = release(Plan::small().with("audience=public").in_process());
    export(&round, false);
    round.desk.audit("verify --transcript round.json").run().ok().prints("15.0000");
    let whole = round.desk.text("round.json");
    let verify = |contents: &[u8]| {
        round.desk.write("bad.json", contents);
        round.desk.audit("verify --transcript bad.json").run()
    };
    verify(format!("\u{feff}{}", whole.replace('\n', "\r\n")).as_bytes()).ok();
    for len in [0, 1, 40, whole.len() / 2, whole.len() - 2] {
        verify(&whole.as_bytes()[..len]).exits(2).says("truncated");
    }
    for foreign in ["beds\n12\n", "[1, 2]", "{}", r#"{"blobs": 3}"#, "\u{1}\u{2}"] {
        verify(foreign.as_bytes()).exits(2).says("not a CPPDD transcript");
    }
    verify(&round.desk.read("round.invite")).exits(2).says("an invitation");
    verify(whole.replacen("\"version\": 1", "\"version\": 2", 1).as_bytes())
        .exits(2)
        .says("version 2");
    verify(whole.replacen("\"round\"", "\"round\": 7, \"round\"", 1).as_bytes())
        .exits(4)
        .says("repeated");

    let other = Plan::small().in_process();
    round.desk.write("other.invite", other.desk.read("round.invite"));
    round.desk.audit("verify other.invite --transcript round.json").run().exits(4).says("another");
}

#[test]
fn large_blobs_travel_in_pieces_and_outlive_their_store() {
    let plan = in_store(Plan::new("[file]\nmax_size = \"1MiB\"").with("output=share"));
    let plan = plan.member("north.bin", noise(1, 100)).member("south.bin", noise(2, 1 << 20));
    let round = release(plan.in_process());
    assert_eq!(export(&round, true)["blobs"][1]["bytes"].as_array().unwrap().len(), 2);
    std::fs::remove_dir_all(round.desk.path("store")).unwrap();
    round.desk.write("claim/north/north.bin", round.desk.read("north.bin"));
    round.desk.write("claim/south/south.bin", round.desk.read("south.bin"));
    round.desk.audit("verify round.invite --transcript round.json --result claim").run().ok();
}
