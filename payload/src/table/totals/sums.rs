//! Whether a row's figures are the sums of some others'.

/// The sums of some rows, by column.
#[derive(Clone)]
pub(super) struct Sums {
    pub rows: usize,
    columns: Vec<Column>,
}

#[derive(Clone, Copy, Default)]
struct Column {
    sum: i128,
    values: i128,
    range: Option<(i64, i64)>,
}

/// How well a row's figures fit some sums, from worst to best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    None,
    /// The figures and the sums are all zero, which shows nothing.
    Zero,
    /// At least one column matches its sum.
    Some,
    /// Some column matches its sum, and every other figure is within its column's range, as an
    /// average of rates would be.
    Rates,
    /// Every figure that is not zero matches its column's sum.
    All,
}

/// How finely a column's figures are written.
#[derive(Clone, Copy, Default)]
pub(super) struct Precision {
    /// The greatest common divisor of the column's figures.
    pub grain: u64,
    /// Whether figures were rounded to the terms' decimals.
    pub is_rounded: bool,
}

impl Sums {
    pub fn new(columns: usize) -> Self {
        Self { rows: 0, columns: vec![Column::default(); columns] }
    }

    pub fn of<'v>(columns: usize, rows: impl IntoIterator<Item = &'v [Option<i64>]>) -> Self {
        let mut sums = Self::new(columns);
        rows.into_iter().for_each(|values| sums.add(values));
        sums
    }

    pub fn add(&mut self, values: &[Option<i64>]) {
        self.rows += 1;
        for (column, &value) in self.columns.iter_mut().zip(values) {
            let Some(value) = value else { continue };
            let (least, greatest) = column.range.unwrap_or((value, value));
            column.sum += i128::from(value);
            column.values += 1;
            column.range = Some((least.min(value), greatest.max(value)));
        }
    }

    /// Each column's sum, unless it is empty or too large to be a figure.
    pub fn as_figures(&self) -> Vec<Option<i64>> {
        self.columns.iter().map(|it| it.sum.try_into().ok().filter(|_| it.values > 0)).collect()
    }

    /// Each of `values` that is not zero, with its column.
    fn beside<'a>(
        &'a self,
        values: &'a [Option<i64>],
    ) -> impl Iterator<Item = (usize, i128, Column)> {
        let all = self.columns.iter().zip(values).enumerate();
        all.filter_map(|(at, (column, value))| {
            Some((at, value.filter(|&it| it != 0)?.into(), *column))
        })
    }

    /// With `precisions`, a total may be off by what rounding each row can explain.
    pub fn fit(&self, values: &[Option<i64>], precisions: Option<&[Precision]>) -> Fit {
        let (mut sums, mut averages, mut others) = (0, 0, 0);
        for (at, value, column) in self.beside(values) {
            let slack = precisions.map_or(0, |all| all[at].slack(value, column.values));
            let is_within =
                |(least, greatest): (i64, i64)| (least.into()..=greatest.into()).contains(&value);
            match value.abs_diff(column.sum) <= slack {
                true => sums += 1,
                false if column.range.is_some_and(is_within) => averages += 1,
                false => others += 1,
            }
        }
        match (sums, averages, others) {
            (0, 0, 0) if self.columns.iter().all(|column| column.sum == 0) => Fit::Zero,
            (0, ..) => Fit::None,
            (_, 0, 0) => Fit::All,
            (_, _, 0) => Fit::Rates,
            _ => Fit::Some,
        }
    }

    /// Those of `values` that are their column's sum, as far as rounding can explain.
    pub fn agreeing(&self, values: &[Option<i64>], precisions: &[Precision]) -> Vec<Option<i64>> {
        let agrees = |&(at, value, column): &(usize, i128, Column)| {
            value.abs_diff(column.sum) <= precisions[at].slack(value, column.values)
        };
        self.beside(values).filter(agrees).map(|(at, ..)| values[at]).collect()
    }

    /// Whether every column's sum already exceeds its figure in `values`. If no figure is negative,
    /// adding more rows then cannot give a match.
    pub fn is_past(&self, values: &[Option<i64>]) -> bool {
        self.beside(values).all(|(_, value, column)| column.sum > value)
    }

    /// Whether `test` holds of each figure that is not zero, its column's sum and its mean.
    pub fn all(&self, values: &[Option<i64>], test: impl Fn(f64, Summary) -> bool) -> bool {
        let mut columns = self.beside(values).map(|(_, value, column)| {
            let Some((least, greatest)) = column.range else { return false };
            let (sum, mean) = (column.sum as f64, column.sum as f64 / column.values as f64);
            test(
                value as f64,
                Summary { sum, mean, least: least as f64, greatest: greatest as f64 },
            )
        });
        columns.next() == Some(true) && columns.all(|holds| holds)
    }
}

/// One column of some rows, roughly.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    pub sum: f64,
    pub mean: f64,
    pub least: f64,
    pub greatest: f64,
}

impl Precision {
    /// How far the true total of `rows` rounded figures may be from their sum.
    fn slack(self, total: i128, rows: i128) -> u128 {
        let halves = rows.unsigned_abs().div_ceil(2) * u128::from(rows > 1);
        // Figures such as 10 and 20 are usually exact rather than rounded, so the allowance for the
        // file's own rounding is capped at 1% of the total.
        let by_the_file = (halves * u128::from(self.grain)).min(total.unsigned_abs() / 100);
        by_the_file.max(if self.is_rounded { halves } else { 0 })
    }
}

/// The significant digits in these figures, as a measure of how unlikely a chance match is.
pub(super) fn digits(values: &[Option<i64>]) -> u32 {
    let significant = |value: i64| {
        let mut value = value.unsigned_abs();
        while value > 0 && value.is_multiple_of(10) {
            value /= 10;
        }
        value.checked_ilog10().map_or(0, |log| log + 1)
    };
    // Columns are often correlated, so the digits of all but the longest figure count as half.
    let all = || values.iter().flatten().copied().map(significant);
    let longest = all().max().unwrap_or(0);
    longest + (all().sum::<u32>() - longest) / 2
}
