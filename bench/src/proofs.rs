//! Proved inputs, ours and Prio3's: a ballot, and a table.

use cppdd_protocol::proved::{self, Check, Form, Unlock};
use cppdd_protocol::{Release, Seed, Setup, Vector, blob, dealerless};
use prio::codec::Encode;
use prio::vdaf::prio3::{Prio3Histogram, Prio3SumVec, optimal_chunk_length};
use prio::vdaf::{Aggregatable, Aggregator, Client, Collector, VerifyTransition};
use rand::RngExt;
use serde_json::{Value, json};

use crate::{Result, Work, best, ensure};

/// A table's bounds: the most rows in a cell, and the largest value.
const ROWS: i64 = 1000;
const MAX: i64 = 50_000;

/// A member's choice among the `work.values` options.
fn choice(work: &Work, member: u32) -> usize {
    work.input(member).take(crate::DIGIT).map(usize::from).sum::<usize>() % work.values
}

/// A member's sum, count and flag for each of `work.values` cells.
fn cells(work: &Work, member: u32) -> Vec<i64> {
    let cell = |pixel: u8| [i64::from(pixel).pow(2) * 100, pixel.into(), (pixel > 0).into()];
    work.input(member + 1).flat_map(cell).collect()
}

fn form(terms: impl IntoIterator<Item = (usize, i128)>, constant: i128, bits: u32) -> Form {
    Form { terms: terms.into_iter().collect(), constant, bits }
}

/// A vote with the forms that the product gives a ballot.
pub fn ballot(work: &Work) -> Result<Value> {
    let all = |factor| (0..work.values).map(move |option| (option, factor));
    let forms =
        all(1).map(|term| form([term], 0, 1)).chain([form(all(1), -1, 1), form(all(-1), 1, 1)]);
    let vote =
        |member| (0..work.values).map(|option| (option == choice(work, member)).into()).collect();
    let votes: Vec<Vec<i64>> = (0..work.members).map(vote).collect();
    let vdaf = Prio3Histogram::new_histogram(2, work.values, optimal_chunk_length(work.values))?;
    let theirs =
        prio(&vdaf, (0..work.members).map(|member| choice(work, member)).collect(), &votes)?;
    Ok(json!({ "ours": ours(work, forms.collect(), &votes)?, "prio": theirs }))
}

/// A table with the forms that the product gives its cells. Prio3 only bounds each value by itself.
pub fn table(work: &Work) -> Result<Value> {
    let of_cell = |cell: usize| {
        let [sum, count, flag] = [0, 1, 2].map(|offset| 3 * cell + offset);
        [
            form([(flag, 1)], 0, 1),
            form([(count, 1), (flag, -1)], 0, 16),
            form([(flag, ROWS.into()), (count, -1)], 0, 16),
            form([(sum, 1), (count, 0)], 0, 32),
            form([(count, MAX.into()), (sum, -1)], 0, 32),
        ]
    };
    let inputs: Vec<_> = (0..work.members).map(|member| cells(work, member)).collect();
    let (len, most) = (3 * work.values, (ROWS * MAX).unsigned_abs());
    let vdaf = Prio3SumVec::new_sum_vec(
        2,
        most.into(),
        len,
        optimal_chunk_length(len * (most.ilog2() as usize + 1)),
    )?;
    let widened =
        inputs.iter().map(|input| input.iter().map(|value| value.unsigned_abs().into()).collect());
    let theirs = prio(&vdaf, widened.collect(), &inputs)?;
    Ok(
        json!({ "ours": ours(work, (0..work.values).flat_map(of_cell).collect(), &inputs)?, "prio": theirs }),
    )
}

fn total(inputs: &[Vec<i64>]) -> Vec<i64> {
    (0..inputs[0].len()).map(|at| inputs.iter().map(|input| input[at]).sum()).collect()
}

/// One member's proving and masking, and its checks of all members before and after the steps.
fn ours(work: &Work, forms: Vec<Form>, inputs: &[Vec<i64>]) -> Result<Value> {
    let rng = &mut rand::rng();
    let sized = Work { pixels: Vec::new(), members: work.members, values: inputs[0].len() };
    let context =
        sized.context(Setup::Dealerless, Release::Parallel, rng)?.with_forms(Some(forms))?;
    let secrets = (0..work.members).map(|member| Ok(dealerless::keygen(&context, member, rng)?));
    let secrets = secrets.collect::<Result<Vec<_>>>()?;
    let joins: Vec<_> = secrets.iter().map(|own| own.join_keys(&context)).collect();
    let mut prove = |member: usize| -> Result<_> {
        let input = Vector::from_signed(inputs[member].clone())?;
        Ok(proved::contribute(&context, &secrets[member], &joins, input, rng)?)
    };
    let (proving, _) = best(|| prove(0))?;
    let blobs = (0..inputs.len()).map(prove).collect::<Result<Vec<_>>>()?;

    let (checking, sum) = best(|| {
        let (mut check, mut unlock) = (Check::new(&context)?, Unlock::new(&context));
        for (own, blob) in secrets.iter().zip(&blobs) {
            check.add(own.member(), blob)?;
            unlock.add(own.member(), &Seed::from_bytes(own.opening()[..].try_into()?), blob)?;
        }
        let findings = check.finish();
        ensure(
            findings.false_proofs.is_empty() && findings.sum_holds == Some(true),
            "a true proof fails",
        )?;
        Ok(unlock.finish()?.into_signed())
    })?;
    ensure(sum == total(inputs), "the proved sum is wrong")?;
    Ok(
        json!({ "proving": proving, "checking": checking, "bytes": blob::contribution_len(&context) }),
    )
}

/// One client's sharding, and both aggregators' work on all reports.
fn prio<V>(vdaf: &V, measurements: Vec<V::Measurement>, inputs: &[Vec<i64>]) -> Result<Value>
where
    V: Client<16>
        + Aggregator<32, 16, AggregationParam = ()>
        + Collector<AggregateResult = Vec<u128>>,
{
    const CTX: &[u8] = b"bench";
    let (verify_key, nonce) = rand::rng().random();
    let (proving, _) = best(|| Ok(vdaf.shard(CTX, &measurements[0], &nonce)?))?;
    let shard = |measurement| {
        let nonce = rand::rng().random();
        Ok((vdaf.shard(CTX, measurement, &nonce)?, nonce))
    };
    let reports = measurements.iter().map(shard).collect::<Result<Vec<_>>>()?;

    let (checking, sum) = best(|| {
        let mut aggregates = [vdaf.aggregate_init(&()), vdaf.aggregate_init(&())];
        for ((public, shares), nonce) in &reports {
            let start = |(id, share)| {
                Ok(vdaf.verify_init(&verify_key, CTX, id, &(), nonce, public, share)?)
            };
            let (states, verifiers): (Vec<_>, Vec<_>) =
                shares.iter().enumerate().map(start).collect::<Result<_>>()?;
            let message = vdaf.verifier_shares_to_message(CTX, &(), verifiers)?;
            for (aggregate, state) in aggregates.iter_mut().zip(states) {
                match vdaf.verify_next(CTX, state, message.clone())? {
                    VerifyTransition::Finish(output) => aggregate.accumulate(&output)?,
                    VerifyTransition::Continue(..) => {
                        return Err("Prio3 took a second round".into());
                    }
                }
            }
        }
        Ok(vdaf.unshard(&(), aggregates, reports.len())?)
    })?;
    ensure(sum.into_iter().map(|value| value as i64).eq(total(inputs)), "Prio3's sum is wrong")?;
    let ((public, shares), _) = &reports[0];
    let bytes: usize =
        shares.iter().filter_map(Encode::encoded_len).chain(public.encoded_len()).sum();
    Ok(json!({ "proving": proving, "checking": checking, "bytes": bytes }))
}
