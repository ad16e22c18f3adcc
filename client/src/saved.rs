//! What a member keeps of one round.

use cppdd_board::{Join, Setup};
use cppdd_protocol::{Context, SecretKey, dealerless};
use cppdd_round::{
    os_rng,
    state::{Digest, Record, Secret},
};
use serde::{Deserialize, Serialize};

use crate::input::Fingerprint;

/// The file that holds the member's blob until the round ends.
pub const BLOB: &str = "blob";
/// The file that holds L₀ of a dealerless sum.
pub const LOCKED: &str = "locked";
/// The file that holds what the member deobfuscated after a dealer round.
pub const OWN: &str = "own";

/// Each field is saved before the message that depends on it is sent.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Saved {
    /// From before the join until the round ends.
    pub secrets: Option<Secret>,
    /// The only blob that the member will ever send.
    pub contribution: Option<Contribution>,
    /// The only T that the member will ever sign.
    pub transcript: Option<Digest>,
    /// The hash of [`LOCKED`].
    pub locked: Option<Digest>,
    /// The hash of [`OWN`].
    pub own: Option<Digest>,
}

impl Record for Saved {
    const FILE: &'static str = "member.json";
    const FORMAT: &'static str = "cppdd-member";
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Contribution {
    /// The hash of [`BLOB`].
    pub blob: Digest,
    /// T after the joins for which the blob was masked.
    pub joins: Digest,
    pub data: Fingerprint,
}

/// What a member draws before it joins.
#[derive(Clone)]
pub enum Secrets {
    Dealerless(dealerless::Secrets),
    /// The key that opens the dealer's packet.
    Dealer(SecretKey),
}

impl Secrets {
    pub fn draw(context: &Context, member: u32) -> cppdd_protocol::Result<Self> {
        let rng = &mut os_rng();
        match context.parameters().setup {
            Setup::Dealerless => dealerless::keygen(context, member, rng).map(Self::Dealerless),
            Setup::Dealer => SecretKey::generate(rng).map(Self::Dealer),
        }
    }

    pub fn load(context: &Context, stored: &Secret) -> cppdd_protocol::Result<Self> {
        let bytes = stored.expose();
        match context.parameters().setup {
            Setup::Dealerless => {
                dealerless::Secrets::from_bytes(context, bytes).map(Self::Dealerless)
            }
            Setup::Dealer => SecretKey::from_bytes(bytes).map(Self::Dealer),
        }
    }

    pub fn store(&self) -> Secret {
        Secret::new(&match self {
            Self::Dealerless(secrets) => secrets.to_bytes(),
            Self::Dealer(key) => key.to_bytes(),
        })
    }

    pub fn join(&self, context: &Context) -> Join {
        match self {
            Self::Dealer(key) => Join::Dealer { key: key.public_key() },
            Self::Dealerless(secrets) => {
                let dealerless::JoinKeys { exchange: key, lock, checksum } =
                    secrets.join_keys(context);
                match lock {
                    None => Join::Sum { key, checksum },
                    Some(lock) => Join::Share { key, checksum, lock },
                }
            }
        }
    }
}
