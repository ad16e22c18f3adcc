//! Whether the blobs support an accusation, which the board records without proof.

use cppdd_board::{Party, Slot};

use super::{Audit, Status, contents::NO_STORE};
use crate::{Level, inventory::Inventory};

/// The accusation with which a party ended the round.
pub struct Accusation {
    pub accuser: Party,
    pub accused: Party,
    /// Whether the accuser was right, if the evidence settles that.
    pub is_upheld: Option<bool>,
    pub evidence: String,
}

/// The slots of the blobs that cannot be used.
#[derive(Default)]
pub struct Faulty {
    /// Those that the auditor saw to be missing or malformed.
    pub seen: Vec<Slot>,
    /// Those that only an exporter says are missing.
    pub hearsay: Vec<Slot>,
}

impl Audit<'_> {
    pub(super) fn check_accusation(&mut self, inventory: &Inventory, faulty: &Faulty) {
        let (replay, round) = (&self.record.replay, self.record.replay.round());
        let accused = round.abort.and_then(|abort| abort.accused());
        // The checks on the proofs say more, of a blob that is well formed and yet false.
        let (Some(accused), &[accuser], false) =
            (accused, &round.responsible()[..], replay.features().proved)
        else {
            return;
        };
        let is_theirs = |slot: Slot| match (accused, slot) {
            (Party::Member(member), slot) => slot == Slot::Input(member),
            (Party::Coordinator, slot) => matches!(slot, Slot::Bundle | Slot::Sealed(_)),
        };
        let name = self.record.names().of(accused);
        let (status, is_upheld, evidence) = if !inventory.is_reachable {
            (Status::NotChecked, None, NO_STORE.into())
        } else if self.record.level() == Level::Signatures {
            let evidence = "nobody signs an accusation or an upload, so it takes a node or a proof";
            (Status::NotChecked, None, evidence.into())
        } else if faulty.seen.iter().copied().any(is_theirs) {
            let evidence = format!("what {name} posted is indeed missing or malformed now");
            // Without the terms, a blob's length is a guess.
            (Status::Finding, self.record.terms.is_some().then_some(true), evidence)
        } else if faulty.hearsay.iter().copied().any(is_theirs) {
            let evidence =
                format!("only the file's exporter says that what {name} posted is missing");
            (Status::NotChecked, None, evidence)
        } else if !inventory.wanted.iter().any(|blob| is_theirs(blob.slot)) {
            let evidence = format!("{name} was accused before the log had a blob from it");
            (Status::Finding, Some(false), evidence)
        } else if replay.scheme().is_dealt() {
            let evidence = format!(
                "what {name} posted is there, with the right length and header, but only its \
                 recipient could open what is sealed in it"
            );
            (Status::NotChecked, None, evidence)
        } else {
            // A blob can reach a store after the accuser has looked, and a file can hold one that was
            // never posted.
            let was_there = round.params.blobs_on_board
                && self.record.basis.knows_chunks()
                && self.record.terms.is_some();
            let evidence = format!("the accused blob of {name} is there and well formed now");
            (Status::Finding, was_there.then_some(false), evidence)
        };
        self.note("accusation", status, &evidence);
        self.accusation = Some(Accusation { accuser, accused, is_upheld, evidence });
    }

    /// Whom the evidence holds to blame for an abort. An accuser is, only if it is shown to be wrong.
    pub(crate) fn blamed(&self) -> Vec<Party> {
        let mut blamed = self.record.replay.at_fault();
        if let Some(Accusation { accuser, accused, is_upheld, .. }) = self.accusation {
            blamed.retain(|party| ![accuser, accused].contains(party));
            blamed.extend(is_upheld.map(|is_upheld| if is_upheld { accused } else { accuser }));
        }
        blamed
    }

    /// The accusation and its evidence, in two sentences.
    pub(crate) fn accusation_in_words(&self) -> Option<String> {
        let Accusation { accuser, accused, is_upheld, evidence } = self.accusation.as_ref()?;
        let [accuser, accused] = [accuser, accused].map(|party| self.record.names().of(*party));
        let outcome = match is_upheld {
            Some(true) => "The evidence bears this out",
            Some(false) => "The evidence is against this",
            None => "The evidence does not settle this",
        };
        Some(format!(
            "In ending the round, {accuser} accused {accused} of posting something missing or \
             invalid. {outcome}: {evidence}."
        ))
    }
}
