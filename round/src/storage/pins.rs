//! The layouts of transactions that a user has accepted, one for each chain that needs it.

use cppdd_board::Hash;
use cppdd_ledger::Node;
use serde::{Deserialize, Serialize};

use super::state::{Digest, Record, StateDir};
use crate::{Error, Result};

#[derive(Serialize, Deserialize)]
struct Pin {
    layout: Digest,
}

impl Record for Pin {
    const FILE: &'static str = "chain.json";
    const FORMAT: &'static str = "cppdd-chain";
}

/// Has `node` sign under the layout that is pinned for its chain, if any. A layout that the user
/// has just `accepted` becomes the pin.
pub async fn apply(node: &Node, state: &StateDir, accepted: Option<Hash>) -> Result<()> {
    if accepted.is_none() && !state.has_chain(&node.genesis()) {
        return Ok(());
    }
    let folder = state.lock_chain(&node.genesis()).await?;
    if let Some(layout) = accepted {
        if node.layout().await? != layout {
            return Err(Error::Input(
                "--accept-layout names another layout than the node shows; leave it out to see \
                 the node's"
                    .into(),
            ));
        }
        folder.save(&Pin { layout: Digest(layout) })?;
    }
    if let Some(Pin { layout }) = folder.load()? {
        node.pin_layout(layout.0);
    }
    Ok(())
}
