//! Everything that a member can do in a round.

mod ending;

use std::{path::Path, sync::Arc, time::Duration};

use cppdd_board::Verdict;
use cppdd_ledger::Signer;
use cppdd_payload::{Choices, Data};
use cppdd_round::{
    Dialogue, Error, Invitation, Needs, Nodes, Offer, Progress, Released, Result, StateDir, View,
    files,
};

use crate::{
    Agreement, Files, Input, Participant, Settings,
    agreement::{self, Particulars},
    edge::Edge,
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

    /// Goes by `newer`, which is to the same terms and may name other nodes.
    #[doc(hidden)]
    pub fn reinvited(self, newer: &Invitation) -> Result<Self> {
        let (period, round) = (self.invitation.terms().period(), self.invitation.round());
        Ok(Self { invitation: newer.to_period_in(period, round)?.into(), ..self })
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

    /// Makes the checks that come before [`Self::run`] asks whether to join, and returns what the
    /// round takes. Nothing is joined, and nothing of the input is kept.
    pub async fn assess(&self, input: &Input, progress: &dyn Progress) -> Result<Needs> {
        let view = self.view().await?;
        self.participant(view, progress)?.assess(Some(input), &self.settings).await
    }

    /// Whether the state folder holds this member's [`Agreement`] to the round.
    pub fn has_agreed(&self) -> bool {
        let (account, round) = (self.signer.account(), self.invitation.first().context().ctx());
        self.state().is_ok_and(|state| agreement::exists(&state, &account, round))
    }

    /// The nodes that the member named in place of the invitation's.
    #[doc(hidden)]
    pub fn given_urls(&self) -> &[String] {
        self.nodes.given()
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
        outcome?;
        participant.into_released().await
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

    /// Checks a released dealer round's data checksum, and records the verdict on the board.
    pub async fn attest(&self, progress: &dyn Progress) -> Result<Verdict> {
        self.participant(self.view().await?, progress)?.attest().await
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
