//! Proofs of a made-up chain, whose validators sign whatever a test asks.

#![allow(clippy::unwrap_used)]

use cppdd_finality::{Error, Hash, Header, Proof, keys};
use ed25519_zebra::{SigningKey, VerificationKey};
use parity_scale_codec::Encode;
use sp_core::Blake2Hasher;
use sp_trie::{LayoutV1, StorageProof, TrieDBMutBuilder, TrieMut};

const CONTRACT: [u8; 32] = [7; 32];
const CODE: Hash = [8; 32];

/// A trie's root and all its nodes.
fn trie(values: &[(Vec<u8>, Vec<u8>)]) -> (Hash, Vec<Vec<u8>>) {
    let (mut nodes, mut root) =
        (StorageProof::empty().into_memory_db::<Blake2Hasher>(), Default::default());
    let mut trie = TrieDBMutBuilder::<LayoutV1<_>>::new(&mut nodes, &mut root).build();
    for (key, value) in values {
        trie.insert(key, value).unwrap();
    }
    drop(trie);
    (root.0, nodes.drain().into_values().map(|(node, _)| node).collect())
}

fn key_of(validator: u8) -> [u8; 32] {
    VerificationKey::from(&SigningKey::from([validator; 32])).into()
}

struct Chain {
    genesis: Hash,
    header: Header,
    unsigned: Proof,
}

impl Chain {
    /// A chain with these validators, at block 10. `name` tells two such chains apart.
    fn new(name: u8, validators: &[u8]) -> Self {
        let weighted: Vec<_> = validators.iter().map(|&it| (key_of(it), 1_u64)).collect();
        let (state_root, genesis_nodes) = trie(&[(keys::validators(), weighted.encode())]);
        let first = Header { state_root, extrinsics_root: [name; 32], ..Header::default() };
        let (storage, mut nodes) = trie(&[(keys::in_contract(b"answer"), [42_u64; 9].encode())]);
        let (state_root, top) = trie(&[
            (keys::genesis_hash(), first.hash().into()),
            (keys::time(), 5000_u64.encode()),
            (keys::contract(&CONTRACT), (b"trie".to_vec(), CODE, 99_u32).encode()),
            (keys::child_trie(b"trie"), storage.into()),
        ]);
        nodes.extend(top);
        let unsigned =
            Proof { genesis_header: first.encode(), genesis_nodes, nodes, ..Proof::default() };
        let header = Header { number: 10, state_root, ..Header::default() };
        Self { genesis: first.hash(), header, unsigned }
    }

    /// A proof in which each validator votes for a header.
    fn with_votes(&self, votes: &[(u8, &Header)], ancestry: &[Header]) -> Proof {
        let (round, set, precommit) = (3_u64, 0_u64, 1_u8);
        let sign = |&(validator, header): &(u8, &Header)| {
            let target = (header.hash(), header.number);
            let signature =
                SigningKey::from([validator; 32]).sign(&(precommit, target, round, set).encode());
            (target, signature.to_bytes(), key_of(validator))
        };
        let votes: Vec<_> = votes.iter().map(sign).collect();
        let justification = (round, self.header.hash(), self.header.number, votes, ancestry);
        let (header, justification) = (self.header.encode(), justification.encode());
        Proof { header, justification, ..self.unsigned.clone() }
    }

    fn signed_by(&self, validators: &[u8]) -> Proof {
        self.with_votes(&validators.iter().map(|&it| (it, &self.header)).collect::<Vec<_>>(), &[])
    }

    fn refusal(&self, proof: &Proof) -> Option<Error> {
        proof.check(&self.genesis, &CONTRACT).err()
    }
}

fn four() -> Chain {
    Chain::new(0, &[1, 2, 3, 4])
}

#[test]
fn three_of_four_prove_what_a_contract_holds_and_what_it_does_not() {
    let chain = four();
    let contract = chain.signed_by(&[4, 1, 2]).check(&chain.genesis, &CONTRACT).unwrap();
    let block = contract.block;
    assert_eq!((block.number, block.hash, block.time), (10, chain.header.hash(), 5000));
    assert_eq!((block.votes, block.validators, contract.code_hash), (3, 4, CODE));
    assert_eq!(contract.value(b"answer", "it"), Ok(Some([42_u64; 9])));
    assert_eq!(contract.value::<u8>(b"question", "it"), Ok(None));
}

#[test]
fn a_value_that_the_reader_has_is_proved_by_its_hash() {
    let (chain, answer) = (four(), [42_u64; 9]);
    let mut proof = chain.signed_by(&[1, 2, 3]);
    let nodes = std::mem::take(&mut proof.nodes);
    proof.extend(nodes, &[answer]);
    let contract = proof.check(&chain.genesis, &CONTRACT).unwrap();
    assert_eq!(contract.value::<[u64; 9]>(b"answer", "it"), Err(Error::Incomplete("it")));
    assert_eq!(contract.holds(b"answer", answer, "it"), Ok(true));
    assert_eq!(contract.holds(b"answer", [43_u64; 9], "it"), Ok(false));
    assert_eq!(contract.holds(b"question", answer, "it"), Ok(false));
}

#[test]
fn two_thirds_are_too_few() {
    for (validators, votes) in [(4, 0), (4, 2), (3, 2), (6, 4)] {
        let all = [1, 2, 3, 4, 5, 6];
        let chain = Chain::new(0, &all[..validators]);
        let refusal = chain.refusal(&chain.signed_by(&all[..votes]));
        assert_eq!(refusal, Some(Error::TooFewVotes { votes, validators }));
    }
}

#[test]
fn a_repeated_voter_is_refused() {
    let chain = four();
    assert_eq!(chain.refusal(&chain.signed_by(&[1, 2, 2])), Some(Error::RepeatedVoter));
}

#[test]
fn other_validators_prove_nothing() {
    let (chain, other) = (four(), Chain::new(0, &[5, 6, 7, 8]));
    let mut proof = chain.signed_by(&[5, 6, 7, 8]);
    assert_eq!(chain.refusal(&proof), Some(Error::Stranger));
    proof.genesis_nodes = other.unsigned.genesis_nodes;
    assert_eq!(chain.refusal(&proof), Some(Error::Incomplete("the validators")));
    proof.genesis_header = other.unsigned.genesis_header;
    assert_eq!(chain.refusal(&proof), Some(Error::OtherChain));

    let development = Chain::new(0, &[]);
    assert_eq!(development.refusal(&development.signed_by(&[])), Some(Error::NoValidators));
}

#[test]
fn the_same_validators_votes_on_another_chain_prove_nothing() {
    let (chain, twin) = (four(), Chain::new(1, &[1, 2, 3, 4]));
    let genesis_header = chain.unsigned.genesis_header.clone();
    let proof = Proof { genesis_header, ..twin.signed_by(&[1, 2, 3]) };
    assert_eq!(chain.refusal(&proof), Some(Error::OtherChain));
}

#[test]
fn a_vote_for_a_later_block_counts_only_if_headers_link_it() {
    let chain = four();
    let child =
        |parent: &Header, number| Header { parent: parent.hash(), number, ..parent.clone() };
    let (next, skipping) = (child(&chain.header, 11), child(&chain.header, 13));
    let last = child(&next, 12);
    let refusal = |voted: &Header, ancestry: &[&Header]| {
        let ancestry: Vec<_> = ancestry.iter().copied().cloned().collect();
        chain.refusal(&chain.with_votes(&[(1, &chain.header), (2, voted), (3, voted)], &ancestry))
    };
    assert_eq!(refusal(&last, &[&last, &next]), None);
    assert_eq!(refusal(&last, &[&last]), Some(Error::OtherBlock));
    assert_eq!(refusal(&skipping, &[&skipping]), Some(Error::OtherBlock));
}

#[test]
fn the_last_block_number_is_refused_without_overflow() {
    let mut chain = four();
    chain.header.number = u32::MAX;
    assert_eq!(chain.refusal(&chain.signed_by(&[1, 2, 3])), Some(Error::OtherBlock));
}

#[test]
fn another_contract_is_not_proved() {
    let chain = four();
    let refusal = chain.signed_by(&[1, 2, 3]).check(&chain.genesis, &[9; 32]).err();
    assert_eq!(refusal, Some(Error::NoContract));
}

#[test]
fn a_change_to_any_byte_is_refused() {
    let chain = four();
    let whole = chain.signed_by(&[1, 2, 3]).encode();
    for at in 0..whole.len() {
        let mut bytes = whole.clone();
        bytes[at] ^= 4;
        let Ok(proof) = <Proof as parity_scale_codec::DecodeAll>::decode_all(&mut &*bytes) else {
            continue;
        };
        let answer = proof.check(&chain.genesis, &CONTRACT);
        assert!(answer.and_then(|it| it.value::<[u64; 9]>(b"answer", "it")).is_err(), "byte {at}");
    }
}

#[test]
fn an_endless_ancestry_is_refused() {
    let chain = four();
    let votes = [1, 2, 3].map(|validator| (validator, &chain.header));
    let proof = chain.with_votes(&votes, &vec![Header::default(); 4097]);
    assert_eq!(chain.refusal(&proof), Some(Error::Malformed("justification")));
}
