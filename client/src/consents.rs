//! Which periods of which terms an account has joined, and in which round each began.
//!
//! The number of a later period's round is only a node's word. A second answer would start the
//! member on a second [course](crate::course) for the same period, so the first is kept here.

use cppdd_board::{Account, Place};
use cppdd_round::{
    Error, Invitation, Result,
    state::{Digest, Folder, Record, StateDir},
};
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
struct Written {
    consents: Vec<Consent>,
}

impl Record for Written {
    const FILE: &'static str = "consents.json";
    const FORMAT: &'static str = "cppdd-consents";
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Consent {
    /// The hash of the terms for period 1.
    terms: Digest,
    period: u32,
    place: Place,
    /// The period's first round.
    round: u32,
}

impl Consent {
    fn to(invitation: &Invitation) -> Result<Self> {
        let first = invitation.first();
        let terms = Digest(first.terms().for_period(1)?.hash());
        Ok(Self {
            terms,
            period: first.terms().period(),
            place: first.place(),
            round: first.round(),
        })
    }
}

/// An account's consents, locked against its other rounds for as long as this value lives.
pub struct Consents {
    folder: Folder,
    written: Written,
}

impl Consents {
    pub async fn lock(state: &StateDir, account: &Account) -> Result<Self> {
        let folder = state.lock_account(account).await?;
        Ok(Self { written: folder.load()?.unwrap_or_default(), folder })
    }

    /// Whether the account has joined another period of these terms. Fails if it has joined this
    /// very period somewhere else.
    pub fn cover(&self, invitation: &Invitation) -> Result<bool> {
        let new = Consent::to(invitation)?;
        let alike = || self.written.consents.iter().filter(|earlier| earlier.terms == new.terms);
        match alike().find(|earlier| earlier.period == new.period && **earlier != new) {
            Some(earlier) => Err(Error::Verification(format!(
                "these terms are shown as round {}, but this member joined their period {} as round {} of {}. \
                 A second sum could give somebody's data away, so nothing was sent; use another node",
                new.round,
                new.period,
                earlier.round,
                cppdd_ledger::address(&earlier.place.contract)
            ))),
            None => {
                Ok(alike()
                    .any(|earlier| earlier.period != new.period && earlier.place == new.place))
            }
        }
    }

    /// Records that the account is about to join.
    pub fn note(mut self, invitation: &Invitation) -> Result<()> {
        self.cover(invitation)?;
        let new = Consent::to(invitation)?;
        if self.written.consents.contains(&new) {
            return Ok(());
        }
        self.written.consents.push(new);
        self.folder.save(&self.written)
    }
}
