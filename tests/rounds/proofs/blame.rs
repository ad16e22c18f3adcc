//! What follows when the masks do not add up, and when somebody only says so.

use cppdd_audit::Status;
use cppdd_board::{Action, Phase};
use cppdd_round::Error;
use cppdd_tests::{Calendar, Cheat, Rogue};

use super::{ALL, cheats::assert_named, check, tally, vote, with_rogue};

/// m3's y is not its committed value, and the others have revealed their secrets.
fn in_blame(round: &Calendar) -> Rogue<'_> {
    let rogue = with_rogue(round, &[1, 0, 0], |blob| Cheat::Masked(0).apply(blob));
    round.work(&ALL[..3]);
    let (view, status) = (round.view(), round.view().status());
    assert_eq!(
        (view.replay().revealed(), status.done, status.waiting_for),
        (vec![0, 1, 2], 0, vec!["m3".into()])
    );
    rogue
}

#[test]
fn a_y_that_is_not_the_committed_value() {
    let round = Calendar::open(vote(4));
    let rogue = in_blame(&round);
    rogue.reveal(rogue.secret());
    assert_named(&round, "blame", "masked something other than the input that it proved");
}

#[test]
fn a_false_secret() {
    for secret in [[0; 32], [5; 32]] {
        let round = Calendar::open(vote(4));
        in_blame(&round).reveal(secret);
        assert_named(&round, "blame", "revealed a false secret when the masks did not add up");
    }
}

#[test]
fn a_withheld_secret_names_its_member_even_if_that_alone_has_confirmed() {
    let round = Calendar::open(vote(4));
    in_blame(&round).confirm();
    round.lapse();
    assert_named(&round, "blame", "did not reveal its secret when the masks did not add up");
    assert_eq!(round.view().status().abort.unwrap().responsible, ALL[..3]);
}

#[test]
fn blame_without_cause_draws_no_secret_from_the_others() {
    for goes_on in [false, true] {
        let round = Calendar::open(vote(4));
        let rogue = with_rogue(&round, &[1, 0, 0], |_| {});
        rogue.reveal(rogue.secret());
        round.work(&ALL[..3]);
        assert_eq!(
            (round.view().replay().revealed(), round.view().status().waiting_for),
            (vec![3], vec!["m3".into()])
        );
        assert_eq!(round.notes.text().matches("m3 started blame without cause").count(), 3);
        if goes_on {
            rogue.confirm();
            round.work(&ALL[..3]);
            rogue.step();
            assert_eq!(round.result().unwrap(), tally(4));
        } else {
            round.lapse();
            assert_named(&round, "blame", "missed the deadline");
        }
        assert_eq!(
            check(&round, "blame"),
            (Status::Finding, "m3 started blame without cause".into())
        );
    }
}

/// Nodes that lie can show a member a true blob of m3 and a false one. Its secret and its step would
/// together give its vote away.
#[test]
fn a_member_confirms_or_blames_and_never_both() {
    for blames_first in [false, true] {
        let sound = Calendar::open(vote(4));
        sound.turns(&ALL[..3]);
        let rogue = Rogue::join(&sound, "m3");
        sound.turns(&ALL[..3]);
        let (spoiled, mut blob) = (sound.fork(), rogue.blob(vec![1, 0, 0]));
        rogue.contribute(blob.clone());
        Cheat::Masked(0).apply(&mut blob);
        rogue.on(&spoiled).contribute(blob);

        let [first, second] = if blames_first { [&spoiled, &sound] } else { [&sound, &spoiled] };
        first.work(&["m0"]);
        let before = second.entries().len();
        assert!(
            matches!(second.visit("m0"), Err(Error::Verification(why)) if why.contains("a second transcript"))
        );
        assert_eq!(second.entries().len(), before);
        assert_eq!(
            (spoiled.view().replay().revealed().len(), sound.view().round().progress),
            (blames_first.into(), (!blames_first).into())
        );
    }
}

#[test]
fn a_member_that_has_blamed_does_not_step_even_if_its_key_has_confirmed() {
    let round = Calendar::open(vote(4));
    in_blame(&round);
    let transcript = round.view().round().transcript.0;
    for signer in ALL[..4].iter().map(|name| round.signer(name)) {
        round.send(&signer, Action::Confirm { signature: signer.sign(&transcript) }).unwrap();
    }
    assert!(
        matches!(round.visit("m0"), Err(Error::Verification(why)) if why.contains("never steps"))
    );
    assert_eq!((round.view().phase(), round.view().round().progress), (Phase::Releasing, 0));
}

#[test]
fn a_cheat_that_leaves_during_blame_is_named_for_leaving() {
    let round = Calendar::open(vote(4));
    in_blame(&round);
    round.send(&round.signer("m3"), Action::Abort { accused: None }).unwrap();
    assert_eq!(round.view().status().abort.unwrap().at_fault, ["m3"]);
    let findings = super::cheats::findings(&round.record(1, Some(&round.invitation)));
    assert_eq!(findings, ["the members' masks do not add up"]);
}
