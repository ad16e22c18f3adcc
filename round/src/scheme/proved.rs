//! No trusted party, and no trust in the members: each proves that its input is valid.

use async_trait::async_trait;
use cppdd_board::{Hash, Join, Output};
use cppdd_protocol::{
    Context, Error as Fault, Result as Computed, Vector,
    dealerless::{self, Accumulator, Contribution},
    proved::{self, Check, Unlock},
    threshold::Sealed,
};
use zeroize::Zeroizing;

use super::dealerless::join_of;
use super::seam::{Evidence, Findings, Gathered, Offload, Opening, Scheme, Secrets, Shares};
use crate::{Cause, Error, Reader, Replay, Result, blobs::Blobs, os_rng};

pub struct Proved;

#[async_trait]
impl Scheme for Proved {
    fn is_dealt(&self) -> bool {
        false
    }

    fn draw(&self, context: &Context, member: u32) -> Computed<Box<dyn Secrets>> {
        Ok(Box::new(Keys(dealerless::keygen(context, member, &mut os_rng())?)))
    }

    fn load(&self, context: &Context, _: u32, bytes: &[u8]) -> Computed<Box<dyn Secrets>> {
        Ok(Box::new(Keys(dealerless::Secrets::from_bytes(context, bytes)?)))
    }

    fn check_input(&self, context: &Context, member: u32, blob: &[u8]) -> Computed<()> {
        // Without the terms, nothing says what form a blob should have.
        if context.is_proved() { proved::check_blob(context, member, blob) } else { Ok(()) }
    }

    fn accumulator(&self, _: &Context) -> Option<Accumulator> {
        None
    }

    fn vectors_held(&self, context: &Context) -> (u64, u64) {
        (8, 1 + u64::from(context.parameters().members))
    }

    fn evidence(&self, _: Output) -> &'static [Evidence] {
        &[Evidence::Proofs]
    }

    async fn findings(
        &self,
        context: &Context,
        replay: &Replay,
        blobs: &dyn Blobs,
    ) -> Result<Findings> {
        let Ok(mut check) = Check::new(context) else {
            let is_partial = replay.posts().iter().any(|posts| posts.blob.is_some());
            return Ok(Findings { is_partial, ..Findings::default() });
        };
        let mut at_fault = Vec::new();
        let take = |member, blob: Option<Vec<u8>>| {
            if blob.is_none_or(|blob| check.add(member, &blob).is_err()) {
                at_fault.push((member, Cause::FalseBlob));
            }
        };
        replay.each_blob(context, blobs, |_| true, take).await?;
        let proved::Findings { false_proofs, sum_holds, .. } = check.finish();
        at_fault.extend(false_proofs.into_iter().map(|member| (member, Cause::FalseProof)));
        if sum_holds == Some(false) {
            let is_clear = |member| at_fault.iter().all(|&(named, _)| named != member);
            let blamed = self.blame(context, replay, blobs, &is_clear).await?;
            at_fault.extend(blamed);
        }
        let are_all_in = replay.posts().iter().all(|posts| posts.blob.is_some());
        let is_malformed = at_fault.iter().any(|&(_, cause)| cause == Cause::FalseBlob);
        at_fault.sort_unstable_by_key(|&(member, _)| member);
        Ok(Findings {
            at_fault,
            sum_holds,
            is_partial: sum_holds.is_none() && are_all_in && !is_malformed,
        })
    }

    async fn blame(
        &self,
        context: &Context,
        replay: &Replay,
        blobs: &dyn Blobs,
        whom: &(dyn Fn(u32) -> bool + Sync),
    ) -> Result<Vec<(u32, Cause)>> {
        let (joins, mut at_fault) = (replay.join_keys(), Vec::new());
        let revealed = |member: u32| replay.posts()[member as usize].revealed;
        let take = |member, blob: Option<Vec<u8>>| {
            let checked = revealed(member)
                .zip(blob)
                .map(|(secret, blob)| proved::check_masks(context, &joins, member, &secret, &blob));
            match checked {
                Some(Err(Fault::FalseSecret { .. })) => at_fault.push((member, Cause::FalseSecret)),
                Some(Err(Fault::FalseMasks { .. })) => at_fault.push((member, Cause::FalseMasks)),
                _ => {}
            }
        };
        replay
            .each_blob(context, blobs, |member| revealed(member).is_some() && whom(member), take)
            .await?;
        Ok(at_fault)
    }

    async fn total(&self, reader: Reader<'_>, _: Option<Vector>) -> Result<Vector> {
        let (mut unlock, seeds) = (Unlock::new(reader.invitation().context()), reader.seeds()?);
        let add = |member: u32, blob: Vec<u8>| {
            reader.blamed(unlock.add(member, &seeds[member as usize], &blob))
        };
        reader.each_input(add).await?;
        unlock
            .finish()
            .map_err(|error| Error::Verification(format!("the released sum is noise: {error}")))
    }

    async fn shares<'a>(&self, reader: Reader<'a>) -> Result<Shares<'a>> {
        reader.blamed(Err(Fault::WrongKindOfRound("the output `share`")))
    }
}

/// A member's exchange key and step seed.
struct Keys(dealerless::Secrets);

#[async_trait]
impl Secrets for Keys {
    fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        self.0.to_bytes()
    }

    fn join(&self, context: &Context) -> Join {
        join_of(self.0.join_keys(context))
    }

    fn mask(&self, reader: Reader<'_>, input: Vector) -> Result<Contribution> {
        let blob = proved::contribute(
            &reader.masking_context(),
            &self.0,
            &reader.joins()?,
            input,
            &mut os_rng(),
        );
        reader.blamed(blob.map(Into::into))
    }

    async fn gather(&self, keeping: Reader<'_>, _: Reader<'_>) -> Result<Gathered> {
        let (invitation, context) = (keeping.invitation(), keeping.invitation().context());
        let findings = Proved.findings(context, keeping.replay(), keeping.blobs()).await?;
        invitation.expect_no_fault(&findings.at_fault)?;
        let shares: Option<Sealed> = match context.threshold() {
            Some(_) => Some(keeping.sealed_shares().await?),
            None => None,
        };
        Ok(Gathered { locked: None, shares, calls_for_blame: findings.sum_holds != Some(true) })
    }

    fn reveal(&self) -> Option<Zeroizing<[u8; 32]>> {
        Some(proved::reveal(&self.0))
    }

    async fn opening(&self, _: Reader<'_>, _: &Hash, _: &dyn Offload) -> Result<Opening> {
        Ok(self.0.opening())
    }

    async fn recover(&self, _: Reader<'_>) -> Result<Option<Vector>> {
        Ok(None)
    }
}
