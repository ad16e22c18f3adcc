//! What a forger can do to a transcript: change it, and work out every keyless hash again.

use cppdd_board::{self as base, Hash, Slot, hash};
use cppdd_board2::{Added, Entry};
use serde_json::{Value, json};

fn digest(text: &Value) -> Hash {
    hex::FromHex::from_hex(text.as_str().unwrap()).unwrap()
}

/// Recomputes the length and the running hashes of a round's log.
pub fn rehash(round: &mut Value) {
    let (mut head, log) = (digest(&round["context"]), round["log"].as_array_mut().unwrap());
    for line in log.iter_mut() {
        let text = line["entry"].to_string();
        let entry: Entry = match serde_json::from_str::<base::Entry>(&text) {
            Ok(entry) => entry.into(),
            Err(_) => serde_json::from_str::<Entry<Added>>(&text).unwrap().map(Into::into),
        };
        head = hash("entry", &(head, entry));
        line["head"] = hex::encode(head).into();
    }
    round["entries"] = log.len().into();
    round["head"] = hex::encode(head).into();
}

/// A transcript after `change`, with its running hashes and its checksum made to fit.
pub fn forged(transcript: &Value, change: impl FnOnce(&mut Value)) -> Value {
    let mut file = transcript.clone();
    change(&mut file);
    rehash(&mut file);
    file.get_mut("earlier").into_iter().flat_map(|it| it.as_array_mut().unwrap()).for_each(rehash);

    let of_round = |round: &Value| {
        let is_own = |blob: &&Value| *blob.get("round").unwrap_or(&file["round"]) == round["round"];
        let listed = |blob: &Value| {
            let slot: Slot = serde_json::from_value(blob["slot"].clone()).unwrap();
            (slot, digest(&blob["hash"]), blob["missing"].as_str().map(String::from))
        };
        let blobs: Vec<_> =
            file["blobs"].as_array().unwrap().iter().filter(is_own).map(listed).collect();
        let (head, code) = (digest(&round["head"]), digest(&file["code_hash"]));
        hash("transcript file", &(head, code, !file["terms"].is_null(), blobs))
    };
    let rounds = file["earlier"].as_array().into_iter().flatten().chain([&file]).map(of_round);
    let checksum = rounds.reduce(|earlier, next| hash("transcript sequence", &(earlier, next)));
    file["checksum"] = hex::encode(checksum.unwrap()).into();
    file
}

/// Ends the log before its first confirmation.
pub fn cut_short(file: &mut Value) {
    let log = file["log"].as_array_mut().unwrap();
    log.truncate(log.iter().position(|it| it["entry"]["action"]["confirm"].is_object()).unwrap());
}

/// Cuts the log short, and has its coordinator end the round with `action` a year later.
fn end_with(file: &mut Value, action: Value) {
    cut_short(file);
    let log = file["log"].as_array_mut().unwrap();
    let time = log.last().unwrap()["entry"]["time"].as_u64().unwrap() + 365 * 86_400_000;
    let caller = &log[0]["entry"]["caller"];
    let entry = json!({ "block": 1 << 30, "time": time, "caller": caller, "action": action });
    log.push(json!({ "position": log.len(), "entry": entry }));
}

/// The changes to a released round that no member's signature shows.
pub const UNSIGNED: [fn(&mut Value); 3] = [
    |file| end_with(file, json!("expire")),
    |file| end_with(file, json!({ "cancel": { "accused": null } })),
    |file| {
        for line in file["log"].as_array_mut().unwrap() {
            line["entry"]["time"] = (line["entry"]["time"].as_u64().unwrap() - 86_400_000).into();
        }
    },
];
