//! A party that is lied to stops before it sends anything secret, and says why.

use std::sync::Arc;

use cppdd_board::{Action, Entry, Join, Phase, Slot, hash, join_message};
use cppdd_ledger::{Call, Signer};
use cppdd_protocol::ViewingKey;
use cppdd_round::{Invitation, Replay, RoundFile, Silent, Terms};
use cppdd_tests::{
    COORDINATOR, Chain, FUNDS, INVITE, Notes, Plan, Round, Spy, Tool, block_on, repository,
};

fn at(phase: Phase, options: &str) -> Round {
    let round = Plan::small().with(options).in_process();
    round.advance_to(phase);
    round
}

#[track_caller]
fn assert_stops(round: &Round, name: &str, spy: Spy, status: u8, reason: &str) {
    let spy = Arc::new(spy.mute());
    let error = block_on(round.play(name, spy.clone(), &Silent)).unwrap_err();
    assert_eq!(spy.sent(), []);
    assert!(error.to_string().contains(reason), "{error}");
    assert_eq!(error.exit_status(), status);
}

/// A node that shows the round's log as `edit` leaves it, with the state that goes with it if the
/// rules allow one.
fn forging(round: &Round, edit: impl FnOnce(&mut Vec<Entry>)) -> Spy {
    let view = round.view();
    let mut log = view.replay().log().to_vec();
    edit(&mut log);
    let replay = Replay::new(view.replay().place(), view.replay().number(), &log);
    let state = replay.as_ref().map_or(view.round(), Replay::round).clone();
    round.spy().on_read(move |shown| {
        let from = shown.round.entries as usize - shown.entries.len();
        (shown.round, shown.entries) = (state.clone(), log[from.min(log.len())..].to_vec());
    })
}

/// A node that shows the round aborted by west.
pub fn showing_an_abort(round: &Round) -> Spy {
    let caller = round.signer("west").account();
    forging(round, |log| {
        let last = log.last().unwrap().clone();
        log.push(Entry { caller, action: Action::Abort { accused: None }, verdict: None, ..last });
    })
}

fn position(log: &[Entry], signer: &Signer, is: fn(&Action) -> bool) -> usize {
    log.iter().position(|entry| entry.caller == signer.account() && is(&entry.action)).unwrap()
}

fn is_join(action: &Action) -> bool {
    matches!(action, Action::Join { .. })
}

/// South's join with a key of the node's choosing: under south's signature, and under its own.
fn forged_joins(round: &Round) -> [Spy; 2] {
    [None, Some(Signer::generate().unwrap().0)].map(|forger| {
        forging(round, |log| {
            let at = position(log, &round.signer("south"), is_join);
            let Action::Join { join, signature } = &mut log[at].action else { unreachable!() };
            let (Join::Dealer { key } | Join::Sum { key, .. } | Join::Share { key, .. }) = join;
            *key = [9; 32];
            if let Some(forger) = forger {
                *signature = forger.sign(&join_message(round.invitation.context().ctx(), 1, join));
            }
        })
    })
}

#[test]
fn a_member_shown_a_forged_join_key_contributes_nothing() {
    for options in ["output=sum", "output=share", "setup=dealer"] {
        let round = at(Phase::Contributing, options);
        for spy in forged_joins(&round) {
            assert_stops(&round, "north", spy, 4, "the signature is not valid");
        }
    }
}

#[test]
fn a_dealer_shown_forged_joins_deals_nothing() {
    let round = at(Phase::Dealing, "setup=dealer");
    for spy in forged_joins(&round) {
        assert_stops(&round, COORDINATOR, spy, 4, "the signature is not valid");
    }
}

#[test]
fn a_member_shown_a_join_from_another_round_contributes_nothing() {
    let earlier = at(Phase::Contributing, "");
    let old = earlier.view().replay().log().to_vec();
    let round = earlier.plan.on_board(earlier.board);
    round.advance_to(Phase::Contributing);
    let south = round.signer("south");
    let spy = forging(&round, |log| {
        let at = position(log, &south, is_join);
        log[at].action = old[position(&old, &south, is_join)].action.clone();
    });
    assert_stops(&round, "north", spy, 4, "the signature is not valid");
}

#[test]
fn a_member_shown_a_false_confirmation_does_not_step() {
    let round = at(Phase::Releasing, "");
    let south = round.signer("south");
    let spy = forging(&round, |log| {
        let at = position(log, &south, |action| matches!(action, Action::Confirm { .. }));
        log[at].action = Action::Confirm { signature: south.sign(&[1; 32]) };
    });
    assert_stops(&round, "north", spy, 4, "a confirmation");
}

#[test]
fn the_contract_refuses_a_false_confirmation() {
    let round = Plan::small().on(Chain::shared());
    round.advance_to(Phase::Confirming);
    let (south, transcript) = (round.signer("south"), round.view().round().transcript.0);
    for signature in [south.sign(&[1; 32]), round.signer("west").sign(&transcript)] {
        let refusal = round.send(&south, Action::Confirm { signature }).unwrap_err();
        assert!(refusal.to_string().contains("the signature is not valid"), "{refusal}");
    }
    assert_eq!(round.view().round().progress, 0);
}

#[test]
fn a_member_told_that_all_have_confirmed_does_not_take_the_nodes_word() {
    let round = at(Phase::Confirming, "");
    round.take_turn("north");
    let spy = round.spy().on_read(|shown| shown.round.phase = Phase::Releasing);
    assert_stops(&round, "north", spy, 4, "does not follow from the log");
}

#[test]
fn a_member_shown_a_swapped_blob_aborts_instead_of_confirming() {
    for (options, slot, accused) in [
        ("output=sum", Slot::Input(1), "south"),
        ("output=share", Slot::Input(1), "south"),
        ("setup=dealer", Slot::Sealed(0), "the dealer"),
        ("setup=dealer output=share", Slot::Sealed(1), "the dealer"),
    ] {
        let round = at(Phase::Confirming, options);
        let other = if accused == "south" { Slot::Input(2) } else { Slot::Sealed(2) };
        let other = block_on(round.board.chunks(1, &[(other, 0)])).unwrap().remove(0);
        let spy = Arc::new(round.spy().on_chunk(move |asked, chunk| {
            if asked == slot {
                chunk.clone_from(&other);
            }
        }));
        let notes = Notes::default();
        let error = block_on(round.play("north", spy.clone(), &notes)).unwrap_err();

        assert_eq!(error.exit_status(), 3);
        assert!(matches!(spy.sent()[..], [Call { action: Action::Abort { .. }, .. }]));
        let warning = format!("what {accused} posted cannot be used: the blob on the board does");
        assert!(notes.text().contains(&warning), "{}", notes.text());
    }
}

/// A history that is as valid as the true one: the last two calls of a kind change places.
fn reordered(round: &Round, is: fn(&Action) -> bool) -> Spy {
    forging(round, |log| {
        log.retain(|entry| !matches!(entry.action, Action::Confirm { .. } | Action::Upload { .. }));
        let last = log.iter().rposition(|entry| is(&entry.action)).unwrap();
        let [one, other] = log.get_disjoint_mut([last - 1, last]).unwrap();
        std::mem::swap(&mut one.caller, &mut other.caller);
        std::mem::swap(&mut one.action, &mut other.action);
    })
}

fn is_contribution(action: &Action) -> bool {
    matches!(action, Action::Contribute { .. })
}

#[test]
fn a_member_signs_one_transcript_only() {
    let round = at(Phase::Confirming, "");
    round.next_calls("north");
    assert_stops(&round, "north", reordered(&round, is_contribution), 4, "a second transcript");
}

#[test]
fn a_member_masks_its_input_for_one_set_of_joins_only() {
    let round = at(Phase::Contributing, "");
    let first = round.next_calls("north");
    assert_stops(&round, "north", reordered(&round, is_join), 4, "other joins");
    assert_eq!(round.next_calls("north"), first);

    round.desk.write("north.csv", "beds\n43\n");
    assert_stops(&round, "north", round.spy(), 2, "would give away the difference");
}

#[test]
fn a_dealer_deals_for_one_transcript_only() {
    let round = at(Phase::Dealing, "setup=dealer store=file://blobs");
    round.next_calls(COORDINATOR);
    assert_stops(&round, COORDINATOR, reordered(&round, is_contribution), 4, "second transcript");
}

#[test]
fn a_member_refuses_a_deadline_too_short_to_meet() {
    let round = Plan::small().with("deadline=30s").in_process();
    assert_stops(&round, "north", round.spy().with_block_time(6_000), 2, "too short to meet");
}

/// Lets north run until it has said that it is holding its step back.
fn assert_holds_back(round: &Round, spy: Spy, reason: &str) {
    let (spy, notes) = (Arc::new(spy.mute()), Notes::default());
    block_on(async {
        tokio::select! {
            outcome = round.play("north", spy.clone(), &notes) => panic!("{outcome:?}"),
            () = notes.wait_for(reason) => assert_eq!(spy.sent(), []),
        }
    });
}

#[test]
fn a_member_does_not_step_close_to_the_deadline() {
    let round = at(Phase::Releasing, "");
    let spy = round.spy().on_read(|shown| shown.head.time = shown.round.due() - 30_000);
    assert_holds_back(&round, spy, "the deadline is too close");
}

#[test]
fn a_member_does_not_step_when_only_the_best_block_shows_an_abort() {
    let round = at(Phase::Releasing, "");
    let spy = round.spy().on_latest(|best| best.phase = Phase::Aborted);
    assert_holds_back(&round, spy, "newest block shows the round ending");
}

/// Runs north's client on the real chain, and expects it to refuse without paying a fee.
#[track_caller]
fn assert_refuses(plan: &Plan, run: Tool, reason: &str) {
    let (chain, north) = (Chain::shared(), plan.signer("north").account());
    chain.fund(&[north], FUNDS);
    run.run().exits(4).says(reason).prints_nothing();
    assert_eq!(chain.balance(&north), FUNDS);
}

fn run(plan: &Plan, invitation: &Invitation) -> Tool {
    plan.desk.write("false.invite", invitation.to_text());
    plan.by("north", "run false.invite north.csv --yes")
}

fn draw(plan: &Plan, coordinator: &Signer) -> (Terms, ViewingKey) {
    plan.write();
    let file = RoundFile::read(&plan.desk.path("round.toml")).unwrap();
    let (terms, viewing_key, _) = Terms::draw(file, coordinator.account(), Vec::new()).unwrap();
    (terms, viewing_key)
}

#[test]
fn a_member_refuses_a_roster_that_is_not_the_one_in_its_terms() {
    let (chain, plan) = (Chain::shared(), Plan::small());
    let (board, coordinator) = (chain.board(), chain.account());
    let (terms, viewing_key) = draw(&plan, &coordinator);
    let submit = |round, action| block_on(board.submit(&coordinator, &[Call::new(round, action)]));
    submit(0, Action::Open { params: terms.params() }).unwrap();
    let number = block_on(board.find(&coordinator.account(), &terms.hash())).unwrap().unwrap();
    let accounts = vec![terms.roster[0].account, terms.roster[1].account, coordinator.account()];
    submit(number, Action::Enrol { first: 0, accounts }).unwrap();

    let invite = |terms| {
        let urls = vec![chain.url.clone()];
        run(
            &plan,
            &Invitation::new(urls, board.place(), number, terms, viewing_key.clone()).unwrap(),
        )
    };
    assert_refuses(&plan, invite(terms.clone()), "its roster has another account for west");
    let mut renamed = terms;
    renamed.roster[2].name = "east".into();
    assert_refuses(&plan, invite(renamed), "other terms or another roster");
}

#[test]
fn a_member_refuses_other_code_and_another_chain() {
    let (chain, plan) = (Chain::shared(), Plan::small());
    let (deployer, genesis) = (chain.account(), chain.rpc.genesis());
    let (terms, viewing_key) = draw(&plan, &deployer);
    let code = std::fs::read(repository().join("contracts/artifacts/board.wasm")).unwrap();
    // An empty custom section changes the code's hash, and nothing else.
    let other_code = [&code[..], b"\0\x02\x01x"].concat();
    let deploy = |code, genesis| block_on(chain.rpc.instantiate(&deployer, code, genesis)).unwrap();

    for (contract, genesis, reason) in [
        (deploy(&other_code, &genesis), genesis, "not that of a released board"),
        (deploy(&code, &[1; 32]), genesis, "was deployed for the chain"),
        (chain.contract, [1; 32], "on another chain"),
    ] {
        let (urls, place) = (vec![chain.url.clone()], cppdd_board::Place { genesis, contract });
        let invitation = Invitation::new(urls, place, 1, terms.clone(), viewing_key.clone());
        assert_refuses(&plan, run(&plan, &invitation.unwrap()), reason);
    }
}

#[test]
fn a_member_refuses_another_viewing_key() {
    let round = Plan::small().on(Chain::shared());
    let (honest, key) = (&round.invitation, [5_u8; 32]);
    let (place, number) = (honest.place(), honest.round());

    let mut file: serde_json::Value = serde_json::from_slice(&round.desk.read(INVITE)).unwrap();
    let fields = (place.genesis, place.contract, number, key, honest.terms().to_bytes());
    file["viewing_key"] = hex::encode(key).into();
    file["checksum"] = hex::encode(hash("invitation", &fields)).into();
    round.desk.write(INVITE, file.to_string());
    assert_refuses(&round, round.part("north"), "the viewing key is not the one in the terms");

    let (mut terms, key) = (honest.terms().clone(), ViewingKey::from_bytes(key));
    terms.viewing_key = key.commitment();
    let fitted = Invitation::new(honest.urls().into(), place, number, terms, key).unwrap();
    assert_refuses(&round, run(&round, &fitted), "opened with other terms");
}
