//! Wrong clocks, late arrivals, wrong folders, kills and odd file systems.

use std::{thread, time::Duration};

use cppdd_board::Phase;
use cppdd_tests::{COORDINATOR, Chain, DEPOSIT, Plan, Tool, wait_until};

use super::assert_north_paid_nothing;

const PARTIAL: &str = ".cppdd-partial-";

#[test]
fn a_member_whose_clock_is_fast_is_told_before_it_pays() {
    let round = Plan::small().with(&format!("deposit={DEPOSIT}")).on(Chain::shared());
    let mut north = round.part("north").with_clock_ahead(7200).spawn();
    wait_until("north to decide", || !north.is_running() || round.view().round().progress > 0);
    north.output().exits(1).says("this machine's clock is 2h");
    assert_north_paid_nothing(&round);

    let start = |(name, skew)| round.part(name).with_clock_ahead(skew).spawn();
    let [north, south, west] = [("north", 600), ("south", -7200), ("west", 0)].map(start);
    south.wait().ok().says("behind the chain's");
    [north, west].into_iter().for_each(|it| drop(it.wait().ok().prints(Plan::SMALL_RESULT)));
}

#[test]
fn a_late_party_does_what_is_due_before_it_expires_anything() {
    let round = Plan::small().with("setup=dealer deadline=30s").on(Chain::shared());
    let overdue = || {
        while !round.view().is_overdue() {
            thread::sleep(Duration::from_millis(500));
        }
    };
    round.take_turn("north");
    round.take_turn("south");
    overdue();
    let mut west = round.part("west").spawn();
    west.wait_for("joined");
    west.kill();

    round.advance_to(Phase::Dealing);
    overdue();
    round.part(COORDINATOR).run().ok();
    assert_eq!(round.view().phase(), Phase::Confirming);
}

#[test]
fn a_wrong_state_folder_stops_the_member_and_not_the_round() {
    let round = Plan::small().with(&format!("deposit={DEPOSIT}")).on(Chain::shared());
    round.advance_to(Phase::Releasing);
    let wrong =
        round.desk.client("run round.invite north.csv --yes --key north.key --state-dir typo");
    wrong.run().exits(2).says("typo").says("--state-dir").says("cppdd-client abort");
    assert_eq!(round.finish(), Plan::SMALL_RESULT);
    assert_eq!(round.paid(), [DEPOSIT; 3]);
}

#[test]
fn the_next_run_removes_what_a_kill_left_half_written() {
    let round = Plan::small().with("output=share store=file://blobs").on(Chain::shared());
    round.advance_to(Phase::Contributing);
    let half_written = || {
        let files = round.desk.files("");
        files.iter().filter(|it| it.file_name().unwrap().to_string_lossy().starts_with('.')).count()
    };
    round.part("north").killed_writing("/blobs/.").run();
    assert_eq!(half_written(), 1);
    round.finish();
    assert_eq!(half_written(), 0);

    let commands: [&dyn Fn() -> Tool; 4] = [
        &|| round.ask("result").args("--out out"),
        &|| round.desk.client("keygen --out new.key"),
        &|| round.desk.audit("export round.invite --out record.json"),
        &|| round.desk.audit("report round.invite --out report.html"),
    ];
    for command in commands {
        let killed = command().killed_writing(PARTIAL).run();
        assert_eq!(half_written(), 1, "{killed}");
        command().run().ok();
        assert_eq!(half_written(), 0, "{killed}");
    }
}

#[test]
fn the_next_rehearsal_removes_the_folder_of_a_killed_one() {
    let plan = Plan::small();
    plan.write();
    plan.desk.write("tmp/other", "");
    let rehearse = || {
        let command = plan.desk.coordinator("rehearse round.toml north.csv south.csv west.csv");
        // The result is the only file that a rehearsal flushes, and so where it is killed.
        command.args("--out sum.csv").env("TMPDIR", plan.desk.path("tmp"))
    };
    rehearse().killed_writing(PARTIAL).run();
    assert!(plan.desk.files("tmp").len() > 1);
    rehearse().run().ok();
    assert_eq!(plan.desk.files("tmp").len(), 1);
}

#[test]
fn members_finish_where_nothing_can_be_flushed_and_where_locks_are_as_on_windows() {
    let round = Plan::small().with("store=file://blobs").on(Chain::shared());
    let mut north = round.part("north").args("--out sum.csv").without_sync().spawn();
    let mut south = round.part("south").with_windows_locks().spawn();
    north.wait_for("joined");
    south.wait_for("joined");
    round.part("west").run().ok();
    south.wait().ok().prints(Plan::SMALL_RESULT);
    north.wait().ok();
    assert!(round.desk.text("sum.csv").contains(",beds,60,"));
    round.desk.audit("export round.invite --out record.json").without_sync().run().ok();
}
