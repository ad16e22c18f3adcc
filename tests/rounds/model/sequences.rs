//! Version 2's rules under random calls to a round with features, and to whatever follows it.

use std::collections::BTreeSet;

use cppdd_board::{
    self as base, Balance, Error, Host as _, Join, Origin, Output, Params, Phase, Place, Reason,
    Release, Round, Setup, hash, join_message, step_checksum,
};
use cppdd_board2::{Action, Added, Event, Features, Host as _, Memory, Positions, apply};
use cppdd_ledger::{Board, Call, Signer};
use cppdd_tests::{Chain, FUNDS, block_on};
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use super::{Cast, DEADLINE, MOST_MEMBERS, oracle::Actor};

/// A call, with the actor and the round.
type Move = (Actor, u32, Action);

#[derive(Clone, Copy)]
enum Kind {
    Enrol,
    Join,
    Contribute,
    Confirm,
    Step,
    StepFor,
    FalseStep,
    Reveal,
    SumSlice,
    Follow,
    Withdraw,
    End,
    Expire,
}

impl Kind {
    /// What version 2 adds or changes comes twice.
    const ANY: [Self; 19] = [
        Self::Enrol,
        Self::Join,
        Self::Contribute,
        Self::Confirm,
        Self::Step,
        Self::StepFor,
        Self::FalseStep,
        Self::Reveal,
        Self::SumSlice,
        Self::Follow,
        Self::Withdraw,
        Self::End,
        Self::Expire,
        Self::StepFor,
        Self::FalseStep,
        Self::Reveal,
        Self::SumSlice,
        Self::Follow,
        Self::Expire,
    ];
}

struct Game<'a> {
    cast: &'a Cast,
    rng: StdRng,
    memory: Memory,
    time: u64,
    /// Each round's roster, as positions in the cast.
    rosters: Vec<Vec<u32>>,
    /// What each round holds.
    holdings: Vec<Balance>,
    /// What has happened, so that the test can tell that it reached the cases that matter.
    seen: BTreeSet<&'static str>,
}

fn opening(round: u32, member: u32) -> Vec<u8> {
    hash("opening", &(round, member)).into()
}

impl<'a> Game<'a> {
    fn new(cast: &'a Cast, place: Place, seed: u64) -> Self {
        let (rng, memory) = (StdRng::seed_from_u64(seed), Memory::new(place));
        Self {
            cast,
            rng,
            memory,
            time: 0,
            rosters: vec![],
            holdings: vec![],
            seen: BTreeSet::new(),
        }
    }

    fn round(&self, number: u32) -> Round {
        self.memory.records().round(number).unwrap()
    }

    fn features(&self, number: u32) -> Features {
        self.memory.extension(number).unwrap().features
    }

    fn draw_opening(&mut self) -> Move {
        let rng = &mut self.rng;
        let params = Params {
            terms: hash("test", &rng.random::<u64>()),
            setup: Setup::Dealerless,
            release: Release::Parallel,
            output: if rng.random_bool(0.8) { Output::Sum } else { Output::Share },
            members: rng.random_range(3..=MOST_MEMBERS),
            deadline: DEADLINE,
            deposit: rng.random_range(0..1000),
            public: false,
            blobs_on_board: rng.random(),
        };
        let mut count =
            |chance| rng.random_bool(chance).then(|| rng.random_range(1..=MOST_MEMBERS));
        let (quorum, threshold) = (count(0.7), count(0.8));
        let features = Features {
            quorum,
            threshold,
            proved: rng.random_bool(0.3),
            sliced: rng.random_bool(0.3),
        };
        (Actor::Coordinator, 0, Added::OpenWith { params, features }.into())
    }

    /// Mostly what the newest round is waiting for; else anything, from anybody, to any round.
    fn choose(&mut self) -> Move {
        let newest = self.rosters.len() as u32;
        if newest == 0 {
            return self.draw_opening();
        }
        let is_due = self.rng.random_bool(0.7);
        let number = if is_due { newest } else { self.rng.random_range(1..=newest) };
        let (round, roster) = (self.round(number), self.rosters[number as usize - 1].clone());
        let missing: Vec<_> =
            (0..round.params.members).filter(|&it| !round.done.contains(it)).collect();
        let anyone = self.rng.random_range(0..round.params.members);
        let member = missing.choose(&mut self.rng).copied().filter(|_| is_due).unwrap_or(anyone);
        let own = Actor::Member(roster[member as usize]);
        let other = Actor::Member(self.rng.random_range(0..MOST_MEMBERS));
        let any = *[Actor::Coordinator, Actor::Outsider, own, other].choose(&mut self.rng).unwrap();

        let kinds: &[Kind] = match round.phase {
            _ if !is_due => &Kind::ANY,
            Phase::Opening => &[Kind::Enrol],
            Phase::Joining => &[Kind::Join],
            Phase::Contributing => &[Kind::Contribute],
            Phase::Confirming if self.features(number).sliced => &[Kind::Confirm, Kind::SumSlice],
            Phase::Confirming if self.features(number).proved => &[Kind::Confirm, Kind::Reveal],
            Phase::Confirming => &[Kind::Confirm],
            Phase::Releasing => &[Kind::Step, Kind::StepFor],
            _ => &[Kind::Follow, Kind::Withdraw],
        };
        let signer = self.cast.signer(own);
        let (actor, action) = match *kinds.choose(&mut self.rng).unwrap() {
            Kind::Enrol => {
                let next = if is_due { round.progress } else { member };
                let accounts =
                    vec![self.cast.signer(Actor::Member(roster[next as usize])).account()];
                (
                    if number == 1 && is_due { Actor::Coordinator } else { any },
                    base::Action::Enrol { first: round.progress, accounts }.into(),
                )
            }
            Kind::Join => (own, self.join(number, member, signer).into()),
            Kind::Contribute => (own, base::Action::Contribute { blob: [7; 32] }.into()),
            Kind::Confirm => {
                (own, base::Action::Confirm { signature: signer.sign(&round.transcript.0) }.into())
            }
            Kind::Step => (own, base::Action::Step { opening: opening(number, member) }.into()),
            Kind::StepFor => {
                (any, Added::StepFor { member, opening: opening(number, member) }.into())
            }
            Kind::FalseStep if self.rng.random() => {
                (own, base::Action::Step { opening: vec![0; 32] }.into())
            }
            Kind::FalseStep => (
                any,
                Added::StepFor { member: member + 1, opening: opening(number, member) }.into(),
            ),
            Kind::Reveal => (any, Added::Reveal { secret: [3; 32] }.into()),
            Kind::SumSlice => (own, Added::SumSlice { sum: [4; 32] }.into()),
            Kind::Follow => {
                let kept: Positions = (0..=round.params.members)
                    .filter(|&it| {
                        self.rng.random_bool(if it < round.params.members { 0.85 } else { 0.1 })
                    })
                    .collect();
                (any, Added::Follow { parent: number, roster: kept }.into())
            }
            Kind::Withdraw => (if is_due { own } else { any }, base::Action::Withdraw.into()),
            Kind::End if self.rng.random_bool(0.3) => {
                (any, base::Action::Cancel { accused: None }.into())
            }
            Kind::End => (any, base::Action::Abort { accused: None }.into()),
            Kind::Expire => (any, base::Action::Expire.into()),
        };
        (actor, number, action)
    }

    fn join(&self, number: u32, member: u32, signer: &Signer) -> base::Action {
        let (round, key) = (self.round(number), [9; 32]);
        let checksum = step_checksum(&round.context, member, &opening(number, member));
        let join = match round.params.output == Output::Share
            || self.features(number).threshold.is_some()
        {
            true => Join::Share { key, checksum, lock: [8; 32] },
            false => Join::Sum { key, checksum },
        };
        base::Action::Join {
            join,
            signature: signer.sign(&join_message(&round.context, member, &join)),
        }
    }

    fn price(&self, (_, number, action): &Move) -> Balance {
        action.base().map_or(0, |action| action.price(&self.round(*number).params))
    }

    /// Makes a move, and holds the rules to their invariants.
    fn play(&mut self, made: &Move) -> Result<(), Error> {
        let (actor, number, action) = made;
        let number = if action.opens() { self.rosters.len() as u32 + 1 } else { *number };
        let (before, caller, value) =
            (self.memory.clone(), self.cast.signer(*actor).account(), self.price(made));
        let origin = Origin { caller, value, block: 1, time: self.time };
        let events = apply(&mut self.memory, number, origin, action.clone());
        let events = events
            .inspect_err(|_| assert_eq!(self.memory, before, "a refusal changed something"))?;

        match action {
            Action::Added(Added::OpenWith { params, .. }) => {
                self.rosters.push((0..params.members).collect())
            }
            Action::Added(Added::Follow { parent, roster }) => {
                self.check_successor(*parent, roster, number)
            }
            Action::Added(Added::SumSlice { sum }) => {
                let earlier = before.records().round(number).unwrap().transcript;
                let member = before.records().member(number, &caller).unwrap().index;
                assert_eq!(
                    self.round(number).transcript.0,
                    hash("transcript slice", &(earlier, member, sum))
                );
            }
            _ => {}
        }
        self.holdings.resize(self.rosters.len(), 0);
        let held = &mut self.holdings[number as usize - 1];
        *held += value;
        for event in &events {
            if let Event::Base(base::Event::Withdrawn { amount, .. }) = event {
                *held = held.checked_sub(*amount).expect("a round paid out more than it took");
            }
        }
        for other in 1..=before.records().rounds() {
            let (earlier, now) = (before.records().round(other).unwrap(), self.round(other));
            assert!(other == number || earlier == now, "a call changed another round");
            assert!(
                !earlier.phase.is_final()
                    || (earlier.phase, earlier.abort) == (now.phase, now.abort)
            );
        }
        self.check_round(number);
        Ok(())
    }

    fn check_successor(&mut self, parent: u32, kept: &Positions, number: u32) {
        let (old, new) = (self.round(parent), self.round(number));
        let (terms, members) = (hash("successor", &(old.context, kept)), kept.count());
        assert!(old.phase.is_final() && new.coordinator == old.coordinator);
        assert_eq!(new.params, Params { terms, members, ..old.params });
        assert_eq!(self.features(number), self.features(parent));
        assert!(self.features(number).check(&new.params).is_ok(), "a successor lacks its quorum");
        let roster = kept.iter().map(|it| self.rosters[parent as usize - 1][it as usize]).collect();
        self.rosters.push(roster);
        self.seen.insert(if parent > 1 { "grandchild" } else { "successor" });
    }

    fn check_round(&mut self, number: u32) {
        let (round, features) = (self.round(number), self.features(number));
        let (mut seeds, mut slices) = (BTreeSet::new(), 0);
        for entry in self.memory.log(number) {
            let caller = self.memory.records().member(number, &entry.caller).map(|it| it.index);
            let (member, shown) = match &entry.action {
                Action::Base(base::Action::Step { opening }) => (caller.unwrap(), opening),
                Action::Added(Added::StepFor { member, opening }) => (*member, opening),
                Action::Added(Added::SumSlice { .. }) => {
                    slices += 1;
                    continue;
                }
                Action::Added(Added::Reveal { .. }) => {
                    assert!(features.proved && caller.is_some());
                    self.seen.insert("revealed");
                    continue;
                }
                Action::Base(base::Action::Confirm { .. }) => {
                    assert_eq!(slices, if features.sliced { round.params.members } else { 0 });
                    self.seen.extend(features.sliced.then_some("confirmed after slices"));
                    continue;
                }
                _ => continue,
            };
            let is_true = *shown == opening(number, member);
            assert!(features.threshold.is_some() || caller == Some(member), "it was stepped for");
            assert!(features.threshold.is_none() || is_true, "a false step was recorded");
            assert!(!is_true || seeds.insert(member), "a step counted twice");
            self.seen.extend((caller != Some(member)).then_some("stepped for"));
        }
        assert_eq!(round.phase == Phase::Released, seeds.len() as u32 == round.params.members);
        self.seen
            .extend((round.phase == Phase::Released && number > 1).then_some("released successor"));
        if let Some(abort) =
            round.abort.filter(|it| it.phase == Phase::Releasing && features.threshold.is_some())
        {
            assert_eq!(abort.reason, Reason::Expired);
            self.seen.insert("threshold expired");
        }
        for (index, &member) in (0..).zip(&self.rosters[number as usize - 1]) {
            let found = self
                .memory
                .records()
                .member(number, &self.cast.signer(Actor::Member(member)).account());
            assert!(
                number == 1 || found.is_none_or(|it| it.index == index),
                "the roster is not the parent's"
            );
        }
    }

    /// Ends every round and has everyone withdraw, twice over. An outsider can do all but the latter.
    fn wind_up(&mut self) {
        self.time += DEADLINE + 1;
        for number in 1..=self.rosters.len() as u32 {
            let _ = self.play(&(Actor::Outsider, number, base::Action::Expire.into()));
            for member in (0..MOST_MEMBERS).cycle().take(2 * MOST_MEMBERS as usize) {
                let _ = self.play(&(Actor::Member(member), number, base::Action::Withdraw.into()));
            }
        }
    }
}

#[test]
fn random_calls_keep_the_invariants_and_every_deposit() {
    let (cast, place) = (Cast::new(), Place { genesis: [1; 32], contract: [2; 32] });
    let mut seen = BTreeSet::new();
    for seed in 0..400 {
        let mut game = Game::new(&cast, place, seed);
        for _ in 0..game.rng.random_range(1..160) {
            game.time +=
                if game.rng.random_bool(0.05) { DEADLINE } else { game.rng.random_range(0..2) };
            let made = game.choose();
            let _ = game.play(&made);
        }
        game.wind_up();
        assert!(
            game.holdings.iter().all(|held| *held == 0),
            "seed {seed} strands {:?}",
            game.holdings
        );

        let mut replayed = Memory::new(place);
        for number in 1..=game.rosters.len() as u32 {
            game.memory
                .log(number)
                .iter()
                .for_each(|entry| drop(replayed.replay(number, entry).unwrap()));
        }
        assert_eq!(replayed, game.memory, "seed {seed}");
        seen.extend(game.seen);
    }
    let wanted = [
        "confirmed after slices",
        "grandchild",
        "released successor",
        "revealed",
        "stepped for",
        "successor",
        "threshold expired",
    ];
    assert_eq!(seen, wanted.into());
}

/// Plays one game on a board of its own too. Its clock cannot be set, so nothing falls due.
async fn mirror(chain: &Chain, cast: &Cast, seed: u64) -> BTreeSet<&'static str> {
    let contract = chain.rpc.deploy(cast.signer(Actor::Outsider)).await.unwrap();
    let board = chain.rpc.board(contract).await.unwrap();
    let mut game = Game::new(cast, board.place(), seed);
    for _ in 0..110 {
        let made = game.choose();
        let ((actor, round, action), value, expected) =
            (&made, game.price(&made), game.play(&made));
        let found = match action.clone() {
            Action::Added(action) => board.post(cast.signer(*actor), *round, &[action]).await,
            Action::Base(action) => {
                board
                    .submit(cast.signer(*actor), &[Call { value, ..Call::new(*round, action) }])
                    .await
            }
        };
        match (found, expected) {
            (Ok(()), Ok(())) => {}
            (Err(cppdd_ledger::Error::Refused(found)), Err(expected)) if found == expected => {}
            // A step is never dry-run, so the node cannot say why it failed.
            (Err(cppdd_ledger::Error::Reverted), Err(_))
                if matches!(action.base(), Some(base::Action::Step { .. })) => {}
            other => panic!("seed {seed}: {made:?} gave {other:?}"),
        }
    }
    for number in 1..=game.rosters.len() as u32 {
        let (shown, round) =
            (board.read_log(number, 0).await.unwrap().unwrap(), game.round(number));
        assert_eq!(
            Round { since: round.since, head: round.head, ..shown.round },
            round,
            "seed {seed}"
        );
        let call =
            |entry: &cppdd_board2::Entry| (entry.caller, entry.action.clone(), entry.verdict);
        assert!(
            shown.entries.iter().map(call).eq(game.memory.log(number).iter().map(call)),
            "seed {seed}"
        );
    }
    game.seen
}

#[test]
fn the_compiled_contract_goes_through_the_same_states() {
    let (chain, casts) = (Chain::shared(), [(); 8].map(|()| Cast::new()));
    chain.fund(
        &casts.iter().flat_map(|cast| &cast.0).map(Signer::account).collect::<Vec<_>>(),
        FUNDS,
    );
    let games = (0..).zip(&casts).map(|(seed, cast)| mirror(chain, cast, seed));
    let seen: BTreeSet<_> =
        block_on(futures::future::join_all(games)).into_iter().flatten().collect();
    let wanted = ["confirmed after slices", "revealed", "stepped for", "successor"];
    assert!(seen.is_superset(&wanted.into()), "{seen:?}");
}
