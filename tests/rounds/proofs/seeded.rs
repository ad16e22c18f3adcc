//! Random cheats, against the ruling that every member and auditor works out.

use std::sync::Arc;

use cppdd_board::{Action, Party};
use cppdd_ledger::LocalBoard;
use cppdd_protocol::proved::Check;
use cppdd_tests::{COORDINATOR, Calendar, Cheat, Plan, Rogue};
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use super::{ALL, vote};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Conduct {
    Honest,
    Falsifies(Cheat),
    FlipsABit,
    /// It has no false blob, and reveals its secret in place of confirming.
    BlamesInVain,
}

/// Plays one round to its abort, and returns each member's conduct and who is named.
fn play(plan: &Plan, rng: &mut StdRng) -> (Vec<Conduct>, Vec<Party>) {
    let local = LocalBoard::new();
    let round = Calendar::of(plan.clone().on_board(Arc::new(local.clone())), local);
    let mut conduct = [Conduct::Honest; 3];
    for _ in 0..rng.random_range(1..=2) {
        let (at, by) = (rng.random_range(0..3), *[-1, 1, 7].choose(rng).unwrap());
        let cheats =
            [Cheat::Value(at, by), Cheat::Masked(at), Cheat::Masked(at)].map(Conduct::Falsifies);
        let all = [&cheats[..], &[Conduct::FlipsABit, Conduct::BlamesInVain]].concat();
        conduct[rng.random_range(0..3)] = *all.choose(rng).unwrap();
    }

    let members: Vec<_> = ALL[..3].iter().map(|name| Rogue::join(&round, name)).collect();
    let mut check = Check::new(round.invitation.context()).unwrap();
    let mut is_malformed = false;
    for (i, (member, conduct)) in (0..).zip(members.iter().zip(conduct)) {
        let mut blob = member.blob(vec![0, 1, 0]);
        let at = rng.random_range(0..blob.len());
        match conduct {
            Conduct::Falsifies(cheat) => cheat.apply(&mut blob),
            Conduct::FlipsABit => blob[at] ^= 1 << rng.random_range(0..8),
            _ => {}
        }
        is_malformed |= check.add(i, &blob).is_err();
        member.contribute(blob);
    }

    let findings = check.finish();
    let is_proved_false = is_malformed || !findings.false_proofs.is_empty();
    for (member, conduct) in members.iter().zip(conduct) {
        match (conduct, rng.random_range(0..4)) {
            (Conduct::Honest, _) if is_proved_false => {}
            (Conduct::Honest, _) if findings.sum_holds == Some(true) => member.confirm(),
            (Conduct::Honest | Conduct::BlamesInVain, _) | (_, 0) => member.reveal(member.secret()),
            (_, 1) => member.reveal(rng.random()),
            (_, 2) => member.confirm(),
            _ => {}
        }
    }
    // Whoever ends the round, and whomever it accuses, the ruling must not fall on the honest.
    let cheat = conduct.iter().position(|it| *it != Conduct::Honest).unwrap();
    let honest = conduct.iter().position(|it| *it == Conduct::Honest).unwrap();
    if is_proved_false && rng.random() {
        let accused = Some(Party::Member(cheat as u32));
        round.send(&round.signer(ALL[honest]), Action::Abort { accused }).unwrap();
    } else if rng.random() {
        let accused = Some(Party::Member((cheat as u32 + 1) % 3));
        round.send(&round.signer(ALL[cheat]), Action::Abort { accused }).unwrap();
    } else {
        round.lapse();
        round.send(&round.signer(COORDINATOR), Action::Expire).unwrap();
    }
    if rng.random_ratio(1, 5) {
        let found = super::cheats::findings(&round.record(1, Some(&round.invitation))).concat();
        let mut honest = ALL.iter().zip(conduct).filter(|(_, it)| *it == Conduct::Honest);
        assert!(honest.all(|(name, _)| !found.contains(name)), "{found}: {conduct:?}");
    }
    (conduct.into(), round.view().replay().at_fault())
}

#[test]
fn no_honest_member_is_named_in_a_thousand_runs() {
    let plan = vote(3);
    for seed in 0..1000 {
        let (conduct, named) = play(&plan, &mut StdRng::seed_from_u64(seed));
        let is_cheat = |party: &Party| matches!(party, Party::Member(it) if conduct[*it as usize] != Conduct::Honest);
        assert!(
            !named.is_empty() && named.iter().all(is_cheat),
            "seed {seed}: {named:?} of {conduct:?}"
        );
    }
}
