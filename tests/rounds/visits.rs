//! Members who are never online together: `run --no-wait`, `resume` and `autostart`.

use std::{env, fs, os::unix::fs::PermissionsExt};

use cppdd_board::Phase;
use cppdd_tests::{COORDINATOR, Chain, DEPOSIT, Desk, INVITE, Plan, Round, Tool, binary};

/// A member's `resume`, from another folder and with no flag but its state.
fn resume(round: &Round, name: &str) -> Tool {
    let state = round.desk.path(&format!("{name}.state"));
    round.desk.client("resume --state-dir").arg(state).dir(env::temp_dir())
}

#[test]
fn members_who_come_one_at_a_time_finish_without_their_invitations_or_files() {
    for options in [&format!("deposit={DEPOSIT}"), "setup=dealer release=relay"] {
        let round = Plan::small().with(options).on(Chain::shared());
        for name in round.names() {
            let visit = round.part(name).args(&format!("--no-wait --out {name}-sum.csv"));
            visit.run().exits(1).says("come back by").prints_nothing();
            fs::remove_file(round.desk.path(round.file(name))).unwrap();
        }
        fs::rename(round.desk.path(INVITE), round.desk.path("moved.invite")).unwrap();

        for _ in 0..5 {
            for name in round.names() {
                let visit = resume(&round, name).run();
                assert!(matches!(visit.status, Some(0 | 1)), "{visit}");
            }
            if round.view().phase() == Phase::Dealing {
                round.by(COORDINATOR, "deal moved.invite").run().ok();
            }
        }
        for name in round.names() {
            assert!(round.desk.text(&format!("{name}-sum.csv")).contains(",beds,60,4,"));
            resume(&round, name).run().ok().says("no round is open").prints_nothing();
            assert!(!round.remembers(name));
        }
        assert_eq!(round.paid(), [round.view().round().params.deposit; 3]);
    }
}

#[test]
fn one_watch_serves_every_round_until_the_last_is_over() {
    let (chain, plan) = (Chain::shared(), Plan::small().with("deadline=5m"));
    let first = plan.clone().on(chain);
    first.part("north").arg("--no-wait").run().exits(1);
    fs::copy(plan.desk.path(INVITE), plan.desk.path("first.invite")).unwrap();
    let second = plan.clone().on(chain);
    second.part("north").arg("--no-wait").run().exits(1);

    let mut watch = resume(&first, "north").arg("--watch").spawn();
    let start = |name| plan.by(name, &format!("run first.invite {name}.csv --yes")).spawn();
    ["south", "west"].map(start).into_iter().for_each(|member| drop(member.wait().ok()));
    watch.wait_for(Plan::SMALL_RESULT);
    assert!(watch.is_running());
    second.act(COORDINATOR, "cancel").run().ok();
    watch.wait().exits(3).says("the coordinator cancelled it");
    assert!(!first.remembers("north"));
}

#[test]
fn what_is_remembered_is_encrypted_and_needs_the_members_key() {
    let round = Plan::small().on(Chain::shared());
    round.desk.write("north.csv", "beds\n4321\n");
    round.part("north").arg("--no-wait").run().exits(1);
    let invitation: serde_json::Value = serde_json::from_slice(&round.desk.read(INVITE)).unwrap();
    let viewing_key = invitation["viewing_key"].as_str().unwrap();
    for file in round.desk.files("north.state") {
        let stored = fs::read(&file).unwrap();
        for secret in
            [viewing_key.as_bytes(), hex::encode(viewing_key).as_bytes(), &4321_u64.to_le_bytes()]
        {
            assert!(!stored.windows(secret.len()).any(|it| it == secret), "{}", file.display());
        }
    }

    fs::rename(round.desk.path("north.key"), round.desk.path("moved.key")).unwrap();
    resume(&round, "north").run().exits(2).says("if the key has moved");
    fs::copy(round.desk.path("south.key"), round.desk.path("north.key")).unwrap();
    resume(&round, "north").run().exits(2).says("needs the key of");
    let moved = resume(&round, "north").arg("--key").arg(round.desk.path("moved.key"));
    moved.run().exits(1).says("come back by");
    resume(&round, "north").run().exits(1).says("come back by");
    resume(&round, "typo").run().exits(2).says("no such state folder");
}

#[test]
fn a_file_that_replaces_the_first_is_checked_for_reuse_and_goes_to_the_same_out() {
    let first = Plan::small().member("east.csv", "beds\n1\n").on(Chain::shared());
    first.advance_to(Phase::Released);
    let round = first.plan.without("east").on(Chain::shared());
    let visit = |file: &str, beds: &str| {
        round.desk.write(file, format!("beds\n{beds}\n"));
        round.act("north", "run").arg(file).args("--yes --no-wait")
    };
    visit("draft.csv", "1").args("--out sum.csv").run().exits(1);
    visit("old.csv", "12\n30").run().exits(2).says("already confirmed");
    visit("final.csv", "100").run().exits(1);

    let _others = ["south", "west"].map(|name| round.part(name).arg("--allow-reuse").spawn());
    while resume(&round, "north").run().status == Some(1) {}
    assert!(round.desk.text("sum.csv").contains(",beds,118,"));
}

#[test]
fn a_member_that_did_not_join_is_not_joined_later() {
    let round = Plan::small().with("store=file://mount/blobs").on(Chain::shared());
    round.act("north", "run").arg("north.csv").input("n\n").run().exits(1);
    fs::remove_dir(round.desk.path("mount/blobs")).unwrap();
    round.part("north").run().exits(1).says("mount it");
    fs::create_dir(round.desk.path("mount/blobs")).unwrap();
    resume(&round, "north").run().ok().says("no round is open");
    assert_eq!(round.view().round().progress, 0);
}

#[test]
fn a_visit_does_not_stay_for_a_lagging_store_or_accuse_its_sender() {
    let round = Plan::small().with("store=file://blobs").on(Chain::shared());
    round.advance_to(Phase::Confirming);
    let blob = hex::encode(round.view().replay().posts()[1].blob.unwrap());
    fs::remove_file(round.desk.path("blobs").join(blob)).unwrap();
    round.part("north").arg("--no-wait").run().exits(1).says("may be lagging");
    assert_eq!(round.view().phase(), Phase::Confirming);
}

#[test]
fn status_says_whom_to_chase_and_when_a_member_is_needed_in_local_time() {
    let round = Plan::small().on(Chain::shared());
    round.take_turn("north");
    let status = |name| round.act(name, "status").env("TZ", "<+0545>-5:45").run().ok();
    let coordinator = round.ask("status").env("TZ", "<+0545>-5:45").run().ok();
    let minutes = (round.view().round().due() / 60_000 + 5 * 60 + 45) % (24 * 60);
    let due = format!("{:02}:{:02} (UTC+05:45)", minutes / 60, minutes % 60);
    coordinator.says("to chase: south, west; due by").says(&due);
    status("north").says("nothing is due from north now");
    round.advance_to(Phase::Contributing);
    status("north").says("north is needed now");
}

/// No user's service manager runs here, so a script stands in for `systemctl`.
#[test]
#[cfg(target_os = "linux")]
fn autostart_installs_a_unit_that_runs_resume_and_removes_it_again() {
    let desk = Desk::new();
    let script = "#!/bin/sh\necho \"$*\" >>told\ntest ! -e broken || { echo no bus >&2; exit 1; }";
    desk.write("bin/systemctl", script);
    fs::set_permissions(desk.path("bin/systemctl"), fs::Permissions::from_mode(0o755)).unwrap();
    let autostart = |line: &str| {
        let tool = desk.client("autostart").args(line).env("PATH", desk.path("bin"));
        tool.env("XDG_CONFIG_HOME", desk.path("config")).run()
    };
    const UNIT: &str = "config/systemd/user/cppdd-resume.service";

    autostart("status").ok().prints("off");
    autostart("on --state-dir state").ok().prints("on");
    let (program, state) = (binary("cppdd-client"), desk.path("state"));
    let line = format!("ExecStart={program:?} \"resume\" \"--watch\" \"--state-dir\" {state:?}\n");
    assert!(desk.text(UNIT).contains(&line), "{}", desk.text(UNIT));
    assert!(desk.text("told").contains("--user enable cppdd-resume\n--user restart cppdd-resume"));
    autostart("status").ok().prints("on");
    autostart("off").ok().prints("off");
    assert!(desk.text("told").contains("--user disable --now") && !desk.path(UNIT).exists());

    desk.write("broken", "");
    autostart("on").exits(1).says("no bus").says("resume --watch");
    assert!(!desk.path(UNIT).exists());
}
