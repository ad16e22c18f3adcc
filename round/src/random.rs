//! Where secrets come from.

/// The operating system's randomness.
pub fn os_rng() -> impl rand::CryptoRng + Send {
    rand::rand_core::UnwrapErr(rand::rngs::SysRng)
}
