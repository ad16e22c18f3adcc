//! Exporting a transcript.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Read, Seek, Write},
    path::Path,
};

use cppdd_board::Phase;
use cppdd_ledger::address;
use cppdd_round::{
    Error, Replay, Result, Terms,
    blobs::{Found, Wanted},
    files::{self, Partial},
};
use serde_json::json;

use super::{
    FORMAT, Listed, Logged, PLAIN, advance, checksum, inventories, proof::Written, version,
};
use crate::{Record, inventory};

/// The most bytes of a blob in one string.
const PIECE_LEN: usize = 1 << 20;

/// Writes a record, whole or not at all, and returns what it lacks. The viewing key is left out.
///
/// The same record gives the same bytes, up to its proof of finality. A file that differs in more
/// than that proof stays unless `force` is set.
pub async fn write(record: &Record, path: &Path, force: bool) -> Result<Vec<String>> {
    files::check_new_output(path, true)?;
    let failed = |error: io::Error| Error::writing(path, &error);
    let inventories = inventories(record).await?;
    let draft = draft_beside(path).map_err(failed)?;
    let mut out = BufWriter::new(draft.file());

    write_head(&mut out, record).map_err(failed)?;
    let (mut listed, mut is_first) = (Vec::<Vec<Listed>>::new(), true);
    for (round, inventory) in record.sequence().zip(&inventories) {
        let earlier = Some(round.replay.number()).filter(|&it| it != record.replay.number());
        let mut own = Vec::new();
        let take = |wanted: &Wanted, found: Found| {
            let blob = (wanted.slot, wanted.hash, found.as_ref().err().cloned());
            let separator = if std::mem::take(&mut is_first) { "" } else { "," };
            write!(out, "{separator}\n    ").map_err(failed)?;
            write_blob(&mut out, earlier, &blob, &found.unwrap_or_default()).map_err(failed)?;
            own.push(blob);
            Ok(())
        };
        inventory.each(round, take).await?;
        listed.push(own);
    }
    let checksum = hex::encode(checksum(record, &listed));
    write!(out, "\n  ],\n  \"checksum\": \"{checksum}\"").map_err(failed)?;
    let compared = write_end(&mut out, record).map_err(failed)?;
    out.flush().map_err(failed)?;
    drop(out);

    if !force && path.is_file() && !is_same(&draft, path, compared).map_err(failed)? {
        files::check_new_output(path, false)?;
    }
    publish(draft, path).map_err(failed)?;

    let mut lacking = Vec::new();
    for (round, listed) in record.sequence().zip(listed) {
        let place = match round.phase() {
            _ if round.replay.number() == record.replay.number() => "",
            Phase::Released => " in the census",
            _ => continue,
        };
        let names = round.names();
        lacking.extend(listed.into_iter().filter_map(|(slot, _, why)| {
            Some(format!("{}{place}: {}", inventory::describe(slot, &names), why?))
        }));
    }
    if inventories.iter().any(|inventory| !inventory.is_reachable) {
        lacking.push("every blob: they are in a store that only the invitation names".into());
    }
    Ok(lacking)
}

/// Everything up to the first blob.
fn write_head(out: &mut impl Write, record: &Record) -> io::Result<()> {
    let replay = &record.replay;
    let fields = [
        ("format", json!(FORMAT)),
        ("version", json!(version(record))),
        ("genesis", json!(hex::encode(replay.place().genesis))),
        ("contract", json!(address(&replay.place().contract))),
        ("round", json!(replay.number())),
        ("code_hash", json!(hex::encode(record.code_hash))),
        ("terms", json!(record.first().terms().map(Terms::to_bytes).map(hex::encode))),
    ];
    writeln!(out, "{{")?;
    for (name, value) in fields {
        writeln!(out, "  \"{name}\": {value},")?;
    }
    if version(record) != PLAIN {
        write!(out, "  \"earlier\": [")?;
        for (index, Record { replay, .. }) in record.earlier.iter().enumerate() {
            let separator = if index == 0 { "" } else { "," };
            writeln!(out, "{separator}\n    {{\n      \"round\": {},", replay.number())?;
            write_log(out, replay, "      ")?;
            write!(out, "\n    }}")?;
        }
        writeln!(out, "\n  ],")?;
    }
    write_log(out, replay, "  ")?;
    write!(out, ",\n  \"blobs\": [")
}

/// Everything after the checksum. Returns how many of the file's bytes come before any proof.
fn write_end(out: &mut (impl Write + Seek), record: &Record) -> io::Result<u64> {
    let mut before = u64::MAX;
    if let Ok((proof, _)) = &record.basis.finality {
        write!(out, ",\n  \"finality\": ")?;
        before = out.stream_position()?;
        serde_json::to_writer(&mut *out, &Written::from(proof.clone()))?;
    }
    write!(out, "\n}}\n").map(|()| before)
}

/// A log's fields, with one entry a line.
fn write_log(out: &mut impl Write, replay: &Replay, indent: &str) -> io::Result<()> {
    let round = replay.round();
    writeln!(out, "{indent}\"context\": \"{}\",", hex::encode(round.context))?;
    writeln!(out, "{indent}\"entries\": {},", round.entries)?;
    writeln!(out, "{indent}\"head\": \"{}\",", hex::encode(round.head))?;
    write!(out, "{indent}\"log\": [")?;
    let mut head = round.context;
    for (position, entry) in (0..).zip(replay.entries()) {
        head = advance(&head, entry);
        write!(out, "{}\n{indent}  ", if position == 0 { "" } else { "," })?;
        serde_json::to_writer(&mut *out, &Logged { position, entry, head })?;
    }
    write!(out, "\n{indent}]")
}

/// A blob, with the number of its round if that is an `earlier` one.
fn write_blob(
    out: &mut impl Write,
    earlier: Option<u32>,
    blob: &Listed,
    bytes: &[u8],
) -> io::Result<()> {
    let (slot, hash, missing) = (json!(blob.0), hex::encode(blob.1), json!(blob.2));
    let round = earlier.map_or_else(String::new, |round| format!(r#""round":{round},"#));
    write!(out, r#"{{{round}"slot":{slot},"hash":"{hash}","missing":{missing},"bytes":["#)?;
    for (index, piece) in bytes.chunks(PIECE_LEN).enumerate() {
        write!(out, "{}\"{}\"", if index == 0 { "" } else { "," }, const_hex::encode(piece))?;
    }
    write!(out, "]}}")
}

/// Whether `path` is something like a pipe or a device, which must be written to, not replaced.
fn is_stream(path: &Path) -> bool {
    path.exists() && !path.is_file()
}

fn draft_beside(path: &Path) -> io::Result<Partial> {
    if is_stream(path) {
        let folder = std::env::temp_dir();
        files::sweep_beside(&folder.join("transcript"));
        return Partial::in_folder(&folder);
    }
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    Partial::in_folder(path.parent().unwrap_or(&path))
}

fn publish(draft: Partial, path: &Path) -> io::Result<()> {
    if is_stream(path) {
        return io::copy(&mut rewound(&draft)?, &mut File::create(path)?).map(drop);
    }
    draft.publish(&fs::canonicalize(path).unwrap_or_else(|_| path.into()))
}

/// Whether the two agree in their first `len` bytes.
fn is_same(draft: &Partial, path: &Path, len: u64) -> io::Result<bool> {
    let hash = |file: &File| -> io::Result<_> {
        Ok(blake3::Hasher::new().update_reader(file.take(len))?.finalize())
    };
    Ok(hash(rewound(draft)?)? == hash(&File::open(path)?)?)
}

fn rewound(draft: &Partial) -> io::Result<&File> {
    draft.file().rewind().map(|()| draft.file())
}
