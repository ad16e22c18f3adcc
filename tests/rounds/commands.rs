//! What the commands do with good and bad arguments and files.

use cppdd_board::Phase;
use cppdd_ledger::address;
use cppdd_tests::{COORDINATOR, Chain, Desk, FUNDS, INVITE, Plan, Round, data, free_port};
use serde_json::json;

#[track_caller]
fn assert_nothing_was_sent(round: &Round) {
    assert_eq!((round.view().phase(), round.view().round().progress), (Phase::Joining, 0));
    assert_eq!(Chain::shared().balance(&round.signer("north").account()), FUNDS);
}

#[test]
fn a_bad_table_is_refused_before_anything_is_sent() {
    let round = Plan::small().on(Chain::shared());
    for (contents, causes) in [
        ("beds\n12\ntwelve\n", &["row 3", "beds", "twelve"][..]),
        ("beds\n5001\n", &["row 2", "5001", "5000"]),
        ("beds\n-101\n", &["row 2", "-101", "-100"]),
        ("chairs\n1\n", &["beds"]),
        ("", &["empty"]),
    ] {
        round.desk.write("north.csv", contents);
        for tool in [round.part("north"), round.ask("check").arg("north.csv")] {
            let refusal = tool.run().exits(2).says("north.csv").prints_nothing();
            causes.iter().fold(refusal, |refusal, cause| refusal.says(cause));
        }
    }
    round.act("north", "run --yes").arg("absent.csv").run().exits(2).says("absent.csv");
    round.act("north", "run --yes").run().exits(2).says("name its file");
    assert_nothing_was_sent(&round);
}

#[test]
fn a_bad_tensor_is_refused_before_anything_is_sent() {
    let plan = Plan::new("[tensor]\nshape = [2]\ndtype = \"float32\"");
    let plan = plan.member("north.npy", "").member("south.npy", "").member("west.npy", "");
    let round = plan.on(Chain::shared());
    let floats =
        |values: [f32; 2]| data::npy("<f4", "(2,)", &values.map(f32::to_le_bytes).concat());
    for (contents, cause) in [
        (data::npy("<f4", "(3,)", &[0; 12]), "shape"),
        (floats([0.0, f32::NAN]), "NaN"),
        (floats([0.0, 1e30]), "[1]"),
        (floats([0.0, 1.0])[..130].into(), "north.npy"),
    ] {
        round.desk.write("north.npy", contents);
        round.part("north").run().exits(2).says(cause).prints_nothing();
    }
    assert_nothing_was_sent(&round);
}

#[test]
fn a_wrong_account_invitation_node_or_output_is_refused_before_anything_is_sent() {
    let round = Plan::small().on(Chain::shared());
    let stranger = address(&round.signer("stranger").account());
    let refused = round.act("stranger", "run --yes").arg("north.csv").run().exits(2);
    refused.says(&stranger).says("not on the roster");
    round.ask("run --yes").arg("north.csv").run().exits(2).says("--key");

    let nowhere = format!("--url ws://127.0.0.1:{}", free_port());
    round.part("north").args(&nowhere).run().exits(1).says("no node answers");
    round.ask("status").args(&nowhere).run().exits(1).says("--url");
    round.part("north").args("--url localhost").run().exits(2).says("ws://");
    round.part("north").args("--out absent/sum.csv").run().exits(2).says("does not exist");
    round.part("north").args("--out sum.png").run().exits(2).says("sum.png");

    let whole = round.desk.text(INVITE);
    let (head, tail) = whole.split_once("\"terms\": \"01").unwrap();
    for (damaged, cause) in [
        (whole[..whole.len() / 2].to_owned(), "damaged"),
        (format!("{head}\"terms\": \"0100{tail}"), "checksum"),
        (whole.replace("\"version\": 1", "\"version\": 2"), "newer release"),
        (round.desk.text("round.toml"), "no cppdd-invitation file"),
        (String::new(), "damaged"),
    ] {
        round.desk.write(INVITE, damaged);
        round.part("north").run().exits(2).says(INVITE).says(cause);
    }
    assert_nothing_was_sent(&round);
}

#[test]
fn run_shows_the_terms_and_joins_only_on_a_yes() {
    let round = Plan::small().on(Chain::shared());
    let run = || round.act("north", "run").arg("north.csv");
    let west = address(&round.signer("west").account());
    run().input("n\n").run().exits(1).says(&west).says("dealerless").says("nothing was sent");
    run().run().exits(2).says("--yes");
    assert_nothing_was_sent(&round);

    let mut north = run().input("y\n").spawn();
    north.wait_for("waiting for south, west");
    round.ask("status").run().ok().prints("1 of 3 done; waiting for south, west");
    round.act("south", "expire").run().exits(1).says("the deadline has not passed");
    let _others = round.start(&["south", "west"]);
    assert_eq!(north.wait().ok().stdout, Plan::SMALL_RESULT);
}

#[test]
fn open_refuses_a_wrong_contract_a_poor_account_and_an_existing_invitation() {
    let (chain, plan) = (Chain::shared(), Plan::small());
    plan.write();
    let open =
        |place: &str| plan.by(COORDINATOR, &format!("open round.toml --out {INVITE} {place}"));
    open(&chain.flags()).run().exits(1).says("fund it");
    let nowhere = format!("--url {} --contract {}", chain.url, address(&[7; 32]));
    open(&nowhere).run().exits(2).says("no contract");

    let opened = plan.open(chain).arg("--json").run().ok().json();
    let round = plan.clone().opened(chain.board(), INVITE);
    let place = json!({ "contract": address(&chain.contract), "round": round.invitation.round() });
    assert_eq!(opened, place);
    round.part("north").run().exits(1).says("fund it");

    let invitation = plan.desk.read(INVITE);
    plan.open(chain).run().exits(2).says("--force");
    assert_eq!(plan.desk.read(INVITE), invitation);
}

#[test]
fn a_result_goes_where_it_is_told_and_replaces_nothing_unasked() {
    let round = Plan::small().on(Chain::shared());
    round.desk.write("taken.csv", "mine");
    let members = round.start(&["south", "west"]);
    round.part("north").args("--out taken.csv").run().exits(2).says("--force");
    assert_eq!(round.desk.text("taken.csv"), "mine");
    drop(members);

    // The member's part is done, and the result is still to be had.
    round.part("north").args("--out taken.csv --force").run().ok().prints_nothing();
    assert_eq!(round.desk.text("taken.csv"), Plan::SMALL_RESULT);
    round.ask("result --out taken.csv").run().ok().prints_nothing();

    let expected = json!([{
        "group": "", "column": "beds", "sum": "60", "count": 4, "mean": "15.0000", "members": 3,
    }]);
    assert_eq!(round.ask("result --json").run().ok().json(), expected);
    assert_eq!(round.part("north").args("--json --out sum.json").run().ok().json(), expected);
    let written: serde_json::Value = serde_json::from_slice(&round.desk.read("sum.json")).unwrap();
    assert_eq!(written, expected);
    round.ask("result --out sum.xlsx").run().ok();
    round.desk.audit("verify round.invite --result sum.xlsx").run().ok();
    round.ask("result --out north.state").run().exits(2).says("folder");
}

#[test]
fn a_share_is_never_mixed_with_an_earlier_one_unasked() {
    let plan = Plan::new("[file]\nmax_size = \"1KiB\"").with("output=share");
    let plan = plan.member("north.txt", "bid 12").member("south.txt", "bid 34");
    plan.write();
    let rehearse =
        |flags| plan.desk.coordinator("rehearse round.toml north.txt south.txt").args(flags);
    rehearse("--out north.txt").run().exits(2).says("folder");
    let listing = rehearse("--out out --json").run().ok().json();
    assert_eq!(listing["files"][1]["member"], "south");
    rehearse("--out out").run().ok();

    let south = || std::fs::read(&plan.desk.files("out/south")[0]).unwrap();
    plan.desk.write("south.txt", "bid 56");
    rehearse("--out out").run().exits(2).says("--force");
    assert_eq!(south(), b"bid 34");
    rehearse("--out out --force").run().ok();
    assert_eq!(south(), b"bid 56");
}

#[test]
fn keygen_prints_the_address_and_keeps_an_existing_key() {
    use std::os::unix::fs::PermissionsExt;
    let plan = Plan::small();
    let printed = plan.desk.client("keygen --out north.key").run().ok().stdout;
    plan.desk.client("keygen --out north.key").run().exits(2).says("--force").prints_nothing();
    assert_eq!(printed, address(&plan.signer("north").account()) + "\n");
    let mode = plan.desk.path("north.key").metadata().unwrap().permissions().mode();
    assert_eq!(mode & 0o777, 0o600);
}

#[test]
fn a_sample_becomes_a_round_file_a_template_and_a_rehearsal() {
    let desk = Desk::new();
    desk.write("north.csv", "Ward,Beds,Cost\nicu,4,10.25\ngeneral,20,3.5\nicu,1,\ngeneral,2,1\n");
    desk.coordinator("init north.csv --out round.toml").run().ok();
    assert_eq!(desk.coordinator("init north.csv").run().ok().stdout, desk.text("round.toml"));
    assert!(!desk.text("round.toml").contains("10.25"));

    let template = desk.client("template round.toml").run().ok().stdout;
    assert_eq!(template, "Ward,Beds,Cost\ngeneral,,\nicu,,\n");
    desk.write("south.csv", template.replace("icu,,", "icu,7,0.5"));
    desk.client("template round.toml --out south.csv").run().exits(2).says("--force");
    desk.write("west.csv", template.replace("general,,", "general,1,-2"));

    let own = desk.client("check round.toml north.csv").run().ok();
    own.prints("icu,Beds,5,2,2.5000,1\nicu,Cost,10.25,1,10.250000,1\n");
    let rehearse =
        || desk.coordinator("rehearse round.toml north.csv south.csv west.csv").run().ok();
    rehearse().prints("icu,Beds,,,,\n").says("4 cells withheld");
    desk.write("round.toml", desk.text("round.toml").replace("min_members = 3", ""));
    let result = rehearse();
    let expected = "group,column,sum,count,mean,members\n\
                    general,Beds,23,3,7.6667,2\n\
                    general,Cost,2.50,3,0.833333,2\n\
                    icu,Beds,12,3,4.0000,2\n\
                    icu,Cost,10.75,2,5.375000,2\n";
    assert_eq!(result.says("only one or two members").stdout, expected);
}

#[test]
fn a_weighted_mean_takes_each_members_weight() {
    let payload = "[tensor]\nshape = [1]\ndtype = \"float32\"\naggregate = \"weighted-mean\"";
    let members = [("north", 1.0_f32, 1), ("south", -2.5, 2), ("west", 4.0, 5)];
    let plan = members.iter().fold(Plan::new(payload), |plan, (name, value, _)| {
        plan.member(&format!("{name}.npy"), data::npy("<f4", "(1,)", &value.to_le_bytes()))
    });
    let round = plan.on(Chain::shared());
    round.part("north").run().exits(2).says("--weight");
    let start = |(name, _, weight)| round.part(name).args(&format!("--json --weight {weight}"));
    for member in members.map(|member| start(member).spawn()) {
        assert_eq!(member.wait().ok().json()[0]["values"], json!([2.0]));
    }
}
