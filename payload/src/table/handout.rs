//! The sheet that a member takes to a meeting: a table for each column, with a row for each group.

use super::cells::Measure;
use super::result::{Figure, Summary, WITHHELD};
use crate::decimal::fixed;
use crate::figures::TableRow;
use crate::sheet::{Entry, Handout, Look};

/// A column of one of the tables: its heading, its figure, and whose that is.
type Field<'a> = (String, Figure, &'a [TableRow]);

impl Summary {
    /// The sheet, unless the terms are those of the first release, whose workbook has only one.
    pub fn handout(&self) -> Option<Handout> {
        if !self.table.is_extended && self.own.is_none() {
            return None;
        }
        let (table, mut sheet) = (&self.table, Handout::default());
        let measures = table.measures().count();
        for (position, measure) in table.measures().enumerate() {
            let fields = self.fields_of(measure);
            let groupings = table.groupings.iter().map(|grouping| Entry::text(&grouping.column));
            let headings = fields.iter().map(|(heading, ..)| Entry::text(heading).over_figures());
            sheet.push(Look::Title, [Entry::text(measure.name())]);
            sheet.push(Look::Header, groupings.chain(headings));
            for group in 0..table.group_count() {
                let at = group * measures + position;
                let figures = fields.iter().map(|it| entry(measure, &it.1, &it.2[at]));
                let names = table.group_parts(group).into_iter().map(Entry::text);
                sheet.push(Look::Figures, names.chain(figures));
            }
            self.notes_on(measure).for_each(|note| sheet.push(Look::Note, [Entry::text(&note)]));
            sheet.push(Look::Note, []);
        }
        self.notes().for_each(|note| sheet.push(Look::Note, [Entry::text(&note)]));
        Some(sheet)
    }

    fn fields_of(&self, measure: Measure) -> Vec<Field<'_>> {
        let mut figures =
            vec![("Members".to_owned(), Figure::Members), ("Rows".into(), Figure::Count)];
        match measure {
            Measure::Ratio(_) => figures.push(("Ratio".into(), Figure::Mean)),
            Measure::Column(_, spread) => {
                figures.extend([("Total".into(), Figure::Sum), ("Mean".into(), Figure::Mean)]);
                figures.extend(spread.has_sd.then(|| ("SD".into(), Figure::Sd)));
                let names = spread.bins.iter().flat_map(|bins| bins.quantile_names());
                figures.extend(names.map(|name| match name.as_str() {
                    "p50" => ("Median".into(), Figure::Quantile(name)),
                    _ => (name.to_uppercase(), Figure::Quantile(name)),
                }));
            }
        }
        let all = figures.iter().map(|(heading, it)| (heading.clone(), it.clone(), &self.rows[..]));
        let own = self.own.iter().flat_map(|own| {
            let figures = figures.iter().filter(|(_, it)| *it != Figure::Members);
            figures.map(|(heading, it)| (format!("{heading} (yours)"), it.clone(), &own[..]))
        });
        all.chain(own).collect()
    }

    fn notes_on(&self, measure: Measure) -> impl Iterator<Item = String> {
        let note = match measure {
            Measure::Column(column, spread) => {
                spread.bins.as_ref().filter(|bins| bins.width > 1).map(|bins| {
                    let width = fixed(bins.width, column.decimals);
                    format!("Percentiles are rounded down to the start of a band {width} wide.")
                })
            }
            Measure::Ratio(ratio) => {
                let [over, under] = self.table.sides(ratio).map(|column| &column.name);
                Some(format!("Total {over} divided by total {under}, in the rows that have both."))
            }
        };
        note.into_iter()
    }

    fn notes(&self) -> impl Iterator<Item = String> {
        let withheld = self.table.min_members.filter(|_| !self.is_own).map(|least| {
            format!("A figure is withheld unless at least {least} members are sure to be in it.")
        });
        let private = (self.is_own || self.own.is_some())
            .then(|| "This sheet has your own figures. Do not pass it to other members.".into());
        withheld.into_iter().chain(private)
    }
}

/// A figure with its whole value, shown to no more decimals than a reader needs.
fn entry(measure: Measure, figure: &Figure, row: &TableRow) -> Entry {
    match (figure.of(row), measure, figure) {
        _ if row.is_withheld => Entry::text(WITHHELD).over_figures(),
        (None, ..) => Entry::text(""),
        (Some(number), Measure::Column(column, _), Figure::Mean | Figure::Sd) => {
            // A mean of small whole numbers needs its fraction. One of salaries does not.
            let whole_digits = number.trim_start_matches('-').find('.').unwrap_or_default();
            let places = usize::from(column.decimals).max(4_usize.saturating_sub(whole_digits));
            Entry::number(number).shown_to(places)
        }
        (Some(number), ..) => Entry::number(number),
    }
}
