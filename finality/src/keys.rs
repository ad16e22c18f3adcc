//! Where the chain's state keeps what a proof shows.

use sp_crypto_hashing::{blake2_128, twox_64, twox_128};

/// The keys and weights of the validators who vote on finality.
pub fn validators() -> Vec<u8> {
    of_value("Grandpa", "Authorities")
}

/// The hash of block 0, which every later state keeps.
pub fn genesis_hash() -> Vec<u8> {
    in_map("System", "BlockHash", &0_u32.to_le_bytes())
}

/// The block's time.
pub fn time() -> Vec<u8> {
    of_value("Timestamp", "Now")
}

/// A contract's record, which starts with the name of its trie and the hash of its code.
pub fn contract(address: &[u8; 32]) -> Vec<u8> {
    in_map("Contracts", "ContractInfoOf", address)
}

/// The root of a contract's trie.
pub fn child_trie(trie_id: &[u8]) -> Vec<u8> {
    [b":child_storage:default:", trie_id].concat()
}

/// Where, in its own trie, a contract's `key` is.
pub fn in_contract(key: &[u8]) -> Vec<u8> {
    [&blake2_128(key), key].concat()
}

fn of_value(pallet: &str, name: &str) -> Vec<u8> {
    [twox_128(pallet.as_bytes()), twox_128(name.as_bytes())].concat()
}

fn in_map(pallet: &str, name: &str, key: &[u8]) -> Vec<u8> {
    [&of_value(pallet, name)[..], &twox_64(key), key].concat()
}
