//! Which data an account has confirmed under which roster.
//!
//! If the same data goes into two sums with different rosters, subtracting one sum from the other
//! reveals the data of the members who are in only one. The history lets a member refuse that.

use cppdd_board::{Account, Phase, Place, hash};
use cppdd_ledger::address;
use cppdd_payload::Kind;
use cppdd_round::{
    Error, Replay, Result, Sum, View,
    state::{Digest, Folder, Record, StateDir},
};
use serde::{Deserialize, Serialize};

use crate::{input::Fingerprint, vault::Vault};

#[derive(Default, Serialize, Deserialize)]
struct Uses {
    uses: Vec<Use>,
}

impl Record for Uses {
    const FILE: &'static str = "history.json";
    const FORMAT: &'static str = "cppdd-history";
    const VERSION: u32 = 2;
}

#[derive(Serialize, Deserialize)]
struct Use {
    place: Place,
    round: u32,
    context: Digest,
    /// The context of the first round of its sequence, if it can have several. Within a sequence, the
    /// member's course decides where the data may go.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sequence: Option<Digest>,
    /// Whether the round took only the data's flags.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_census: bool,
    roster: Digest,
    /// Keyed by the account's vault. In version 1 it was not.
    data: Fingerprint,
    /// For a ballot, what was asked. The same choice on another question is other data.
    #[serde(default)]
    question: Option<Digest>,
    /// Whether it is a vote that nobody may learn. It matters only of the use that is being checked.
    #[serde(skip)]
    is_secret_vote: bool,
    /// The nodes through which it was confirmed.
    #[serde(default)]
    nodes: Vec<String>,
    /// Whether the step may have been sent. It is set before sending, so the step may not have
    /// arrived. With a threshold it is set at the confirmation, after which others can step for the
    /// member.
    stepped: bool,
    /// Whether the member, when it last looked at this round, was shown an abort.
    #[serde(default)]
    seen_aborted: bool,
    /// Whether the data may since have gone into another sum. Once set, the step is never sent,
    /// even if a node shows the round running.
    #[serde(alias = "aborted")]
    given_up: bool,
}

impl Use {
    fn new(view: &View, data: Fingerprint, vault: &Vault) -> Self {
        Self {
            place: view.replay().place(),
            round: view.replay().number(),
            context: Digest(view.round().context),
            sequence: view
                .invitation()
                .terms()
                .has_sequence()
                .then(|| Digest(*view.invitation().first().context().ctx())),
            is_census: view.invitation().terms().sum() == Sum::Census,
            roster: roster_hash(view),
            data,
            question: question_hash(view).map(|hash| vault.keyed(hash)),
            is_secret_vote: is_secret_vote(view),
            nodes: view.board().nodes(),
            stepped: view.replay().features().threshold.is_some(),
            seen_aborted: false,
            given_up: false,
        }
    }

    /// Whether the difference between the two results could give anything away.
    fn conflicts_with(&self, other: &Self) -> bool {
        let is_unrelated = self.question.zip(other.question).is_some_and(|(a, b)| a != b);
        let is_same_sum = self.is_in_sequence_of(other);
        // If only an unchanged vote were refused, the board would show who had changed.
        let is_same_data = match other.is_secret_vote {
            true => self.question == other.question,
            false => self.data.overlaps(&other.data),
        };
        self.roster != other.roster && is_same_data && !is_unrelated && !is_same_sum
    }

    fn is_in_sequence_of(&self, other: &Self) -> bool {
        self.sequence.is_some() && self.sequence == other.sequence
    }

    /// Whether this round is known to be aborted, when asked from the round in `view`.
    ///
    /// Only a node that this round has relied on is believed. Otherwise any invitation could name
    /// a node that makes the member give this round up.
    async fn is_aborted(&self, view: &View) -> Result<bool> {
        if self.given_up || self.seen_aborted {
            return Ok(true);
        }
        if !self.relied_on(view) || self.place != view.replay().place() {
            return Ok(false);
        }
        let (replay, _) = Replay::fetch(&**view.board(), self.round).await?;
        Ok(replay.round().context == self.context.0 && replay.round().phase == Phase::Aborted)
    }

    /// Whether this round has relied on every node that `view` may be using.
    fn relied_on(&self, view: &View) -> bool {
        view.board().nodes().iter().all(|node| self.nodes.contains(node))
    }

    fn refusal(&self, view: &View) -> Error {
        let what = match is_secret_vote(view) {
            true => "a vote on this question",
            false => "this data",
        };
        let if_old = match view.invitation().terms().period() {
            1 => "",
            _ => "Check that this is not an earlier period's file. ",
        };
        let if_aborted = match self.stepped {
            true => "",
            false => {
                "If that round was aborted, run its invitation once more, so that this member sees it. "
            }
        };
        let risk = match self.is_census {
            true => "censuses shows the cells, though not the figures, of the members",
            false => "sums gives away the members",
        };
        Error::Input(format!(
            "{what} was already confirmed under another roster, in round {} of {}, and the \
             difference between two {risk} who are in only one of them. \
             {if_old}{if_aborted}To accept the risk, add --allow-reuse to `cppdd-client run`",
            self.round,
            address(&self.place.contract),
        ))
    }
}

/// An account's history, locked against its other rounds for as long as this value lives.
pub struct History<'a> {
    folder: Folder,
    vault: &'a Vault,
    uses: Uses,
}

impl<'a> History<'a> {
    pub async fn lock(state: &StateDir, account: &Account, vault: &'a Vault) -> Result<Self> {
        let folder = state.lock_account(account).await?;
        let (version, mut uses) =
            folder.load_with_version()?.unwrap_or((Uses::VERSION, Uses::default()));
        if version == 1 {
            uses.uses.iter_mut().for_each(|old| old.data = old.data.keyed(vault));
            folder.save(&uses)?;
        }
        Ok(Self { folder, vault, uses })
    }

    /// Refuses data that was confirmed under another roster, unless that round was aborted before
    /// this account sent its step. It records nothing.
    pub async fn check(&self, view: &View, data: Fingerprint) -> Result<()> {
        let new = Use::new(view, data, self.vault);
        let mut conflicts: Vec<_> =
            self.uses.uses.iter().filter(|it| it.conflicts_with(&new)).collect();
        // A member that accepts the risk accepts them all, so it is told the gravest.
        conflicts.sort_by_key(|earlier| earlier.is_census);
        for earlier in conflicts {
            if earlier.stepped || !earlier.is_aborted(view).await? {
                return Err(earlier.refusal(view));
            }
        }
        Ok(())
    }

    /// Records that `data` is about to be confirmed. Unless reuse is allowed, it [checks](Self::check)
    /// the data, and gives up for good the aborted rounds that had it.
    pub async fn note_confirmation(
        mut self,
        view: &View,
        data: Fingerprint,
        allow_reuse: bool,
    ) -> Result<()> {
        let new = Use::new(view, data, self.vault);
        if !allow_reuse {
            self.check(view, data).await?;
            let freed = self.uses.uses.iter_mut().filter(|earlier| earlier.conflicts_with(&new));
            freed.for_each(|earlier| earlier.given_up = true);
        }
        if self.find(view).is_none() {
            let left = self.uses.uses.iter_mut().filter(|earlier| earlier.is_in_sequence_of(&new));
            left.for_each(|earlier| earlier.given_up = true);
            self.uses.uses.push(new);
        }
        self.folder.save(&self.uses)
    }

    /// Records that the step is about to be sent, and returns whether it may be.
    pub fn note_step(mut self, view: &View) -> Result<bool> {
        if self.find(view).is_some_and(|found| found.given_up) {
            return Ok(false);
        }
        self.set(view, |found| &mut found.stepped, true).map(|()| true)
    }

    /// Records whether the round is shown aborted. That alone never stops a step.
    ///
    /// An invitation can be sent again with other nodes, so an abort counts only from the nodes
    /// that the user named, or that the round has relied on. Version 1 did not record those.
    pub fn note_phase(mut self, view: &View, has_own_nodes: bool) -> Result<()> {
        let is_relied_on =
            self.find(view).is_some_and(|it| it.nodes.is_empty() || it.relied_on(view));
        let is_aborted = view.phase() == Phase::Aborted;
        if is_aborted && !has_own_nodes && !is_relied_on {
            return Ok(());
        }
        self.set(view, |found| &mut found.seen_aborted, is_aborted)
    }

    /// Whether the step may have been sent.
    pub fn has_stepped(mut self, view: &View) -> bool {
        self.find(view).is_some_and(|found| found.stepped)
    }

    fn set(mut self, view: &View, flag: fn(&mut Use) -> &mut bool, value: bool) -> Result<()> {
        let old = self.find(view).map(|found| std::mem::replace(flag(found), value));
        if old == Some(!value) { self.folder.save(&self.uses) } else { Ok(()) }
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

fn is_secret_vote(view: &View) -> bool {
    view.replay().features().proved && matches!(view.invitation().layout().kind(), Kind::Ballot(_))
}

/// Hashes a ballot's title and options, without their case, spacing, punctuation and order. Each
/// period of a secret vote asks anew.
fn question_hash(view: &View) -> Option<Digest> {
    let terms = view.invitation().terms();
    let Kind::Ballot(options) = view.invitation().layout().kind() else { return None };
    let plain = |text: &String| text.to_lowercase().replace(|it: char| !it.is_alphanumeric(), "");
    let mut options: Vec<_> = options.iter().map(plain).collect();
    options.sort_unstable();
    let question = hash("question", &(plain(&terms.title), options));
    Some(Digest(match terms.period() {
        period @ 2.. if is_secret_vote(view) => hash("question again", &(question, period)),
        _ => question,
    }))
}
