//! The checks that need only the log. Replaying it has already made most of them, so this module
//! mainly counts and reports them.

use cppdd_board::{Action, Verdict};
use cppdd_ledger::released_code_hashes;

use super::{Audit, Status};
use crate::{
    Level, Record,
    inventory::describe,
    words::{count, some_of},
};

pub(super) const FINALITY: &str = "finality";

impl Audit<'_> {
    pub(super) fn check_log(&mut self) {
        self.check_code();
        self.check_terms();
        self.check_entries();
        self.check_basis();
        self.check_signatures();
        self.check_steps();
    }

    fn check_code(&mut self) {
        let hash = format!("0x{}", hex::encode(self.record.code_hash));
        let (status, detail) = if !released_code_hashes().contains(&self.record.code_hash) {
            (Status::Failed, format!("{hash} is not the hash of a released board"))
        } else if self.record.level() == Level::Signatures {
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
            (None, true) if self.record.basis.is_file => {
                (Status::NotChecked, "the file lacks them")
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
    }

    fn check_basis(&mut self) {
        let basis = &self.record.basis;
        let (status, detail) = match (basis.witness.as_ref().map(|it| it.later), basis.level()) {
            (Some(0), _) if basis.is_file => {
                (Status::Checked, "the node shows this same log as final".into())
            }
            (Some(0), _) => (Status::Checked, "the node shows this log as final".into()),
            (Some(later), _) => (
                Status::Finding,
                format!("the node shows this log, and {} after it", count(later, "entry")),
            ),
            (None, Level::Finality) => {
                (Status::Checked, "the proof shows this log as final".into())
            }
            (None, _) => (
                Status::NotChecked,
                "no node was asked whether the chain holds this log; pass --url to ask one".into(),
            ),
        };
        self.note("chain", status, detail);
        match &basis.finality {
            Ok(_) => self.note(
                FINALITY,
                Status::Checked,
                "more than two thirds of the validators in the genesis block voted for a block \
                 with this code and this log",
            ),
            Err(why) => self.note(FINALITY, Status::NotChecked, why),
        }

        if self.is_unbound() {
            let detail = "with no terms, node or proof, whoever wrote the file may have changed the \
                          options, the roster, the coordinator or dealer, and where the blobs are";
            self.note("options", Status::NotChecked, detail);
        }
        if basis.is_open_ended {
            let detail =
                "another round may follow this one; to tell takes the invitation and every blob";
            self.note("successor", Status::NotChecked, detail);
        }
        let is_ruled_by_blobs = |Record { replay, .. }: &Record| {
            replay.ruling().is_some() && replay.posts().iter().any(|it| it.blob.is_some())
        };
        let doubt = match (&self.record.terms, basis.knows_chunks()) {
            (None, _) => Some("the blobs' length, which only the terms fix"),
            (Some(_), false) => Some(
                "which blobs were on the board. The file has no proof of that, and --url compares them",
            ),
            (Some(_), true) => None,
        };
        if let Some(doubt) = doubt.filter(|_| self.record.aborted_on_board().any(is_ruled_by_blobs))
        {
            let detail = format!("who is at fault, and who goes on, depends on {doubt}");
            self.note("ruling", Status::NotChecked, detail);
        }
        let missing = basis.hearsay.iter().map(|&(round, blob)| {
            format!("{}, in round {round}", describe(blob.slot, &self.record.names_in(round)))
        });
        if let missing @ [_, ..] = &missing.collect::<Vec<_>>()[..] {
            let detail = format!(
                "only the file's exporter says that these are missing, so blame nobody for them; \
                 --url looks for them: {}",
                some_of(missing)
            );
            self.note("missing blobs", Status::NotChecked, detail);
        }
    }

    /// Whether nothing ties the round's first entry to what the members agreed. They sign only the
    /// hash of the terms.
    fn is_unbound(&self) -> bool {
        self.record.terms.is_none() && self.record.level() == Level::Signatures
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
                has(|action| matches!(action, Action::Deal { .. })) && !self.is_unbound(),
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
            (has(|action| matches!(action, Action::Deal { .. })) && self.is_unbound(), "who dealt"),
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

    /// Whether any member has signed anything.
    pub(crate) fn is_signed(&self) -> bool {
        self.entries(|action| matches!(action, Action::Join { .. })) > 0
    }

    fn is_confirmed(&self) -> bool {
        self.entries(|action| matches!(action, Action::Confirm { .. })) > 0
    }
}
