//! Everything that a coordinator can do on a chain.

use std::sync::Arc;

use cppdd_board::{Account, Action, Balance};
use cppdd_ledger::{Board, Node, Signer, address};
use cppdd_round::{
    Dialogue, Error, Invitation, Nodes, Progress, Result, RoundFile, StateDir, Status, Terms, View,
    scheme,
};

use crate::{Draft, RosterChange, deal, erase_secrets, next, open, restart::restart_with};

/// An account that opens rounds. Each method connects to a node, and does one command's work.
pub struct Coordinator {
    signer: Signer,
    nodes: Nodes,
    state: Option<StateDir>,
    funding: Option<Balance>,
}

impl Coordinator {
    /// A coordinator with the default [`Nodes`], and this user's [state folder](StateDir::for_user).
    pub fn new(signer: Signer) -> Self {
        Self { signer, nodes: Nodes::default(), state: None, funding: None }
    }

    /// Uses other nodes. The invitations that it makes name them too.
    #[must_use]
    pub fn with_nodes(self, nodes: Nodes) -> Self {
        Self { nodes, ..self }
    }

    /// Keeps a dealer's secrets in another folder.
    #[must_use]
    pub fn with_state(self, state: impl Into<Option<StateDir>>) -> Self {
        Self { state: state.into(), ..self }
    }

    /// Tops each member's account up to this amount whenever it opens a round.
    #[must_use]
    pub fn with_funding(self, amount: impl Into<Option<Balance>>) -> Self {
        Self { funding: amount.into(), ..self }
    }

    /// Puts a new board on the chain, and returns its address. One board holds many rounds.
    pub async fn deploy(&self, progress: &dyn Progress) -> Result<Account> {
        let node = self.nodes().connect().await?;
        progress.waiting("deploying the board");
        Ok(node.deploy(&self.signer).await?)
    }

    /// Like [`Self::deploy`], for members whose tools know only an earlier version of the board.
    pub async fn deploy_version(&self, version: u32, progress: &dyn Progress) -> Result<Account> {
        let node = self.nodes().connect().await?;
        progress.waiting("deploying the board");
        Ok(node.deploy_version(&self.signer, version).await?)
    }

    /// Checks a round file, and generates the round's salt and keys. Nothing is sent.
    pub fn draft(&self, file: RoundFile) -> Result<Draft> {
        Draft::new(file, self.signer.account(), None)
    }

    /// Opens a round on the board at `contract`, and returns the invitation for its members.
    pub async fn open(
        &self,
        contract: Account,
        draft: Draft,
        progress: &dyn Progress,
    ) -> Result<Arc<Invitation>> {
        self.check_is(draft.terms().coordinator)?;
        let node = self.nodes().connect().await?;
        let board = Arc::new(node.board(contract).await?);
        self.fund_and_open(&node, board, self.nodes.urls(&[]), draft, progress).await
    }

    /// Opens the next period of an invitation's terms. The members need no new invitation.
    ///
    /// The one that this returns is to that period, which its terms name.
    pub async fn next(
        &self,
        invitation: &Invitation,
        progress: &dyn Progress,
    ) -> Result<Arc<Invitation>> {
        self.check_opened(invitation)?;
        let board = self.nodes().board_of(invitation).await?;
        if let Some(amount) = self.funding {
            progress.waiting("funding the roster");
            board
                .node()
                .top_up(&self.signer, &accounts(invitation.first().terms()), amount)
                .await?;
        }
        next(Arc::new(board), &self.signer, invitation, progress).await
    }

    /// Whether a round needs its coordinator to [deal](Self::deal).
    pub fn has_to_deal(invitation: &Invitation) -> bool {
        scheme::of(invitation.terms().options.setup, invitation.terms().options.proofs).is_dealt()
    }

    /// Waits for the members' inputs, deals, and erases the dealer's secrets. Call it again to
    /// resume.
    pub async fn deal(
        &self,
        invitation: impl Into<Arc<Invitation>>,
        progress: &dyn Progress,
    ) -> Result<()> {
        let invitation = invitation.into();
        self.check_opened(&invitation)?;
        let mut view = self.nodes().view(invitation).await?;
        deal(&mut view, &self.signer, &self.state()?, progress).await
    }

    /// Aborts a round. `accused` names a member whose input is invalid.
    pub async fn cancel(
        &self,
        invitation: impl Into<Arc<Invitation>>,
        accused: Option<&str>,
        progress: &dyn Progress,
    ) -> Result<Status> {
        let invitation = invitation.into();
        self.check_opened(&invitation)?;
        let accused = accused.map(|name| invitation.terms().position_of(name)).transpose()?;
        let mut view = self.nodes().view(invitation).await?;
        // A round that is to go on ends only when its successor is cancelled.
        while view.goes_on() {
            view.open_successor(&self.signer).await?;
            view = view.follow().await?;
        }
        deal::note_cancel(&view, &self.state()?)?;
        view.end(&self.signer, Action::Cancel { accused }).await?;
        progress.note(&view.standing());
        erase_secrets(&view, &self.state()?)?;
        Ok(view.status())
    }

    /// Opens a fresh round in place of an aborted one.
    pub async fn restart(
        &self,
        earlier: impl Into<Arc<Invitation>>,
        RosterChange { drop, accounts }: RosterChange,
        user: &dyn Dialogue,
    ) -> Result<Arc<Invitation>> {
        let earlier = earlier.into();
        self.check_opened(&earlier)?;
        let node = self.nodes().node_of(&earlier).await?;
        let board = Arc::new(node.board(earlier.place().contract).await?);
        let view = View::open(board.clone(), earlier.clone()).await?.follow().await?;

        let mut dropped = Vec::new();
        if let Some(abort) = view.status().abort {
            user.note(&abort.reason);
            view.dropped()
                .iter()
                .for_each(|it| user.note(&format!("{it}, and is in again unless it is dropped")));
            erase_secrets(&view, &self.state()?)?;
            for name in drop.map_or_else(|| user.whom_to_drop(&abort, &earlier), Ok)? {
                dropped.push(earlier.terms().position_of(&name)?);
            }
        }
        let draft = restart_with(&view, &dropped, &accounts, user).await?;
        self.fund_and_open(&node, board, self.nodes.urls(earlier.urls()), draft, user).await
    }

    /// Brings the balance of each of a round's members up to `amount`. Any funded account may.
    pub async fn fund_roster(&self, invitation: &Invitation, amount: Balance) -> Result<()> {
        let node = self.nodes().node_of(invitation).await?;
        Ok(node.top_up(&self.signer, &accounts(invitation.terms()), amount).await?)
    }

    /// Brings one account's balance up to `amount`.
    pub async fn fund(&self, account: Account, amount: Balance) -> Result<()> {
        Ok(self.nodes().connect().await?.top_up(&self.signer, &[account], amount).await?)
    }

    /// Fails unless this account opened the round.
    pub fn check_opened(&self, invitation: &Invitation) -> Result<()> {
        self.check_is(invitation.terms().coordinator)
    }

    fn check_is(&self, theirs: Account) -> Result<()> {
        let ours = self.signer.account();
        if ours == theirs {
            return Ok(());
        }
        Err(Error::Input(format!(
            "{} is not the round's coordinator; sign with the key of {}",
            address(&ours),
            address(&theirs)
        )))
    }

    async fn fund_and_open(
        &self,
        node: &Node,
        board: Arc<dyn Board>,
        urls: Vec<String>,
        mut draft: Draft,
        progress: &dyn Progress,
    ) -> Result<Arc<Invitation>> {
        let state = self.state()?;
        draft.fit(&*board).await?;
        if let Some(amount) = self.funding {
            progress.waiting("funding the roster");
            node.top_up(&self.signer, &accounts(draft.terms()), amount).await?;
        }
        open(board, urls, &self.signer, draft, &state, progress).await
    }

    fn nodes(&self) -> Nodes {
        self.nodes.clone().pinned_in(self.state.clone())
    }

    fn state(&self) -> Result<StateDir> {
        self.state.clone().map_or_else(StateDir::for_user, Ok)
    }
}

fn accounts(terms: &Terms) -> Vec<Account> {
    terms.roster.iter().map(|member| member.account).collect()
}
