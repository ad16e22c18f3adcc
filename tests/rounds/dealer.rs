//! A dealer that does not follow the protocol.

use std::fs;

use cppdd_board::{Action, Packet, Phase, Verdict};
use cppdd_ledger::blob_hash;
use cppdd_tests::{COORDINATOR, Chain, Plan, Round};

/// A round whose dealer has posted and signed its deal as `tamper` left the packets and the bundle.
fn dealt(options: &str, tamper: impl FnOnce(&mut [Packet], &mut [u8])) -> Round {
    let plan = Plan::small().with("setup=dealer store=file://blobs").with(options);
    let round = plan.on(Chain::shared());
    round.advance_to(Phase::Dealing);
    let actions: Vec<_> = round.next_calls(COORDINATOR).into_iter().map(|c| c.action).collect();
    let [Action::Distribute { packets, .. }, Action::Deal { bundle, .. }] = &actions[..] else {
        panic!("{actions:?}");
    };
    let path = |name| round.desk.path("blobs").join(hex::encode(name));
    let (mut packets, mut bundle) = (packets.clone(), fs::read(path(*bundle)).unwrap());
    tamper(&mut packets, &mut bundle);

    let (dealer, name) = (round.signer(COORDINATOR), blob_hash(&bundle));
    fs::write(path(name), bundle).unwrap();
    round.send(&dealer, Action::Distribute { first: 0, packets }).unwrap();
    let signature = dealer.sign(&round.view().round().transcript.with_bundle(&name).0);
    round.send(&dealer, Action::Deal { bundle: name, signature }).unwrap();
    round
}

const ACCUSATION: &str = "south left the round, saying that the coordinator's deal is";

#[test]
fn a_member_whose_seed_does_not_fit_its_checksum_never_confirms() {
    let round = dealt("", |packets, _| packets[1].checksum[0] ^= 1);
    let south = round.part("south").run().exits(3).says("does not match its step checksum");
    south.says("while confirming").says(ACCUSATION);
}

#[test]
fn a_member_dealt_anothers_packet_never_confirms() {
    let round = dealt("release=relay", |packets, _| packets.swap(0, 1));
    round.part("south").run().exits(3).says("while confirming").says(ACCUSATION);
}

#[test]
fn a_relay_member_keeps_its_seed_when_its_step_would_be_rejected() {
    let round = dealt("release=relay", |packets, _| packets[1].checksum[0] ^= 1);
    for member in round.start(&round.names()) {
        member.wait().exits(3).says("while releasing").says(ACCUSATION);
    }
    let view = round.view();
    let steps = view.replay().log().iter().filter(|entry| entry.verdict.is_some());
    let senders: Vec<_> = steps.map(|entry| entry.caller).collect();
    assert_eq!(senders, [round.signer("north").account()]);
}

#[test]
fn a_lock_that_fails_the_data_checksum_gives_no_result() {
    // The lowest bit of the consensus lock's first value.
    let round = dealt("", |_, bundle| bundle[8] ^= 1);
    for member in round.start(&round.names()) {
        member.wait().exits(4).says("data checksum").prints_nothing();
    }
    let view = round.view();
    let last = &view.replay().log().last().unwrap().action;
    assert_eq!(*last, Action::Attest { verdict: Verdict::Rejected });
    round.act("north", "result --own").run().exits(4).says("data checksum").prints_nothing();
    round.desk.audit("verify round.invite").run().exits(4);
}
