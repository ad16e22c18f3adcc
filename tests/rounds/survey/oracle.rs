//! Statistics of real data, against those of pandas and NumPy.

use std::{collections::BTreeMap, path::Path};

use cppdd_tests::{Chain, Plan, Tool, data, repository};

const HOSPITALS: &str = r#"
[table]
group_by = "Hospital Type"
groups = ["GENERAL ACUTE CARE", "CRITICAL ACCESS", "PSYCHIATRIC", "CHILDREN", "MILITARY", "WOMEN"]
other = "Other"
min_members = 8

[[table.column]]
name = "Staffed All Beds"
decimals = 0
min = 0
max = 3000
sd = true
quantiles = [0.1, 0.25, 0.5, 0.75, 0.9]
bin = 25

[[table.column]]
name = "Staffed ICU Beds"
decimals = 0
min = 0
max = 600
sd = true
quantiles = [0.25, 0.5, 0.75]
bin = 1

[[table.ratio]]
name = "ICU share"
numerator = "Staffed ICU Beds"
denominator = "Staffed All Beds"
"#;

const EMISSIONS: &str = r#"
[table]
group_by = "year"
groups = [1751, 1950, 2000, 2018]
other = "Other"

[[table.column]]
name = "co2"
decimals = 3
min = -10
max = 11000
sd = true
quantiles = [0.25, 0.5, 0.75, 0.99]
bin = 25

[[table.column]]
name = "trade_co2"
decimals = 3
min = -2000
max = 1000
sd = true
quantiles = [0.05, 0.5, 0.95]
bin = 12.5

[[table.ratio]]
name = "Traded share"
numerator = "trade_co2"
denominator = "co2"
"#;

/// A member for each state or country. Longer codes are regions and the world.
fn split(path: &Path, member_by: &str, terms: &str) -> Plan {
    let mut reader = csv::Reader::from_path(path).unwrap();
    let header = reader.headers().unwrap().clone();
    let at = header.iter().position(|name| name == member_by).unwrap();
    let mut members = BTreeMap::<String, Vec<_>>::new();
    for row in reader.records().map(Result::unwrap).filter(|row| matches!(row[at].len(), 2 | 3)) {
        members.entry(row[at].into()).or_default().push(row);
    }
    members.iter().fold(Plan::new(terms), |plan, (name, rows)| {
        let mut file = csv::Writer::from_writer(Vec::new());
        [&header].into_iter().chain(rows).for_each(|row| file.write_record(row).unwrap());
        plan.member(&format!("{name}.csv"), file.into_inner().unwrap())
    })
}

fn files(plan: &Plan) -> String {
    plan.names().into_iter().map(|name| plan.file(name)).collect::<Vec<_>>().join(" ")
}

fn rehearse(plan: &Plan) -> String {
    plan.write();
    plan.desk.coordinator("rehearse round.toml").args(&files(plan)).run().ok().stdout
}

fn compare(plan: &Plan, result: &str) -> cppdd_tests::Finished {
    plan.desk.write("result.csv", result);
    let oracle = Tool::new("python3").arg(repository().join("tests/oracle.py"));
    oracle.args("round.toml result.csv").args(&files(plan)).dir(plan.desk.root()).run()
}

#[test]
fn hospital_statistics_agree_in_process_and_on_the_node() {
    let Some(path) = data::shared("hospital-beds.csv") else { return };
    let plan = split(&path, "State", HOSPITALS);
    let result = rehearse(&plan);
    compare(&plan, &result).ok().prints("21 cells agree");
    assert!(result.contains("WOMEN,Staffed ICU Beds,,,"), "{result}");

    let round = plan.on(Chain::shared());
    assert_eq!(round.finish(), result);
    round.audit("verify --result result.csv").run().ok();
}

#[test]
fn emission_statistics_agree_and_a_wrong_digit_would_not() {
    let Some(path) = data::shared("co2.csv") else { return };
    let plan = split(&path, "iso_code", EMISSIONS);
    let result = rehearse(&plan);
    compare(&plan, &result).ok().prints("15 cells agree");
    assert!(result.contains("2018,co2,35321.888,211,"));
    compare(&plan, &result.replace("35321.888", "35321.889")).exits(1).says("sum");
}
