//! Seeds and keys. Each secret is wiped when dropped, and prints as redacted.

use alloc::vec::Vec;
use core::fmt;

use rand_core::CryptoRng;
use x25519_dalek::StaticSecret;
use zeroize::Zeroizing;

use crate::frame::{self, Fields};
use crate::kind::{HEADER_LEN, Kind};
use crate::secret::Secret;
use crate::{Error, Hash, KeyTables, Party, Result};

/// An X25519 public key.
pub type PublicKey = [u8; 32];

/// sᵢ, a member's step seed: secret until its step, and public afterwards.
#[derive(Clone, Debug)]
pub struct Seed(pub(crate) Secret);

impl Seed {
    /// The seed with these bytes.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(Secret::new(bytes))
    }

    /// The seed's bytes. Revealing them to anyone amounts to taking the member's step.
    pub fn as_bytes(&self) -> &[u8; 32] {
        self.0.bytes()
    }
}

/// The viewing key v: only its holders can read a round's result.
#[derive(Clone, Debug)]
pub struct ViewingKey(Secret);

impl ViewingKey {
    /// A fresh key, for an invited audience.
    pub fn generate(rng: &mut impl CryptoRng) -> Self {
        Self(Secret::generate(rng))
    }

    /// The key of every public round: all zeros.
    pub fn public() -> Self {
        Self::from_bytes([0; 32])
    }

    /// The key with these bytes.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(Secret::new(bytes))
    }

    /// The key's bytes, for the invitation.
    pub fn as_bytes(&self) -> &[u8; 32] {
        self.0.bytes()
    }

    /// The hash of the key. The terms hold it, so that a member can check the key in its
    /// invitation.
    pub fn commitment(&self) -> Hash {
        cppdd_board::hash("viewing key", self.as_bytes())
    }
}

/// An X25519 secret key, for one round: the dealer's, or a member's.
#[derive(Clone)]
pub struct SecretKey(StaticSecret);

impl SecretKey {
    /// A fresh key.
    pub fn generate(rng: &mut impl CryptoRng) -> Result<Self> {
        Self::new(&Secret::generate(rng))
    }

    /// The public half.
    pub fn public_key(&self) -> PublicKey {
        x25519_dalek::PublicKey::from(&self.0).to_bytes()
    }

    /// The key in its stored form.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        frame::store(Kind::SecretKey, &[self.bytes()])
    }

    /// Reads what [`Self::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let kind = Kind::SecretKey;
        let read = || Fields::new(kind, HEADER_LEN + 32, bytes)?.array();
        Self::new(&Secret::new(read().map_err(|defect| Error::Stored { kind, defect })?))
    }

    pub(crate) fn new(secret: &Secret) -> Result<Self> {
        if secret.is_zero() {
            return Err(Error::ZeroSecret);
        }
        Ok(Self((*secret.bytes()).into()))
    }

    pub(crate) fn bytes(&self) -> &[u8; 32] {
        self.0.as_bytes()
    }

    /// Diffie–Hellman with the key of the member `owner`.
    pub(crate) fn agree(&self, owner: u32, key: &PublicKey) -> Result<Secret> {
        self.agree_by(None, owner, key)
    }

    /// The same, by the key's table if it has one.
    pub(crate) fn agree_by(
        &self,
        tables: Option<&KeyTables>,
        owner: u32,
        key: &PublicKey,
    ) -> Result<Secret> {
        let agreed = tables.and_then(|tables| tables.x25519(self, key));
        let agreed =
            Secret::new(agreed.unwrap_or_else(|| self.0.diffie_hellman(&(*key).into()).to_bytes()));
        if agreed.is_zero() {
            return Err(Error::WeakKey { owner: Party::Member(owner) });
        }
        Ok(agreed)
    }
}

impl fmt::Debug for SecretKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SecretKey(<redacted>)")
    }
}
