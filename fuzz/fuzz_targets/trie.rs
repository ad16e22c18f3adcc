//! Trie nodes under a root that fits them, as a forger with a genesis block of its own has.

#![no_main]

use cppdd_finality::{Header, Proof};
use parity_scale_codec::Encode;
use sp_crypto_hashing::blake2_256;

/// Parts the nodes. Each after the first has its hash appended to the one before.
const SEPARATOR: u8 = 0xfe;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut genesis_nodes, mut below) = (Vec::new(), None);
    for start in bytes.rsplit(|&byte| byte == SEPARATOR) {
        let node: Vec<_> = start.iter().copied().chain(below.into_iter().flatten()).collect();
        below = Some(blake2_256(&node));
        genesis_nodes.push(node);
    }
    let first = Header { state_root: below.unwrap_or_default(), ..Header::default() };
    let proof = Proof { genesis_header: first.encode(), genesis_nodes, ..Proof::default() };
    assert!(proof.check(&first.hash(), &[0; 32]).is_err());
});
