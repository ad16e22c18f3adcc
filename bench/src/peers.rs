//! The baselines that are written in Rust.

use std::hint::black_box;
use std::time::Instant;

use aes::cipher::{BlockCipherEncrypt, KeyInit};
use aes::{Aes256Enc, Block};
use prio::codec::Encode;
use prio::vdaf::prio3::{Prio3SumVec, optimal_chunk_length};
use prio::vdaf::{Aggregatable, Aggregator, Client, Collector, VerifyTransition};
use rand::RngExt;
use serde_json::{Value, json};

use crate::{Result, Work, best, ensure};

/// Gives the baseline the inlining that the product gets: see `Run` in the protocol's `stream.rs`.
trait Run {
    fn run(cipher: &Aes256Enc, blocks: &mut [Block]);
}

impl Run for Block {
    #[inline(never)]
    fn run(cipher: &Aes256Enc, blocks: &mut [Block]) {
        cipher.encrypt_blocks(blocks);
    }
}

/// AES-256 on as many blocks as one member's masks have, all within the first cache. No counter is
/// made and no output is used, so no real keystream can be quicker.
pub fn keystream(work: &Work) -> Result<Value> {
    const BLOCKS: usize = 1024;
    #[repr(align(64))]
    struct Aligned([Block; BLOCKS]);

    let cipher = Aes256Enc::new(&rand::rng().random::<[u8; 32]>().into());
    let mut blocks = Aligned([Block::default(); BLOCKS]);
    let (seconds, ()) = best(|| {
        for _ in 0..work.members as usize * work.values / (2 * BLOCKS) {
            <Block as Run>::run(&cipher, black_box(&mut blocks.0));
        }
        Ok(())
    })?;
    Ok(json!({ "seconds": seconds }))
}

/// One Prio3SumVec round on bytes with two aggregators: shard, verify, aggregate and unshard.
pub fn prio(work: &Work) -> Result<Value> {
    const CTX: &[u8] = b"bench";
    let (rng, start) = (&mut rand::rng(), Instant::now());
    let vdaf =
        Prio3SumVec::new_sum_vec(2, 255, work.values, optimal_chunk_length(8 * work.values))?;
    let verify_key = rng.random();
    let mut aggregates = [vdaf.aggregate_init(&()), vdaf.aggregate_init(&())];
    let mut bytes = 0;
    for member in 0..work.members {
        let nonce = rng.random();
        let (public, shares) =
            vdaf.shard(CTX, &work.input(member).map(u128::from).collect(), &nonce)?;
        bytes = shares.iter().filter_map(Encode::encoded_len).sum();
        let (mut states, mut verifiers) = (Vec::new(), Vec::new());
        for (id, share) in shares.iter().enumerate() {
            let (state, verifier) =
                vdaf.verify_init(&verify_key, CTX, id, &(), &nonce, &public, share)?;
            states.push(state);
            verifiers.push(verifier);
        }
        let message = vdaf.verifier_shares_to_message(CTX, &(), verifiers)?;
        for (aggregate, state) in aggregates.iter_mut().zip(states) {
            match vdaf.verify_next(CTX, state, message.clone())? {
                VerifyTransition::Finish(output) => aggregate.accumulate(&output)?,
                VerifyTransition::Continue(..) => return Err("Prio3 took a second round".into()),
            }
        }
    }
    let sum = vdaf.unshard(&(), aggregates, work.members as usize)?;
    let seconds = start.elapsed().as_secs_f64();
    ensure(sum.into_iter().map(|x| x as i64).eq(work.sum()), "Prio3's sum is wrong")?;
    Ok(json!({ "seconds": seconds, "bytes": bytes }))
}
