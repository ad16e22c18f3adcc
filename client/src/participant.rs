//! One member in one round, and in its successors.
//!
//! A run keeps no record in memory of how far it has got. Each turn of the loop reads the finalised
//! log and the saved state, and does whatever is due, so resuming after a crash needs no extra
//! code.

mod blaming;
mod following;
mod preparing;
mod recovering;
mod remembering;
mod settling;
mod stepping;
mod summing;
mod vetting;
mod withholding;

use std::sync::{Arc, OnceLock};

use cppdd_board::{Action, Balance, Hash, Millis, Party, Phase, Release};
use cppdd_ledger::Signer;
use cppdd_protocol::{Context, Vector, blob};
use cppdd_round::{
    Error, Posts, Progress, Reader, Released, Result, View,
    scheme::{Scheme, Secrets},
    state::{Digest, Folder, Record, Secret, StateDir},
};
use zeroize::Zeroizing;

use crate::{
    Input,
    course::{self, Course},
    edge::Edge,
    history::History,
    holdings::Holdings,
    saved::{self, Saved},
    vault::Vault,
};

/// A member's choices.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Confirm data even if it was confirmed under another roster.
    pub allow_reuse: bool,
    /// A server that computes relay steps.
    pub edge: Option<Edge>,
    /// Join no round whose deposit is larger.
    pub max_deposit: Option<Balance>,
    /// Do what is due and then stop, with [`Error::Waiting`] if the round goes on.
    pub no_wait: bool,
    /// To rehearse an absence: stop with [`Error::Waiting`] once a round reaches this phase.
    #[doc(hidden)]
    pub vanishes_at: Option<Phase>,
}

/// A member of a round, holding the lock on its state.
pub struct Participant<'a> {
    view: View,
    signer: Signer,
    vault: Vault,
    index: u32,
    state: StateDir,
    /// The folder of the sequence's first round, which holds what all its rounds share.
    home: Arc<Folder>,
    course: Course,
    /// The folder of the round in `view`.
    folder: Arc<Folder>,
    holdings: Holdings,
    saved: Saved,
    /// The sum of the masked blobs, if this run has added them up.
    locked: Option<Vector>,
    /// The members whose masks this run has found true, in blame.
    cleared: Vec<u32>,
    /// Whether this run has written the kept input, or found it whole.
    is_input_kept: bool,
    /// The sum of the masked blobs in the census that this run has passed through.
    census_locked: Option<Vector>,
    /// Whether a deposit could not be fetched from a round that this run has passed through.
    is_owed_earlier: bool,
    /// The number of steps with which no missing seed could be recovered.
    hopeless_at: Option<u32>,
    /// Whether the user named the nodes, which an invitation otherwise does.
    pub(crate) has_own_nodes: bool,
    /// Whether this run stops where it would otherwise wait.
    is_visiting: bool,
    /// Measured once, before it is needed, so that a step does not wait for it.
    block_time: OnceLock<Millis>,
    progress: &'a dyn Progress,
}

impl<'a> Participant<'a> {
    /// Takes up `signer`'s part in a round, from wherever an earlier process left it.
    pub fn new(
        view: View,
        signer: Signer,
        state: StateDir,
        progress: &'a dyn Progress,
    ) -> Result<Self> {
        let index = view.invitation().position(&signer.account())?;
        saved::erase_stale(&state, &signer.account(), &view)?;
        let lock = |round| state.lock_round(&signer.account(), round).map(Arc::new);
        let (first, own) = (view.invitation().first().context().ctx(), &view.round().context);
        let home = lock(first)?;
        let folder = if first == own { home.clone() } else { lock(own)? };
        let holdings = Holdings { folder: folder.clone(), store: view.blob_store().clone() };
        let vault = Vault::of(&signer);
        let saved = Saved::load(&folder, &vault, view.invitation().context())?;
        let course = home.load()?.unwrap_or(Course { input: saved.input, ..Course::default() });
        Ok(Self {
            view,
            signer,
            vault,
            index,
            state,
            home,
            course,
            folder,
            holdings,
            saved,
            locked: None,
            cleared: Vec::new(),
            is_input_kept: false,
            census_locked: None,
            is_owed_earlier: false,
            hopeless_at: None,
            has_own_nodes: false,
            is_visiting: false,
            block_time: OnceLock::new(),
            progress,
        })
    }

    /// The round that the member has got to.
    pub fn view(&self) -> &View {
        &self.view
    }

    /// Whether the sequence is running and this member has yet to commit itself to it.
    pub fn is_undecided(&self) -> bool {
        let has_begun =
            self.has_joined() || self.sealed_secrets().is_some() || self.course.current.is_some();
        !self.is_through() && !has_begun
    }

    /// Whether [`Self::run`] will fail because this member's secrets are not here.
    pub fn lacks_secrets(&self) -> bool {
        let has_stepped = self.posts().opening.is_some();
        let is_needed = !self.view.phase().is_final() && self.has_joined() && !has_stepped;
        is_needed && self.sealed_secrets().is_none()
    }

    /// Does the member's whole part, and returns once the round, or a successor, is released.
    ///
    /// `input` may be left out once an earlier run has made the member's blob.
    pub async fn run(&mut self, mut input: Option<Input>, settings: &Settings) -> Result<()> {
        self.is_visiting = settings.no_wait;
        match &input {
            Some(given) => self.check_is_same(given)?,
            None if self.is_undecided() => return Err(no_input()),
            None => {}
        }
        loop {
            self.play_round(&mut input, settings).await?;
            self.settle().await?;
            if !self.goes_on() {
                return self.expect_result();
            }
            self.follow().await?;
        }
    }

    async fn play_round(&mut self, input: &mut Option<Input>, settings: &Settings) -> Result<()> {
        if !self.view.phase().is_final() {
            self.course.check(&self.view)?;
            self.block_time().await?;
            self.resume_after_false_abort().await?;
        }
        while !self.view.phase().is_final() {
            if settings.vanishes_at.is_some_and(|phase| self.view.phase() >= phase) {
                return Err(Error::Waiting("this member plays an absent one".into()));
            }
            self.check_log_matches_saved()?;
            match self.take_turn(input, settings).await {
                Err(Error::Fault { party, message }) if !self.view.replay().is_past_leaving() => {
                    self.leave(Some(party), &message).await?;
                }
                other => other?,
            }
        }
        Ok(())
    }

    async fn take_turn(&mut self, input: &mut Option<Input>, settings: &Settings) -> Result<()> {
        let round = self.view.round();
        let is_done = round.done.contains(self.index);
        if self.view.replay().is_opening_successor() {
            return self.enrol().await;
        }
        // A member without its secrets is told so, unless the others' steps make up for them.
        let cannot_step = self.view.is_overdue() || self.sealed_secrets().is_none();
        if self.view.replay().is_past_leaving()
            && (is_done || self.has_left() || (cannot_step && self.view.can_recover()))
        {
            return self.recover_or_wait().await;
        }
        if round.phase == Phase::Releasing && is_done {
            return self.wait_or_expire().await;
        }
        if self.has_left() {
            return self
                .leave(self.saved.accused, "this member has asked to abort, which cannot be undone")
                .await;
        }
        let secrets = self.secrets()?;
        if self.has_joined() && !self.holds_own_entries(secrets.as_deref()) {
            return Err(Error::Input(format!(
                "this account has joined the round, but not from the state in {}, so the secrets \
                 that its step needs are not here. Nothing was sent: run again with the --state-dir \
                 that it joined with. If that folder is lost, {}",
                self.state.path().display(),
                match self.has_quorum() && round.phase < Phase::Releasing {
                    true => "`cppdd-client abort` lets the others go on without this member",
                    false if self.view.replay().is_past_leaving() =>
                        "only enough of the others' steps can release the round",
                    false => "the round cannot finish, and `cppdd-client abort` ends it",
                }
            )));
        }
        // The board takes a late call until somebody expires the round, so what is due comes first.
        // Only a step is never sent late.
        let is_next = round.params.release == Release::Parallel || round.progress == self.index;
        let may_step = is_next && !self.view.is_overdue();
        match (round.phase, secrets) {
            _ if is_done => self.wait_or_expire().await,
            (Phase::Joining, secrets) => self.join(secrets, input.as_ref(), settings).await,
            (Phase::Contributing, Some(secrets)) => self.contribute(&*secrets, input).await,
            (Phase::Confirming, _) if self.owes_slice() => self.sum_slice().await,
            (Phase::Confirming, _) if !self.view.replay().unsummed().is_empty() => {
                self.wait_or_expire().await
            }
            (Phase::Confirming, Some(secrets)) if self.saved.blamed.is_some() => {
                self.blame(&*secrets).await
            }
            (Phase::Confirming, Some(secrets)) => self.confirm(&*secrets, settings).await,
            (Phase::Releasing, Some(secrets)) if may_step => self.step(&*secrets, settings).await,
            _ => self.wait_or_expire().await,
        }
    }

    async fn wait_or_expire(&mut self) -> Result<()> {
        let (due, rank) = (self.view.round().due(), self.rank_among_done());
        match self.is_due(due, rank).await?
            && self.view.expire_if_overdue(&self.signer, self.progress).await?
        {
            true => Ok(()),
            false if self.is_visiting => {
                let advice = self.view.when_needed(self.index).unwrap_or_default();
                Err(Error::Waiting(format!("{}\n{advice}", self.view.standing())))
            }
            false => self.view.wait(self.progress).await,
        }
    }

    /// How many members before this one have done their part in this phase.
    fn rank_among_done(&self) -> usize {
        let is_earlier = |party: &Party| matches!(party, Party::Member(it) if *it < self.index);
        match self.view.replay().unsummed() {
            unsummed if unsummed.is_empty() => {
                self.view.round().done.iter().take_while(|&member| member < self.index).count()
            }
            unsummed => self.index as usize - unsummed.into_iter().filter(is_earlier).count(),
        }
    }

    /// Refuses a round whose history is not the one that this member has acted on.
    fn check_log_matches_saved(&self) -> Result<()> {
        let (round, replay) = (self.view.round(), self.view.replay());
        let reached = replay.reached();
        let joins = self.saved.contribution.filter(|_| reached >= Phase::Contributing);
        // A node that is merely behind may lack sums, which the transcript covers.
        let is_whole = reached >= Phase::Confirming && replay.unsummed().is_empty();
        let signed = self.saved.transcript.or(self.saved.blamed).filter(|_| is_whole);
        let blob = self.posts().blob.zip(self.saved.contribution);
        let summed = self.saved.summed.filter(|_| reached >= Phase::Confirming);

        let problem = if joins.is_some_and(|made| made.joins.0 != replay.joined().0) {
            "other joins than those for which this member masked its input"
        } else if blob.is_some_and(|(shown, made)| shown != made.blob.0) {
            "another blob for this member than the one that it sent"
        } else if summed.is_some_and(|summed| summed.blobs.0 != replay.contributed().0) {
            "other blobs than those of which this member added up a slice"
        } else if summed
            .zip(self.posts().slice_sum)
            .is_some_and(|(made, shown)| shown != made.sum.0)
        {
            "another sum for this member's slice than the one that it worked out"
        } else if self.saved.blamed.is_some() && reached > Phase::Confirming {
            "a confirmation by this member, which has turned to blame and so never steps"
        } else if signed.is_some_and(|signed| signed.0 != round.transcript.0) {
            "a second transcript, and this member signs and steps under one only"
        } else {
            return Ok(());
        };
        Err(Error::Verification(format!("the node shows {problem}; use another node")))
    }

    fn holds_own_entries(&self, secrets: Option<&dyn Secrets>) -> bool {
        let posts = self.posts();
        let slot = cppdd_board::Slot::Input(self.index);
        let has_sent_blob = posts.blob.is_some() || self.view.replay().chunk_count(slot) > 0;
        secrets.map(|secrets| secrets.join(self.context())) == posts.join
            && (self.saved.contribution.is_some() || !has_sent_blob)
    }

    /// Aborts the round, accusing whoever is at fault if the board allows that.
    async fn leave(&mut self, at_fault: Option<Party>, why: &str) -> Result<()> {
        self.progress.warn(&format!("{why}; aborting the round"));
        let accused = at_fault.filter(|party| *party != Party::Member(self.index));
        if accused != self.saved.accused {
            self.save(|saved| saved.accused = accused)?;
        }
        self.state.mark(&self.signer.account(), self.ctx(), saved::LEFT)?;
        self.send(Action::Abort { accused }).await
    }

    /// Whether this member has asked to abort, in this process or another.
    fn has_left(&self) -> bool {
        self.leaving()()
    }

    /// A way to ask that again later.
    fn leaving(&self) -> impl Fn() -> bool + Sync + use<> {
        let (state, account) = (self.state.clone(), self.signer.account());
        let marks = [(*self.ctx(), saved::LEFT), (*self.first_ctx(), course::QUIT)];
        move || marks.iter().any(|(round, mark)| state.has_file(&account, round, mark))
    }

    /// A reader of the result, which uses the blobs that the member holds.
    pub fn reader(&self) -> Reader<'_> {
        Reader::new(self.view.invitation(), self.view.replay(), &self.holdings)
    }

    /// The released round, whose result is read from what the member has kept.
    pub(crate) async fn into_released(mut self) -> Result<Released> {
        self.census().await?;
        let locked = self.locked.take().map_or_else(|| self.locked(), |held| Ok(Some(held)))?;
        Ok(Released::new(self.view)?.using(self.holdings, locked))
    }

    /// The sum of the masked blobs, if the member has kept it.
    pub fn locked(&self) -> Result<Option<Vector>> {
        let bytes = self.load(saved::LOCKED, self.saved.locked)?;
        Ok(bytes.and_then(|bytes| blob::decode_state(self.context(), &bytes).ok()))
    }

    /// A file of the member's, if it is there and still has its hash.
    fn load(&self, name: &str, hash: Option<Digest>) -> Result<Option<Vec<u8>>> {
        saved::load(&self.folder, name, hash)
    }

    /// Like [`Self::load`], for a file that the vault has encrypted.
    fn load_sealed(&self, name: &str, hash: Option<Digest>) -> Result<Option<Zeroizing<Vec<u8>>>> {
        Ok(self.load(name, hash)?.and_then(|sealed| self.vault.open(self.ctx(), &sealed)))
    }

    fn store(&self, name: &str, bytes: &[u8]) -> Result<Digest> {
        self.store_parts(name, &[bytes])
    }

    /// Writes a file of the member's from its parts, and returns its hash.
    fn store_parts(&self, name: &str, parts: &[&[u8]]) -> Result<Digest> {
        let mut hasher = blake3::Hasher::new();
        self.folder.write_with(name, |file| {
            parts.iter().try_for_each(|part| {
                hasher.update(part);
                file.write_all(part)
            })
        })?;
        Ok(Digest(hasher.finalize().into()))
    }

    /// Changes the saved state: on disk first, so that nothing unsaved is ever acted on.
    fn save(&mut self, change: impl FnOnce(&mut Saved)) -> Result<()> {
        let mut saved = self.saved.clone();
        change(&mut saved);
        self.folder.save(&saved)?;
        self.saved = saved;
        Ok(())
    }

    fn secrets(&self) -> Result<Option<Box<dyn Secrets>>> {
        let Some(sealed) = self.sealed_secrets() else { return Ok(None) };
        let damaged = |problem: &str| self.folder.damaged(Saved::FILE, problem);
        let bytes = self.vault.open(self.ctx(), sealed.expose());
        let bytes = bytes.ok_or_else(|| damaged("its secrets are damaged"))?;
        let secrets = self.scheme().load(self.context(), self.index, &bytes);
        secrets.map(Some).map_err(|error| damaged(&error.to_string()))
    }

    fn sealed_secrets(&self) -> Option<&Secret> {
        let set_aside = self.saved.set_aside.as_ref().map(|aside| &aside.secrets);
        self.saved.secrets.as_ref().or(set_aside)
    }

    /// What the log holds of this member.
    fn posts(&self) -> &Posts {
        &self.view.replay().posts()[self.index as usize]
    }

    fn has_joined(&self) -> bool {
        self.posts().join.is_some()
    }

    fn scheme(&self) -> &'static dyn Scheme {
        self.view.replay().scheme()
    }

    async fn block_time(&self) -> Result<Millis> {
        if let Some(&measured) = self.block_time.get() {
            return Ok(measured);
        }
        let measured = self.view.board().block_time().await?;
        Ok(*self.block_time.get_or_init(|| measured))
    }

    fn context(&self) -> &Context {
        self.view.invitation().context()
    }

    fn ctx(&self) -> &Hash {
        self.context().ctx()
    }

    fn first_ctx(&self) -> &Hash {
        self.view.invitation().first().context().ctx()
    }

    fn has_quorum(&self) -> bool {
        self.view.replay().features().quorum.is_some()
    }

    fn has_sequence(&self) -> bool {
        self.view.invitation().terms().has_sequence()
    }

    fn blamed<T>(&self, result: cppdd_protocol::Result<T>) -> Result<T> {
        result.map_err(|error| self.view.invitation().blame(error))
    }

    async fn history(&self) -> Result<History<'_>> {
        History::lock(&self.state, &self.signer.account(), &self.vault).await
    }

    async fn send(&mut self, action: Action) -> Result<()> {
        self.view.send(&self.signer, &[self.view.call(action)]).await
    }

    /// Shows `message` if the log now shows that this member has done its part in `phase`.
    fn note_if_done(&self, phase: Phase, message: &str) {
        if self.view.replay().reached() > phase || self.view.round().done.contains(self.index) {
            self.progress.note(message);
        }
    }
}

fn no_input() -> Error {
    Error::Input("this member has not contributed yet; name its file in `cppdd-client run`".into())
}
