//! Which data an account has confirmed under which roster.
//!
//! If the same data goes into two sums with different rosters, subtracting one sum from the other
//! reveals the data of the members who are in only one. The history lets a member refuse that.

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
    /// Whether the step may have been sent. It is set before sending, so the step may not have
    /// arrived.
    stepped: bool,
    /// Whether the round was seen aborted. Once set, the step is never sent, even if a node later
    /// shows the round running.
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

    /// Records that the step is about to be sent, and returns whether it may be. It may not if the
    /// round was recorded as aborted, because another round may then have reused the data.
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

/// Hashes the accounts in sorted order, so that reordering the members gives the same hash.
fn roster_hash(view: &View) -> Digest {
    let roster = &view.invitation().terms().roster;
    let mut accounts: Vec<Account> = roster.iter().map(|member| member.account).collect();
    accounts.sort_unstable();
    Digest(hash("roster", &accounts))
}

/// Asks the board whether an earlier round was aborted, since it may have ended while this client
/// was not running. A round on another board counts as not aborted.
async fn is_aborted(view: &View, earlier: &Use) -> Result<bool> {
    if earlier.place != view.replay().place() {
        return Ok(false);
    }
    let snapshot = view.board().read(earlier.round, 0).await?;
    Ok(snapshot.is_some_and(|snapshot| snapshot.round.phase == Phase::Aborted))
}
