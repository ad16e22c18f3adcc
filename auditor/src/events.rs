//! A contract's events, rebuilt by replaying its rounds' logs. This works even if the node has
//! pruned the original events.

use std::{fmt, sync::Arc};

use cppdd_board::{Entry, Event, Party, Phase};
use cppdd_ledger::{Board, Head, address};
use cppdd_round::{
    Error, Invitation, Replay, Result, Terms,
    words::{self, Names},
};
use serde_json::{Value, json};

use crate::{
    inventory,
    record::public_invitation,
    words::{count, verdict},
};

/// The events of one round, or of all the rounds of a board, each given once.
pub struct Feed {
    board: Arc<dyn Board>,
    rounds: Vec<Followed>,
    is_whole_board: bool,
    head: Head,
}

struct Followed {
    replay: Replay,
    terms: Option<Terms>,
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
        Self { board, rounds: Vec::new(), is_whole_board: true, head: Head::default() }
    }

    /// One round. Its invitation gives the members' names, where the board does not.
    #[doc(hidden)]
    pub async fn of_round(
        board: Arc<dyn Board>,
        round: u32,
        invitation: Option<&Invitation>,
    ) -> Result<Self> {
        let (replay, head) = Replay::fetch(&*board, round).await?;
        invitation.map(|invitation| invitation.check(&replay)).transpose()?;
        let terms = invitation.map(|invitation| invitation.terms().clone());
        let rounds = vec![Followed { replay, terms, given: 0 }];
        Ok(Self { board, rounds, is_whole_board: false, head })
    }

    /// The events that have become final since the last call, by block, round and position.
    pub async fn poll(&mut self) -> Result<Vec<Line>> {
        let board = &*self.board;
        // Keep the earliest head that was read, so that `wait` returns at once if any round has yet
        // to see a newer block.
        let mut head = None;
        for round in self.rounds.iter_mut().filter(|round| !round.is_over()) {
            head.get_or_insert(round.replay.update(board).await?);
        }
        if self.is_whole_board {
            for number in self.rounds.len() as u32 + 1..=board.rounds().await? {
                let (replay, read) = Replay::fetch(board, number).await?;
                self.rounds.push(Followed { replay, terms: None, given: 0 });
                head.get_or_insert(read);
            }
        }
        // If no round was read, the head is unknown. Use one that no block can pass, so that `wait`
        // sleeps until its timeout.
        self.head = head.unwrap_or(Head { block: u32::MAX, time: 0 });

        let mut lines = Vec::new();
        for round in &mut self.rounds {
            lines.extend(round.take_lines(board).await?);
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
        !self.is_whole_board && self.rounds.iter().all(Followed::is_over)
    }
}

impl Followed {
    fn is_over(&self) -> bool {
        let round = self.replay.round();
        let takes_verdicts = round.phase == Phase::Released
            && cppdd_round::scheme::of(round.params.setup).is_dealt();
        let mut members = self.replay.roster().iter().filter_map(|it| self.replay.member(it));
        round.phase.is_final()
            && members.all(|it| round.owed(&it) == 0 && (it.attested || !takes_verdicts))
    }

    async fn take_lines(&mut self, board: &dyn Board) -> Result<Vec<Line>> {
        if self.given == self.replay.events().len() {
            return Ok(Vec::new());
        }
        if self.terms.is_none() {
            self.terms = match public_invitation(board, &self.replay).await {
                // Anyone may open a round, and one with false terms must not hide the others.
                Err(Error::Verification(_) | Error::Input(_)) => None,
                posted => posted?.map(|invitation| invitation.terms().clone()),
            };
        }
        let names = Names::new(&self.replay, self.terms.as_ref());
        let events = &self.replay.events()[self.given..];
        self.given += events.len();
        Ok(events.iter().map(|(at, event)| Line::new(&self.replay, &names, *at, event)).collect())
    }
}

impl Line {
    fn new(replay: &Replay, names: &Names, position: u32, event: &Event) -> Self {
        let Entry { block, time, caller, .. } = replay.log()[position as usize];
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

/// An event's name and fields. Amounts are strings, since JSON readers round large numbers.
fn decode(event: &Event) -> (&'static str, Value) {
    match event {
        Event::Opened { params } => {
            let params = json!({
                "terms": hex::encode(params.terms), "setup": params.setup,
                "release": params.release, "output": params.output, "members": params.members,
                "deadline": params.deadline, "deposit": params.deposit.to_string(),
                "public": params.public, "blobs_on_board": params.blobs_on_board,
            });
            ("Opened", json!({ "params": params }))
        }
        Event::Enrolled { first, count } => ("Enrolled", json!({ "first": first, "count": count })),
        Event::Uploaded { slot, index } => ("Uploaded", json!({ "slot": slot, "index": index })),
        Event::PhaseStarted { phase, due } => {
            ("PhaseStarted", json!({ "phase": phase, "due": due }))
        }
        Event::Joined { member } => ("Joined", json!({ "member": member })),
        Event::Contributed { member, blob } => {
            ("Contributed", json!({ "member": member, "blob": hex::encode(blob) }))
        }
        Event::Distributed { first, count } => {
            ("Distributed", json!({ "first": first, "count": count }))
        }
        Event::Dealt { bundle } => ("Dealt", json!({ "bundle": hex::encode(bundle) })),
        Event::Confirmed { member } => ("Confirmed", json!({ "member": member })),
        Event::Stepped { member, verdict, opening } => {
            let opening = hex::encode(opening);
            ("Stepped", json!({ "member": member, "verdict": verdict, "opening": opening }))
        }
        Event::Released { transcript } => {
            ("Released", json!({ "transcript": hex::encode(transcript) }))
        }
        Event::Aborted { phase, reason, responsible } => {
            ("Aborted", json!({ "phase": phase, "reason": reason, "responsible": responsible }))
        }
        Event::Attested { member, verdict } => {
            ("Attested", json!({ "member": member, "verdict": verdict }))
        }
        Event::Withdrawn { member, amount } => {
            ("Withdrawn", json!({ "member": member, "amount": amount.to_string() }))
        }
    }
}

/// An event in plain words.
fn tell(event: &Event, replay: &Replay, names: &Names) -> String {
    let name = |member: &u32| names.of(Party::Member(*member));
    match event {
        Event::Opened { params } => {
            let coordinator = address(&replay.round().coordinator);
            format!("{coordinator} opened a round for {} members", params.members)
        }
        Event::Enrolled { count: number, .. } => {
            format!("the coordinator enrolled {}", count(*number as usize, "member"))
        }
        Event::Uploaded { slot, index } => {
            format!("chunk {index} of {}", inventory::describe(*slot, names))
        }
        Event::PhaseStarted { phase, due } => {
            format!("{} began, and is due by {}", words::phase(*phase), words::moment(*due))
        }
        Event::Joined { member } => format!("{} joined", name(member)),
        Event::Contributed { member, .. } => format!("{} fixed its input", name(member)),
        Event::Distributed { count: number, .. } => {
            format!("the dealer posted {}", count(*number as usize, "packet"))
        }
        Event::Dealt { .. } => "the dealer completed the deal".into(),
        Event::Confirmed { member } => format!("{} signed the transcript", name(member)),
        Event::Stepped { member, verdict: given, .. } => {
            format!("the step of {} was {}", name(member), verdict(*given))
        }
        Event::Released { .. } | Event::Aborted { .. } => names.standing(replay),
        Event::Attested { member, verdict: given } => {
            format!("{} {} the data checksum", name(member), verdict(*given))
        }
        Event::Withdrawn { member, amount } => {
            format!("{} withdrew {}", name(member), cppdd_ledger::tokens(*amount))
        }
    }
}
