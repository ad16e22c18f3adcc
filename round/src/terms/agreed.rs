//! The terms themselves: how they are drawn, checked, stored and shown.

use cppdd_board::{Account, Hash, MAX_BLOB, Output, Params, PublicKey, Release, Setup, hash};
use cppdd_ledger::{Store, address, tokens};
use cppdd_payload::{Layout, Schema, text::quote};
use cppdd_protocol::{SecretKey, ViewingKey};
use parity_scale_codec::{Decode, DecodeAll, Encode};
use rand::Rng;

use super::{Audience, Member, Options, RoundFile, roster};
use crate::{Error, Result, os_rng, time};

/// The version of terms that the first release can read.
const PLAIN: u8 = 1;
/// The version of terms whose schema uses settings that the first release does not know.
const EXTENDED: u8 = 2;
const MAX_RESTARTS: usize = 100;
/// The longest store's URL in new terms. A longer one could not be shown whole.
const MAX_STORE_URL: usize = 240;

/// Everything that defines a round. Its hash is on the board, and part of the round's context.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
#[non_exhaustive]
pub struct Terms {
    /// What people call the round.
    pub title: String,
    /// The account that opens it.
    pub coordinator: Account,
    /// The members, in priority order.
    pub roster: Vec<Member>,
    /// The form of each member's payload.
    pub schema: Schema,
    /// How it is run.
    pub options: Options,
    /// The aborted rounds on the same board that it follows, oldest first.
    pub restarts: Vec<u32>,
    /// Random bytes, so that nobody can find the other terms by testing guesses against their hash.
    pub salt: [u8; 32],
    /// The hash of the viewing key. The key itself is in the invitation.
    pub viewing_key: Hash,
    /// The key to which inputs are sealed, in a round with a dealer.
    pub dealer_key: Option<PublicKey>,
}

impl Terms {
    /// Fresh terms for a round file, with the viewing key and the dealer's secret that go with them.
    #[doc(hidden)]
    pub fn draw(
        file: RoundFile,
        coordinator: Account,
        restarts: Vec<u32>,
    ) -> Result<(Self, ViewingKey, Option<SecretKey>)> {
        let RoundFile { title, roster, schema, options } = file;
        let mut rng = os_rng();
        let mut salt = [0; 32];
        rng.fill_bytes(&mut salt);
        let viewing_key = match options.audience {
            Audience::Invited => ViewingKey::generate(&mut rng),
            Audience::Public => ViewingKey::public(),
        };
        let dealer_key = (options.setup == Setup::Dealer)
            .then(|| SecretKey::generate(&mut rng))
            .transpose()
            .map_err(|error| Error::Unfinished(error.to_string()))?;
        let terms = Self {
            title,
            coordinator,
            roster,
            schema,
            options,
            restarts,
            salt,
            viewing_key: viewing_key.commitment(),
            dealer_key: dealer_key.as_ref().map(SecretKey::public_key),
        };
        let layout = terms.check()?;
        // A restart keeps the text of terms that an earlier release may have accepted.
        if terms.restarts.is_empty() {
            terms.check_new_text(&layout)?;
        }
        Ok((terms, viewing_key, dealer_key))
    }

    /// Refuses text that a member could not read as it is.
    fn check_new_text(&self, layout: &Layout) -> Result<()> {
        let store = self.options.store.as_deref().unwrap_or_default();
        if store.len() > MAX_STORE_URL {
            return Err(Error::Input(format!(
                "the store's URL is longer than {MAX_STORE_URL} bytes; choose a shorter one"
            )));
        }
        let members = self.roster.iter().map(|member| ("the member's name", member.name.as_str()));
        let names = layout.names().into_iter().map(|name| ("the name", name));
        let mut texts = [("the title", self.title.as_str()), ("the store's URL", store)]
            .into_iter()
            .chain(members)
            .chain(names);
        texts.try_for_each(|(what, text)| roster::check_visible(what, text))
    }

    /// The terms as they are hashed and stored: a version, and then their SCALE encoding.
    pub fn to_bytes(&self) -> Vec<u8> {
        (self.version(), self).encode()
    }

    /// Reads and checks what [`Self::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let damaged = || Error::Input("the terms are damaged".into());
        let terms = match bytes.split_first().ok_or_else(damaged)? {
            (&version @ (PLAIN | EXTENDED), mut rest) => {
                let terms = Self::decode_all(&mut rest).ok();
                terms.filter(|terms| terms.version() == version).ok_or_else(damaged)?
            }
            (version, _) => {
                return Err(Error::Input(format!(
                    "the terms have format version {version}, which needs a newer release of CPPDD"
                )));
            }
        };
        terms.check()?;
        Ok(terms)
    }

    /// The oldest format version that can express these terms, so that as many releases as possible
    /// can read them.
    fn version(&self) -> u8 {
        if matches!(self.schema, Schema::Extended(_)) { EXTENDED } else { PLAIN }
    }

    /// The hash of the terms, which the board stores.
    pub fn hash(&self) -> Hash {
        hash("terms", &(self.version(), self))
    }

    /// The length of the roster.
    pub fn members(&self) -> u32 {
        u32::try_from(self.roster.len()).unwrap_or(u32::MAX)
    }

    /// The position of the member with this name.
    pub fn position_of(&self, name: &str) -> Result<u32> {
        let found = (0..).zip(&self.roster).find(|(_, member)| member.name == name);
        found.map(|(index, _)| index).ok_or_else(|| {
            Error::Input(format!("no member is named {name:?}; use a name from the roster"))
        })
    }

    /// The part of the terms that the board enforces.
    #[doc(hidden)]
    pub fn params(&self) -> Params {
        self.options.params(self.hash(), self.members())
    }

    /// Refuses terms under which no round can run, and returns their payload's layout.
    pub fn check(&self) -> Result<Layout> {
        let refuse = |problem: &str| Err(Error::Input(problem.into()));
        let Options { setup, audience, store, .. } = &self.options;
        roster::check(&self.roster)?;
        let layout = self.options.layout(&self.schema, self.members())?;
        let is_member = self.roster.iter().any(|member| member.account == self.coordinator);
        let is_public = *audience == Audience::Public;

        if self.title.len() > 1000 || self.title.contains(roster::is_hidden) {
            return refuse("the title must be one line of at most 1,000 bytes");
        }
        if *setup == Setup::Dealer && is_member {
            return refuse(
                "the dealer sees every input, so it cannot be a member; open the round with an \
                 account that is not on the roster",
            );
        }
        if (*setup == Setup::Dealer) != self.dealer_key.is_some()
            || is_public != (self.viewing_key == ViewingKey::public().commitment())
        {
            return refuse("the keys in the terms do not fit their setup or audience");
        }
        if self.restarts.len() > MAX_RESTARTS {
            return refuse("a round is restarted at most 100 times; open a new one");
        }
        if is_public && self.encoded_size() >= MAX_BLOB {
            return refuse("the terms are too long for the board; set audience = \"invited\"");
        }
        match store {
            Some(url) if url.contains(roster::is_hidden) => {
                return refuse("the store's URL has a control character");
            }
            Some(url) => drop(Store::open(url)?),
            None if self.options.needs_store(&layout, self.members())? => {
                return refuse(&format!(
                    "a payload of {} values makes blobs longer than the {} KiB that the chain \
                     stores; set store to a file:// or s3:// URL that every member can reach",
                    layout.len(),
                    MAX_BLOB / 1024
                ));
            }
            None => {}
        }
        Ok(layout)
    }

    /// The terms for a person to read: a label and a text for each line but the roster's.
    pub fn describe(&self, layout: &Layout) -> Vec<(&'static str, String)> {
        let mut lines = self.describe_options();
        lines.extend(self.restarts.iter().map(|number| ("restarts", format!("round {number}"))));
        lines.extend(layout.describe().into_iter().map(|line| ("payload", line)));
        lines
    }

    pub(crate) fn describe_options(&self) -> Vec<(&'static str, String)> {
        let Options { setup, release, output, audience, deadline, deposit, store } = &self.options;
        let setup = match setup {
            Setup::Dealerless => "dealerless: nobody sees another's input",
            Setup::Dealer => "dealer: the coordinator sees every input",
        };
        let release = match release {
            Release::Parallel => "parallel: members step in any order",
            Release::Relay => "relay: members step in the roster's order",
        };
        let output = match output {
            Output::Sum => "sum: only the aggregate is opened",
            Output::Share => "share: every member's whole payload is opened",
        };
        let audience = match audience {
            Audience::Invited => "invited: whoever holds the invitation reads the result",
            Audience::Public => "public: anyone reads the result",
        };
        let store = match store.as_deref().map(Store::open) {
            None => "chain".into(),
            Some(Ok(store)) => format!("\"{}\"", store.location()),
            Some(Err(error)) => error.to_string(),
        };
        vec![
            ("title", quote(&self.title)),
            ("coordinator", address(&self.coordinator)),
            ("setup", setup.into()),
            ("release", release.into()),
            ("output", output.into()),
            ("audience", audience.into()),
            ("deadline", format!("{} for each phase", time::duration(*deadline))),
            ("deposit", tokens(*deposit)),
            ("store", store),
        ]
    }
}
