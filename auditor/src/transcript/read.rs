//! Reading a transcript, and checking that it is whole.

use std::{
    fs::File,
    io::{self, BufReader},
    path::Path,
};

use cppdd_board::{Hash, Phase};
use cppdd_ledger::version_of;
use cppdd_protocol::ViewingKey;
use cppdd_round::{Error, Invitation, Replay, Result, Terms, blobs::Wanted, words::Names};
use serde::Deserialize;
use serde_json::error::Category;

use super::{
    FORMAT, Listed, PLAIN, PROVED, board_version, checksum, inventories,
    logs::read_logs,
    parse::{self, Checked, Failure, Fields},
    proof::Written,
    spool::{Spool, no_spool},
};
use crate::{
    Record,
    basis::{Basis, Flaw},
    inventory::describe,
};

/// Reads a transcript. An invitation adds the viewing key, which a public round does not need.
///
/// A file that is no transcript, or only part of one, is an [`Error::Input`]. One that was
/// changed is an [`Error::Verification`] that names the place.
pub async fn read(path: &Path, invitation: Option<Invitation>) -> Result<Record> {
    let mut record = read_unsettled(path, invitation).await?;
    record.settle();
    Ok(record)
}

/// The same, for a caller that has more evidence to add before it [settles](Record::settle) the record.
pub async fn read_unsettled(path: &Path, invitation: Option<Invitation>) -> Result<Record> {
    let changed = |problem: String| changed(path, &problem);
    let file = File::open(path).map_err(|error| unreadable(path, &error))?;
    let spool = tempfile::tempfile().map_err(no_spool)?;
    let (mut fields, blobs) = parse::parse(&file, &spool).map_err(|it| explain(path, it))?;
    let stated_version =
        check_format(path, fields.take("format").ok(), fields.take("version").ok())?;

    if stated_version != PLAIN && !fields.has("earlier") {
        let problem = format!(
            "it names format version {stated_version} and lacks `earlier`, so it is not a CPPDD \
             transcript"
        );
        return Err(Error::in_file(path, problem));
    }
    let (first, later) = read_logs(&mut fields, stated_version).map_err(changed)?;
    let terms = read_terms(&mut fields, &first).map_err(changed)?;
    let code_hash = fields.take_hash("code_hash").map_err(changed)?;
    let stated = fields.take_hash("checksum").map_err(changed)?;
    let proof = (stated_version == PROVED).then(|| fields.take::<Written>("finality"));
    let proof = proof.transpose().map_err(changed)?;
    fields.finish().map_err(changed)?;

    let blobs = blobs.ok_or_else(|| changed("`blobs` is missing".into()))?;
    let (listed, spool) =
        Spool::of(blobs, spool, &names(&first, &later, terms.as_ref())).map_err(changed)?;
    let contents = Contents { first, later, code_hash, spool };
    let record = contents.record(terms.clone(), None).await?;
    if version_of(&code_hash).is_none_or(|board| board < board_version(&record)) {
        return Err(changed(
            "`code_hash` is not that of a board that this release knows for such a log".into(),
        ));
    }
    if proof.is_none() && board_version(&record) != stated_version {
        return Err(changed("`version` is not the one for such a log".into()));
    }
    for ((round, inventory), listed) in
        record.sequence().zip(inventories(&record).await?).zip(&listed)
    {
        check_listing(&inventory.wanted, listed, &round.names()).map_err(changed)?;
    }
    if checksum(&record, &listed) != stated {
        let covered = "`code_hash`, `terms` and each blob's `missing`";
        return Err(changed(format!("`checksum` does not match {covered}")));
    }
    let mut record = match with_viewing_key(&contents.first, terms, invitation)? {
        Some(invitation) => {
            contents.record(Some(invitation.terms().clone()), Some(invitation)).await?
        }
        None => record,
    };
    record.basis.hearsay = lacking(&record, &contents.spool).await?;
    match proof.map_or(Ok(()), |proof| record.accept(proof.into())) {
        Ok(()) => record.compare_chunks().await?.map_err(|flaw| changed(flaw.describe()))?,
        // An exporter without the invitation cannot always tell which successor is due.
        Err(flaw @ Flaw::OpenEnded) => record.basis.finality = Err(flaw.describe()),
        Err(flaw) => return Err(changed(flaw.describe())),
    }
    Ok(record)
}

/// The blobs, by round, that the file does not have. An exporter without the terms may not even list some.
async fn lacking(record: &Record, spool: &Spool) -> Result<Vec<(u32, Wanted)>> {
    let mut blobs = Vec::new();
    for (round, inventory) in record.sequence().zip(inventories(record).await?) {
        blobs.extend(inventory.wanted.into_iter().map(|blob| (round.replay.number(), blob)));
    }
    blobs.retain(|(round, blob)| !spool.has(*round, blob));
    Ok(blobs)
}

/// What a transcript holds, besides the terms.
struct Contents {
    first: Replay,
    later: Vec<Replay>,
    code_hash: Hash,
    spool: Spool,
}

impl Contents {
    async fn record(&self, terms: Option<Terms>, invitation: Option<Invitation>) -> Result<Record> {
        let blobs_of = |replay: &Replay| Box::new(self.spool.of_round(replay.number()));
        let first = Record {
            replay: self.first.clone(),
            code_hash: self.code_hash,
            terms,
            invitation,
            blobs: blobs_of(&self.first),
            basis: Basis::of_file(),
            earlier: Vec::new(),
        };
        let mut record = first.judged().await?;
        for replay in &self.later {
            record = record.followed_by(blobs_of(replay), replay.clone()).await?;
        }
        Ok(record)
    }
}

/// Each round's number and names. A successor's members go by their addresses here.
fn names(first: &Replay, later: &[Replay], terms: Option<&Terms>) -> Vec<(u32, Names)> {
    let later = later.iter().map(|replay| (replay.number(), Names::new(replay, None)));
    [(first.number(), Names::new(first, terms))].into_iter().chain(later).collect()
}

/// The invitation to a sequence's `first` round: the one that was `given`, or a public round's.
fn with_viewing_key(
    first: &Replay,
    terms: Option<Terms>,
    given: Option<Invitation>,
) -> Result<Option<Invitation>> {
    let (place, number, params) = (first.place(), first.number(), first.round().params);
    let Some(given) = given else {
        let public =
            |terms| Invitation::new(Vec::new(), place, number, terms, ViewingKey::public());
        return terms.filter(|_| params.public).map(public).transpose();
    };
    let agreed = given.first().terms();
    let is_this = |&period: &u32| match period == agreed.period() {
        true => given.first().round() == number,
        false => agreed.for_period(period).is_ok_and(|it| it.hash() == params.terms),
    };
    let Some(period) = (1..=agreed.periods()).find(is_this).filter(|_| given.place() == place)
    else {
        let problem = "the invitation is for another chain, contract or round than the transcript; \
                       give that round's invitation, or none";
        return Err(Error::Verification(problem.into()));
    };
    if terms.is_none() && !params.blobs_on_board {
        let problem = "this transcript was exported without the invitation, so it has no blobs; \
                       export it again with the invitation";
        return Err(Error::Input(problem.into()));
    }
    let invitation = given.to_period_in(period, number)?;
    invitation.check(first).map(|()| Some(invitation))
}

fn read_terms(fields: &mut Fields, replay: &Replay) -> Checked<Option<Terms>> {
    let Some(text) = fields.take::<Option<String>>("terms")? else {
        return match replay.round().params.public && replay.reached() > Phase::Opening {
            true => Err("`terms` is null, but a public round's are on the board".into()),
            false => Ok(None),
        };
    };
    let bytes = hex::decode(text).map_err(|_| "`terms` is malformed")?;
    let terms = Terms::from_bytes(&bytes).map_err(|error| format!("`terms`: {error}"))?;
    if terms.hash() != replay.round().params.terms {
        return Err("`terms` are not those whose hash is in entry 0 of the log".into());
    }
    terms.check_against(replay).map_err(|error| format!("`terms`: {error}"))?;
    Ok(Some(terms))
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

fn check_format(path: &Path, format: Option<String>, version: Option<u32>) -> Result<u32> {
    let problem = match (format.as_deref(), version) {
        (Some(FORMAT), Some(version @ PLAIN..=PROVED)) => return Ok(version),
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
