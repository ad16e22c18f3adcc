//! Range proofs on a blob's forms, by the crate `tari_bulletproofs_plus`.

use alloc::{
    collections::{BTreeMap, btree_map},
    vec,
    vec::Vec,
};
use core::{mem, ops::Range};

use cppdd_board::hash;
use curve25519_dalek::{RistrettoPoint, Scalar, constants::RISTRETTO_BASEPOINT_POINT};
use rand_core::CryptoRng;
use tari_bulletproofs_plus::{
    Transcript, commitment_opening::CommitmentOpening, errors::ProofError,
    range_parameters::RangeParameters, range_proof::VerifyAction, range_statement::RangeStatement,
    range_witness::RangeWitness, ristretto::RistrettoRangeProof as RangeProof,
};
use zeroize::Zeroizing;

use super::forms::{Form, Run, Validity};
use super::masks::{self, Opening, Pedersen};
use crate::{Context, Error, Hash, Result};

/// How many proofs are verified together. Each holds a copy of its generators meanwhile.
const BATCH: usize = 64;

/// The generators of a round's proofs, for each width.
pub struct Generators(BTreeMap<usize, RangeParameters<RistrettoPoint>>);

impl Generators {
    pub fn new(validity: &Validity) -> Result<Self> {
        let mut all = BTreeMap::new();
        // The first run of each width is its longest.
        for run in validity.runs() {
            if let btree_map::Entry::Vacant(place) = all.entry(run.bits()) {
                place.insert(
                    RangeParameters::init(run.bits(), run.count(), masks::generators())
                        .map_err(unusable)?,
                );
            }
        }
        Ok(Self(all))
    }

    fn statement(
        &self,
        run: &Run<'_>,
        commitments: Vec<RistrettoPoint>,
    ) -> Result<RangeStatement<RistrettoPoint>> {
        let generators = self.0[&run.bits()].clone();
        RangeStatement::init(generators, commitments, vec![None; run.count()], None)
            .map_err(unusable)
    }
}

/// What ties a proof to its round, its author and its place, so that it holds nowhere else.
fn binding(context: &Context, member: u32, run: &Run<'_>) -> Hash {
    hash("range proof", &(context.ctx(), member, run.position))
}

fn transcript(binding: &Hash) -> Transcript {
    let mut transcript = Transcript::new(b"cppdd/v1/range proof");
    transcript.append_message(b"binding", binding);
    transcript
}

/// Proves a run of forms for a member's `input`, whose commitments `values` open.
#[expect(clippy::too_many_arguments, reason = "the round, the statement and the witness")]
pub fn prove(
    context: &Context,
    generators: &Generators,
    pedersen: &Pedersen,
    member: u32,
    run: &Run<'_>,
    input: &[i64],
    values: &[Opening],
    rng: &mut impl CryptoRng,
) -> Result<Vec<u8>> {
    let opened = Zeroizing::new(run.map(|form| {
        let blindings =
            form.terms.iter().map(|&(at, factor)| masks::scalar(factor) * values[at].blinding);
        Ok((form.of(input).ok_or(Error::NotValid)?, blindings.sum::<Scalar>()))
    })?);
    let commit = |&(value, blinding): &(u64, Scalar)| {
        pedersen.commit(Opening { value: value.into(), blinding })
    };
    let statement = generators.statement(run, opened.iter().map(commit).collect())?;
    let openings =
        opened.iter().map(|&(value, blinding)| CommitmentOpening::new(value, vec![blinding]));
    let witness = RangeWitness::init(openings.collect()).map_err(unusable)?;
    let transcript = &mut transcript(&binding(context, member, run));
    Ok(RangeProof::prove_with_rng(transcript, &statement, &witness, rng)
        .map_err(unusable)?
        .to_bytes())
}

/// A form's commitment, from those of the values. All of it is public.
fn commitment(form: &Form, values: &[RistrettoPoint]) -> RistrettoPoint {
    let times = |factor: i128, point: &RistrettoPoint| {
        let product = match factor.unsigned_abs() {
            1 => *point,
            // This skips a short scalar's leading zeros, which plain multiplication does not.
            size => RistrettoPoint::vartime_double_scalar_mul_basepoint(
                &size.into(),
                point,
                &Scalar::ZERO,
            ),
        };
        if factor < 0 { -product } else { product }
    };
    let terms = form.terms.iter().map(|&(at, factor)| times(factor, &values[at]));
    terms.chain([times(form.constant, &RISTRETTO_BASEPOINT_POINT)]).sum()
}

/// Proofs that wait to be verified together, by their width.
#[derive(Default)]
pub struct Batch {
    pending: BTreeMap<usize, Pending>,
    /// The authors of proofs that cannot even be read.
    unreadable: Vec<u32>,
}

#[derive(Default)]
struct Pending {
    authors: Vec<u32>,
    bindings: Vec<Hash>,
    statements: Vec<RangeStatement<RistrettoPoint>>,
    proofs: Vec<RangeProof>,
}

impl Batch {
    /// Adds a member's proof of a run of forms. `values` are its V's.
    pub fn push(
        &mut self,
        context: &Context,
        generators: &Generators,
        member: u32,
        run: &Run<'_>,
        values: &[RistrettoPoint],
        proof: &[u8],
    ) -> Result<()> {
        let Ok(proof) = RangeProof::from_bytes(proof) else {
            self.unreadable.push(member);
            return Ok(());
        };
        let statement = generators.statement(run, run.map(|form| Ok(commitment(form, values)))?)?;
        let pending = self.pending.entry(run.bits()).or_default();
        pending.authors.push(member);
        pending.bindings.push(binding(context, member, run));
        pending.statements.push(statement);
        pending.proofs.push(proof);
        Ok(())
    }

    pub fn is_full(&self) -> bool {
        self.pending.values().any(|pending| pending.proofs.len() >= BATCH)
    }

    /// Empties the batch, and returns the author of each proof that fails.
    pub fn verify(&mut self) -> Vec<u32> {
        let Self { pending, unreadable: mut false_proofs } = mem::take(self);
        for pending in pending.values().filter(|pending| !pending.holds(0..pending.proofs.len())) {
            let alone =
                pending.authors.iter().enumerate().filter(|&(at, _)| !pending.holds(at..at + 1));
            false_proofs.extend(alone.map(|(_, author)| author));
        }
        false_proofs
    }
}

impl Pending {
    fn holds(&self, range: Range<usize>) -> bool {
        let mut transcripts: Vec<_> = self.bindings[range.clone()].iter().map(transcript).collect();
        let (statements, proofs) = (&self.statements[range.clone()], &self.proofs[range]);
        RangeProof::verify_batch(&mut transcripts, statements, proofs, VerifyAction::VerifyOnly)
            .is_ok()
    }
}

/// The library refuses only sizes and openings, which [`Validity`] has checked.
fn unusable(_: ProofError) -> Error {
    Error::Parameters("the forms cannot be proved")
}
