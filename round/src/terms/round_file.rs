//! The TOML file in which a coordinator describes a round.

mod deadline;
mod slips;
mod store;

use std::path::Path;

use cppdd_board::{Balance, Output, Release, Setup};
use cppdd_ledger::{parse_address, parse_amount};
use cppdd_payload::{Layout, Schema, Section};
use serde::{Deserialize, de::IgnoredAny};

pub use self::store::file_url;
use crate::{Audience, Error, Member, Options, Result, files};

const PAYLOADS: [&str; 4] = ["table", "tensor", "ballot", "file"];

/// What the coordinator chooses of a round's terms.
#[derive(Clone, Debug)]
pub struct RoundFile {
    /// What people call the round.
    pub title: String,
    /// The members, in priority order. A file that is only checked or rehearsed needs none.
    pub roster: Vec<Member>,
    /// The form of each member's payload.
    pub schema: Schema,
    /// How the round is run.
    pub options: Options,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Written {
    title: Option<String>,
    setup: Setup,
    release: Release,
    output: Output,
    audience: Audience,
    deadline: Option<toml::Value>,
    deposit: Option<toml::Value>,
    store: Option<String>,
    quorum: Option<toml::Value>,
    threshold: Option<toml::Value>,
    periods: Option<toml::Value>,
    slices: Option<bool>,
    proofs: Option<bool>,
    member: Vec<WrittenMember>,
    // The payload crate reads these.
    #[serde(rename = "table")]
    _table: IgnoredAny,
    #[serde(rename = "tensor")]
    _tensor: IgnoredAny,
    #[serde(rename = "ballot")]
    _ballot: IgnoredAny,
    #[serde(rename = "file")]
    _file: IgnoredAny,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenMember {
    name: String,
    account: String,
}

impl RoundFile {
    /// Reads a round file. Paths in it are relative to it.
    pub fn read(path: &Path) -> Result<Self> {
        let title = path.file_stem().unwrap_or_default().to_string_lossy();
        Self::parse(&files::read_text(path)?, &title, files::folder_of(path))
            .map_err(|error| Error::in_file(path, error))
    }

    /// Parses a round file's text. `title` is used if the text gives none, and paths in the text
    /// are relative to `folder`.
    pub fn parse(text: &str, title: &str, folder: &Path) -> Result<Self> {
        if text.trim().is_empty() {
            return Err(Error::Input("it is empty; save it again".into()));
        }
        // The parser's errors quote the text, and this could be a key file named by mistake.
        if !text.contains('=') || text.trim_start().starts_with('{') {
            return Err(Error::Input("it is not a round file: it has no `name = value`".into()));
        }
        // An editor may leave a byte-order mark where two files were joined, or old line ends.
        let text = &text.replace("\n\u{feff}", "\n").replace("\r\n", "\n").replace('\r', "\n");
        slips::check(text).map_err(Error::Input)?;
        let invalid = |error: toml::de::Error| Error::Input(error.to_string().trim_end().into());
        let written: Written = toml::from_str(text).map_err(invalid)?;
        let mut payload: toml::Table = toml::from_str(text).map_err(invalid)?;
        payload.retain(|key, _| PAYLOADS.contains(&key));
        let schema = payload.try_into::<Section>().map_err(invalid)?.resolve(folder)?;

        let proofs =
            written.proofs.unwrap_or(schema.needs_dealer() && written.setup == Setup::Dealerless);
        let member = |WrittenMember { name, account }| match parse_address(account.trim()) {
            Ok(account) => Ok(Member { name, account }),
            Err(error) => Err(Error::Input(format!("the account of {name:?}: {error}"))),
        };
        Ok(Self {
            title: written.title.unwrap_or_else(|| title.into()),
            roster: written.member.into_iter().map(member).collect::<Result<_>>()?,
            schema,
            options: Options {
                setup: written.setup,
                release: written.release,
                output: written.output,
                audience: written.audience,
                deadline: written
                    .deadline
                    .as_ref()
                    .map_or(Ok(deadline::DEFAULT), deadline::parse)?,
                deposit: written.deposit.as_ref().map_or(Ok(0), deposit)?,
                store: store::parse(written.store.as_deref().unwrap_or("chain"), folder)?,
                quorum: count("quorum", "members", written.quorum)?,
                threshold: count("threshold", "members", written.threshold)?,
                periods: count("periods", "periods", written.periods)?,
                slices: written.slices,
                proofs,
            },
        })
    }

    /// The payload's layout. If the file has no roster, the smallest that it allows is assumed.
    pub fn layout(&self) -> Result<Layout> {
        let members = match self.roster.len() {
            0 => self.options.quorum.max(self.options.threshold).unwrap_or(0).max(3),
            members => u32::try_from(members).unwrap_or(u32::MAX),
        };
        self.options.layout(&self.schema, members)
    }
}

/// Parses a setting that counts `what`.
fn count(key: &str, what: &str, value: Option<toml::Value>) -> Result<Option<u32>> {
    let parse = |value: toml::Value| {
        value.as_integer().and_then(|it| u32::try_from(it).ok()).ok_or_else(|| {
            Error::Input(format!(
                "{key} = {value}: write a whole number of {what}, as in {key} = 4"
            ))
        })
    };
    value.map(parse).transpose()
}

/// Parses a deposit: an integer of the smallest unit, or any amount as a string.
fn deposit(value: &toml::Value) -> Result<Balance> {
    let text = value.as_str().map_or_else(|| value.to_string(), Into::into);
    parse_amount(&text).map_err(|error| Error::Input(format!("deposit = {value}: {error}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(head: &str) -> Result<RoundFile> {
        let text = format!("{head}\n[tensor]\nshape = [2]\ndtype = \"uint8\"\n");
        RoundFile::parse(&text, "untitled", Path::new("/rounds/a b"))
    }

    #[test]
    fn the_defaults_need_no_trusted_party() {
        let expected = Options {
            setup: Setup::Dealerless,
            release: Release::Parallel,
            output: Output::Sum,
            audience: Audience::Invited,
            deadline: 3_600_000,
            deposit: 0,
            store: None,
            quorum: None,
            threshold: None,
            periods: None,
            slices: None,
            proofs: false,
        };
        assert_eq!(parse("").unwrap().options, expected);
    }

    #[test]
    fn large_deposits_and_relative_stores_are_read() {
        let file = parse("deposit = \"20_000_000_000_000_000_000\"\nstore = \"file://x/../blobs\"");
        let Options { deposit, store, .. } = file.unwrap().options;
        assert_eq!(deposit, 20_000_000_000_000_000_000);
        assert_eq!(store.unwrap(), "file:///rounds/a%20b/blobs");
    }

    #[test]
    fn a_mistake_is_named() {
        for (head, named) in [
            ("setpu = \"dealer\"", "setpu"),
            ("setup = \"trusted\"", "dealerless"),
            ("deadline = \"soon\"", "soon"),
            ("deposit = -1", "-1"),
            ("deposit = 1.5", "1.5"),
            ("quorum = \"75%\"", "whole number of members"),
            ("quorum = 75%", "whole number"),
            ("periods = four", "whole number"),
            ("threshold = 0.6", "whole number of members"),
            ("periods = -1", "whole number of periods"),
            ("[[member]]\nname = \"north\"\naccount = \"5Grw\"", "north"),
        ] {
            let error = parse(head).unwrap_err();
            assert!(error.to_string().contains(named), "{error}");
            assert_eq!(error.exit_status(), 2);
        }
    }
}
