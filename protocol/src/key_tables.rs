//! Quicker key agreements, for a process that plays many members of one round.

use alloc::{boxed::Box, collections::BTreeMap};

use curve25519_dalek::{MontgomeryPoint, edwards::EdwardsBasepointTable, traits::BasepointTable};

use crate::dealerless::JoinKeys;
use crate::threads::map_members;
use crate::{PublicKey, SecretKey};

/// Multiples of each member's public key, with which an agreement takes a third of the time.
///
/// A table costs about thirty agreements to make, so it repays only many members in one process, as
/// in a rehearsal. It holds no secret, and changes no result.
pub struct KeyTables(BTreeMap<PublicKey, Box<EdwardsBasepointTable>>);

impl KeyTables {
    /// The tables of these members' exchange keys.
    pub fn new(joins: &[JoinKeys]) -> Self {
        let tables = map_members(joins, |_, join| {
            // X25519 ignores a point's sign. A key on the twist has no Edwards form, and gets no table.
            let point = MontgomeryPoint(join.exchange).to_edwards(0)?;
            Some((join.exchange, Box::new(EdwardsBasepointTable::create(&point))))
        });
        Self(tables.into_iter().flatten().collect())
    }

    /// X25519 of the two keys, if `key` has a table.
    pub(crate) fn x25519(&self, secret: &SecretKey, key: &PublicKey) -> Option<[u8; 32]> {
        Some(self.0.get(key)?.mul_base_clamped(*secret.bytes()).to_montgomery().to_bytes())
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::StdRng};

    use super::*;

    /// Random bytes are points with a torsion part, or on the twist, far more often than true keys.
    #[test]
    fn a_table_gives_what_x25519_gives_for_any_key() {
        let (rng, mut tabled) = (&mut StdRng::seed_from_u64(0), 0);
        for _ in 0..40 {
            let (secret, mut exchange) = (SecretKey::generate(rng).unwrap(), [0; 32]);
            rng.fill_bytes(&mut exchange);
            let tables = KeyTables::new(&[JoinKeys { exchange, lock: None, checksum: [0; 32] }]);
            if let Some(agreed) = tables.x25519(&secret, &exchange) {
                assert_eq!(agreed, x25519_dalek::x25519(*secret.bytes(), exchange));
                tabled += 1;
            }
        }
        assert!((10..30).contains(&tabled));
    }
}
