//! GRANDPA's proof that a block is final: the signed votes of more than two thirds of the validators.

use std::collections::{BTreeMap, BTreeSet};

use ed25519_zebra::{Signature, VerificationKey};
use finality_grandpa::{Chain, Commit, Message, validate_commit, voter_set::VoterSet};
use parity_scale_codec::{Decode, Encode};

use crate::{Error, Hash, Header};

/// A validator's Ed25519 key.
type Key = [u8; 32];

/// The number of the set of validators. The runtime has no way to change them.
const SET: u64 = 0;
/// The highest block that is believed. It keeps the arithmetic on numbers clear of overflow, and is 34
/// years away at the fastest block time.
const MAX_NUMBER: u32 = u32::MAX / 2;
/// The most votes, and the most headers of their ancestry. The work grows as their product.
const MAX_VOTES: usize = 1024;
const MAX_ANCESTRY: usize = 4096;

#[derive(Decode)]
pub struct Justification {
    round: u64,
    commit: Commit<Hash, u32, [u8; 64], Key>,
    /// A vote for a block counts for its ancestors. These headers link such votes to the target.
    ancestry: Vec<Header>,
}

impl Justification {
    /// Checks that `validators` finalised `header`. Returns how many voted, and how many there are.
    pub fn check(
        &self,
        header: &Header,
        validators: Vec<(Key, u64)>,
    ) -> Result<(usize, usize), Error> {
        let voters = VoterSet::new(validators).ok_or(Error::NoValidators)?;
        let Self { round, commit, ancestry } = self;
        if commit.precommits.len() > MAX_VOTES || ancestry.len() > MAX_ANCESTRY {
            return Err(Error::Malformed("justification"));
        }
        let target = (header.hash(), header.number);
        if (commit.target_hash, commit.target_number) != target || header.number > MAX_NUMBER {
            return Err(Error::OtherBlock);
        }

        let descendants = Descendants::of(target, ancestry);
        let mut seen = BTreeSet::new();
        for vote in &commit.precommits {
            if !voters.contains(&vote.id) {
                return Err(Error::Stranger);
            }
            if !seen.insert(vote.id) {
                return Err(Error::RepeatedVoter);
            }
            let message = (Message::Precommit(vote.precommit.clone()), round, SET).encode();
            VerificationKey::try_from(vote.id)
                .and_then(|key| key.verify(&Signature::from(vote.signature), &message))
                .map_err(|_| Error::FalseSignature)?;
            if !descendants.has(&vote.precommit.target_hash, vote.precommit.target_number) {
                return Err(Error::OtherBlock);
            }
        }

        let (votes, validators) = (seen.len(), voters.len().get());
        match validate_commit(commit, &voters, &descendants) {
            Ok(outcome) if outcome.is_valid() => Ok((votes, validators)),
            _ => Err(Error::TooFewVotes { votes, validators }),
        }
    }
}

/// A block and those that follow from it, each with its number and parent.
struct Descendants(BTreeMap<Hash, (u32, Option<Hash>)>);

impl Descendants {
    fn of((hash, number): (Hash, u32), headers: &[Header]) -> Self {
        let mut known = Self([(hash, (number, None))].into());
        let mut headers: Vec<_> = headers.iter().collect();
        headers.sort_by_key(|header| header.number);
        for header in headers {
            if header.number.checked_sub(1).is_some_and(|it| known.has(&header.parent, it)) {
                known.0.insert(header.hash(), (header.number, Some(header.parent)));
            }
        }
        known
    }

    fn has(&self, hash: &Hash, number: u32) -> bool {
        self.0.get(hash).is_some_and(|known| known.0 == number)
    }
}

impl Chain<Hash, u32> for Descendants {
    /// The blocks strictly between the two, from `block` down.
    fn ancestry(&self, base: Hash, block: Hash) -> Result<Vec<Hash>, finality_grandpa::Error> {
        let (mut between, mut at) = (Vec::new(), block);
        while at != base {
            at = self
                .0
                .get(&at)
                .and_then(|it| it.1)
                .ok_or(finality_grandpa::Error::NotDescendent)?;
            between.push(at);
        }
        between.pop();
        Ok(between)
    }
}
