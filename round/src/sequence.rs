//! From a round to its successor: how a round with a quorum goes on without the absent, and how a
//! census leads to the figures.

use std::{fmt, sync::Arc};

use cppdd_board::{Account, Action, MAX_BATCH, Phase};
use cppdd_board2::Added;
use cppdd_ledger::{Call, Error::Refused, Signer, address};
use cppdd_payload::Census;
use cppdd_protocol::Vector;
use serde_json::{Value, json};

use crate::{Cause, Error, Result, Silent, View, census::CensusRound, view::Earlier, words};

/// A member that a sequence went on without. It displays as a line of text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dropped {
    /// Its name or, to a reader without the terms, its address.
    pub name: String,
    /// Its account.
    pub account: Account,
    /// The last round that it was in.
    pub round: u32,
    /// The phase in which that round was aborted.
    pub phase: Phase,
    /// Why it was left out. To be absent is not always to be at fault: a node or a store can cause it.
    pub cause: Cause,
}

impl Dropped {
    /// The same, for programs.
    pub fn json(&self) -> Value {
        let cause = match self.cause {
            Cause::FalseBlob => "false_blob",
            Cause::FalseProof => "false_proof",
            Cause::FalseSecret => "false_secret",
            Cause::FalseMasks => "false_masks",
            Cause::Unrevealed => "unrevealed",
            Cause::Left => "left",
            Cause::Accused => "accused",
            Cause::Missing => "missing",
        };
        json!({
            "name": self.name, "account": address(&self.account), "round": self.round,
            "phase": self.phase, "cause": cause, "reason": self.to_string(),
        })
    }
}

impl fmt::Display for Dropped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (cause, phase) = (words::cause(self.cause), words::phase(self.phase));
        write!(f, "{} {cause} while round {} was {phase}", self.name, self.round)
    }
}

impl View {
    /// The round that follows this one, if the rules give one and somebody has opened it.
    pub async fn successor(&self) -> Result<Option<Self>> {
        let (Some(roster), Some((replay, head))) = (
            self.replay().successor_roster(),
            self.replay().fetch_successor(&**self.board()).await?,
        ) else {
            return Ok(None);
        };
        let invitation = self.invitation().to_successor(self.round(), replay.number(), roster)?;
        let census = match self.phase() {
            Phase::Released => {
                let (replay, store) = (self.replay().clone(), self.blob_store().clone());
                Some(Arc::new(CensusRound::new(self.invitation().clone(), replay, store)))
            }
            _ => self.earlier().census.clone(),
        };
        let earlier =
            Earlier { dropped: self.dropped(), census, shared: self.earlier().shared.clone() };
        Self::of(self.board().clone(), invitation.into(), replay, head, earlier).await.map(Some)
    }

    /// The census that this round follows, if it is for the figures. `locked` is the sum of that
    /// census's masked blobs, if a member has kept it. Once read, the census is remembered.
    #[doc(hidden)]
    pub async fn census(&self, locked: Option<Vector>) -> Result<Option<&Census>> {
        match &self.earlier().census {
            Some(round) => round.read(locked).await.map(Some),
            None => Ok(None),
        }
    }

    /// The latest round of this one's sequence.
    pub async fn follow(mut self) -> Result<Self> {
        while let Some(successor) = self.successor().await? {
            self = successor;
        }
        Ok(self)
    }

    /// The round of this one's sequence that has this number.
    pub(crate) async fn follow_to(mut self, round: u32) -> Result<Self> {
        while self.replay().number() != round {
            let first = self.invitation().first().round();
            self = self.successor().await?.ok_or_else(|| {
                Error::Verification(format!(
                    "round {round} does not follow round {first} as that round's terms say"
                ))
            })?;
        }
        Ok(self)
    }

    /// Whether the round is to have a successor: it is a released census, or it was aborted and
    /// enough members remain.
    pub fn goes_on(&self) -> bool {
        self.replay().successor_roster().is_some()
    }

    /// The members that the sequence has left out so far, in that order.
    pub fn dropped(&self) -> Vec<Dropped> {
        [&self.earlier().dropped[..], &self.names().dropped(self.replay())].concat()
    }

    /// Who is in the result and who is not, a line each. There are none in a round with no quorum.
    pub fn attendance(&self) -> Vec<String> {
        if self.replay().features().quorum.is_none() {
            return Vec::new();
        }
        let (dropped, all) = (self.dropped(), self.invitation().first().terms().members());
        let included = self.replay().included();
        let verb =
            if self.reader().expect_release().is_ok() { "in the result" } else { "still in" };
        let names = self.names().list(&included, usize::MAX);
        let head = format!("{verb}, {} of {all} members: {names}", included.len());
        [head].into_iter().chain(dropped.iter().map(|it| format!("dropped: {it}"))).collect()
    }

    /// Asks the board to open the successor. A refusal counts as it does in `send`.
    #[doc(hidden)]
    pub async fn open_successor(&mut self, signer: &Signer) -> Result<()> {
        let Some(roster) = self.replay().successor_roster().cloned() else { return Ok(()) };
        let follow = [Added::Follow { parent: self.replay().number(), roster }];
        match self.board().post(signer, 0, &follow).await {
            // Somebody else's call is in a block that is not final yet.
            Err(Refused(cppdd_board::Error::AlreadyOpen)) => self.wait(&Silent).await,
            sent => self.after_sending(sent).await,
        }
    }

    /// The calls that post whatever the board still lacks of the roster.
    #[doc(hidden)]
    pub fn enrolments(&self) -> Vec<Call> {
        let enrolled = self.replay().roster().len();
        let batches = self.invitation().terms().roster[enrolled..].chunks(MAX_BATCH);
        let enrol = |(first, batch): (u32, &[crate::Member])| {
            let accounts = batch.iter().map(|member| member.account).collect();
            self.call(Action::Enrol { first, accounts })
        };
        (enrolled as u32..).step_by(MAX_BATCH).zip(batches).map(enrol).collect()
    }
}
