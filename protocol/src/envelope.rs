//! Private messages: HPKE (RFC 9180) in base mode, with X25519, HKDF-SHA256 and ChaCha20-Poly1305.
//!
//! An envelope is the encapsulated key, the ciphertext and the tag. Its `info` names the round and
//! the member, so that nobody can pass off another's envelope as its own.

use alloc::vec::Vec;

use hpke::aead::{AeadTag, ChaCha20Poly1305 as Aead};
use hpke::kdf::HkdfSha256 as Kdf;
use hpke::kem::X25519HkdfSha256 as Kem;
use hpke::{Deserializable, OpModeR, OpModeS, Serializable};
use rand_core::CryptoRng;

use crate::secret::wipe;
use crate::{Hash, PublicKey, SecretKey};

pub const KEY_LEN: usize = 32;
const TAG_LEN: usize = 16;

/// How much longer an envelope is than its message.
pub const OVERHEAD: usize = KEY_LEN + TAG_LEN;

pub fn input_info(ctx: &Hash, member: u32) -> Hash {
    cppdd_board::hash("input", &(ctx, member))
}

pub fn packet_info(ctx: &Hash, member: u32) -> Hash {
    cppdd_board::hash("packet", &(ctx, member))
}

pub fn share_info(ctx: &Hash, author: u32, holder: u32) -> Hash {
    cppdd_board::hash("seed share", &(ctx, author, holder))
}

/// Seals in place the message that starts [`KEY_LEN`] bytes into `envelope` and leaves room for the
/// tag. If the recipient's key is of low order, wipes the message and returns `None`.
pub fn seal(
    recipient: &PublicKey,
    info: &Hash,
    envelope: &mut [u8],
    rng: &mut impl CryptoRng,
) -> Option<()> {
    let (key_slot, rest) = envelope.split_first_chunk_mut::<KEY_LEN>()?;
    let (message, tag_slot) = rest.split_last_chunk_mut::<TAG_LEN>()?;
    let sealed = Deserializable::from_bytes(recipient).and_then(|recipient| {
        hpke::single_shot_seal_inout_detached_with_rng::<Aead, Kdf, Kem>(
            &OpModeS::Base,
            &recipient,
            info,
            (&mut *message).into(),
            &[],
            rng,
        )
    });
    let (key, tag) = sealed.inspect_err(|_| wipe(message)).ok()?;
    key.write_exact(key_slot);
    tag.write_exact(tag_slot);
    Some(())
}

/// A message in clear, which is wiped when dropped.
pub struct Message(pub Vec<u8>);

impl Drop for Message {
    fn drop(&mut self) {
        wipe(&mut self.0);
    }
}

pub fn open(recipient: &SecretKey, info: &Hash, envelope: &[u8]) -> Option<Message> {
    let (key, rest) = envelope.split_first_chunk::<KEY_LEN>()?;
    let (ciphertext, tag) = rest.split_last_chunk::<TAG_LEN>()?;
    let mut message = Message(ciphertext.to_vec());
    hpke::single_shot_open_inout_detached::<Aead, Kdf, Kem>(
        &OpModeR::Base,
        &Deserializable::from_bytes(recipient.bytes()).ok()?,
        &Deserializable::from_bytes(key).ok()?,
        info,
        message.0.as_mut_slice().into(),
        &[],
        &AeadTag::from_bytes(tag).ok()?,
    )
    .ok()?;
    Some(message)
}
