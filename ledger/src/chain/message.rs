//! The contract's code, and ink!'s encoding of its messages and their replies.

use cppdd_board::{Action, Hash};
use cppdd_board2::{self as board2, Added};
use parity_scale_codec::{Decode, Encode};

use crate::{Error, board::Request};

/// The code of each version, from 1.
pub const CODES: [&[u8]; 2] = [
    include_bytes!("../../../contracts/artifacts/board.wasm"),
    include_bytes!("../../../contracts/artifacts/board2.wasm"),
];
const RELEASED: &str = include_str!("../../../contracts/artifacts/released.txt");

/// The BLAKE2-256 hash of each release of the contract. A board with any other code is refused.
pub fn released_code_hashes() -> Vec<Hash> {
    RELEASED.lines().filter_map(|line| const_hex::decode_to_array(line.trim()).ok()).collect()
}

/// The version of the board whose code has this hash, if it is a released one.
pub fn version_of(code_hash: &Hash) -> Option<u32> {
    (1..)
        .zip(released_code_hashes())
        .find_map(|(version, it)| (it == *code_hash).then_some(version))
}

/// The four bytes that start a call of the contract's message or constructor with this name.
pub fn selector(name: &str) -> [u8; 4] {
    let [a, b, c, d, ..] = blake2(name.as_bytes());
    [a, b, c, d]
}

pub fn blake2(bytes: &[u8]) -> Hash {
    let mut digest = [0; 32];
    digest.copy_from_slice(blake2b_simd::Params::new().hash_length(32).hash(bytes).as_bytes());
    digest
}

/// The input of the constructor.
pub fn constructor(genesis: &Hash) -> Vec<u8> {
    (selector("new"), genesis).encode()
}

/// The input of the message that makes `call`.
pub fn input(call: &Request) -> Vec<u8> {
    match &call.action {
        board2::Action::Base(action) => base_input(call.round, action, call.bytes),
        board2::Action::Added(action) => added_input(call.round, action),
    }
}

fn message(name: &str, arguments: impl Encode) -> Vec<u8> {
    (selector(name), arguments).encode()
}

fn added_input(round: u32, action: &Added) -> Vec<u8> {
    match action {
        Added::OpenWith { params, features } => message("open_with", (params, features)),
        Added::Follow { parent, roster } => message("follow", (parent, roster)),
        Added::StepFor { member, opening } => message("step_for", (round, member, opening)),
        Added::Reveal { secret } => message("reveal", (round, secret)),
        Added::SumSlice { sum } => message("sum_slice", (round, sum)),
    }
}

fn base_input(round: u32, action: &Action, bytes: &[u8]) -> Vec<u8> {
    match action {
        Action::Open { params } => message("open", params),
        Action::Enrol { first, accounts } => message("enrol", (round, first, accounts)),
        Action::Upload { slot, index, .. } => message("upload", (round, slot, index, bytes)),
        Action::Join { join, signature } => message("join", (round, join, signature)),
        Action::Contribute { blob } => message("contribute", (round, blob)),
        Action::Distribute { first, packets } => message("distribute", (round, first, packets)),
        Action::Deal { bundle, signature } => message("deal", (round, bundle, signature)),
        Action::Confirm { signature } => message("confirm", (round, signature)),
        Action::Step { opening } => message("step", (round, opening)),
        Action::Attest { verdict } => message("attest", (round, verdict)),
        Action::Abort { accused } => message("abort", (round, accused)),
        Action::Cancel { accused } => message("cancel", (round, accused)),
        Action::Expire => message("expire", round),
        Action::Withdraw => message("withdraw", round),
    }
}

/// Refuses a call that would make the contract trap, because a trap gives the caller no reason.
pub fn check(call: &Request) -> Result<(), Error> {
    use board2::Action::Base;
    use cppdd_board::{CHUNK_LEN, Error::*, MAX_BATCH, MAX_OPENING, PACKET_LEN};

    call.check()?;
    if call.value != 0 && !matches!(call.action, Base(Action::Join { .. })) {
        return Err(Error::Refused(WrongAmount));
    }
    let fits = match &call.action {
        Base(Action::Enrol { accounts, .. }) => accounts.len() <= MAX_BATCH,
        Base(Action::Upload { .. }) => call.bytes.len() <= CHUNK_LEN,
        Base(Action::Distribute { packets, .. }) => {
            packets.len() <= MAX_BATCH && packets.iter().all(|p| p.sealed.len() == PACKET_LEN)
        }
        Base(Action::Step { opening }) | board2::Action::Added(Added::StepFor { opening, .. }) => {
            opening.len() <= MAX_OPENING
        }
        _ => true,
    };
    if fits { Ok(()) } else { Err(Error::Refused(BadLength)) }
}

/// The error in the reply of a message that reverted. ink! wraps each reply in a `Result` of its
/// own, for a message that it could not dispatch.
pub fn refusal(mut reply: &[u8]) -> Error {
    match Result::<Result<(), cppdd_board::Error>, u8>::decode(&mut reply) {
        Ok(Ok(Err(error))) => Error::Refused(error),
        _ => Error::Failed("the contract did not understand it".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_code_that_is_deployed_is_a_released_one() {
        assert_eq!(CODES.map(|code| version_of(&blake2(code))), [Some(1), Some(2)]);
        assert_eq!(released_code_hashes().len(), RELEASED.lines().count());
    }

    #[test]
    fn selectors_are_those_of_the_metadata() {
        let metadata = include_str!("../../../contracts/artifacts/board2.json");
        let metadata: serde_json::Value = serde_json::from_str(metadata).unwrap();
        let list = |name: &str| metadata["spec"][name].as_array().unwrap().clone();
        let all = [list("constructors"), list("messages")].concat();
        assert!(all.len() > 14);
        for message in all {
            let ours = const_hex::encode_prefixed(selector(message["label"].as_str().unwrap()));
            assert_eq!(message["selector"], ours);
        }
    }

    #[test]
    fn a_refusal_keeps_its_reason() {
        let reply = Ok::<_, u8>(Err::<u32, _>(cppdd_board::Error::OutOfTurn)).encode();
        assert!(matches!(refusal(&reply), Error::Refused(cppdd_board::Error::OutOfTurn)));
        assert!(matches!(refusal(&[1, 1]), Error::Failed(_)));
        assert!(matches!(refusal(&[]), Error::Failed(_)));
    }
}
