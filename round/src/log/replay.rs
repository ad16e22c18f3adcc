//! A round as its log proves it, whatever the node that served the log may claim.

use std::sync::OnceLock;

use cppdd_board::{
    self as base, Account, Action, Event, Hash, Host, Join, Member, Packet, Party, Phase, Place,
    Round, Transcript, Verdict,
};
use cppdd_board2::{self as board2, Added, Entry, Features, Host as _, Memory, Parent};
use cppdd_ledger::{Board, Head, Snapshot};
use cppdd_protocol::dealerless::JoinKeys;

use super::Ruling;
use crate::{Error, Result};

/// A round's log, replayed through the board's rules.
///
/// Every signature, checksum and transition in it has been checked. It needs no terms, so anyone
/// can build one for any round.
#[derive(Clone, Debug)]
pub struct Replay {
    number: u32,
    memory: Memory,
    round: Round,
    roster: Vec<Account>,
    posts: Vec<Posts>,
    bundle: Option<Hash>,
    joined: Transcript,
    contributed: Transcript,
    effects: Vec<(u32, board2::Event)>,
    features: Features,
    parent: Option<Parent>,
    pub(super) ruling: Option<Ruling>,
    pub(super) lacks_ruling: bool,
    in_version_1: OnceLock<InVersion1>,
}

/// The log and the events in version 1's types. They are made only if a program asks for them.
#[derive(Clone, Debug)]
struct InVersion1 {
    log: Vec<base::Entry>,
    events: Vec<(u32, Event)>,
}

/// What the log holds of one member.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Posts {
    /// Its join.
    pub join: Option<Join>,
    /// The hash of its blob.
    pub blob: Option<Hash>,
    /// What the dealer posted for it.
    pub packet: Option<Packet>,
    /// What its accepted step revealed: its seed and, in a relay, the new state.
    pub opening: Option<Vec<u8>>,
    /// Whether its seed was recovered from its shares, and posted for it.
    pub is_recovered: bool,
    /// The hash of the sum of its slice.
    pub slice_sum: Option<Hash>,
    /// The exchange secret that it revealed in blame.
    pub revealed: Option<[u8; 32]>,
}

impl Posts {
    /// The keys in the member's join, if it is one for pairwise masks.
    pub fn join_keys(&self) -> Option<JoinKeys> {
        let join = self.join?;
        Some(JoinKeys {
            exchange: *join.key(),
            lock: join.lock().copied(),
            checksum: *join.checksum()?,
        })
    }
}

impl Replay {
    /// Replays a log of version 1 from its first entry.
    pub fn new(place: Place, number: u32, log: &[base::Entry]) -> Result<Self> {
        let log: Vec<_> = log.iter().cloned().map(Entry::from).collect();
        Self::of_log(place, number, &log, None)
    }

    /// Replays any log from its first entry. A successor's needs its `parent`.
    pub fn of_log(place: Place, number: u32, log: &[Entry], parent: Option<&Self>) -> Result<Self> {
        let no_log = || Error::Verification(format!("the log of round {number} is empty"));
        let (first, rest) = log.split_first().ok_or_else(no_log)?;
        let mut memory = match parent {
            Some(parent) => parent.memory.for_successor_of(parent.number, &parent.roster),
            None => Memory::new(place),
        };
        let follows = parent.map(Self::number);
        // Rounds are numbered from 1, in the order of their opening.
        if !first.action.opens() || parent_in(log) != follows || number <= follows.unwrap_or(0) {
            return Err(refused(0, first, base::Error::NoSuchRound));
        }
        let events = memory.replay(number, first).map_err(|error| refused(0, first, error))?;
        let ending = parent.and_then(Self::ending);
        if ending.is_some_and(|ending| first.block < ending.block || first.time < ending.time) {
            return Err(refused(0, first, base::Error::FalseRecord));
        }
        let round = memory.records().round(number).ok_or_else(no_log)?;
        let extension = memory.extension(number);
        let mut replay = Self {
            number,
            memory,
            roster: Vec::new(),
            posts: vec![Posts::default(); round.params.members as usize],
            bundle: None,
            joined: round.transcript,
            contributed: round.transcript,
            effects: events.into_iter().map(|event| (0, event)).collect(),
            features: extension.as_ref().map(|it| it.features).unwrap_or_default(),
            parent: extension.and_then(|it| it.parent),
            ruling: None,
            lacks_ruling: false,
            in_version_1: OnceLock::new(),
            round,
        };
        rest.iter().try_for_each(|entry| replay.push(entry))?;
        Ok(replay)
    }

    /// The entry that released or aborted the round. Withdrawals and attestations may come after it.
    #[doc(hidden)]
    pub fn ending(&self) -> Option<&Entry> {
        let (position, _) = self
            .base_effects()
            .rfind(|(_, event)| matches!(event, Event::Released { .. } | Event::Aborted { .. }))?;
        self.entries().get(position as usize)
    }

    /// Reads and replays a round as of the latest final block, which it also returns.
    pub async fn fetch(board: &dyn Board, number: u32) -> Result<(Self, Head)> {
        Self::fetch_lineage(board, number).await.map(|(_, replay, head)| (replay, head))
    }

    /// Like [`Self::fetch`], and first gives the rounds that this one follows, oldest first.
    pub async fn fetch_lineage(board: &dyn Board, number: u32) -> Result<(Vec<Self>, Self, Head)> {
        let (own, mut ancestors) = (read(board, number).await?, Vec::new());
        let mut next = parent_in(&own.entries).filter(|&parent| parent < number);
        while let Some(number) = next {
            let snapshot = read(board, number).await?;
            next = parent_in(&snapshot.entries).filter(|&parent| parent < number);
            ancestors.push((number, snapshot));
        }
        let mut earlier = Vec::new();
        for (number, snapshot) in ancestors.into_iter().rev() {
            earlier.push(Self::of_snapshot(board, number, &snapshot, earlier.last())?);
        }
        let replay = Self::of_snapshot(board, number, &own, earlier.last())?;
        Ok((earlier, replay, own.head))
    }

    /// Like [`Self::fetch`], for a round that follows this one.
    pub(super) async fn fetch_child(&self, board: &dyn Board, number: u32) -> Result<(Self, Head)> {
        let snapshot = read(board, number).await?;
        Ok((Self::of_snapshot(board, number, &snapshot, Some(self))?, snapshot.head))
    }

    fn of_snapshot(
        board: &dyn Board,
        number: u32,
        snapshot: &Snapshot<Entry>,
        parent: Option<&Self>,
    ) -> Result<Self> {
        let replay = Self::of_log(board.place(), number, &snapshot.entries, parent)?;
        replay.check_state(&snapshot.round).map(|()| replay)
    }

    /// Reads and replays what has become final since the last call.
    pub async fn update(&mut self, board: &dyn Board) -> Result<Head> {
        let news = self.read_news(board).await?;
        self.take_news(&news).map(|()| news.head)
    }

    pub(super) async fn read_news(&self, board: &dyn Board) -> Result<Snapshot<Entry>> {
        board.read_log(self.number, self.round.entries).await?.ok_or_else(|| {
            Error::Verification(format!("the node no longer shows round {}", self.number))
        })
    }

    pub(super) fn take_news(&mut self, news: &Snapshot<Entry>) -> Result<()> {
        news.entries.iter().try_for_each(|entry| self.push(entry))?;
        self.check_state(&news.round)
    }

    pub(super) fn check_state(&self, shown: &Round) -> Result<()> {
        if *shown == self.round {
            return Ok(());
        }
        Err(Error::Verification(format!(
            "the state that the node shows for round {} does not follow from the log that it \
             showed; use another node",
            self.number
        )))
    }

    fn push(&mut self, entry: &Entry) -> Result<()> {
        let position = self.round.entries;
        let events = self
            .memory
            .replay(self.number, entry)
            .map_err(|error| refused(position, entry, error))?;
        self.effects.extend(events.into_iter().map(|event| (position, event)));
        self.in_version_1.take();
        if let Some(round) = self.memory.records().round(self.number) {
            self.round = round;
        }

        // The rules have accepted the entry, so its positions are within the roster.
        let caller = self.member(&entry.caller).map(|member| member.index as usize);
        let action = match &entry.action {
            board2::Action::Base(action) => action,
            board2::Action::Added(Added::StepFor { member, opening }) => {
                let posts = &mut self.posts[*member as usize];
                (posts.opening, posts.is_recovered) = (Some(opening.clone()), true);
                return Ok(());
            }
            board2::Action::Added(added) => {
                match (added, caller.map(|caller| &mut self.posts[caller])) {
                    (Added::SumSlice { sum }, Some(posts)) => posts.slice_sum = Some(*sum),
                    (Added::Reveal { secret }, Some(posts)) => posts.revealed = Some(*secret),
                    _ => {}
                }
                return Ok(());
            }
        };
        match (action, caller) {
            (Action::Enrol { accounts, .. }, _) => self.roster.extend(accounts),
            (Action::Join { join, .. }, Some(caller)) => {
                self.posts[caller].join = Some(*join);
                self.joined = self.round.transcript;
            }
            (Action::Contribute { blob }, Some(caller)) => {
                self.posts[caller].blob = Some(*blob);
                self.contributed = self.round.transcript;
            }
            (Action::Distribute { first, packets }, _) => {
                for (posts, packet) in self.posts[*first as usize..].iter_mut().zip(packets) {
                    posts.packet = Some(packet.clone());
                }
            }
            (Action::Deal { bundle, .. }, _) => self.bundle = Some(*bundle),
            (Action::Step { opening }, Some(caller))
                if entry.verdict == Some(Verdict::Accepted) =>
            {
                self.posts[caller].opening = Some(opening.clone());
            }
            _ => {}
        }
        Ok(())
    }

    /// Where the board is.
    pub fn place(&self) -> Place {
        self.memory.records().place()
    }

    /// The round's number.
    pub fn number(&self) -> u32 {
        self.number
    }

    /// The round's state.
    pub fn round(&self) -> &Round {
        &self.round
    }

    /// The phase that the round is in, or was in when it was aborted.
    pub fn reached(&self) -> Phase {
        self.round.abort.map_or(self.round.phase, |abort| abort.phase)
    }

    /// The options that version 2 of the board adds.
    pub fn features(&self) -> Features {
        self.features
    }

    /// The round that this one follows, if it is a successor.
    pub fn parent(&self) -> Option<&Parent> {
        self.parent.as_ref()
    }

    /// Whether this is a successor whose roster is still to be posted, which anyone may do.
    pub fn is_opening_successor(&self) -> bool {
        self.round.phase == Phase::Opening && self.parent.is_some()
    }

    /// Whether the steps of a threshold round have begun. Nobody can abort it then.
    pub fn is_past_leaving(&self) -> bool {
        self.round.phase == Phase::Releasing && self.features.threshold.is_some()
    }

    /// The log.
    pub fn entries(&self) -> &[Entry] {
        self.memory.log(self.number)
    }

    /// Every event, with the position in the log of the entry that caused it.
    pub fn effects(&self) -> &[(u32, board2::Event)] {
        &self.effects
    }

    /// The [effects](Self::effects) that version 1 has too.
    pub fn base_effects(&self) -> impl DoubleEndedIterator<Item = (u32, &Event)> {
        self.effects.iter().filter_map(|(position, event)| Some((*position, event.base()?)))
    }

    /// The [entries](Self::entries) that version 1 has too. In its rounds, that is all of them.
    pub fn log(&self) -> &[base::Entry] {
        &self.in_version_1().log
    }

    /// [`Self::base_effects`], as a list.
    pub fn events(&self) -> &[(u32, Event)] {
        &self.in_version_1().events
    }

    fn in_version_1(&self) -> &InVersion1 {
        self.in_version_1.get_or_init(|| InVersion1 {
            log: self.entries().iter().filter_map(Entry::base).collect(),
            events: self.base_effects().map(|(at, event)| (at, event.clone())).collect(),
        })
    }

    /// The members whose seeds were recovered.
    pub fn recovered(&self) -> Vec<Party> {
        let recovered = (0..).zip(&self.posts).filter(|(_, posts)| posts.is_recovered);
        recovered.map(|(member, _)| Party::Member(member)).collect()
    }

    /// The accounts enrolled so far.
    pub fn roster(&self) -> &[Account] {
        &self.roster
    }

    /// What the log holds of each member, in the roster's order.
    pub fn posts(&self) -> &[Posts] {
        &self.posts
    }

    /// The hash of the dealer's bundle.
    pub fn bundle(&self) -> Option<Hash> {
        self.bundle
    }

    /// The transcript hash (the running hash of what the members later sign) after the latest join.
    pub fn joined(&self) -> Transcript {
        self.joined
    }

    /// The transcript hash after the latest contribution.
    pub fn contributed(&self) -> Transcript {
        self.contributed
    }

    /// The board's record of an account on the roster.
    pub fn member(&self, account: &Account) -> Option<Member> {
        self.memory.records().member(self.number, account)
    }

    /// A member's step checksum.
    pub fn checksum(&self, member: u32) -> Option<Hash> {
        self.memory.records().checksum(self.number, member)
    }

    /// How many chunks a slot holds.
    pub fn chunk_count(&self, slot: cppdd_board::Slot) -> u32 {
        self.memory.records().chunk_count(self.number, slot)
    }
}

async fn read(board: &dyn Board, number: u32) -> Result<Snapshot<Entry>> {
    board.read_log(number, 0).await?.ok_or_else(|| {
        Error::Input(format!(
            "this contract has no round {number}; check the number, the contract and --url"
        ))
    })
}

/// The round that a log says it follows.
fn parent_in(log: &[Entry]) -> Option<u32> {
    match log.first()?.action {
        board2::Action::Added(Added::Follow { parent, .. }) => Some(parent),
        _ => None,
    }
}

fn refused(position: u32, entry: &Entry, error: cppdd_board::Error) -> Error {
    Error::Verification(format!(
        "entry {position} of the round's log ({} by {}) breaks the board's rules: {error}",
        action_name(&entry.action),
        cppdd_ledger::address(&entry.caller),
    ))
}

fn action_name(action: &board2::Action) -> &'static str {
    match action {
        board2::Action::Base(action) => base_name(action),
        board2::Action::Added(Added::OpenWith { .. }) => "the opening of the round",
        board2::Action::Added(Added::Follow { .. }) => "the opening of a successor",
        board2::Action::Added(Added::StepFor { .. }) => "a recovered step",
        board2::Action::Added(Added::Reveal { .. }) => "a revealed secret",
        board2::Action::Added(Added::SumSlice { .. }) => "the sum of a slice",
    }
}

fn base_name(action: &Action) -> &'static str {
    match action {
        Action::Open { .. } => "the opening of the round",
        Action::Enrol { .. } => "a batch of the roster",
        Action::Upload { .. } => "a chunk",
        Action::Join { .. } => "a join",
        Action::Contribute { .. } => "a contribution",
        Action::Distribute { .. } => "a batch of packets",
        Action::Deal { .. } => "the deal",
        Action::Confirm { .. } => "a confirmation",
        Action::Step { .. } => "a step",
        Action::Attest { .. } => "a verdict on the data checksum",
        Action::Abort { .. } => "an abort",
        Action::Cancel { .. } => "a cancellation",
        Action::Expire => "an expiry",
        Action::Withdraw => "a withdrawal",
    }
}
