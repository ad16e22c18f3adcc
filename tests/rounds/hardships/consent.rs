//! What a member agrees to is what it was shown.

use std::{fs, os::unix::fs::symlink};

use cppdd_board::{Action, Phase};
use cppdd_ledger::Call;
use cppdd_round::{Invitation, RoundFile, Terms};
use cppdd_tests::{COORDINATOR, Chain, FUNDS, INVITE, Plan, Round, block_on, wait_until};

use super::{TOKEN, assert_north_paid_nothing};

/// A round whose coordinator does not use the product, and has made the terms as `edit` leaves them.
fn opened_by_hand(plan: Plan, edit: impl FnOnce(&mut Terms)) -> Round {
    let (chain, board) = (Chain::shared(), Chain::shared().board());
    let coordinator = chain.account();
    plan.write();
    let file = RoundFile::read(&plan.desk.path("round.toml")).unwrap();
    let (mut terms, key, _) = Terms::draw(file, coordinator.account(), Vec::new()).unwrap();
    edit(&mut terms);
    let submit = |round, action| block_on(board.submit(&coordinator, &[Call::new(round, action)]));
    submit(0, Action::Open { params: terms.params() }).unwrap();
    let number = block_on(board.find(&coordinator.account(), &terms.hash())).unwrap().unwrap();
    let accounts: Vec<_> = terms.roster.iter().map(|member| member.account).collect();
    chain.fund(&accounts, FUNDS);
    submit(number, Action::Enrol { first: 0, accounts }).unwrap();
    let invitation = Invitation::new(vec![chain.url.clone()], board.place(), number, terms, key);
    plan.desk.write(INVITE, invitation.unwrap().to_text());
    plan.opened(board, INVITE)
}

fn declined(round: &Round, flags: &str) -> String {
    let run = round.act("north", "run").arg("north.csv").args(flags).input("n\n");
    run.run().exits(1).says("Join as north?").stderr
}

#[test]
fn a_coordinators_text_cannot_push_the_true_terms_off_the_screen() {
    let plan = Plan::small().with("output=share");
    let desk = plan.desk.root().display().to_string();
    let round = opened_by_hand(plan, |terms| {
        let false_line = format!("{}output       sum", " ".repeat(6000));
        terms.options.store = Some(format!("file://{desk}/{false_line}/../blobs"));
        terms.title = format!("Beds{}\u{3164}", " ".repeat(900));
        terms.roster[1].name = "south\u{200e}".into();
    });
    let shown = declined(&round, "");
    assert!(shown.lines().all(|line| line.len() < 300), "{shown}");
    assert!(
        !shown.contains(['\u{3164}', '\u{200e}']) && !shown.contains("output       sum"),
        "{shown}"
    );
    let last_lines: Vec<_> = shown.lines().rev().take(14).collect();
    for line in ["share: every member's whole", "dealerless:", "0 tokens", "/blobs\""] {
        assert!(last_lines.iter().any(|shown| shown.contains(line)), "{line}: {shown}");
    }
}

#[test]
fn new_terms_with_an_invisible_character_are_refused() {
    let plan = Plan::small().with("title=Beds");
    plan.write();
    let (honest, flags) = (plan.desk.text("round.toml"), Chain::shared().flags());
    for name in ["Beds", "south", "beds"] {
        plan.desk.write(
            "round.toml",
            honest.replace(&format!("{name}\""), &format!("{name}\u{200e}\"")),
        );
        let open = plan.by(COORDINATOR, &format!("open round.toml --out {INVITE} {flags}"));
        open.run().exits(2).says("invisible character, U+200E");
    }
}

#[test]
fn the_terms_name_the_node_and_what_the_round_takes() {
    let (chain, plan) = (Chain::shared(), Plan::small().with("store=file://blobs"));
    let round = plan.with(&format!("deposit={}", 5 * TOKEN / 2)).on(chain);
    let shown = declined(&round, "");
    for text in [&chain.url, "the coordinator's choice", "2.5 tokens", "to the store", "of memory"]
    {
        assert!(shown.contains(text), "{text}: {shown}");
    }
    assert!(!declined(&round, &format!("--url {}", chain.url)).contains("coordinator's choice"));
}

#[test]
fn a_deposit_above_the_members_limit_is_refused() {
    let round = Plan::small().with("deposit=2.5tokens").on(Chain::shared());
    let run = |most: &str| round.part("north").arg("--max-deposit").arg(most);
    run("2.4 tokens").run().exits(2).says("a deposit of 2.5 tokens");
    run("2499999999999").run().exits(2);
    assert_north_paid_nothing(&round);
    run("2.5 tokens").spawn().wait_for("joined");
}

#[test]
fn a_member_joins_only_with_funds_for_the_whole_round() {
    // Enough is left to join, but not to step.
    let round = Plan::small().with(&format!("deposit={}", FUNDS - TOKEN / 50)).on(Chain::shared());
    let mut north = round.part("north").spawn();
    wait_until("north to decide", || !north.is_running() || round.view().round().progress > 0);
    let refused = north.output().exits(1).says("has 1000 tokens");
    assert_north_paid_nothing(&round);

    // What the refusal asks for is enough.
    let needed = refused.stderr.split("needs about ").nth(1).unwrap().split(" for").next().unwrap();
    let fund = round.desk.coordinator("fund round.invite --key bank.key --amount").arg(needed);
    Chain::shared().fund(&[round.signer("bank").account()], FUNDS);
    fund.run().ok();
    assert_eq!(round.finish(), Plan::SMALL_RESULT);
}

#[test]
fn a_store_that_is_not_there_is_found_before_joining() {
    let round = Plan::small().with("store=file://mount/blobs").on(Chain::shared());
    let _ = fs::remove_dir_all(round.desk.path("mount"));
    fs::create_dir(round.desk.path("mount")).unwrap();
    let mut north = round.part("north").spawn();
    wait_until("north to decide", || !north.is_running() || round.view().round().progress > 0);
    north.output().exits(1).says("mount it");
    assert_north_paid_nothing(&round);
    assert!(!round.desk.path("mount/blobs").exists());
}

#[test]
fn a_share_writes_nothing_hidden_and_follows_no_link() {
    let plan = Plan::small().with("output=share");
    let round =
        plan.member(".ssh.csv", "beds\n1\n").member("_.ssh.csv", "beds\n2\n").on(Chain::shared());
    round.advance_to(Phase::Released);
    round.ask("result").args("--out out").run().ok();
    assert!(!round.desk.path("out/.ssh").exists());
    assert_eq!(["out/_.ssh", "out/__.ssh"].map(|folder| round.desk.files(folder).len()), [1, 1]);
    round.desk.audit("verify round.invite --result out").run().ok();

    round.desk.write("private/key", "mine");
    let file = round.desk.files("out/south").remove(0);
    for (link, target) in [(file, "private/key"), (round.desk.path("out/north"), "private")] {
        fs::remove_file(&link).or_else(|_| fs::remove_dir_all(&link)).unwrap();
        symlink(round.desk.path(target), &link).unwrap();
        round.ask("result").args("--out out --force").run().exits(2).says("a link");
        assert_eq!(
            (round.desk.files("private").len(), round.desk.text("private/key")),
            (1, "mine".into())
        );
    }
}
