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
    /// The sample standard deviation with `mean`'s decimals, if it is asked for and `count` is 2 or
    /// more.
    pub sd: Option<String>,
    /// The quantiles that the terms ask of the column, ascending, unless `count` is 0.
    pub quantiles: Vec<Quantile>,
    /// The three quartiles, whichever quantiles are asked for.
    pub quartiles: Option<[String; 3]>,
    /// The histogram that those are read from: the start and the count of each bin that has rows.
    pub histogram: Vec<(String, u64)>,
    /// Whether `column` names a ratio. Its value is in `mean`, and `sum` is empty.
    pub is_ratio: bool,
    /// Whether too few members fill the cell. All its figures are then empty, or 0.
    pub is_withheld: bool,
}

impl TableRow {
    pub(crate) fn empty(group: String, column: &str) -> Self {
        Self {
            group,
            column: column.into(),
            sum: String::new(),
            count: 0,
            mean: None,
            members: 0,
            sd: None,
            quantiles: Vec::new(),
            quartiles: None,
            histogram: Vec::new(),
            is_ratio: false,
            is_withheld: false,
        }
    }

    /// The quantile with this name, such as `p50`.
    pub fn quantile(&self, name: &str) -> Option<&str> {
        self.quantiles.iter().find(|it| it.name == name).map(|it| it.value.as_str())
    }
}

/// A value at or below which a given share of a cell's rows lie.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Quantile {
    /// That share as a percentage, such as `p25`.
    pub name: String,
    /// The start of the bin that holds the value, with the column's decimals.
    pub value: String,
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
