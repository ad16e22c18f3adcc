//! What users stored with a released version opens whole in this one.
//!
//! Each folder of `tests/formats` is a round that was frozen midway: its keys (which guard nothing),
//! invitation, state folders and board. Add folders for a new format; never change one.

use std::{fs, path::Path, sync::Arc};

use cppdd_board::{Action, Entry, Phase, Place};
use cppdd_board2 as board2;
use cppdd_client::{Agreement, Bookmarks, Member, Participant, Settings};
use cppdd_ledger::{Board, Call, LocalBoard};
use cppdd_round::{Silent, Terms};
use cppdd_tests::{
    COORDINATOR, Calendar, Chain, Cheat, Desk, FUNDS, INVITE, Liar, Plan, Round, block_on, data,
    repository,
};
use futures::future::try_join_all;
use parity_scale_codec::{DecodeAll, Encode};

use crate::survey;

/// The place, the round's number, its log and the bytes of each upload in the log.
type Frozen = (Place, u32, Vec<Entry>, Vec<Vec<u8>>);

/// The place, every entry of a board of version 2 with its round, and the bytes of each upload.
type FrozenBoard = (Place, Vec<(u32, board2::Entry)>, Vec<Vec<u8>>);

const BOARD: &str = "board.scale";

/// A mean of whole numbers, under terms of version 2.
fn model() -> Plan {
    let terms = "[tensor]\nshape = [2]\ndtype = \"uint8\"\naggregate = \"mean\"\nkeep_types = true\n\
                 exclude = [\"*.mask\"]";
    let members = [("north.npy", [1, 9]), ("south.npy", [2, 9]), ("west.npy", [2, 1])];
    members.into_iter().fold(Plan::new(terms), |plan, (file, values)| {
        plan.member(file, data::npy("|u1", "(2,)", &values))
    })
}

/// Five members under terms of version 3.
fn consortium() -> Plan {
    Plan::numbered(5).with("quorum=4 threshold=3 periods=2 deposit=5")
}

/// Three members in slices. Whoever freezes it sets `CPPDD_STORE_FOLDER`.
fn sliced() -> Plan {
    Plan::numbered(3).with("slices=true store=file:///srv/blobs")
}

/// A proved ballot with every further key.
fn vote() -> Plan {
    crate::proofs::vote(4).with("quorum=3").rewritten("[ballot]", "[ballot]\nmax_choices = 2")
}

fn thaw(name: &str, plan: Plan) -> Round {
    copy(&repository().join("tests/formats").join(name), plan.desk.root());
    let (place, round, log, chunks) = Frozen::decode_all(&mut &plan.desk.read(BOARD)[..]).unwrap();
    let signers = [COORDINATOR, "north", "south", "west"].map(|name| plan.signer(name));
    let (board, mut chunks) = (LocalBoard::at(place), chunks.into_iter());
    for Entry { caller, action, .. } in log {
        let call = match action {
            Action::Upload { slot, index, .. } => {
                Call::upload(round, slot, index, chunks.next().unwrap())
            }
            action => Call::new(round, action),
        };
        let signer = signers.iter().find(|signer| signer.account() == caller).unwrap();
        block_on(board.submit(signer, &[call])).unwrap();
    }
    plan.opened(Arc::new(board), INVITE)
}

fn thaw_sequence(name: &str, plan: Plan) -> Calendar {
    copy(&repository().join("tests/formats").join(name), plan.desk.root());
    let (place, entries, chunks) =
        FrozenBoard::decode_all(&mut &plan.desk.read(BOARD)[..]).unwrap();
    let (board, mut chunks) = (LocalBoard::at(place), chunks.into_iter());
    let round = Calendar::of(plan.opened(Arc::new(board.clone()), INVITE), board);
    round.replay(entries, |_, _, _| chunks.next().unwrap());
    round
}

fn finish(round: &Round) {
    let parts =
        round.parties().into_iter().map(|name| round.play(name, round.board.clone(), &Silent));
    block_on(try_join_all(parts)).unwrap();
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy(&entry.path(), &to.join(entry.file_name()));
        } else if entry.file_name() != "lock" {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

#[test]
fn frozen_sums_finish_with_the_right_result() {
    for (name, options) in [
        ("v1-sum", ""),
        ("v2-state", ""),
        ("v1-dealer-waiting", "setup=dealer"),
        ("v1-dealer-posting", "setup=dealer release=relay"),
    ] {
        let round = thaw(name, Plan::small().with(options));
        finish(&round);
        let total = block_on(round.view().reader().total(None)).unwrap();
        assert_eq!(total.text(false), Plan::SMALL_RESULT, "{name}");
        let terms = round.invitation.terms();
        assert_eq!(&Terms::from_bytes(&terms.to_bytes()).unwrap(), terms);
    }
}

#[test]
fn a_frozen_share_finishes_with_every_file() {
    let round = thaw("v1-share", Plan::small().with("output=share"));
    finish(&round);
    let mut files = Vec::new();
    let take = |_, file: cppdd_round::Result<_>| {
        file.map(|file: cppdd_payload::SharedFile| files.push(file.bytes))
    };
    block_on(round.view().reader().each_share(take)).unwrap();
    let rows = ["42,2,21.0000", "25,1,25.0000", "-7,1,-7.0000"];
    let sent = rows
        .map(|row| format!("group,column,sum,count,mean,members\n,beds,{row},1\n").into_bytes());
    assert_eq!(files, sent);
}

#[test]
fn frozen_terms_of_version_2_finish_with_the_right_result() {
    let round = thaw("v2-model", model());
    assert_eq!(round.invitation.terms().to_bytes()[0], 2);
    finish(&round);
    assert_eq!(block_on(round.view().reader().total(None)).unwrap().text(false), "2,6\n");
}

/// In the sample m4 was dropped, all have confirmed the successor, and m0 has stepped.
#[test]
fn a_frozen_sequence_finishes_without_a_member_that_had_confirmed() {
    let round = thaw_sequence("v3-sequence", consortium());
    assert_eq!(round.invitation.terms().to_bytes()[0], 3);

    round.work(&["m1", "m2"]);
    round.lapse();
    round.visit("m0").unwrap();
    assert_eq!(round.result().unwrap(), Plan::numbered_result(0..4));
    assert_eq!(round.latest().view().status().recovered, ["m3"]);
}

/// In the sample the census is released, and all have made their blobs for the figures.
#[test]
fn a_frozen_survey_finishes_with_its_small_cell_withheld() {
    let round = thaw_sequence("v4-survey", survey::plan(765_432));
    assert_eq!(round.invitation.terms().to_bytes()[0], 4);
    round.work(&round.names());
    assert_eq!(round.result().unwrap(), survey::RESULT);
}

/// In the sample all have confirmed, so they need their store no more.
#[test]
fn a_frozen_sliced_round_finishes() {
    let round = thaw_sequence("v3-slices", sliced());
    round.work(&round.names());
    let member =
        Participant::new(round.view(), round.signer("m0"), round.state("m0"), &Silent).unwrap();
    let total = block_on(member.reader().total(member.locked().unwrap())).unwrap();
    assert_eq!(total.text(false), Plan::numbered_result(0..3));
}

/// In the sample m3's masks are false, and m0 has revealed its secret.
#[test]
fn a_frozen_vote_goes_on_from_its_blame() {
    let round = thaw_sequence("v3-vote", vote());
    round.work(&["m0", "m1", "m2"]);
    round.lapse();
    round.work(&["m0", "m1", "m2"]);
    assert_eq!(round.result().unwrap(), crate::proofs::tally(3));
}

#[test]
fn a_frozen_history_still_catches_reuse() {
    for name in ["v1-sum", "v2-state"] {
        let first = thaw(name, Plan::small());
        let larger = first.plan.clone().member("east.csv", "beds\n1\n").on_board(first.board);
        let error = block_on(larger.play("north", Arc::new(larger.spy().mute()), &Silent));
        assert!(error.unwrap_err().to_string().contains("already confirmed"), "{name}");

        let plain = hex::encode(cppdd_ledger::blob_hash(&larger.desk.read("north.csv")));
        let history =
            larger.desk.files("north.state").into_iter().find(|it| it.ends_with("history.json"));
        assert!(!fs::read_to_string(history.unwrap()).unwrap().contains(&plain), "{name}");
    }
}

#[test]
fn a_frozen_agreement_resumes_with_the_input_that_it_kept() {
    let round = thaw("v1-agreement", Plan::small());
    let agreement = Agreement::all(&round.state("north")).remove(0).unwrap();
    let member = Member::resume(&agreement, round.signer("north")).unwrap();
    assert_eq!(member.invitation().to_text(), round.invitation.to_text());

    let north =
        Participant::new(round.view(), round.signer("north"), round.state("north"), &Silent);
    let play = |name| round.play(name, round.board.clone(), &Silent);
    let (mut north, settings) = (north.unwrap(), Settings::default());
    block_on(async { tokio::try_join!(north.run(None, &settings), play("south"), play("west")) })
        .unwrap();
    assert_eq!(
        block_on(round.view().reader().total(None)).unwrap().text(false),
        Plan::SMALL_RESULT
    );
}

#[test]
fn frozen_bookmarks_open_with_the_figures_that_they_kept() {
    let plan = Plan::new("");
    copy(&repository().join("tests/formats/v1-bookmarks"), plan.desk.root());
    let chosen = plan.desk.text("north.state/keys/chosen");
    plan.desk.write("north.key", plan.desk.read(&format!("north.state/keys/{chosen}.key")));
    let bookmarks = block_on(Bookmarks::lock(&plan.state("north"), &plan.signer("north"))).unwrap();
    let survey = bookmarks.all().unwrap().remove(0);
    assert_eq!(survey.invitation.terms().title, "Care staff pay survey");
    assert!(
        bookmarks
            .figures(&survey, 1)
            .unwrap()
            .unwrap()
            .text(false)
            .contains("Nurse,Salary,66350,2,")
    );

    bookmarks.remove(&survey).unwrap();
    assert!(
        bookmarks.all().unwrap().is_empty() && bookmarks.figures(&survey, 1).unwrap().is_none()
    );
}

#[test]
fn a_frozen_encrypted_input_opens() {
    let round = thaw("v2-dealt", Plan::small().with("setup=dealer"));
    let north =
        Participant::new(round.view(), round.signer("north"), round.state("north"), &Silent);
    let own = block_on(north.unwrap().own()).unwrap().into_signed();
    assert!(round.invitation.layout().single(own).unwrap().text(false).contains(",beds,42,2,"));
}

/// The sample pins the layout that `cppdd-node` would have if it numbered its transfer otherwise.
#[test]
fn a_frozen_pin_still_names_its_layout() {
    let (chain, plan) = (Chain::shared(), Plan::small());
    let pins = format!("north.state/chains/{}", hex::encode(chain.rpc.genesis()));
    copy(&repository().join("tests/formats/v1-chain"), &plan.desk.path(&pins));
    chain.fund(&[plan.signer("north").account()], FUNDS);
    let other = Liar::default().swapping("transfer_keep_alive", "transfer_allow_death");
    let deploy = plan.desk.coordinator("deploy --key north.key --state-dir north.state --url");
    deploy.arg(other.before(&chain.url)).run().ok();
}

#[test]
fn a_stored_transcript_verifies() {
    for name in [
        "v1-transcript",
        "v2-transcript",
        "v4-survey-transcript",
        "v3-slices-transcript",
        "v3-vote-transcript",
        "v3-finality-transcript",
    ] {
        let folder = repository().join("tests/formats").join(name);
        let verify = "verify round.invite --transcript transcript.json --result result.csv";
        Desk::new().audit(verify).dir(folder).run().ok();
    }
}

#[test]
#[ignore = "writes folders for a new format version into target/formats"]
fn freeze() {
    for (name, options, phase) in [
        ("sum", "", Phase::Releasing),
        ("share", "output=share", Phase::Releasing),
        ("model", "", Phase::Releasing),
        ("dealer-waiting", "setup=dealer", Phase::Dealing),
        ("dealer-posting", "setup=dealer release=relay", Phase::Dealing),
        ("dealt", "setup=dealer", Phase::Released),
    ] {
        let round =
            if name == "model" { model() } else { Plan::small() }.with(options).in_process();
        round.advance_to(phase);
        if name == "dealer-posting" {
            round.take_turn(COORDINATOR);
        }
        if phase == Phase::Released {
            finish(&round);
        }
        write_frozen(&round, name);
    }
    let round = Plan::small().on(Chain::shared());
    round.part("north").arg("--no-wait").run().exits(1);
    write_frozen(&round, "agreement");
}

#[test]
#[ignore = "writes folders for a new format version into target/formats"]
fn freeze_a_sequence() {
    let round = Calendar::open(consortium());
    round.turns(&["m0", "m1", "m2", "m3"]);
    round.expire();
    round.reach(Phase::Releasing);
    round.turns(&["m0"]);
    write_frozen_sequence(&round, "sequence");

    round.turns(&["m1", "m2"]);
    round.lapse();
    round.visit("m0").unwrap();
    write_transcript(&round, "transcript");
}

#[test]
#[ignore = "writes folders for a new format version into target/formats"]
fn freeze_a_survey() {
    let round = Calendar::open(survey::plan(765_432));
    survey::count(&round);
    round.visit("m0").unwrap_err();
    round.reach(Phase::Confirming);
    write_frozen_sequence(&round, "survey");
    round.work(&round.names());
    write_transcript(&round, "survey-transcript");
}

#[test]
#[ignore = "writes folders for a new format version into target/formats"]
fn freeze_slices() {
    let round = Calendar::open(sliced());
    round.reach(Phase::Releasing);
    write_frozen_sequence(&round, "slices");
    round.work(&round.names());
    write_transcript(&round, "slices-transcript");
}

#[test]
#[ignore = "writes folders for a new format version into target/formats"]
fn freeze_a_vote() {
    let round = Calendar::open(vote());
    crate::proofs::with_rogue(&round, &[1, 0, 0], |blob| Cheat::Masked(0).apply(blob));
    round.work(&["m0"]);
    write_frozen_sequence(&round, "vote");
    round.work(&["m1", "m2"]);
    round.lapse();
    round.work(&["m0", "m1", "m2"]);
    write_transcript(&round, "vote-transcript");
}

fn write_frozen_sequence(round: &Calendar, name: &str) {
    let upload = |(number, entry): (u32, board2::Entry)| match *entry.action.base()? {
        Action::Upload { slot, index, .. } => {
            block_on(round.board.chunks(number, &[(slot, index)])).unwrap().remove(0)
        }
        _ => None,
    };
    let chunks = round.entries().into_iter().filter_map(upload).collect();
    let frozen: FrozenBoard = (round.board.place(), round.entries(), chunks);
    round.desk.write(BOARD, frozen.encode());
    copy(round.desk.root(), &repository().join("target/formats").join(name));
}

fn write_transcript(round: &Calendar, name: &str) {
    let (desk, record) = (Desk::new(), round.record(1, Some(&round.invitation)));
    block_on(cppdd_audit::transcript::write(&record, &desk.path("transcript.json"), false))
        .unwrap();
    desk.write(INVITE, round.desk.read(INVITE));
    desk.write("result.csv", round.result().unwrap());
    copy(desk.root(), &repository().join("target/formats").join(name));
}

fn write_frozen(round: &Round, name: &str) {
    let (view, mut uploads) = (round.view(), Vec::new());
    for entry in view.replay().log() {
        if let Action::Upload { slot, index, .. } = entry.action {
            uploads.push((slot, index));
        }
    }
    let number = view.replay().number();
    let chunks = block_on(round.board.chunks(number, &uploads)).unwrap().into_iter().flatten();
    let frozen: Frozen =
        (round.board.place(), number, view.replay().log().into(), chunks.collect());
    round.desk.write(BOARD, frozen.encode());
    copy(round.desk.root(), &repository().join("target/formats").join(name));
}
