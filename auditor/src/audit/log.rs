//! The checks that need only the log. Replaying it has already made most of them, so this module
//! mainly counts and reports them.

use cppdd_board::{Action, Verdict};
use cppdd_ledger::released_code_hashes;

use super::{Audit, Status};
use crate::{record::Source, words::count};

impl Audit<'_> {
    pub(super) fn check_log(&mut self) {
        self.check_code();
        self.check_terms();
        self.check_entries();
        self.check_signatures();
        self.check_steps();
    }

    fn check_code(&mut self) {
        let hash = format!("0x{}", hex::encode(self.record.code_hash));
        let (status, detail) = if !released_code_hashes().contains(&self.record.code_hash) {
            (Status::Failed, format!("{hash} is not the hash of a released board"))
        } else if self.record.source == Source::Transcript {
            let detail = "the file names a released board, but only the chain shows what it runs";
            (Status::NotChecked, detail.into())
        } else {
            (Status::Checked, format!("the contract is a released board, {hash}"))
        };
        self.note("code hash", status, detail);
    }

    fn check_terms(&mut self) {
        let (status, detail) = match (self.record.terms(), self.record.replay.round().params.public)
        {
            (Some(_), _) => {
                (Status::Checked, "their hash, options and roster are those in the log")
            }
            (None, true) => (Status::NotChecked, "the coordinator has not posted them whole"),
            (None, false) => {
                (Status::NotChecked, "they are in the invitation, which was not given")
            }
        };
        self.note("terms", status, detail);
    }

    fn check_entries(&mut self) {
        let entries = count(self.record.replay.entries().len(), "entry");
        let detail = format!("{entries} replayed: the board's rules allow every state transition");
        self.note("log", Status::Checked, detail);

        let (status, detail) = match self.record.source {
            Source::Chain => (Status::Checked, "the node shows this log as final".into()),
            Source::Both { later: 0 } => {
                (Status::Checked, "the node shows this same log as final".into())
            }
            Source::Both { later } => (
                Status::Finding,
                format!("the node shows this log, and {} after it", count(later, "entry")),
            ),
            Source::Transcript => (
                Status::NotChecked,
                "no node was asked whether the chain holds this log; pass --url to ask one".into(),
            ),
        };
        self.note("chain", status, detail);
    }

    fn check_signatures(&mut self) {
        let signed = [
            (self.entries(|action| matches!(action, Action::Join { .. })), "join"),
            (self.entries(|action| matches!(action, Action::Deal { .. })), "deal"),
            (self.entries(|action| matches!(action, Action::Confirm { .. })), "confirmation"),
        ];
        let signed = signed.iter().filter(|(number, _)| *number > 0);
        match signed.map(|&(number, noun)| count(number, noun)).collect::<Vec<_>>().join(", ") {
            none if none.is_empty() => {
                self.note("signatures", Status::NotChecked, "the log has none");
            }
            list => self.note("signatures", Status::Checked, format!("all are valid: {list}")),
        }
    }

    fn check_steps(&mut self) {
        let number = |wanted| self.steps().filter(|&(_, verdict, _)| verdict == wanted).count();
        let (status, detail) = match (number(Verdict::Accepted), number(Verdict::Rejected)) {
            (0, 0) => (Status::NotChecked, "no member has stepped".into()),
            (accepted, rejected) => (
                Status::Checked,
                format!("every verdict is right: {accepted} accepted, {rejected} rejected"),
            ),
        };
        self.note("step checksums", status, detail);
    }

    fn entries(&self, is_wanted: impl Fn(&Action) -> bool) -> usize {
        let actions = self.record.replay.entries().iter().filter_map(|entry| entry.action.base());
        actions.filter(|action| is_wanted(action)).count()
    }

    /// The facts that signatures and checksums prove, whoever supplied the record.
    pub(crate) fn proved(&self) -> Vec<&'static str> {
        let has = |is_wanted: fn(&Action) -> bool| self.entries(is_wanted) > 0;
        let facts = [
            (
                has(|action| matches!(action, Action::Join { .. })),
                "that each member who joined did so with these keys, under the terms with this \
                 hash, for this chain, contract and round",
            ),
            (
                has(|action| matches!(action, Action::Deal { .. })),
                "that the dealer made this deal, for these joins and blobs",
            ),
            (
                self.is_confirmed(),
                "that each member who confirmed agreed to these joins and to every byte of these \
                 blobs",
            ),
            (
                self.steps().any(|(_, verdict, _)| verdict == Verdict::Accepted),
                "that each accepted step is the one that its checksum fixed beforehand",
            ),
            (self.reading.is_some(), "that the result follows from those blobs and steps"),
        ];
        facts.into_iter().filter_map(|(holds, fact)| holds.then_some(fact)).collect()
    }

    /// The facts that no signature or checksum proves, and for which the chain must be trusted.
    pub(crate) fn witnessed(&self) -> Vec<&'static str> {
        let has = |is_wanted: fn(&Action) -> bool| self.entries(is_wanted) > 0;
        let facts = [
            (true, "every time and block number, and so whether a deadline was met"),
            (true, "the contract's code, and that the log ends where it does"),
            (self.record.terms.is_none(), "the round's options, and who opened it"),
            (
                has(|action| matches!(action, Action::Contribute { .. })) && !self.is_confirmed(),
                "who posted each blob, since no member confirmed them",
            ),
            (self.steps().next().is_some(), "who sent each step, a rejected one included"),
            (
                !self.record.earlier.is_empty(),
                "how each earlier round ended, and so who was dropped",
            ),
            (
                self.record.replay.round().abort.is_some(),
                "the abort, cancellation or expiry, and who is named for it",
            ),
            (
                has(|action| matches!(action, Action::Attest { .. })),
                "the members' verdicts on the data checksum",
            ),
            (self.record.replay.round().params.deposit > 0, "the deposits and withdrawals"),
        ];
        facts.into_iter().filter_map(|(holds, fact)| holds.then_some(fact)).collect()
    }

    fn is_confirmed(&self) -> bool {
        self.entries(|action| matches!(action, Action::Confirm { .. })) > 0
    }
}
