//! The paper's setup: the coordinator reads every input, and masks and locks it for the member.

use async_trait::async_trait;
use cppdd_board::{Hash, Join, Output, Party, Release};
use cppdd_protocol::{
    Context, Result as Computed, SecretKey, Vector,
    dealerless::{Accumulator, Contribution},
    member,
};
use zeroize::Zeroizing;

use super::seam::{Evidence, Gathered, Offload, Opening, Scheme, Secrets, Shares};
use crate::{Reader, Result, os_rng};

pub struct Dealer;

#[async_trait]
impl Scheme for Dealer {
    fn is_dealt(&self) -> bool {
        true
    }

    fn draw(&self, _: &Context, member: u32) -> Computed<Box<dyn Secrets>> {
        Ok(Box::new(PacketKey { member, key: SecretKey::generate(&mut os_rng())? }))
    }

    fn load(&self, _: &Context, member: u32, bytes: &[u8]) -> Computed<Box<dyn Secrets>> {
        Ok(Box::new(PacketKey { member, key: SecretKey::from_bytes(bytes)? }))
    }

    /// Only the dealer can open an input, so others can check nothing but its length.
    fn check_input(&self, context: &Context, member: u32, blob: &[u8]) -> Computed<()> {
        cppdd_protocol::dealer::check_input(context, member, blob)
    }

    fn accumulator(&self, _: &Context) -> Option<Accumulator> {
        None
    }

    /// The bundle is two vectors long, and a member keeps its blob, its sealed vector and its input.
    fn vectors_held(&self, context: &Context) -> (u64, u64) {
        match context.parameters().output {
            Output::Sum => (7, 5),
            Output::Share => (7, 4 + u64::from(context.parameters().members)),
        }
    }

    fn evidence(&self, _: Output) -> &'static [Evidence] {
        &[
            Evidence::DataChecksum,
            Evidence::SealedVectors,
            Evidence::Unseen {
                name: "dealer's honesty",
                why: "only the dealer could open the members' inputs; a member's `result --own` \
                      shows what was dealt for it",
            },
        ]
    }

    async fn total(&self, reader: Reader<'_>, _: Option<Vector>) -> Result<Vector> {
        let released = reader.validate().await?;
        reader.blamed(cppdd_protocol::reader::sum(reader.invitation().context(), &released))
    }

    async fn shares<'a>(&self, reader: Reader<'a>) -> Result<Shares<'a>> {
        let (context, released) = (reader.invitation().context(), reader.validate().await?);
        Ok(Shares {
            blobs: reader.sealed(released.sealed_names(), 0..u32::MAX),
            open: Box::new(move |member, blob| {
                cppdd_protocol::reader::payload(context, &released, member, blob)
            }),
            sender: |_| Party::Coordinator,
        })
    }
}

/// The key that opens the packet which the dealer seals to a member.
struct PacketKey {
    member: u32,
    key: SecretKey,
}

impl PacketKey {
    /// The seeds that the dealer drew for this member.
    fn open_packet(&self, reader: Reader<'_>) -> Result<member::Secrets> {
        let (invitation, Self { member, key }) = (reader.invitation(), self);
        let missing = || invitation.fault(Party::Coordinator, "a packet is missing");
        let packet =
            reader.replay().posts()[*member as usize].packet.as_ref().ok_or_else(missing)?;
        let sealed = packet.sealed.as_slice().try_into().map_err(|_| missing())?;
        reader.blamed(member::open_packet(
            invitation.context(),
            *member,
            key,
            sealed,
            &packet.checksum,
        ))
    }
}

#[async_trait]
impl Secrets for PacketKey {
    fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        self.key.to_bytes()
    }

    fn join(&self, _: &Context) -> Join {
        Join::Dealer { key: self.key.public_key() }
    }

    fn mask(&self, reader: Reader<'_>, input: Vector) -> Result<Contribution> {
        let context = reader.invitation().context();
        // Valid terms always have the dealer's key. If it were missing, sealing would refuse the
        // all-zero default, so the input cannot be sealed to it.
        let dealer = reader.invitation().terms().dealer_key.unwrap_or_default();
        reader.blamed(
            member::seal_input(context, self.member, &dealer, &input, &mut os_rng())
                .map(Into::into),
        )
    }

    async fn gather(&self, keeping: Reader<'_>, _: Reader<'_>) -> Result<Gathered> {
        self.open_packet(keeping)?;
        let (context, bundle) = (keeping.invitation().context(), keeping.bundle().await?);
        let members = match context.parameters().output {
            Output::Sum => self.member..self.member + 1,
            Output::Share => 0..context.parameters().members,
        };
        let check = |i, blob: Vec<u8>| keeping.blamed(bundle.check_sealed(context, i, &blob));
        keeping
            .each_sealed(bundle.sealed_names(), members, check)
            .await
            .map(|()| Gathered::default())
    }

    async fn opening(
        &self,
        reader: Reader<'_>,
        checksum: &Hash,
        offload: &dyn Offload,
    ) -> Result<Opening> {
        let (context, secrets) = (reader.invitation().context(), self.open_packet(reader)?);
        if context.parameters().release == Release::Parallel {
            return reader.blamed(member::decrypt(context, &secrets, None, checksum));
        }
        let previous = reader.state_before(self.member).await?;
        match offload.step(secrets.seed(), &previous, checksum).await {
            Some(opening) => Ok(opening),
            None => reader.blamed(member::decrypt(context, &secrets, Some(&previous), checksum)),
        }
    }

    async fn recover(&self, reader: Reader<'_>) -> Result<Option<Vector>> {
        reader.own(&self.open_packet(reader)?).await.map(Some)
    }
}
