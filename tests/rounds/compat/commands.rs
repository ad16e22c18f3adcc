//! Every released command and flag is still there, and ends with the same exit status.

use std::collections::BTreeSet;

use cppdd_tests::{COORDINATOR, Chain, Plan, Round, Tool, binary};

use super::Build::{self, Current, Released};

/// What the help of `command` and of all the commands under it offers, an item a line.
fn surface(build: Build, program: &str, command: &str) -> BTreeSet<String> {
    let tool = Tool::new(binary(program)).args(command).arg("--help").env("COLUMNS", "1000");
    let help = build.of(tool).run().ok().stdout;
    let (mut items, mut section, mut flag, mut position) = (BTreeSet::new(), "", "", 0);
    for line in help.lines().take_while(|line| !line.starts_with("Example")) {
        let words: Vec<_> = line.trim().split("  ").next().unwrap().split([' ', ',']).collect();
        let indent = line.len() - line.trim_start().len();
        let mut offer = |item: String| items.insert(format!("{program} {command}: {item}"));
        match (section, words[0], indent) {
            (_, "", _) => {}
            (_, _, 0) => section = line,
            ("Commands:", name, 2) if name != "help" => items.extend(surface(build, program, name)),
            ("Arguments:", name, 2) => {
                position += 1;
                offer(format!("argument {position}"));
                // What could be left out must not become required.
                name.starts_with('[').then(|| offer(format!("argument {position} is optional")));
            }
            (_, name, ..=6) if name.starts_with('-') => {
                let takes = if words.iter().any(|it| it.starts_with('<')) { " VALUE" } else { "" };
                for name in words.iter().filter(|word| word.starts_with('-')) {
                    flag = name;
                    offer(format!("{name}{takes}"));
                }
            }
            (_, "-", _) => drop(offer(format!("{flag} {}", words[1].trim_end_matches(':')))),
            _ => {}
        }
        for kind in ["[default: ", "[possible values: "] {
            let values = line.split_once(kind).and_then(|(_, rest)| rest.split_once(']'));
            for value in values.iter().flat_map(|(values, _)| values.split(", ")) {
                items.insert(format!("{program} {command}: {flag} {kind}{value}]"));
            }
        }
    }
    items
}

#[test]
#[ignore = "needs the release, which scripts/compat.sh builds"]
fn every_released_flag_is_still_offered() {
    for program in ["cppdd-coordinator", "cppdd-client", "cppdd-audit"] {
        let (released, current) = (surface(Released, program, ""), surface(Current, program, ""));
        assert!(released.iter().any(|item| item.ends_with("--out VALUE")), "{released:#?}");
        let lost: Vec<_> = released.difference(&current).collect();
        assert!(lost.is_empty(), "these are no longer offered: {lost:#?}");
    }
}

/// Runs a command that changes nothing with both builds, and compares what a script would see.
#[track_caller]
fn assert_same(status: i32, tool: impl Fn() -> Tool) {
    let [released, current] = [Released, Current].map(|build| build.of(tool()).run().exits(status));
    assert_eq!(released.stdout, current.stdout, "{current}");
}

/// The same for an audit, which has gained what it rests on. Its JSON must have all else, and its text
/// every line but the last, which must start as before.
#[track_caller]
fn assert_same_audit(status: i32, tool: impl Fn() -> Tool) {
    let run = |flag| [Released, Current].map(|it| it.of(tool().args(flag)).run().exits(status));
    let [released, mut current] = run("--json").map(|audit| audit.json());
    current.as_object_mut().unwrap().remove("basis");
    current["checks"].as_array_mut().unwrap().retain(|check| check["name"] != "finality");
    assert_eq!(released, current);

    let [released, current] = run("");
    let (before, verdict) = released.stdout.trim_end().rsplit_once('\n').unwrap();
    let mut lines = current.stdout.lines();
    assert!(before.lines().all(|line| lines.any(|it| it == line)), "{released}{current}");
    assert!(lines.last().unwrap().starts_with(verdict.split(" (").next().unwrap()), "{current}");
}

#[test]
#[ignore = "needs the release, which scripts/compat.sh builds"]
fn commands_without_a_node_answer_as_before() {
    let plan = Plan::small();
    plan.write();
    plan.desk.write("bad.csv", "beds\nmany\n");
    plan.desk.write("total.csv", "ward,beds\na,1\nb,n/a\nTotal,1\n");
    for (status, line) in [
        (0, "check round.toml north.csv --json"),
        (0, "check round.toml total.csv --total-rows skip --missing n/a"),
        (0, "template round.toml"),
        (2, "check round.toml bad.csv"),
        (2, "check round.toml absent.csv"),
        (2, "check north.key north.csv"),
        (2, "keygen --out north.key"),
        (2, "status round.toml"),
        (2, "--no-such-flag"),
    ] {
        assert_same(status, || plan.desk.client(line));
    }
    for (status, line) in [
        (0, "rehearse round.toml north.csv south.csv west.csv"),
        (2, "rehearse round.toml north.csv south.csv"),
        (2, "rehearse round.toml north.csv south.csv west.csv --weight 1"),
        (2, "deploy"),
    ] {
        assert_same(status, || plan.desk.coordinator(line));
    }
    // A draft's comments are advice, and may change.
    let [mut released, current] = [Released, Current].map(|build| {
        let draft = build.of(plan.desk.coordinator("init north.csv")).run().ok().stdout;
        let is_setting = |line: &&str| !line.is_empty() && !line.starts_with('#');
        draft.lines().filter(is_setting).map(String::from).collect::<Vec<_>>()
    });
    // The one setting that a draft gains: it withholds small cells.
    let table = released.iter().position(|line| line == "[table]").unwrap();
    released.insert(table + 1, "min_members = 3".into());
    assert_eq!(released, current);
}

#[test]
#[ignore = "needs the release, which scripts/compat.sh builds"]
fn commands_answer_as_before_in_every_state_of_a_round() {
    let round = Plan::small().on(Chain::shared_with_first_board());
    round.desk.write("wrong.csv", Plan::SMALL_RESULT.replace("60", "61"));
    round.signer("stranger");
    let audit = |line: &str| round.desk.audit(line).arg("round.invite");
    let assert_readers = |result: i32, claim: i32| {
        ["status", "status --json"].iter().for_each(|line| assert_same(0, || round.ask(line)));
        assert_same(0, || audit("events --json"));
        assert_same_audit(0, || audit("verify"));
        assert_same(result, || round.ask("result"));
        assert_same_audit(claim, || audit("verify --result wrong.csv"));
    };

    assert_readers(1, 1);
    assert_same(1, || round.act("north", "expire"));
    assert_same(1, || round.act("north", "withdraw"));
    assert_same(1, || round.act("north", "run").arg("north.csv").input("n\n"));
    assert_same(2, || round.act("north", "run").arg("north.csv"));
    assert_same(2, || round.act("north", "run --yes"));
    assert_same(2, || round.act("stranger", "run --yes").arg("north.csv"));
    assert_same(2, || round.act("north", "abort --accuse nobody"));
    assert_same(2, || round.act("north", "attest"));
    assert_same(2, || round.act(COORDINATOR, "deal"));
    assert_same(2, || round.act(COORDINATOR, "restart --keep-all --out second.invite"));

    // The release cannot read this checkout's state, so each build has a member of its own.
    let members = [(Released, "south"), (Current, "north")];
    let others = [Released.of(round.part("south")).spawn(), round.part("west").spawn()];
    round.part("north").run().ok();
    others.into_iter().for_each(|member| drop(member.wait().ok()));
    let assert_members = |round: &Round, status, line| {
        let [released, current] =
            members.map(|(build, name)| build.of(round.act(name, line)).run().exits(status));
        assert_eq!(released.stdout, current.stdout, "{current}");
    };
    assert_readers(0, 4);
    for (status, line) in [(0, "run"), (0, "withdraw --json"), (2, "result --own"), (2, "abort")] {
        assert_members(&round, status, line);
    }

    let round = round.plan.clone().on(Chain::shared_with_first_board());
    let south = Released.of(round.part("south")).spawn();
    round.take_turn("north");
    round.wait_until(|view| view.round().progress == 2);
    round.act("west", "abort --accuse north").run().ok();
    south.wait().exits(3);
    assert_readers(3, 3);
    assert_members(&round, 3, "run");
    assert_same(0, || round.act(COORDINATOR, "cancel"));
}
