//! A proof of finality: its headers, its justification and its nodes.

#![no_main]

use cppdd_board::{Round, layout};
use cppdd_finality::Proof;
use parity_scale_codec::Decode;
use sp_crypto_hashing::blake2_256;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok((address, proof)) = <([u8; 32], Proof)>::decode(&mut &*bytes) else { return };
    if let Ok(contract) = proof.check(&blake2_256(&proof.genesis_header), &address) {
        let _ = contract.value::<Round>(&layout::round(1), "a round");
        let _ = contract.holds(&layout::round(1), (), "a round");
    }
});
