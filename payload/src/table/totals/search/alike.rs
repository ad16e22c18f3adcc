//! Totals that stand anywhere, and together add up to the rest of the table.
//!
//! For example, a table sorted by sex has its rows for "Both" in a block of their own, far from the
//! rows that they add up.

use std::collections::{BTreeMap, HashSet};

use super::{Finding, Search};
use crate::sheet::Cell;
use crate::table::labels::Wording;
use crate::table::totals::look::Look;
use crate::table::totals::sums::{Fit, digits};

/// A table with more distinct looks than this is taken for a list of records with missing cells,
/// not a report with totals.
const MAX_LOOKS: usize = 32;
/// A column with more distinct labels than this is not searched for a category of totals.
const MAX_CATEGORIES: usize = 32;

impl Search<'_, '_, '_> {
    pub(super) fn find_by_look(&mut self) {
        self.find_marked_class();
        self.find_category();
    }

    /// Finds totals that share a wording or a missing label, and together add up to the other rows.
    fn find_marked_class(&mut self) {
        let entries = self.entries;
        let mut classes = BTreeMap::<Look, Vec<usize>>::new();
        for entry in self.data() {
            let Look { wording, worded, blank, .. } = entries.look(entry);
            classes
                .entry(Look { wording, worded, blank, ..Look::default() })
                .or_default()
                .push(entry);
            if classes.len() > MAX_LOOKS {
                return;
            }
        }
        let rank = |look: &&Look| (look.wording, look.blank.count_ones());
        let Some(&fullest) = classes.keys().min_by_key(rank).filter(|_| classes.len() > 1) else {
            return;
        };
        let labels_of =
            |entry| entries.labels.of(entries.row(entry)).map(|(bit, cell)| (bit, cell.text));
        let known: HashSet<_> = classes[&fullest].iter().copied().flat_map(labels_of).collect();
        let (marked, plain): (Vec<_>, Vec<_>) = classes.into_iter().partition(|(look, class)| {
            let is_general = |(bit, text)| look.worded & bit != 0 || known.contains(&(bit, text));
            *look != fullest && class.iter().copied().flat_map(labels_of).all(is_general)
        });
        let plain: Vec<usize> = plain.into_iter().flat_map(|(_, class)| class).collect();
        let rest = entries.sums(plain.iter().copied());
        for (look, class) in marked {
            let together = entries.sums(class.iter().copied()).as_figures();
            let fits = rest.fit(&together, Some(&entries.precisions)) == Fit::All;
            if fits && plain.len() >= class.len() + usize::from(look.wording < Wording::Mark) {
                let cue = if look.worded == 0 { "lacks a label" } else { "is labelled like one" };
                self.mark_class(&class, &plain, cue);
            }
        }
    }

    /// Finds totals that share one label, such as "Both", by arithmetic alone, so in any language.
    /// There must be at least two other rows for each of them.
    fn find_category(&mut self) {
        let (entries, data) = (self.entries, self.data());
        let Some(&first) = data.first() else { return };
        for (_, Cell { column, .. }) in entries.labels.of(entries.row(first)) {
            let mut categories = BTreeMap::<&str, Vec<usize>>::new();
            let are_few = data.iter().all(|&entry| {
                let label = entries.row(entry).get(column).map_or("", |cell| cell.text);
                categories.entry(label).or_default().push(entry);
                categories.len() <= MAX_CATEGORIES
            });
            let is_group =
                entries.body.groups.iter().any(|it| it.column == column && it.other.is_none());
            // In a cross-tabulation, the total has a row wherever any other category has one, so
            // only the largest categories can be totals.
            let longest = categories
                .values()
                .map(Vec::len)
                .max()
                .filter(|&rows| rows > 1 && are_few && !is_group);
            // With `other`, a label that the terms do not list would be added as one more group.
            let is_listed = |entry| entries.body.names_a_group(entries.named(entry), column);
            for class in categories
                .values()
                .filter(|class| Some(class.len()) == longest && data.len() >= 3 * class.len())
                .filter(|class| !is_listed(class[0]))
            {
                let rest: Vec<_> =
                    data.iter().copied().filter(|it| class.binary_search(it).is_err()).collect();
                let together = entries.sums(class.iter().copied()).as_figures();
                let fits = entries.sums(rest.iter().copied()).fit(&together, None) == Fit::All;
                if fits && (digits(&together) >= 4 || self.each_fits_its_own(class, &rest, column))
                {
                    return self.mark_class(class, &rest, "shares a label with others");
                }
            }
        }
    }

    /// Whether each row of `class` is the sum of the `rest` that share its labels outside `column`.
    fn each_fits_its_own(&self, class: &[usize], rest: &[usize], column: u32) -> bool {
        let entries = self.entries;
        let key = |entry: usize| -> Vec<&str> {
            let labels = entries.labels.of(entries.row(entry)).map(|(_, cell)| cell);
            labels.filter(|cell| cell.column != column).map(|cell| cell.text).collect()
        };
        let mut sums = BTreeMap::new();
        for &entry in rest {
            sums.entry(key(entry)).or_insert_with(|| entries.sums([])).add(entries.values(entry));
        }
        class.iter().all(|&entry| {
            sums.get(&key(entry)).is_some_and(|it| it.fit(entries.values(entry), None) == Fit::All)
        })
    }

    fn mark_class(&mut self, class: &[usize], rest: &[usize], cue: &str) {
        let reason = match class.len() {
            1 => format!("it equals the sum of the other rows, and {cue}"),
            _ => format!("it {cue}, and the rows like it add up to the same as the rest"),
        };
        let last_counted = rest.iter().copied().max();
        for &entry in class {
            let is_of_all_above = class.len() == 1 && last_counted < Some(entry);
            self.mark(entry, Finding { is_of_all_above, ..Finding::new(reason.clone(), true) });
        }
        rest.iter().for_each(|&entry| self.is_counted[entry] = true);
    }
}
