//! The transcripts in `transcripts/`, which `docs/board-rules.md` publishes as test vectors.
//! `UPDATE_VECTORS=1` rewrites them.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "a panic fails a test")]

mod board;
mod draft;
mod file;
mod keys;
mod play;
mod results;
mod script;
mod terms;
mod valid;
mod vector;

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use cppdd_audit::{Audit, Record, Status, transcript};
use cppdd_board2::{Action, Added};
use cppdd_round::{Error, Replay, Silent, Terms};
use cppdd_tests::{block_on, repository};
use parity_scale_codec::{Decode, Encode};

use crate::{
    play::{PLACE, Play},
    vector::{Expected, Vector, WITHOUT_VECTOR, index, name},
};

const MAX_BYTES: usize = 1_000_000;

type Checked = Result<(), String>;

/// One test, since making the vectors takes most of the time. It reports all that is wrong.
#[test]
fn the_vectors_are_published_and_cover_every_rule() {
    let groups = [valid::vectors(), board::vectors(), terms::vectors(), results::vectors()];
    let vectors: Vec<_> = groups.into_iter().flatten().collect();
    let named = |vector: &Vector| check(vector).map_err(|it| format!("{}: {it}", vector.name));
    let whole = [check_files, check_rules, check_errors, check_misfits].map(|it| it(&vectors));
    let problems: Vec<_> = vectors.iter().map(named).chain(whole).filter_map(Result::err).collect();
    assert!(problems.is_empty(), "{}", problems.join("\n"));
}

#[test]
fn a_record_has_the_documented_offsets() {
    let aborted = valid::vectors().into_iter().find(|it| it.name == "valid.accusation").unwrap();
    let (round, guide) = (aborted.play.state(), text_of("docs/board.md"));
    let fields = [
        ("coordinator", round.coordinator.encode()),
        ("params", round.params.encode()),
        ("context", round.context.encode()),
        ("phase", round.phase.encode()),
        ("since", round.since.encode()),
        ("done", round.done.encode()),
        ("progress", round.progress.encode()),
        ("transcript", round.transcript.encode()),
        ("entries", round.entries.encode()),
        ("head", round.head.encode()),
    ];
    let mut record = Vec::new();
    for (name, bytes) in fields {
        let row = format!("| {} | {} | `{name}` |", record.len(), bytes.len());
        assert!(guide.contains(&row), "{row}");
        record.extend(bytes);
    }
    let abort = "01 04 02 01000000 01 01 02000000";
    assert!(guide.contains(abort));
    record.extend(hex::decode(abort.replace(' ', "")).unwrap());
    assert_eq!(record, round.encode());
}

fn ensure(holds: bool, problem: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(problem()) }
}

fn says(message: &str, words: &str) -> Checked {
    ensure(message.contains(words), || format!("expected {words:?} in {message:?}"))
}

fn text_of(path: impl AsRef<Path>) -> String {
    fs::read_to_string(repository().join(path)).unwrap().replace("\r\n", "\n")
}

fn read(play: &Play) -> cppdd_round::Result<Record> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(file.path(), play.to_text()).unwrap();
    block_on(transcript::read(file.path(), None))
}

fn audit(record: &Record) -> Result<Audit<'_>, String> {
    block_on(Audit::run(record, None, &Silent)).map_err(|error| error.to_string())
}

fn verify(play: &Play) -> Result<Record, String> {
    let record = read(play).map_err(|error| error.to_string())?;
    audit(&record)?.conclude().map_err(|error| error.to_string())?;
    Ok(record)
}

/// Why the auditor refuses a file as untrue.
fn refusal(play: &Play) -> Result<String, String> {
    match read(play) {
        Err(Error::Verification(message)) => Ok(message),
        Err(other) => Err(format!("it is refused as no transcript: {other}")),
        Ok(_) => Err("it is accepted".into()),
    }
}

fn check(vector: &Vector) -> Checked {
    let play = &vector.play;
    match vector.expected {
        Expected::Valid => check_valid(vector),
        Expected::Refused(error) => {
            let (message, entry) = (refusal(play)?, vector.offending_entry().unwrap());
            says(&message, &format!("entry {entry} of the round's log"))?;
            says(&message, &format!("breaks the board's rules: {error}"))?;
            // The rest of the file is sound, so the last entry is its only fault.
            let rest = play.shortened().map(|rest| verify(&rest)).transpose();
            rest.map(drop).map_err(|problem| format!("without its last entry: {problem}"))
        }
        Expected::NoSuchAction => {
            says(&refusal(play)?, "`code_hash`")?;
            verify(&play.with(|it| it.version = None)).map(drop)
        }
        Expected::BadTerms(words) => {
            says(&refusal(play)?, "`terms`")?;
            let replay = Replay::of_log(PLACE, play.log.number, &play.log.entries, None);
            let replay = replay.map_err(|error| error.to_string())?;
            let checked =
                Terms::from_bytes(&play.draft.to_bytes()).and_then(|it| it.check_against(&replay));
            says(&checked.err().map(|error| error.to_string()).unwrap_or_default(), words)
        }
        Expected::Fails(name, words) => {
            let record = read(play).map_err(|error| error.to_string())?;
            let audit = audit(&record)?;
            let first = audit.checks().iter().find(|check| check.status == Status::Failed);
            let first = first.ok_or("no check fails")?;
            ensure(first.name == name, || format!("another check fails: {first:?}"))?;
            says(&first.detail, words)
        }
    }
}

fn check_valid(vector: &Vector) -> Checked {
    let record = verify(&vector.play)?;
    let (replay, audit) = (record.replay(), audit(&record)?);
    ensure(*replay.round() == vector.play.state(), || "the index has another record".into())?;
    let Some(sum) = vector.sum() else { return Ok(()) };
    let layout = record.terms().unwrap().check().unwrap();
    let due = layout.total(sum).map_err(|error| error.to_string())?.json();
    ensure(audit.outcome().map(|it| it.json()) == Some(due), || "its result is wrong".into())
}

fn check_files(vectors: &[Vector]) -> Checked {
    let folder = repository().join("tests/vectors/transcripts");
    let mut made: BTreeMap<_, _> =
        vectors.iter().map(|it| (it.file(), it.play.to_text())).collect();
    ensure(made.len() == vectors.len(), || "two vectors have one name".into())?;
    made.insert("index.json".into(), index(vectors));
    let listing = || {
        let files = fs::read_dir(&folder).unwrap().map(|it| it.unwrap().file_name());
        files.map(|it| it.into_string().unwrap()).filter(|it| it.ends_with(".json"))
    };
    if std::env::var_os("UPDATE_VECTORS").is_some() {
        fs::create_dir_all(&folder).unwrap();
        listing().for_each(|file| fs::remove_file(folder.join(file)).unwrap());
        made.iter().for_each(|(file, text)| fs::write(folder.join(file), text).unwrap());
    }
    let found: BTreeMap<_, _> =
        listing().map(|it| (it.clone(), text_of(folder.join(it)))).collect();
    let files = made.keys().chain(found.keys());
    let stale: BTreeSet<_> = files.filter(|it| made.get(*it) != found.get(*it)).collect();
    ensure(stale.is_empty(), || format!("not what the generator makes: {stale:?}"))?;
    let bytes: usize = made.values().map(String::len).sum();
    ensure(bytes < MAX_BYTES, || format!("the vectors have {bytes} bytes"))
}

/// Each rule with an error that it gives, or with none: from the vectors, and from the exceptions.
fn covered(vectors: &[Vector]) -> BTreeSet<(String, Option<String>)> {
    let made = vectors.iter().filter_map(|it| Some((it.rule()?, it.error())));
    let all = made.chain(WITHOUT_VECTOR.map(|(rule, error, _)| (rule, error)));
    all.map(|(rule, error)| (rule.into(), error.map(name))).collect()
}

/// The rows of the docs' tables of rules are just those that are covered, errors included.
fn check_rules(vectors: &[Vector]) -> Checked {
    let mut documented = BTreeSet::new();
    for guide in ["docs/board-rules.md", "docs/payload-bytes.md"].map(text_of) {
        let tables = guide.split("\n\n").filter(|block| block.starts_with("| Id | Rule |"));
        for row in tables.flat_map(|table| table.lines().skip(2)) {
            let cells: Vec<_> = row.split('|').map(|cell| cell.trim().replace('`', "")).collect();
            let errors = cells[3].split(", ").map(|it| (!it.is_empty()).then(|| it.to_owned()));
            documented.extend(errors.map(|error| (cells[1].clone(), error)));
        }
    }
    let covered = covered(vectors);
    let odd: Vec<_> = documented.symmetric_difference(&covered).collect();
    ensure(odd.is_empty(), || format!("only in the docs, or only in the vectors: {odd:?}"))
}

/// Both versions of the board return version 1's errors.
fn check_errors(vectors: &[Vector]) -> Checked {
    let covered: BTreeSet<_> = covered(vectors).into_iter().filter_map(|it| it.1).collect();
    let all = (0..=u8::MAX).filter_map(|index| cppdd_board::Error::decode(&mut &[index][..]).ok());
    let missing: Vec<_> = all.map(name).filter(|error| !covered.contains(error)).collect();
    ensure(missing.is_empty(), || format!("errors that no rule gives: {missing:?}"))
}

/// Version 2 has its own reasons for refusing features, which it returns as `FalseRecord`.
fn check_misfits(vectors: &[Vector]) -> Checked {
    let misfit = |vector: &Vector| match &vector.play.log.entries[0].action {
        Action::Added(Added::OpenWith { params, features }) => features.check(params).err(),
        _ => None,
    };
    let covered: BTreeSet<_> = vectors.iter().filter_map(misfit).map(|it| it.to_string()).collect();
    // That enum has no encoding by which to list its variants.
    let all = text_of("contracts/board2/src/features.rs").matches("#[error(").count();
    ensure(covered.len() == all, || format!("only these of {all} misfits occur: {covered:?}"))
}
