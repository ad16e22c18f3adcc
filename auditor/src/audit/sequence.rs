//! The checks on a quorum, a threshold and a census: who was left out, who was stepped for, and
//! who was counted.

use cppdd_board::{Party, Phase, Slot};
use cppdd_payload::Census;
use cppdd_protocol::threshold::Sealed;
use cppdd_round::{
    Error, Reader, Result,
    blobs::{Found, Wanted},
};

use super::{Audit, Status};
use crate::{
    Record,
    inventory::{self, Inventory},
    words::{count, some_of},
};

impl Audit<'_> {
    /// The board opens a successor for any part of a roster, so whether it is the right part is for
    /// members and auditors to check.
    pub(super) fn check_sequence(&mut self) {
        const NAME: &str = "sequence";
        let record = self.record;
        if record.earlier.is_empty() {
            return;
        }
        let pairs = record.sequence().zip(record.sequence().skip(1));
        let wrong: Vec<_> = pairs.filter(|(parent, next)| !parent.leads_to(next)).collect();
        let needs_terms = |(parent, _): &(&Record, &Record)| {
            let has_blobs = parent.replay.posts().iter().any(|posts| posts.blob.is_some());
            let is_on_board = parent.replay.round().params.blobs_on_board;
            parent.terms.is_none() && parent.replay.ruling().is_some() && has_blobs && is_on_board
        };
        let may_be_census = |(parent, next): &(&Record, &Record)| {
            let members = |record: &Record| record.replay.round().params.members;
            parent.terms.is_none() && parent.is_released() && members(parent) == members(next)
        };
        let needs_key = |(parent, _): &(&Record, &Record)| {
            let is_unruled = parent.phase() == Phase::Aborted && parent.replay.ruling().is_none();
            parent.invitation.is_none() && parent.replay.features().proved && is_unruled
        };
        if !wrong.is_empty()
            && wrong.iter().all(|it| needs_terms(it) || may_be_census(it) || needs_key(it))
        {
            let why = match wrong.iter().any(may_be_census) {
                _ if wrong.iter().any(needs_key) => {
                    "who was at fault depends on checks that need the invitation"
                }
                true => "only the terms say whether a released round was a census, and so goes on",
                false => "who was at fault depends on the blobs' length, which only the terms fix",
            };
            return self.note(NAME, Status::NotChecked, why);
        }
        let problem = |(parent, next): (&Record, &Record)| {
            let (parent, next) = (parent.replay.number(), next.replay.number());
            format!("round {next} is not the successor that the rules give for round {parent}")
        };
        let numbers: Vec<_> = record.sequence().map(|it| it.replay.number().to_string()).collect();
        let detail = format!(
            "rounds {} replayed: each has the members of the one before, but for just those at fault",
            numbers.join(", ")
        );
        // The members rightly ignore a wrong successor, so its record says nothing of them.
        match &wrong.into_iter().map(problem).collect::<Vec<_>>()[..] {
            [] => self.note(NAME, Status::Checked, detail),
            problems => self.note(NAME, Status::Failed, some_of(problems)),
        }
    }

    /// Recomputes the census that the round follows, if it follows one and the auditor can read it.
    pub(super) async fn check_census(&mut self) -> Result<Option<Census>> {
        const NAME: &str = "census";
        let Some(Record { invitation, replay, blobs, .. }) = self.record.census() else {
            return Ok(None);
        };
        let Some(invitation) = invitation else {
            self.note(
                NAME,
                Status::NotChecked,
                "reading it needs the viewing key in the invitation",
            );
            return Ok(None);
        };
        let census = match Reader::new(invitation, replay, &**blobs).census(None).await {
            Err(error @ (Error::Verification(_) | Error::Fault { .. })) => Err(error.to_string()),
            other => Ok(other?),
        };
        let counted = replay.round().params.members;
        let dropped = counted.saturating_sub(self.record.replay.round().params.members);
        let least = invitation.terms().schema.min_members().unwrap_or_default();
        let detail = format!(
            "recomputed from round {}: it counted {counted} members, and {} dropped since, so a cell \
             needs {} of them",
            replay.number(),
            match dropped {
                0 => "none was".into(),
                1 => "1 was".into(),
                _ => format!("{dropped} were"),
            },
            least.saturating_add(dropped)
        );
        self.judge(NAME, census.as_ref().err().cloned().as_slice(), detail);
        Ok(census.ok())
    }

    pub(super) async fn check_threshold(&mut self, inventory: &Inventory) -> Result<()> {
        const NAME: &str = "threshold";
        let (replay, context, names) =
            (&self.record.replay, &inventory.context, self.record.names());
        let holders = context.threshold().filter(|_| replay.reached() >= Phase::Releasing);
        let Some(holders) = holders.and_then(|_| replay.holders(context).ok()) else {
            return Ok(());
        };
        let list = |members: &[u32]| {
            names.list(&members.iter().copied().map(Party::Member).collect::<Vec<_>>(), usize::MAX)
        };
        if !holders.false_locks().is_empty() {
            let who = list(holders.false_locks());
            let detail = format!("{who} joined with a false one, so its step opened no share");
            self.note("lock keys", Status::Finding, detail);
        }
        if self.record.phase() == Phase::Released {
            let detail = match replay.recovered().as_slice() {
                [] => "every member sent its own step".into(),
                absent => format!(
                    "{} posted from shares, each matching its checksum: {}",
                    count(absent.len(), "step"),
                    names.list(absent, usize::MAX)
                ),
            };
            self.note(NAME, Status::Checked, detail);
        } else if !holders.suffice(context) {
            self.note(NAME, Status::Checked, "the log has too few steps to open any seed");
        } else if let Some(shares) = self.sealed_shares(inventory).await? {
            let recovery = replay.recover(context, &shares).unwrap_or_default();
            if !recovery.false_shares.is_empty() {
                let who = list(&recovery.false_shares);
                let detail =
                    format!("those of {who} do not give its seed, so it alone may read the result");
                self.note("shares", Status::Finding, detail);
            } else if self.record.phase() == Phase::Aborted {
                let detail = "the round was expired, but its steps open every missing seed, so whoever \
                              holds the invitation can read the result";
                self.note(NAME, Status::Finding, detail);
            }
        } else {
            self.note("shares", Status::NotChecked, "they are in blobs that could not be read");
        }
        Ok(())
    }

    async fn sealed_shares(&self, inventory: &Inventory) -> Result<Option<Sealed>> {
        let (mut shares, mut added) = (Sealed::new(&inventory.context), 0);
        let take = |wanted: &Wanted, found: Found| {
            if let (Slot::Input(member), Ok(blob)) = (wanted.slot, found) {
                added += usize::from(shares.add(&inventory.context, member, &blob).is_ok());
            }
            Ok(())
        };
        // In a sliced round, the shares are in the indexes, which come first.
        let blobs = inventory.wanted.get(..self.record.replay.posts().len()).unwrap_or_default();
        inventory::each(blobs, self.record, take).await?;
        Ok((added == self.record.replay.posts().len()).then_some(shares))
    }
}
