//! A round as its log proves it, whatever the node that served the log may claim.

use cppdd_board::{
    Account, Action, Entry, Event, Hash, Host, Join, Member, Memory, Packet, Phase, Place, Round,
    Transcript, Verdict,
};
use cppdd_ledger::{Board, Head};
use cppdd_protocol::dealerless::JoinKeys;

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
    /// Replays a log from its first entry.
    pub fn new(place: Place, number: u32, log: &[Entry]) -> Result<Self> {
        let no_log = || Error::Verification(format!("the log of round {number} is empty"));
        let (first, rest) = log.split_first().ok_or_else(no_log)?;
        let mut memory = Memory::new(place);
        let events = memory.replay(number, first).map_err(|error| refused(0, first, error))?;
        let round = memory.round(number).ok_or_else(no_log)?;
        let mut replay = Self {
            number,
            memory,
            roster: Vec::new(),
            posts: vec![Posts::default(); round.params.members as usize],
            bundle: None,
            joined: round.transcript,
            events: events.into_iter().map(|event| (0, event)).collect(),
            round,
        };
        rest.iter().try_for_each(|entry| replay.push(entry))?;
        Ok(replay)
    }

    /// Reads and replays a round as of the latest final block, which it also returns.
    pub async fn fetch(board: &dyn Board, number: u32) -> Result<(Self, Head)> {
        let snapshot = board.read(number, 0).await?.ok_or_else(|| {
            Error::Input(format!(
                "this contract has no round {number}; check the number, the contract and --url"
            ))
        })?;
        let replay = Self::new(board.place(), number, &snapshot.entries)?;
        replay.check_state(&snapshot.round)?;
        Ok((replay, snapshot.head))
    }

    /// Reads and replays what has become final since the last call.
    pub async fn update(&mut self, board: &dyn Board) -> Result<Head> {
        let snapshot = board.read(self.number, self.round.entries).await?.ok_or_else(|| {
            Error::Verification(format!("the node no longer shows round {}", self.number))
        })?;
        snapshot.entries.iter().try_for_each(|entry| self.push(entry))?;
        self.check_state(&snapshot.round)?;
        Ok(snapshot.head)
    }

    fn check_state(&self, shown: &Round) -> Result<()> {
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
        self.events.extend(events.into_iter().map(|event| (position, event)));
        if let Some(round) = self.memory.round(self.number) {
            self.round = round;
        }

        // The rules have accepted the entry, so its positions are within the roster.
        let caller = self.member(&entry.caller).map(|member| member.index as usize);
        match (&entry.action, caller) {
            (Action::Enrol { accounts, .. }, _) => self.roster.extend(accounts),
            (Action::Join { join, .. }, Some(caller)) => {
                self.posts[caller].join = Some(*join);
                self.joined = self.round.transcript;
            }
            (Action::Contribute { blob }, Some(caller)) => self.posts[caller].blob = Some(*blob),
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
        self.memory.place()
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

    /// The log.
    pub fn log(&self) -> &[Entry] {
        self.memory.log(self.number)
    }

    /// Every event, with the position in the log of the entry that caused it.
    pub fn events(&self) -> &[(u32, Event)] {
        &self.events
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

    /// The board's record of an account on the roster.
    pub fn member(&self, account: &Account) -> Option<Member> {
        self.memory.member(self.number, account)
    }

    /// A member's step checksum.
    pub fn checksum(&self, member: u32) -> Option<Hash> {
        self.memory.checksum(self.number, member)
    }

    /// How many chunks a slot holds.
    pub fn chunk_count(&self, slot: cppdd_board::Slot) -> u32 {
        self.memory.chunk_count(self.number, slot)
    }
}

fn refused(position: u32, entry: &Entry, error: cppdd_board::Error) -> Error {
    Error::Verification(format!(
        "entry {position} of the round's log ({} by {}) breaks the board's rules: {error}",
        action_name(&entry.action),
        cppdd_ledger::address(&entry.caller),
    ))
}

fn action_name(action: &Action) -> &'static str {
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
