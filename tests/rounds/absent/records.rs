//! A sequence's audit, transcript, report and events.

use std::path::Path;

use cppdd_audit::{Audit, Feed, Status, transcript};
use cppdd_board::Phase;
use cppdd_round::{Error, Silent};
use cppdd_tests::{Calendar, Plan, Rogue, block_on};
use serde_json::{Value, json};

use super::{ALL, check, open};

/// m5 never comes, and then m4 posts a false blob.
fn eventful(options: &str) -> Calendar {
    let round = open(6, options);
    round.turns(&ALL[..5]);
    round.expire();
    let second = round.latest();
    round.turns(&ALL[..4]);
    Rogue::join(&second, "m4").contribute(vec![1; 40]);
    round.turns(&ALL[..4]);
    assert!(matches!(round.visit("m0"), Err(Error::Waiting(_))));
    round.reach(Phase::Releasing);
    round.work(&ALL[..4]);
    round
}

fn read(path: &Path, round: &Calendar, has_invitation: bool) -> cppdd_round::Result<Value> {
    let invitation = has_invitation.then(|| (*round.invitation).clone());
    let record = block_on(transcript::read(path, invitation))?;
    Ok(block_on(Audit::run(&record, None, &Silent))?.json())
}

#[test]
fn the_audit_follows_a_sequence_from_any_of_its_rounds_and_names_the_dropped() {
    let round = eventful("quorum=4 audience=public");
    for number in 1..=3 {
        let record = round.record(number, None);
        let audit = block_on(Audit::run(&record, None, &Silent)).unwrap();
        assert_eq!(audit.outcome().unwrap().text(false), Plan::numbered_result(0..4));
        let (json, text, page) = (audit.json(), audit.to_string(), audit.report());
        assert_eq!((&json["sequence"], &json["included"]), (&json!([1, 2, 3]), &json!(ALL[..4])));
        assert_eq!(
            (&json["dropped"][0]["cause"], &json["dropped"][1]["cause"]),
            (&json!("missing"), &json!("false_blob"))
        );
        assert!(
            text.contains("m4 posted a blob that is missing or malformed while round 2"),
            "{text}"
        );
        assert!(
            page.contains("4 of the 6 members took part")
                && page.contains("<bdi>m5</bdi></b> missed")
        );
        let agreed = round.invitation.terms().describe(round.invitation.layout());
        assert!(page.contains(agreed.last().unwrap().1.rsplit(' ').next().unwrap()));
        assert_eq!(check(&record, "sequence").0, Status::Checked);
        audit.conclude().unwrap();
    }
}

#[test]
fn a_transcript_holds_the_whole_sequence_and_any_change_to_it_is_caught() {
    let round = eventful("quorum=4 threshold=4");
    let path = round.desk.path("transcript.json");
    for has_terms in [false, true] {
        let record = round.record(1, has_terms.then_some(&*round.invitation));
        assert!(block_on(transcript::write(&record, &path, true)).unwrap().is_empty());
        for has_invitation in [false, true] {
            let audit = read(&path, &round, has_invitation).unwrap();
            assert_eq!((&audit["verified"], &audit["sequence"]), (&json!(true), &json!([1, 2, 3])));
            assert_eq!(audit["dropped"].as_array().unwrap().len(), 2);
            assert_eq!(
                audit["result"][0]["sum"],
                if has_invitation { json!("15") } else { json!(null) }
            );
        }
    }

    let whole: Value = serde_json::from_slice(&round.desk.read("transcript.json")).unwrap();
    assert_eq!(whole["version"], 2);
    let changes: [fn(&mut Value); 8] = [
        |file| file["version"] = 1.into(),
        |file| drop(file["earlier"].as_array_mut().unwrap().remove(0)),
        |file| drop(file["earlier"].as_array_mut().unwrap().remove(1)),
        |file| file["earlier"].as_array_mut().unwrap().reverse(),
        |file| drop(file["earlier"][0]["log"].as_array_mut().unwrap().pop()),
        |file| file["earlier"][1]["note"] = "more".into(),
        |file| file["blobs"][0]["round"] = 1.into(),
        |file| file["code_hash"] = hex::encode(cppdd_ledger::released_code_hashes()[0]).into(),
    ];
    for (index, change) in changes.into_iter().enumerate() {
        let mut file = whole.clone();
        change(&mut file);
        round.desk.write("transcript.json", file.to_string());
        let outcome = read(&path, &round, true);
        assert!(matches!(outcome, Err(Error::Verification(_))), "change {index}: {outcome:?}");
    }
}

#[test]
fn events_run_through_every_round_of_a_sequence() {
    let round = open(5, "quorum=4 threshold=3");
    let mut feed =
        block_on(Feed::of_round(round.board.clone(), 1, Some(&round.invitation))).unwrap();
    round.work(&ALL[..4]);
    round.lapse();
    round.send(&round.signer("m4"), cppdd_board::Action::Expire).unwrap();
    let mut lines = block_on(feed.poll()).unwrap();
    assert!(!feed.is_over());

    assert!(matches!(round.visit("m0"), Err(Error::Waiting(_))));
    round.reach(Phase::Releasing);
    round.work(&ALL[..3]);
    round.lapse();
    round.visit("m0").unwrap();
    lines.extend(block_on(feed.poll()).unwrap());
    assert!(feed.is_over());
    let text: String = lines.iter().map(|line| format!("{line}\n")).collect();
    for told in [
        "it has a quorum of 4 and a threshold of 3",
        "m4 missed the deadline. The other 4 go on",
        "it follows round 1, with 4 of its members",
        "the step of m3 was recovered from its shares",
    ] {
        assert_eq!(text.matches(told).count(), 1, "{told}\n{text}");
    }
    let whole = block_on(Feed::of_board(round.board.clone()).poll()).unwrap();
    let fields = |lines: &[cppdd_audit::Line]| -> Vec<_> {
        lines.iter().map(|it| it.json()["fields"].clone()).collect()
    };
    assert_eq!(fields(&whole), fields(&lines));
}
