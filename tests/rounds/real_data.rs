//! Real data, against answers that the product had no part in.

use std::{collections::BTreeMap, fmt::Write, path::Path};

use cppdd_board::{Action, Verdict};
use cppdd_tests::{Chain, Plan, data};

/// A CSV file, cut into a file for each member.
struct Table {
    plan: Plan,
    /// By group and column: the sum in thousandths, the cells with a value, and their members.
    expected: BTreeMap<(String, String), (i64, u64, u64)>,
}

impl Table {
    fn new(path: &Path, member_by: &str, group_by: &str, columns: &[&str], decimals: u32) -> Self {
        Self::without(&[], path, member_by, group_by, columns, decimals)
    }

    /// The `absent` are on the roster, and not in what is expected.
    fn without(
        absent: &[&str],
        path: &Path,
        member_by: &str,
        group_by: &str,
        columns: &[&str],
        decimals: u32,
    ) -> Self {
        let mut reader = csv::Reader::from_path(path).unwrap();
        let header = reader.headers().unwrap().clone();
        let at = |name: &str| header.iter().position(|found| found == name).unwrap();
        let mut members = BTreeMap::<String, Vec<_>>::new();
        for row in reader.records().map(Result::unwrap) {
            // The others are regions and the world.
            if matches!(row[at(member_by)].len(), 2 | 3) {
                members.entry(row[at(member_by)].into()).or_default().push(row);
            }
        }

        let mut expected = BTreeMap::<_, (i64, u64, u64)>::new();
        for (name, rows) in &members {
            let mut counted = std::collections::BTreeSet::new();
            for (row, column) in rows.iter().flat_map(|row| columns.iter().map(move |c| (row, *c)))
            {
                let key = (row[at(group_by)].to_owned(), column.to_owned());
                let (sum, count, members) = expected.entry(key.clone()).or_default();
                if !row[at(column)].is_empty() && !absent.contains(&name.as_str()) {
                    *sum += thousandths(&row[at(column)]);
                    *count += 1;
                    *members += u64::from(counted.insert(key));
                }
            }
        }

        let mut groups: Vec<_> = expected.keys().map(|(group, _)| group).collect();
        groups.dedup();
        let mut payload = format!("[table]\ngroup_by = {group_by:?}\ngroups = {groups:?}\n");
        for name in columns {
            writeln!(payload, "[[table.column]]\nname = {name:?}\ndecimals = {decimals}").unwrap();
        }
        let plan = members.iter().fold(Plan::new(&payload), |plan, (name, rows)| {
            let mut file = csv::Writer::from_writer(Vec::new());
            [&header].into_iter().chain(rows).for_each(|row| file.write_record(row).unwrap());
            plan.member(&format!("{name}.csv"), file.into_inner().unwrap())
        });
        Self { plan, expected }
    }

    fn check(&self, result: &str) {
        assert!(result.starts_with("group,column,sum,count,mean,members\n"));
        let mut reader = csv::Reader::from_reader(result.as_bytes());
        let found = reader.records().map(Result::unwrap).map(|row| {
            assert_eq!(row[4].is_empty(), &row[3] == "0", "{row:?}");
            let figures = (thousandths(&row[2]), row[3].parse().unwrap(), row[5].parse().unwrap());
            ((row[0].to_owned(), row[1].to_owned()), figures)
        });
        assert_eq!(found.collect::<Vec<_>>(), Vec::from_iter(self.expected.clone()));
    }
}

fn thousandths(number: &str) -> i64 {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    assert!(fraction.len() <= 3, "{number}");
    format!("{whole}{fraction:0<3}").parse().unwrap()
}

fn hospitals(adjust: impl FnOnce(Plan) -> Plan) {
    let Some(path) = data::shared("hospital-beds.csv") else { return };
    let columns = ["Licensed All Beds", "Staffed All Beds", "Staffed ICU Beds"];
    let table = Table::new(&path, "State", "Hospital Type", &columns, 0);
    assert_eq!((table.plan.names().len(), table.expected.len()), (57, 11 * 3));
    let totals = columns.map(|name| {
        let cells = table.expected.iter().filter(|((_, column), _)| column == name);
        cells.fold((0, 0), |(sum, count), (_, cell)| (sum + cell.0 / 1000, count + cell.1))
    });
    assert_eq!(totals, [(1_058_264, 6_870), (818_419, 6_064), (79_574, 4_082)]);

    let round = adjust(table.plan.clone()).on(Chain::shared());
    table.check(&round.finish());
    round.desk.audit("verify round.invite").run().ok();
}

#[test]
fn hospital_beds_add_up_with_a_dealer_and_a_relay() {
    hospitals(|plan| plan.with("setup=dealer release=relay"));
}

#[test]
fn hospital_beds_add_up_with_no_dealer() {
    hospitals(|plan| plan);
}

#[test]
fn hospital_beds_add_up_with_proofs() {
    hospitals(|plan| {
        let plan = plan.with("proofs=true").rewritten("[table]\n", "[table]\nmax_rows = 500\n");
        plan.rewritten("decimals = 0", "decimals = 0\nmin = 0\nmax = 5000")
    });
}

#[test]
fn hospital_beds_add_up_without_five_absent_states() {
    let Some(path) = data::shared("hospital-beds.csv") else { return };
    let (absent, columns) =
        (["AK", "CA", "GU", "NY", "WY"], ["Licensed All Beds", "Staffed ICU Beds"]);
    let table = Table::without(&absent, &path, "State", "Hospital Type", &columns, 0);
    let round = table.plan.clone().with("quorum=45 threshold=40 deadline=80s").on(Chain::shared());
    let present: Vec<_> = round.names().into_iter().filter(|name| !absent.contains(name)).collect();
    assert_eq!(present.len(), 52);
    for member in round.start(&present) {
        table.check(&member.wait().ok().says("in the result, 52 of 57").stdout);
    }
    round.audit("verify").run().ok().prints("GU missed the deadline");
}

#[test]
fn emissions_add_up_exactly_with_negatives_and_gaps() {
    let Some(path) = data::shared("co2.csv") else { return };
    let table = Table::new(&path, "iso_code", "year", &["co2", "trade_co2"], 3);
    assert_eq!(table.expected[&("2018".into(), "co2".into())], (35_321_888, 211, 211));
    assert!(table.expected.values().any(|(sum, ..)| *sum < 0));
    assert!(table.expected.values().any(|(_, count, _)| *count == 0));

    let plan = &table.plan;
    plan.write();
    let files: Vec<_> = plan.names().into_iter().map(|name| plan.file(name)).collect();
    let rehearsal = plan.desk.coordinator("rehearse round.toml").args(&files.join(" ")).run();
    table.check(&rehearsal.ok().stdout);
}

#[test]
fn digits_add_up_and_each_member_recovers_its_own() {
    let Some(path) = data::shared("mnist_5k.csv.gz") else { return };
    let digits = data::digits(&path, 10);
    let mut plan = Plan::new(data::DIGIT).with("setup=dealer release=relay");
    for (label, digit) in digits.iter().enumerate() {
        plan = plan.member(&format!("m{label}.npy"), data::npy("|u1", "(28, 28)", digit));
    }
    let round = plan.on(Chain::shared());
    round.finish();

    round.ask("result --out sum.npy").run().ok();
    let pixel = |at: usize| digits.iter().map(|digit| i64::from(digit[at])).sum();
    let sums: Vec<i64> = (0..data::PIXELS).map(pixel).collect();
    assert_eq!(data::integers(&round.desk.read("sum.npy")), sums);

    for (name, digit) in round.names().into_iter().zip(&digits) {
        let own = round.act(name, "result --own --json").run().ok().json();
        assert_eq!(own[0]["values"], serde_json::json!(digit));
        assert_eq!(own[0]["shape"], serde_json::json!([28, 28]));
    }

    // The last to step has recorded its verdict on the data checksum unasked.
    let last = round.view().replay().log().last().unwrap().clone();
    assert_eq!(last.action, Action::Attest { verdict: Verdict::Accepted });
    assert_eq!(last.caller, round.signer("m9").account());
}
