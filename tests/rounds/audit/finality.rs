//! Proofs of finality from four validators, checked once those are gone.

use std::fs;

use cppdd_board::{Action, Phase};
use cppdd_round::Replay;
use cppdd_tests::{Chain, INVITE, Liar, Localnet, Plan, Round, block_on, repository, wait_until};
use parity_scale_codec::Encode;
use serde_json::{Value, json};

use super::{
    forging::{UNSIGNED, cut_short, forged},
    verdicts::{exported, verify},
};
use crate::network::ask_node;

/// How many blocks the validators keep.
const KEPT: u32 = 16;
pub const REQUIRE: &str = "--require-finality";

fn network() -> Localnet {
    Localnet::start_with(500, &format!("--keep-blocks {KEPT}"))
}

/// A sequence of two rounds, of which m3 leaves the first.
fn sequence(chain: &Chain) -> Round {
    let round = Plan::numbered(4).with("quorum=3").on(chain);
    round.advance_to(Phase::Contributing);
    round.send(&round.signer("m3"), Action::Abort { accused: None }).unwrap();
    round
}

fn finish(sequence: &Round) {
    for member in sequence.start(&["m0", "m1", "m2"]) {
        member.wait().ok().prints(&Plan::numbered_result(0..3));
    }
}

#[test]
fn an_exported_round_is_proved_final_after_its_blocks_are_pruned_and_its_network_is_gone() {
    let net = network();
    let (chain, elsewhere) = (Chain::at(&net.urls[0]), Chain::at(&net.urls[0]));
    let (round, twin) = (Plan::small().on(&chain), Plan::small().on(&elsewhere));
    assert_eq!(round.finish(), Plan::SMALL_RESULT);
    let (early, of_twin) = (exported(&round), exported(&twin));
    let sequence = sequence(&chain);
    let interrupted = exported(&sequence);
    finish(&sequence);

    let last = sequence.latest().view().replay().entries().last().unwrap().block;
    wait_until("pruning", || block_on(chain.rpc.head()).unwrap().block > last + KEPT + 4);
    for block in [0, last] {
        let hash = ask_node(&chain, "chain_getBlockHash", json!([block]))["result"].clone();
        let answer = ask_node(&chain, "state_getStorage", json!(["0x00", hash]));
        assert!(answer["error"].to_string().contains("discarded"), "{answer}");
    }
    round.audit("verify").args(REQUIRE).run().ok().prints("proved final");
    // A newer proof of the same record replaces the older one unasked.
    round.audit("export --out round.json").run().ok().says("with proof");
    round.audit("export --out plain.json --without-finality").run().ok();
    let (late, whole) = (exported(&round), exported(&sequence));
    let behind = verify(&sequence, &interrupted, &format!("--url {}", net.urls[1]));
    behind.ok().prints("Behind the chain");
    drop(net);

    assert_ne!(early["finality"], late["finality"]);
    for change in UNSIGNED {
        verify(&round, &forged(&late, change), "").exits(4).says("the proof of finality shows");
    }
    round.desk.write("claim.csv", Plan::SMALL_RESULT);
    for file in [&early, &late] {
        let flags = format!("{INVITE} --result claim.csv {REQUIRE}");
        let verdict = verify(&round, file, &flags).ok();
        verdict.prints("a true record of a released round, proved final").prints("4 validators");
        let basis = &verify(&round, file, "--json").ok().json()["basis"];
        assert!(basis["level"] == "finality" && basis["proof"]["votes"].as_u64() >= Some(3));
    }
    verify(&sequence, &whole, REQUIRE).ok().prints("In the result: 3 of 4");
    verify(&sequence, &interrupted, REQUIRE).ok().prints("a sequence that goes on");
    let plain: Value = serde_json::from_slice(&round.desk.read("plain.json")).unwrap();
    assert_eq!(plain["version"], 1);
    verify(&round, &plain, REQUIRE).exits(4);

    let with_proof =
        |file: &Value, of: &Value| forged(file, |file| file["finality"] = of["finality"].clone());
    verify(&round, &with_proof(&late, &whole), "").exits(4).says("the proof of finality");
    verify(&round, &with_proof(&late, &of_twin), "").exits(4).says("the proof of finality");
    verify(&sequence, &with_proof(&whole, &interrupted), "").exits(4).says("the proof of finality");
    // The first round is proved, but not that nothing has followed it.
    let verdict = verify(&sequence, &with_proof(&interrupted, &whole), REQUIRE).exits(4);
    assert!(verdict.stderr.contains("had gone on") || verdict.stderr.contains("follows this one"));
}

/// A node that gives true proofs, and elsewhere shows each of these byte strings as its pair.
pub fn replacing(url: &str, pairs: Vec<[Vec<u8>; 2]>) -> String {
    let liar = Liar::default().changing(move |request, message| {
        if request["method"].as_str().is_some_and(|method| method.starts_with("childstate_")) {
            let replace = |text: String, [from, to]: &[Vec<u8>; 2]| {
                text.replace(&hex::encode(from), &hex::encode(to))
            };
            let text = pairs.iter().fold(message.to_string(), replace);
            *message = serde_json::from_str(&text).unwrap();
        }
    });
    format!("--url {}", liar.before(url))
}

#[test]
fn a_node_that_serves_a_false_log_with_a_true_proof_fails_the_audit() {
    let net = Localnet::start(500);
    let round = Plan::small().on(&Chain::at(&net.urls[0]));
    round.send(&round.signer("west"), Action::Abort { accused: None }).unwrap();
    let view = round.view();
    let (replay, mut log) = (view.replay(), view.replay().log().to_vec());
    log.last_mut().unwrap().caller = round.signer("south").account();
    let false_replay = Replay::new(replay.place(), replay.number(), &log).unwrap();
    let lies = vec![
        [replay.log(), &log].map(|log| log.last().unwrap().encode()),
        [replay, &false_replay].map(|replay| replay.round().encode()),
    ];
    let url = replacing(&net.urls[0], lies);

    round.ask("status").args(&url).run().prints("south left");
    round.audit("verify").args(&url).run().exits(4).says("the node's record is false");
    round.audit("export --out round.json").args(&url).run().exits(4);
    assert!(!round.desk.path("round.json").exists());
}

/// The frozen transcript of a sequence, and a desk to verify it at.
fn frozen() -> (Round, Value) {
    let path = repository().join("tests/formats/v3-finality-transcript/transcript.json");
    (Plan::small().in_process(), serde_json::from_slice(&fs::read(path).unwrap()).unwrap())
}

#[test]
fn with_a_proof_a_forged_ending_or_time_fails() {
    let (round, transcript) = frozen();
    verify(&round, &forged(&transcript, |_| {}), REQUIRE).ok();
    let shift = |file: &mut Value| UNSIGNED[2](&mut file["earlier"][0]);
    for change in [cut_short, UNSIGNED[0], shift] {
        verify(&round, &forged(&transcript, change), "").exits(4).says("proof of finality shows");
    }
    let stripped = forged(&transcript, |file| {
        UNSIGNED[0](file);
        file["version"] = 2.into();
        file.as_object_mut().unwrap().remove("finality");
    });
    verify(&round, &stripped, "").ok().prints("unconfirmed");
    verify(&round, &stripped, REQUIRE).exits(4);
}

#[test]
fn a_proved_sequence_that_is_cut_to_its_first_round_is_not_proved_to_end_there() {
    let (round, transcript) = frozen();
    let first = forged(&transcript, |file| {
        let first = file["earlier"].as_array_mut().unwrap().remove(0);
        file.as_object_mut().unwrap().extend(first.as_object().unwrap().clone());
        file["blobs"] = json!([]);
    });
    assert!(!verify(&round, &first, REQUIRE).exits(4).stdout.contains("proved final"));
}

#[test]
fn real_votes_prove_nothing_if_too_few_or_repeated() {
    // A justification has its round and target, the number of its votes, and then those.
    const VOTES: usize = 8 + 32 + 4 + 1;
    const VOTE: usize = 32 + 4 + 64 + 32;
    let (round, transcript) = frozen();
    let real = hex::decode(transcript["finality"]["justification"].as_str().unwrap()).unwrap();
    let (votes, ancestry) = real[VOTES..].split_at(VOTE * usize::from(real[VOTES - 1] / 4));
    for (kept, refusal) in [(&[0, 1][..], "too few"), (&[0, 1, 1], "two votes from one")] {
        let mut bytes = [&real[..VOTES - 1], &[4 * kept.len() as u8]].concat();
        kept.iter().for_each(|at| bytes.extend(&votes[at * VOTE..][..VOTE]));
        bytes.extend(ancestry);
        let mut file = transcript.clone();
        file["finality"]["justification"] = hex::encode(bytes).into();
        verify(&round, &file, "").exits(4).says(refusal);
    }
}

#[test]
#[ignore = "writes a folder for a new format version into target/formats"]
fn freeze_a_proved_transcript() {
    let net = network();
    let round = sequence(&Chain::at(&net.urls[0]));
    finish(&round);
    assert_eq!(exported(&round)["version"], 3);
    let folder = repository().join("target/formats/finality-transcript");
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("transcript.json"), round.desk.read("round.json")).unwrap();
    fs::write(folder.join(INVITE), round.desk.read(INVITE)).unwrap();
    fs::write(folder.join("result.csv"), Plan::numbered_result(0..3)).unwrap();
}
