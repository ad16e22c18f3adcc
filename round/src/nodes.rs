//! Reaching a round through a chain's nodes.

use std::sync::Arc;

use cppdd_board::{Account, Hash};
use cppdd_ledger::{ChainBoard, Node};

use crate::{Error, Invitation, Replay, Result, StateDir, View, storage::pins};

const DEFAULT_URL: &str = "ws://127.0.0.1:9944";

/// The nodes to use. By default they are the invitation's, or else the one on this machine.
#[derive(Clone, Debug, Default)]
pub struct Nodes {
    urls: Vec<String>,
    /// Where accepted layouts are pinned, if not in the user's usual state folder.
    state: Option<StateDir>,
    accepted_layout: Option<Hash>,
}

impl Nodes {
    /// The nodes at these WebSocket URLs. Each is the fallback for the one before it.
    pub fn at(urls: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { urls: urls.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Accepts the layout of transactions with this fingerprint, and pins it for the chain.
    ///
    /// Only a chain that is not run with `cppdd-node` needs it. A dishonest node can spend an
    /// account's funds through a false layout, so take the fingerprint from a node that you trust.
    #[must_use]
    pub fn accepting_layout(self, fingerprint: impl Into<Option<Hash>>) -> Self {
        Self { accepted_layout: fingerprint.into(), ..self }
    }

    /// Keeps pinned layouts in this folder.
    #[doc(hidden)]
    #[must_use]
    pub fn pinned_in(self, state: Option<StateDir>) -> Self {
        Self { state, ..self }
    }

    /// Connects to the chain.
    pub async fn connect(&self) -> Result<Node> {
        self.pinned(Node::connect(&self.urls(&[])).await?).await
    }

    async fn pinned(&self, node: Node) -> Result<Node> {
        match self.state.clone().map_or_else(StateDir::for_user, Ok) {
            Ok(state) => pins::apply(&node, &state, self.accepted_layout).await?,
            Err(error) if self.accepted_layout.is_some() => return Err(error),
            // A user with no state folder has pinned nothing.
            Err(_) => {}
        }
        Ok(node)
    }

    /// The round that an invitation names or, if that has successors, the latest. It is checked
    /// against the invitation.
    pub async fn view(&self, invitation: impl Into<Arc<Invitation>>) -> Result<View> {
        self.first_view(invitation).await?.follow().await
    }

    /// Like [`Self::view`], but the first round of the sequence.
    #[doc(hidden)]
    pub async fn first_view(&self, invitation: impl Into<Arc<Invitation>>) -> Result<View> {
        let invitation = invitation.into();
        let board = Arc::new(self.board_of(&invitation).await?);
        View::open(board, Invitation::first_of(invitation)).await
    }

    /// The invitation to one of an invitation's periods. Fails if that has not been opened yet.
    pub async fn period(&self, invitation: Invitation, period: u32) -> Result<Invitation> {
        if invitation.first().terms().for_period(period)? == *invitation.terms() {
            return Ok(invitation);
        }
        let found = invitation.to_period(period, &self.board_of(&invitation).await?).await?;
        found.ok_or_else(|| Invitation::unopened(period))
    }

    /// Like [`Self::view`] for a public round, checked against the terms that it has on the board.
    pub async fn public_view(&self, contract: Account, round: u32) -> Result<View> {
        let board = self.board(contract).await?;
        let (earlier, named, _) = Replay::fetch_lineage(&board, round).await?;
        let first = earlier.first().unwrap_or(&named);
        let invitation = Invitation::from_board(self.urls(&[]), &board, first).await?;
        let view = View::open(Arc::new(board), Arc::new(invitation)).await?;
        view.follow_to(round).await?.follow().await
    }

    /// The URLs that were given.
    #[doc(hidden)]
    pub fn given(&self) -> &[String] {
        &self.urls
    }

    /// Whether any URL was given.
    #[doc(hidden)]
    pub fn are_given(&self) -> bool {
        !self.urls.is_empty()
    }

    /// The URLs that were given, else the `remembered` ones, else the default.
    #[doc(hidden)]
    pub fn urls(&self, remembered: &[String]) -> Vec<String> {
        let given = [&self.urls[..], remembered].into_iter().find(|urls| !urls.is_empty());
        given.map_or_else(|| vec![DEFAULT_URL.into()], <[_]>::to_vec)
    }

    /// The board at an address, with its code checked.
    #[doc(hidden)]
    pub async fn board(&self, contract: Account) -> Result<ChainBoard> {
        Ok(self.connect().await?.board(contract).await?)
    }

    /// The board that an invitation names.
    #[doc(hidden)]
    pub async fn board_of(&self, invitation: &Invitation) -> Result<ChainBoard> {
        Ok(self.node_of(invitation).await?.board(invitation.place().contract).await?)
    }

    /// The chain that an invitation names.
    #[doc(hidden)]
    pub async fn node_of(&self, invitation: &Invitation) -> Result<Node> {
        let node = Node::connect(&self.urls(invitation.urls())).await?;
        if node.genesis() != invitation.place().genesis {
            return Err(Error::Verification(
                "the node is on another chain than the invitation: its genesis hash differs; \
                 pass --url with a node of the round's chain"
                    .into(),
            ));
        }
        self.pinned(node).await
    }
}
