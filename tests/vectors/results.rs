//! Released rounds that the board accepts, and that the audit fails.

use cppdd_board::Phase::{Joining, Released};
use cppdd_payload::Aggregate::{Sum, WeightedMean};
use parity_scale_codec::Encode;

use crate::{
    draft::{Draft, Key::*, Setting::Quorum, ballot, column, extended, frame, table, tensor},
    play::Play,
    vector::{Expected, Vector},
};

pub fn vectors() -> Vec<Vector> {
    let (sum, share) = (Draft::sum(3).public(), Draft::share().public());
    let (dealt, beds) = (sum.dealt(), table(&[column("beds")]));
    let (bytes, vote) = (tensor(1, Sum, 0), ballot(&["yes", "no"]));
    let with = |key| extended(&beds, &[key]);
    let (histogram, small) = (with(Histograms(vec![(0, 100, vec![500_000])])), with(MinMembers(3)));
    let weighted = extended(&tensor(1, WeightedMean, 0), &[MaxWeight(2)]);
    let tables = [[1_i64, 1, 1], [0, 1, 0]].map(|cell| frame(&cell.encode()));

    let results = [
        ("result.flag", "the counts of", release(&sum, &beds, &[4, 4, 4])),
        ("result.count_few", "the counts of", release(&sum, &beds, &[2, 2, 3])),
        ("result.count_many", "the counts of", release(&sum, &with(MaxRows(1)), &[4, 4, 3])),
        ("result.sum", "outside its bounds", release(&sum, &beds, &[301, 3, 3])),
        (
            "result.squares",
            "the squares of",
            release(&sum, &with(Deviations(vec![0])), &[6, 3, 3, 11, 0]),
        ),
        ("result.histogram", "the histogram of", release(&sum, &histogram, &[6, 3, 3, 2, 0])),
        ("result.withheld_dealer", "a small cell", release(&dealt, &small, &[6, 2, 2])),
        ("result.withheld_census", "the counts of", figures(&release(&sum, &small, &[2]), &[6, 2])),
        ("result.members", "count of members", release(&sum, &bytes, &[6, 2])),
        ("result.weight", "its weight", release(&sum, &weighted, &[6, 7, 3])),
        ("result.value", "a value outside", release(&sum, &bytes, &[3 * 255 + 1, 3])),
        ("result.votes", "one vote for each", release(&dealt, &vote, &[4, -1])),
        ("result.ballots", "one vote for each", release(&dealt, &vote, &[2, 2])),
        ("share.frame", "padding", share.with(|it| it.inputs[0][14] = 1).until(Released)),
        (
            "share.content",
            "the counts of",
            share.of(&beds, &[&tables[0], &tables[1]]).until(Released),
        ),
    ];
    let census = figures(&release(&sum, &small, &[4]), &[6, 3]);
    // Member 3 left, and yet it is in the successor.
    let left = Draft::sum(4).set(Quorum(3)).until(Joining).abort(3, None);
    let others = [
        ("result.census", Expected::Fails("census", "its counts are not"), census),
        (
            "sequence.roster",
            Expected::Fails("sequence", "not the successor"),
            left.follow(&[0, 1, 3]).until(Released),
        ),
    ];
    let results = results.map(|(name, words, play)| (name, Expected::Fails("result", words), play));
    let all = results.into_iter().chain(others);
    all.map(|(name, expected, play)| Vector { name, expected, play }).collect()
}

/// A released round of three members whose vectors add up to `sum`.
fn release(draft: &Draft, schema: &impl Encode, sum: &[i64]) -> Play {
    draft.of(schema, &[]).with(|it| it.inputs = addends(sum)).until(Released)
}

/// The released figures that follow a `census`.
fn figures(census: &Play, sum: &[i64]) -> Play {
    census.with(|it| it.draft.inputs = addends(sum)).follow(&[0, 1, 2]).until(Released)
}

fn addends(sum: &[i64]) -> Vec<Vec<i64>> {
    vec![sum.into(), vec![0; sum.len()], vec![0; sum.len()]]
}
