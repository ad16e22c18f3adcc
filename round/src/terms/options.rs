//! How a round is run.

use cppdd_board::{
    Balance, Hash, MAX_BLOB, MAX_RELAY_VALUES, Millis, Output, Params, Release, Setup,
};
use cppdd_payload::{Layout, Mode, Schema};
use cppdd_protocol::{Context, Parameters, ViewingKey, blob};
use parity_scale_codec::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// Who can read the result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Audience {
    /// Whoever holds the invitation.
    #[default]
    Invited,
    /// Anyone.
    Public,
}

/// How a round is run.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
#[non_exhaustive]
pub struct Options {
    /// Who masks and locks the inputs: the members themselves, or a dealer.
    pub setup: Setup,
    /// In what order the members step.
    pub release: Release,
    /// What the release opens.
    pub output: Output,
    /// Who can read the result.
    pub audience: Audience,
    /// How long each phase may take.
    pub deadline: Millis,
    /// What each member pays in when it joins.
    pub deposit: Balance,
    /// The URL under which the blobs are, unless they are on the board.
    pub store: Option<String>,
}

impl Options {
    /// The layout of the payloads of `members` members under these options.
    pub fn layout(&self, schema: &Schema, members: u32) -> Result<Layout> {
        self.params([0; 32], members).check().map_err(|error| Error::Input(error.to_string()))?;
        if schema.needs_dealer() && self.setup != Setup::Dealer {
            return Err(Error::Input(
                "a ballot needs a dealer, who alone can check that it holds one vote; set \
                 setup = \"dealer\" at the top of the round file"
                    .into(),
            ));
        }
        let mode = if self.output == Output::Sum { Mode::Sum } else { Mode::Share };
        let layout = Layout::new(schema.clone(), mode, members)?;
        if self.release == Release::Relay && layout.len() > MAX_RELAY_VALUES {
            return Err(Error::Input(format!(
                "the state is too large for a relay: it has {} values, and one step can carry \
                 {MAX_RELAY_VALUES}; set release = \"parallel\"",
                layout.len()
            )));
        }
        Ok(layout)
    }

    /// Whether the blobs of a round with this layout are too long for the board.
    #[doc(hidden)]
    pub fn needs_store(&self, layout: &Layout, members: u32) -> Result<bool> {
        let context = self.context([0; 32], layout, members, None)?;
        let longest = match self.setup {
            Setup::Dealerless => blob::contribution_len(&context),
            Setup::Dealer => blob::bundle_len(&context).max(blob::contribution_len(&context)),
        };
        Ok(longest > MAX_BLOB)
    }

    pub(crate) fn context(
        &self,
        context: Hash,
        layout: &Layout,
        members: u32,
        viewing_key: Option<ViewingKey>,
    ) -> Result<Context> {
        let Self { setup, release, output, .. } = *self;
        let parameters = Parameters { members, values: layout.len(), setup, release, output };
        Context::new(context, parameters, viewing_key)
            .map_err(|error| Error::Input(error.to_string()))
    }

    pub(super) fn params(&self, terms: Hash, members: u32) -> Params {
        let Self { setup, release, output, deadline, deposit, .. } = *self;
        let (public, blobs_on_board) = (self.audience == Audience::Public, self.store.is_none());
        Params { terms, setup, release, output, members, deadline, deposit, public, blobs_on_board }
    }
}
