//! An event as JSON, and in plain words.

use cppdd_board::{Event, Party};
use cppdd_board2 as board2;
use cppdd_ledger::address;
use cppdd_round::{
    Replay,
    words::{self, Names},
};
use serde_json::{Value, json};

use crate::{
    inventory,
    words::{count, verdict},
};

/// An event's name and fields.
pub fn decode(event: &board2::Event) -> (&'static str, Value) {
    match event {
        board2::Event::Base(event) => decode_base(event),
        board2::Event::Extended { features } => ("Extended", json!({ "features": features })),
        board2::Event::Followed { parent, roster } => {
            ("Followed", json!({ "parent": parent, "roster": roster }))
        }
        board2::Event::Revealed { member, secret } => {
            ("Revealed", json!({ "member": member, "secret": hex::encode(secret) }))
        }
        board2::Event::SliceSummed { member, sum } => {
            ("SliceSummed", json!({ "member": member, "sum": hex::encode(sum) }))
        }
    }
}

/// An event in plain words.
pub fn tell(event: &board2::Event, replay: &Replay, names: &Names) -> String {
    let name = |member: &u32| names.of(Party::Member(*member));
    match event {
        board2::Event::Base(event) => tell_base(event, replay, names),
        board2::Event::Extended { features } => {
            let features = [
                features.quorum.map(|members| format!("a quorum of {members}")),
                features.threshold.map(|steps| format!("a threshold of {steps}")),
                features.proved.then(|| "proofs".into()),
                features.sliced.then(|| "slices".into()),
            ];
            match features.into_iter().flatten().collect::<Vec<_>>().join(" and ") {
                none if none.is_empty() => "it has no added option".into(),
                list => format!("it has {list}"),
            }
        }
        board2::Event::Followed { parent, roster } => {
            format!("it follows round {parent}, with {} of its members", roster.count())
        }
        board2::Event::Revealed { member, .. } => {
            format!("{} revealed its exchange secret", name(member))
        }
        board2::Event::SliceSummed { member, .. } => format!("{} summed its slice", name(member)),
    }
}

/// Amounts are strings, since JSON readers round large numbers.
fn decode_base(event: &Event) -> (&'static str, Value) {
    match event {
        Event::Opened { params } => {
            let params = json!({
                "terms": hex::encode(params.terms), "setup": params.setup,
                "release": params.release, "output": params.output, "members": params.members,
                "deadline": params.deadline, "deposit": params.deposit.to_string(),
                "public": params.public, "blobs_on_board": params.blobs_on_board,
            });
            ("Opened", json!({ "params": params }))
        }
        Event::Enrolled { first, count } => ("Enrolled", json!({ "first": first, "count": count })),
        Event::Uploaded { slot, index } => ("Uploaded", json!({ "slot": slot, "index": index })),
        Event::PhaseStarted { phase, due } => {
            ("PhaseStarted", json!({ "phase": phase, "due": due }))
        }
        Event::Joined { member } => ("Joined", json!({ "member": member })),
        Event::Contributed { member, blob } => {
            ("Contributed", json!({ "member": member, "blob": hex::encode(blob) }))
        }
        Event::Distributed { first, count } => {
            ("Distributed", json!({ "first": first, "count": count }))
        }
        Event::Dealt { bundle } => ("Dealt", json!({ "bundle": hex::encode(bundle) })),
        Event::Confirmed { member } => ("Confirmed", json!({ "member": member })),
        Event::Stepped { member, verdict, opening } => {
            let opening = hex::encode(opening);
            ("Stepped", json!({ "member": member, "verdict": verdict, "opening": opening }))
        }
        Event::Released { transcript } => {
            ("Released", json!({ "transcript": hex::encode(transcript) }))
        }
        Event::Aborted { phase, reason, responsible } => {
            ("Aborted", json!({ "phase": phase, "reason": reason, "responsible": responsible }))
        }
        Event::Attested { member, verdict } => {
            ("Attested", json!({ "member": member, "verdict": verdict }))
        }
        Event::Withdrawn { member, amount } => {
            ("Withdrawn", json!({ "member": member, "amount": amount.to_string() }))
        }
    }
}

fn tell_base(event: &Event, replay: &Replay, names: &Names) -> String {
    let name = |member: &u32| names.of(Party::Member(*member));
    match event {
        Event::Opened { params } if replay.parent().is_some() => {
            format!("a successor was opened for {} members", params.members)
        }
        Event::Opened { params } => {
            let coordinator = address(&replay.round().coordinator);
            format!("{coordinator} opened a round for {} members", params.members)
        }
        Event::Enrolled { count: number, .. } if replay.parent().is_some() => {
            format!("{} carried over", count(*number as usize, "member"))
        }
        Event::Enrolled { count: number, .. } => {
            format!("the coordinator enrolled {}", count(*number as usize, "member"))
        }
        Event::Uploaded { slot, index } => {
            format!("chunk {index} of {}", inventory::describe(*slot, names))
        }
        Event::PhaseStarted { phase, due } => {
            format!("{} began, and is due by {}", words::phase(*phase), words::moment(*due))
        }
        Event::Joined { member } => format!("{} joined", name(member)),
        Event::Contributed { member, .. } => format!("{} fixed its input", name(member)),
        Event::Distributed { count: number, .. } => {
            format!("the dealer posted {}", count(*number as usize, "packet"))
        }
        Event::Dealt { .. } => "the dealer completed the deal".into(),
        Event::Confirmed { member } => format!("{} signed the transcript", name(member)),
        Event::Stepped { member, .. } if replay.posts()[*member as usize].is_recovered => {
            format!("the step of {} was recovered from its shares, and accepted", name(member))
        }
        Event::Stepped { member, verdict: given, .. } => {
            format!("the step of {} was {}", name(member), verdict(*given))
        }
        Event::Released { .. } | Event::Aborted { .. } => names.standing(replay),
        Event::Attested { member, verdict: given } => {
            format!("{} {} the data checksum", name(member), verdict(*given))
        }
        Event::Withdrawn { member, amount } => {
            format!("{} withdrew {}", name(member), cppdd_ledger::tokens(*amount))
        }
    }
}
