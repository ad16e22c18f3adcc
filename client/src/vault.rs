//! What keeps a state folder useless to whoever lacks the account's key.

use chacha20poly1305::{
    KeyInit, XChaCha20Poly1305,
    aead::{Aead, AeadInOut, Payload},
};
use cppdd_board::Hash;
use cppdd_ledger::Signer;
use cppdd_round::{Error, Result, os_rng, state::Digest};
use rand::Rng;
use zeroize::Zeroizing;

const NONCE_LEN: usize = 24;
const TAG_LEN: usize = 16;

/// Two secrets that follow from an account's key: one for hashes, and one for encryption.
pub struct Vault {
    hashing: Zeroizing<[u8; 32]>,
    cipher: XChaCha20Poly1305,
}

impl Vault {
    pub fn of(signer: &Signer) -> Self {
        let cipher = XChaCha20Poly1305::new((&*signer.derive_secret("state cipher")).into());
        Self { hashing: signer.derive_secret("state hashes"), cipher }
    }

    /// A hash against which only this account can test a guess.
    pub fn keyed(&self, Digest(hash): Digest) -> Digest {
        Digest(blake3::keyed_hash(&self.hashing, &hash).into())
    }

    /// Encrypts bytes that belong to the round with this context: a random nonce, then the text.
    pub fn seal(&self, round: &Hash, bytes: &[u8]) -> Result<Vec<u8>> {
        let mut copy = Vec::with_capacity(bytes.len() + NONCE_LEN + TAG_LEN);
        copy.extend_from_slice(bytes);
        self.seal_owned(round, copy)
    }

    /// Like [`Self::seal`], in the memory that `bytes` take.
    pub fn seal_owned(&self, round: &Hash, mut bytes: Vec<u8>) -> Result<Vec<u8>> {
        let mut nonce = [0; NONCE_LEN];
        os_rng().fill_bytes(&mut nonce);
        let tag =
            self.cipher.encrypt_inout_detached(&nonce.into(), round, bytes.as_mut_slice().into());
        let tag = tag.map_err(|_| Error::Unfinished("the state is too long to encrypt".into()))?;
        bytes.reserve_exact(NONCE_LEN + TAG_LEN);
        bytes.extend_from_slice(&tag);
        bytes.splice(..0, nonce);
        Ok(bytes)
    }

    /// What [`Self::seal`] encrypted, unless it was changed.
    pub fn open(&self, round: &Hash, sealed: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
        let (nonce, text) = sealed.split_first_chunk::<NONCE_LEN>()?;
        self.cipher
            .decrypt(nonce.into(), Payload { msg: text, aad: round })
            .ok()
            .map(Zeroizing::new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_same_account_opens_or_recognises_anything() {
        let [alice, again, bob] = ["//Alice", "//Alice", "//Bob"]
            .map(|suri| Vault::of(&Signer::from_suri(suri).unwrap()));
        let sealed = alice.seal(&[1; 32], b"vote").unwrap();
        assert_eq!(*again.open(&[1; 32], &sealed).unwrap(), b"vote");
        assert!(bob.open(&[1; 32], &sealed).is_none() && alice.open(&[2; 32], &sealed).is_none());
        let hash = Digest([3; 32]);
        assert_eq!(alice.keyed(hash), again.keyed(hash));
        assert_ne!(alice.keyed(hash), bob.keyed(hash));
    }
}
