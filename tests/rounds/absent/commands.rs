//! Absences on the real node, with each member a process.

use cppdd_board::Phase;
use cppdd_tests::{
    COORDINATOR, Chain, DEPOSIT, DevNode, Fate, Plan, Round, Wire, data, wait_until,
};

/// m11 never comes, m10 vanishes after joining, and m9 after confirming.
fn twelve() -> Round {
    let options = format!("quorum=9 threshold=8 deadline=40s deposit={DEPOSIT}");
    let round = Plan::numbered(12).with(&options).on(Chain::shared());
    round.part("m10").arg("--no-wait").run().exits(1);
    round
}

fn assert_ten_are_in(round: &Round) {
    let status = round.ask("status --json").run().ok().json();
    assert_eq!(status["included"], serde_json::json!(round.names()[..10]));
    assert_eq!(
        (&status["dropped"][0]["name"], &status["dropped"][1]["name"]),
        (&"m11".into(), &"m10".into())
    );
    assert!(status["recovered"].as_array().unwrap().contains(&"m9".into()), "{status}");
    round.audit("verify").run().ok().prints("In the result: 10 of 12");

    for name in ["m9", "m10"] {
        assert_eq!(round.act(name, "withdraw").run().ok().stdout, format!("{DEPOSIT}\n"));
    }
    for view in round.sequence() {
        let mut members = view.replay().roster().iter().filter_map(|it| view.replay().member(it));
        assert!(members.all(|member| !member.deposited), "a deposit is left: {}", view.standing());
    }
    assert!(round.names().into_iter().all(|name| !round.remembers(name)));
}

#[test]
fn nine_of_twelve_run_one_command_each_and_get_the_sum_of_ten() {
    let round = twelve();
    let lose_step = |request: &cppdd_tests::Request| match request.message {
        "step" => Fate::Lost,
        _ => Fate::Delivered,
    };
    let wire = Wire::judged(&Chain::shared().url, lose_step);
    let m9 = round.part("m9").args(&wire.flag()).spawn();
    let nine = round.start(&round.names()[..9]);
    wait_until("m9 to confirm", || wire.caught().is_some());
    m9.kill();

    for member in nine {
        let member = member.wait().ok().says("in the result, 10 of 12 members");
        let member = member.says("dropped: m11 missed the deadline while round");
        assert_eq!(member.stdout, Plan::numbered_result(0..10));
    }
    assert_ten_are_in(&round);
}

#[test]
fn members_who_are_never_online_together_get_the_same() {
    let round = twelve();
    let names = &round.names()[..10];
    for name in names {
        round.part(name).args(&format!("--no-wait --out {name}-sum.csv")).run().exits(1);
        std::fs::remove_file(round.desk.path(round.file(name))).unwrap();
    }
    let resume = |name: &str| {
        let visit = round.desk.client(&format!("resume --state-dir {name}.state")).run();
        assert!(matches!(visit.status, Some(0 | 1)), "{visit}");
    };
    let mut turns = names[..9].iter().cycle();
    wait_until("nine results", || {
        let view = round.latest().view();
        let is_awaited = view.status().waiting_for.contains(&"m9".into());
        // It is never the last to confirm, since it would then step in the same visit.
        resume(if is_awaited && view.phase() < Phase::Releasing {
            "m9"
        } else {
            turns.next().unwrap()
        });
        std::thread::sleep(std::time::Duration::from_millis(200));
        names[..9].iter().all(|name| !round.remembers(name))
    });
    for name in &names[..9] {
        assert_eq!(round.desk.text(&format!("{name}-sum.csv")), Plan::numbered_result(0..10));
    }
    assert_ten_are_in(&round);
}

#[test]
fn a_coordinator_ends_a_sequence_that_is_between_two_rounds_and_restarts_it_whole() {
    let round = Plan::numbered(4).with("quorum=3").on(Chain::shared());
    round.act("m3", "abort").run().ok().says("m3 left the round. The other 3 go on");
    round.ask("status").run().ok().prints("dropped: m3 left").says("to chase: any one member");
    round.ask("result").run().exits(1).says("no result yet");
    let restart = || round.act(COORDINATOR, "restart --keep-all --out again.invite").run();
    restart().exits(2).says("`cancel` first");

    round.act(COORDINATOR, "cancel").run().ok();
    round.part("m0").run().exits(3).says("the coordinator cancelled it");
    restart().ok();
    let again = round.plan.clone().opened(round.board.clone(), "again.invite");
    assert_eq!(again.finish(), Plan::numbered_result(0..4));
}

#[test]
fn a_member_that_asks_to_abort_between_two_rounds_leaves_the_next() {
    let round = Plan::numbered(5).with("quorum=3").on(Chain::shared());
    round.part("m3").arg("--no-wait").run().exits(1);
    round.act("m4", "abort").run().ok();
    round.act("m3", "abort").run().ok();
    round.act("m3", "run").run().exits(3).says("was dropped");
    for member in round.start(&["m0", "m1", "m2"]) {
        assert_eq!(member.wait().ok().stdout, Plan::numbered_result(0..3));
    }
}

#[test]
fn a_rehearsal_plays_absences_without_waiting_for_their_deadlines() {
    let plan = Plan::numbered(12).with("quorum=9 threshold=8 deadline=3d");
    plan.write();
    let files: Vec<_> = plan.names().into_iter().map(|name| plan.file(name)).collect();
    let rehearse = |absent: &str| {
        let flags: String = absent.split(' ').map(|name| format!(" --absent {name}")).collect();
        plan.desk.coordinator(&format!("rehearse round.toml {}{flags}", files.join(" "))).run()
    };
    let rehearsal = rehearse("m11 m10:joined m9:confirmed").ok().says("those of m9 recovered");
    assert_eq!(rehearsal.says("dropped: m10 missed").stdout, Plan::numbered_result(0..10));
    rehearse("m0 m1 m2:contributed m3:joined")
        .exits(3)
        .says("short of the quorum of 9")
        .prints_nothing();
    let five = "m0:confirmed m1:confirmed m2:confirmed m3:confirmed m4:confirmed";
    rehearse(five).exits(3).says("7 steps, short of the threshold of 8");
    rehearse("m12").exits(2).says("no member is named");
    rehearse("m1:late").exits(2).says("joined, contributed or confirmed");
}

#[test]
fn a_rehearsal_on_a_chain_warns_that_it_waits_for_the_absent() {
    let (node, plan) = (DevNode::start(""), Plan::small().with("deadline=3d"));
    plan.write();
    let line = "rehearse round.toml north.csv south.csv west.csv --absent west --url";
    let mut rehearsal = plan.desk.coordinator(line).arg(node.url()).spawn();
    rehearsal.wait_for("waiting for");
    rehearsal.kill().says("the whole deadline of 3d");
}

#[test]
fn with_enough_steps_abort_is_refused_and_expire_releases_the_round() {
    let round = Plan::numbered(4).with("threshold=3 deadline=30s").on(Chain::shared());
    round.advance_to(Phase::Releasing);
    ["m0", "m1", "m2"].into_iter().for_each(|name| round.take_turn(name));
    round.act("m3", "abort").run().exits(2).says("nobody can abort");
    round.wait_until(|view| view.is_overdue());
    let status = round.ask("status").run().ok().says("any one member");
    assert!(!status.stdout.contains("may expire"), "{status}");
    let expire = round.desk.client("expire round.invite --key coordinator.key").run();
    expire.ok().says("posted instead");
    assert_eq!(round.ask("result").run().ok().stdout, Plan::numbered_result(0..4));
}

#[test]
fn a_weighted_mean_of_floats_is_that_of_the_members_who_came() {
    let terms =
        "[tensor]\nshape = [2]\ndtype = \"float32\"\naggregate = \"weighted-mean\"\nmax_abs = 100";
    let plan = (0..5).fold(Plan::new(terms), |plan, i| {
        let values = [0.1 + i as f32, -1.0 / (1.0 + i as f32)].map(f32::to_le_bytes);
        plan.member(&format!("m{i}.npy"), data::npy("<f4", "(2,)", values.as_flattened()))
    });
    plan.write();
    let three =
        plan.desk.coordinator("rehearse round.toml m0.npy m2.npy m3.npy --weight 1,3,4").run().ok();
    plan.clone().with("quorum=3").write();
    let five = "rehearse round.toml m0.npy m1.npy m2.npy m3.npy m4.npy --weight 1,2,3,4,5";
    let five = plan.desk.coordinator(five).args("--absent m1 --absent m4:contributed").run().ok();
    assert_eq!(five.stdout, three.stdout);
    assert!(five.stdout.starts_with("2.35"), "{five}");
}
