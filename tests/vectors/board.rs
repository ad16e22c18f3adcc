//! Transcripts whose last entry the board would refuse.

use cppdd_board::{
    Action, CHUNK_LEN,
    Error::{self, *},
    Join, MAX_CHUNKS, MAX_DEADLINE, MAX_MEMBERS, MAX_OPENING, MIN_DEADLINE, Packet, Party,
    Phase::*,
    Release, Slot,
    Verdict::{Accepted, Rejected},
};
use cppdd_board2::Added;

use crate::{
    draft::{Draft, Setting::*},
    keys::Who::*,
    play::Play,
    valid::vote,
    vector::{Expected, Vector},
};

type Cases = Vec<(&'static str, Error, Play)>;

pub fn vectors() -> Vec<Vector> {
    let groups = [
        log(),
        opening(),
        features(),
        enrolling(),
        following(),
        uploading(),
        joining(),
        dealing(),
        confirming(),
        stepping(),
        attesting(),
        aborting(),
        expiring(),
        withdrawing(),
    ];
    let refused = |(name, error, play)| Vector { name, expected: Expected::Refused(error), play };
    let play = Draft::sum(3).set(Quorum(3)).open().with(|it| it.version = Some(1));
    let version = Vector { name: "log.version", expected: Expected::NoSuchAction, play };
    [version].into_iter().chain(groups.into_iter().flatten().map(refused)).collect()
}

fn log() -> Cases {
    let (share, cancel) = (Draft::share(), || Action::Cancel { accused: None });
    let (opened, open) = (share.open(), || Action::Open { params: share.params() });
    let again = Action::Open { params: share.deposit(1).params() };
    vec![
        (
            "log.round",
            NoSuchRound,
            share.unopened().with(|it| it.log.number = 0).by(Coordinator, open()),
        ),
        ("log.first", NoSuchRound, share.unopened().by(Coordinator, cancel())),
        ("log.open-once", AlreadyOpen, opened.by(Coordinator, again)),
        ("log.time", FalseRecord, opened.by_as(Coordinator, cancel(), |it| it.time -= 1001)),
        ("log.block", FalseRecord, opened.by_as(Coordinator, cancel(), |it| it.block -= 2)),
        (
            "log.verdict",
            FalseRecord,
            opened.by_as(Coordinator, cancel(), |it| it.verdict = Some(Accepted)),
        ),
    ]
}

fn opening() -> Cases {
    let (sum, share) = (Draft::sum(3), Draft::share());
    vec![
        ("open.few-members_sum", TooFewMembers, Draft::sum(2).open()),
        ("open.few-members_share", TooFewMembers, share.open_as(|it| it.members = 1)),
        ("open.many-members", TooManyMembers, sum.open_as(|it| it.members = MAX_MEMBERS + 1)),
        ("open.relay-dealer", RelayNeedsDealer, sum.open_as(|it| it.release = Release::Relay)),
        ("open.relay-deposit", RelayTakesNoDeposit, sum.relay().deposit(1).open()),
        (
            "open.deadline_short",
            DeadlineOutOfRange,
            sum.open_as(|it| it.deadline = MIN_DEADLINE - 1),
        ),
        (
            "open.deadline_long",
            DeadlineOutOfRange,
            sum.open_as(|it| it.deadline = MAX_DEADLINE + 1),
        ),
        ("open.deposit", DepositTooLarge, share.deposit(1 << 127).open()),
    ]
}

fn features() -> Cases {
    let (sum, share) = (Draft::sum(4), Draft::share());
    [
        ("features.quorum-setup", sum.dealt().set(Quorum(3))),
        ("features.quorum_small", sum.set(Quorum(2))),
        ("features.quorum_large", sum.set(Quorum(5))),
        ("features.threshold-setup_dealer", sum.dealt().set(Threshold(3))),
        ("features.threshold-setup_share", share.set(Threshold(2))),
        ("features.threshold_half", sum.set(Threshold(2))),
        ("features.threshold_above-roster", sum.set(Threshold(5))),
        ("features.threshold_above-quorum", sum.set(Quorum(3)).set(Threshold(4))),
        ("features.proved_store", sum.set(Proofs)),
        ("features.proved_dealer", sum.on_board().dealt().set(Proofs)),
        ("features.sliced_on-board", sum.on_board().set(Slices)),
        ("features.sliced_share", share.set(Slices)),
    ]
    .map(|(name, draft)| (name, FalseRecord, draft.open()))
    .into()
}

fn enrolling() -> Cases {
    let (share, first) = (Draft::share(), [Member(0)]);
    let opened = share.open();
    vec![
        ("enrol.caller", NotCoordinator, opened.enrol_by(Stranger, 0, &first)),
        ("enrol.phase", WrongPhase, opened.cancel(None).enrol(0..2)),
        ("enrol.order", OutOfOrder, opened.enrol(1..2)),
        ("enrol.size_empty", BadLength, opened.enrol(0..0)),
        (
            "enrol.size_past-roster",
            BadLength,
            opened.enrol_by(Coordinator, 0, &[Member(0), Member(1), Stranger]),
        ),
        ("enrol.size_101", BadLength, Draft::sum(101).dealt().open().enrol(0..101)),
        ("enrol.terms", TermsMissing, share.public().open().enrol(0..2)),
        (
            "enrol.dealer",
            DealerIsMember,
            share.dealt().open().enrol_by(Coordinator, 0, &[Coordinator]),
        ),
        (
            "enrol.repeat_in-batch",
            DuplicateMember,
            opened.enrol_by(Coordinator, 0, &[Member(0); 2]),
        ),
        (
            "enrol.repeat_later",
            DuplicateMember,
            opened.enrol(0..1).enrol_by(Coordinator, 1, &first),
        ),
    ]
}

fn following() -> Cases {
    let draft = Draft::sum(4);
    let left = |draft: &Draft| draft.until(Joining).abort(3, None);
    let (quorum, rest) = (draft.set(Quorum(3)), &[0, 1, 2]);
    let ended = left(&quorum);
    let second = quorum.unopened().with(|it| it.log.number = 2);
    let second = second.by(Coordinator, ended.log.entries[0].action.clone());
    vec![
        ("follow.parent_absent", NoSuchRound, ended.follow(rest).with(|it| it.earlier.clear())),
        (
            "follow.parent_later",
            NoSuchRound,
            second.until(Joining).abort(3, None).follow_as(Coordinator, 1, rest, |_| {}),
        ),
        ("follow.caller", NotMember, ended.follow_as(Stranger, 2, rest, |_| {})),
        ("follow.phase_running", WrongPhase, quorum.until(Joining).follow(rest)),
        ("follow.phase_opening", WrongPhase, quorum.open().enrol(0..3).expire().follow(rest)),
        (
            "follow.time_time",
            FalseRecord,
            ended.follow_as(Coordinator, 2, rest, |it| it.time -= 1001),
        ),
        (
            "follow.time_block",
            FalseRecord,
            ended.follow_as(Coordinator, 2, rest, |it| it.block -= 2),
        ),
        ("follow.roster", NotMember, ended.follow(&[0, 1, 2, 4])),
        ("follow.size_quorum", TooFewMembers, left(&draft.set(Quorum(4))).follow(rest)),
        ("follow.size_threshold", TooFewMembers, left(&draft.set(Threshold(4))).follow(rest)),
        ("follow.size_sum", TooFewMembers, left(&draft).follow(&[0, 1])),
        ("enrol.successor", NotMember, ended.follow(rest).enrol_by(Coordinator, 0, &[Member(1)])),
        ("expire.successor", WrongPhase, ended.follow(rest).expire()),
        (
            "upload.successor",
            WrongPhase,
            left(&quorum.public()).follow(rest).upload(Coordinator, Slot::Terms, 0, 1),
        ),
    ]
}

fn uploading() -> Cases {
    let (stored, input) = (Draft::share(), Slot::Input(0));
    let (share, public) = (stored.on_board(), stored.public().open());
    let (contributing, dealing) = (share.until(Contributing), share.dealt().until(Dealing));
    let terms = |play: &Play, index, len| play.upload(Coordinator, Slot::Terms, index, len);
    vec![
        ("upload.owner_terms", NotCoordinator, public.upload(Stranger, Slot::Terms, 0, 1)),
        ("upload.owner_bundle", NotCoordinator, dealing.upload(Member(0), Slot::Bundle, 0, 1)),
        ("upload.owner_stranger", NotMember, contributing.upload(Stranger, input, 0, 1)),
        ("upload.owner_other-member", BadSlot, contributing.upload(Member(1), input, 0, 1)),
        ("upload.phase_terms", WrongPhase, terms(&public.until(Joining), 1, 1)),
        ("upload.phase_input", WrongPhase, share.until(Joining).upload(Member(0), input, 0, 1)),
        (
            "upload.phase_bundle",
            WrongPhase,
            share.dealt().open().upload(Coordinator, Slot::Bundle, 0, 1),
        ),
        ("upload.needs_terms", BadSlot, terms(&share.open(), 0, 1)),
        ("upload.needs_input", BadSlot, stored.until(Contributing).upload(Member(0), input, 0, 1)),
        (
            "upload.needs_bundle",
            BadSlot,
            stored.dealt().until(Dealing).upload(Coordinator, Slot::Bundle, 0, 1),
        ),
        (
            "upload.contributed",
            AlreadyDone,
            contributing.contribute(0).upload(Member(0), input, 1, 1),
        ),
        ("upload.sealed", BadSlot, dealing.upload(Coordinator, Slot::Sealed(2), 0, 1)),
        ("upload.order", OutOfOrder, terms(&public, 1, 1)),
        (
            "upload.chunks",
            BadLength,
            contributing.each(0..MAX_CHUNKS + 1, |it, index| it.upload(Member(0), input, index, 1)),
        ),
        ("upload.length_empty", BadLength, terms(&public, 0, 0)),
        ("upload.length_long", BadLength, terms(&public, 0, CHUNK_LEN + 1)),
    ]
}

fn joining() -> Cases {
    const ORDER_EIGHT: &str = "e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b880";
    let joining = Draft::share().until(Joining);
    let contributing = joining.until(Contributing);
    let threshold = Draft::sum(3).set(Threshold(2)).until(Joining);
    let dealt = Draft::share().dealt().until(Joining);
    let (own, blob) = (joining.keys_of(0), [3; 32]);
    let (key, checksum) = (*own.key(), *own.checksum().unwrap());
    let join = |play: &Play, join| play.join_with(Member(0), 0, join);
    // With the top bit set, which X25519 ignores.
    let weak = hex::FromHex::from_hex(ORDER_EIGHT).unwrap();
    vec![
        ("join.caller", NotMember, joining.join_with(Stranger, 0, own)),
        ("join.phase", WrongPhase, joining.cancel(None).join(0)),
        ("join.once", AlreadyDone, joining.join(0).join(0)),
        ("join.kind_share", WrongJoin, join(&joining, Join::Sum { key, checksum })),
        ("join.kind_dealer", WrongJoin, join(&dealt, own)),
        ("join.kind_threshold", WrongJoin, join(&threshold, Join::Sum { key, checksum })),
        ("join.key_key", LowOrderKey, join(&dealt, Join::Dealer { key: [0; 32] })),
        ("join.key_lock", LowOrderKey, join(&joining, Join::Share { key, checksum, lock: weak })),
        ("join.signature", BadSignature, joining.join_with(Member(0), 1, own)),
        ("contribute.caller", NotMember, contributing.by(Stranger, Action::Contribute { blob })),
        ("contribute.phase", WrongPhase, joining.contribute(0)),
        ("contribute.once", AlreadyDone, contributing.contribute(0).contribute(0)),
    ]
}

fn dealing() -> Cases {
    let draft = Draft::share().dealt();
    let dealing = draft.until(Dealing);
    let distributed = dealing.distribute(0..2);
    let packets = vec![Packet { checksum: [3; 32], sealed: vec![3; 111] }];
    // A signature on T before it takes the bundle in.
    let signature = Coordinator.sign(&distributed.state().transcript.0);
    vec![
        ("distribute.caller", NotCoordinator, dealing.by(Member(0), dealing.packets(0..1))),
        ("distribute.phase", WrongPhase, draft.until(Joining).distribute(0..1)),
        ("distribute.order", OutOfOrder, dealing.distribute(1..2)),
        ("distribute.size_empty", BadLength, dealing.distribute(0..0)),
        ("distribute.size_past-roster", BadLength, dealing.distribute(0..3)),
        (
            "distribute.packet",
            BadLength,
            dealing.by(Coordinator, Action::Distribute { first: 0, packets }),
        ),
        ("deal.caller", NotCoordinator, distributed.deal_by(Member(0))),
        ("deal.phase", WrongPhase, distributed.cancel(None).deal()),
        ("deal.packets", OutOfOrder, dealing.distribute(0..1).deal()),
        (
            "deal.signature",
            BadSignature,
            distributed.by(Coordinator, Action::Deal { bundle: [3; 32], signature }),
        ),
    ]
}

fn confirming() -> Cases {
    let (share, slices) = (Draft::share(), Draft::sum(3).set(Slices));
    let (confirming, sliced) = (share.until(Confirming), slices.until(Confirming));
    let (quorum, proved) = (share.set(Quorum(2)).until(Confirming), vote().until(Confirming));
    let summed = sliced.each(0..3, Play::sum_slice);
    let signing = |play: &Play, before: &Play| {
        let signature = Member(0).sign(&before.state().transcript.0);
        play.by(Member(0), Action::Confirm { signature })
    };
    vec![
        ("sum-slice.feature", WrongPhase, quorum.sum_slice(0)),
        ("sum-slice.caller", NotMember, sliced.by(Stranger, Added::SumSlice { sum: [3; 32] })),
        ("sum-slice.phase", WrongPhase, slices.until(Joining).sum_slice(0)),
        ("sum-slice.once", AlreadyDone, sliced.sum_slice(0).sum_slice(0)),
        ("reveal.feature", WrongPhase, quorum.reveal(0)),
        ("reveal.caller", NotMember, proved.by(Stranger, Added::Reveal { secret: [3; 32] })),
        ("reveal.phase", WrongPhase, vote().until(Joining).reveal(0)),
        ("reveal.once", AlreadyDone, proved.reveal(0).reveal(0)),
        ("confirm.caller", NotMember, confirming.confirm_by(Stranger)),
        ("confirm.phase", WrongPhase, share.until(Joining).confirm(0)),
        ("confirm.once", AlreadyDone, confirming.confirm(0).confirm(0)),
        ("confirm.slices", OutOfOrder, sliced.each(0..2, Play::sum_slice).confirm(0)),
        (
            "confirm.signature_before-blobs",
            BadSignature,
            signing(&confirming, &share.until(Contributing)),
        ),
        ("confirm.signature_before-slices", BadSignature, signing(&summed, &sliced)),
    ]
}

fn stepping() -> Cases {
    let (share, draft) = (Draft::share(), Draft::sum(3).set(Threshold(2)));
    let (releasing, threshold) = (share.until(Releasing), draft.until(Releasing));
    let step = |opening, verdict| releasing.step_with(Member(0), opening, verdict);
    vec![
        ("step.caller", NotMember, releasing.step_with(Stranger, Vec::new(), Some(Rejected))),
        ("step.phase_early", WrongPhase, share.until(Confirming).step(0)),
        (
            "step.phase_four-rejections",
            WrongPhase,
            releasing.each(0..4, |it, _| it.misstep(0)).step(0),
        ),
        ("step.once_step", AlreadyDone, releasing.step(0).step(0)),
        ("step.once_step-for", AlreadyDone, threshold.step(0).recover(0)),
        ("step.turn", OutOfTurn, share.relay().until(Releasing).step(1)),
        ("step.length", BadLength, step(vec![0; MAX_OPENING + 1], Some(Rejected))),
        ("step.verdict_accepted", FalseRecord, step(releasing.opening(1), Some(Accepted))),
        ("step.verdict_rejected", FalseRecord, step(releasing.opening(0), Some(Rejected))),
        ("step.verdict_none", FalseRecord, step(releasing.opening(0), None)),
        ("step.threshold", FalseRecord, threshold.misstep(0)),
        ("step-for.feature", WrongPhase, share.set(Quorum(2)).until(Releasing).recover(0)),
        ("step-for.phase", WrongPhase, draft.until(Contributing).recover(0)),
        ("step-for.member", NotMember, threshold.step_for(3, threshold.opening(0), Accepted)),
        ("step-for.checksum", FalseRecord, threshold.step_for(1, threshold.opening(0), Rejected)),
    ]
}

fn attesting() -> Cases {
    let share = Draft::share();
    let released = share.dealt().until(Released);
    vec![
        (
            "attest.caller",
            NotMember,
            released.by(Coordinator, Action::Attest { verdict: Accepted }),
        ),
        ("attest.dealer", NoDataChecksum, share.until(Released).attest(0)),
        ("attest.phase", WrongPhase, share.dealt().until(Joining).cancel(None).attest(0)),
        ("attest.once", AlreadyDone, released.attest(0).attest(0)),
    ]
}

fn aborting() -> Cases {
    let share = Draft::share();
    let (joining, releasing) = (share.until(Joining), share.until(Releasing));
    let threshold = Draft::sum(3).set(Threshold(2)).until(Releasing);
    vec![
        ("abort.caller", NotMember, joining.by(Coordinator, Action::Abort { accused: None })),
        ("abort.phase", WrongPhase, joining.abort(0, None).abort(1, None)),
        ("abort.opening", WrongPhase, share.set(Quorum(2)).open().enrol(0..1).abort(0, None)),
        ("abort.threshold", WrongPhase, threshold.abort(0, None)),
        ("abort.stepped", AlreadyDone, releasing.step(0).abort(0, None)),
        ("abort.accuse-coordinator", BadAccusation, joining.abort(0, Some(Party::Coordinator))),
        ("abort.accuse-member_self", BadAccusation, joining.abort(0, Some(Party::Member(0)))),
        (
            "abort.accuse-member_past-roster",
            BadAccusation,
            joining.abort(0, Some(Party::Member(2))),
        ),
        ("cancel.caller", NotCoordinator, joining.by(Member(0), Action::Cancel { accused: None })),
        ("cancel.phase", WrongPhase, releasing.cancel(None)),
        ("cancel.accuse_no-dealer", BadAccusation, joining.cancel(Some(0))),
        ("cancel.accuse_past-roster", BadAccusation, share.dealt().until(Joining).cancel(Some(2))),
    ]
}

fn expiring() -> Cases {
    let (share, sum) = (Draft::share(), Draft::sum(3));
    let joining = share.until(Joining);
    // Each is past the deadline as it was before the round's last call started it again.
    let early = |play: Play| play.expire_at(play.state().due());
    vec![
        ("expire.phase", WrongPhase, joining.cancel(None).expire()),
        ("expire.due_phase", NotOverdue, early(joining)),
        ("expire.due_relay", NotOverdue, early(share.relay().until(Releasing).step(0))),
        (
            "expire.due_threshold",
            NotOverdue,
            early(sum.set(Threshold(2)).until(Releasing).step(0).step(1)),
        ),
        (
            "expire.due_slices",
            NotOverdue,
            early(sum.set(Slices).until(Confirming).each(0..3, Play::sum_slice)),
        ),
    ]
}

fn withdrawing() -> Cases {
    let share = Draft::share().deposit(5);
    let joined = share.until(Joining).join(0);
    let (ended, releasing) = (joined.cancel(None), share.until(Releasing));
    let free = Draft::share().until(Joining).join(0).cancel(None);
    vec![
        ("withdraw.caller", NotMember, ended.by(Coordinator, Action::Withdraw)),
        ("withdraw.phase", WrongPhase, joined.withdraw(0)),
        ("withdraw.owed_no-deposit", NothingToWithdraw, free.withdraw(0)),
        ("withdraw.owed_not-joined", NothingToWithdraw, ended.withdraw(1)),
        ("withdraw.owed_twice", NothingToWithdraw, ended.withdraw(0).withdraw(0)),
        ("withdraw.owed_late", NothingToWithdraw, releasing.step(0).expire().withdraw(1)),
        (
            "withdraw.owed_left",
            NothingToWithdraw,
            releasing.abort(1, Some(Party::Member(0))).withdraw(1),
        ),
    ]
}
