//! Each cheat is caught, and every member and the auditor name its author and nobody else.

use cppdd_audit::{Audit, Record, Status};
use cppdd_board::Phase;
use cppdd_protocol::{Error as Fault, Vector, dealerless, proved};
use cppdd_round::{Cause, Error, Released, Silent, os_rng};
use cppdd_tests::{Calendar, Cheat, Plan, Rogue, block_on};

use super::{ALL, check, table, tally, vote, with_rogue};

/// Asserts that the honest three, and an audit under `name`, say that m3 did `what`.
#[track_caller]
pub fn assert_named(round: &Calendar, name: &str, what: &str) {
    round.work(&ALL[..3]);
    let said = format!("was aborted while confirming: m3 {what}");
    for member in &ALL[..3] {
        let error = round.visit(member).unwrap_err();
        assert!(matches!(&error, Error::Aborted(why) if why.ends_with(&said)), "{error}");
    }
    assert_eq!(round.view().status().abort.unwrap().at_fault, ["m3"]);
    let (status, detail) = check(round, name);
    assert!(
        status == Status::Finding && detail.starts_with("m3 ") && !detail.contains("m0"),
        "{detail}"
    );
    assert!(
        findings(&round.record(1, Some(&round.invitation))).iter().all(|it| !it.contains("m0"))
    );

    let outsider = round.record(1, None);
    let audit = block_on(Audit::run(&outsider, None, &Silent)).unwrap();
    assert_eq!(audit.json()["abort"]["at_fault"], serde_json::json!([]));
    assert!(audit.report().contains("only with the invitation"));
}

/// What an audit holds against somebody.
pub fn findings(record: &Record) -> Vec<String> {
    let audit = block_on(Audit::run(record, None, &Silent)).unwrap();
    let findings = audit.checks().iter().filter(|check| check.status == Status::Finding);
    findings.map(|check| check.detail.clone()).collect()
}

const UNPROVED: &str = "failed to prove that its input is valid";

/// m3 puts in `valid` with these changes, which no proof can be made of.
#[track_caller]
fn assert_invalid(plan: Plan, valid: &[i64], changes: &[(usize, i64)]) {
    let (round, mut invalid) = (Calendar::open(plan), valid.to_vec());
    changes.iter().for_each(|&(at, by)| invalid[at] += by);
    with_rogue(&round, valid, |blob| {
        changes.iter().for_each(|&(at, by)| Cheat::Value(at, by).apply(blob))
    });
    assert_named(&round, "valid inputs", UNPROVED);
    assert_eq!(
        (check(&round, "sum check").0, round.view().replay().revealed()),
        (Status::Checked, vec![])
    );

    let (context, rng) = (round.invitation.context(), &mut os_rng());
    let secrets: Vec<_> = (0..4).map(|i| dealerless::keygen(context, i, rng).unwrap()).collect();
    let joins: Vec<_> = secrets.iter().map(|own| own.join_keys(context)).collect();
    let honestly = proved::contribute(
        context,
        &secrets[3],
        &joins,
        Vector::from_signed(invalid).unwrap(),
        rng,
    );
    assert_eq!(honestly, Err(Fault::NotValid));
}

#[test]
fn two_votes() {
    assert_invalid(vote(4), &[1, 0, 0], &[(0, 1)]);
    assert_invalid(vote(4), &[1, 0, 0], &[(1, 1)]);
}

#[test]
fn a_negative_vote() {
    assert_invalid(vote(4), &[1, 0, 0], &[(1, 1), (2, -1)]);
}

#[test]
fn a_value_one_past_its_bound() {
    assert_invalid(table(4), &[5000, 1, 1], &[(0, 1)]);
    assert_invalid(table(4), &[-200, 2, 1], &[(0, -1)]);
}

#[test]
fn a_count_without_its_flag() {
    assert_invalid(table(4), &[8, 1, 1], &[(2, -1)]);
}

#[test]
fn a_proof_copied_from_another_member_or_round() {
    let blob_of = |round: &Calendar, member: u32| {
        let chunk = [(cppdd_board::Slot::Input(member), 0)];
        block_on(round.board.chunks(1, &chunk)).unwrap().remove(0).unwrap()
    };
    let (first, second) = (Calendar::open(vote(4)), Calendar::open(vote(4)));
    let mut own = Vec::new();
    with_rogue(&first, &[1, 0, 0], |blob| own = std::mem::replace(blob, blob_of(&first, 0)));
    assert_named(&first, "valid inputs", UNPROVED);
    with_rogue(&second, &[1, 0, 0], |blob| *blob = own);
    assert_named(&second, "valid inputs", UNPROVED);
}

/// The library checks 256 proofs at a time.
#[test]
fn a_bad_proof_late_in_a_large_batch() {
    let round = Calendar::open(vote(260));
    round.turns(&["m0"]);
    let others: Vec<_> = (1..260).map(|i| Rogue::join(&round, &format!("m{i}"))).collect();
    round.turns(&["m0"]);
    for (i, member) in (1..).zip(&others) {
        let mut blob = member.blob(vec![1, 0, 0]);
        if i == 258 {
            Cheat::Value(0, 1).apply(&mut blob);
        }
        member.contribute(blob);
    }
    round.work(&["m0"]);
    assert_eq!(round.view().status().abort.unwrap().at_fault, ["m258"]);
    assert_eq!(check(&round, "valid inputs"), (Status::Finding, format!("m258 {UNPROVED}")));
}

#[test]
fn a_false_lock_is_named_after_the_steps_and_its_result_refused() {
    let round = Calendar::open(vote(4));
    let rogue = with_rogue(&round, &[1, 0, 0], |blob| Cheat::Lock(1).apply(blob));
    round.work(&ALL[..3]);
    rogue.confirm();
    round.work(&ALL[..3]);
    rogue.step();
    assert_eq!(round.view().phase(), Phase::Released);

    let is_named =
        |error: Error| error.exit_status() == 4 && error.to_string().starts_with("what m3 posted");
    assert!(is_named(block_on(Released::new(round.view()).unwrap().total()).unwrap_err()));
    for name in &ALL[..3] {
        let member = cppdd_client::Participant::new(
            round.view(),
            round.signer(name),
            round.state(name),
            &Silent,
        );
        assert!(is_named(block_on(member.unwrap().reader().total(None)).unwrap_err()));
    }
    let (status, detail) = check(&round, "locks");
    assert!(status == Status::Failed && detail.starts_with("m3 posted a false lock"), "{detail}");
    assert_eq!(check(&round, "result").0, Status::Failed);
}

#[test]
fn with_a_quorum_the_rest_finish_without_the_cheat() {
    for (cheat, cause) in
        [(Cheat::Value(0, 1), Cause::FalseProof), (Cheat::Masked(2), Cause::FalseMasks)]
    {
        let round = Calendar::open(vote(4).with("quorum=3 threshold=3"));
        let rogue = with_rogue(&round, &[1, 0, 0], |blob| cheat.apply(blob));
        round.turns(&ALL[..1]);
        if cause == Cause::FalseMasks {
            rogue.reveal(rogue.secret());
        }
        round.work(&ALL[..3]);
        let dropped: Vec<_> =
            round.latest().view().dropped().into_iter().map(|it| (it.name, it.cause)).collect();
        assert_eq!((dropped, round.result().unwrap()), (vec![("m3".into(), cause)], tally(3)));
        assert_eq!(check(&round, "sequence").0, Status::Checked);

        let outsider = round.record(2, None);
        let audit = block_on(Audit::run(&outsider, None, &Silent)).unwrap();
        assert!(
            audit.is_verified() && audit.to_string().contains("need the invitation"),
            "{audit}"
        );
    }
}
