//! Several grouping columns, and a group for the rows that the terms do not list.

use cppdd_payload::{Proposal, View};

use crate::support::{
    REGIONS, choices, file, follow, gives, layout, lines, read, refused, total, workbook,
};

/// Its groups are Nurse / F, Nurse / M, Porter / F and Porter / M.
const STAFF: &str = "[table]\ngroup_by = ['Role', 'Gender']\n\
                     groups = [['Nurse', 'Porter'], ['F', 'M']]\n\
                     column = [{ name = 'Pay', decimals = 0 }]\n";

/// The same with a third name in each list.
fn with_other() -> String {
    format!("{STAFF}other = 'Other'")
}

#[test]
fn a_row_goes_to_the_group_that_its_labels_name_together() {
    let layout = layout(STAFF);
    let member = read(&layout, "a.csv", lines("Pay,gender,Role|7,m,Nurse|30,F,PORTER"), &[]);
    let text = total(&layout, [member.unwrap()]).text(false);
    assert!(text.contains("\nNurse / M,Pay,7,1,") && text.contains("\nPorter / F,Pay,30,1,"));
    let unknown = read(&layout, "a.csv", lines("Role,Gender,Pay|Nurse,X,1"), &[]);
    refused(unknown, &["row 2, column \"Gender\"", "\"X\" is not one of"]);
}

#[test]
fn a_pivot_table_is_filled_down_and_its_subtotals_are_left_out() {
    let pivot = "Role,Gender,Pay|Nurse,F,310|,M,125|Nurse Total,,435|Porter,F,57|,M,208|\
                 Porter Total,,265|Grand Total,,700";
    gives(STAFF, lines(pivot), &[310, 125, 57, 208], "--fill-down --total-rows skip");
    let sums = [310, 125, 0, 57, 208, 0, 0, 0, 0];
    gives(&with_other(), lines(pivot), &sums, "--fill-down --total-rows skip");

    let merged = workbook("Role,Gender,Pay|Nurse,F,310|,M,125", |sheet| {
        sheet.merge_range(1, 0, 2, 0, "Nurse", &rust_xlsxwriter::Format::new())
    });
    gives(STAFF, merged, &[310, 125, 0, 0], "");
}

#[test]
fn a_label_is_not_filled_down_past_a_new_heading() {
    let text = lines("Role,Gender,Pay|Nurse,F,310|Nurse,M,125|Porter,,57");
    refused(read(&layout(STAFF), "a.csv", text, &["--fill-down"]), &["row 4", "no group"]);
}

#[test]
fn a_total_in_an_inner_column_is_never_another_group() {
    for label in ["Total", "All", "Both", "Insgesamt", ""] {
        let text = format!(
            "Role,Gender,Pay|Nurse,F,3107|Nurse,M,1251|Nurse,{label},4358|Porter,F,573|\
             Porter,M,2084|Porter,{label},2657"
        );
        let sums = [3107, 1251, 0, 573, 2084, 0, 0, 0, 0];
        gives(&with_other(), lines(&text), &sums, "--total-rows skip");
    }
}

#[test]
fn a_row_that_is_skipped_still_heads_its_group() {
    let text = lines("Role,Gender,Pay|Nurse,F,101|,M,213|Porter,F,n/a|,M,78");
    let flags = ["--fill-down", "--skip-row", "4"];
    let member = read(&layout(STAFF), "a.csv", text, &flags).unwrap();
    assert_eq!(member.values.into_iter().step_by(3).collect::<Vec<_>>(), [101, 213, 0, 78]);
    assert!(member.warnings[0].contains("\"Role\": 2 rows took the label above"));

    let text = lines("Region,Site,Beds|North,a,5|South,b,n/a|,c,7");
    let member = read(&layout(REGIONS), "a.csv", text, &["--fill-down", "--skip-row", "3"]);
    assert_eq!(member.unwrap().values, [5, 1, 1, 7, 1, 1]);
}

#[test]
fn what_is_not_data_stays_out_of_other() {
    let table = "Role,Gender,Pay|Nurse,F,1017|Nurse,M,2130|Porter,F,553|Porter,M,781";
    for more in [
        "||Last year|Nurse,F,990|Nurse,M,2001|Porter,F,540|Porter,M,760",
        "|Total,,4481||Budget,F,9000|Budget,M,8000",
        "|Nurse,All,1573",
        "|Nurse,Persons,3147|Porter,Persons,1334|Staff,F,1570|Staff,M,2911|Staff,Persons,4481",
    ] {
        let (sums, _) = follow(&with_other(), lines(&format!("{table}{more}")));
        assert_eq!(sums, [1017, 2130, 0, 553, 781, 0, 0, 0, 0], "{more}");
    }
    let headed = lines("Role,Gender,Pay|Nurse Total,,314|,F,101|,M,213");
    let flags = ["--fill-down", "--total-rows", "skip"];
    refused(read(&layout(&with_other()), "a.csv", headed, &flags), &["row 3", "no group"]);
}

#[test]
fn other_takes_what_is_unlisted_in_each_column_and_lists_it() {
    let layout = layout(&with_other());
    let text = lines("Role,Gender,Pay|Nurze,F,1|Cook,F,20|Cook,F,300|Porter,X,4000|other,M,50000");
    let member = read(&layout, "a.csv", text, &[]).unwrap();
    assert_eq!(member.warnings.len(), 2);
    assert!(member.warnings[0].ends_with(r#""Cook" (2 rows), "Nurze" (1 row; is it "Nurse"?)"#));
    let outcome = total(&layout, [member]);
    let View::Table(rows) = outcome.view() else { panic!("it is no table") };
    let filled = rows.iter().filter(|row| row.count > 0).map(|row| (&*row.group, &*row.sum));
    let due = [("Porter / Other", "4000"), ("Other / F", "321"), ("Other / M", "50000")];
    assert_eq!(filled.collect::<Vec<_>>(), due);
}

#[test]
fn other_takes_no_row_whose_label_is_unread() {
    let layout = layout(&with_other());
    for (label, words) in [("", "no group"), ("#N/A", "not one of"), ("#REF!", "not one of")] {
        let text = lines(&format!("Role,Gender,Pay|{label},F,1"));
        refused(read(&layout, "a.csv", text, &[]), &[words]);
    }
}

#[test]
fn other_may_be_one_of_the_listed_groups() {
    let terms = "[table]\ngroup_by = 'Role'\ngroups = ['Rest', 'Nurse']\nother = 'rest'\n\
                 column = [{ name = 'Pay', decimals = 0 }]";
    gives(terms, lines("Role,Pay|Nurse,1|Cook,20|Rest,300"), &[320, 1], "");
}

#[test]
fn the_template_has_every_grouping_column_and_can_be_read_back() {
    let layout = layout(STAFF);
    let csv = layout.template("a.csv".as_ref()).unwrap();
    assert_eq!(csv, lines("Role,Gender,Pay|Nurse,F,|Nurse,M,|Porter,F,|Porter,M,").as_bytes());
    for name in ["a.csv", "a.xlsx", "a.json"] {
        let empty = layout.template(name.as_ref()).unwrap();
        assert_eq!(read(&layout, name, empty, &[]).unwrap().values, [0; 12]);
    }
}

#[test]
fn a_draft_has_both_columns_and_min_members_and_none_of_the_figures() {
    let sample = "Role,Gender,Pay|Nurse,F,31417|Nurse,M,29988|Porter,F,21733|Porter,M,22051";
    let (_folder, path) = file("a.csv", lines(sample));
    let Proposal { text, unbounded, .. } = Proposal::for_sum(&path, &choices(&[])).unwrap();
    gives(&text, lines(sample), &[31417, 29988, 21733, 22051], "");
    assert_eq!((layout(&text).schema().min_members(), unbounded), (Some(3), vec!["Pay".into()]));
    let numbers = text.split(|c: char| !c.is_ascii_digit());
    assert!(numbers.map(str::len).all(|digits| digits < 3), "{text}");

    let filled = text.replace("# min = 0", "min = 0").replace("# max =", "max = 90000");
    let filled = filled.replace("# quantiles", "quantiles").replace("# sd", "sd");
    assert!(layout(&filled).releases()[2].contains("451 bins of 200"));
}
