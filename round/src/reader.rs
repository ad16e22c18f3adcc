//! What the parties of a round have posted, fetched and checked.

use cppdd_board::{Party, Phase, Slot};
use cppdd_payload::Census;
use cppdd_protocol::{Bundle, Seed, Vector, blob, dealerless, member, reader, threshold::Sealed};

use crate::{
    Error, Invitation, Posts, Replay, Result, Sum,
    blobs::{self, Blobs, Wanted},
    log::Shared,
    words::Names,
};

/// Reads what was posted in one round. Only a few vectors are in memory at a time, however many
/// members there are.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    invitation: &'a Invitation,
    replay: &'a Replay,
    blobs: &'a dyn Blobs,
    pub(crate) census: Option<&'a Census>,
    pub(crate) shared: Option<&'a Shared>,
}

impl<'a> Reader<'a> {
    /// A reader for `replay`, which the caller has [checked](Invitation::check).
    pub fn new(invitation: &'a Invitation, replay: &'a Replay, blobs: &'a dyn Blobs) -> Self {
        Self { invitation, replay, blobs, census: None, shared: None }
    }

    /// The same reader with the census that its round follows, which the result needs.
    #[must_use]
    pub fn after(self, census: Option<&'a Census>) -> Self {
        Self { census, ..self }
    }

    /// The invitation.
    pub fn invitation(&self) -> &'a Invitation {
        self.invitation
    }

    pub(crate) fn replay(&self) -> &'a Replay {
        self.replay
    }

    /// The round's context, with any key tables that the members in this process share.
    pub(crate) fn masking_context(&self) -> cppdd_protocol::Context {
        let tables = self.shared.and_then(|shared| shared.key_tables(self.replay));
        self.invitation.context().clone().with_key_tables(tables)
    }

    pub(crate) fn blobs(&self) -> &'a dyn Blobs {
        self.blobs
    }

    /// Fails, with the reason, unless the round is released, and is more than a census.
    pub fn expect_release(&self) -> Result<()> {
        match self.invitation.terms().sum() {
            Sum::Census => Err(self.no_result()),
            _ => self.expect_all_steps(),
        }
    }

    fn expect_all_steps(&self) -> Result<()> {
        if self.replay.round().phase == Phase::Released { Ok(()) } else { Err(self.no_result()) }
    }

    fn no_result(&self) -> Error {
        let standing = Names::new(self.replay, Some(self.invitation.terms())).standing(self.replay);
        match (self.replay.round().phase, self.replay.successor_roster()) {
            (Phase::Aborted, None) => Error::Aborted(format!("no result: {standing}")),
            _ => Error::Unfinished(format!("no result yet: {standing}")),
        }
    }

    /// Every member's dealerless join.
    pub fn joins(&self) -> Result<Vec<dealerless::JoinKeys>> {
        self.all("join", |_, posts| posts.join_keys())
    }

    /// Hands each member's contribution to `take`, in the roster's order.
    pub async fn each_input(&self, take: impl FnMut(u32, Vec<u8>) -> Result<()>) -> Result<()> {
        self.each(&self.inputs()?, take).await
    }

    /// Every member's contribution, as the log names it.
    pub(crate) fn inputs(&self) -> Result<Vec<Wanted>> {
        let len = blob::contribution_len(self.invitation.context());
        self.all("blob", |member, posts| {
            Some(Wanted { slot: Slot::Input(member), hash: posts.blob?, len })
        })
    }

    /// Hands to `take` the vectors that the dealer sealed for `members`. `names` holds the hash of
    /// every member's sealed vector, in the roster's order.
    pub async fn each_sealed(
        &self,
        names: &[cppdd_board::Hash],
        members: std::ops::Range<u32>,
        take: impl FnMut(u32, Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        self.each(&self.sealed(names, members), take).await
    }

    /// Lists the vectors that the dealer sealed for `members`. `names` holds the hash of every
    /// member's sealed vector, in the roster's order.
    pub(crate) fn sealed(
        &self,
        names: &[cppdd_board::Hash],
        members: std::ops::Range<u32>,
    ) -> Vec<Wanted> {
        let len = blob::vector_len(self.invitation.context());
        (0..)
            .zip(names)
            .filter(|(member, _)| members.contains(member))
            .map(|(member, &hash)| Wanted { slot: Slot::Sealed(member), hash, len })
            .collect()
    }

    /// The locked state of a dealerless round: the sum of all the masked blobs.
    pub async fn locked(&self) -> Result<Vector> {
        self.lock_and_keep(None).await
    }

    /// Like [`Self::locked`], and adds each member's sealed shares to `shares`.
    pub(crate) async fn lock_and_keep(&self, mut shares: Option<&mut Sealed>) -> Result<Vector> {
        let context = self.invitation.context();
        if context.is_sliced() {
            if let Some(shares) = shares {
                *shares = self.sealed_shares().await?;
            }
            return self.locked_from_sums().await;
        }
        let mut sum = dealerless::Accumulator::new(context);
        self.each_input(|member, blob| {
            self.blamed(sum.add(context, member, &blob))?;
            shares.as_mut().map_or(Ok(()), |shares| self.blamed(shares.add(context, member, &blob)))
        })
        .await?;
        self.blamed(sum.finish())
    }

    /// Every member's sealed shares, in a round with a threshold.
    pub async fn sealed_shares(&self) -> Result<Sealed> {
        let context = self.invitation.context();
        let mut shares = Sealed::new(context);
        self.each_input(|member, blob| self.blamed(shares.add(context, member, &blob))).await?;
        Ok(shares)
    }

    /// The dealer's bundle.
    pub async fn bundle(&self) -> Result<Bundle> {
        let context = self.invitation.context();
        let hash = self.replay.bundle().ok_or_else(|| not_yet("bundle"))?;
        let mut bytes = Vec::new();
        let wanted = Wanted { slot: Slot::Bundle, hash, len: blob::bundle_len(context) };
        self.each(&[wanted], |_, found| {
            bytes = found;
            Ok(())
        })
        .await?;
        self.blamed(Bundle::from_bytes(context, &bytes))
    }

    /// The state from which `member` takes its step in a relay. For the position after the last
    /// member, this is the fully unlocked state.
    pub async fn state_before(&self, member: u32) -> Result<Vector> {
        let Some(previous) = member.checked_sub(1) else {
            return Ok(self.bundle().await?.locked().clone());
        };
        let posts = self.replay.posts().get(previous as usize);
        let opening =
            posts.and_then(|posts| posts.opening.as_ref()).ok_or_else(|| not_yet("step"))?;
        // The opening matches the checksum that the dealer made, so any defect is the dealer's.
        reader::relay_state(self.invitation.context(), previous, opening)
            .map_err(|error| self.invitation.fault(Party::Coordinator, &error.to_string()))
    }

    /// Unlocks the bundle of a released dealer round and checks its data checksum (the paper's
    /// Validate phase).
    pub async fn validate(&self) -> Result<reader::Released> {
        let (context, seeds) = (self.invitation.context(), self.seeds()?);
        let bundle = self.bundle().await?;
        let unlocked = self.blamed(reader::unlock(context, bundle.locked().clone(), &seeds))?;
        self.blamed(reader::validate(context, bundle, &seeds, unlocked))
    }

    /// Recovers what one member of a released dealer round contributed (the paper's Deobfuscate
    /// phase).
    pub async fn own(&self, secrets: &member::Secrets) -> Result<Vector> {
        let (released, index) = (self.validate().await?, secrets.member());
        let mut own = None;
        self.each_sealed(released.sealed_names(), index..index + 1, |_, sealed| {
            let context = self.invitation.context();
            own = Some(self.blamed(member::deobfuscate(context, secrets, &released, &sealed))?);
            Ok(())
        })
        .await?;
        own.ok_or_else(|| not_yet("sealed vector"))
    }

    /// The seeds that the steps of a released round have revealed.
    pub(crate) fn seeds(&self) -> Result<Vec<Seed>> {
        self.expect_all_steps()?;
        let openings = self.all("step", |_, posts| posts.opening.as_ref())?;
        let seed =
            |(i, opening): (_, &Vec<u8>)| reader::seed(self.invitation.context(), i, opening);
        self.blamed((0..).zip(openings).map(seed).collect())
    }

    pub(crate) fn all<T>(
        &self,
        what: &str,
        pick: impl Fn(u32, &'a Posts) -> Option<T>,
    ) -> Result<Vec<T>> {
        let picked = (0..).zip(self.replay.posts()).map(|(member, posts)| pick(member, posts));
        picked.collect::<Option<_>>().ok_or_else(|| not_yet(what))
    }

    /// Fetches the `wanted` blobs, and hands each to `take` with its member's position.
    pub(crate) async fn each(
        &self,
        wanted: &[Wanted],
        mut take: impl FnMut(u32, Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        for batch in blobs::batches(wanted) {
            let mut found = self.blobs.fetch(batch).await?.into_iter();
            for blob in batch {
                let member = match blob.slot {
                    Slot::Input(member) | Slot::Sealed(member) => member,
                    Slot::Bundle | Slot::Terms => 0,
                };
                let bytes = found.next().unwrap_or_else(|| Err("its blob is missing".into()));
                take(member, bytes.map_err(|problem| self.unavailable(blob, &problem))?)?;
            }
        }
        Ok(())
    }

    fn unavailable(&self, blob: &Wanted, problem: &str) -> Error {
        let round = self.replay.round();
        if round.phase != Phase::Released || round.params.blobs_on_board {
            return self.invitation.fault(blob.sender(), problem);
        }
        let message = format!(
            "{problem}. It was there when the members confirmed, so the store lags or has lost it"
        );
        Error::Fault { party: blob.sender(), message }
    }

    pub(crate) fn blamed<T>(&self, result: cppdd_protocol::Result<T>) -> Result<T> {
        result.map_err(|error| self.invitation.blame(error))
    }
}

fn not_yet(what: &str) -> Error {
    Error::Unfinished(format!("a {what} that this needs is not on the board yet"))
}
