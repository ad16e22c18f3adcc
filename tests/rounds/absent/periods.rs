//! One invitation, used again.

use cppdd_tests::{COORDINATOR, Chain, DEPOSIT, Plan};

#[test]
fn each_period_takes_new_data_under_the_same_invitation_and_consent() {
    for options in ["periods=3", "periods=3 setup=dealer audience=public"] {
        let first = Plan::small().with(options).on(Chain::shared());
        let next = || first.by(COORDINATOR, "next round.invite").run();
        assert_eq!(first.finish(), Plan::SMALL_RESULT);
        first.ask("status --period 2").run().exits(1).says("period 2 is not open yet");
        first.part("north").args("--period 2 --no-wait").run().exits(1).says("not open yet");
        first.ask("result --period 4").run().exits(2).says("periods 1 to 3");

        // With no --yes and no answer, a second question would stop it.
        first.desk.write("north.csv", "beds\n100\n");
        let mut north = first.act("north", "run --period 2").arg("north.csv").spawn();
        north.wait_for("not open yet");
        assert_eq!(next().ok().stdout, "2\n");
        let second = first.in_period(2);
        let others = second.start(&second.parties()[1..]);
        north.wait().ok().prints(",beds,118,3,");
        others.into_iter().for_each(|party| drop(party.wait().ok()));

        first.ask("result").run().ok().prints(Plan::SMALL_RESULT).says("pass --period 2");
        first.part("north").run().exits(2).says("For another period, pass --period");
        second.ask("result --out second.csv").run().ok();
        second.audit("export --out second.json").run().ok();
        first
            .audit("verify --transcript second.json --result second.csv")
            .run()
            .ok()
            .prints("period 2 of 3");
        first.audit("verify --result second.csv").run().exits(4).says("pass --period 2");
        first
            .audit("verify --transcript second.json --period 1")
            .run()
            .exits(2)
            .says("of period 2");

        assert_eq!(next().ok().stdout, "3\n");
        next().exits(2).says("all 3 periods");
    }
}

#[test]
fn a_period_has_the_whole_first_roster_and_the_check_on_reuse() {
    let first = Plan::numbered(4)
        .with(&format!("periods=2 quorum=3 deposit={DEPOSIT}"))
        .on(Chain::shared());
    first.part("m3").arg("--no-wait").run().exits(1);
    first.act("m3", "abort").run().ok();
    for member in first.start(&["m0", "m1", "m2"]) {
        assert_eq!(member.wait().ok().stdout, Plan::numbered_result(0..3));
    }
    first.by(COORDINATOR, "next round.invite").run().ok();
    let second = first.in_period(2);
    second.part("m0").run().exits(2).says("already confirmed under another roster");

    for name in ["m0", "m1", "m2"] {
        first.desk.write(first.file(name), "beds\n100\n");
    }
    assert!(second.finish().contains(",beds,308,4,"));
    assert_eq!(first.act("m3", "withdraw").run().ok().stdout, format!("{DEPOSIT}\n"));
}

#[test]
fn only_the_coordinator_opens_a_period_and_only_of_terms_that_have_them() {
    let round = Plan::small().on(Chain::shared());
    round.by(COORDINATOR, "next round.invite").run().exits(2).says("one period only");
    let stranger = round.desk.coordinator("next round.invite --key north.key");
    stranger.run().exits(2).says("not the round's coordinator");
}
