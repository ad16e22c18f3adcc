//! Everything that a member can do in a round.

use std::{
    path::Path,
    sync::{Arc, OnceLock},
    time::Duration,
};

use cppdd_board::{Action, Balance, Party, Phase, Verdict};
use cppdd_ledger::{Signer, tokens};
use cppdd_payload::{Choices, Data};
use cppdd_round::{
    Dialogue, Error, Invitation, Nodes, Offer, Progress, Released, Result, StateDir, Status, View,
    files,
};

use crate::{
    Agreement, Files, Input, Participant, Settings, agreement::Particulars, course, edge::Edge,
    history::History, saved, vault::Vault,
};

/// Makes a new account, and writes its key to `path`. Only `force` replaces a file there.
pub fn keygen(path: &Path, force: bool) -> Result<Signer> {
    files::check_new_output(path, force)?;
    let (signer, text) = Signer::generate()?;
    files::write_output(path, text.as_bytes(), force)?;
    Ok(signer)
}

/// One account in one round and its successors. Each method connects to a node, and does one command's work.
pub struct Member {
    invitation: Arc<Invitation>,
    signer: Signer,
    nodes: Nodes,
    state: Option<StateDir>,
    settings: Settings,
    files: Files,
}

impl Member {
    /// A member that uses the invitation's nodes, and this user's [state folder](StateDir::for_user).
    pub fn new(invitation: impl Into<Arc<Invitation>>, signer: Signer) -> Self {
        let (nodes, settings, files) = Default::default();
        Self { invitation: invitation.into(), signer, nodes, state: None, settings, files }
    }

    /// The member that made an agreement, as it last ran. It needs no input to [run](Self::run).
    pub fn resume(agreement: &Agreement, signer: Signer) -> Result<Self> {
        let Particulars { invitation, urls, allow_reuse, edge } = agreement.open(&signer)?;
        let edge = edge.and_then(|url| url.parse().ok());
        Ok(Self::new(Invitation::parse(&invitation)?, signer)
            .with_nodes(Nodes::at(urls))
            .with_state(agreement.state.clone())
            .with_settings(Settings { allow_reuse, edge, ..Settings::default() })
            .with_files(agreement.files.clone()))
    }

    /// Uses other nodes.
    #[must_use]
    pub fn with_nodes(self, nodes: Nodes) -> Self {
        Self { nodes, ..self }
    }

    /// Keeps the round's secrets in another folder.
    #[must_use]
    pub fn with_state(self, state: impl Into<Option<StateDir>>) -> Self {
        Self { state: state.into(), ..self }
    }

    /// Runs with other settings.
    #[must_use]
    pub fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// Turns to one of the terms' periods, counted from 1. If the coordinator has yet to open that,
    /// this waits, unless it is [not to](Settings::no_wait).
    pub async fn in_period(self, period: u32, progress: &dyn Progress) -> Result<Self> {
        if self.invitation.first().terms().for_period(period)? == *self.invitation.terms() {
            return Ok(self);
        }
        let board = self.nodes().board_of(&self.invitation).await?;
        loop {
            if let Some(invitation) = self.invitation.to_period(period, &board).await? {
                return Ok(Self { invitation: invitation.into(), ..self });
            } else if self.settings.no_wait {
                return Err(Invitation::unopened(period));
            }
            progress
                .waiting(&format!("period {period} is not open yet; waiting for the coordinator"));
            tokio::time::sleep(Duration::from_millis(250)).await;
        }
    }

    /// The latest period that the coordinator has opened.
    pub async fn latest_period(&self) -> Result<u32> {
        match self.invitation.terms().periods() {
            1 => Ok(1),
            _ => {
                self.invitation.latest_period(&self.nodes().board_of(&self.invitation).await?).await
            }
        }
    }

    /// Never waits for others: see [`Settings::no_wait`].
    #[must_use]
    pub fn without_waiting(mut self) -> Self {
        self.settings.no_wait = true;
        self
    }

    /// Notes these files in the member's [`Agreement`].
    #[must_use]
    pub fn with_files(self, files: Files) -> Self {
        Self { files, ..self }
    }

    /// The round's invitation.
    pub fn invitation(&self) -> &Invitation {
        &self.invitation
    }

    /// The account's name on the roster. Fails if it is not there.
    pub fn name(&self) -> Result<&str> {
        let index = self.invitation.position(&self.signer.account())?;
        Ok(&self.invitation.terms().roster[index as usize].name)
    }

    /// Reads the member's data under the round's terms. Nothing is sent.
    pub fn read(&self, data: &Data, choices: &Choices, progress: &dyn Progress) -> Result<Input> {
        Input::examine(self.invitation.layout(), data, choices, progress)
    }

    /// Does the member's whole part, from wherever an earlier run left it, until the release. With
    /// a quorum, that takes it through any successors.
    ///
    /// `input` may be left out once an earlier run has joined with it. What this returns holds
    /// the lock on the member's state, so read the result or drop it before the next call.
    pub async fn run(&self, input: Option<Input>, user: &dyn Dialogue) -> Result<Released> {
        if input.as_ref().is_some_and(|input| input.layout != *self.invitation.layout()) {
            return Err(Error::Input(
                "this input was read under other terms; read it again for this round".into(),
            ));
        }
        let mut participant = self.participant(self.first_view().await?, user)?;
        participant.catch_up().await?;
        if participant.is_undecided() {
            let nodes = participant.view().board().nodes();
            let invitation = participant.view().invitation().clone();
            let mut offer = Offer::new(&invitation, self.name()?, nodes);
            participant.view().dropped().iter().for_each(|it| user.note(&format!("dropped: {it}")));
            offer.are_coordinators_nodes =
                !self.nodes.are_given() && !self.invitation.urls().is_empty();
            offer.data = input.as_ref().map(Input::breakdown);
            offer.is_agreed = participant.has_consented().await?;
            offer.needs = participant.assess(input.as_ref(), &self.settings).await?;
            if !user.joins(&offer)? {
                return Err(Error::Unfinished("stopped; nothing was sent".into()));
            }
        }
        participant.remember(&self.files, &self.particulars(), input.as_ref()).await?;
        let outcome = participant.run(input, &self.settings).await;
        // A member that was stopped before joining must not be joined by a later visit.
        if participant.is_undecided() {
            participant.forget()?;
        }
        outcome.and_then(|()| participant.into_released())
    }

    fn particulars(&self) -> Particulars {
        Particulars {
            invitation: self.invitation.to_text(),
            urls: self.nodes.given().into(),
            allow_reuse: self.settings.allow_reuse,
            edge: self.settings.edge.as_ref().map(Edge::url),
        }
    }

    /// The sequence's latest round as it is now, for its status or its result.
    pub async fn view(&self) -> Result<View> {
        self.nodes().view(self.invitation.clone()).await
    }

    async fn first_view(&self) -> Result<View> {
        self.nodes().first_view(self.invitation.clone()).await
    }

    fn nodes(&self) -> Nodes {
        self.nodes.clone().pinned_in(self.state.clone())
    }

    /// This member's input as the dealer dealt it, recovered from a released round.
    ///
    /// The invitation's layout turns it into [figures](cppdd_payload::Layout::single) or a
    /// [file](cppdd_payload::Layout::shared).
    pub async fn own(&self, progress: &dyn Progress) -> Result<Vec<i64>> {
        Ok(self.participant(self.view().await?, progress)?.own().await?.into_signed())
    }

    /// Leaves the round, which aborts it. `accused` is a member's name, or `coordinator`.
    ///
    /// Once the abort has left, the member never steps in this round, even if it does not arrive.
    /// With a quorum, the others go on without it.
    pub async fn abort(&self, accused: Option<&str>, progress: &dyn Progress) -> Result<Status> {
        let (mut view, account) = (self.view().await?, self.signer.account());
        self.name()?;
        if view.phase() == Phase::Releasing && view.replay().features().threshold.is_some() {
            return Err(Error::Input(format!(
                "every member has confirmed, and with a threshold nobody can abort after that: {}",
                view.standing()
            )));
        }
        if view.invitation().position(&account).is_err() {
            progress.note("the round has already gone on without this member");
            return Ok(view.status());
        }
        let accused = accused.map(|name| match view.invitation().terms().position_of(name) {
            Err(_) if name == "coordinator" => Ok(Party::Coordinator),
            found => found.map(Party::Member),
        });
        let abort = Action::Abort { accused: accused.transpose()? };

        // A `run`, now or later, looks for this mark before it sends a step.
        let (state, round, marked) = (self.state()?, view.round().context, OnceLock::new());
        let (first, has_quorum) =
            (self.invitation.first(), view.replay().features().quorum.is_some());
        let quit = || state.mark(&account, first.context().ctx(), course::QUIT);
        let leave = || {
            state
                .mark(&account, &round, saved::LEFT)
                .and_then(|()| if has_quorum { quit() } else { Ok(()) })
        };
        let mark = || marked.get_or_init(leave).is_ok();
        if view.goes_on() || (view.phase() == Phase::Opening && view.replay().parent().is_some()) {
            quit()?;
            progress.note(
                "the next round has not begun; this member's next `run` or `resume` leaves it",
            );
            return Ok(view.status());
        }
        let sent = view.end_if(&self.signer, abort, &mark).await;
        let has_left = marked.into_inner().transpose()?.is_some();
        sent?;
        // Somebody else may have ended the round first, in a way that keeps this member in.
        if view.goes_on() {
            quit()?;
        }
        let vault = Vault::of(&self.signer);
        if has_left && History::lock(&state, &account, &vault).await?.has_stepped(&view) {
            progress.warn(match view.replay().features().threshold {
                None => "this member's step may have been sent, so the round may be readable",
                Some(_) => {
                    "this member had confirmed, so it will use this data under no other roster"
                }
            });
        }
        self.after_end(view, progress).await
    }

    /// Aborts a round whose deadline has passed. Any account may, on the roster or not.
    ///
    /// If the round has enough steps for its threshold, this posts the missing ones instead.
    pub async fn expire(&self, progress: &dyn Progress) -> Result<Status> {
        let mut view = self.view().await?;
        // Those who have not stepped would lose their deposits, though the result can be read.
        if view.is_overdue() && view.can_recover() {
            let shares = view.reader().sealed_shares().await.map_err(|error| {
                Error::Unfinished(format!(
                    "enough members have stepped, so any member's `run` or `resume` can release \
                     this round. That cannot be done from here: {error}"
                ))
            })?;
            let steps = view.round().progress;
            while view.is_overdue()
                && !view.step_for_the_absent(&self.signer, &shares).await?.seeds.is_empty()
            {
            }
            if view.round().progress > steps {
                progress
                    .note("enough members had stepped, so the missing steps were posted instead");
                return self.after_end(view, progress).await;
            }
        }
        view.end(&self.signer, Action::Expire).await?;
        self.after_end(view, progress).await
    }

    /// Takes what the board owes this member from the sequence's finished rounds, and returns the
    /// amount.
    pub async fn withdraw(&self, progress: &dyn Progress) -> Result<Balance> {
        self.withdraw_from(vec![self.first_view().await?], progress).await
    }

    /// Like [`Self::withdraw`], from every period that has been opened.
    pub async fn withdraw_from_all_periods(&self, progress: &dyn Progress) -> Result<Balance> {
        let (board, mut firsts) = (self.first_view().await?.board().clone(), Vec::new());
        for period in 1..=self.invitation.latest_period(&*board).await? {
            if let Some(invitation) = self.invitation.to_period(period, &*board).await? {
                match View::open(board.clone(), invitation.into()).await {
                    // One false period must not keep the deposits of the others.
                    Err(Error::Verification(why)) => {
                        progress.warn(&format!("period {period}: {why}"))
                    }
                    view => firsts.push(view?),
                }
            }
        }
        self.withdraw_from(firsts, progress).await
    }

    /// Withdraws from each of `views`, and from its successors.
    async fn withdraw_from(
        &self,
        mut views: Vec<View>,
        progress: &dyn Progress,
    ) -> Result<Balance> {
        self.name()?;
        let (mut total, mut running, mut is_forfeited) = (0, None, false);
        while let Some(mut view) = views.pop() {
            if view.invitation().position(&self.signer.account()).is_err() {
                continue;
            } else if !view.phase().is_final() {
                running = Some(view.standing());
                continue;
            }
            let record = view.replay().member(&self.signer.account());
            let amount = record.map_or(0, |record| view.round().owed(&record));
            let taken = async {
                if amount > 0 {
                    view.request(&self.signer, Action::Withdraw).await?;
                    total += amount;
                } else if record.is_some_and(|it| it.deposited) && view.round().params.deposit > 0 {
                    is_forfeited = true;
                    progress
                        .note(&format!("this member's deposit is forfeited: {}", view.standing()));
                }
                views.extend(view.successor().await?);
                self.erase_secrets(view, progress).await
            };
            // Money that has moved is reported even if the rest fails.
            let taken = taken.await;
            if taken.is_err() && total > 0 {
                progress.note(&format!("withdrew {}", tokens(total)));
            }
            taken?;
        }
        match running {
            Some(standing) if total == 0 => {
                return Err(Error::Unfinished(format!(
                    "deposits come back after the round: {standing}"
                )));
            }
            None if total == 0 && !is_forfeited => {
                progress.note("the board owes this member nothing")
            }
            _ => {}
        }
        Ok(total)
    }

    /// Checks a released dealer round's data checksum, and records the verdict on the board.
    pub async fn attest(&self, progress: &dyn Progress) -> Result<Verdict> {
        self.participant(self.view().await?, progress)?.attest().await
    }

    async fn after_end(&self, view: View, progress: &dyn Progress) -> Result<Status> {
        progress.note(&view.standing());
        let status = view.status();
        self.erase_secrets(view, progress).await?;
        Ok(status)
    }

    /// Erases a finished round's secrets, unless a running client holds them and will do so itself.
    async fn erase_secrets(&self, view: View, progress: &dyn Progress) -> Result<()> {
        let first = view.invitation().first().context().ctx();
        let has_state = self.state()?.has_round(&self.signer.account(), first);
        if !view.phase().is_final() || !has_state {
            return Ok(());
        }
        match self.participant(view, progress) {
            Ok(mut participant) => participant.erase_secrets().await,
            Err(_) => Ok(()),
        }
    }

    fn participant<'a>(&self, view: View, progress: &'a dyn Progress) -> Result<Participant<'a>> {
        let mut participant = Participant::new(view, self.signer.clone(), self.state()?, progress)?;
        participant.has_own_nodes = self.nodes.are_given();
        Ok(participant)
    }

    fn state(&self) -> Result<StateDir> {
        self.state.clone().map_or_else(StateDir::for_user, Ok)
    }
}
