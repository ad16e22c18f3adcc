//! Round files and invitations as people type, mail and paste them.

use std::path::Path;

use cppdd_round::{Invitation, RoundFile};
use cppdd_tests::{INVITE, Plan};

const COLUMN: &str = "[[table.column]]\nname = \"Pay\"\ndecimals = 0\n";

fn parse(text: &str) -> Result<RoundFile, String> {
    RoundFile::parse(text, "title", Path::new(".")).map_err(|error| error.to_string())
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn a_slip_is_refused_with_what_to_write_instead() {
    let (bound, ballot) = (format!("{COLUMN}min = @"), "[ballot]\noptions = [@, 5_000]");
    let deadline = format!("deadline = @\n{COLUMN}");
    for (file, slip, remedy, meant) in [
        (&*bound, "15.000", "15_000", "15000"),
        (&bound, "15,000", "15_000", "15000"),
        (&bound, "\"1.500.000\"", "1_500_000", "1500000"),
        (&bound, "15 000", "15_000", "15000"),
        (ballot, "1,250", "1_250", "'1250'"),
        (ballot, "1,000", "1_000", "'1000'"),
        (ballot, "1.000", "1_000", "'1000'"),
        ("[ballot]\noptions = [1.9, @]", "1.10", "\"1.10\"", "'1.10'"),
        (&deadline, "\"30M\"", "\"30m\"", "'1800s'"),
        (&deadline, "30", "\"30m\"", "'1800s'"),
        (&deadline, "\"PT30M\"", "\"30m\"", "'1800s'"),
        (&deadline, "\"1:30\"", "\"1h 30m\"", "'90m'"),
        (&deadline, "\"1,5H\"", "\"1.5h\"", "'90m'"),
    ] {
        let with = |value| parse(&file.replace('@', value)).map(|file| (file.schema, file.options));
        let error = with(slip).unwrap_err();
        assert!(error.contains(&format!("write {remedy}")), "{slip}: {error}");
        assert_eq!(with(remedy).unwrap(), with(meant).unwrap());
    }
    for honest in ["[100,200,300]", "[1, 250, 2, 500]", "[0.50, 0.25]", "['“a”, “b”', 'c']"]
    {
        parse(&format!("ballot.options = {honest}")).unwrap();
    }
    parse(&format!("{}max = 1.500", COLUMN.replace('0', "3"))).unwrap();
}

#[test]
fn the_true_cause_of_a_bad_line_is_named() {
    for (text, cause) in [
        (COLUMN.replace("\"Pay\"", "“Pay”"), "line 2: it has a curly quote"),
        (COLUMN.replace("Pay\"", "Pay”"), "curly quote"),
        (COLUMN.replace("decimals ", "decimals\u{a0}"), "no-break space"),
        (format!("{COLUMN}min = –5"), "dash"),
        ("ballot.options = [\"yes”, “no\", \"abstain\"]".into(), "one name"),
        (format!("{COLUMN}deadline = \"2d\""), "move it up to the top"),
        (format!("{COLUMN}group_by = \"Role\""), "move it up"),
        (format!("deadline = 2027-01-15\n{COLUMN}"), "not a date"),
    ] {
        let error = parse(&text).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_round_file_is_read_in_one_encoding_and_refused_in_two() {
    let desk = Plan::small().desk;
    let read = |bytes: &[u8]| {
        desk.write("round.toml", bytes);
        RoundFile::read(&desk.path("round.toml"))
            .map(|file| file.schema)
            .map_err(|it| it.to_string())
    };
    let marked = utf16(&format!("\u{feff}{COLUMN}"));
    for bytes in [marked.clone(), utf16(COLUMN), COLUMN.replace('\n', "\r").into()] {
        assert_eq!(read(&bytes), read(COLUMN.as_bytes()));
    }
    let line = "min = 0\r\n";
    for bytes in [[COLUMN.into(), utf16(line)].concat(), [marked, line.into()].concat()] {
        assert!(read(&bytes).unwrap_err().contains("two encodings"));
    }
}

#[test]
fn an_invitation_is_found_in_a_mail() {
    let round = Plan::small().in_process();
    let text = round.desk.text(INVITE);
    let wrapped = |end: &str| {
        let lines =
            text.lines().map(|line| line.as_bytes().chunks(60).map(String::from_utf8_lossy));
        lines.map(|parts| parts.collect::<Vec<_>>().join(end) + "\r\n").collect::<String>()
    };
    for mail in [
        format!("Hello {{all}},\n\n{text}\n-- \nThis was scanned.").into_bytes(),
        [b"Gr\xfc\xdfe\r\n", text.as_bytes()].concat(),
        format!("{text}\n> > {}", wrapped("\n").replace('\n', "\n> > ")).into(),
        wrapped("=\r\n").into(),
        text.replace(" \"", "\u{a0}“").replace('"', "”").into(),
        utf16(&wrapped("\r\n")),
    ] {
        round.desk.write("mail.txt", mail);
        assert_eq!(Invitation::read(&round.desk.path("mail.txt")).unwrap().to_text(), text);
        round.desk.client("check mail.txt south.csv").run().ok().prints("beds,25");
    }
    let other = Plan::small().in_process().desk.text(INVITE);
    for (mail, cause) in [
        ("Subject: x\nContent-Transfer-Encoding: base64\n\newog".into(), "save the attachment"),
        (format!("{text}> {other}"), "several different invitations"),
        (wrapped("0\n"), "damaged"),
        (format!("Hello,\n{}", &text[..text.len() / 2]), "damaged"),
    ] {
        round.desk.write("mail.txt", mail);
        round.desk.client("check mail.txt south.csv").run().exits(2).says(cause);
    }
}
