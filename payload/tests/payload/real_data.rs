//! The known answers of public data sets, split into a file for each member.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use cppdd_payload::{Mode, TableRow, View};

use crate::support::{read, total, try_layout};

/// The result's rows, or `None` if the data set is absent.
fn run(
    name: &str,
    [member, group]: [&str; 2],
    is_member: fn(&str) -> bool,
    columns: &str,
) -> Option<(usize, Vec<TableRow>)> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data").join(name);
    let Ok(mut source) = csv::Reader::from_path(&path) else {
        assert!(std::env::var_os("CI").is_none(), "{} is missing", path.display());
        eprintln!("skipped: {} is missing", path.display());
        return None;
    };
    let header = source.headers().unwrap().clone();
    let position = |name| header.iter().position(|field| field == name).unwrap();
    let (mut files, mut groups) = (BTreeMap::new(), BTreeSet::new());
    for record in source.records().map(Result::unwrap) {
        if is_member(&record[position(member)]) {
            groups.insert(record[position(group)].to_owned());
            let file = files.entry(record[position(member)].to_owned()).or_insert_with(|| {
                let mut file = csv::Writer::from_writer(Vec::new());
                file.write_record(&header).unwrap();
                file
            });
            file.write_record(&record).unwrap();
        }
    }
    let groups: Vec<_> = groups.into_iter().collect();
    let terms = format!("[table]\ngroup_by = '{group}'\ngroups = {groups:?}\ncolumn = [{columns}]");
    let members = files.len();
    let layout = try_layout(&terms, Mode::Sum, members as u32).unwrap();
    let contributions = files.into_iter().map(|(member, file)| {
        let read = read(&layout, "member.csv", file.into_inner().unwrap(), &[]);
        read.unwrap_or_else(|error| panic!("{member}: {error}"))
    });
    let result = total(&layout, contributions);
    let View::Table(rows) = result.view() else { panic!("not a table") };
    Some((members, rows.to_vec()))
}

#[test]
fn hospital_beds_by_state() {
    let known = [
        ("Staffed All Beds", 818_419, 6064),
        ("Staffed ICU Beds", 79_574, 4082),
        ("Licensed All Beds", 1_058_264, 6870),
    ];
    let columns = known.map(|(name, ..)| format!("{{ name = '{name}', decimals = 0 }}")).join(",");
    let split = ["State", "Hospital Type"];
    let Some((members, rows)) = run("hospital-beds.csv", split, |_| true, &columns) else { return };
    assert_eq!((members, rows.len()), (57, 33));
    for (name, sum, count) in known {
        let cells = || rows.iter().filter(|row| row.column == name);
        assert_eq!(cells().map(|row| row.sum.parse::<u64>().unwrap()).sum::<u64>(), sum);
        assert_eq!(cells().map(|row| row.count).sum::<u64>(), count);
    }
}

#[test]
fn emissions_by_country() {
    let columns = "{ name = 'co2', decimals = 3 }, { name = 'co2_growth_abs', decimals = 3 }";
    let Some((_, rows)) = run("co2.csv", ["iso_code", "year"], |code| code.len() == 3, columns)
    else {
        return;
    };
    let row = rows.iter().find(|row| row.group == "2018" && row.column == "co2").unwrap();
    assert_eq!((row.sum.as_str(), row.count, row.members), ("35321.888", 211, 211));
}
