//! No trusted party: the members mask their inputs with keys that they agree in pairs.

use async_trait::async_trait;
use cppdd_board::{Hash, Join, Output, Party};
use cppdd_protocol::{
    Context, Result as Computed, Vector,
    dealerless::{self, Accumulator, Contribution, JoinKeys},
    threshold::Sealed,
};
use zeroize::Zeroizing;

use super::seam::{Evidence, Gathered, Offload, Opening, Scheme, Secrets, Shares};
use crate::{Reader, Result, os_rng};

pub struct Dealerless;

#[async_trait]
impl Scheme for Dealerless {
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
        dealerless::check_blob(context, member, blob)
    }

    fn accumulator(&self, context: &Context) -> Option<Accumulator> {
        (context.parameters().output == Output::Sum).then(|| Accumulator::new(context))
    }

    fn vectors_held(&self, context: &Context) -> (u64, u64) {
        match context.parameters().output {
            Output::Sum if context.is_sliced() => (2, 2),
            Output::Sum => (3, 2),
            Output::Share => (3, 1 + u64::from(context.parameters().members)),
        }
    }

    fn evidence(&self, output: Output) -> &'static [Evidence] {
        match output {
            Output::Share => &[Evidence::LockKeys],
            Output::Sum => &[Evidence::Unseen {
                name: "members' inputs",
                why: "they stay masked, so nothing shows that each kept to the bounds",
            }],
        }
    }

    async fn total(&self, reader: Reader<'_>, locked: Option<Vector>) -> Result<Vector> {
        let (context, seeds) = (reader.invitation().context(), reader.seeds()?);
        let locked = match locked {
            Some(locked) => locked,
            None => reader.locked().await?,
        };
        let unlocked = reader.blamed(cppdd_protocol::reader::unlock(context, locked, &seeds))?;
        reader.blamed(dealerless::sum(context, unlocked))
    }

    async fn shares<'a>(&self, reader: Reader<'a>) -> Result<Shares<'a>> {
        let (context, seeds) = (reader.invitation().context(), reader.seeds()?);
        let released = reader.blamed(dealerless::validate(context, &reader.joins()?, &seeds))?;
        Ok(Shares {
            blobs: reader.inputs()?,
            open: Box::new(move |member, blob| {
                dealerless::payload(context, &released, member, blob)
            }),
            sender: Party::Member,
        })
    }
}

pub fn join_of(JoinKeys { exchange: key, lock, checksum }: JoinKeys) -> Join {
    match lock {
        None => Join::Sum { key, checksum },
        Some(lock) => Join::Share { key, checksum, lock },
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
        let (context, joins) = (reader.masking_context(), reader.joins()?);
        reader.blamed(dealerless::contribute(&context, &self.0, &joins, input, &mut os_rng()))
    }

    async fn gather(&self, keeping: Reader<'_>, passing: Reader<'_>) -> Result<Gathered> {
        let context = keeping.invitation().context();
        if context.parameters().output == Output::Sum {
            let mut shares = context.threshold().map(|_| Sealed::new(context));
            let locked = Some(passing.lock_and_keep(shares.as_mut()).await?);
            return Ok(Gathered { locked, shares, calls_for_blame: false });
        }
        let check = |i, blob: Vec<u8>| keeping.blamed(dealerless::check_blob(context, i, &blob));
        keeping.each_input(check).await.map(|()| Gathered::default())
    }

    async fn opening(&self, _: Reader<'_>, _: &Hash, _: &dyn Offload) -> Result<Opening> {
        Ok(self.0.opening())
    }

    async fn recover(&self, _: Reader<'_>) -> Result<Option<Vector>> {
        Ok(None)
    }
}
