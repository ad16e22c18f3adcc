//! A payload's description, as the round's terms hold it.
//!
//! The SCALE encoding of these types is hashed and stored for ever. No field or index below may
//! move, and no struct can grow: a new key of a round file is a new variant of [`Key`].

use parity_scale_codec::{Decode, Encode};

/// What each member contributes. Unchecked until it is given to [`crate::Layout::new`].
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
#[non_exhaustive]
pub enum Schema {
    /// Rows of numbers, added up by group and column.
    #[codec(index = 0)]
    Table(TableSchema),
    /// One array, or a model's named arrays.
    #[codec(index = 1)]
    Tensor(TensorSchema),
    /// One choice among options.
    #[codec(index = 2)]
    Ballot(BallotSchema),
    /// Any bytes.
    #[codec(index = 3)]
    File(FileSchema),
    /// One of the above, with keys that the first release did not have.
    #[codec(index = 4)]
    Extended(ExtendedSchema),
}

impl Schema {
    /// Whether the payload is meaningless unless each input is validated: by a dealer, or else by proofs.
    pub fn needs_dealer(&self) -> bool {
        matches!(
            self,
            Self::Ballot(_) | Self::Extended(ExtendedSchema { base: Base::Ballot(_), .. })
        )
    }

    /// Whether it is a table with keys that the first release did not have.
    #[doc(hidden)]
    pub fn is_extended_table(&self) -> bool {
        matches!(self, Self::Extended(ExtendedSchema { base: Base::Table(_), .. }))
    }

    /// The fewest members that a cell of the result may have, if smaller cells are withheld.
    pub fn min_members(&self) -> Option<u32> {
        let Self::Extended(extended) = self else { return None };
        extended.keys.iter().find_map(|key| match key {
            Key::MinMembers(members) => Some(*members),
            _ => None,
        })
    }

    /// Whether each member must give a weight.
    pub fn needs_weight(&self) -> bool {
        let (Self::Tensor(schema)
        | Self::Extended(ExtendedSchema { base: Base::Tensor(schema), .. })) = self
        else {
            return false;
        };
        schema.aggregate == Aggregate::WeightedMean
    }
}

/// The terms of a table.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct TableSchema {
    /// How rows are grouped; without it, all rows form one group.
    pub grouping: Option<Grouping>,
    /// The columns of numbers.
    pub columns: Vec<Column>,
}

/// The column that says which group a row is in.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Grouping {
    /// The column's name.
    pub column: String,
    /// Every group that a row may be in.
    pub groups: Vec<String>,
}

/// A column of numbers, counted in units of 10^−`decimals`.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Column {
    /// The column's name.
    pub name: String,
    /// Decimal places kept.
    pub decimals: u8,
    /// The least value of a cell, in units.
    pub min: Option<i64>,
    /// The greatest value of a cell, in units.
    pub max: Option<i64>,
}

/// The terms of a tensor payload.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct TensorSchema {
    /// The tensors, in the vector's order.
    pub tensors: Vec<TensorSpec>,
    /// How the members' tensors are combined.
    pub aggregate: Aggregate,
    /// Floats are counted in units of 2^−`fraction_bits`.
    pub fraction_bits: u8,
    /// The greatest magnitude of weight × value, if less than the roster's size allows.
    pub max_abs: Option<u64>,
}

/// One tensor's name, type and shape.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct TensorSpec {
    /// Its name; empty for a payload's only tensor, which may then have any name in a file.
    pub name: String,
    /// Its element type.
    pub dtype: Dtype,
    /// Its dimensions; none for a scalar.
    pub shape: Vec<u64>,
}

/// How the members' tensors are combined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Aggregate {
    /// Their sum.
    #[default]
    #[codec(index = 0)]
    Sum,
    /// Their mean.
    #[codec(index = 1)]
    Mean,
    /// Their mean under weights that the members choose and keep private.
    #[codec(index = 2)]
    WeightedMean,
}

/// A tensor's element type, named as NumPy names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Dtype {
    #[codec(index = 0)]
    Bool,
    #[codec(index = 1)]
    Uint8,
    #[codec(index = 2)]
    Uint16,
    #[codec(index = 3)]
    Uint32,
    #[codec(index = 4)]
    Uint64,
    #[codec(index = 5)]
    Int8,
    #[codec(index = 6)]
    Int16,
    #[codec(index = 7)]
    Int32,
    #[codec(index = 8)]
    Int64,
    #[codec(index = 9)]
    Float16,
    #[codec(index = 10)]
    Bfloat16,
    #[codec(index = 11)]
    Float32,
    #[codec(index = 12)]
    Float64,
}

/// The terms of a ballot.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct BallotSchema {
    /// What a member may choose.
    pub options: Vec<String>,
}

/// The terms of a file payload.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct FileSchema {
    /// The length in bytes to which every file is padded.
    pub max_size: u64,
}

/// A payload with keys that the first release did not have.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct ExtendedSchema {
    pub(crate) base: Base,
    /// At least one, in the order of their indices, and none twice.
    pub(crate) keys: Vec<Key>,
}

/// The payload that the keys add to, with its index in [`Schema`].
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub(crate) enum Base {
    #[codec(index = 0)]
    Table(TableSchema),
    #[codec(index = 1)]
    Tensor(TensorSchema),
    #[codec(index = 2)]
    Ballot(BallotSchema),
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub(crate) enum Key {
    /// A mean has the model's own types, and this safetensors metadata, sorted by name.
    #[codec(index = 0)]
    KeepTypes { metadata: Vec<(String, String)> },
    /// Names or patterns of tensors that a member's file may hold, and that are left out.
    #[codec(index = 1)]
    Exclude(Vec<String>),
    /// The grouping columns after the table's own.
    #[codec(index = 2)]
    Groupings(Vec<Grouping>),
    /// The group, in each grouping column, of the rows that name none of its list.
    #[codec(index = 3)]
    Other(String),
    /// A cell that fewer members fill is withheld.
    #[codec(index = 4)]
    MinMembers(u32),
    /// The most rows of one member in one group.
    #[codec(index = 5)]
    MaxRows(u32),
    /// The positions of the columns that have a standard deviation, ascending.
    #[codec(index = 6)]
    Deviations(Vec<u32>),
    /// In the order of their columns.
    #[codec(index = 7)]
    Histograms(Vec<Histogram>),
    #[codec(index = 8)]
    Ratios(Vec<Ratio>),
    /// The largest weight that a member may give its tensors.
    #[codec(index = 9)]
    MaxWeight(u64),
    /// How many options a ballot may choose, if that is more than one.
    #[codec(index = 10)]
    MaxChoices(u32),
}

/// The level of the quantile that has all the rows at or below it.
pub(crate) const WHOLE: u32 = 1_000_000;

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub(crate) struct Histogram {
    /// The column's position.
    pub column: u32,
    /// The width of a bin, in the column's units. The first starts at its `min`.
    pub width: i64,
    /// Each as a part of [`WHOLE`], ascending.
    pub quantiles: Vec<u32>,
}

/// One column's sum over another's, in the rows that have both. Each is given by its position.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub(crate) struct Ratio {
    pub name: String,
    pub numerator: u32,
    pub denominator: u32,
}

impl ExtendedSchema {
    /// Whether the keys are in the one order that gives equal terms equal bytes.
    pub(crate) fn is_canonical(&self) -> bool {
        let index = |key: &Key| key.using_encoded(|bytes| bytes.first().copied());
        !self.keys.is_empty() && self.keys.is_sorted_by(|one, next| index(one) < index(next))
    }
}
