//! A program written against the release e26f57c. It must go on compiling and passing unchanged.
//!
//! It builds every struct and matches every enum in full where a caller could, so that a new field
//! or variant fails here. `scripts/compat.sh` also runs it against the release itself.

#![cfg(test)]

use std::{fs, path::Path, sync::Arc};

use clap::Parser;
use cppdd_audit::{Audit, Feed, Record, Status, transcript};
use cppdd_board::{Output, Phase, Release, Setup, Verdict};
use cppdd_client::{Input, Participant, Settings};
use cppdd_coordinator::{Draft, Rehearsal, Stage};
use cppdd_ledger::{Board, LocalBoard, Signer, address, blob_hash, released_code_hashes};
use cppdd_payload::{
    Aggregate, Column, Contribution, DecimalMark, Dtype, Layout, Mode, Percent, ReadOptions,
    Schema, TableSchema, TensorSchema, TensorSpec, TotalRows,
};
use cppdd_protocol::{Context, Parameters, Vector, ViewingKey, blob, dealerless, member, reader};
use cppdd_round::{
    Error, Invitation, Member, Progress, Reader, Replay, RoundFile, Silent, Terms, View,
    blobs::Shelf,
    cli::{OutputArgs, PartyArgs},
    files, os_rng,
    state::StateDir,
    words::{self, Names},
};

const COLUMN: &str = "[[table.column]]\nname = \"beds\"\ndecimals = 0\n";
const RESULT: &str = "group,column,sum,count,mean,members\n,beds,60,3,20.0000,3\n";

/// A listener with only the methods that the release had.
struct Listener;

impl Progress for Listener {
    fn note(&self, _: &str) {}
    fn warn(&self, message: &str) {
        panic!("{message}");
    }
    fn waiting(&self, _: &str) {}
}

fn every_option() -> ReadOptions {
    ReadOptions {
        decimal: None::<DecimalMark>,
        sheet: None,
        encoding: None,
        delimiter: None,
        header_row: Some(1),
        columns: Vec::new(),
        total_rows: None::<TotalRows>,
        skip_rows: Vec::new(),
        short_rows: false,
        missing: Vec::new(),
        percent: None::<Percent>,
        weight: None,
    }
}

fn write_files(folder: &Path) -> Vec<std::path::PathBuf> {
    let write = |beds: u32| {
        let path = folder.join(format!("member{beds}.csv"));
        fs::write(&path, format!("beds\n{beds}\n")).unwrap();
        path
    };
    [10, 20, 30].map(write).into()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_round_with_a_dealer_and_its_audit() -> Result<(), Error> {
    let folder = tempfile::tempdir().unwrap();
    let (paths, state) = (write_files(folder.path()), StateDir::new(folder.path().join("state")));
    let [dealer, signers @ ..] =
        ["//Alice", "//Bob", "//Charlie", "//Dave"].map(|it| Signer::from_suri(it).unwrap());
    let RoundFile { title, roster: _, schema, options } =
        RoundFile::parse(&format!("setup = \"dealer\"\n{COLUMN}"), "Beds", folder.path())?;
    let roster =
        signers.iter().map(|it| Member { name: address(&it.account()), account: it.account() });
    let file = RoundFile { title, roster: roster.collect(), schema, options };

    let board: Arc<dyn Board> = Arc::new(LocalBoard::new());
    let draft = Draft::new(file, dealer.account(), None)?;
    draft.terms().check_deadline(&*board).await?;
    let opened =
        cppdd_coordinator::open(board.clone(), vec![], &dealer, draft, &state, &Listener).await?;
    let invitation = Arc::new(Invitation::parse(&opened.to_text())?);
    assert_eq!(&Terms::from_bytes(&invitation.terms().to_bytes())?, invitation.terms());

    let mut members = tokio::task::JoinSet::new();
    for (signer, path) in signers.into_iter().zip(paths) {
        let (view, state) = (View::open(board.clone(), invitation.clone()).await?, state.clone());
        members.spawn(async move {
            let input = Input::read(view.invitation().layout(), &path, &every_option(), &Listener)?;
            let mut member = Participant::new(view, signer, state, &Listener)?;
            assert!(member.is_undecided() && !member.lacks_secrets());
            member.vet(Some(&input), &Settings::default()).await?;
            member.run(Some(input), &Settings::default()).await?;
            assert_eq!(member.attest().await?, Verdict::Accepted);
            assert_eq!(member.reader().total(member.locked()?).await?.text(false), RESULT);
            Ok::<_, Error>(member.own().await?.into_signed()[0])
        });
    }
    let mut view = View::open(board.clone(), invitation.clone()).await?;
    cppdd_coordinator::deal(&mut view, &dealer, &state, &Silent).await?;
    assert_eq!(members.join_all().await.into_iter().sum::<Result<i64, _>>()?, 60);

    let (replay, _) = Replay::fetch(&*board, invitation.round()).await?;
    let shelf = Shelf::new(board.clone(), replay.number(), None)?;
    let reader = Reader::new(&invitation, &replay, &shelf);
    assert_eq!(reader.bundle().await?.sealed_names(), reader.validate().await?.sealed_names());
    assert!(Names::new(&replay, None).standing(&replay).contains(words::phase(Phase::Released)));

    let record =
        Record::fetch(board.clone(), released_code_hashes()[0], 1, Some((*invitation).clone()))
            .await?;
    let (path, claim) = (folder.path().join("round.json"), folder.path().join("result.csv"));
    transcript::write(&record, &path, false).await?;
    files::write_output(&claim, RESULT.as_bytes(), false)?;
    let record = transcript::read(&path, Some((*invitation).clone())).await?;
    let audit = Audit::run(&record, Some(&claim), &Silent).await?;
    assert!(audit.checks().iter().all(|check| check.status != Status::Failed));
    assert!(audit.json()["verified"] == true && audit.report().contains("Beds"));
    assert!(!Feed::of_round(board, 1, None).await?.poll().await?.is_empty());
    audit.conclude()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_rehearsal_from_a_draft() -> Result<(), Error> {
    let folder = tempfile::tempdir().unwrap();
    let inputs: Vec<_> =
        write_files(folder.path()).into_iter().map(|it| (it, every_option())).collect();
    let terms = cppdd_payload::draft(&inputs[0].0, &ReadOptions::default())?;
    let mut rehearsal =
        Rehearsal::new(RoundFile::parse(&terms, "Beds", folder.path())?, &inputs, &Listener)?;
    let view = rehearsal.run(Stage::InProcess, &Silent).await?;
    view.shelf().check()?;
    assert_eq!(view.reader().total(None).await?.text(false), RESULT);
    Ok(())
}

#[test]
fn payloads_from_schemas_built_by_hand() -> Result<(), cppdd_payload::Error> {
    let folder = tempfile::tempdir().unwrap();
    let columns = vec![Column { name: "beds".into(), decimals: 0, min: Some(0), max: None }];
    let table = Layout::new(Schema::Table(TableSchema { grouping: None, columns }), Mode::Sum, 3)?;
    let Contribution { values, warnings } =
        table.read(&write_files(folder.path())[0], &every_option())?;
    assert_eq!((values, warnings), (vec![10, 1, 1], vec![]));

    let tensors = vec![TensorSpec { name: String::new(), dtype: Dtype::Uint8, shape: vec![1] }];
    let schema =
        TensorSchema { tensors, aggregate: Aggregate::Mean, fraction_bits: 24, max_abs: None };
    let mean = Layout::new(Schema::Tensor(schema), Mode::Sum, 3)?.total(vec![6, 3])?;
    match mean.view() {
        cppdd_payload::View::Tensors(tensors) => assert_eq!(tensors[0].values, [2.0]),
        cppdd_payload::View::Table(_)
        | cppdd_payload::View::Ballot(_)
        | cppdd_payload::View::File(_) => panic!("not tensors"),
    }
    Ok(())
}

#[test]
fn the_arithmetic_alone() -> cppdd_protocol::Result<()> {
    let rng = &mut os_rng();
    let (setup, release, output) = (Setup::Dealerless, Release::Parallel, Output::Sum);
    let parameters = Parameters { members: 3, values: 1, setup, release, output };
    let context = Context::new([7; 32], parameters, Some(ViewingKey::generate(rng)))?;
    let members = [0, 1, 2].map(|index| dealerless::keygen(&context, index, rng).unwrap());
    let joins: Vec<_> = members.iter().map(|it| it.join_keys(&context)).collect();
    let (mut sum, mut seeds) = (dealerless::Accumulator::new(&context), Vec::new());
    for secrets in &members {
        let masked =
            dealerless::obfuscate(&context, secrets, &joins, Vector::from_signed(vec![20])?)?;
        assert_eq!(
            (masked.len(), blob::name(&masked)),
            (blob::vector_len(&context), blob_hash(&masked))
        );
        assert_eq!(masked[blob::HEADER_LEN - 1], blob::Kind::Masked as u8);
        sum.add(&context, secrets.member(), &masked)?;
        seeds.push(reader::seed(&context, secrets.member(), &secrets.opening())?);
    }
    let unlocked = reader::unlock(&context, sum.finish()?, &seeds)?;
    assert_eq!(member::relay_opening(&seeds[0], &unlocked).len(), 40);
    assert_eq!(dealerless::sum(&context, unlocked)?.into_signed(), [60]);
    Ok(())
}

#[test]
fn the_flags_in_a_program_s_own_command_line() -> Result<(), Error> {
    #[derive(Parser)]
    struct Own {
        #[command(flatten)]
        party: PartyArgs,
        #[command(flatten)]
        output: OutputArgs,
        #[command(flatten)]
        read: ReadOptions,
    }
    let own =
        Own::parse_from("own --suri //Bob --url ws://a --skip-row 2,3 --out a.pdf".split(' '));
    let PartyArgs { key, node, state: _ } = own.party;
    assert_eq!(key.signer()?.account(), Signer::from_suri("//Bob")?.account());
    assert_eq!((node.urls(&[]), own.read.skip_rows), (vec!["ws://a".into()], vec![2, 3]));
    let layout = RoundFile::parse(COLUMN, "Beds", Path::new("."))?.layout()?;
    assert_eq!(own.output.check(&layout, Output::Sum).unwrap_err().exit_status(), 2);
    Ok(())
}
