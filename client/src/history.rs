//! Which data an account has confirmed under which roster.
//!
//! Two sums of the same data over different rosters give away the difference between them.

use cppdd_board::{Account, Phase, Place, hash};
use cppdd_ledger::address;
use cppdd_round::{
    Error, Result, View,
    state::{Digest, Folder, Record, StateDir},
};
use serde::{Deserialize, Serialize};

use crate::input::Fingerprint;

#[derive(Default, Serialize, Deserialize)]
struct Uses {
    uses: Vec<Use>,
}

impl Record for Uses {
    const FILE: &'static str = "history.json";
    const FORMAT: &'static str = "cppdd-history";
}

#[derive(Serialize, Deserialize)]
struct Use {
    place: Place,
    round: u32,
    context: Digest,
    roster: Digest,
    data: Fingerprint,
    /// Set before the step leaves this process, whether or not it arrives.
    stepped: bool,
    /// Once set, the step is never sent, whatever a node shows later.
    aborted: bool,
}

/// An account's history, locked against its other rounds for as long as this value lives.
pub struct History {
    folder: Folder,
    uses: Uses,
}

impl History {
    pub async fn lock(state: &StateDir, account: &Account) -> Result<Self> {
        let folder = state.lock_account(account).await?;
        Ok(Self { uses: folder.load()?.unwrap_or_default(), folder })
    }

    /// Refuses data that was confirmed under another roster, unless that round was aborted before
    /// this account sent its step.
    pub async fn check(&mut self, view: &View, data: &Fingerprint) -> Result<()> {
        let (roster, mut changed) = (roster_hash(view), false);
        for earlier in &mut self.uses.uses {
            if earlier.roster == roster || !earlier.data.overlaps(data) {
                continue;
            }
            if !earlier.stepped && (earlier.aborted || is_aborted(view, earlier).await?) {
                changed |= !std::mem::replace(&mut earlier.aborted, true);
                continue;
            }
            return Err(Error::Input(format!(
                "this data was already confirmed under another roster, in round {} of {}, and the \
                 difference between two sums gives away the members who are in only one of them. \
                 If that is acceptable, run again with --allow-reuse",
                earlier.round,
                address(&earlier.place.contract),
            )));
        }
        if changed { self.folder.save(&self.uses) } else { Ok(()) }
    }

    pub fn note_confirmation(mut self, view: &View, data: Fingerprint) -> Result<()> {
        if self.find(view).is_some() {
            return Ok(());
        }
        self.uses.uses.push(Use {
            place: view.replay().place(),
            round: view.replay().number(),
            context: Digest(view.round().context),
            roster: roster_hash(view),
            data,
            stepped: false,
            aborted: false,
        });
        self.folder.save(&self.uses)
    }

    /// Returns whether the step may go: not if its data may have been used again on the word that
    /// this round was aborted.
    pub fn note_step(mut self, view: &View) -> Result<bool> {
        if self.find(view).is_some_and(|found| found.aborted) {
            return Ok(false);
        }
        self.set(view, |found| &mut found.stepped).map(|()| true)
    }

    pub fn note_abort(self, view: &View) -> Result<()> {
        self.set(view, |found| &mut found.aborted)
    }

    fn set(mut self, view: &View, flag: fn(&mut Use) -> &mut bool) -> Result<()> {
        let changed = self.find(view).is_some_and(|found| !std::mem::replace(flag(found), true));
        if changed { self.folder.save(&self.uses) } else { Ok(()) }
    }

    fn find(&mut self, view: &View) -> Option<&mut Use> {
        self.uses.uses.iter_mut().find(|found| found.context.0 == view.round().context)
    }
}

/// The same members in another order are the same roster.
fn roster_hash(view: &View) -> Digest {
    let roster = &view.invitation().terms().roster;
    let mut accounts: Vec<Account> = roster.iter().map(|member| member.account).collect();
    accounts.sort_unstable();
    Digest(hash("roster", &accounts))
}

/// Asks the board about a round whose end this account was not running to see.
async fn is_aborted(view: &View, earlier: &Use) -> Result<bool> {
    if earlier.place != view.replay().place() {
        return Ok(false);
    }
    let snapshot = view.board().read(earlier.round, 0).await?;
    Ok(snapshot.is_some_and(|snapshot| snapshot.round.phase == Phase::Aborted))
}
