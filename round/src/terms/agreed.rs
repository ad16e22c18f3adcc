//! The terms themselves: how they are drawn, checked and stored.

use cppdd_board::{Account, Hash, MAX_BLOB, Params, Phase, PublicKey, Round, Setup, hash};
use cppdd_board2::{Positions, successor_terms};
use cppdd_ledger::Store;
use cppdd_payload::{Layout, Schema};
use cppdd_protocol::{SecretKey, ViewingKey};
use parity_scale_codec::{Decode, Encode};
use rand::Rng;

use super::{Audience, Member, Options, RoundFile, Sum, roster, settings::Setting};
use crate::{Error, Result, os_rng};

/// The version of terms that the first release can read.
const PLAIN: u8 = 1;
/// The version of terms whose schema uses settings that the first release does not know.
const EXTENDED: u8 = 2;
/// The version of terms that end with a list of [`Setting`]s.
const WITH_SETTINGS: u8 = 3;
/// The same, for terms whose table has further keys. The list may be empty.
const WITH_STATISTICS: u8 = 4;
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
    /// How many periods come before this one.
    #[codec(skip)]
    pub(super) periods_before: u32,
    /// With a dealer and periods, its key for each. It can then erase each once it has dealt.
    #[codec(skip)]
    pub(super) dealer_keys: Vec<PublicKey>,
    /// The hash that the board gave these terms, if they are a successor's.
    #[codec(skip)]
    successor: Option<Hash>,
    /// The context of the released census that these terms follow, if they do.
    #[codec(skip)]
    pub(super) census: Option<Hash>,
}

impl Terms {
    /// Fresh terms for a round file, with the viewing key and the dealer's secret that go with them.
    #[doc(hidden)]
    pub fn draw(
        file: RoundFile,
        coordinator: Account,
        restarts: Vec<u32>,
    ) -> Result<(Self, ViewingKey, Option<SecretKey>)> {
        let (terms, viewing_key, keys) = Self::draw_periods(file, coordinator, restarts)?;
        Ok((terms, viewing_key, keys.into_iter().next()))
    }

    /// Like `draw`, with the dealer's secret for every period.
    #[doc(hidden)]
    pub fn draw_periods(
        file: RoundFile,
        coordinator: Account,
        restarts: Vec<u32>,
    ) -> Result<(Self, ViewingKey, Vec<SecretKey>)> {
        let RoundFile { title, roster, schema, options } = file;
        let mut rng = os_rng();
        let mut salt = [0; 32];
        rng.fill_bytes(&mut salt);
        let viewing_key = match options.audience {
            Audience::Invited => ViewingKey::generate(&mut rng),
            Audience::Public => ViewingKey::public(),
        };
        options.check_periods()?;
        let dealt = if options.setup == Setup::Dealer { options.periods.unwrap_or(1) } else { 0 };
        let secrets =
            (0..dealt).map(|_| SecretKey::generate(&mut rng)).collect::<Result<Vec<_>, _>>();
        let secrets = secrets.map_err(|error| Error::Unfinished(error.to_string()))?;
        let keys: Vec<_> = secrets.iter().map(SecretKey::public_key).collect();
        let terms = Self {
            title,
            coordinator,
            roster,
            schema,
            restarts,
            salt,
            viewing_key: viewing_key.commitment(),
            dealer_key: keys.first().copied(),
            periods_before: 0,
            dealer_keys: if options.periods.is_some() { keys } else { Vec::new() },
            successor: None,
            census: None,
            options,
        };
        let layout = terms.check()?;
        // A restart keeps the text of terms that an earlier release may have accepted.
        if terms.restarts.is_empty() {
            terms.check_new_text(&layout)?;
        }
        Ok((terms, viewing_key, secrets))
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
    ///
    /// A successor's terms are never stored, since they follow from those of the first round.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = (self.version(), self).encode();
        if self.version() >= WITH_SETTINGS {
            self.settings().encode_to(&mut bytes);
        }
        bytes
    }

    /// Reads and checks what [`Self::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let damaged = || Error::Input("the terms are damaged".into());
        let terms = match bytes.split_first().ok_or_else(damaged)? {
            (&version @ PLAIN..=WITH_STATISTICS, mut rest) => {
                let mut terms = Self::decode(&mut rest).map_err(|_| damaged())?;
                if version >= WITH_SETTINGS {
                    let settings = Vec::<Setting>::decode(&mut rest).map_err(|_| {
                        Error::Input(
                            "the terms are damaged, or need a newer release of CPPDD".into(),
                        )
                    })?;
                    settings.into_iter().for_each(|setting| terms.apply(setting));
                }
                // Terms have one encoding only, so that they have one hash.
                Some(terms).filter(|terms| terms.to_bytes() == bytes).ok_or_else(damaged)?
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
        match self.schema {
            _ if self.schema.is_extended_table() => WITH_STATISTICS,
            _ if self.has_settings() => WITH_SETTINGS,
            Schema::Extended(_) => EXTENDED,
            _ => PLAIN,
        }
    }

    /// The hash of the terms, which the board stores.
    pub fn hash(&self) -> Hash {
        self.successor.unwrap_or_else(|| match self.version() {
            version @ WITH_SETTINGS.. => hash("terms", &(version, self, self.settings())),
            version => hash("terms", &(version, self)),
        })
    }

    /// Which period the terms are for, counted from 1.
    pub fn period(&self) -> u32 {
        self.periods_before.saturating_add(1)
    }

    /// How many periods there can be.
    pub fn periods(&self) -> u32 {
        self.options.periods.unwrap_or(1)
    }

    /// The same terms for another period.
    pub fn for_period(&self, period: u32) -> Result<Self> {
        let last = self.periods();
        if !(1..=last).contains(&period) {
            return Err(Error::Input(match last {
                1 => format!("there is no period {period}: these terms have only one"),
                _ => format!("there is no period {period}: these terms have periods 1 to {last}"),
            }));
        }
        let dealer_key = self.dealer_keys.get(period as usize - 1).copied().or(self.dealer_key);
        Ok(Self { periods_before: period - 1, dealer_key, ..self.clone() })
    }

    /// The terms of the round that follows `parent`, for a part of its roster.
    #[doc(hidden)]
    #[must_use]
    pub fn for_successor(&self, parent: &Round, roster: &Positions) -> Self {
        let is_counted = self.sum() == Sum::Census && parent.phase == Phase::Released;
        let kept = (0..).zip(&self.roster).filter(|(position, _)| roster.contains(*position));
        Self {
            roster: kept.map(|(_, member)| member.clone()).collect(),
            successor: Some(successor_terms(&parent.context, roster)),
            census: if is_counted { Some(parent.context) } else { self.census },
            ..self.clone()
        }
    }

    pub(super) fn is_successor(&self) -> bool {
        self.successor.is_some()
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
        self.check_min_members()?;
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
        if self.period() > self.periods() {
            return refuse("the terms are for a period after their last");
        }
        let keys = self.options.periods.filter(|_| *setup == Setup::Dealer).unwrap_or(0);
        let due = self.dealer_keys.get(self.periods_before as usize);
        if (*setup == Setup::Dealer) != self.dealer_key.is_some()
            || self.dealer_keys.len() != keys as usize
            || due.is_some_and(|due| Some(*due) != self.dealer_key)
            || is_public != (self.viewing_key == ViewingKey::public().commitment())
        {
            return refuse("the keys in the terms do not fit their setup or audience");
        }
        if self.restarts.len() > MAX_RESTARTS {
            return refuse("a round is restarted at most 100 times; open a new one");
        }
        // A later period's terms are 5 bytes longer.
        let room = if self.periods() > 1 && self.period() == 1 { MAX_BLOB - 5 } else { MAX_BLOB };
        if is_public && self.to_bytes().len() > room {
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
}
