//! The `[table]` of a round file.

use serde::Deserialize;
use toml::Value;

use super::{label, labels};
use crate::decimal::Decimal;
use crate::error::{Problem, refuse};
use crate::limits::MAX_DECIMALS;
use crate::names::{fold, quote, quote_all};
use crate::schema::{
    Base, Column, ExtendedSchema, Grouping, Histogram, Key, Ratio, Schema, TableSchema, WHOLE,
};

/// Without `bin`, a histogram has the narrowest round width that gives at most this many steps.
const DEFAULT_BINS: u64 = 500;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Table {
    group_by: Option<Value>,
    groups: Option<Vec<Value>>,
    other: Option<Value>,
    min_members: Option<Value>,
    max_rows: Option<Value>,
    #[serde(default)]
    column: Vec<TableColumn>,
    #[serde(default)]
    ratio: Vec<TableRatio>,
}

impl Table {
    pub fn resolve(self) -> Result<Schema, Problem> {
        let mut groupings = groupings(self.group_by, self.groups)?.into_iter();
        let grouping = groupings.next();
        let (mut columns, mut deviations, mut histograms) = (Vec::new(), Vec::new(), Vec::new());
        for (written, position) in self.column.iter().zip(0..) {
            let column = written.resolve()?;
            deviations.extend(written.sd.then_some(position));
            histograms.extend(written.histogram(&column, position)?);
            columns.push(column);
        }
        let ratios = self.ratio.into_iter().map(|ratio| ratio.resolve(&columns));
        let keys = [
            unless_empty(groupings.collect(), Key::Groupings),
            self.other.map(|other| label("other", other)).transpose()?.map(Key::Other),
            whole_number("min_members", self.min_members)?.map(Key::MinMembers),
            whole_number("max_rows", self.max_rows)?.map(Key::MaxRows),
            unless_empty(deviations, Key::Deviations),
            unless_empty(histograms, Key::Histograms),
            unless_empty(ratios.collect::<Result<_, _>>()?, Key::Ratios),
        ];
        let (table, keys): (_, Vec<_>) =
            (TableSchema { grouping, columns }, keys.into_iter().flatten().collect());
        Ok(match keys.is_empty() {
            true => Schema::Table(table),
            false => Schema::Extended(ExtendedSchema { base: Base::Table(table), keys }),
        })
    }
}

fn unless_empty<T>(items: Vec<T>, key: fn(Vec<T>) -> Key) -> Option<Key> {
    (!items.is_empty()).then(|| key(items))
}

fn whole_number(key: &str, value: Option<Value>) -> Result<Option<u32>, Problem> {
    let Some(value) = value else { return Ok(None) };
    match value.as_integer().and_then(|number| number.try_into().ok()) {
        None => refuse!("{key} = {value}: write a whole number, as in {key} = 5"),
        number => Ok(number),
    }
}

fn groupings(names: Option<Value>, groups: Option<Vec<Value>>) -> Result<Vec<Grouping>, Problem> {
    let (names, groups) = match (names, groups) {
        (None, None) => return Ok(Vec::new()),
        (Some(Value::Array(names)), Some(groups)) => (labels("group_by", names)?, groups),
        (Some(name), Some(groups)) => (vec![label("group_by", name)?], groups),
        _ => refuse!("[table] needs group_by and groups together; give both or neither"),
    };
    let lists = groups.iter().map(|list| list.as_array().cloned()).collect::<Option<Vec<_>>>();
    let lists = lists.filter(|lists| !lists.is_empty()).unwrap_or_else(|| vec![groups]);
    if lists.len() != names.len() {
        refuse!(
            "groups needs one list for each name in group_by, as in group_by = [\"Role\", \
             \"Gender\"] and groups = [[\"Nurse\", \"Porter\"], [\"F\", \"M\"]]"
        );
    }
    let grouping = |(column, list)| Ok(Grouping { column, groups: labels("groups", list)? });
    names.into_iter().zip(lists).map(grouping).collect()
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct TableColumn {
    name: String,
    decimals: Option<u8>,
    min: Option<Value>,
    max: Option<Value>,
    #[serde(default)]
    sd: bool,
    #[serde(default)]
    quantiles: Vec<Value>,
    bin: Option<Value>,
}

impl TableColumn {
    fn decimals(&self) -> u8 {
        self.decimals.unwrap_or(2)
    }

    fn resolve(&self) -> Result<Column, Problem> {
        let (name, decimals) = (self.name.clone(), self.decimals());
        if decimals > MAX_DECIMALS {
            refuse!("column {} has {decimals} decimals; the limit is {MAX_DECIMALS}", quote(&name));
        }
        let (min, max) = (self.units("min", &self.min)?, self.units("max", &self.max)?);
        Ok(Column { name, decimals, min, max })
    }

    /// An amount as a whole number of the column's last decimal place.
    fn units(&self, key: &str, value: &Option<Value>) -> Result<Option<i64>, Problem> {
        let Some(value) = value else { return Ok(None) };
        let (name, decimals, text) =
            (quote(&self.name), self.decimals(), label(key, value.clone())?);
        let Some(number) = Decimal::parse(&text) else {
            refuse!("column {name} has {key} = {}, which is not a number", quote(&text));
        };
        match number.to_units(decimals) {
            Some(units) if number.places() <= u32::from(decimals) => Ok(Some(units)),
            Some(_) => refuse!(
                "column {name} has {key} = {text}, which needs more than its {decimals} \
                 decimals; round it, or raise decimals"
            ),
            None => refuse!(
                "column {name} has {key} = {text}, so the sum could wrap; bring it nearer \
                 to zero, or keep fewer decimals"
            ),
        }
    }

    fn histogram(&self, column: &Column, position: u32) -> Result<Option<Histogram>, Problem> {
        let (name, width) = (quote(&self.name), self.units("bin", &self.bin)?);
        if self.quantiles.is_empty() {
            return match width {
                None => Ok(None),
                Some(_) => refuse!(
                    "column {name} has a bin but no quantiles; add quantiles = [0.25, 0.5, 0.75], \
                     or remove bin"
                ),
            };
        }
        let level = |text: String| {
            let places = WHOLE.ilog10();
            let number = Decimal::parse(&text).filter(|number| number.places() <= places);
            let level = number.and_then(|it| u32::try_from(it.to_units(places as u8)?).ok());
            level.filter(|&level| level <= WHOLE).ok_or_else(|| {
                format!(
                    "column {name} has the quantile {}; write a share from 0 to 1 with at most \
                     {places} decimals, such as 0.5 for the median",
                    quote(&text)
                )
            })
        };
        let levels = labels("quantiles", self.quantiles.clone())?.into_iter().map(level);
        let mut quantiles = levels.collect::<Result<Vec<_>, _>>()?;
        quantiles.sort_unstable();
        quantiles.dedup();
        let range = column.min.zip(column.max).map_or(0, |(min, max)| max.abs_diff(min));
        let width = width.unwrap_or_else(|| round_width(range));
        Ok(Some(Histogram { column: position, width, quantiles }))
    }
}

/// The least of 1, 2, 5, 10, 20 and so on that cuts `range` into [`DEFAULT_BINS`] steps or fewer.
fn round_width(range: u64) -> i64 {
    let mut widths = (0..18).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_i64.pow(power)));
    widths.find(|width| range.div_ceil(width.unsigned_abs()) <= DEFAULT_BINS).unwrap_or(i64::MAX)
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct TableRatio {
    name: String,
    numerator: String,
    denominator: String,
}

impl TableRatio {
    fn resolve(self, columns: &[Column]) -> Result<Ratio, Problem> {
        let position = |wanted: &str| {
            let found = (0..).zip(columns).find(|(_, column)| fold(&column.name) == fold(wanted));
            found.map(|(position, _)| position).ok_or_else(|| {
                format!(
                    "the ratio {} uses {}, but the table's columns are {}; correct it, or add a \
                     [[table.column]] with that name",
                    quote(&self.name),
                    quote(wanted),
                    quote_all(columns.iter().map(|column| &column.name))
                )
            })
        };
        let (numerator, denominator) = (position(&self.numerator)?, position(&self.denominator)?);
        Ok(Ratio { name: self.name, numerator, denominator })
    }
}
