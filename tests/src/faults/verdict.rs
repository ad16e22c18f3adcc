//! What must be true of a round once all its parties have ended.

use cppdd_board::{Balance, Event, Party, Phase, Reason, Setup};
use cppdd_round::View;

use super::scenario::{Cause, Doom};
use crate::{Finished, Round, Sample, Wire};

/// A party's link, and how its last run ended, unless it never returned.
pub type Ended<'a> = (&'a Wire, Option<&'a Finished>);

/// Returns how the round ended, and panics if it broke a promise.
pub fn judge(
    round: &Round,
    sample: &Sample,
    doom: Option<Doom>,
    parties: &[Ended],
) -> &'static str {
    let view = round.view();
    let outcome = match doom {
        None => {
            assert_eq!(view.phase(), Phase::Released, "{}", view.standing());
            "rounds: released exactly"
        }
        Some(doom) => true_reason(&view, doom),
    };
    for (name, (_, finished)) in round.names().into_iter().zip(parties) {
        let finished = finished.unwrap();
        assert_eq!(finished.status, Some(if doom.is_some() { 3 } else { 0 }), "{finished}");
        match doom {
            None => sample.assert_result(name),
            Some(_) => assert!(round.desk.files(&sample.out(name)).is_empty()),
        }
    }
    nothing_leaked(round, std::slice::from_ref(&view), parties);
    deposits_are_back(&view);
    if doom.is_some_and(|doom| doom.cause != Cause::Cancel) {
        // A dealer keeps its key until the coordinator accepts the abort.
        round.act(crate::COORDINATOR, "cancel").run().ok();
    }
    for name in round.parties() {
        // A dealer has a key for each period to come.
        let terms = round.invitation.terms();
        let is_dealer = name == crate::COORDINATOR;
        let keys = if is_dealer { (terms.periods() - terms.period()) as usize } else { 0 };
        assert_eq!(round.stored_secrets(name).len(), keys, "{name} still has its secrets");
        let left = doom.filter(|doom| matches!(doom.cause, Cause::Abort | Cause::Amnesia));
        let is_sure = doom.is_none() || left.is_some_and(|doom| round.names()[doom.member] == name);
        assert!(
            !is_sure || round.secrets_set_aside(name).is_empty(),
            "{name} set its secrets aside"
        );
    }
    round.audit("verify").run().ok();
    outcome
}

fn true_reason(view: &View, Doom { cause, member, message }: Doom) -> &'static str {
    let (member, standing) = (member as u32, view.standing());
    let abort = view.round().abort.unwrap_or_else(|| panic!("not aborted: {standing}"));
    let left = Reason::Left { member, accused: None };
    let (reason, outcome) = match cause {
        Cause::Absence | Cause::Gone => (Reason::Expired, "rounds: expired, a member being away"),
        Cause::Amnesia => (left, "rounds: aborted by a member that lost its state"),
        Cause::Abort => (left, "rounds: aborted on a member's command"),
        Cause::Cheat(_) => panic!("only a round with a quorum has a cheat"),
        Cause::Cancel => (Reason::Cancelled { accused: None }, "rounds: cancelled"),
    };
    assert_eq!(abort.reason, reason, "{standing}");
    let phase = match message {
        "contribute" => Phase::Contributing,
        "confirm" => Phase::Confirming,
        _ => Phase::Releasing,
    };
    // The replay has checked that the deadline passed, and that those named had not done their part.
    let is_named = view.round().responsible().contains(&Party::Member(member));
    if cause == Cause::Absence && (abort.phase < phase || !is_named) {
        assert!(abort.phase <= phase, "{standing}");
        assert!(abort.phase < phase || view.round().progress < member, "{standing}");
        return "rounds: expired, the faults outlasting a short deadline";
    }
    assert_eq!(abort.phase, phase, "{standing}");
    outcome
}

pub fn nothing_leaked(round: &Round, sequence: &[View], parties: &[Ended]) {
    let confirmed = |number| {
        let replay = sequence.iter().map(View::replay).find(|replay| replay.number() == number)?;
        let is_last =
            |event: &Event| matches!(event, Event::PhaseStarted { phase: Phase::Releasing, .. });
        let (position, _) = replay.base_effects().find(|(_, event)| is_last(event))?;
        Some(replay.entries()[position as usize].time)
    };
    for (wire, _) in parties {
        wire.assert_discreet();
        for step in wire.calls("step").into_iter().chain(wire.calls("step_for")) {
            assert!(
                confirmed(step.round).is_some_and(|time| time <= step.time),
                "a step left too early"
            );
        }
    }
    let blobs = |view: &View| {
        let params = view.round().params;
        match params.setup {
            Setup::Dealer => 2 * params.members + 1,
            _ if view.replay().features().sliced => 3 * params.members,
            _ => params.members,
        }
    };
    let mut stored = round.desk.files("store");
    stored.retain(|file| !file.file_name().unwrap().to_string_lossy().starts_with('.'));
    assert!(stored.len() as u32 <= sequence.iter().map(blobs).sum(), "the store has a second blob");
}

pub fn deposits_are_back(view: &View) {
    let amount = |(_, event): (u32, &Event)| match event {
        Event::Withdrawn { amount, .. } => Some(*amount),
        _ => None,
    };
    let paid: Vec<_> = view.replay().base_effects().filter_map(amount).collect();
    let deposit = view.round().params.deposit;
    let joined = view.replay().posts().iter().filter(|posts| posts.join.is_some()).count();
    assert_eq!(paid.iter().sum::<Balance>(), deposit * joined as Balance, "{paid:?}");
    if view.round().abort.is_none_or(|abort| abort.phase != Phase::Releasing) {
        assert!(paid.iter().all(|paid| *paid == deposit), "{paid:?}");
    }
}
