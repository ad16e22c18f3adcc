//! A refusal of a member's file, as a question with answers to click.

use cppdd_payload::{Choices, Preview, text::tidy};

use super::{
    answer::{Answer, letters},
    message::Message,
};

const ENCODINGS: [(&str, &str); 9] = [
    ("Unicode (UTF-8)", "utf-8"),
    ("Western European", "windows-1252"),
    ("Central European", "windows-1250"),
    ("Cyrillic", "windows-1251"),
    ("Greek", "windows-1253"),
    ("Turkish", "windows-1254"),
    ("Japanese", "shift_jis"),
    ("Chinese", "gbk"),
    ("Korean", "euc-kr"),
];

pub struct Question {
    /// What is wrong or in doubt.
    pub cause: String,
    /// Where that is: the sheet's position among the previews, a row, and a column from 0.
    pub sheet: usize,
    pub row: Option<u32>,
    pub column: Option<usize>,
    /// One of these settles it.
    pub answers: Vec<Answer>,
    /// Or one from any of these lists, each of which has a question of its own.
    pub lists: Vec<(String, Vec<Answer>)>,
}

impl Question {
    /// The question in a refusal or a warning. `sheets` show the file around the row that it names.
    pub fn new(message: &Message, sheets: &[Preview], choices: &Choices) -> Self {
        let named = message.quoted_after("sheet ").or_else(|| choices.options.sheet.clone());
        let is_named = |it: &Preview| it.sheet.as_deref().map(|name| tidy(name, 80)) == named;
        let sheet = sheets.iter().position(is_named).unwrap_or_default();
        let (row, rows) = (message.row(), sheets.get(sheet).map_or(&[][..], |it| &it.rows));
        let cells = rows.iter().find(|it| Some(it.0) == row).map_or(&[][..], |it| &it.1);
        let column = faulty_cell(message, cells, rows);

        let (cause, answers, lists) = (message.plain(), Vec::new(), Vec::new());
        let mut question = Self { cause, sheet, row, column, answers, lists };
        match message.quoted_after("there is no column ") {
            Some(missing) => {
                // An earlier answer may have sent one of the terms' columns to this name.
                let sent = choices.options.columns.iter().rfind(|(_, source)| *source == missing);
                question.ask_for_column(sent.map_or(&missing, |it| &it.0), cells, sheets);
            }
            None => question.answers = answers_in(message),
        }
        if message.says("choose one with --sheet") {
            question.answers = sheet_answers(sheets);
        }
        if message.says("--header-row") && question.answers.is_empty() {
            let answer = |(number, cells): &(u32, Vec<String>)| {
                let start = tidy(&cells.join(", "), 50);
                let label = format!("The column names are in row {number} ({start})");
                Answer::new(label, "--header-row", &number.to_string())
            };
            let answers = rows.iter().filter(|row| row.0 > 0).map(answer).collect();
            // A row of one cell is more likely a title, and its text is then no column to offer.
            let is_title = cells.len() < 2 && rows.iter().any(|(_, cells)| cells.len() > 1);
            let at = if is_title { 0 } else { question.lists.len() };
            question.lists.insert(at, ("Which row has the names of the columns?".into(), answers));
        }
        let is_text = sheets.iter().all(|it| it.sheet.is_none());
        if is_text && message.says("--delimiter") {
            let marks = [("commas", ","), ("semicolons", ";"), ("tabs", "tab"), ("bars", "|")];
            let answer = |(name, mark)| {
                Answer::new(format!("Columns are separated by {name}"), "--delimiter", mark)
            };
            question.lists.push(("What separates the columns?".into(), marks.map(answer).into()));
        }
        if is_text && message.says("--encoding") {
            let answer =
                |(name, code)| Answer::new(format!("The text is {name}"), "--encoding", code);
            let asked = "If letters look wrong, how was the text saved?";
            question.lists.push((asked.into(), ENCODINGS.map(answer).into()));
        }
        question.lists.retain(|(_, answers)| !answers.is_empty());
        question
    }

    /// Lets the member settle the row in question by itself, whatever else the refusal offers.
    pub fn offer_row(&mut self, message: &Message) {
        let is_of_all_rows =
            ["--column", "--header-row", "--decimal", "--percent", "--row-names", "--quotes"];
        let Some(row) = self.row.filter(|_| !is_of_all_rows.iter().any(|it| message.says(it)))
        else {
            return;
        };
        let is_one_of_several = message.says("--keep-row with");
        let flags = match (message.says("--total-rows skip"), is_one_of_several) {
            (_, true) => &["--skip-row", "--keep-row"][..],
            (true, false) => &[],
            (false, false) => &["--skip-row"],
        };
        if !self.answers.iter().any(|it| it.flags[0].starts_with("--skip-row")) {
            self.answers
                .extend(flags.iter().filter_map(|flag| Answer::of_flag(flag, &row.to_string())));
        }
    }

    /// Asks which of the `header`'s columns is the `missing` one.
    fn ask_for_column(&mut self, missing: &str, header: &[String], sheets: &[Preview]) {
        self.cause = format!("Your file has no column named “{missing}”.");
        let answer = |(at, name): (usize, &String)| {
            let label = format!("“{missing}” is my column {} ({})", letters(at), tidy(name, 50));
            // A position would also fit any title above the header, so a name is used where it can be.
            let is_plain = name.contains(char::is_alphabetic)
                && !name.contains('=')
                && header.iter().filter(|other| *other == name).count() == 1;
            let source = if is_plain { name.clone() } else { (at + 1).to_string() };
            Answer::new(label, "--column", &format!("{missing}={source}"))
        };
        let answers = header.iter().enumerate().map(answer).collect();
        self.lists.push((format!("Which of your columns is “{missing}”?"), answers));
        if sheets.len() > 1 {
            self.lists.push(("Is it on another sheet?".into(), sheet_answers(sheets)));
        }
    }
}

/// The position of the cell that a message quotes. Where several have that text, it is the one below
/// the name of the message's column.
fn faulty_cell(message: &Message, cells: &[String], rows: &[(u32, Vec<String>)]) -> Option<usize> {
    let (text, name) =
        (message.quoted_after("\": ")?, message.quoted_after("column ").unwrap_or_default());
    let mut alike = (0..cells.len()).filter(|&at| tidy(&cells[at], 80) == text);
    let is_named = |&at: &usize| {
        rows.iter().any(|row| row.1.get(at).is_some_and(|it| it.eq_ignore_ascii_case(&name)))
    };
    alike.clone().find(is_named).or(alike.next())
}

/// The answers for which a message gives all that is needed.
fn answers_in(message: &Message) -> Vec<Answer> {
    let mut answers: Vec<_> = message
        .flags()
        .filter_map(|(flag, value)| Answer::of_flag(flag, &value.unwrap_or_default()))
        .collect();
    if message.says("--decimal settles") {
        answers.extend(
            ["point", "comma"].into_iter().filter_map(|mark| Answer::of_flag("--decimal", mark)),
        );
    }
    // Where several columns may be meant, so may any one of them.
    let columns = message.flags().filter(|(flag, _)| *flag == "--column").last();
    let columns = columns.and_then(|(_, value)| value).filter(|_| !message.says("--keep-row"));
    if let Some((name, positions)) = columns.as_deref().and_then(|it| it.rsplit_once('=')) {
        let singles = positions
            .split('+')
            .filter_map(|it| Answer::of_flag("--column", &format!("{name}={it}")));
        answers.extend(singles.filter(|single| !answers.contains(single)).collect::<Vec<_>>());
    }
    // This remedy alone takes several flags together.
    if message.says("second header row, which divides") && answers.len() > 1 {
        let parts = answers.drain(..answers.len() - 1).flat_map(|answer| answer.flags).collect();
        answers.insert(
            0,
            Answer { label: "It is a header: add all those columns".into(), flags: parts },
        );
    }
    answers
}

fn sheet_answers(sheets: &[Preview]) -> Vec<Answer> {
    let shown = sheets.iter().filter(|it| !it.is_hidden && !it.rows.is_empty());
    shown.filter_map(|it| Answer::of_flag("--sheet", it.sheet.as_ref()?)).collect()
}

#[cfg(test)]
mod tests {
    use cppdd_payload::{Data, Layout};
    use cppdd_round::RoundFile;

    use super::*;

    fn layout() -> Layout {
        let terms =
            "[table]\ngroup_by = 'Ward'\ngroups = ['A', 'B']\n[[table.column]]\nname = 'Beds'";
        RoundFile::parse(terms, "", ".".as_ref()).unwrap().layout().unwrap()
    }

    /// The sums in hundredths, after clicking in each question the answer that has the next words.
    fn settle(file: &str, clicks: &[&str]) -> [i64; 2] {
        let (layout, data) = (layout(), Data::bytes("a.csv", file.replace('|', "\n")));
        let mut answers = Vec::new();
        for click in clicks {
            let choices = Answer::choices(&answers).unwrap();
            let Err(cppdd_payload::Error::Input { problem, .. }) = layout.examine(&data, &choices)
            else {
                panic!("{file} needs no answer {click:?}");
            };
            let message = Message::new(&problem);
            let mut question =
                Question::new(&message, &layout.preview(&data, &choices, message.row()), &choices);
            question.offer_row(&message);
            assert!(!question.cause.contains("--"), "{}", question.cause);
            let mut offered =
                question.answers.iter().chain(question.lists.iter().flat_map(|it| &it.1));
            answers.push(offered.find(|it| it.label.contains(click)).expect(&problem).clone());
        }
        let read = layout.examine(&data, &Answer::choices(&answers).unwrap()).unwrap();
        [0, 3].map(|at| read.contribution.values[at])
    }

    #[test]
    fn each_kind_of_refusal_is_settled_by_a_click() {
        for (file, clicks, sums) in [
            ("Ward,Beds|A,3|B,4|Total,7", &["leave them out"][..], [300, 400]),
            ("Ward,Cots|A,3", &["column B (Cots)"], [300, 0]),
            ("Unit,Cots|A,3", &["(Unit)", "(Cots)"], [300, 0]),
            (
                "Report 2024|Unit,Cots|A,3",
                &["(Report 2024)", "in row 2", "“Ward” is my column A", "(Cots)"],
                [300, 0],
            ),
            (
                "Ward,Beds,Site|A,3,x|A,4,y|A,7,Total|B,50,Total|B,6,z",
                &["Leave out row 4", "not totals"],
                [700, 5600],
            ),
            ("Ward,Beds|A,3|B,4|,9", &["Leave out row 4"], [300, 400]),
            ("Ward,Cots,|,1,2|A,30,51|B,10,14", &["(Cots)", "add all those"], [8100, 2400]),
            (",Beds|A,3", &["column A"], [300, 0]),
            ("Ward,Beds,Beds|A,3,4", &["all of my columns B, C"], [700, 0]),
            ("Ward,Beds,Beds|A,3,4", &["is my column B"], [300, 0]),
            ("Ward,Beds|A,3|B,n/a", &["“n/a” means"], [300, 0]),
            ("Ward;Beds|A;1.234", &["have a comma"], [123_400, 0]),
            ("Ward,Beds|A,12%", &["counts as 0.12"], [12, 0]),
            ("Ward,Site,Beds|A,x,3|,y,5", &["group above"], [800, 0]),
            ("Ward,Beds|A,3|C,5", &["Leave out row 3"], [300, 0]),
            ("Ward,Beds,Note|A,3,x|B,5", &["just empty"], [300, 500]),
            ("Ward,Beds|A,3|Ward,Beds|B,5", &["Leave out row 3"], [300, 500]),
            ("Ward,Beds,|,2023,2024|A,3,5|B,1,1", &["is my column C"], [500, 100]),
            ("Ward,Beds,|,1,2|A,30,51|B,10,14", &["add all those"], [8100, 2400]),
            ("Ward,Beds|1,A,3|2,B,9", &["starts with its name"], [300, 900]),
            ("Ward,Beds,Note|A,3,\"|B,9,x", &["just text"], [300, 900]),
        ] {
            assert_eq!(settle(file, clicks), sums, "{file}");
        }
    }
}
