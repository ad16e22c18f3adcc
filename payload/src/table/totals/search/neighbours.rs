//! Totals of the rows just above or just below them.

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;

use super::{Doubt, Finding, Search};
use crate::sheet::Formula;
use crate::table::labels::Wording;
use crate::table::totals::look::{Cue, Look};
use crate::table::totals::sums::{Fit, Sums, digits};

/// A pass may add up this many rows for each row of the table, which keeps the work linear.
const STEPS_A_ROW: usize = 64;
/// How many neighbouring rows are tried for a row with no cue, which is a candidate only because
/// its figures have many digits.
const UNMARKED_REACH: usize = 16;

#[derive(Clone, Copy)]
struct Pass {
    downwards: bool,
    /// Whether every column must have its sum.
    is_strict: bool,
}

/// A row that stands out, and the rows that add up to it, if any do.
struct Candidate {
    cue: Option<Cue>,
    run: Option<Run>,
}

struct Run {
    entries: RangeInclusive<usize>,
    /// Whether the match is evidence of a total. A match with a single row, or of zeros only, could
    /// easily be chance.
    is_telling: bool,
    is_whole: bool,
    fit: Fit,
    /// Whether it fits with no allowance for rounding.
    is_exact: bool,
}

impl Run {
    /// Whether every column agrees, so that these are surely the rows that the total adds up.
    fn is_sure(&self) -> bool {
        self.is_telling && self.fit == Fit::All
    }
}

impl Candidate {
    fn is_telling(&self) -> bool {
        self.run.as_ref().is_some_and(|run| run.is_telling)
    }
}

impl Search<'_, '_, '_> {
    pub(super) fn find_by_neighbours(&mut self) {
        let mut candidates = BTreeMap::new();
        // The third pass finds a total at the foot, once the subtotals that stand above their rows
        // are known. The lenient passes, in which a column may disagree, come last so that a chance
        // match cannot displace an exact one.
        let passes = [
            (true, true),
            (false, true),
            (true, true),
            (true, false),
            (false, false),
            (true, false),
        ];
        for (done, (downwards, is_strict)) in passes.into_iter().enumerate() {
            if done >= 2 && candidates.values().all(Candidate::is_telling) {
                break;
            }
            self.pass(Pass { downwards, is_strict }, &mut candidates);
        }
        self.judge(candidates);
    }

    /// Goes through the rows in one direction, comparing each with the data rows already passed.
    fn pass(
        &mut self,
        Pass { downwards, is_strict }: Pass,
        candidates: &mut BTreeMap<usize, Candidate>,
    ) {
        let entries = self.entries;
        let mut budget = STEPS_A_ROW * entries.len();
        let (mut behind, mut all) = (Vec::new(), entries.sums([]));
        for step in 0..entries.len() {
            let entry = if downwards { step } else { entries.len() - 1 - step };
            let is_settled =
                self.is_kept(entry) || candidates.get(&entry).is_some_and(Candidate::is_telling);
            if !is_settled
                && let Some(found) = self.candidate(entry, &behind, &all, is_strict, &mut budget)
            {
                self.is_total[entry] |= found.run.is_some();
                if found.is_telling() || candidates.get(&entry).is_none_or(|it| it.run.is_none()) {
                    candidates.insert(entry, found);
                }
            }
            if !self.is_total[entry] {
                behind.push(entry);
                all.add(entries.values(entry));
            }
        }
    }

    /// `behind` is the data that the pass has seen, the nearest last, and `all` is its sums.
    fn candidate(
        &self,
        entry: usize,
        behind: &[usize],
        all: &Sums,
        is_strict: bool,
        budget: &mut usize,
    ) -> Option<Candidate> {
        let entries = self.entries;
        let (&nearest, &farthest) = (behind.last()?, behind.first()?);
        let (values, look) = (entries.values(entry), entries.look(entry));
        let is_known = self.findings.contains_key(&entry);
        let cue = entries.cue(entry, nearest);
        let (needed, precisions, reach) = match cue {
            // A label such as "Summa Health" may be a name, so with no other cue the row counts as
            // a total only if it matches the sum of all the rows passed.
            None if !is_known && look.wording == Wording::Mention => (Fit::Some, None, 0),
            _ if is_known || look.wording >= Wording::Mention => {
                (Fit::Some, Some(&entries.precisions[..]), usize::MAX)
            }
            Some(_) => (Fit::Rates, Some(&entries.precisions[..]), usize::MAX),
            None if digits(values) >= 5 + entries.len().ilog10() => {
                (Fit::All, None, UNMARKED_REACH)
            }
            None => return None,
        };
        let run = |to: usize, sums: &Sums| {
            let fit = sums.fit(values, precisions);
            let is_telling = sums.rows > 1 && fit >= if is_strict { Fit::All } else { needed };
            let is_possible = (is_known || cue.is_some()) && (fit == Fit::All || fit == Fit::Zero);
            (is_telling || is_possible).then(|| Run {
                entries: nearest.min(to)..=nearest.max(to),
                is_telling,
                is_whole: to == farthest,
                fit,
                is_exact: sums.fit(values, None) == Fit::All,
            })
        };
        let mut found = run(farthest, all);

        let stops_at_twin = !is_known && !matches!(cue, None | Some(Cue::Echo | Cue::Apart));
        let mut sums = entries.sums([]);
        for &other in behind.iter().rev().take(reach) {
            let is_past = !entries.has_negatives && sums.rows > 0 && sums.is_past(values);
            let is_twin = stops_at_twin && entries.look(other) == look;
            if found.as_ref().is_some_and(Run::is_sure) || is_past || is_twin || *budget == 0 {
                break;
            }
            *budget -= 1;
            sums.add(entries.values(other));
            found = [found, run(other, &sums)]
                .into_iter()
                .flatten()
                .max_by_key(|it| (it.is_telling, it.fit));
        }
        (cue.is_some() || found.is_some()).then_some(Candidate { cue, run: found })
    }

    /// Accepts a candidate if most candidates with the same look match a sum, or if its own
    /// evidence is strong. If only a few of them match, that is put down to chance.
    fn judge(&mut self, candidates: BTreeMap<usize, Candidate>) {
        let entries = self.entries;
        let mut kinds = HashMap::<Look, Tally>::new();
        for (&entry, candidate) in &candidates {
            let tally = kinds.entry(kind(entries.look(entry))).or_default();
            tally.rows += 1;
            tally.fitting += usize::from(candidate.run.is_some());
            tally.telling += usize::from(candidate.is_telling());
            tally.sure += usize::from(
                candidate
                    .run
                    .as_ref()
                    .is_some_and(|it| it.is_sure() || it.is_telling && it.is_whole),
            );
        }
        let mut unexplained = Vec::new();
        for (entry, candidate) in candidates {
            let look = entries.look(entry);
            let is_kind = kinds[&kind(look)].are_totals(look);
            self.is_total[entry] = self.findings.contains_key(&entry);
            match candidate.run {
                Some(run)
                    if self.is_total[entry]
                        || is_kind
                        || self.speaks_for_itself(
                            entry,
                            candidate.cue,
                            &run,
                            kinds[&kind(look)].rows,
                        ) =>
                {
                    self.confirm(entry, candidate.cue, run);
                }
                None if !self.is_total[entry] && (is_kind || self.names_its_neighbour(entry)) => {
                    unexplained.extend(candidate.cue.map(|cue| (entry, cue)));
                }
                _ => {}
            }
        }
        unexplained.retain(|&(entry, cue)| {
            !self.is_counted[entry] && !matches!(cue, Cue::Apart | Cue::Echo)
        });
        for (entry, cue) in unexplained {
            let is_named = self.names_its_neighbour(entry);
            let reason = match is_named {
                true => "it is labelled as the total of the rows next to it".into(),
                false => format!(
                    "beside the rows next to it, it {}, as the other totals do",
                    cue.describe()
                ),
            };
            let doubt = (!is_named).then_some(Doubt::MayBeData("those rows do not add up to it"));
            self.mark(entry, Finding { doubt, ..Finding::new(reason, false) });
        }
    }

    /// Whether a row is a total even if the others of its kind, which has this many `rows`, are not.
    fn speaks_for_itself(&self, entry: usize, cue: Option<Cue>, run: &Run, rows: usize) -> bool {
        /// If more rows than this have a label like "Total Care", some will match a sum by chance.
        const FEW: usize = 4;
        let wording = self.entries.look(entry).wording;
        match cue {
            None | Some(Cue::Bare | Cue::Apart) => {
                run.is_telling && (cue.is_none() || run.is_whole)
            }
            _ if self.names_its_neighbour(entry) => true,
            _ if run.is_telling => wording >= Wording::Mention && (run.is_whole || rows <= FEW),
            _ => wording >= Wording::Mark && rows <= FEW,
        }
    }

    /// Whether a row is labelled "North total", and the row next to it "North".
    fn names_its_neighbour(&self, entry: usize) -> bool {
        let entries = self.entries;
        let neighbours = [entry.checked_sub(1), Some(entry + 1).filter(|&it| it < entries.len())];
        entries.look(entry).wording == Wording::Mention
            && neighbours
                .into_iter()
                .flatten()
                .any(|other| entries.labels.totals(entries.row(entry), entries.row(other)))
    }

    fn confirm(&mut self, entry: usize, cue: Option<Cue>, run: Run) {
        let (first, last) = (*run.entries.start(), *run.entries.end());
        let rows = match [first, last].map(|entry| self.entries.row(entry).number) {
            [first, last] if first == last => format!("row {first}"),
            [first, last] => format!("the sum of rows {first}–{last}"),
        };
        let reason = match (self.findings.remove(&entry), cue) {
            (Some(declared), _) => declared.reason,
            (None, Some(cue)) => format!("it equals {rows}, and {}", cue.describe()),
            (None, None) => format!("it equals {rows}, to more digits than chance would give"),
        };
        let is_of_all_above = run.is_sure() && run.is_whole && last < entry;
        self.mark(entry, Finding { is_of_all_above, ..Finding::new(reason, true) });
        if run.is_telling && run.is_exact {
            self.is_counted[run.entries].fill(true);
        }
    }
}

/// The look by which candidates are grouped. It treats summing formulas and plain references alike,
/// because the subtotal of a single row may be just a reference to that row.
fn kind(look: Look) -> Look {
    Look { formula: look.formula.min(Formula::Adding), ..look }
}

/// The candidates of one kind.
#[derive(Default)]
struct Tally {
    rows: usize,
    fitting: usize,
    telling: usize,
    /// Those that agree in every column, or with the whole table.
    sure: usize,
}

impl Tally {
    fn are_totals(&self, look: Look) -> bool {
        let is_worded_or_styled = look.wording > Wording::None || look.is_bold;
        2 * self.fitting >= self.rows && (self.sure > 0 || self.telling > 1)
            || self.fitting == self.rows && self.rows >= if is_worded_or_styled { 2 } else { 3 }
    }
}
