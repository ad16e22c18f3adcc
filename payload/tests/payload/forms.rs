//! The forms that a member proves allow what the terms allow, and no more.

use cppdd_payload::{Data, Form, Layout, Mode, View};

use crate::support::{choices, layout, refused, try_layout};

const TABLE: &str =
    "[table]\nmax_rows = 2\ncolumn = [{ name = 'x', decimals = 0, min = -1, max = 2 }]";
const SURVEY: &str = "[table]\nmax_rows = 2\nmin_members = 1\ngroup_by = 'g'\ngroups = ['a', 'b']\n\
    column = [{ name = 'x', decimals = 0, min = 0, max = 3, sd = true, quantiles = [0.5], bin = 2 }, \
    { name = 'y', decimals = 0, min = 1, max = 2 }]\nratio = [{ name = 'r', numerator = 'x', denominator = 'y' }]";

fn hold(forms: &[Form], values: &[i64]) -> bool {
    forms.iter().all(|form| {
        let terms = form.terms.iter().map(|&(at, factor)| factor * i128::from(values[at]));
        (terms.sum::<i128>() + form.constant) >> form.bits == 0
    })
}

/// Every vector of this length with values from −3 to 6.
fn vectors(len: usize) -> impl Iterator<Item = Vec<i64>> {
    (0..10_i64.pow(len as u32))
        .map(move |digits| (0..len as u32).map(|at| digits / 10_i64.pow(at) % 10 - 3).collect())
}

fn read(layout: &Layout, name: &str, text: &str) -> Vec<i64> {
    layout.examine(&Data::bytes(name, text), &choices(&[])).unwrap().contribution.values
}

#[test]
fn the_forms_hold_of_exactly_the_valid_vectors() {
    for terms in [
        "ballot.options = ['a', 'b', 'c']",
        "[ballot]\noptions = ['a', 'b', 'c', 'd']\nmax_choices = 2",
        "[ballot]\noptions = ['a', 'b', 'c', 'd']\nmax_choices = 3",
        TABLE,
        "[tensor]\nshape = [2]\ndtype = 'int8'\nmax_abs = 2",
        "[tensor]\nshape = [2]\ndtype = 'uint8'\nmax_abs = 3",
        "[tensor]\nshape = [1]\ndtype = 'float32'\nfraction_bits = 1\nmax_abs = 1",
        "[tensor]\nshape = [2]\ndtype = 'bool'\nmax_abs = 4\naggregate = 'weighted-mean'\nmax_weight = 5",
    ] {
        let layout = layout(terms);
        let (forms, mut valid) = (layout.forms().unwrap(), 0);
        for vector in vectors(layout.len()) {
            assert_eq!(
                hold(&forms, &vector),
                layout.validate(&vector).is_ok(),
                "{terms}: {vector:?}"
            );
            valid += usize::from(hold(&forms, &vector));
        }
        assert!(valid > 2, "{terms}");
    }
}

#[test]
fn every_value_of_a_survey_is_bounded_on_both_sides_in_each_of_its_sums() {
    let layout = layout(SURVEY);
    let mut whole = read(&layout, "m.csv", "g,x,y\na,3,2\na,1,\nb,0,1\n");
    let flags = layout.flags(&whole).unwrap();
    let figures = layout.figures(&mut whole, &layout.census(&flags).unwrap()).unwrap();
    for (forms, values) in [
        (layout.forms().unwrap(), whole),
        (layout.census_forms(), flags),
        (layout.figures_forms().unwrap(), figures),
    ] {
        assert!(hold(&forms, &values));
        for (at, by) in (0..values.len()).flat_map(|at| [(at, -19), (at, 19)]) {
            let mut moved = values.clone();
            moved[at] += by;
            assert!(!hold(&forms, &moved), "value {at} can move by {by}");
        }
    }
}

#[test]
fn squares_that_fit_no_rows_cost_the_deviation_and_not_the_result() {
    let layout = layout(
        "[table]\nmax_rows = 2\ncolumn = [{ name = 'x', decimals = 0, min = 0, max = 9, sd = true }]",
    );
    let no_squares = vec![18, 2, 1, 0, 0];
    assert!(
        hold(&layout.forms().unwrap(), &no_squares) && layout.total(no_squares.clone()).is_err()
    );
    let outcome = layout.proved_total(no_squares, None).unwrap();
    assert_eq!(outcome.text(false), "group,column,sum,count,mean,members,sd\n,x,18,2,9.0000,1,\n");

    // Two rows of at most 9, with the squares of a third member that has none.
    let outcome = layout.proved_total(vec![2, 2, 2, 164, 0], None).unwrap();
    assert_eq!(outcome.text(false), "group,column,sum,count,mean,members,sd\n,x,2,2,1.0000,2,\n");
}

#[test]
fn a_missing_bound_is_named() {
    for (terms, words) in [
        (TABLE.replace("max_rows = 2\n", ""), "max_rows"),
        (TABLE.replace("min = -1, ", ""), "a min for column"),
        (TABLE.replace(", max = 2", ""), "a max for column"),
        (TABLE.replace("max = 2", "max = 2000000000000000000"), "lower max_rows"),
        ("[tensor]\nshape = [2]\ndtype = 'int8'".into(), "max_abs"),
        (
            "[tensor]\nshape = [2]\ndtype = 'int8'\nmax_abs = 9\naggregate = 'weighted-mean'"
                .into(),
            "max_weight",
        ),
    ] {
        refused(layout(&terms).forms(), &[words]);
    }
}

#[test]
fn a_ballot_takes_up_to_max_choices_different_options() {
    let layout = layout("[ballot]\noptions = ['a', 'b', 'c']\nmax_choices = 2");
    assert_eq!(
        [read(&layout, "v", "C\r\n\r\n a\r\n"), read(&layout, "v", "b")],
        [[1, 0, 1], [0, 1, 0]]
    );
    for (text, words) in [
        ("a\nb\nc", "one choice too many"),
        ("a\nA", "chosen twice"),
        ("a, b", "line of its own"),
        ("", "no choice"),
    ] {
        refused(layout.examine(&Data::ballot(text), &choices(&[])), &[words]);
    }
    assert!(
        matches!(layout.total(vec![3, 2, 0]).unwrap().view(), View::Ballot(votes) if votes[0].votes == 3)
    );
    refused(layout.total(vec![4, 0, 0]), &["different votes"]);
    for most in [0, 4] {
        refused(
            try_layout(
                &format!("[ballot]\noptions = ['a', 'b', 'c']\nmax_choices = {most}"),
                Mode::Sum,
                3,
            ),
            &["max_choices"],
        );
    }
}

#[test]
fn a_weight_above_max_weight_is_refused() {
    let terms = "[tensor]\nshape = [1]\ndtype = 'uint8'\nmax_weight = 50";
    refused(try_layout(terms, Mode::Sum, 3), &["only a weighted mean"]);
    let layout = layout(&format!("{terms}\naggregate = 'weighted-mean'"));
    let data = Data::bytes("m.npy", crate::support::npy("|u1", false, "(1,)", &[2]));
    assert_eq!(
        layout.examine(&data, &choices(&["--weight", "50"])).unwrap().contribution.values,
        [100, 50, 1]
    );
    refused(layout.examine(&data, &choices(&["--weight", "51"])), &["bound of 50"]);
}
