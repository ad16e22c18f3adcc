//! Terms, encoded as `docs/board.md` says. Unlike the library's, these can break any rule.

use cppdd_board::{Account, Balance, Hash, Millis, Output, Params, Release, Setup, hash};
use cppdd_board2::Features;
use cppdd_payload::{
    Aggregate, BallotSchema, Column, Dtype, FileSchema, Schema, TableSchema, TensorSchema,
    TensorSpec,
};
use cppdd_protocol::{SecretKey, ViewingKey};
use parity_scale_codec::Encode;

use crate::keys::{Tape, Who};

pub const DEADLINE: Millis = 60_000;
const EXTENDED: u8 = 4;

#[derive(Clone, Encode)]
pub enum Setting {
    Quorum(u32),
    Threshold(u32),
    Periods(u32),
    PeriodsBefore(u32),
    DealerKeys(Vec<Hash>),
    Slices,
    Proofs,
}

/// The keys of an extended schema that the vectors use.
#[derive(Encode)]
pub enum Key {
    #[codec(index = 4)]
    MinMembers(u32),
    #[codec(index = 5)]
    MaxRows(u32),
    #[codec(index = 6)]
    Deviations(Vec<u32>),
    /// Each with its column, width and quantiles.
    #[codec(index = 7)]
    Histograms(Vec<(u32, i64, Vec<u32>)>),
    #[codec(index = 9)]
    MaxWeight(u64),
}

/// A round's terms, and what its members put in.
#[derive(Clone)]
pub struct Draft {
    pub title: String,
    pub coordinator: Account,
    pub roster: Vec<(String, Account)>,
    pub schema: Vec<u8>,
    pub setup: Setup,
    pub release: Release,
    pub output: Output,
    pub is_public: bool,
    pub deadline: Millis,
    pub deposit: Balance,
    pub store: Option<String>,
    pub restarts: Vec<u32>,
    pub viewing_key: ViewingKey,
    pub dealer_key: Option<Hash>,
    pub settings: Vec<Setting>,
    /// Replaces the version that is due.
    pub version: Option<u8>,
    /// The members' vectors, which repeat if there are more members.
    pub inputs: Vec<Vec<i64>>,
}

impl Draft {
    /// An invited, dealerless sum of one column, with its blobs in a store.
    pub fn sum(members: u32) -> Self {
        let member = |member| (format!("m{member}"), Who::Member(member).account());
        Self {
            title: "Beds".into(),
            coordinator: Who::Coordinator.account(),
            roster: (0..members).map(member).collect(),
            schema: table(&[column("beds")]).encode(),
            setup: Setup::Dealerless,
            release: Release::Parallel,
            output: Output::Sum,
            is_public: false,
            deadline: DEADLINE,
            deposit: 0,
            store: Some("file:///blobs".into()),
            restarts: Vec::new(),
            viewing_key: ViewingKey::from_bytes([7; 32]),
            dealer_key: None,
            settings: Vec::new(),
            version: None,
            inputs: vec![vec![10, 1, 1], vec![25, 2, 1], vec![7, 1, 1]],
        }
    }

    /// The same for a share of two members' files, which has the shortest logs.
    pub fn share() -> Self {
        let share = Self::sum(2).with(|it| it.output = Output::Share);
        share.of(&Schema::File(FileSchema { max_size: 7 }), &[&frame(b"north"), &frame(b"south")])
    }

    pub fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut changed = self.clone();
        change(&mut changed);
        changed
    }

    pub fn of(&self, schema: &impl Encode, inputs: &[&[i64]]) -> Self {
        let inputs = inputs.iter().map(|input| input.to_vec()).collect();
        Self { schema: schema.encode(), inputs, ..self.clone() }
    }

    pub fn dealt(&self) -> Self {
        let dealer_key = Some(dealer_secret().public_key());
        Self { setup: Setup::Dealer, dealer_key, ..self.clone() }
    }

    pub fn relay(&self) -> Self {
        Self { release: Release::Relay, ..self.dealt() }
    }

    pub fn public(&self) -> Self {
        Self { is_public: true, viewing_key: ViewingKey::public(), ..self.clone() }
    }

    pub fn on_board(&self) -> Self {
        Self { store: None, ..self.clone() }
    }

    pub fn deposit(&self, deposit: Balance) -> Self {
        Self { deposit, ..self.clone() }
    }

    pub fn set(&self, setting: Setting) -> Self {
        self.with(|it| it.settings.push(setting))
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let version = self.version.unwrap_or(match self.schema[..] {
            [EXTENDED, 0, ..] => 4,
            _ if !self.settings.is_empty() => 3,
            [EXTENDED, ..] => 2,
            _ => 1,
        });
        let mut bytes = (version, &self.title, self.coordinator, &self.roster).encode();
        bytes.extend(&self.schema);
        (self.setup, self.release, self.output, self.is_public).encode_to(&mut bytes);
        (self.deadline, self.deposit, &self.store, &self.restarts).encode_to(&mut bytes);
        let salt = [5_u8; 32];
        (salt, self.viewing_key.commitment(), self.dealer_key).encode_to(&mut bytes);
        if version >= 3 {
            self.settings.encode_to(&mut bytes);
        }
        bytes
    }

    pub fn params(&self) -> Params {
        let Self { setup, release, output, deadline, deposit, is_public: public, .. } = *self;
        let terms = hash("terms", &Raw(self.to_bytes()));
        let (members, blobs_on_board) = (self.roster.len() as u32, self.store.is_none());
        Params { terms, setup, release, output, members, deadline, deposit, public, blobs_on_board }
    }

    pub fn features(&self) -> Features {
        let mut features = Features::default();
        for setting in &self.settings {
            match *setting {
                Setting::Quorum(members) => features.quorum = Some(members),
                Setting::Threshold(steps) => features.threshold = Some(steps),
                Setting::Slices => features.sliced = true,
                Setting::Proofs => features.proved = true,
                _ => {}
            }
        }
        features
    }
}

/// Bytes that are an encoding already.
struct Raw(Vec<u8>);

impl Encode for Raw {
    fn encode(&self) -> Vec<u8> {
        self.0.clone()
    }
}

pub fn dealer_secret() -> SecretKey {
    SecretKey::generate(&mut Tape([9; 32])).unwrap()
}

/// A column of whole numbers from 0 to 100.
pub fn column(name: &str) -> Column {
    Column { name: name.into(), decimals: 0, min: Some(0), max: Some(100) }
}

pub fn table(columns: &[Column]) -> Schema {
    Schema::Table(TableSchema { grouping: None, columns: columns.into() })
}

/// One tensor of bytes.
pub fn tensor(values: u64, aggregate: Aggregate, fraction_bits: u8) -> Schema {
    let spec = TensorSpec { name: String::new(), dtype: Dtype::Uint8, shape: vec![values] };
    Schema::Tensor(TensorSchema { tensors: vec![spec], aggregate, fraction_bits, max_abs: None })
}

pub fn ballot(options: &[&str]) -> Schema {
    Schema::Ballot(BallotSchema { options: options.iter().map(|&it| it.into()).collect() })
}

pub fn extended(base: &Schema, keys: &[Key]) -> impl Encode + use<> {
    Raw((EXTENDED, base, keys).encode())
}

/// The vector of a share that has no name, and fills its last value at least in part.
pub fn frame(content: &[u8]) -> Vec<i64> {
    let mut bytes = (content.len() as u64).encode();
    bytes.resize(8 + 1 + 96, 0);
    bytes.extend(content);
    let value = |chunk: &[u8]| chunk.iter().rfold(0, |value, &byte| (value << 8) | i64::from(byte));
    bytes.chunks(7).map(value).collect()
}
