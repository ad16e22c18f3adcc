//! Deviations, quantiles and ratios, against the same figures taken from the rows themselves.

use cppdd_payload::{Data, Layout, Mode, Outcome, Schema, TableRow, View};
use parity_scale_codec::{Decode, Encode};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{choices, file, layout, lines, read, refused, total, try_layout};

const PAY: &str = r#"
[[table.column]]
name = "Pay"
decimals = 0
min = -10
max = 20
sd = true
quantiles = [0.5, 0.25, 0.975]
bin = 1

[[table.column]]
name = "Hours"
decimals = 1

[[table.ratio]]
name = "Rate"
numerator = "Pay"
denominator = "Hours"
"#;

fn result(terms: &str, files: &[&str]) -> Outcome {
    let layout = layout(terms);
    let keep = ["--total-rows", "keep"];
    total(&layout, files.iter().map(|text| read(&layout, "a.csv", lines(text), &keep).unwrap()))
}

fn rows(outcome: &Outcome) -> &[TableRow] {
    let View::Table(rows) = outcome.view() else { panic!("it is no table") };
    rows
}

#[test]
fn a_result_has_the_columns_that_are_asked_for() {
    let outcome = result(PAY, &["Pay,Hours|2,4|4,|-10,0.5", "Pay,Hours|20,1.5|,7", "Pay,Hours"]);
    assert_eq!(
        outcome.text(false),
        "group,column,sum,count,mean,members,sd,p25,p50,p97.5\n\
         ,Pay,16,4,4.0000,2,12.3288,-10,2,20\n\
         ,Hours,13.0,4,3.25000,2,,,,\n\
         ,Rate,,3,2.000000,2,,,,\n"
    );
    assert_eq!(outcome.json()[0]["p97.5"], "20");
    assert!(outcome.json()[2]["sum"].is_null());
}

#[test]
fn what_is_undefined_is_empty() {
    let one = result(PAY, &["Pay,Hours|7,0"]).text(false);
    assert!(one.contains(",Pay,7,1,7.0000,1,,7,7,7\n") && one.contains(",Rate,,1,,1,"), "{one}");
    assert!(result(PAY, &["Pay,Hours"]).text(false).contains(",Pay,0,0,,0,,,,\n"));
}

#[test]
fn a_ratio_keeps_its_sign_and_some_digits() {
    for (row, ratio) in
        [("1,-3", "-0.333333"), ("1,70000000", "0.00000001429"), ("0,5", "0.000000")]
    {
        let outcome = result(PAY, &[&format!("Pay,Hours|{row}")]);
        assert_eq!(rows(&outcome)[2].mean.as_deref(), Some(ratio));
    }
}

#[test]
fn a_deviation_is_exact_where_floats_and_single_sums_are_not() {
    let terms = "table.column = [{ name = 'X', decimals = 0, sd = true }]";
    let large = format!("X{}", "|3037000499|3037000497".repeat(500));
    let outcome = result(terms, &[&large, &large, "X|3037000498"]);
    assert_eq!(rows(&outcome)[0].sd.as_deref(), Some("1.0000"));
    refused(read(&layout(terms), "a.csv", "X\n3037000500\n", &[]), &["row 2", "to 3037000499"]);
}

#[test]
fn a_quantile_has_the_rank_that_numpy_gives_it() {
    let terms = "table.column = [{ name = 'X', decimals = 0, min = 1, max = 100, \
                 quantiles = [0, 0.07, 0.1, 1] }]";
    let file: String = (1..=100).map(|value| format!("|{value}")).collect();
    let text = result(terms, &[&format!("X{file}")]).text(false);
    assert!(text.contains("members,p0,p7,p10,p100\n") && text.ends_with(",1,8,10,100\n"), "{text}");
}

#[test]
fn terms_that_cannot_work_are_refused_with_their_remedy() {
    let column = |keys: &str| format!("table.column = [{{ name = 'X', {keys} }}]");
    let table =
        |keys: &str| format!("[table]\n{keys}\ncolumn = [{{ name = 'X' }}, {{ name = 'Y' }}]");
    let ratio = |name: &str, over: &str| {
        table(&format!("ratio = [{{ name = '{name}', numerator = '{over}', denominator = 'Y' }}]"))
    };
    let wide = "[table]\ngroup_by = 'G'\ngroups = ['a', 'b', 'c']\n\
                column = [{ name = 'X', min = 0, max = 50000, bin = 0.01, quantiles = [0.5] }]";
    for (terms, words) in [
        (column("sd = true, max = 31000000"), "squares of column \"X\" could wrap"),
        (column("sd = true, decimals = 10"), "could wrap"),
        (column("quantiles = [0.5], min = 0"), "need both min and max"),
        (column("quantiles = [25], min = 0, max = 1"), "such as 0.5"),
        (column("quantiles = [0.5], min = 0, max = 1, bin = 0"), "above zero"),
        (column("quantiles = [0.5], min = 0, max = 1, bin = 0.001"), "raise decimals"),
        (column("quantiles = [0.5], min = 0, max = 1e9, bin = 1"), "1000000001 bins"),
        (column("quantiles = [0.5], min = 9, max = 1"), "swap them"),
        (column("bin = 5"), "no quantiles"),
        (wide.into(), "widen bin"),
        (ratio("R", "Z"), "add a [[table.column]]"),
        (ratio("R", "Y"), "two different columns"),
        (ratio("x", "X"), "appears twice"),
        (table("min_members = 0"), "withholds nothing"),
        (table("min_members = 'five'"), "whole number"),
        (table("max_rows = 0"), "between 1 and"),
        (table("other = 'Other'"), "needs group_by"),
        (table("group_by = ['A', 'B']\ngroups = ['a', 'b']"), "one list for each"),
        (table("group_by = ['A', 'B']\ngroups = [['a'], []]"), "groups is empty"),
        (table("group_by = ['A', 'a']\ngroups = [['a'], ['b']]"), "appears twice"),
        (table("group_by = ['A', 'B']\ngroups = [['a', 'a / b'], ['b / c', 'c']]"), "a / b / c"),
    ] {
        refused(try_layout(&terms, Mode::Sum, 3), &[words]);
    }
    refused(try_layout(&table("min_members = 3"), Mode::Share, 3), &["withhold nothing"]);
}

#[test]
fn a_file_past_the_terms_is_refused() {
    let layout = layout(&format!("[table]\nmax_rows = 2\n{PAY}"));
    let read = |text, flags| read(&layout, "a.csv", lines(text), flags);
    refused(read("Pay,Hours|1,1|21,1", &[]), &["row 3", "from -10 to 20"]);
    refused(read("Pay,Hours|1,|,2|7,", &[]), &["3 rows", "max_rows"]);
    refused(read("Pay,More,Hours|1,2,3", &["--column", "Pay=1+2"]), &["must be one column"]);
    let warnings = read("Pay,Hours|1,1|7,", &[]).unwrap().warnings;
    assert!(warnings[0].contains("leaves out 1 row with only one of"), "{warnings:?}");
}

#[test]
fn no_value_of_a_vector_can_be_false_by_itself() {
    let layout = layout(PAY);
    let honest = read(&layout, "a.csv", lines("Pay,Hours|5,4|5,2"), &[]).unwrap().values;
    // The sum, count, flag, squares and bins of the first cell.
    for (at, change) in
        [(0, 1), (1, 1), (2, 1), (3, -1), (3, 800), (4, 1), (4, -1), (5, 1), (20, -1)]
    {
        let mut values = honest.clone();
        values[at] += change;
        assert!(layout.validate(&values).is_err(), "value {at}");
    }
}

#[test]
fn only_new_keys_change_the_bytes_of_the_terms() {
    let bytes = |table: &str, column: &str| {
        let terms = format!("[table]\n{table}\ncolumn = [{{ name = 'X', decimals = 0{column} }}]");
        let bytes = layout(&terms).schema().encode();
        bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>()
    };
    let plain = "0001044704046104045800 00 00".replace(' ', "");
    assert_eq!(bytes("group_by = 'G'\ngroups = ['a']", ""), plain);
    assert_eq!(bytes("group_by = ['G']\ngroups = [['a']]", ", sd = false"), plain);
    // The example in docs/payload-bytes.md.
    let extended = "04 00 00 04 0458 00 00 00 08 04 05000000 06 04 00000000".replace(' ', "");
    assert_eq!(bytes("min_members = 5", ", sd = true"), extended);
}

#[test]
fn a_workbook_is_checked_in_both_its_sheets() {
    let outcome = result(PAY, &["Pay,Hours|2,4|4,3"]);
    let book = outcome.to_file("a.xlsx".as_ref()).unwrap();
    assert!(outcome.matches(&file("a.xlsx", &book).1).unwrap());

    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(book)).unwrap();
    let parts = (0..archive.len()).map(|at| {
        let part = archive.by_index(at).unwrap();
        let name = String::from_utf8(part.name_raw().into()).unwrap();
        let text = std::io::read_to_string(part).unwrap();
        let is_handout = name.ends_with("sheet2.xml");
        (name, if is_handout { text.replace("<v>1.4142</v>", "<v>1.5</v>") } else { text })
    });
    let parts: Vec<_> = parts.collect();
    let parts: Vec<_> = parts.iter().map(|(name, text)| (&**name, text.as_bytes())).collect();
    assert!(!outcome.matches(&file("a.xlsx", crate::support::zip(&parts)).1).unwrap());
}

/// A row's group, of three, and its two values in tenths.
type Row = (usize, Option<i64>, Option<i64>);

fn members() -> impl Strategy<Value = Vec<Vec<Row>>> {
    // Few values give ties, and multiples of ten lie on the edges of most bins.
    let value = || {
        let values = prop_oneof![-50..=70_i64, (-5..=7_i64).prop_map(|it| 10 * it), -1..=1_i64];
        prop::option::weighted(0.85, values)
    };
    let rows = prop_oneof![0..=1_usize, 0..30_usize];
    let member =
        rows.prop_flat_map(move |rows| prop::collection::vec((0..3_usize, value(), value()), rows));
    prop::collection::vec(member, 3)
}

fn grouped(bin: i64) -> Layout {
    layout(&format!(
        "[table]\ngroup_by = 'G'\ngroups = ['g0', 'g1', 'g2', 'empty']\n\
         ratio = [{{ name = 'R', numerator = 'X', denominator = 'Y' }}]\n\
         column = [{{ name = 'X', decimals = 1, min = -5, max = 7, sd = true, bin = {}, \
         quantiles = [0, 0.25, 0.5, 0.75, 1] }}, {{ name = 'Y', decimals = 1 }}]",
        bin as f64 / 10.0
    ))
}

fn contribution(layout: &Layout, rows: &[Row]) -> cppdd_payload::Contribution {
    let shown =
        |value: Option<i64>| value.map_or(String::new(), |it| (it as f64 / 10.0).to_string());
    let rows = rows.iter().map(|&(group, x, y)| [format!("g{group}"), shown(x), shown(y)]);
    let data = Data::table(&["G", "X", "Y"], rows).unwrap();
    layout.examine(&data, &choices(&["--total-rows", "keep"])).unwrap().contribution
}

fn number(text: &str) -> f64 {
    text.parse().unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(14),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_figure_is_that_of_the_pooled_rows(
        members in members(),
        bin in prop::sample::select(vec![1, 2, 5, 7, 10, 500]),
    ) {
        let layout = grouped(bin);
        let outcome = total(&layout, members.iter().map(|rows| contribution(&layout, rows)));
        for (group, cells) in rows(&outcome).chunks(3).enumerate() {
            let pooled = || members.iter().flatten().filter(|row| row.0 == group);
            let mut values: Vec<_> = pooled().filter_map(|row| row.1).collect();
            values.sort_unstable();
            let (count, cell) = (values.len(), &cells[0]);
            prop_assert_eq!(cell.count, count as u64);
            prop_assert_eq!(cell.sd.is_some(), count > 1);
            prop_assert_eq!(cell.quantiles.len(), if count > 0 { 5 } else { 0 });

            let mean = values.iter().sum::<i64>() as f64 / count as f64;
            let squares: f64 = values.iter().map(|&it| (it as f64 - mean).powi(2)).sum();
            if let Some(sd) = &cell.sd {
                let due = (squares / (count - 1) as f64).sqrt() / 10.0;
                prop_assert!((number(sd) - due).abs() <= 0.500_001e-5, "{sd}, not {due}");
            }
            for (quarters, quantile) in cell.quantiles.iter().enumerate() {
                let due = values[(count * quarters).div_ceil(4).max(1) - 1];
                let found = (number(&quantile.value) * 10.0).round() as i64;
                prop_assert!((found..found + bin).contains(&due) && (found + 50) % bin == 0);
            }

            let pairs = || pooled().filter_map(|row| row.1.zip(row.2));
            let (over, under) = pairs().fold((0, 0), |sums, it| (sums.0 + it.0, sums.1 + it.1));
            prop_assert_eq!(cells[2].count, pairs().count() as u64);
            prop_assert_eq!(cells[2].mean.is_some(), under != 0);
            if let Some(ratio) = &cells[2].mean {
                prop_assert!((number(ratio) - over as f64 / under as f64).abs() <= 0.500_001e-6);
            }
        }
    }

    #[test]
    fn the_order_of_the_rows_makes_no_difference(
        (rows, shuffled) in members().prop_flat_map(|members| {
            (Just(members.concat()), Just(members.concat()).prop_shuffle())
        }),
    ) {
        let layout = grouped(5);
        prop_assert_eq!(contribution(&layout, &rows).values, contribution(&layout, &shuffled).values);
    }

    #[test]
    fn damaged_terms_are_refused_or_work(at: prop::sample::Index, byte: u8, noise: i64) {
        let mut bytes = grouped(5).schema().encode();
        *at.get_mut(&mut bytes) = byte;
        let schema = Schema::decode(&mut &bytes[..]).ok();
        let layout = schema.and_then(|schema| Layout::new(schema, Mode::Sum, 3).ok());
        if let Some(layout) = layout.filter(|layout| layout.len() < 100_000) {
            prop_assert!(!layout.describe().is_empty() && layout.releases().len() < 9);
            prop_assert!(layout.total(vec![0; layout.len()]).is_ok());
            prop_assert!(layout.total(vec![noise | 4; layout.len()]).is_err());
        }
    }
}
