//! The file from which `make-spec` makes a consortium's chain spec.
//!
//! A genesis block cannot be amended, so whatever can be checked is checked here.

use std::{collections::BTreeSet, fmt::Display, ops::RangeInclusive, path::Path};

use cppdd_runtime::{AccountId, Balance, MAX_VALIDATORS, UNIT};
use sc_service::{config::MultiaddrWithPeerId, ChainType};
use serde::{de, Deserialize, Deserializer};
use sp_core::{
    crypto::{ByteArray, Ss58Codec},
    ed25519, sr25519,
};

use crate::chain_spec::{Genesis, Spec, DEV};

const BLOCK_TIMES_MS: RangeInclusive<u64> = 500..=60_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Consortium {
    id: String,
    #[serde(default = "six_seconds")]
    block_time_ms: u64,
    #[serde(default, rename = "validator")]
    validators: Vec<Validator>,
    #[serde(default, rename = "account")]
    accounts: Vec<Account>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Validator {
    #[serde(deserialize_with = "ss58")]
    aura: sr25519::Public,
    #[serde(deserialize_with = "ss58")]
    grandpa: ed25519::Public,
    boot_node: Option<MultiaddrWithPeerId>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Account {
    #[serde(deserialize_with = "ss58")]
    address: AccountId,
    tokens: u64,
}

fn six_seconds() -> u64 {
    6_000
}

/// Takes SS58 alone. A public key in hex looks just like a secret seed, and has no checksum.
fn ss58<'de, D: Deserializer<'de>, T: Ss58Codec>(deserializer: D) -> Result<T, D::Error> {
    T::from_ss58check(&String::deserialize(deserializer)?).map_err(|_| {
        de::Error::custom("not an SS58 address: copy the one that `cppdd-node key inspect` prints")
    })
}

/// Reads a consortium's file, and makes its chain spec.
pub fn chain_spec(path: &Path) -> Result<Spec, String> {
    std::fs::read_to_string(path)
        .map_err(|cause| cause.to_string())
        .and_then(|text| parse(&text)?.into_spec())
        .map_err(|cause| format!("{}: {cause}", path.display()))
}

fn parse(text: &str) -> Result<Consortium, String> {
    // The library's own message quotes the line, which may hold a secret pasted by mistake.
    let consortium: Consortium = toml::from_str(text).map_err(|error: toml::de::Error| {
        let start = error.span().map_or(0, |span| span.start);
        let line = 1 + text.bytes().take(start).filter(|&byte| byte == b'\n').count();
        format!("line {line}: {}", error.message())
    })?;
    consortium.check()?;
    Ok(consortium)
}

impl Consortium {
    fn check(&self) -> Result<(), String> {
        let Self { id, block_time_ms, validators, accounts } = self;
        let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '-' || c == '_';
        if !(1..=64).contains(&id.len()) || !id.chars().all(is_plain) || id == DEV {
            return Err(format!(
                "id names the chain's folder: use 1 to 64 letters, digits, - and _, but not {DEV:?}"
            ));
        }
        if !BLOCK_TIMES_MS.contains(block_time_ms) {
            let (least, most) = BLOCK_TIMES_MS.into_inner();
            return Err(format!("block_time_ms is {block_time_ms}: use {least} to {most}"));
        }
        if validators.is_empty() || validators.len() > MAX_VALIDATORS as usize {
            return Err(format!("list 1 to {MAX_VALIDATORS} validators, each as a [[validator]]"));
        }
        if let Some(validator) =
            validators.iter().find(|v| v.aura.as_slice() == v.grandpa.as_slice())
        {
            return Err(format!(
                "{} is given as both aura and grandpa: the first is an sr25519 key, and the second \
                 comes from `cppdd-node key inspect --scheme ed25519`",
                validator.aura
            ));
        }
        if accounts.is_empty() {
            return Err("nobody could write to this chain: fund an [[account]]".into());
        }
        if let Some(account) = accounts.iter().find(|account| account.tokens == 0) {
            return Err(format!("account {} has no tokens: give it some", account.address));
        }
        distinct("aura key", validators.iter().map(|validator| &validator.aura))?;
        distinct("grandpa key", validators.iter().map(|validator| &validator.grandpa))?;
        distinct("account", accounts.iter().map(|account| &account.address))
    }

    fn into_spec(self) -> Result<Spec, String> {
        let Self { id, block_time_ms, validators, accounts } = self;
        let genesis = Genesis {
            block_time_ms,
            validators: validators.iter().map(|v| (v.aura.into(), v.grandpa.into())).collect(),
            balances: accounts
                .into_iter()
                .map(|account| (account.address, Balance::from(account.tokens) * UNIT))
                .collect(),
        };
        let boot_nodes = validators.into_iter().filter_map(|v| v.boot_node).collect();
        genesis.into_spec(&id, ChainType::Live, boot_nodes)
    }
}

fn distinct<T: Ord + Copy + Display>(
    what: &str,
    mut items: impl Iterator<Item = T>,
) -> Result<(), String> {
    let mut seen = BTreeSet::new();
    match items.find(|&item| !seen.insert(item)) {
        Some(item) => Err(format!("{what} {item} is listed twice: remove one")),
        None => Ok(()),
    }
}
