//! The parts of a result, as data.

/// The result for one group and column.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableRow {
    /// The group; empty if the table has none.
    pub group: String,
    /// The column.
    pub column: String,
    /// The exact sum, with the column's decimals. It parses as an `f64`.
    pub sum: String,
    /// The number of cells that had a value.
    pub count: u64,
    /// The mean with four more decimals, unless `count` is 0.
    pub mean: Option<String>,
    /// The number of members who had a value.
    pub members: u64,
}

/// The result for one option.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Votes {
    /// The option.
    pub option: String,
    /// The number of members who chose it.
    pub votes: u64,
}

/// One tensor of a result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TensorValues {
    /// Its name.
    pub name: String,
    /// Its dimensions; none for a scalar.
    pub shape: Vec<usize>,
    /// Its values in row-major order. Integers past 2⁵³ are rounded here, and only here.
    pub values: Vec<f64>,
}
