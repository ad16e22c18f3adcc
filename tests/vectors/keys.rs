//! Keys, signatures and randomness that are the same on every run.

use std::convert::Infallible;

use cppdd_board::{Account, Hash, Signature, hash};
use cppdd_protocol::rand_core::{TryCryptoRng, TryRng, utils};
use schnorrkel::{
    ExpansionMode, Keypair, MiniSecretKey, context::SigningTranscript, signing_context,
};

/// Whoever makes a call.
#[derive(Clone, Copy)]
pub enum Who {
    Coordinator,
    Member(u32),
    Stranger,
}

impl Who {
    pub fn account(self) -> Account {
        self.keypair().public.to_bytes()
    }

    pub fn sign(self, message: &Hash) -> Signature {
        let transcript = signing_context(b"substrate").bytes(message);
        self.keypair().sign(FixedNonce { transcript, message: *message }).to_bytes()
    }

    fn keypair(self) -> Keypair {
        let name = match self {
            Self::Coordinator => "coordinator".into(),
            Self::Member(member) => format!("member {member}"),
            Self::Stranger => "stranger".into(),
        };
        let seed = MiniSecretKey::from_bytes(&hash("test vector key", &name)).unwrap();
        seed.expand_to_keypair(ExpansionMode::Ed25519)
    }
}

/// Takes a signature's nonce from the key and the message, where sr25519 would add fresh randomness.
struct FixedNonce<T> {
    transcript: T,
    message: Hash,
}

impl<T: SigningTranscript> SigningTranscript for FixedNonce<T> {
    fn commit_bytes(&mut self, label: &'static [u8], bytes: &[u8]) {
        self.transcript.commit_bytes(label, bytes);
    }

    fn challenge_bytes(&mut self, label: &'static [u8], dest: &mut [u8]) {
        self.transcript.challenge_bytes(label, dest);
    }

    fn witness_bytes_rng<R>(&self, _: &'static [u8], dest: &mut [u8], secrets: &[&[u8]], _: R) {
        Tape(hash("test vector nonce", &(self.message, secrets))).fill(dest);
    }
}

/// Seeded randomness that no upgrade of a dependency can change.
pub struct Tape(pub Hash);

impl Tape {
    fn fill(&mut self, bytes: &mut [u8]) {
        for chunk in bytes.chunks_mut(32) {
            self.0 = hash("test vector tape", &self.0);
            chunk.copy_from_slice(&self.0[..chunk.len()]);
        }
    }
}

impl TryRng for Tape {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.fill(bytes);
        Ok(())
    }
}

impl TryCryptoRng for Tape {}
