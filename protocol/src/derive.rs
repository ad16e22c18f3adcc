//! The key schedule: everything that is hashed from a secret, with its domain tag.

use alloc::vec::Vec;

use cppdd_board::hash;

use crate::layer::{Layer, Operation};
use crate::secret::Secret;
use crate::stream::Stream;
use crate::{Hash, Result, SecretKey, Seed, Setup, Vector, ViewingKey};

/// λ, the round's non-zero scale.
pub fn scale(ctx: &Hash, v: &ViewingKey) -> u64 {
    Stream::non_zero(Secret::new(hash("scale", &(ctx, v.as_bytes())))).element(0)
}

/// R, the offset that keeps a sum from those without the viewing key.
pub fn offset(ctx: &Hash, v: &ViewingKey) -> Stream {
    Stream::new(Secret::new(hash("offset", &(ctx, v.as_bytes()))))
}

/// The layer that a member's step applies to remove its lock: the operation θᵢ and the key kᵢ.
pub fn step(ctx: &Hash, setup: Setup, i: u32, seed: &Seed) -> Layer {
    use Operation::{Add, Divide, Multiply, Subtract};
    let fields = (ctx, i, seed.as_bytes());
    let operation = match setup {
        Setup::Dealerless => Subtract,
        Setup::Dealer => [Add, Subtract, Multiply, Divide][usize::from(hash("op", &fields)[0] % 4)],
    };
    let key = Secret::new(hash("key", &fields));
    let stream = match operation {
        Add | Subtract => Stream::new(key),
        Multiply | Divide => Stream::non_zero(key),
    };
    Layer { operation, stream }
}

/// rᵢ, the dealer's mask for one member.
pub fn mask(ctx: &Hash, i: u32, mask_seed: &Secret) -> Stream {
    Stream::new(Secret::new(hash("mask", &(ctx, i, mask_seed.bytes()))))
}

/// The mask seed mᵢ in a `share` round, which anyone with the viewing key can derive.
pub fn shared_mask_seed(ctx: &Hash, v: &ViewingKey, i: u32) -> Secret {
    Secret::new(hash("shared mask", &(ctx, v.as_bytes(), i)))
}

/// K, the release key that unseals the dealer's vectors. Deriving it needs every member's seed.
pub fn release_key<'a>(ctx: &Hash, seeds: impl IntoIterator<Item = &'a Seed>) -> Secret {
    let seeds: Vec<_> = seeds.into_iter().map(Seed::as_bytes).collect();
    Secret::new(hash("release", &(ctx, seeds)))
}

/// The stream that seals a member's obfuscated vector Oᵢ until the release.
pub fn seal(release_key: &Secret, i: u32) -> Stream {
    Stream::new(Secret::new(hash("seal", &(release_key.bytes(), i))))
}

/// σ_D, the data checksum: a hash of the release key and the unlocked state.
pub fn data_checksum(release_key: &Secret, unlocked: &Vector) -> Hash {
    hash("data", &(release_key.bytes(), unlocked.elements()))
}

/// mᵢⱼ, the mask that two members share.
pub fn pair(ctx: &Hash, i: u32, j: u32, agreed: &Secret) -> Stream {
    Stream::new(Secret::new(hash("pair", &(ctx, i.min(j), i.max(j), agreed.bytes()))))
}

/// aᵢ, the X25519 secret that a member's step reveals.
pub fn lock_key(ctx: &Hash, i: u32, seed: &Seed) -> Result<SecretKey> {
    SecretKey::new(&Secret::new(hash("lock", &(ctx, i, seed.as_bytes()))))
}

/// The mask of a payload in a `share` round, from the Diffie–Hellman secrets between its owner's
/// exchange key and every member's lock key.
pub fn share(ctx: &Hash, v: &ViewingKey, i: u32, agreed: &[Secret]) -> Stream {
    let agreed: Vec<_> = agreed.iter().map(Secret::bytes).collect();
    Stream::new(Secret::new(hash("share", &(ctx, v.as_bytes(), i, agreed))))
}
