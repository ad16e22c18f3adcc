//! A table's result, as rows under a header that follows from its terms.

use serde_json::{Map, Value};

use super::terms::Table;
use crate::figures::TableRow;
use crate::names::{count, list, quote};
use crate::sheet::{Entry, Report};

/// What stands in a withheld cell where a person reads it.
pub(super) const WITHHELD: &str = "withheld";

#[derive(Clone)]
pub(crate) struct Summary {
    pub(super) table: Table,
    pub rows: Vec<TableRow>,
    /// Whether these are one member's figures, and not the consortium's.
    pub(super) is_own: bool,
    /// A member's rows, to show beside the consortium's.
    pub own: Option<Vec<TableRow>>,
}

/// One of the figures that a row can have.
#[derive(Clone, PartialEq)]
pub(super) enum Figure {
    Sum,
    Count,
    Mean,
    Members,
    Sd,
    Quantile(String),
}

impl Figure {
    fn name(&self) -> &str {
        match self {
            Self::Sum => "sum",
            Self::Count => "count",
            Self::Mean => "mean",
            Self::Members => "members",
            Self::Sd => "sd",
            Self::Quantile(name) => name,
        }
    }

    pub fn of(&self, row: &TableRow) -> Option<String> {
        match self {
            _ if row.is_withheld => None,
            Self::Sum => (!row.is_ratio).then(|| row.sum.clone()),
            Self::Count => Some(row.count.to_string()),
            Self::Mean => row.mean.clone(),
            Self::Members => Some(row.members.to_string()),
            Self::Sd => row.sd.clone(),
            Self::Quantile(name) => row.quantile(name).map(Into::into),
        }
    }

    /// Counts are numbers. The others are strings, so that no parser rounds them.
    fn json(&self, row: &TableRow) -> Value {
        match self {
            Self::Count => row.count.into(),
            Self::Members => row.members.into(),
            _ => self.of(row).into(),
        }
    }
}

/// A column of the result after `group` and `column`: its name, its figure, and whose that is.
type Field<'a> = (String, Figure, &'a [TableRow]);

impl Summary {
    /// The result that a checked vector holds.
    pub fn new(table: &Table, values: &[i64], is_own: bool) -> Self {
        Self { table: table.clone(), rows: table.rows(values, is_own), is_own, own: None }
    }

    /// This result with a member's beside it, unless they are not of one table.
    pub fn beside(self, own: Self) -> Option<Self> {
        let is_same = |(ours, theirs): (&TableRow, &TableRow)| {
            (&ours.group, &ours.column) == (&theirs.group, &theirs.column)
        };
        let fits = own.is_own
            && own.rows.len() == self.rows.len()
            && own.rows.iter().zip(&self.rows).all(is_same);
        fits.then_some(Self { own: Some(own.rows), ..self })
    }

    fn fields(&self) -> Vec<Field<'_>> {
        let mut figures = vec![Figure::Sum, Figure::Count, Figure::Mean, Figure::Members];
        figures.extend(self.table.spreads.iter().any(|it| it.has_sd).then_some(Figure::Sd));
        figures.extend(self.table.quantile_names().into_iter().map(Figure::Quantile));

        let all = figures.iter().map(|it| (it.name().into(), it.clone(), &self.rows[..]));
        let own = self.own.iter().flat_map(|own| {
            let figures = figures.iter().filter(|it| **it != Figure::Members);
            figures.map(|it| (format!("own_{}", it.name()), it.clone(), &own[..]))
        });
        all.chain(own).collect()
    }

    /// A row for each cell. One that is withheld has no figures, and says why if `is_marked`.
    pub fn report(&self, is_marked: bool) -> Report {
        let fields = self.fields();
        let rows = self.rows.iter().enumerate().map(|(at, row)| {
            let figures = fields.iter().map(|(_, figure, rows)| match figure.of(&rows[at]) {
                Some(number) => Entry::number(number),
                None if is_marked && rows[at].is_withheld && *figure == Figure::Sum => {
                    Entry::text(WITHHELD)
                }
                None => Entry::text(""),
            });
            [Entry::text(&row.group), Entry::text(&row.column)].into_iter().chain(figures).collect()
        });
        let names = fields.iter().map(|(name, ..)| name.as_str());
        Report::new(["group", "column"].into_iter().chain(names), rows)
    }

    pub fn json(&self) -> Value {
        let fields = self.fields();
        let object = |(at, row): (usize, &TableRow)| {
            let place = [("group", &row.group), ("column", &row.column)];
            let place = place.map(|(key, name)| (key.to_owned(), name.as_str().into()));
            let shown = fields.iter().filter(|(.., rows)| !rows[at].is_withheld);
            let figures = shown.map(|(name, figure, rows)| (name.clone(), figure.json(&rows[at])));
            Value::Object(place.into_iter().chain(figures).collect::<Map<_, _>>())
        };
        self.rows.iter().enumerate().map(object).collect()
    }

    /// The cells that do not hide their contributors, and those that are withheld.
    pub fn warnings(&self) -> Vec<String> {
        let cells = |is_wanted: fn(&TableRow) -> bool| {
            let rows: Vec<_> =
                self.rows.iter().filter(|it| !self.is_own && is_wanted(it)).collect();
            (!rows.is_empty())
                .then(|| (count(rows.len(), "cell"), list(rows.into_iter().map(label))))
        };
        let exposed = cells(|row| matches!(row.members, 1 | 2)).map(|(cells, names)| {
            format!(
                "only one or two members contributed to {cells}, where the sum does not hide their \
                 figures: {names}"
            )
        });
        let withheld = cells(|row| row.is_withheld).map(|(cells, names)| {
            let least = self.table.min_members.unwrap_or_default();
            format!(
                "{cells} withheld, since fewer than {least} members are sure to be in each: {names}"
            )
        });
        exposed.into_iter().chain(withheld).collect()
    }

    /// For each cell that has rows in its histogram, the bins that they are in.
    pub fn histograms(&self) -> Vec<String> {
        let line = |row: &TableRow| {
            let bins = row.histogram.iter().map(|(start, rows)| format!("{rows} from {start}"));
            format!("rows in each bin of {}: {}", label(row), list(bins))
        };
        self.rows.iter().filter(|row| !row.histogram.is_empty()).map(line).collect()
    }
}

fn label(row: &TableRow) -> String {
    match row.group.as_str() {
        "" => quote(&row.column),
        group => format!("{} / {}", quote(group), quote(&row.column)),
    }
}
