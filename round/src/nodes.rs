//! Reaching a round through a chain's nodes.

use std::sync::Arc;

use cppdd_board::Account;
use cppdd_ledger::{ChainBoard, Node};

use crate::{Error, Invitation, Replay, Result, View};

const DEFAULT_URL: &str = "ws://127.0.0.1:9944";

/// The nodes to use. By default they are the invitation's, or else the one on this machine.
#[derive(Clone, Debug, Default)]
pub struct Nodes {
    urls: Vec<String>,
}

impl Nodes {
    /// The nodes at these WebSocket URLs. Each is the fallback for the one before it.
    pub fn at(urls: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { urls: urls.into_iter().map(Into::into).collect() }
    }

    /// Connects to the chain.
    pub async fn connect(&self) -> Result<Node> {
        Ok(Node::connect(&self.urls(&[])).await?)
    }

    /// The round that an invitation names, checked against it.
    pub async fn view(&self, invitation: impl Into<Arc<Invitation>>) -> Result<View> {
        let invitation = invitation.into();
        View::open(Arc::new(self.board_of(&invitation).await?), invitation).await
    }

    /// A public round, checked against the terms that it has on the board.
    pub async fn public_view(&self, contract: Account, round: u32) -> Result<View> {
        let board = self.board(contract).await?;
        let (replay, _) = Replay::fetch(&board, round).await?;
        let invitation = Invitation::from_board(self.urls(&[]), &board, &replay).await?;
        View::open(Arc::new(board), Arc::new(invitation)).await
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
        Ok(node)
    }
}
