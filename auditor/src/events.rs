//! A contract's events, rebuilt by replaying its rounds' logs. This works even if the node has
//! pruned the original events.

mod wording;

use std::{fmt, sync::Arc};

use cppdd_board::{Party, Phase};
use cppdd_board2::{Entry, Event};
use cppdd_ledger::{Board, Head, address};
use cppdd_round::{
    Error, Invitation, Replay, Result,
    blobs::BlobStore,
    words::{self, Names},
};
use serde_json::{Value, json};
use wording::{decode, tell};

use crate::record::public_invitation;

/// The events of one round, of one sequence or of a whole board, each given once.
pub struct Feed {
    board: Arc<dyn Board>,
    rounds: Vec<Followed>,
    scope: Scope,
    head: Head,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    Round,
    Sequence,
    Board,
}

struct Followed {
    replay: Replay,
    invitation: Option<Invitation>,
    /// How many of its events have been given.
    given: usize,
}

/// One event, decoded. It displays as a line of text.
#[derive(Clone, Debug)]
pub struct Line {
    round: u32,
    position: u32,
    block: u32,
    time: u64,
    caller: String,
    member: Option<String>,
    name: &'static str,
    fields: Value,
    text: String,
}

impl Feed {
    /// Every round of a board, those yet to be opened included.
    #[doc(hidden)]
    pub fn of_board(board: Arc<dyn Board>) -> Self {
        Self { board, rounds: Vec::new(), scope: Scope::Board, head: Head::default() }
    }

    /// One round or, with its invitation, its whole sequence. That also gives the members' names.
    #[doc(hidden)]
    pub async fn of_round(
        board: Arc<dyn Board>,
        round: u32,
        invitation: Option<&Invitation>,
    ) -> Result<Self> {
        let (replay, head) = Replay::fetch(&*board, round).await?;
        invitation.map(|invitation| invitation.check(&replay)).transpose()?;
        let rounds = vec![Followed { replay, invitation: invitation.cloned(), given: 0 }];
        let scope = if invitation.is_some() { Scope::Sequence } else { Scope::Round };
        Ok(Self { board, rounds, scope, head })
    }

    /// The events that have become final since the last call, by block, round and position.
    pub async fn poll(&mut self) -> Result<Vec<Line>> {
        let shared = self.board.clone();
        let board = &*shared;
        // Keep the earliest head that was read, so that `wait` returns at once if any round has yet
        // to see a newer block.
        let mut head = None;
        for round in self.rounds.iter_mut().filter(|round| !round.is_over()) {
            head.get_or_insert(round.replay.update(board).await?);
        }
        if self.scope == Scope::Board {
            for number in self.rounds.len() as u32 + 1..=board.rounds().await? {
                let (replay, read) = Replay::fetch(board, number).await?;
                self.rounds.push(Followed { replay, invitation: None, given: 0 });
                head.get_or_insert(read);
            }
        }
        // If no round was read, the head is unknown. Use one that no block can pass, so that `wait`
        // sleeps until its timeout.
        self.head = head.unwrap_or(Head { block: u32::MAX, time: 0 });

        let mut lines = Vec::new();
        let mut at = 0;
        while at < self.rounds.len() {
            lines.extend(self.take_lines(at).await?);
            at += 1;
            if (self.scope, at) == (Scope::Sequence, self.rounds.len())
                && let Some((replay, _)) = self.rounds[at - 1].replay.fetch_successor(board).await?
            {
                self.rounds.push(Followed { replay, invitation: None, given: 0 });
            }
        }
        lines.sort_by_key(|line| (line.block, line.round, line.position));
        Ok(lines)
    }

    /// Waits for the next block, for about a second at most.
    pub async fn wait(&self) -> Result<()> {
        Ok(self.board.changed(self.head).await?)
    }

    /// Whether no further event is possible.
    pub fn is_over(&self) -> bool {
        let goes_on =
            self.rounds.last().is_some_and(|last| last.replay.successor_roster().is_some());
        let is_all_there =
            self.scope == Scope::Round || (self.scope == Scope::Sequence && !goes_on);
        is_all_there && self.rounds.iter().all(Followed::is_over)
    }

    async fn take_lines(&mut self, at: usize) -> Result<Vec<Line>> {
        if self.rounds[at].given == self.rounds[at].replay.effects().len() {
            return Ok(Vec::new());
        }
        if self.rounds[at].invitation.is_none() {
            self.rounds[at].invitation = match self.invitation_to(&self.rounds[at].replay).await {
                // Anyone may open a round, and one with false terms must not hide the others.
                Err(Error::Verification(_) | Error::Input(_)) => None,
                found => found?,
            };
        }
        let Followed { replay, invitation, given } = &mut self.rounds[at];
        if let Some(invitation) = invitation {
            // A ruling reads no store.
            let blobs = BlobStore::new(self.board.clone(), replay.number(), None)?;
            invitation.judge(replay, &blobs).await?;
        }
        let names = Names::new(replay, invitation.as_ref().map(Invitation::terms));
        let events = &replay.effects()[*given..];
        *given += events.len();
        Ok(events.iter().map(|(at, event)| Line::new(replay, &names, *at, event)).collect())
    }

    /// A round's invitation, if its parent's or the board gives it.
    async fn invitation_to(&self, replay: &Replay) -> Result<Option<Invitation>> {
        let Some(parent) = replay.parent() else {
            return public_invitation(&*self.board, replay).await;
        };
        let known = self.rounds.iter().find(|round| round.replay.number() == parent.round);
        let known = known.and_then(|it| Some((it.invitation.as_ref()?, it.replay.round())));
        known.map(|(it, ended)| it.to_successor(ended, replay.number(), &parent.roster)).transpose()
    }
}

impl Followed {
    fn is_over(&self) -> bool {
        let round = self.replay.round();
        let takes_verdicts = round.phase == Phase::Released && self.replay.scheme().is_dealt();
        let mut members = self.replay.roster().iter().filter_map(|it| self.replay.member(it));
        round.phase.is_final()
            && members.all(|it| round.owed(&it) == 0 && (it.attested || !takes_verdicts))
    }
}

impl Line {
    fn new(replay: &Replay, names: &Names, position: u32, event: &Event) -> Self {
        let Entry { block, time, caller, .. } = replay.entries()[position as usize];
        let member = replay.member(&caller).map(|member| names.of(Party::Member(member.index)));
        let (name, fields) = decode(event);
        let (round, caller, text) = (replay.number(), address(&caller), tell(event, replay, names));
        Self { round, position, block, time, caller, member, name, fields, text }
    }

    /// The event for programs. `event` and `fields` are those of the contract's ink! event.
    pub fn json(&self) -> Value {
        json!({
            "round": self.round,
            "entry": self.position,
            "block": self.block,
            "time": words::moment(self.time),
            "caller": self.caller,
            "member": self.member,
            "event": self.name,
            "fields": self.fields,
            "text": self.text,
        })
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { round, block, name, text, .. } = self;
        write!(
            f,
            "{}  block {block:<5} round {round:<3} {name:<12}  {text}",
            words::moment(self.time)
        )
    }
}
