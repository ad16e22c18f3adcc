//! Reading a transcript, and checking that it is whole.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
    path::Path,
    sync::{Mutex, PoisonError},
};

use async_trait::async_trait;
use cppdd_board::{Action, Entry, Hash, Place, Slot};
use cppdd_ledger::{parse_address, released_code_hashes};
use cppdd_protocol::ViewingKey;
use cppdd_round::{
    Error, Invitation, Replay, Result, Terms,
    blobs::{Blobs, Found, Wanted},
    words::Names,
};
use serde::Deserialize;
use serde_json::{error::Category, value::RawValue};

use super::{
    FORMAT, Listed, Logged, VERSION, advance, checksum,
    parse::{self, Failure, Fields},
};
use crate::{
    Record,
    inventory::{Inventory, describe},
    record::Source,
};

/// The result of a check on the file. An error says what was changed, and where.
type Checked<T> = Result<T, String>;

/// Reads a transcript. An invitation adds the viewing key, which a public round does not need.
///
/// A file that is no transcript, or only part of one, is an [`Error::Input`]. One that was
/// changed is an [`Error::Verification`] that names the place.
pub async fn read(path: &Path, invitation: Option<Invitation>) -> Result<Record> {
    let changed = |problem: String| changed(path, &problem);
    let file = File::open(path).map_err(|error| unreadable(path, &error))?;
    let spool = tempfile::tempfile().map_err(no_spool)?;
    let (mut fields, blobs) = parse::parse(&file, &spool).map_err(|it| explain(path, it))?;
    check_format(path, fields.take("format").ok(), fields.take("version").ok())?;

    let replay = read_log(&mut fields).map_err(changed)?;
    let terms = read_terms(&mut fields, &replay).map_err(changed)?;
    let code_hash = fields.take_hash("code_hash").map_err(changed)?;
    if !released_code_hashes().contains(&code_hash) {
        return Err(changed("`code_hash` is not that of a board that this release knows".into()));
    }
    let stated = fields.take_hash("checksum").map_err(changed)?;
    fields.finish().map_err(changed)?;

    let names = Names::new(&replay, terms.as_ref());
    let blobs = blobs.ok_or_else(|| changed("`blobs` is missing".into()))?;
    let (listed, blobs) = read_blobs(blobs, spool, &names).map_err(changed)?;
    let (blobs, source) = (Box::new(blobs), Source::Transcript);
    let mut record = Record { replay, code_hash, terms, invitation: None, blobs, source };
    check_listing(&Inventory::of(&record).await?.wanted, &listed, &names).map_err(changed)?;
    if checksum(&record, &listed) != stated {
        let covered = "`code_hash`, `terms` and each blob's `missing`";
        return Err(changed(format!("`checksum` does not match {covered}")));
    }
    add_viewing_key(&mut record, invitation)?;
    Ok(record)
}

fn add_viewing_key(record: &mut Record, invitation: Option<Invitation>) -> Result<()> {
    let replay = &record.replay;
    record.invitation = match (invitation, record.terms.clone()) {
        (Some(given), _) if (given.place(), given.round()) != (replay.place(), replay.number()) => {
            let problem = "the invitation is for another chain, contract or round than the \
                           transcript; give that round's invitation, or none";
            return Err(Error::Verification(problem.into()));
        }
        (Some(_), None) if !replay.round().params.blobs_on_board => {
            let problem = "this transcript was exported without the invitation, so it has no \
                           blobs; export it again with the invitation";
            return Err(Error::Input(problem.into()));
        }
        (Some(given), _) => {
            given.check(replay)?;
            record.terms = Some(given.terms().clone());
            Some(given)
        }
        (None, Some(terms)) if replay.round().params.public => {
            let (place, number) = (replay.place(), replay.number());
            Some(Invitation::new(Vec::new(), place, number, terms, ViewingKey::public())?)
        }
        (None, _) => None,
    };
    Ok(())
}

fn read_log(fields: &mut Fields) -> Checked<Replay> {
    let contract = parse_address(&fields.take::<String>("contract")?);
    let contract = contract.map_err(|_| "`contract` is not an address")?;
    let place = Place { genesis: fields.take_hash("genesis")?, contract };
    let (number, context) = (fields.take("round")?, fields.take_hash("context")?);
    let (mut log, mut head) = (Vec::<Entry>::new(), context);
    for (position, raw) in (0..).zip(fields.take::<Vec<Box<RawValue>>>("log")?) {
        let at = format!("entry {position} of the log");
        let logged: Logged =
            serde_json::from_str(raw.get()).map_err(|_| format!("{at} is malformed"))?;
        if logged.position != position {
            return Err(format!("{at} is missing: entry {} is in its place", logged.position));
        }
        if let (0, Action::Open { params }) = (position, &logged.entry.action)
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
    let replay = Replay::new(place, number, &log).map_err(|error| error.to_string())?;
    if fields.take_hash("head")? != replay.round().head {
        return Err(format!("`head` is not the running hash of the log's {found} entries"));
    }
    Ok(replay)
}

fn read_terms(fields: &mut Fields, replay: &Replay) -> Checked<Option<Terms>> {
    let Some(text) = fields.take::<Option<String>>("terms")? else { return Ok(None) };
    let terms = hex::decode(text).ok().and_then(|bytes| Terms::from_bytes(&bytes).ok());
    let terms = terms.filter(|terms| terms.hash() == replay.round().params.terms);
    let terms = terms.ok_or("`terms` are not those whose hash is in entry 0 of the log")?;
    terms.check_against(replay).map_err(|error| format!("`terms`: {error}"))?;
    Ok(Some(terms))
}

fn read_blobs(
    blobs: Vec<parse::Blob>,
    mut spool: File,
    names: &Names,
) -> Checked<(Vec<Listed>, Spool)> {
    let (mut listed, mut spans, mut start) = (Vec::new(), BTreeMap::new(), 0);
    for (position, (mut fields, pieces)) in blobs.into_iter().enumerate() {
        let slot: Slot = fields.take("slot").map_err(|it| format!("blob {position}: {it}"))?;
        let mut check = || -> Checked<_> {
            let (hash, missing) = (fields.take_hash("hash")?, fields.take("missing")?);
            let len: Option<usize> = pieces.iter().flatten().copied().sum();
            let len = len.filter(|_| pieces.is_some()).ok_or("`bytes` is malformed")?;
            let is_right = match &missing {
                Some(_) => len == 0,
                None => hash_of(&mut spool, start, len).is_ok_and(|found| found == hash),
            };
            is_right.then_some((hash, missing, len)).ok_or("its bytes do not match its hash".into())
        };
        let checked = check().and_then(|blob| fields.finish().map(|()| blob));
        let (hash, missing, len): (_, Option<String>, _) =
            checked.map_err(|it| format!("blob {position}, {}: {it}", describe(slot, names)))?;
        spans.insert(slot, missing.clone().map_or(Ok((start, len, hash)), Err));
        listed.push((slot, hash, missing));
        start += len as u64;
    }
    Ok((listed, Spool { file: Mutex::new(spool), spans }))
}

fn hash_of(spool: &mut File, start: u64, len: usize) -> io::Result<Hash> {
    spool.seek(SeekFrom::Start(start))?;
    Ok(blake3::Hasher::new().update_reader(spool.take(len as u64))?.finalize().into())
}

/// Checks that the file has a record of every blob that the log promises, and of no other.
fn check_listing(wanted: &[Wanted], listed: &[Listed], names: &Names) -> Checked<()> {
    for position in 0..wanted.len().max(listed.len()) {
        let found = listed.get(position).map(|&(slot, hash, _)| (slot, hash));
        match wanted.get(position) {
            Some(due) if found == Some((due.slot, due.hash)) => {}
            Some(due) => {
                let blob = describe(due.slot, names);
                return Err(format!("blob {position}, {blob}, is missing or is another blob"));
            }
            None => {
                return Err(format!("blob {position} is not one that the log and `terms` name"));
            }
        }
    }
    Ok(())
}

/// A transcript's blobs, end to end in a temporary file.
struct Spool {
    file: Mutex<File>,
    /// Each blob's start, length and hash, or the exporter's reason for its absence.
    spans: BTreeMap<Slot, Result<(u64, usize, Hash), String>>,
}

#[async_trait]
impl Blobs for Spool {
    async fn fetch(&self, wanted: &[Wanted]) -> Result<Vec<Found>> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let fetch = |blob: &Wanted| match self.spans.get(&blob.slot) {
            Some(&Ok((start, len, hash))) if (len, hash) == (blob.len, blob.hash) => {
                let mut bytes = vec![0; len];
                file.seek(SeekFrom::Start(start)).map_err(no_spool)?;
                file.read_exact(&mut bytes).map_err(no_spool)?;
                Ok(Ok(bytes))
            }
            Some(Ok(_)) => Ok(Err("it has the wrong length or hash".into())),
            Some(Err(why)) => Ok(Err(format!("the exporter says that it is missing: {why:?}"))),
            None => Ok(Err("it is not in the transcript".into())),
        };
        wanted.iter().map(fetch).collect()
    }
}

fn check_format(path: &Path, format: Option<String>, version: Option<u32>) -> Result<()> {
    let problem = match (format.as_deref(), version) {
        (Some(FORMAT), Some(VERSION)) => return Ok(()),
        (Some(FORMAT), Some(version)) => {
            format!("it has format version {version}, which needs another release of CPPDD")
        }
        (Some("cppdd-invitation"), _) => {
            "it is an invitation, not a transcript; leave out --transcript".into()
        }
        _ => "it is not a CPPDD transcript; `cppdd-audit export` writes one".into(),
    };
    Err(Error::in_file(path, problem))
}

fn explain(path: &Path, failure: Failure) -> Error {
    #[derive(Default, Deserialize)]
    struct Header {
        format: Option<String>,
        version: Option<u32>,
    }
    let error = match failure {
        Failure::Json(error) => error,
        Failure::Spool(error) => return no_spool(error),
    };
    // Give only the position: the parser's own message may quote the file, which could hold a
    // secret.
    let at = format!("line {}, column {}", error.line(), error.column());
    match error.classify() {
        Category::Io => unreadable(path, &error.into()),
        Category::Eof => Error::in_file(
            path,
            format!("it ends early, at {at}, so it is truncated; copy or export it again"),
        ),
        Category::Syntax => Error::in_file(
            path,
            format!("it is not a CPPDD transcript, or is damaged: it is not JSON at {at}"),
        ),
        Category::Data => {
            let file = File::open(path).ok().filter(|_| path.is_file()).map(BufReader::new);
            let header = file.and_then(|file| serde_json::from_reader(file).ok());
            let Header { format, version } = header.unwrap_or_default();
            let problem = format!("the field at {at} is repeated, or is a malformed blob");
            check_format(path, format, version).err().unwrap_or_else(|| changed(path, &problem))
        }
    }
}

fn changed(path: &Path, problem: &str) -> Error {
    Error::Verification(format!("{} is not a true transcript: {problem}", path.display()))
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    Error::in_file(path, format!("cannot read it: {error}"))
}

fn no_spool(error: io::Error) -> Error {
    Error::Unfinished(format!(
        "cannot keep the transcript's blobs in a temporary file: {error}; set TMPDIR to a folder \
         with room for them"
    ))
}
