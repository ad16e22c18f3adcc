//! The checks on a quorum and a threshold: who was left out, and who was stepped for.

use cppdd_board::{Party, Phase, Slot};
use cppdd_protocol::threshold::Sealed;
use cppdd_round::{
    Result,
    blobs::{Found, Wanted},
};

use super::{Audit, Status};
use crate::{Record, inventory::Inventory, words::count};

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
        if !wrong.is_empty() && wrong.iter().all(needs_terms) {
            let why = "who was at fault depends on the blobs' length, which only the terms fix";
            return self.note(NAME, Status::NotChecked, why);
        }
        let problem = |(parent, next): (&Record, &Record)| {
            let (parent, next) = (parent.replay.number(), next.replay.number());
            format!("round {next} is not the successor that the rules give for round {parent}")
        };
        let numbers: Vec<_> = record.sequence().map(|it| it.replay.number().to_string()).collect();
        let detail = format!(
            "rounds {} replayed: each leaves out just those at fault in the one before, and has the quorum",
            numbers.join(", ")
        );
        self.judge(NAME, &wrong.into_iter().map(problem).collect::<Vec<_>>(), detail);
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
        if self.record.is_released() {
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
        inventory.each(self.record, take).await?;
        Ok((added == self.record.replay.posts().len()).then_some(shares))
    }
}
