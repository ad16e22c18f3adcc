//! How a round is run.

use cppdd_board::{
    Balance, Hash, MAX_BLOB, MAX_RELAY_VALUES, Millis, Output, Params, Release, Setup,
};
use cppdd_board2::{Features, Misfit};
use cppdd_payload::{Layout, Mode, Schema};
use cppdd_protocol::{Context, Parameters, ViewingKey, blob};
use parity_scale_codec::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::Sum;
use crate::{Error, Result};

/// The most periods. A dealer has fewer, because the terms hold a key for each.
const MAX_PERIODS: u32 = 10_000;
const MAX_DEALT_PERIODS: u32 = 100;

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

/// How a round is run. Its SCALE encoding has only the fields of version 1.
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
    /// If set, the round goes on without the absent while this many members remain.
    #[codec(skip)]
    pub quorum: Option<u32>,
    /// If set, this many steps release the result.
    #[codec(skip)]
    pub threshold: Option<u32>,
    /// If set, the coordinator can open the same terms this many times.
    #[codec(skip)]
    pub periods: Option<u32>,
    /// Whether each member adds up one slice of the blobs. If a round file does not say, `open`
    /// chooses.
    #[codec(skip)]
    pub slices: Option<bool>,
    /// Whether each member proves that its input is valid.
    #[codec(skip)]
    pub proofs: bool,
}

impl Options {
    /// The layout of the payloads of `members` members under these options.
    pub fn layout(&self, schema: &Schema, members: u32) -> Result<Layout> {
        self.params([0; 32], members).check().map_err(|error| Error::Input(error.to_string()))?;
        self.check_periods()?;
        self.check_ballot(schema)?;
        self.check_features(members)?;
        let mode = if self.output == Output::Sum { Mode::Sum } else { Mode::Share };
        let layout = Layout::new(schema.clone(), mode, members)?;
        if self.release == Release::Relay && layout.len() > MAX_RELAY_VALUES {
            return Err(Error::Input(format!(
                "the state is too large for a relay: it has {} values, and one step can carry \
                 {MAX_RELAY_VALUES}; set release = \"parallel\"",
                layout.len()
            )));
        }
        self.check_proofs(&layout, members).map(|()| layout)
    }

    /// Refuses a ballot of which nobody would check that it holds only the votes that it may.
    fn check_ballot(&self, schema: &Schema) -> Result<()> {
        let remedy = match self {
            Self { setup: Setup::Dealer, .. } => return Ok(()),
            _ if !schema.needs_dealer() => return Ok(()),
            Self { output: Output::Share, .. } => "set output = \"sum\"",
            Self { store: Some(_), .. } => "remove store",
            Self { proofs: false, .. } => "set proofs = true",
            _ => return Ok(()),
        };
        Err(Error::Input(format!(
            "a ballot needs a dealer or proofs, to check that it holds a valid vote. For proofs, {remedy}; for a \
             dealer, set setup = \"dealer\" at the top of the round file"
        )))
    }

    /// The options that only version 2 of the board enforces.
    #[doc(hidden)]
    pub fn features(&self) -> Features {
        let Self { quorum, threshold, proofs: proved, .. } = *self;
        Features { quorum, threshold, proved, sliced: self.is_sliced() }
    }

    /// Whether each member adds up one slice of the blobs.
    pub fn is_sliced(&self) -> bool {
        self.slices == Some(true)
    }

    /// The oldest version of the board on which the round can run.
    pub fn board_version(&self) -> u32 {
        if self.features() == Features::default() { 1 } else { 2 }
    }

    pub(super) fn check_periods(&self) -> Result<()> {
        let most = if self.setup == Setup::Dealer { MAX_DEALT_PERIODS } else { MAX_PERIODS };
        if self.periods.is_some_and(|periods| !(1..=most).contains(&periods)) {
            return Err(Error::Input(format!(
                "with this setup, periods lies between 1 and {most}"
            )));
        }
        Ok(())
    }

    fn check_features(&self, members: u32) -> Result<()> {
        self.features().check(&self.params([0; 32], members)).map_err(|misfit| {
            let (least, most) = (members / 2 + 1, self.quorum.unwrap_or(members));
            let remedy = match misfit {
                Misfit::ThresholdTooSmall | Misfit::ThresholdTooLarge if least > most => {
                    format!("with {members} members, a threshold needs a quorum of {least} or more")
                }
                Misfit::ThresholdTooSmall | Misfit::ThresholdTooLarge if least == most => {
                    format!("with {members} members and this quorum, set threshold = {least}")
                }
                Misfit::ThresholdTooSmall | Misfit::ThresholdTooLarge => {
                    format!("with {members} members, set threshold between {least} and {most}")
                }
                Misfit::QuorumTooLarge => format!("there are {members} members"),
                Misfit::QuorumTooSmall => "set it to that, or more".into(),
                _ if self.setup == Setup::Dealer => {
                    "remove it, or set setup = \"dealerless\"".into()
                }
                Misfit::Proofs if self.output == Output::Sum => {
                    "remove proofs, or remove store".into()
                }
                Misfit::Slices if self.output == Output::Sum => {
                    "remove slices, or set store".into()
                }
                _ => "remove it, or set output = \"sum\"".into(),
            };
            Error::Input(format!("{misfit}; {remedy}"))
        })
    }

    /// Whether the blobs of a round with this layout are too long for the board.
    #[doc(hidden)]
    pub fn needs_store(&self, layout: &Layout, members: u32) -> Result<bool> {
        // Proofs are never in a store, and their length has been checked.
        if self.proofs {
            return Ok(false);
        }
        let context = self.context([0; 32], layout, Sum::Only, members, None)?;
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
        sum: Sum,
        members: u32,
        viewing_key: Option<ViewingKey>,
    ) -> Result<Context> {
        let Self { setup, release, output, .. } = *self;
        let parameters =
            Parameters { members, values: sum.vector_len(layout), setup, release, output };
        let forms = self.forms(layout, sum)?;
        Context::new(context, parameters, viewing_key)
            .and_then(|context| context.with_threshold(self.threshold))
            .and_then(|context| context.with_slices(self.is_sliced()))
            .and_then(|context| context.with_forms(forms))
            .map_err(|error| Error::Input(error.to_string()))
    }

    pub(super) fn params(&self, terms: Hash, members: u32) -> Params {
        let Self { setup, release, output, deadline, deposit, .. } = *self;
        let (public, blobs_on_board) = (self.audience == Audience::Public, self.store.is_none());
        Params { terms, setup, release, output, members, deadline, deposit, public, blobs_on_board }
    }
}
