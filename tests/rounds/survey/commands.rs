//! A survey through the commands, on the node.

use cppdd_tests::{COORDINATOR, Chain};

use super::{ALL, RESULT, plan};

#[test]
fn members_who_are_never_online_together_are_asked_once() {
    let round = plan(765_432).with("deposit=5").on(Chain::shared());
    for name in ALL {
        let asked = round.act(name, "run --no-wait").arg(round.file(name)).input("y\n").run();
        let (_, essentials) = asked.stderr.split_once("In short").unwrap();
        for told in ["a census", "the whole histogram", "fewer than 3 members"] {
            assert!(essentials.contains(told), "{essentials}");
        }
    }
    let own = round.desk.read("m0.csv");
    ALL.iter().for_each(|name| std::fs::remove_file(round.desk.path(round.file(name))).unwrap());

    let mut results = Vec::new();
    for name in ALL.into_iter().cycle().take(10 * ALL.len()) {
        results.extend(Some(round.by(name, "resume").run().stdout).filter(|it| !it.is_empty()));
    }
    assert_eq!(results, [RESULT; 5]);
    assert_eq!(round.ask("status --json").run().ok().json()["sum"], "figures");

    round.ask("result --out result.xlsx").run().ok().says("1 cell withheld");
    round.audit("verify --result result.xlsx").run().ok().prints("census: recomputed");
    round.desk.write("own.csv", own);
    let entries = round.latest().view().round().entries;
    let compared = round.ask("result --compare own.csv").run().ok();
    compared.prints("Chief,Pay,,,,,,,765432,1,765432.0000,,700000\n");
    assert_eq!(round.latest().view().round().entries, entries);
}

#[test]
fn open_warns_where_withholding_is_weak_and_refuses_where_it_cannot_work() {
    let chain = Chain::shared();
    let opened = plan(1).with("threshold=3 periods=2").open(chain).run().ok();
    for caution in ["just 1 of the members", "no quorum beside it", "between two periods"] {
        // As a warning, and in the terms that members are shown.
        assert_eq!(opened.stderr.matches(caution).count(), 2, "{}", opened.stderr);
    }
    let sound = plan(1).with("quorum=4 threshold=4").open(chain).run().ok();
    assert!(!sound.stderr.contains("warning"), "{}", sound.stderr);

    let plan = plan(1);
    plan.write();
    chain.fund(&[plan.signer(COORDINATOR).account()], 10 * cppdd_tests::FUNDS);
    let by = |line: &str| plan.by(COORDINATOR, line).arg("--url").arg(&chain.url).run();
    let old = by("deploy --board-version 1").ok().stdout;
    let open = format!("open round.toml --out a.invite --contract {old}");
    by(&open).exits(2).says("min_members needs a board of version 2");
    let terms = plan.desk.text("round.toml").replace("min_members = 3", "min_members = 6");
    plan.desk.write("round.toml", terms);
    by(&open).exits(2).says("every figure would be withheld");
}

#[test]
fn check_shows_what_a_file_puts_in_each_cell() {
    let plan = plan(765_432);
    plan.write();
    let shown = plan.desk.client("check round.toml m0.csv").run().ok();
    shown
        .prints("Chief,Pay,765432,1,765432.0000,1,,700000")
        .says("\"Chief\" / \"Pay\": 1 from 700000");
}

#[test]
fn a_rehearsal_plays_a_member_that_vanishes_in_the_census() {
    let plan = plan(1).with("quorum=4 threshold=4");
    plan.write();
    let line = "rehearse round.toml m0.csv m1.csv m2.csv m3.csv m4.csv --absent m4:confirmed";
    let played = plan.desk.coordinator(line).run().ok();
    played.prints("Nurse,Pay,15,4,3.7500,4,").prints("Porter,Pay,,,").says("in the result, 4 of 5");
}
