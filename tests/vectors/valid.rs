//! Transcripts that a verifier must accept.

use cppdd_board::{
    Action, CHUNK_LEN, MAX_DEADLINE, MAX_MEMBERS, MIN_DEADLINE, Party, Phase::*, Slot,
};

use crate::{
    draft::{Draft, Setting::*, ballot},
    keys::Who::*,
    play::Play,
    vector::{Expected, Vector},
};

/// A proved vote of three members.
pub fn vote() -> Draft {
    Draft::sum(3).on_board().set(Proofs).of(&ballot(&["yes", "no"]), &[&[1, 0], &[0, 1]])
}

pub fn vectors() -> Vec<Vector> {
    let (sum, share) = (Draft::sum(3).public(), Draft::share());
    let releasing = sum.deposit(5).until(Releasing);
    let quorum = Draft::sum(4).public().set(Quorum(3)).deposit(5).until(Joining);
    let sliced = Draft::sum(3).set(Slices).until(Confirming);
    [
        ("valid.dealerless", sum.on_board().until(Released)),
        ("valid.share", share.public().until(Released)),
        ("valid.dealer", sum.dealt().on_board().until(Released).each(0..3, Play::attest)),
        ("valid.relay", sum.relay().until(Released)),
        ("valid.threshold", sum.set(Threshold(2)).until(Releasing).step(2).step(0).recover(1)),
        ("valid.proved", vote().public().until(Released)),
        ("valid.quorum", successor(&quorum.join(0).join(2).join(3).expire())),
        ("valid.aborted", releasing.step(1).expire().withdraw(1)),
        ("valid.nobody-stepped", share.deposit(5).until(Releasing).expire().withdraw(0)),
        ("valid.rejected", share.until(Releasing).each(0..4, |it, _| it.misstep(1))),
        ("valid.accusation", sum.until(Confirming).abort(1, Some(Party::Member(2)))),
        ("valid.cancelled", share.dealt().until(Dealing).cancel(Some(1))),
        ("valid.relay-expired", share.relay().until(Releasing).expire()),
        ("valid.dealer-expired", share.dealt().until(Dealing).distribute(0..1).expire()),
        ("valid.slice-missing", sliced.sum_slice(0).sum_slice(2).expire()),
        ("valid.revealed", vote().until(Confirming).confirm(0).reveal(0).reveal(1).confirm(1)),
        ("valid.lenient", lenient()),
        ("valid.limits", limits()),
    ]
    .map(|(name, play)| Vector { name, expected: Expected::Valid, play })
    .into()
}

/// Member 1 was absent. A withdrawal from the parent comes after the successor's opening.
fn successor(parent: &Play) -> Play {
    let opened = parent.follow_as(Member(3), 5, &[0, 2, 3], |_| {});
    let enrolled = opened.enrol_by(Stranger, 0, &[Member(0), Member(1), Member(2)]);
    let withdrawn = parent.by_as(Member(0), Action::Withdraw, |entry| {
        (entry.block, entry.time) = (entry.block + 100, entry.time + 100_000);
    });
    enrolled.until(Released).with(|it| it.earlier = vec![withdrawn.log])
}

/// What a strict verifier might refuse by mistake: a coordinator who is a member, two calls in one
/// block, a late call, three rejected steps, and a round of version 1 on version 2 of the board.
fn lenient() -> Play {
    let draft = Draft::share()
        .with(|it| (it.coordinator, it.deadline) = (Member(0).account(), MIN_DEADLINE));
    let opened = draft.unopened().by(Member(0), Action::Open { params: draft.params() });
    let releasing = opened.enrol_by(Member(0), 0, &[Member(0), Member(1)]).until(Releasing);
    let misstep = |play: &Play, blocks, millis| {
        let last = play.log.entries.last().unwrap();
        play.by_as(Member(1), Action::Step { opening: vec![1] }, |entry| {
            (entry.block, entry.time) = (last.block + blocks, last.time + millis);
            entry.verdict = Some(cppdd_board::Verdict::Rejected);
        })
    };
    let late = misstep(&misstep(&releasing, 0, 0), 100, 10 * MIN_DEADLINE);
    late.misstep(1).step(1).step(0).with_terms().with(|it| it.version = Some(2))
}

/// The largest roster, deadline, deposit and chunk, and a short chunk before it.
fn limits() -> Play {
    let opened = Draft::share().on_board().open_as(|params| {
        (params.members, params.deadline, params.public) = (MAX_MEMBERS, MAX_DEADLINE, true);
        params.deposit = u128::MAX / u128::from(MAX_MEMBERS);
    });
    opened.upload(Coordinator, Slot::Terms, 0, 1).upload(Coordinator, Slot::Terms, 1, CHUNK_LEN)
}
