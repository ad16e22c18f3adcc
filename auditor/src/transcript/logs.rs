//! The logs in a transcript, checked against their running hashes and replayed.

use cppdd_board::{self as base, Place};
use cppdd_board2::{Action, Added, Entry};
use cppdd_ledger::parse_address;
use cppdd_round::Replay;
use serde_json::{Value, value::RawValue};

use super::{
    Logged, PLAIN, advance,
    parse::{Checked, Fields},
};

/// The first round of the sequence, and then its successors.
pub fn read_logs(fields: &mut Fields, version: u32) -> Checked<(Replay, Vec<Replay>)> {
    let contract = parse_address(&fields.take::<String>("contract")?);
    let contract = contract.map_err(|_| "`contract` is not an address")?;
    let place = Place { genesis: fields.take_hash("genesis")?, contract };
    let earlier: Vec<Fields> =
        if version == PLAIN { Vec::new() } else { fields.take("earlier")? };

    let mut replays = Vec::new();
    for (position, mut fields) in earlier.into_iter().enumerate() {
        let read = read_log(&mut fields, place, replays.last());
        let read = read.and_then(|replay| fields.finish().map(|()| replay));
        replays.push(read.map_err(|problem| format!("item {position} of `earlier`: {problem}"))?);
    }
    replays.push(read_log(fields, place, replays.last())?);
    Ok((replays.remove(0), replays))
}

fn read_log(fields: &mut Fields, place: Place, parent: Option<&Replay>) -> Checked<Replay> {
    let (number, context) = (fields.take("round")?, fields.take_hash("context")?);
    let (mut log, mut head) = (Vec::<Entry>::new(), context);
    for (position, raw) in (0..).zip(fields.take::<Vec<Box<RawValue>>>("log")?) {
        let at = format!("entry {position} of the log");
        let logged = parse_line(raw.get()).ok_or_else(|| format!("{at} is malformed"))?;
        if !has_only_fields_of(raw.get(), &logged) {
            return Err(format!("{at} has a field that no entry of its kind has"));
        }
        if logged.position != position {
            return Err(format!("{at} is missing: entry {} is in its place", logged.position));
        }
        if let (
            0,
            Action::Base(base::Action::Open { params })
            | Action::Added(Added::OpenWith { params, .. }),
        ) = (position, &logged.entry.action)
            && place.context(number, &params.terms) != context
        {
            let parts = "`genesis`, `contract`, `round` and the hash of the terms";
            return Err(format!("`context` does not follow from {parts} in {at}"));
        }
        head = advance(&head, &logged.entry);
        if head != logged.head {
            return Err(format!("{at} does not match its running hash"));
        }
        log.push(logged.entry);
    }
    let (stated, found) = (fields.take::<usize>("entries")?, log.len());
    if stated > found {
        return Err(format!("entry {found} of the log is missing: `entries` is {stated}"));
    } else if stated < found {
        return Err(format!("`entries` is {stated}, but the log has {found}"));
    }
    let replay = Replay::of_log(place, number, &log, parent).map_err(|error| error.to_string())?;
    if [fields.take_hash("head")?, head] != [replay.round().head; 2] {
        return Err(format!("`head` is not the running hash of the log's {found} entries"));
    }
    Ok(replay)
}

/// Each kind of action is tried in turn, since an untagged enum cannot hold a 128-bit deposit.
fn parse_line(text: &str) -> Option<Logged<Entry>> {
    let base = serde_json::from_str::<Logged<base::Entry>>(text);
    let base =
        base.map(|Logged { position, entry, head }| Logged { position, entry: entry.into(), head });
    base.ok().or_else(|| {
        let Logged::<Entry<Added>> { position, entry, head } = serde_json::from_str(text).ok()?;
        Some(Logged { position, entry: entry.map(Into::into), head })
    })
}

/// The board's types pass over unknown fields, which no hash would then cover.
fn has_only_fields_of(text: &str, logged: &Logged<Entry>) -> bool {
    // By way of text, since a `Value` takes a 128-bit deposit only as an approximation.
    let known = serde_json::to_string(logged).and_then(|text| serde_json::from_str(&text));
    matches!((serde_json::from_str(text), known), (Ok(given), Ok(known)) if fits(&given, &known))
}

fn fits(given: &Value, known: &Value) -> bool {
    match (given, known) {
        (Value::Object(given), Value::Object(known)) => {
            given.iter().all(|(name, value)| known.get(name).is_some_and(|it| fits(value, it)))
        }
        (Value::Array(given), Value::Array(known)) => {
            given.iter().zip(known).all(|(given, known)| fits(given, known))
        }
        _ => std::mem::discriminant(given) == std::mem::discriminant(known),
    }
}
