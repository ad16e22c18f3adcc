//! Plays a round with the library, keeping every byte, and reads it back as a verifier would.

use core::convert::Infallible;

use cppdd_protocol::dealerless::{self, JoinKeys};
use cppdd_protocol::rand_core::{TryCryptoRng, TryRng, utils};
use cppdd_protocol::{
    Bundle, Context, Output, Parameters, Release, Result, SecretKey, Seed, Setup, Vector,
    ViewingKey, blob, dealer, member, reader,
};
use serde::{Deserialize, Serialize};

/// Setup, release and output.
pub type Options = (Setup, Release, Output);

pub const DEALERLESS_SUM: Options = (Setup::Dealerless, Release::Parallel, Output::Sum);
pub const DEALERLESS_SHARE: Options = (Setup::Dealerless, Release::Parallel, Output::Share);
pub const DEALER_SUM: Options = (Setup::Dealer, Release::Parallel, Output::Sum);
pub const DEALER_SHARE: Options = (Setup::Dealer, Release::Parallel, Output::Share);
pub const RELAY_SUM: Options = (Setup::Dealer, Release::Relay, Output::Sum);
pub const RELAY_SHARE: Options = (Setup::Dealer, Release::Relay, Output::Share);
pub const VALID: [Options; 6] =
    [DEALERLESS_SUM, DEALERLESS_SHARE, DEALER_SUM, DEALER_SHARE, RELAY_SUM, RELAY_SHARE];

/// Seeded randomness that no upgrade of a dependency can change.
pub struct Tape(blake3::OutputReader);

impl Tape {
    pub fn new(seed: u64) -> Self {
        Self(blake3::Hasher::new().update(&seed.to_le_bytes()).finalize_xof())
    }
}

impl TryRng for Tape {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.fill(bytes);
        Ok(())
    }
}

impl TryCryptoRng for Tape {}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Bytes(#[serde(with = "hex")] pub Vec<u8>);

impl Bytes {
    pub fn array<const N: usize>(&self) -> [u8; N] {
        self.0.as_slice().try_into().unwrap()
    }

    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl From<&[u8]> for Bytes {
    fn from(bytes: &[u8]) -> Self {
        Self(bytes.to_vec())
    }
}

/// One round. The fields are those of the test vectors; one that does not apply is empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    pub setup: String,
    pub release: String,
    pub output: String,
    pub values: usize,
    pub ctx: Bytes,
    pub viewing_key: Bytes,
    #[serde(skip_serializing_if = "Bytes::is_empty")]
    pub dealer_secret_key: Bytes,
    #[serde(skip_serializing_if = "Bytes::is_empty")]
    pub bundle: Bytes,
    pub members: Vec<Member>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Member {
    pub input: Vec<i64>,
    pub secret_key: Bytes,
    #[serde(skip_serializing_if = "Bytes::is_empty")]
    pub mask_seed: Bytes,
    pub key: Bytes,
    #[serde(skip_serializing_if = "Bytes::is_empty")]
    pub lock_key: Bytes,
    pub checksum: Bytes,
    pub contribution: Bytes,
    #[serde(skip_serializing_if = "Bytes::is_empty")]
    pub packet: Bytes,
    #[serde(skip_serializing_if = "Bytes::is_empty")]
    pub sealed: Bytes,
    pub opening: Bytes,
}

pub fn vector(values: &[i64]) -> Vector {
    Vector::from_signed(values.to_vec()).unwrap()
}

/// Distinct small inputs of both signs.
pub fn inputs(members: i64, values: i64) -> Vec<Vec<i64>> {
    (1..=members).map(|i| (0..values).map(|d| i * i * 100 - 250 * d).collect()).collect()
}

fn last_32(stored: &[u8]) -> Bytes {
    stored[stored.len() - 32..].into()
}

impl Record {
    /// An honest round for an invited audience.
    pub fn play(options: Options, inputs: &[Vec<i64>], seed: u64) -> Self {
        let key = ViewingKey::generate(&mut Tape::new(!seed));
        Self::play_for(&key, options, inputs, seed)
    }

    pub fn play_for(key: &ViewingKey, options: Options, inputs: &[Vec<i64>], seed: u64) -> Self {
        let name = |option: &dyn core::fmt::Debug| format!("{option:?}").to_lowercase();
        let member = |input: &Vec<i64>| Member { input: input.clone(), ..Member::default() };
        let mut record = Self {
            setup: name(&options.0),
            release: name(&options.1),
            output: name(&options.2),
            values: inputs[0].len(),
            ctx: blob::name(&seed.to_be_bytes())[..].into(),
            viewing_key: key.as_bytes()[..].into(),
            members: inputs.iter().map(member).collect(),
            ..Self::default()
        };
        match options.0 {
            Setup::Dealerless => record.play_dealerless(&mut Tape::new(seed)).unwrap(),
            Setup::Dealer => record.play_dealer(&mut Tape::new(seed)).unwrap(),
        }
        record
    }

    fn play_dealerless(&mut self, rng: &mut Tape) -> Result<()> {
        let context = self.context();
        let mut stored = Vec::new();
        for (i, m) in (0..).zip(&mut self.members) {
            let secrets = dealerless::keygen(&context, i, rng)?;
            let join = secrets.join_keys(&context);
            m.secret_key = last_32(&secrets.to_bytes());
            m.key = join.exchange[..].into();
            m.lock_key = join.lock.map(|key| key[..].into()).unwrap_or_default();
            m.checksum = join.checksum[..].into();
            stored.push(secrets.to_bytes());
        }
        let joins = self.joins();
        for (m, stored) in self.members.iter_mut().zip(stored) {
            let secrets = dealerless::Secrets::from_bytes(&context, &stored)?;
            m.contribution.0 = dealerless::obfuscate(&context, &secrets, &joins, vector(&m.input))?;
            m.opening = secrets.opening()[..].into();
        }
        Ok(())
    }

    fn play_dealer(&mut self, rng: &mut Tape) -> Result<()> {
        let context = self.context();
        let dealer_key = SecretKey::generate(rng)?;
        self.dealer_secret_key = last_32(&dealer_key.to_bytes());
        let mut dealer = dealer::keygen(&context, rng)?;
        for (i, m) in (0..).zip(&mut self.members) {
            let key = SecretKey::generate(rng)?;
            (m.secret_key, m.key) = (last_32(&key.to_bytes()), key.public_key()[..].into());
            m.contribution.0 =
                member::seal_input(&context, i, &dealer_key.public_key(), &vector(&m.input), rng)?;
            let input = dealer::organize(&context, &dealer_key, i, &m.contribution.0)?;
            m.sealed.0 = dealer::obfuscate(&context, &mut dealer, input)?;
        }
        let keys: Vec<_> = self.members.iter().map(|m| m.key.array()).collect();
        let deal = dealer::list_form(&context, dealer::encrypt(&context, dealer)?, &keys, rng)?;
        self.bundle.0 = deal.bundle.to_bytes();

        let mut state = deal.bundle.locked().clone();
        for (i, m) in self.members.iter_mut().enumerate() {
            (m.packet, m.checksum) = (deal.packets[i][..].into(), deal.checksums[i][..].into());
            let stored = m.open_packet(&context, i as u32)?.to_bytes();
            m.mask_seed = last_32(&stored);
            let secrets = member::Secrets::from_bytes(&context, &stored)?;
            m.opening =
                member::decrypt(&context, &secrets, Some(&state), &deal.checksums[i])?[..].into();
            if self.release == "relay" {
                state = reader::relay_state(&context, i as u32, &m.opening.0)?;
            }
        }
        Ok(())
    }

    pub fn parameters(&self) -> Parameters {
        Parameters {
            members: self.members.len() as u32,
            values: self.values,
            setup: if self.setup == "dealer" { Setup::Dealer } else { Setup::Dealerless },
            release: if self.release == "relay" { Release::Relay } else { Release::Parallel },
            output: if self.output == "sum" { Output::Sum } else { Output::Share },
        }
    }

    pub fn context(&self) -> Context {
        self.context_with(Some(ViewingKey::from_bytes(self.viewing_key.array())))
    }

    pub fn context_with(&self, key: Option<ViewingKey>) -> Context {
        Context::new(self.ctx.array(), self.parameters(), key).unwrap()
    }

    pub fn joins(&self) -> Vec<JoinKeys> {
        let join = |m: &Member| JoinKeys {
            exchange: m.key.array(),
            lock: m.lock_key.0.as_slice().try_into().ok(),
            checksum: m.checksum.array(),
        };
        self.members.iter().map(join).collect()
    }

    /// The seeds of the steps, each checked against its checksum.
    pub fn seeds(&self, context: &Context) -> Result<Vec<Seed>> {
        let seed = |(i, m): (u32, &Member)| {
            reader::validate_step(context, i, &m.opening.0, &m.checksum.array())?;
            reader::seed(context, i, &m.opening.0)
        };
        (0..).zip(&self.members).map(seed).collect()
    }

    /// Everything that an auditor checks in a round with a dealer.
    pub fn audit(&self, context: &Context) -> Result<reader::Released> {
        let seeds = self.seeds(context)?;
        let bundle = Bundle::from_bytes(context, &self.bundle.0)?;
        let mut state = bundle.locked().clone();
        if self.release == "relay" {
            for (i, m) in (0..).zip(&self.members) {
                state = reader::validate_transition(context, i, state, &m.opening.0)?;
            }
            assert_eq!(reader::unlock(context, bundle.locked().clone(), &seeds)?, state);
        } else {
            state = reader::unlock(context, state, &seeds)?;
        }
        let released = reader::validate(context, bundle, &seeds, state)?;
        let mut total = reader::Total::new(context, &released);
        (0..).zip(&self.members).try_for_each(|(i, m)| total.add(context, i, &m.sealed.0))?;
        total.validate()?;
        Ok(released)
    }

    /// The sum, or each payload, from public bytes alone.
    pub fn read(&self, context: &Context) -> Result<Vec<Vec<i64>>> {
        let members = (0..).zip(&self.members);
        let Parameters { setup, output, .. } = self.parameters();
        let vectors: Result<Vec<_>> = match (setup, output) {
            (Setup::Dealer, Output::Sum) => Ok(vec![reader::sum(context, &self.audit(context)?)?]),
            (Setup::Dealer, Output::Share) => {
                let released = self.audit(context)?;
                members.map(|(i, m)| reader::payload(context, &released, i, &m.sealed.0)).collect()
            }
            (Setup::Dealerless, Output::Sum) => {
                let mut blobs = dealerless::Accumulator::new(context);
                members
                    .into_iter()
                    .try_for_each(|(i, m)| blobs.add(context, i, &m.contribution.0))?;
                let locked = blob::decode_state(context, &blob::encode_state(&blobs.finish()?))?;
                let unlocked = reader::unlock(context, locked, &self.seeds(context)?)?;
                Ok(vec![dealerless::sum(context, unlocked)?])
            }
            (Setup::Dealerless, Output::Share) => {
                let released = dealerless::validate(context, &self.joins(), &self.seeds(context)?)?;
                members
                    .map(|(i, m)| dealerless::payload(context, &released, i, &m.contribution.0))
                    .collect()
            }
        };
        Ok(vectors?.into_iter().map(Vector::into_signed).collect())
    }

    /// What [`Self::read`] should give.
    pub fn expected(&self) -> Vec<Vec<i64>> {
        let sum = |d| self.members.iter().map(|m| m.input[d]).sum();
        match self.parameters().output {
            Output::Sum => vec![(0..self.values).map(sum).collect()],
            Output::Share => self.members.iter().map(|m| m.input.clone()).collect(),
        }
    }
}

impl Member {
    pub fn seed(&self) -> [u8; 32] {
        self.opening.0[..32].try_into().unwrap()
    }

    pub fn open_packet(&self, context: &Context, i: u32) -> Result<member::Secrets> {
        let key = secret_key(&self.secret_key);
        member::open_packet(context, i, &key, &self.packet.array(), &self.checksum.array())
    }
}

pub fn secret_key(bytes: &Bytes) -> SecretKey {
    SecretKey::from_bytes(&[b"cppdd\0\x01\x06", &bytes.0[..]].concat()).unwrap()
}
