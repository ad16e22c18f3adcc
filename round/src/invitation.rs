//! The file that lets its holder take part in a round, or read its result.

mod mail;

use std::{path::Path, sync::Arc};

use cppdd_board::{Account, Hash, Party, Place, Round, hash};
use cppdd_board2::Positions;
use cppdd_ledger::{Board, address, parse_address};
use cppdd_payload::{Layout, text::quote};
use cppdd_protocol::{Context, ViewingKey};
use serde::{Deserialize, Serialize};

use crate::{Cause, Error, Member, Replay, Result, Terms, blobs, files, words};

const FORMAT: &str = "cppdd-invitation";

/// A round's terms, its viewing key and its place on the chain.
///
/// The terms are valid and the key is theirs. A [`View`](crate::View) checks that the chain agrees.
#[derive(Clone, Debug)]
pub struct Invitation {
    urls: Vec<String>,
    place: Place,
    round: u32,
    terms: Terms,
    viewing_key: ViewingKey,
    layout: Layout,
    context: Context,
    /// The invitation to the first round of the sequence, if this one is to a successor.
    first: Option<Arc<Self>>,
}

#[derive(Serialize, Deserialize)]
struct Written {
    format: String,
    version: u32,
    urls: Vec<String>,
    #[serde(with = "hex")]
    genesis: Hash,
    contract: String,
    round: u32,
    #[serde(with = "hex")]
    viewing_key: [u8; 32],
    #[serde(with = "hex")]
    terms: Vec<u8>,
    /// Detects damage in transit, which would otherwise look like a round that does not match its
    /// invitation.
    #[serde(with = "hex")]
    checksum: Hash,
}

impl Written {
    fn checksum(&self, contract: &Account) -> Hash {
        hash("invitation", &(self.genesis, contract, self.round, self.viewing_key, &self.terms))
    }
}

impl Invitation {
    /// The invitation to round `round` of the board at `place`, which the nodes at `urls` serve.
    #[doc(hidden)]
    pub fn new(
        urls: Vec<String>,
        place: Place,
        round: u32,
        terms: Terms,
        viewing_key: ViewingKey,
    ) -> Result<Self> {
        let layout = terms.check()?;
        if viewing_key.commitment() != terms.viewing_key {
            return Err(Error::Verification(
                "the viewing key is not the one in the terms, and contributing under it could \
                 give an input away; ask the coordinator for the invitation again"
                    .into(),
            ));
        }
        let context = place.context(round, &terms.hash());
        let context = terms.context(context, &layout, Some(viewing_key.clone()))?;
        Ok(Self { urls, place, round, terms, viewing_key, layout, context, first: None })
    }

    /// The invitation to the first round of one of the terms' periods, if that has been opened.
    pub async fn to_period(&self, period: u32, board: &dyn Board) -> Result<Option<Self>> {
        let first = self.first();
        if period == first.terms.period() {
            return Ok(Some(first.clone()));
        }
        let terms = first.terms.for_period(period)?;
        let round = board.find(&terms.coordinator, &terms.hash()).await?;
        round.map(|round| self.with_terms(round, terms)).transpose()
    }

    /// The error for a period that the coordinator has yet to open.
    #[doc(hidden)]
    pub fn unopened(period: u32) -> Error {
        Error::Waiting(format!(
            "period {period} is not open yet; run this again once the coordinator has opened it"
        ))
    }

    /// The latest period that has been opened. A coordinator opens them in order.
    pub async fn latest_period(&self, board: &dyn Board) -> Result<u32> {
        let terms = &self.first().terms;
        let (mut open, mut last) = (terms.period(), terms.periods());
        while open < last {
            let middle = (open + last).div_ceil(2);
            match board.find(&terms.coordinator, &terms.for_period(middle)?.hash()).await? {
                Some(_) => open = middle,
                None => last = middle - 1,
            }
        }
        Ok(open)
    }

    /// The invitation to round `round`, which follows this one with a part of its roster. `ended` is
    /// the state in which this one ended.
    #[doc(hidden)]
    pub fn to_successor(&self, ended: &Round, round: u32, roster: &Positions) -> Result<Self> {
        let first = self.first.clone().unwrap_or_else(|| Arc::new(self.clone()));
        let terms = self.terms.for_successor(ended, roster);
        Ok(Self { first: Some(first), ..self.with_terms(round, terms)? })
    }

    /// The invitation to round `round`, on the word of the caller that it opens this period.
    #[doc(hidden)]
    pub fn to_period_in(&self, period: u32, round: u32) -> Result<Self> {
        self.with_terms(round, self.first().terms.for_period(period)?)
    }

    fn with_terms(&self, round: u32, terms: Terms) -> Result<Self> {
        Self::new(self.urls.clone(), self.place, round, terms, self.viewing_key.clone())
    }

    /// [`Self::first`], with no copy.
    pub(crate) fn first_of(invitation: Arc<Self>) -> Arc<Self> {
        invitation.first.clone().unwrap_or(invitation)
    }

    /// The invitation to the first round of this one's sequence, which has the whole roster.
    pub fn first(&self) -> &Self {
        self.first.as_deref().unwrap_or(self)
    }

    /// The invitation that anyone can make for a public round, from the terms on its board.
    #[doc(hidden)]
    pub async fn from_board(urls: Vec<String>, board: &dyn Board, replay: &Replay) -> Result<Self> {
        if !replay.round().params.public {
            return Err(Error::Input(format!(
                "round {} is for the invited only; ask its coordinator for the invitation",
                replay.number()
            )));
        }
        let terms = Terms::from_bytes(&blobs::public_terms(board, replay).await?)
            .map_err(|error| Error::Verification(format!("on the board: {error}")))?;
        let invitation =
            Self::new(urls, replay.place(), replay.number(), terms, ViewingKey::public())?;
        invitation.check(replay)?;
        Ok(invitation)
    }

    /// Whether the file at `path` is meant as an invitation, even a damaged one.
    #[doc(hidden)]
    pub fn is_at(path: &Path) -> Result<bool> {
        let text = mail::decode(&files::read_small(path)?);
        let plain = mail::plain(&text).to_lowercase();
        let has = |text: &str| plain.contains(text);
        Ok(mail::has_encoded_part(&text)
            || plain.starts_with("{\"")
            || has("\"checksum\":\"")
            || has("\"viewing_key\":\""))
    }

    /// Reads an invitation's file, which may be the text of a mail that holds it.
    pub fn read(path: &Path) -> Result<Self> {
        let bytes = files::read_small(path)?;
        Self::from_bytes(&bytes).map_err(|error| match error {
            Error::Input(problem) => Error::in_file(
                path,
                format!(
                    "{problem}; if need be, ask the round's coordinator for the invitation again"
                ),
            ),
            other => other,
        })
    }

    /// Like [`Self::read`], for that file's contents.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::parse(&mail::decode(bytes)).map_err(|error| {
            // If the file is in some other known format, naming that format helps the user more
            // than the parse error does.
            cppdd_payload::decode_exactly(bytes)
                .err()
                .filter(|it| it.starts_with("this is"))
                .map_or(error, Error::Input)
        })
    }

    /// Writes its file, which only this user can read. Only `force` replaces other contents.
    pub fn write(&self, path: &Path, force: bool) -> Result<()> {
        files::write_output(path, self.to_text().as_bytes(), force)
    }

    /// Parses an invitation's text, also if a mail has wrapped it, quoted it or added to it.
    pub fn parse(text: &str) -> Result<Self> {
        match (Self::parse_exactly(text), mail::objects(text, FORMAT).as_slice()) {
            (Err(Error::Input(_)), [only]) => Self::parse_exactly(only),
            (Err(Error::Input(_)), [_, _, ..]) => Err(Error::Input(
                "it holds several different invitations; keep only the one for this round".into(),
            )),
            (Err(Error::Input(_)), []) if mail::has_encoded_part(text) => Err(Error::Input(
                "it is a whole mail in encoded form; open it in a mail program, and save the \
                 attachment or copy the text"
                    .into(),
            )),
            (parsed, _) => parsed,
        }
    }

    fn parse_exactly(text: &str) -> Result<Self> {
        let written: Written =
            files::parse_versioned(text.as_bytes(), FORMAT).map_err(Error::Input)?;
        let contract = parse_address(&written.contract)
            .ok()
            .filter(|contract| written.checksum(contract) == written.checksum)
            .ok_or_else(|| Error::Input("it is damaged: its checksum does not match".into()))?;
        Self::new(
            written.urls,
            Place { genesis: written.genesis, contract },
            written.round,
            Terms::from_bytes(&written.terms)?,
            ViewingKey::from_bytes(written.viewing_key),
        )
    }

    /// The text of the invitation's file. It holds the viewing key.
    ///
    /// A successor has no file of its own, so this is the text of the [first](Self::first).
    pub fn to_text(&self) -> String {
        if let Some(first) = &self.first {
            return first.to_text();
        }
        let mut written = Written {
            format: FORMAT.into(),
            version: 1,
            urls: self.urls.clone(),
            genesis: self.place.genesis,
            contract: address(&self.place.contract),
            round: self.round,
            viewing_key: *self.viewing_key.as_bytes(),
            terms: self.terms.to_bytes(),
            checksum: [0; 32],
        };
        written.checksum = written.checksum(&self.place.contract);
        format!("{:#}\n", serde_json::json!(written))
    }

    /// The nodes through which the round was opened.
    pub fn urls(&self) -> &[String] {
        &self.urls
    }

    /// Where the board is.
    pub fn place(&self) -> Place {
        self.place
    }

    /// The round's number.
    pub fn round(&self) -> u32 {
        self.round
    }

    /// The terms.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// The layout of each member's payload.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// What the protocol's functions need to know of the round, the viewing key included.
    #[doc(hidden)]
    pub fn context(&self) -> &Context {
        &self.context
    }

    /// The round's place, terms and roster for a person to read, each line with a label.
    pub fn describe(&self) -> Vec<(&'static str, String)> {
        let place = ("round", format!("{} of {}", self.round, address(&self.place.contract)));
        let roster = (self.terms.roster.iter()).map(|member| {
            ("member", format!("{}  {}", address(&member.account), quote(&member.name)))
        });
        [place].into_iter().chain(self.terms.describe(&self.layout)).chain(roster).collect()
    }

    /// An account's position in the roster.
    pub fn position(&self, account: &Account) -> Result<u32> {
        let found = (0..).zip(&self.terms.roster).find(|(_, member)| member.account == *account);
        found.map(|(index, _)| index).ok_or_else(|| {
            Error::Input(format!(
                "the account {} is not on the roster; sign with the key whose address you gave \
                 the coordinator. If this is that key's phrase, the address is of an ed25519 or \
                 ecdsa account, and only sr25519 signs here: have the coordinator put this address \
                 on the roster instead",
                address(account)
            ))
        })
    }

    /// Checks that `replay` is the round to which this invites.
    #[doc(hidden)]
    pub fn check(&self, replay: &Replay) -> Result<()> {
        if (replay.place(), replay.number()) != (self.place, self.round) {
            return Err(Error::Verification(
                "the invitation is for another chain, contract or round; check --url".into(),
            ));
        }
        self.terms.check_against(replay)
    }

    /// Works out who goes on from the round in `replay`, if it has ended in a way that lets any.
    #[doc(hidden)]
    pub async fn judge(&self, replay: &mut Replay, blobs: &dyn blobs::Blobs) -> Result<()> {
        replay.judge_census(&self.terms);
        replay.judge(&self.context, blobs).await
    }

    /// Turns a failure of the protocol into one that names its culprit, if it has one.
    #[doc(hidden)]
    pub fn blame(&self, error: cppdd_protocol::Error) -> Error {
        let party = match error.culprit() {
            Some(cppdd_protocol::Party::Dealer) => Party::Coordinator,
            Some(cppdd_protocol::Party::Member(index)) => Party::Member(index),
            None => return Error::Unfinished(error.to_string()),
        };
        self.fault(party, &error.to_string())
    }

    /// The error for something that `party` posted.
    #[doc(hidden)]
    pub fn fault(&self, party: Party, problem: &str) -> Error {
        let name = match party {
            Party::Coordinator => "the dealer".into(),
            Party::Member(index) => {
                self.terms.roster.get(index as usize).map_or("a member".into(), Member::shown_name)
            }
        };
        Error::Fault { party, message: format!("what {name} posted cannot be used: {problem}") }
    }

    /// Fails with the [fault](Self::fault) of the first member that a check has found, if it found any.
    #[doc(hidden)]
    pub fn expect_no_fault(&self, at_fault: &[(u32, Cause)]) -> Result<()> {
        at_fault.first().map_or(Ok(()), |&(member, cause)| {
            Err(self.fault(Party::Member(member), &format!("it {}", words::cause(cause))))
        })
    }
}
