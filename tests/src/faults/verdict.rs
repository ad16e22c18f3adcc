//! What must be true of a round once all its parties have ended.

use cppdd_board::{Action, Balance, Party, Phase, Reason, Setup};
use cppdd_round::View;

use super::scenario::{Cause, Doom};
use crate::{Finished, Round, Sample, Wire};

/// Returns how the round ended, and panics if it broke a promise.
pub fn judge(
    round: &Round,
    sample: &Sample,
    doom: Option<Doom>,
    parties: &[(&Wire, &Finished)],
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
        assert_eq!(finished.status, Some(if doom.is_some() { 3 } else { 0 }), "{finished}");
        match doom {
            None => sample.assert_result(name),
            Some(_) => assert!(round.desk.files(&sample.out(name)).is_empty()),
        }
    }
    nothing_leaked(round, &view, parties);
    deposits_are_back(round, &view);
    if doom.is_some_and(|doom| doom.cause != Cause::Cancel) {
        // A dealer keeps its key until the coordinator accepts the abort.
        round.act(crate::COORDINATOR, "cancel").run().ok();
    }
    for name in round.parties() {
        assert!(round.stored_secrets(name).is_empty(), "{name} still has its secrets");
        let left = doom.filter(|doom| matches!(doom.cause, Cause::Abort | Cause::Amnesia));
        let is_sure = doom.is_none() || left.is_some_and(|doom| round.names()[doom.member] == name);
        assert!(
            !is_sure || round.secrets_set_aside(name).is_empty(),
            "{name} set its secrets aside"
        );
    }
    round.desk.audit("verify").arg(crate::INVITE).run().ok();
    outcome
}

fn true_reason(view: &View, Doom { cause, member, message }: Doom) -> &'static str {
    let (member, standing) = (member as u32, view.standing());
    let abort = view.round().abort.unwrap_or_else(|| panic!("not aborted: {standing}"));
    let left = Reason::Left { member, accused: None };
    let (reason, outcome) = match cause {
        Cause::Absence => (Reason::Expired, "rounds: expired, a member being away"),
        Cause::Amnesia => (left, "rounds: aborted by a member that lost its state"),
        Cause::Abort => (left, "rounds: aborted on a member's command"),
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

fn nothing_leaked(round: &Round, view: &View, parties: &[(&Wire, &Finished)]) {
    let (log, params) = (view.replay().log(), view.round().params);
    let members = params.members as usize;
    let mut confirmations =
        log.iter().filter(|entry| matches!(entry.action, Action::Confirm { .. }));
    let confirmed = confirmations.nth(members - 1).map(|last| last.time);
    for (wire, _) in parties {
        wire.assert_discreet();
        for step in wire.calls("step") {
            assert!(confirmed.is_some_and(|time| time <= step.time), "a step left too early");
        }
    }
    let most = if params.setup == Setup::Dealer { 2 * members + 1 } else { members };
    let mut stored = round.desk.files("store");
    stored.retain(|file| !file.file_name().unwrap().to_string_lossy().starts_with('.'));
    assert!(stored.len() <= most, "the store has a second blob");
}

fn deposits_are_back(round: &Round, view: &View) {
    let (paid, deposit) = (round.paid(), view.round().params.deposit);
    let joined = view.replay().posts().iter().filter(|posts| posts.join.is_some()).count();
    assert_eq!(paid.iter().sum::<Balance>(), deposit * joined as Balance, "{paid:?}");
    if view.round().abort.is_none_or(|abort| abort.phase != Phase::Releasing) {
        assert!(paid.iter().all(|paid| [0, deposit].contains(paid)), "{paid:?}");
    }
}
