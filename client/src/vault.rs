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
/// How much longer sealing makes anything: by the nonce and the tag.
pub const OVERHEAD: usize = NONCE_LEN + 16;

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
        let mut nonce = [0; NONCE_LEN];
        os_rng().fill_bytes(&mut nonce);
        let mut sealed = Vec::with_capacity(bytes.len() + OVERHEAD);
        sealed.extend_from_slice(&nonce);
        sealed.extend_from_slice(bytes);
        let text = &mut sealed[NONCE_LEN..];
        let tag = self.cipher.encrypt_inout_detached(&nonce.into(), round, text.into());
        let tag = tag.map_err(|_| Error::Unfinished("the state is too long to encrypt".into()))?;
        sealed.extend_from_slice(&tag);
        Ok(sealed)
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
