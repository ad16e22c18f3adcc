//! What must be true of a round with a quorum or a threshold once all its parties have ended.

use cppdd_board::Phase;
use cppdd_round::{Cause as Why, View};

use super::{
    Tally,
    scenario::{Cause, Doom, Scenario},
    verdict::{Ended, deposits_are_back, nothing_leaked},
};
use crate::{Cheat, Round, Sample};

/// Returns how the sequence ended, and panics if it broke a promise.
pub fn judge(
    round: &Round,
    sample: &Sample,
    scenario: &Scenario,
    dooms: &[Doom],
    parties: &[Ended],
    tally: &Tally,
) -> &'static str {
    let (sequence, names) = (round.sequence(), round.names());
    let last = sequence.last().unwrap();
    let (status, standing) = (last.status(), last.standing());
    let doom_of = |name: &str| dooms.iter().find(|doom| names[doom.member] == name);
    let at_fault = status.abort.iter().flat_map(|abort| &abort.at_fault).map(|name| (name, None));
    for (name, why) in status.dropped.iter().map(|it| (&it.name, Some(it.cause))).chain(at_fault) {
        let has_left = doom_of(name).is_some_and(|doom| doom.cause == Cause::Abort);
        if let Some(Doom { cause: Cause::Cheat(cheat), .. }) = doom_of(name) {
            let due =
                if matches!(cheat, Cheat::Masked(_)) { Why::FalseMasks } else { Why::FalseProof };
            assert!(why == Some(due), "{name} is named for {why:?}: {standing}");
            continue;
        }
        let could_be = why.is_none_or(|why| why == Why::Missing || (why == Why::Left && has_left));
        assert!(
            could_be && (has_left || scenario.expires()),
            "{name} is named in vain: {standing}"
        );
        if doom_of(name).is_none() {
            tally.count("members whose faults outlasted a short deadline");
        }
    }
    sequence[1..].iter().for_each(|_| tally.count("successors"));
    status.recovered.iter().for_each(|_| tally.count("steps recovered from shares"));

    let included: Vec<_> = status.included.iter().map(String::as_str).collect();
    for doom in dooms.iter().filter(|doom| matches!(doom.cause, Cause::Cheat(_))) {
        assert!(!included.contains(&names[doom.member]), "a cheat is in the result: {standing}");
    }
    for (name, (_, finished)) in names.iter().zip(parties) {
        let is_in = last.phase() == Phase::Released && included.contains(name);
        let Some(finished) = finished else {
            // Its deposits must still be there for it.
            round.act(name, "withdraw").run().ok();
            continue;
        };
        assert_eq!(finished.status, Some(if is_in { 0 } else { 3 }), "{finished}");
        match is_in {
            true => sample.assert_result_of(name, &included),
            false => assert!(round.desk.files(&sample.out(name)).is_empty()),
        }
        assert!(round.stored_secrets(name).is_empty(), "{name} still has its secrets");
        assert!(!round.remembers(name), "{name} still has its input");
    }
    // A cheat has tried to send two blobs: the true one, which was lost, and then the false.
    let is_honest =
        |name: &&str| doom_of(name).is_none_or(|doom| !matches!(doom.cause, Cause::Cheat(_)));
    let honest: Vec<_> =
        names.iter().zip(parties).filter(|(name, _)| is_honest(name)).map(|it| *it.1).collect();
    nothing_leaked(round, &sequence, &honest);
    round.sequence().iter().for_each(deposits_are_back);
    round.audit("verify").run().ok();
    ending(last)
}

/// A sequence may end with no result only if it lacks the members that its terms ask for.
fn ending(last: &View) -> &'static str {
    let (round, features, standing) = (last.round(), last.replay().features(), last.standing());
    let Some(abort) = round.abort else {
        assert_eq!(round.phase, Phase::Released, "{standing}");
        return match last.dropped().len() + last.replay().recovered().len() {
            0 => "rounds: released exactly",
            _ => "rounds: released exactly, without the absent",
        };
    };
    if abort.phase == Phase::Releasing {
        assert!(features.threshold.is_none_or(|steps| round.progress < steps), "{standing}");
        return "rounds: expired, with too few steps";
    }
    let left = round.params.members - last.replay().at_fault().len() as u32;
    assert!(features.quorum.is_none_or(|quorum| left < quorum), "it had its quorum: {standing}");
    "rounds: ended with too few members"
}
