//! The board's rules against a model written from `docs/board-rules.md`, under random calls from the
//! coordinator, the members and an outsider.

mod oracle;
mod sequences;

use cppdd_board::{
    Action, Balance, Error, Event, Host, Join, Memory, Origin, Output, PACKET_LEN, Packet, Params,
    Party, Phase, Place, Release, Round, Setup, Slot, Verdict, apply, hash, join_message,
    step_checksum,
};
use cppdd_ledger::{Board, Call, Signer};
use cppdd_tests::{Chain, FUNDS, block_on};
use oracle::{Actor, Move, Oracle};
use rand::{RngExt, SeedableRng, rngs::StdRng};

const DEADLINE: u64 = 3_600_000;
const MOST_MEMBERS: u32 = 5;

/// The coordinator, the outsider, and then the members.
struct Cast(Vec<Signer>);

impl Cast {
    fn new() -> Self {
        Self((0..MOST_MEMBERS + 2).map(|_| Signer::generate().unwrap().0).collect())
    }

    fn signer(&self, actor: Actor) -> &Signer {
        &self.0[match actor {
            Actor::Coordinator => 0,
            Actor::Outsider => 1,
            Actor::Member(index) => 2 + index as usize,
        }]
    }
}

fn params(seed: u64) -> Params {
    let mut rng = StdRng::seed_from_u64(seed);
    let setup = if rng.random() { Setup::Dealer } else { Setup::Dealerless };
    let is_relay = setup == Setup::Dealer && rng.random();
    Params {
        terms: hash("test", &seed),
        setup,
        release: if is_relay { Release::Relay } else { Release::Parallel },
        output: if rng.random() { Output::Sum } else { Output::Share },
        members: rng.random_range(3..=MOST_MEMBERS),
        deadline: DEADLINE,
        deposit: if is_relay { 0 } else { rng.random_range(0..1000) },
        public: false,
        blobs_on_board: rng.random(),
    }
}

/// One round, played on the rules and the model side by side.
struct Game<'a> {
    cast: &'a Cast,
    rng: StdRng,
    memory: Memory,
    /// Version 2, which must do exactly the same in a round that uses nothing of its own.
    second: cppdd_board2::Memory,
    number: u32,
    oracle: Oracle,
    time: u64,
    paid_in: Balance,
    paid_out: Vec<Balance>,
}

impl<'a> Game<'a> {
    fn new(cast: &'a Cast, place: Place, number: u32, seed: u64) -> Self {
        let params = params(seed);
        let mut game = Self {
            cast,
            rng: StdRng::seed_from_u64(!seed),
            memory: Memory::new(place),
            second: cppdd_board2::Memory::new(place),
            number,
            oracle: Oracle::new(params),
            time: 0,
            paid_in: 0,
            paid_out: vec![0; params.members as usize],
        };
        game.call(Actor::Coordinator, &Call::new(number, Action::Open { params })).unwrap();
        game
    }

    fn round(&self) -> Round {
        self.memory.round(self.number).unwrap()
    }

    /// Mostly what the round is waiting for, so that games reach every phase; else anything.
    fn choose(&mut self) -> (Actor, Move) {
        let due = self.oracle.due();
        if !due.is_empty() && self.rng.random_bool(0.6) {
            return due[self.rng.random_range(0..due.len())];
        }
        let members = self.oracle.params.members;
        let actor = match self.rng.random_range(0..members + 2) {
            0 => Actor::Coordinator,
            1 => Actor::Outsider,
            other => Actor::Member(other - 2),
        };
        let is_releasing = self.oracle.phase == Phase::Releasing;
        let moves: &[Move] = if self.rng.random_bool(if is_releasing { 0.1 } else { 0.03 }) {
            &[Move::Abort, Move::Cancel]
        } else {
            &Move::HARMLESS
        };
        (actor, moves[self.rng.random_range(0..moves.len())])
    }

    fn realise(&self, actor: Actor, chosen: Move) -> Call {
        let (round, signer) = (self.round(), self.cast.signer(actor));
        let index = if let Actor::Member(index) = actor { index } else { 0 };
        let opening = |member: u32| hash("opening", &member).to_vec();
        let checksum = |member| step_checksum(&round.context, member, &opening(member));
        let (key, lock) = ([9; 32], [8; 32]);
        let join = match (round.params.setup, round.params.output) {
            (Setup::Dealer, _) => Join::Dealer { key },
            (_, Output::Sum) => Join::Sum { key, checksum: checksum(index) },
            (_, Output::Share) => Join::Share { key, checksum: checksum(index), lock },
        };
        let signed_for = |index| signer.sign(&join_message(&round.context, index, &join));
        let next = round.progress.min(round.params.members - 1);
        let action = match chosen {
            Move::Enrol => {
                let account = self.cast.signer(Actor::Member(next)).account();
                Action::Enrol { first: round.progress, accounts: vec![account] }
            }
            Move::Join | Move::OverpaidJoin => Action::Join { join, signature: signed_for(index) },
            Move::ForgedJoin => Action::Join { join, signature: signed_for(index + 1) },
            Move::Upload => {
                let slot = Slot::Input(index);
                let count = self.memory.chunk_count(self.number, slot);
                return Call::upload(self.number, slot, count, vec![1, 2, 3]);
            }
            Move::Contribute => Action::Contribute { blob: [7; 32] },
            Move::Distribute => {
                let packet = Packet { checksum: checksum(next), sealed: vec![0; PACKET_LEN] };
                Action::Distribute { first: round.progress, packets: vec![packet] }
            }
            Move::Deal => {
                let signature = signer.sign(&round.transcript.with_bundle(&[6; 32]).0);
                Action::Deal { bundle: [6; 32], signature }
            }
            Move::Confirm => Action::Confirm { signature: signer.sign(&round.transcript.0) },
            Move::FalseConfirm => Action::Confirm { signature: signer.sign(&round.context) },
            Move::Step => Action::Step { opening: opening(index) },
            Move::FalseStep => Action::Step { opening: opening(index + 1) },
            Move::Attest => Action::Attest { verdict: Verdict::Accepted },
            Move::Abort => Action::Abort { accused: None },
            Move::Cancel => Action::Cancel { accused: None },
            Move::Expire => Action::Expire,
            Move::Withdraw => Action::Withdraw,
        };
        let value = action.price(&round.params) + Balance::from(chosen == Move::OverpaidJoin);
        Call { round: self.number, action, value, bytes: Vec::new() }
    }

    fn call(&mut self, actor: Actor, call: &Call) -> Result<Vec<Event>, Error> {
        let caller = self.cast.signer(actor).account();
        let origin = Origin { caller, value: call.value, block: 1, time: self.time };
        let first = apply(&mut self.memory, self.number, origin, call.action.clone());
        let second =
            cppdd_board2::apply(&mut self.second, self.number, origin, call.action.clone().into());
        assert_eq!(
            second,
            first.clone().map(|it| it.into_iter().map(cppdd_board2::Event::Base).collect())
        );
        assert_eq!(self.second.records().round(self.number), self.memory.round(self.number));
        first
    }

    /// Makes a move, and holds the rules to the model and to their invariants.
    fn play(&mut self, actor: Actor, chosen: Move) -> (Call, Result<(), Error>) {
        let (before, call) = (self.memory.clone(), self.realise(actor, chosen));
        let earlier = self.round();
        let outcome = self.call(actor, &call);
        let is_allowed = self.oracle.play(actor, chosen, self.time);
        assert_eq!(outcome.is_ok(), is_allowed, "{actor:?} {chosen:?} {outcome:?} in {earlier:?}");

        let (round, log) = (self.round(), self.memory.log(self.number));
        match &outcome {
            Err(_) => assert_eq!(self.memory, before, "a refused call changed something"),
            Ok(events) => {
                assert!(!events.is_empty(), "a change was not announced");
                assert_eq!(&log[..log.len() - 1], before.log(self.number), "the log was edited");
                self.paid_in += call.value;
                if let [Event::Withdrawn { member, amount }] = events[..] {
                    self.paid_out[member as usize] += amount;
                }
            }
        }
        assert_eq!(round.phase, self.oracle.phase);
        assert_eq!(round.responsible(), self.oracle.responsible);
        assert!(self.paid_out.iter().sum::<Balance>() <= self.paid_in);
        if earlier.phase.is_final() {
            let lasting = |round: &Round| (round.phase, round.abort, round.transcript);
            assert_eq!(lasting(&round), lasting(&earlier), "a final state changed");
        }
        let accepted = log.iter().filter(|entry| entry.verdict == Some(Verdict::Accepted));
        let steppers: std::collections::HashSet<_> = accepted.map(|entry| entry.caller).collect();
        assert_eq!(round.phase == Phase::Released, steppers.len() as u32 == round.params.members);
        (call, outcome.map(drop))
    }

    /// Ends the round and has everyone withdraw, twice over.
    fn wind_up(&mut self) {
        self.time += DEADLINE + 1;
        let _ = self.play(Actor::Outsider, Move::Expire);
        for member in (0..self.oracle.params.members).cycle().take(2 * self.paid_out.len()) {
            let _ = self.play(Actor::Member(member), Move::Withdraw);
        }
    }
}

#[test]
fn random_calls_keep_the_invariants_and_every_deposit() {
    let (cast, place) = (Cast::new(), Place { genesis: [1; 32], contract: [2; 32] });
    let mut endings = std::collections::BTreeSet::new();
    for seed in 0..600 {
        let mut game = Game::new(&cast, place, 1, seed);
        for _ in 0..game.rng.random_range(1..90) {
            // Now and then to the very end of the deadline, or just past it.
            game.time +=
                if game.rng.random_bool(0.02) { DEADLINE } else { game.rng.random_range(0..2) };
            let (actor, chosen) = game.choose();
            let _ = game.play(actor, chosen);
        }
        game.wind_up();
        assert_eq!(game.paid_out, game.oracle.payouts(), "seed {seed}");
        assert_eq!(game.paid_out.iter().sum::<Balance>(), game.paid_in, "seed {seed}");

        let mut replayed = Memory::new(place);
        for entry in game.memory.log(1) {
            replayed.replay(1, entry).unwrap();
        }
        assert_eq!(replayed, game.memory, "seed {seed}");
        let ending = game.round().abort.map(|abort| (abort.phase, kind(abort.reason)));
        endings.insert(ending);
    }
    // The games must have reached the cases that matter.
    for reason in ["expired", "rejected", "left"] {
        assert!(endings.contains(&Some((Phase::Releasing, reason))), "{endings:?}");
    }
    assert!(endings.contains(&None) && endings.contains(&Some((Phase::Dealing, "expired"))));
}

fn kind(reason: cppdd_board::Reason) -> &'static str {
    use cppdd_board::Reason;
    match reason {
        Reason::Expired => "expired",
        Reason::Rejected { .. } => "rejected",
        Reason::Left { .. } => "left",
        Reason::Cancelled { .. } => "cancelled",
    }
}

/// Plays one game on a board too. Its clock cannot be set, so nothing falls due.
async fn mirror(board: &dyn Board, cast: &Cast, seed: u64) -> Phase {
    let (coordinator, params) = (cast.signer(Actor::Coordinator), params(seed));
    board.submit(coordinator, &[Call::new(0, Action::Open { params })]).await.unwrap();
    let number = board.find(&coordinator.account(), &params.terms).await.unwrap().unwrap();
    let mut game = Game::new(cast, board.place(), number, seed);

    for _ in 0..70 {
        let (actor, chosen) = game.choose();
        let (call, expected) = game.play(actor, chosen);
        // A step is never dry-run, so the node cannot say why it failed.
        let is_step = matches!(call.action, Action::Step { .. });
        match (board.submit(cast.signer(actor), &[call]).await, expected) {
            (Ok(()), Ok(())) => {}
            (Err(cppdd_ledger::Error::Refused(found)), Err(expected)) if found == expected => {}
            (Err(cppdd_ledger::Error::Reverted), Err(_)) if is_step => {}
            other => panic!("seed {seed}: {actor:?} {chosen:?} gave {other:?}"),
        }
        let shown = board.read(number, 0).await.unwrap().unwrap().round;
        let round = game.round();
        assert_eq!(Round { since: round.since, head: round.head, ..shown }, round, "seed {seed}");
    }
    let calls = |log: &[cppdd_board::Entry]| -> Vec<_> {
        log.iter().map(|entry| (entry.caller, entry.action.clone(), entry.verdict)).collect()
    };
    let shown = board.read(number, 0).await.unwrap().unwrap().entries;
    assert_eq!(calls(&shown), calls(game.memory.log(number)), "seed {seed}");
    game.oracle.phase
}

#[test]
fn both_compiled_contracts_go_through_the_same_states() {
    mirror_on(Chain::shared_with_first_board());
    mirror_on(Chain::shared());
}

fn mirror_on(chain: &Chain) {
    let casts = [(); 8].map(|()| Cast::new());
    let accounts: Vec<_> = casts.iter().flat_map(|cast| &cast.0).map(Signer::account).collect();
    chain.fund(&accounts, FUNDS);
    let board = chain.board();
    let games = (0..).zip(&casts).map(|(seed, cast)| mirror(&*board, cast, seed));
    let endings = block_on(futures::future::join_all(games));
    assert!(endings.contains(&Phase::Released) && endings.contains(&Phase::Aborted), "{endings:?}");
}

#[test]
fn a_key_of_low_order_cannot_join() {
    let (cast, place) = (Cast::new(), Place { genesis: [1; 32], contract: [2; 32] });
    let mut game = (0..)
        .map(|seed| Game::new(&cast, place, 1, seed))
        .find(|game| game.oracle.params.setup == Setup::Dealer)
        .unwrap();
    while game.oracle.phase == Phase::Opening {
        game.play(Actor::Coordinator, Move::Enrol).1.unwrap();
    }
    let ff = "ff".repeat(30);
    for encoded in [
        "00".repeat(32),
        format!("01{}", "00".repeat(31)),
        "e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800".into(),
        "5f9c95bca3508c24b1d0b1559c83ef5b04445cc4581c8e86d8224eddd09f1157".into(),
        format!("ec{ff}7f"),
        format!("ed{ff}7f"),
        format!("ee{ff}7f"),
    ] {
        for top_bit in [0, 0x80] {
            let mut key: [u8; 32] = hex::decode(&encoded).unwrap().try_into().unwrap();
            key[31] |= top_bit;
            assert_eq!(x25519_dalek::x25519([5; 32], key), [0; 32], "{encoded} has high order");
            let (join, round) = (Join::Dealer { key }, game.round());
            let signature =
                cast.signer(Actor::Member(0)).sign(&join_message(&round.context, 0, &join));
            let mut call = Call::new(1, Action::Join { join, signature });
            call.value = round.params.deposit;
            assert_eq!(game.call(Actor::Member(0), &call), Err(Error::LowOrderKey), "{encoded}");
        }
    }
    assert_eq!(game.round().awaited()[0], Party::Member(0));
}
