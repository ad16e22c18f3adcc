//! Secret bytes, which are wiped when dropped and never printed.

use core::fmt;

use rand_core::CryptoRng;

/// Thirty-two secret bytes.
#[derive(Clone)]
pub(crate) struct Secret([u8; 32]);

impl Secret {
    pub fn new(bytes: [u8; 32]) -> Self {
        Self(bytes)
    }

    pub fn generate(rng: &mut impl CryptoRng) -> Self {
        let mut secret = Self([0; 32]);
        rng.fill_bytes(&mut secret.0);
        secret
    }

    pub fn bytes(&self) -> &[u8; 32] {
        &self.0
    }

    /// Whether every byte is zero. It looks at them all, whatever they are.
    pub fn is_zero(&self) -> bool {
        self.0.iter().fold(0, |bits, byte| bits | byte) == 0
    }
}

impl Drop for Secret {
    fn drop(&mut self) {
        wipe(&mut self.0);
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<redacted>")
    }
}

/// Zeroizes at the speed of `memset`, where `Zeroize` writes one element at a time.
pub(crate) fn wipe<T: Copy + Default>(secret: &mut [T]) {
    secret.fill(T::default());
    zeroize::optimization_barrier(secret);
}
