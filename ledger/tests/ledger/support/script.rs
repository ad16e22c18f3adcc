//! Scripted rounds that hold on any board.

use cppdd_board::{
    Action, CHUNK_LEN, Error as Refusal, Host, Join, MAX_CHUNKS, MAX_OPENING, Memory, Output,
    PACKET_LEN, Packet, Params, Party, Phase, Release, Round, Setup, Slot, Verdict, join_message,
    step_checksum,
};
use cppdd_ledger::{Board, Call, Error, Signer};

pub fn dev(name: &str) -> Signer {
    Signer::from_suri(&format!("//{name}")).unwrap()
}

/// A dealer's round of three members, whose terms are `tag` repeated.
pub fn params(tag: u8) -> Params {
    Params {
        terms: [tag; 32],
        setup: Setup::Dealer,
        release: Release::Parallel,
        output: Output::Sum,
        members: 3,
        deadline: 3_600_000,
        deposit: 0,
        public: false,
        blobs_on_board: true,
    }
}

#[track_caller]
pub fn refused(outcome: Result<(), Error>, expected: Refusal) {
    assert!(matches!(outcome, Err(Error::Refused(found)) if found == expected), "{outcome:?}");
}

/// A round that Alice coordinates.
pub struct Script<'a> {
    pub board: &'a dyn Board,
    pub round: u32,
    pub alice: Signer,
    pub members: [Signer; 3],
}

impl<'a> Script<'a> {
    pub async fn open(board: &'a dyn Board, params: Params) -> Self {
        let alice = dev("Alice");
        board.submit(&alice, &[Call::new(0, Action::Open { params })]).await.unwrap();
        let round = board.find(&alice.account(), &params.terms).await.unwrap().unwrap();
        Self { board, round, alice, members: ["Bob", "Charlie", "Dave"].map(dev) }
    }

    pub async fn act(&self, signer: &Signer, action: Action) -> Result<(), Error> {
        self.board.submit(signer, &[Call::new(self.round, action)]).await
    }

    pub async fn state(&self) -> Round {
        self.board.read(self.round, u32::MAX).await.unwrap().unwrap().round
    }

    pub async fn enrol(&self) {
        let accounts = self.members.iter().map(Signer::account).collect();
        self.act(&self.alice, Action::Enrol { first: 0, accounts }).await.unwrap();
    }

    pub async fn join_call(&self, index: u32, member: &Signer) -> Call {
        let (state, join) = (self.state().await, Join::Dealer { key: [9; 32] });
        let signature = member.sign(&join_message(&state.context, index, &join));
        let call = Call::new(self.round, Action::Join { join, signature });
        Call { value: state.params.deposit, ..call }
    }

    pub async fn join(&self) {
        for (index, member) in (0..).zip(&self.members) {
            self.board.submit(member, &[self.join_call(index, member).await]).await.unwrap();
        }
    }

    /// From the contributions to the last confirmation, with these openings.
    pub async fn prepare(&self, openings: &[Vec<u8>; 3]) {
        for member in &self.members {
            self.act(member, Action::Contribute { blob: [1; 32] }).await.unwrap();
        }
        let context = self.state().await.context;
        let distribute = |(first, opening): (u32, &Vec<u8>)| {
            let checksum = step_checksum(&context, first, opening);
            let packets = vec![Packet { checksum, sealed: vec![2; PACKET_LEN] }];
            Call::new(self.round, Action::Distribute { first, packets })
        };
        let calls: Vec<_> = (0..).zip(openings).map(distribute).collect();
        self.board.submit(&self.alice, &calls).await.unwrap();

        let (bundle, transcript) = ([3; 32], self.state().await.transcript.with_bundle(&[3; 32]).0);
        let signature = self.alice.sign(&transcript);
        self.act(&self.alice, Action::Deal { bundle, signature }).await.unwrap();
        for member in &self.members {
            self.act(member, Action::Confirm { signature: member.sign(&transcript) })
                .await
                .unwrap();
        }
    }

    pub async fn step(&self, member: usize, opening: &[u8]) -> Result<(), Error> {
        self.act(&self.members[member], Action::Step { opening: opening.into() }).await
    }

    /// The round's state, once its log has been seen to give it.
    pub async fn replayed(&self) -> Round {
        let snapshot = self.board.read(self.round, 0).await.unwrap().unwrap();
        let mut memory = Memory::new(self.board.place());
        for entry in &snapshot.entries {
            memory.replay(self.round, entry).unwrap();
        }
        assert_eq!(memory.round(self.round).unwrap(), snapshot.round);
        let tail = self.board.read(self.round, 1).await.unwrap().unwrap();
        assert_eq!(tail.entries, snapshot.entries[1..]);
        snapshot.round
    }
}

/// The shortest opening, and two of the longest.
pub fn openings() -> [Vec<u8>; 3] {
    [vec![0xa7; 32], vec![0xb7; MAX_OPENING], vec![0xc7; MAX_OPENING]]
}

/// Every message but `expire`, with the largest blob and the largest opening, on an empty board.
pub async fn every_message(board: &dyn Board) {
    assert!(board.read(1, 0).await.unwrap().is_none() && board.latest(1).await.unwrap().is_none());
    let script = Script::open(board, Params { public: true, deposit: 5_000, ..params(1) }).await;
    let Script { round, ref alice, members: [ref bob, ..], .. } = script;
    let again = script.act(alice, Action::Open { params: params(1) }).await;
    refused(again, Refusal::AlreadyOpen);

    let chunk = |index: u32| vec![index as u8; if index == 0 { 10 } else { CHUNK_LEN }];
    let upload = |index| Call::upload(round, Slot::Terms, index, chunk(index));
    board.submit(alice, &(0..MAX_CHUNKS).map(upload).collect::<Vec<_>>()).await.unwrap();
    let wanted: Vec<_> = (0..=MAX_CHUNKS).map(|index| (Slot::Terms, index)).collect();
    let expected: Vec<_> = (0..MAX_CHUNKS).map(|index| Some(chunk(index))).chain([None]).collect();
    assert!(board.chunks(round, &wanted).await.unwrap() == expected);

    script.enrol().await;
    let unpaid = Call { value: 1, ..script.join_call(0, bob).await };
    refused(board.submit(bob, &[unpaid]).await, Refusal::WrongAmount);
    script.join().await;

    // A contribution does not overtake an upload that fails.
    let input = |index, len| Call::upload(round, Slot::Input(0), index, vec![4; len]);
    let calls = [input(0, 5), input(2, 5), Call::new(round, Action::Contribute { blob: [1; 32] })];
    refused(board.submit(bob, &calls).await, Refusal::OutOfOrder);
    assert_eq!(script.state().await.progress, 0);
    refused(board.submit(bob, &[input(1, 20_000)]).await, Refusal::BadLength);
    refused(script.act(bob, Action::Expire).await, Refusal::NotOverdue);

    let openings = openings();
    script.prepare(&openings).await;
    script.step(0, &[0xd7; 32]).await.unwrap();
    for (member, opening) in openings.iter().enumerate() {
        script.step(member, opening).await.unwrap();
    }
    let twice = script.step(0, &openings[0]).await;
    assert!(matches!(twice, Err(Error::Reverted | Error::Refused(Refusal::WrongPhase))));
    let log = board.read(round, 0).await.unwrap().unwrap().entries;
    let verdicts: Vec<_> = log.iter().filter_map(|entry| entry.verdict).collect();
    let (no, yes) = (Verdict::Rejected, Verdict::Accepted);
    assert_eq!(verdicts, [no, yes, yes, yes]);

    script.act(bob, Action::Attest { verdict: yes }).await.unwrap();
    script.act(bob, Action::Withdraw).await.unwrap();
    refused(script.act(bob, Action::Withdraw).await, Refusal::NothingToWithdraw);
    assert_eq!(script.replayed().await.phase, Phase::Released);
    assert_eq!(board.latest(round).await.unwrap().unwrap(), script.state().await);

    let left = Script::open(board, params(2)).await;
    left.enrol().await;
    left.act(bob, Action::Abort { accused: Some(Party::Member(2)) }).await.unwrap();
    assert_eq!(left.replayed().await.responsible(), [Party::Member(0)]);

    let cancelled = Script::open(board, params(3)).await;
    cancelled.act(alice, Action::Cancel { accused: Some(1) }).await.unwrap();
    assert_eq!(cancelled.replayed().await.responsible(), [Party::Coordinator]);
    assert_eq!(board.rounds().await.unwrap(), 3);
}
